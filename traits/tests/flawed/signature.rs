use std::sync::atomic::{AtomicU8, Ordering};

use unihand_toy::{ToyKdf, ToyKey, ToySignature};
use unihand_traits::{Error, Kdf, Rng, Signature, SignedMessage, Wire, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    HasOneKey,
    HasItsOwnRandomness,
    IgnoresTheKey,
    SignsAPrefix,
    ChecksHalfTheSignature,
    TakesTheIdentity,
    RefusesEverything,
    BatchSkipsTheLast,
    BatchRefusesTwoKeys,
    BatchHasNoWeights,
}
use Flaw::*;

pub(crate) struct Flawed;

fn signed(message: &[u8]) -> &[u8] {
    if has(SignsAPrefix) { &message[..message.len().min(64)] } else { message }
}

/// A function of the public key, so that a flaw can compare it in part.
fn tag(public: &[u8; 16], message: &[u8]) -> Result<[u8; 16], Error> {
    let public = if has(IgnoresTheKey) { &[0; 16] } else { public };
    Wire::decode(&ToyKdf::extract(public, signed(message))?.expose()[..16])
}

impl Signature for Flawed {
    const BATCH: usize = 8;

    type SigningKey = ToyKey;
    type VerifyingKey = [u8; 16];
    type Signature = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<ToyKey, Error> {
        static COUNTER: AtomicU8 = AtomicU8::new(0);
        if has(HasOneKey) {
            ToyKey::decode(&[7; 16])
        } else if has(HasItsOwnRandomness) {
            ToyKey::decode(&[COUNTER.fetch_add(1, Ordering::Relaxed); 16])
        } else {
            ToySignature::generate(rng)
        }
    }

    fn verifying_key(key: &ToyKey) -> [u8; 16] {
        ToySignature::verifying_key(key)
    }

    fn sign(key: &ToyKey, message: &[u8], _: Rng<'_>) -> Result<[u8; 16], Error> {
        tag(&Self::verifying_key(key), message)
    }

    fn verify(key: &[u8; 16], message: &[u8], signature: &[u8; 16]) -> Result<(), Error> {
        let checked = if has(ChecksHalfTheSignature) { 8 } else { 16 };
        let right = tag(key, message)?[..checked] == signature[..checked];
        let identity = has(TakesTheIdentity) && *key == [0; 16] && *signature == [0; 16];
        (right && !has(RefusesEverything) || identity).then_some(()).ok_or(Error::Invalid)
    }

    fn verify_batch(batch: &[SignedMessage<'_, Self>]) -> Result<(), Error> {
        if has(BatchRefusesTwoKeys) && batch.iter().any(|one| one.key != batch[0].key) {
            return Err(Error::Invalid);
        } else if has(BatchHasNoWeights) {
            let error = |one: &SignedMessage<'_, Self>| {
                u128::from_le_bytes(tag(one.key, one.message).unwrap())
                    ^ u128::from_le_bytes(*one.signature)
            };
            let sum = batch.iter().map(error).fold(0, |sum, error| sum ^ error);
            return (sum == 0).then_some(()).ok_or(Error::Invalid);
        }
        let mut checked = batch.iter().rev().skip(has(BatchSkipsTheLast).into());
        checked.try_for_each(|one| Self::verify(one.key, one.message, one.signature))
    }
}

#[test]
fn flawed_signatures_fail() {
    catches::<Flawed, _>(
        conformance::signature::<Flawed>,
        &[
            (HasOneKey, "fresh keys differ"),
            (HasItsOwnRandomness, "`generate` gives one result for one seed"),
            (IgnoresTheKey, "a wrong key is refused"),
            (SignsAPrefix, "a changed message is refused"),
            (ChecksHalfTheSignature, "a changed signature is refused"),
            (TakesTheIdentity, "a degenerate key with a degenerate signature is refused"),
            (RefusesEverything, "a signature verifies"),
            (BatchSkipsTheLast, "a bad signature fails alone"),
            (BatchRefusesTwoKeys, "a batch of good signatures verifies"),
            (BatchHasNoWeights, "a batch with two signatures swapped is refused"),
        ],
    );
}
