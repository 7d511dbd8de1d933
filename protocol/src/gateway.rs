//! What the [data path](https://docs.rs/unihand-traffic) needs of the protocol. Not a stable API.
//!
//! A gateway registers, links and renews as a gNB does, under one of the numbers that
//! [`GnbId::gateway`] gives. Its certificate has a role of its own, so neither can pose as the
//! other. Tunnels are made by TLS, and their ends then authenticate by *vouchers*: a certificate
//! with a proof of the tunnel's `binding`, a value that TLS exports.
//!
//! A subscriber owns its address by a secret that comes from `k_i`. The gateway keeps the secret's
//! hash, the [`Holder`], and asks the AuC whether that is some subscriber's. One subscriber thus has
//! one address, however many sessions it opens.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Rng, SecretBytes, Suite, Wire};

use crate::codec::fields::{Encoded, Pseudonym, SubscriberKey};
use crate::codec::{Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::Label;
use crate::sealed::Sealed;
use crate::time::{Time, later};
use crate::trust::{Certificate, Epoch, GnbSigner, RecoveryKey, Role, Trust};
pub use crate::wire::claim::Holder;
use crate::wire::claim::address_secret;
use crate::wire::recovery::Concealed;

/// Who a voucher showed the other end to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Vouched {
    /// Its registered number.
    pub id: GnbId,
    /// The epoch of its certificate.
    pub epoch: u32,
    /// When the certificate ends, with the allowance for clocks.
    pub until: u64,
}

impl Vouched {
    /// Whether it still counts, for a party whose oldest trusted epoch is `floor`.
    pub fn holds(&self, floor: u32, now: Time) -> bool {
        self.epoch >= floor && now.unix < self.until
    }
}

/// A copy of what a cell or a gateway needs to make and check vouchers, for another thread.
pub trait NodeKeys: Sealed + Send + Sync {
    /// Makes a voucher.
    ///
    /// # Errors
    ///
    /// [`Error::NoCertificate`].
    fn vouch(&self, binding: &[u8], now: Time, rng: Rng<'_>) -> Result<Vec<u8>>;

    /// At a cell, checks a gateway's voucher. At a gateway, checks a cell's.
    ///
    /// # Errors
    ///
    /// If it is malformed, forged, out of date, of the wrong role or for another `binding`.
    fn check(&self, voucher: &[u8], binding: &[u8], now: Time) -> Result<Vouched>;

    /// The holder of a [`Claim::secret`].
    fn holder(&self, secret: &[u8]) -> Holder;

    /// Whether the AuC can be asked about claims.
    fn checks_claims(&self) -> bool;

    /// The oldest epoch that it trusts.
    fn floor(&self) -> u32;
}

/// A copy of what a UE needs to meet a gateway, for another thread.
pub trait UeKeys: Sealed + Send + Sync {
    /// Checks a gateway's voucher, and only then gives the claim to send to that gateway.
    ///
    /// # Errors
    ///
    /// As [`NodeKeys::check`].
    fn claim(&self, voucher: &[u8], binding: &[u8], now: Time, rng: Rng<'_>) -> Result<Claim>;

    /// The oldest epoch that it trusts.
    fn floor(&self) -> u32;
}

/// A UE's claim to its address at one gateway.
#[non_exhaustive]
pub struct Claim {
    /// The gateway.
    pub gateway: Vouched,
    /// 32 bytes that only this subscriber and the AuC can compute.
    pub secret: SecretBytes,
    /// For [`gnb::Input::CheckClaim`](crate::gnb::Input::CheckClaim). It is empty if the gateway
    /// cannot ask the AuC.
    pub proof: Vec<u8>,
}

pub(crate) struct Verifier<S: Suite> {
    pub(crate) trust: Trust<S>,
    pub(crate) skew: Duration,
}

/// A voucher that has passed.
struct Checked<S: Suite> {
    vouched: Vouched,
    epoch: Arc<Epoch<S>>,
    recovery_key: Option<RecoveryKey<S>>,
}

impl<S: Suite> Verifier<S> {
    fn check(&self, role: Role, voucher: &[u8], binding: &[u8], now: Time) -> Result<Checked<S>> {
        let item = Item::Certificate;
        let mut reader = Reader::new(voucher, Error::Malformed(item));
        let record: Encoded<Epoch<S>> = reader.get()?;
        let certificate: Certificate<S, GnbId> = reader.get()?;
        let (proof, recovery_key) = (reader.get()?, reader.optional()?);
        reader.finish()?;

        let epoch = self.trust.check(&record)?;
        let statement = (Label::Voucher, &[binding][..]);
        certificate
            .verify(&epoch.keys.gnb_signer, epoch.scope(), role, statement, &proof)
            .map_err(|_| Error::Unauthentic(item))?;
        now.check(epoch.terms.validity(), self.skew, Item::Epoch)?;
        now.check(certificate.validity, self.skew, item)?;
        let until = later(certificate.validity.until.min(epoch.terms.verifies_until), self.skew);
        let vouched = Vouched { id: certificate.subject, epoch: epoch.number(), until };
        Ok(Checked { vouched, epoch, recovery_key })
    }
}

pub(crate) struct Node<S: Suite> {
    pub(crate) id: GnbId,
    pub(crate) verifier: Verifier<S>,
    pub(crate) signer: Option<Arc<GnbSigner<S>>>,
    /// Only a gateway whose AuC answers has one.
    pub(crate) recovery_key: Option<Encoded<RecoveryKey<S>>>,
}

impl<S: Suite> Sealed for Node<S> {}

impl<S: Suite> NodeKeys for Node<S> {
    fn vouch(&self, binding: &[u8], now: Time, rng: Rng<'_>) -> Result<Vec<u8>> {
        let signer = self.signer.as_ref().filter(|signer| now.unix < signer.validity().until);
        let signer = signer.ok_or(Error::NoCertificate)?;
        let epoch = self.verifier.trust.get(signer.epoch).map_err(|_| Error::NoCertificate)?;
        let proof = signer.prove(Label::Voucher, &[binding], rng)?;
        let mut voucher = Writer::new();
        voucher.put(&**epoch).put(&signer.issued.certificate).put(&proof);
        Ok(voucher.optional(self.recovery_key.as_ref()).finish())
    }

    fn check(&self, voucher: &[u8], binding: &[u8], now: Time) -> Result<Vouched> {
        let role = if self.id.is_gateway() { Role::Gnb } else { Role::Gateway };
        Ok(self.verifier.check(role, voucher, binding, now)?.vouched)
    }

    fn holder(&self, secret: &[u8]) -> Holder {
        Holder::of(self.verifier.trust.domain(), secret)
    }

    fn checks_claims(&self) -> bool {
        self.recovery_key.is_some()
    }

    fn floor(&self) -> u32 {
        self.verifier.trust.floor()
    }
}

pub(crate) struct Claimant<S: Suite> {
    pub(crate) verifier: Verifier<S>,
    pub(crate) key: SubscriberKey,
    pub(crate) pseudonym: Pseudonym,
}

impl<S: Suite> Sealed for Claimant<S> {}

impl<S: Suite> UeKeys for Claimant<S> {
    fn claim(&self, voucher: &[u8], binding: &[u8], now: Time, rng: Rng<'_>) -> Result<Claim> {
        let Checked { vouched: gateway, epoch, recovery_key } =
            self.verifier.check(Role::Gateway, voucher, binding, now)?;
        let domain = self.verifier.trust.domain();
        let secret = address_secret(domain, &self.key, gateway.id)?;
        let mut proof = Vec::new();
        if let Some(key) = recovery_key {
            key.verify(&epoch)?;
            let binding = Holder::of(domain, secret.expose()).binding(domain);
            let sealed = Concealed::seal(domain, &key, &binding, gateway.id, &self.pseudonym, rng)?;
            proof = sealed.0.to_vec();
        }
        Ok(Claim { gateway, secret: secret.expose().to_vec().into(), proof })
    }

    fn floor(&self) -> u32 {
        self.verifier.trust.floor()
    }
}
