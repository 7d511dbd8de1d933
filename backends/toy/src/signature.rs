use unihand_traits::{Error, Rng, Signature};

use crate::{ToyKey, mix::hash};

/// **Insecure.** A signature is a 16-byte hash of the *public* key and the message.
pub struct ToySignature;

impl Signature for ToySignature {
    // It gains nothing, but takes the roles down the path of a scheme that does.
    const BATCH: usize = 8;

    type SigningKey = ToyKey;
    type VerifyingKey = [u8; 16];
    type Signature = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Ok(ToyKey::random(rng))
    }

    fn verifying_key(key: &ToyKey) -> [u8; 16] {
        key.public()
    }

    fn sign(key: &ToyKey, message: &[u8], _: Rng<'_>) -> Result<[u8; 16], Error> {
        Ok(signature_of(&key.public(), message))
    }

    fn verify(key: &[u8; 16], message: &[u8], signature: &[u8; 16]) -> Result<(), Error> {
        if *signature == signature_of(key, message) { Ok(()) } else { Err(Error::Invalid) }
    }
}

fn signature_of(public: &[u8; 16], message: &[u8]) -> [u8; 16] {
    hash(&[b"signature", public, message])
}
