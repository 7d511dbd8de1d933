//! Ed25519 signatures.

use alloc::vec::Vec;

use curve25519_dalek::{EdwardsPoint, Scalar, edwards::CompressedEdwardsY};
use ed25519_dalek::Signer;
use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::field25519;

/// Pure Ed25519 (RFC 8032, section 5.1), with no context and no prehash.
///
/// A key is 32 bytes from the generator; signing draws nothing. Verification is strict: it checks
/// the equation without the cofactor, `S·B = R + k·A`, on the values that [`VerifyingKey`] and
/// [`Signature`] admit. Nobody but the signer can turn one valid signature into another.
pub struct Ed25519;

impl unihand_traits::Signature for Ed25519 {
    type SigningKey = SigningKey;
    type VerifyingKey = VerifyingKey;
    type Signature = Signature;

    fn generate(rng: Rng<'_>) -> Result<SigningKey, Error> {
        let mut seed = Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *seed);
        Ok(SigningKey(ed25519_dalek::SigningKey::from_bytes(&seed)))
    }

    fn verifying_key(key: &SigningKey) -> VerifyingKey {
        VerifyingKey(key.0.verifying_key())
    }

    fn sign(key: &SigningKey, message: &[u8], _: Rng<'_>) -> Result<Signature, Error> {
        key.0.try_sign(message).map(Signature).map_err(|_| Error::Fault)
    }

    fn verify(key: &VerifyingKey, message: &[u8], signature: &Signature) -> Result<(), Error> {
        key.0.verify_strict(message, &signature.0).map_err(|_| Error::Invalid)
    }
}

/// A private key. Encoded as the 32-byte seed of RFC 8032.
pub struct SigningKey(ed25519_dalek::SigningKey);

impl ZeroizeOnDrop for SigningKey {}

impl Wire for SigningKey {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.as_bytes().encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        ed25519_dalek::SigningKey::try_from(bytes).map(Self).map_err(|_| Error::Encoding)
    }
}

/// A public key `A`. Encoded in 32 bytes: `y`, little-endian and below 2^255 − 19, with the low
/// bit of `x` as the top bit. The point must have the prime order `L`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyingKey(ed25519_dalek::VerifyingKey);

impl Wire for VerifyingKey {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.as_bytes().encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let point = decode_point(Wire::decode(bytes)?)?;
        // (L − 1)·A = −A says that L·A = 0, and a public key may take the variable-time path.
        let multiple =
            EdwardsPoint::vartime_double_scalar_mul_basepoint(&-Scalar::ONE, &point, &Scalar::ZERO);
        if multiple == -point { Ok(Self(point.into())) } else { Err(Error::Encoding) }
    }
}

/// A signature. Encoded in 64 bytes: the point `R`, written as a key is, then `S`, little-endian
/// and below `L`.
///
/// Decoding refuses an `R` that is off the curve or of small order. Any other `R` outside the
/// prime-order group fails verification under every key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Signature(ed25519_dalek::Signature);

impl Wire for Signature {
    const LEN: usize = 64;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.to_bytes().encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (r, s) = Wire::decode(bytes)?;
        decode_point(r)?;
        Scalar::from_canonical_bytes(s).into_option().ok_or(Error::Encoding)?;
        Ok(Self(ed25519_dalek::Signature::from_components(r, s)))
    }
}

fn decode_point(bytes: [u8; 32]) -> Result<EdwardsPoint, Error> {
    let mut y = bytes;
    y[31] &= 0x7f;
    // The only other second spelling is x = −0, and both points with x = 0 have small order.
    CompressedEdwardsY(bytes)
        .decompress()
        .filter(|point| field25519::is_reduced(&y) && !point.is_small_order())
        .ok_or(Error::Encoding)
}
