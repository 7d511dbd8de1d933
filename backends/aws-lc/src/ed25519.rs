//! Ed25519 signatures.

use core::marker::PhantomData;
use std::borrow::Cow;

use aws_lc_rs::signature::{Ed25519KeyPair, KeyPair};
use unihand_traits::{Error, Rng, SignedMessage, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

/// Pure Ed25519 (RFC 8032, section 5.1). A key is 32 bytes from the generator; signing draws
/// nothing.
///
/// `P` must be Ed25519 too. It decodes public keys and signatures and verifies, so it alone decides
/// what is accepted. AWS-LC's verifier has no batches, leaves out the cofactor, and admits points
/// of small order.
pub struct Ed25519<P>(PhantomData<fn() -> P>);

impl<P: unihand_traits::Signature> unihand_traits::Signature for Ed25519<P> {
    const BATCH: usize = P::BATCH;

    type SigningKey = SigningKey<P::VerifyingKey>;
    type VerifyingKey = P::VerifyingKey;
    type Signature = Signature<P::Signature>;

    fn generate(rng: Rng<'_>) -> Result<Self::SigningKey, Error> {
        let mut seed = Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *seed);
        SigningKey::decode(&*seed).map_err(|_| Error::Fault)
    }

    fn verifying_key(key: &Self::SigningKey) -> P::VerifyingKey {
        key.public.clone()
    }

    fn sign(key: &Self::SigningKey, message: &[u8], _: Rng<'_>) -> Result<Self::Signature, Error> {
        let signature = key.pair.try_sign(message).map_err(|_| Error::Fault)?;
        let bytes = signature.as_ref().try_into().map_err(|_| Error::Fault)?;
        Ok(Signature { bytes, decoded: None })
    }

    fn verify(
        key: &P::VerifyingKey,
        message: &[u8],
        signature: &Self::Signature,
    ) -> Result<(), Error> {
        P::verify(key, message, &*signature.decoded()?)
    }

    fn verify_batch(batch: &[SignedMessage<'_, Self>]) -> Result<(), Error> {
        let decoded: Vec<_> =
            batch.iter().map(|one| one.signature.decoded()).collect::<Result<_, _>>()?;
        let portable = batch.iter().zip(&decoded).map(|(one, signature)| SignedMessage::<P> {
            key: one.key,
            message: one.message,
            signature,
        });
        P::verify_batch(&portable.collect::<Vec<_>>())
    }
}

/// A private key whose public half is a `K`. Encoded as the 32-byte seed of RFC 8032.
pub struct SigningKey<K> {
    /// The seed is kept because reading it back from `pair` can fail, and encoding must not.
    seed: Zeroizing<[u8; 32]>,
    pair: Ed25519KeyPair,
    public: K,
}

// AWS-LC wipes what it frees.
impl<K> ZeroizeOnDrop for SigningKey<K> {}

impl<K: Wire> Wire for SigningKey<K> {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.seed.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        const { assert!(K::LEN == 32, "the portable backend must be Ed25519") };
        let seed = Zeroizing::new(Wire::decode(bytes)?);
        let pair = Ed25519KeyPair::from_seed_unchecked(bytes).map_err(|_| Error::Encoding)?;
        Ok(Self { seed, public: K::decode(pair.public_key().as_ref())?, pair })
    }
}

/// A signature. Encoded in 64 bytes, and admitted if they decode as an `S`.
#[derive(Clone, Debug)]
pub struct Signature<S> {
    bytes: [u8; 64],
    /// Decoding costs a square root, which a signer need not pay for its own work.
    decoded: Option<S>,
}

impl<S: Wire + Clone> Signature<S> {
    fn decoded(&self) -> Result<Cow<'_, S>, Error> {
        match &self.decoded {
            Some(decoded) => Ok(Cow::Borrowed(decoded)),
            None => S::decode(&self.bytes).map(Cow::Owned).map_err(|_| Error::Invalid),
        }
    }
}

impl<S: Wire> Wire for Signature<S> {
    const LEN: usize = 64;

    fn encode(&self, out: &mut Vec<u8>) {
        self.bytes.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Ok(Self { bytes: Wire::decode(bytes)?, decoded: Some(S::decode(bytes)?) })
    }
}

impl<S> PartialEq for Signature<S> {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl<S> Eq for Signature<S> {}
