//! Keys and signatures, and which encodings of them are admitted.

use alloc::vec::Vec;
use core::fmt;

use curve25519_dalek::{EdwardsPoint, Scalar, edwards::CompressedEdwardsY};
use hex_literal::hex;
use unihand_traits::{Error, Wire};
use zeroize::ZeroizeOnDrop;

use crate::field25519;

/// A private key. Encoded as the 32-byte seed of RFC 8032.
pub struct SigningKey(pub(super) ed25519_dalek::SigningKey);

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
/// bit of `x` as the top bit. The point must be on the curve and not of small order.
///
/// # Why there is no subgroup check
///
/// It would cost as much as a verification. An admitted key is `A' + T`, where `A'` has the prime
/// order `L` and `T` has small order, and nobody gains by a `T` other than the identity:
///
/// - The cofactor removes `T` from the equation, which leaves a Schnorr signature under `A'`. So
///   signing still takes the logarithm of `A'`, and a batch has the verdicts of single checks.
/// - `k` hashes the key's bytes, so a signature for one `T` is of no use for another. The eight
///   keys over one `A'` are eight keys with one owner, which anyone may have.
/// - No secret is ever multiplied by this point.
#[derive(Clone)]
pub struct VerifyingKey {
    pub(super) bytes: [u8; 32],
    pub(super) point: EdwardsPoint,
}

impl Wire for VerifyingKey {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.bytes.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = Wire::decode(bytes)?;
        Ok(Self { bytes, point: decode_point(bytes).ok_or(Error::Encoding)? })
    }
}

impl PartialEq for VerifyingKey {
    fn eq(&self, other: &Self) -> bool {
        self.bytes == other.bytes
    }
}

impl Eq for VerifyingKey {}

impl fmt::Debug for VerifyingKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("VerifyingKey").field(&self.bytes).finish()
    }
}

/// A signature. Encoded in 64 bytes: the point `R`, written and admitted as a key is, then `S`,
/// little-endian and below `L`.
#[derive(Clone)]
pub struct Signature {
    pub(super) r: [u8; 32],
    /// Kept from decoding. A signer seldom verifies its own work, so it leaves this out.
    pub(super) r_point: Option<EdwardsPoint>,
    pub(super) s: Scalar,
}

impl Signature {
    pub(super) fn r_point(&self) -> Result<EdwardsPoint, Error> {
        self.r_point.or_else(|| decode_point(self.r)).ok_or(Error::Invalid)
    }
}

impl Wire for Signature {
    const LEN: usize = 64;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.r, self.s.to_bytes()).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (r, s) = Wire::decode(bytes)?;
        let s = Scalar::from_canonical_bytes(s).into_option().ok_or(Error::Encoding)?;
        Ok(Self { r, r_point: Some(decode_point(r).ok_or(Error::Encoding)?), s })
    }
}

impl PartialEq for Signature {
    fn eq(&self, other: &Self) -> bool {
        self.r == other.r && self.s == other.s
    }
}

impl Eq for Signature {}

impl fmt::Debug for Signature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Signature").field(&self.r).field(self.s.as_bytes()).finish()
    }
}

/// The `y` of the eight points of small order: 1, −1, 0 and the two of order 8.
const SMALL_ORDER: [[u8; 32]; 5] = [
    hex!("0100000000000000000000000000000000000000000000000000000000000000"),
    hex!("ecffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f"),
    hex!("0000000000000000000000000000000000000000000000000000000000000000"),
    hex!("26e8958fc2b227b045c3f489f2ef98f0d5dfac05d3c63339b13802886d53fc05"),
    hex!("c7176a703d4dd84fba3c0b760d10670f2a2053fa2c39ccc64ec7fd7792ac037a"),
];

fn decode_point(bytes: [u8; 32]) -> Option<EdwardsPoint> {
    let mut y = bytes;
    y[31] &= 0x7f;
    // The only other second spelling is x = −0, and both points with x = 0 have small order.
    let admitted = field25519::is_reduced(&y) && !SMALL_ORDER.contains(&y);
    admitted.then(|| CompressedEdwardsY(bytes).decompress())?
}
