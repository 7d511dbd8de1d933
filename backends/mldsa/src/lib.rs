//! The post-quantum signature ML-DSA for UniHand.
//!
//! ```
//! use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
//! use unihand_mldsa::MlDsa44;
//! use unihand_traits::Signature;
//!
//! // Outside examples and tests, use the operating system's generator.
//! let rng = &mut ChaCha20Rng::seed_from_u64(1);
//! let key = MlDsa44::generate(rng)?;
//! let signature = MlDsa44::sign(&key, b"hello", rng)?;
//! MlDsa44::verify(&MlDsa44::verifying_key(&key), b"hello", &signature)?;
//! # Ok::<(), unihand_traits::Error>(())
//! ```

#![no_std]

extern crate alloc;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use ml_dsa::{EncodedVerifyingKey, ExpandedSigningKey, MlDsa44 as Parameters};
use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

/// The protocol puts its own labels in each message.
const CONTEXT: &[u8] = b"";

/// ML-DSA-44 (FIPS 204), from the `ml-dsa` crate: the pure form, with an empty context string.
///
/// A key is the seed `ξ`, 32 bytes from the generator. Signing is hedged: it draws the 32 bytes
/// `rnd`. It retries until a candidate passes, so its time varies, but by `rnd` and not by the key.
#[derive(Clone, Copy, Debug)]
pub struct MlDsa44;

impl unihand_traits::Signature for MlDsa44 {
    type SigningKey = SigningKey;
    type VerifyingKey = VerifyingKey;
    type Signature = Signature;

    fn generate(rng: Rng<'_>) -> Result<SigningKey, Error> {
        let mut seed = Zeroizing::new([0; SigningKey::LEN]);
        rng.fill_bytes(&mut *seed);
        SigningKey::decode(&*seed).map_err(|_| Error::Fault)
    }

    fn verifying_key(key: &SigningKey) -> VerifyingKey {
        key.public.clone()
    }

    fn sign(key: &SigningKey, message: &[u8], rng: Rng<'_>) -> Result<Signature, Error> {
        key.expanded.sign_randomized(message, CONTEXT, rng).map(Signature).map_err(|_| Error::Fault)
    }

    fn verify(key: &VerifyingKey, message: &[u8], signature: &Signature) -> Result<(), Error> {
        let valid = key.0.expanded.verify_with_context(message, CONTEXT, &signature.0);
        valid.then_some(()).ok_or(Error::Invalid)
    }
}

/// A private key. Encoded as its 32-byte seed.
pub struct SigningKey {
    seed: Zeroizing<[u8; 32]>,
    expanded: Box<ExpandedSigningKey<Parameters>>,
    public: VerifyingKey,
}

impl ZeroizeOnDrop for SigningKey {}

impl Wire for SigningKey {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.seed.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let seed = Zeroizing::new(<[u8; 32]>::decode(bytes)?);
        let expanded = Box::new(ExpandedSigningKey::from_seed((&*seed).into()));
        let public = expanded.verifying_key();
        let public = VerifyingKey(Arc::new(Public { bytes: public.encode(), expanded: public }));
        Ok(Self { seed, expanded, public })
    }
}

/// A public key. Encoded in 1312 bytes by `pkEncode`, and any 1312 bytes are a key.
#[derive(Clone, Debug)]
pub struct VerifyingKey(Arc<Public>);

/// Some 25 kB, which clones share.
#[derive(Debug)]
struct Public {
    bytes: EncodedVerifyingKey<Parameters>,
    expanded: ml_dsa::VerifyingKey<Parameters>,
}

impl Wire for VerifyingKey {
    const LEN: usize = 1312;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.bytes);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = bytes.try_into().map_err(|_| Error::Encoding)?;
        Ok(Self(Arc::new(Public { expanded: ml_dsa::VerifyingKey::decode(&bytes), bytes })))
    }
}

impl PartialEq for VerifyingKey {
    fn eq(&self, other: &Self) -> bool {
        self.0.bytes == other.0.bytes
    }
}

impl Eq for VerifyingKey {}

/// A signature. Encoded in 2420 bytes by `sigEncode`. Its hint must be well formed, and its `z`
/// within the bound that verification sets.
#[derive(Clone, Debug, PartialEq)]
pub struct Signature(ml_dsa::Signature<Parameters>);

impl Eq for Signature {}

impl Wire for Signature {
    const LEN: usize = 2420;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.encode());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        bytes.try_into().map(Self).map_err(|_| Error::Encoding)
    }
}
