use alloc::vec::Vec;
use core::marker::PhantomData;

use ecdsa::{DigestAlgorithm, hazmat, signature::digest::Digest};
use elliptic_curve::scalar::IsHigh;
use unihand_traits::{Error, Rng, Wire};

use super::curve::Sealed;
use super::{Curve, PrivateKey, PublicKey};

type Hash<C> = <<C as Sealed>::Inner as DigestAlgorithm>::Digest;

/// ECDSA (SEC 1, section 4.1) on the curve `C`, with the hash that `C` names.
///
/// Signing draws nothing from the generator: the nonce is that of RFC 6979, section 3.2, under the
/// same hash. If `s` exceeds (`n` − 1) / 2 it is replaced by `n` − `s`, and [`Signature`] admits
/// no other form, so nobody but the signer can turn one valid signature into another.
pub struct Ecdsa<C>(PhantomData<fn() -> C>);

impl<C: Curve> unihand_traits::Signature for Ecdsa<C> {
    type SigningKey = PrivateKey<C>;
    type VerifyingKey = PublicKey<C>;
    type Signature = Signature<C>;

    fn generate(rng: Rng<'_>) -> Result<PrivateKey<C>, Error> {
        PrivateKey::generate(rng)
    }

    fn verifying_key(key: &PrivateKey<C>) -> PublicKey<C> {
        key.public.clone()
    }

    fn sign(key: &PrivateKey<C>, message: &[u8], _: Rng<'_>) -> Result<Signature<C>, Error> {
        let hash = Hash::<C>::digest(message);
        let (signature, _) =
            hazmat::sign_prehashed_rfc6979::<C::Inner, Hash<C>>(&key.scalar, &hash, &[]);
        Ok(Signature(signature.normalize_s()))
    }

    fn verify(key: &PublicKey<C>, message: &[u8], signature: &Signature<C>) -> Result<(), Error> {
        hazmat::verify_prehashed(&key.0.into(), &Hash::<C>::digest(message), &signature.0)
            .map_err(|_| Error::Invalid)
    }
}

/// An ECDSA signature. Encoded in 2`N` bytes: `r`, from 1 to `n` − 1, then `s`, from 1 to
/// (`n` − 1) / 2.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature<C: Curve>(ecdsa::Signature<C::Inner>);

impl<C: Curve> Wire for Signature<C> {
    const LEN: usize = 2 * PrivateKey::<C>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let signature =
            ecdsa::Signature::<C::Inner>::from_slice(bytes).map_err(|_| Error::Encoding)?;
        if signature.s().is_high().into() { Err(Error::Encoding) } else { Ok(Self(signature)) }
    }
}
