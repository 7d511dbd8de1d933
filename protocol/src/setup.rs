//! Making keys, signing epochs and registering: everything before the first handshake.
//!
//! Each private key is made by its owner and never leaves it. What travels between machines is a
//! request and its answer, over a channel that the operator trusts.
//!
//! | Where | Step |
//! |---|---|
//! | Offline | [`generate_root`] gives the root key, and the anchor that the AuC pins. |
//! | AuC | [`generate_epoch_keys`] gives an epoch's keys, and a request for the root. |
//! | Offline | [`sign_epoch`] answers it. |
//! | AuC | [`Command::PublishEpoch`](crate::auc::Command::PublishEpoch) takes the answer. |
//! | UE or gNB | [`generate_identity`] gives its key, and a request for the AuC. |
//! | AuC | [`Command::RegisterUe`](crate::auc::Command::RegisterUe) or [`RegisterGnb`](crate::auc::Command::RegisterGnb) answers it. |
//! | UE or gNB | [`enrol_ue`] or [`enrol_gnb`] turns key and answer into its stored state. |
//!
//! To register with the `unihand` command in place of an AuC of your own, wrap the request in
//! [`request_file`].
//!
//! Every other value here is a versioned record that names its kind and suite, so one given in the wrong
//! place is refused by name.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Rng, SecretBytes, Signature, Suite};

#[doc(inline)]
pub use crate::envelope::{Party, request_file};
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::Domain;
use crate::storage::{MemoryStore, RecordKind, load_record, save_record};
use crate::trust::{Anchor, Epoch, EpochKeys, EpochTerms, Trust};
use crate::types::SigningKey;
use crate::wire::registration::{AnswerHeader, SubscriberSecrets};
use crate::{gnb, ue};

/// A private record to keep, and the public record to pass on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KeyPair {
    /// Stays where it was made.
    pub private: SecretBytes,
    /// Goes to the next step.
    pub public: Vec<u8>,
}

/// Founds a network. The public half is the trust anchor.
///
/// # Errors
///
/// [`Error::Backend`] if no key can be made.
pub fn generate_root<S: Suite>(rng: Rng<'_>) -> Result<KeyPair> {
    let (domain, key) = (Domain::<S>::generate(rng), S::Signature::generate(rng)?);
    let anchor = Anchor::<S> { domain, root: S::Signature::verifying_key(&key) };
    Ok(KeyPair {
        private: save_record::<S>(RecordKind::RootKey, &(domain, key)),
        public: save_record::<S>(RecordKind::Anchor, &anchor).expose().to_vec(),
    })
}

/// Makes the AuC's keys for one epoch. With an RSA accumulator this can take minutes.
///
/// # Errors
///
/// [`Error::Backend`] if no key can be made.
pub fn generate_epoch_keys<S: Suite>(rng: Rng<'_>) -> Result<KeyPair> {
    Ok(epoch_key_pair(&EpochKeys::<S>::generate(S::Accumulator::generate(rng)?, rng)?))
}

/// **Insecure.** As [`generate_epoch_keys`], but the accumulator's trapdoor may be a published
/// one. For tests and simulations only.
///
/// # Errors
///
/// [`Error::Backend`] if no key can be made.
pub fn generate_insecure_epoch_keys<S: Suite>(rng: Rng<'_>) -> Result<KeyPair> {
    Ok(epoch_key_pair(&EpochKeys::<S>::generate(S::Accumulator::generate_insecure(rng)?, rng)?))
}

fn epoch_key_pair<S: Suite>(keys: &EpochKeys<S>) -> KeyPair {
    KeyPair {
        private: save_record::<S>(RecordKind::EpochKeys, keys),
        public: save_record::<S>(RecordKind::EpochRequest, &keys.public()).expose().to_vec(),
    }
}

/// Has the root sign the keys of `request` as the epoch that `terms` describe.
///
/// # Errors
///
/// If a record is damaged or of the wrong kind, or the terms contradict themselves.
pub fn sign_epoch<S: Suite>(
    root: &[u8],
    request: &[u8],
    terms: EpochTerms,
    rng: Rng<'_>,
) -> Result<Vec<u8>> {
    let (domain, key): (Domain<S>, SigningKey<S>) = load_record::<S, _>(RecordKind::RootKey, root)?;
    let keys = load_record::<S, _>(RecordKind::EpochRequest, request)?;
    let epoch = Epoch::sign(domain, &key, terms, keys, rng)?;
    Ok(save_record::<S>(RecordKind::Epoch, &epoch).expose().to_vec())
}

/// The terms in an answer of [`sign_epoch`], for display. The root's signature is not checked.
///
/// # Errors
///
/// If the record is damaged or of the wrong kind.
pub fn epoch_terms<S: Suite>(epoch: &[u8]) -> Result<EpochTerms> {
    load_record::<S, Epoch<S>>(RecordKind::Epoch, epoch).map(|epoch| epoch.terms)
}

/// Checks the root's signature on an answer of [`sign_epoch`], and gives the request that it
/// answers. Dates are not checked, so this suits an epoch that is to be published later.
///
/// # Errors
///
/// If a record is damaged or of the wrong kind, or the anchor's root did not sign the epoch.
pub fn verify_epoch<S: Suite>(anchor: &[u8], epoch: &[u8]) -> Result<Vec<u8>> {
    let epoch: Epoch<S> = load_record::<S, _>(RecordKind::Epoch, epoch)?;
    epoch.verify(&load_record::<S, _>(RecordKind::Anchor, anchor)?)?;
    Ok(save_record::<S>(RecordKind::EpochRequest, &epoch.keys).expose().to_vec())
}

/// Makes the identity key of a UE or gNB. The public half is its registration request.
///
/// # Errors
///
/// [`Error::Backend`] if no key can be made.
pub fn generate_identity<S: Suite>(rng: Rng<'_>) -> Result<KeyPair> {
    let key = S::Signature::generate(rng)?;
    let request = S::Signature::verifying_key(&key);
    Ok(KeyPair {
        private: save_record::<S>(RecordKind::IdentityKey, &key),
        public: save_record::<S>(RecordKind::RegistrationRequest, &request).expose().to_vec(),
    })
}

/// Gives the record from which [`Ue::open`](ue::Ue::open) starts.
///
/// # Errors
///
/// If a record is damaged or of the wrong kind, or `answer` is for another key.
pub fn enrol_ue<S: Suite>(identity: &[u8], answer: &[u8]) -> Result<SecretBytes> {
    let (header, secrets): (AnswerHeader<S>, _) =
        load_record::<S, _>(RecordKind::UeAnswer, answer)?;
    let (identity, trust) = header.accept(identity)?;
    let backoff = ue::Backoff::default();
    let (credential, retiring) = (None, None);
    Ok(ue::State { trust, identity, secrets, counter: 0, backoff, credential, retiring }.save())
}

/// Gives the records from which [`Gnb::open`](gnb::Gnb::open) starts.
///
/// # Errors
///
/// If a record is damaged or of the wrong kind, or `answer` is for another key.
pub fn enrol_gnb<S: Suite>(identity: &[u8], answer: &[u8]) -> Result<MemoryStore> {
    let (header, id): (AnswerHeader<S>, GnbId) =
        load_record::<S, _>(RecordKind::GnbAnswer, answer)?;
    let (identity, trust) = header.accept(identity)?;
    Ok(gnb::first_records(id, identity, &trust))
}

/// Gives the record that takes the place of `stored`, for a UE whose key was registered again. It
/// is `None` if `stored` is of this very registration, and so must be kept.
///
/// # Errors
///
/// As [`enrol_ue`]. [`Error::Unauthentic`] if `answer` is another network's, and
/// [`Error::WithdrawnEpoch`] if it is older than a withdrawal that the UE has seen.
pub fn reenrol_ue<S: Suite>(
    identity: &[u8],
    answer: &[u8],
    stored: &[u8],
) -> Result<Option<SecretBytes>> {
    let record = enrol_ue::<S>(identity, answer)?;
    let (header, secrets): (AnswerHeader<S>, SubscriberSecrets) =
        load_record::<S, _>(RecordKind::UeAnswer, answer)?;
    let stored = ue::State::<S>::load(stored)?;
    header.check_against(&stored.trust)?;
    Ok((secrets.key != stored.secrets.key).then_some(record))
}

/// Checks the answer for a gNB whose key was registered again. Its `stored` records need no change.
///
/// # Errors
///
/// For the same causes as [`reenrol_ue`].
pub fn reenrol_gnb<S: Suite>(identity: &[u8], answer: &[u8], stored: &MemoryStore) -> Result<()> {
    let (header, id): (AnswerHeader<S>, GnbId) =
        load_record::<S, _>(RecordKind::GnbAnswer, answer)?;
    let stored = gnb::State::<S>::load(stored)?;
    if id != stored.id {
        return Err(Error::Conflicting(Item::Registration));
    }
    header.check_against(&stored.trust)?;
    header.accept(identity).map(drop)
}

impl<S: Suite> AnswerHeader<S> {
    /// Fails unless the pinned root signed its epoch, and has not withdrawn it.
    fn check_against(&self, trust: &Trust<S>) -> Result<()> {
        match trust.check(&self.epoch) {
            // An AuC that has lost its past may have signed that number again.
            Ok(_) | Err(Error::Conflicting(_)) => Ok(()),
            Err(cause) => Err(cause),
        }
    }

    fn accept(self, identity: &[u8]) -> Result<(SigningKey<S>, Trust<S>)> {
        let key = load_record::<S, _>(RecordKind::IdentityKey, identity)?;
        if S::Signature::verifying_key(&key) != self.identity {
            return Err(Error::Conflicting(Item::Registration));
        }
        let mut trust = Trust::new(self.anchor);
        trust.insert(trust.check(&self.epoch)?);
        Ok((key, trust))
    }
}
