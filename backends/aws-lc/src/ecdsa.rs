//! ECDSA on the NIST curves.

use core::marker::PhantomData;

use aws_lc_rs::signature::ParsedPublicKey;
use unihand_traits::{Error, Rng, Signature, Wire};
use zeroize::ZeroizeOnDrop;

use crate::nist::{compressed, curve};

/// ECDSA on P-256 with SHA-256 if `N` is 32, or P-384 with SHA-384 if it is 48.
///
/// `P` must be the same scheme, with compressed keys and signatures written `r ‖ s`. It makes keys,
/// signs and decodes signatures, so its choice of nonce and its refusal of a high `s` both hold.
pub struct Ecdsa<const N: usize, P>(PhantomData<fn() -> P>);

impl<const N: usize, P: Signature> Signature for Ecdsa<N, P> {
    type SigningKey = SigningKey<N, P>;
    type VerifyingKey = VerifyingKey<N>;
    type Signature = P::Signature;

    fn generate(rng: Rng<'_>) -> Result<SigningKey<N, P>, Error> {
        SigningKey::new(P::generate(rng)?).map_err(|_| Error::Fault)
    }

    fn verifying_key(key: &SigningKey<N, P>) -> VerifyingKey<N> {
        key.public.clone()
    }

    fn sign(key: &SigningKey<N, P>, message: &[u8], rng: Rng<'_>) -> Result<P::Signature, Error> {
        P::sign(&key.private, message, rng)
    }

    fn verify(
        key: &VerifyingKey<N>,
        message: &[u8],
        signature: &P::Signature,
    ) -> Result<(), Error> {
        key.0.verify_sig(message, &signature.to_vec()).map_err(|_| Error::Invalid)
    }
}

/// A private key of `P`, encoded as `P` does.
pub struct SigningKey<const N: usize, P: Signature> {
    private: P::SigningKey,
    public: VerifyingKey<N>,
}

impl<const N: usize, P: Signature> SigningKey<N, P> {
    fn new(private: P::SigningKey) -> Result<Self, Error> {
        const { assert!(P::Signature::LEN == 2 * N, "`P` must be ECDSA on the same curve") };
        Ok(Self { public: Wire::decode(&P::verifying_key(&private).to_vec())?, private })
    }
}

impl<const N: usize, P: Signature> ZeroizeOnDrop for SigningKey<N, P> {}

impl<const N: usize, P: Signature> Wire for SigningKey<N, P> {
    const LEN: usize = P::SigningKey::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.private.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Self::new(Wire::decode(bytes)?)
    }
}

/// A public key: any point of the curve but the identity. Encoded in 1 + `N` bytes, in the
/// compressed form of SEC 1.
#[derive(Clone, Debug)]
pub struct VerifyingKey<const N: usize>(ParsedPublicKey);

impl<const N: usize> Wire for VerifyingKey<N> {
    const LEN: usize = 1 + N;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(self.0.as_ref());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let parsed = ParsedPublicKey::new(curve::<N>().ecdsa, compressed::<N>(bytes)?);
        parsed.map(Self).map_err(|_| Error::Encoding)
    }
}

impl<const N: usize> PartialEq for VerifyingKey<N> {
    fn eq(&self, other: &Self) -> bool {
        self.0.as_ref() == other.0.as_ref()
    }
}

impl<const N: usize> Eq for VerifyingKey<N> {}
