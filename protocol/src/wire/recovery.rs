//! Recovery: an attach that names its subscriber to the AuC alone, for a UE whose `T_ID` is spent
//! or unknown to the AuC.

use alloc::vec::Vec;

use unihand_traits::{Aead, Kdf, Kem, Rng, Secret, Suite, Wire};

use crate::codec::fields::{Encoded, Hash, Pseudonym, TemporaryId};
use crate::codec::{Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::{Domain, Label, open_once, seal_once};
use crate::trust::RecoveryKey;
use crate::types::{Ciphertext, DecapsulationKey};

/// `pid`, sealed for the AuC and for one handshake at one gNB.
///
/// Both ends also get an *alias*, a secret that stands where an ordinary attach has `T_ID`.
pub(crate) struct Concealed<S: Suite> {
    /// The epoch of the recovery key.
    pub(crate) epoch: u32,
    ct: Encoded<Ciphertext<S>>,
    sealed: Vec<u8>,
}

impl<S: Suite> Concealed<S> {
    const SEALED_LEN: usize = Pseudonym::LEN + S::Aead::TAG_LEN;

    /// Conceals `pseudonym` under a verified `key`, and gives the alias.
    pub(crate) fn seal(
        domain: Domain<S>,
        key: &RecoveryKey<S>,
        binding: &Hash<S>,
        gnb: GnbId,
        pseudonym: &Pseudonym,
        rng: Rng<'_>,
    ) -> Result<(Self, TemporaryId)> {
        let (ct, shared) =
            S::Kem::encapsulate(&key.ek, rng).map_err(|_| Error::Malformed(Item::RecoveryKey))?;
        let mut concealed = Self { epoch: key.epoch, ct: Encoded::of(&ct), sealed: Vec::new() };
        let (key, alias) = concealed.keys(domain, &shared, binding, gnb)?;
        let mut sealed = Writer::new();
        seal_once::<S>(&key, &mut sealed, pseudonym.expose())?;
        concealed.sealed = sealed.finish();
        Ok((concealed, alias))
    }

    /// Gives `pid` and the alias.
    pub(crate) fn open(
        &self,
        domain: Domain<S>,
        key: &DecapsulationKey<S>,
        binding: &Hash<S>,
        gnb: GnbId,
    ) -> Result<(Pseudonym, TemporaryId)> {
        let item = Item::Request;
        let shared = S::Kem::decapsulate(key, &self.ct.parse(item)?);
        let shared = shared.map_err(|_| Error::Unauthentic(item))?;
        let (key, alias) = self.keys(domain, &shared, binding, gnb)?;
        let pseudonym = open_once::<S>(&key, &self.sealed, Pseudonym::LEN, item)?;
        Ok((Wire::decode(pseudonym.expose())?, alias))
    }

    fn keys(
        &self,
        domain: Domain<S>,
        shared: &Secret,
        binding: &Hash<S>,
        gnb: GnbId,
    ) -> Result<(Secret, TemporaryId)> {
        let context = [binding.bytes(), &gnb.to_vec(), &self.epoch.to_vec(), self.ct.bytes()];
        let prk = S::Kdf::extract(&domain.hash(Label::Conceal, &context), shared.expose())?;
        let alias = domain.derive(&prk, Label::Alias, &[], TemporaryId::LEN)?;
        let key = domain.derive(&prk, Label::ConcealKey, &[], S::Aead::KEY_LEN)?;
        Ok((key, Wire::decode(alias.expose())?))
    }
}

impl<S: Suite> Wire for Concealed<S> {
    const LEN: usize = u32::LEN + Ciphertext::<S>::LEN + Self::SEALED_LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.epoch.encode(out);
        self.ct.encode(out);
        out.extend_from_slice(&self.sealed);
    }

    fn decode(bytes: &[u8]) -> Result<Self, unihand_traits::Error> {
        let read = || {
            let mut reader = Reader::new(bytes, Error::Malformed(Item::Request));
            let (epoch, ct) = (reader.get()?, reader.get()?);
            let sealed = reader.take(Self::SEALED_LEN)?.to_vec();
            reader.finish().map(|()| Self { epoch, ct, sealed })
        };
        read().map_err(|_| unihand_traits::Error::Encoding)
    }
}
