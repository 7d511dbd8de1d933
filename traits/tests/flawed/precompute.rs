use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use unihand_sansig::TwoSignatures;
use unihand_toy::{ToyKey, ToySignature};
use unihand_traits::{Error, Rng, Signature, Wire, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    ChangesTheEncoding,
    ComparesTables,
    LateTableAcceptsAll,
    LateTableRefusesAll,
}
use Flaw::*;

/// Its table comes into use after a few verifications.
struct Flawed;

#[derive(Clone, Debug)]
struct Key {
    bytes: [u8; 16],
    uses: Option<Arc<AtomicUsize>>,
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
            && (!has(ComparesTables) || self.uses.is_some() == other.uses.is_some())
    }
}

impl Eq for Key {}

impl Wire for Key {
    const LEN: usize = 16;

    fn encode(&self, out: &mut Vec<u8>) {
        let changed = has(ChangesTheEncoding) && self.uses.is_some();
        out.extend(self.bytes.map(|byte| byte ^ u8::from(changed)));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self { bytes: Wire::decode(bytes)?, uses: None })
    }
}

impl Signature for Flawed {
    type SigningKey = ToyKey;
    type VerifyingKey = Key;
    type Signature = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<ToyKey, Error> {
        ToySignature::generate(rng)
    }

    fn verifying_key(key: &ToyKey) -> Key {
        Key { bytes: ToySignature::verifying_key(key), uses: None }
    }

    fn precompute(key: &mut Key) {
        key.uses.get_or_insert_default();
    }

    fn sign(key: &ToyKey, message: &[u8], rng: Rng<'_>) -> Result<[u8; 16], Error> {
        ToySignature::sign(key, message, rng)
    }

    fn verify(key: &Key, message: &[u8], signature: &[u8; 16]) -> Result<(), Error> {
        match key.uses.as_ref().map(|uses| uses.fetch_add(1, Ordering::Relaxed)) {
            Some(20..) if has(LateTableAcceptsAll) => Ok(()),
            Some(20..) if has(LateTableRefusesAll) => Err(Error::Invalid),
            _ => ToySignature::verify(&key.bytes, message, signature),
        }
    }
}

const CASES: [(Flaw, &str); 4] = [
    (ChangesTheEncoding, "`precompute` keeps the encoding"),
    (ComparesTables, "a precomputed key equals the original"),
    (LateTableAcceptsAll, "`precompute` changes no verdict"),
    (LateTableRefusesAll, "`precompute` changes no verdict"),
];

#[test]
fn flawed_precomputation_fails_a_signature() {
    catches::<Flawed, _>(conformance::signature::<Flawed>, &CASES);
}

#[test]
fn flawed_precomputation_fails_a_sanitizable_signature() {
    catches::<TwoSignatures<Flawed>, _>(conformance::sansig::<TwoSignatures<Flawed>>, &CASES);
}
