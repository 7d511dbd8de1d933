//! Key exchange in ristretto255.

use alloc::vec::Vec;
use core::fmt;

use curve25519_dalek::{
    RistrettoPoint, Scalar, ristretto::CompressedRistretto, traits::IsIdentity,
};
use unihand_traits::{DhGroup, Error, Rng, Secret, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

/// Diffie-Hellman in the prime-order group ristretto255 (RFC 9496), with its standard generator.
///
/// An exponent is 64 bytes from the generator, read as a little-endian integer and reduced modulo
/// the group order; zero is an [`Error::Fault`]. The agreed secret is the 32-byte encoding of the
/// product.
#[derive(Clone, Copy, Debug)]
pub struct Ristretto255;

impl DhGroup for Ristretto255 {
    type Scalar = Exponent;
    type Element = Share;

    fn generate(rng: Rng<'_>) -> Result<(Exponent, Share), Error> {
        let mut wide = Zeroizing::new([0; 64]);
        rng.fill_bytes(&mut *wide);
        let exponent = Exponent(Zeroizing::new(Scalar::from_bytes_mod_order_wide(&wide)));
        let point = RistrettoPoint::mul_base(&exponent.0);
        if point.is_identity() {
            return Err(Error::Fault);
        }
        Ok((exponent, Share { bytes: point.compress().0, point }))
    }

    fn agree(exponent: &Exponent, peer: &Share) -> Result<Secret, Error> {
        // Never the identity: the order is prime, and neither factor is zero.
        let product = Zeroizing::new(peer.point * *exponent.0);
        Secret::new(Zeroizing::new(product.compress()).as_bytes())
    }
}

/// A private exponent.
pub struct Exponent(Zeroizing<Scalar>);

impl ZeroizeOnDrop for Exponent {}

/// A public share: any element but the identity, in the 32-byte encoding of RFC 9496, section 4.3.
#[derive(Clone, PartialEq, Eq)]
pub struct Share {
    /// Kept because encoding costs a square root.
    bytes: [u8; 32],
    point: RistrettoPoint,
}

impl Wire for Share {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.bytes.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = Wire::decode(bytes)?;
        CompressedRistretto(bytes)
            .decompress()
            .filter(|point| !point.is_identity())
            .map(|point| Self { bytes, point })
            .ok_or(Error::Encoding)
    }
}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Share").field(&self.bytes).finish()
    }
}
