//! X25519 key exchange.

use alloc::vec::Vec;
use core::fmt;

use curve25519_dalek::{EdwardsPoint, MontgomeryPoint};
use unihand_traits::{DhGroup, Error, Rng, Secret, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::field25519;

/// X25519 (RFC 7748). An exponent is 32 bytes from the generator, clamped when used; the agreed
/// secret is the function's 32-byte output.
///
/// It computes what the RFC does, but admits fewer inputs: see [`Share`].
#[derive(Clone, Copy, Debug)]
pub struct X25519;

impl DhGroup for X25519 {
    type Scalar = Exponent;
    type Element = Share;

    fn generate(rng: Rng<'_>) -> Result<(Exponent, Share), Error> {
        let mut exponent = Exponent(Zeroizing::new([0; 32]));
        rng.fill_bytes(&mut *exponent.0);
        let point = EdwardsPoint::mul_base_clamped(*exponent.0);
        Ok((exponent, Share { u: point.to_montgomery().0, point }))
    }

    fn agree(exponent: &Exponent, peer: &Share) -> Result<Secret, Error> {
        // Never the identity: the share's order is a multiple of L, and no clamped exponent is.
        let product = Zeroizing::new(peer.point.mul_clamped(*exponent.0));
        Secret::new(Zeroizing::new(product.to_montgomery()).as_bytes())
    }
}

/// A private exponent.
pub struct Exponent(Zeroizing<[u8; 32]>);

impl ZeroizeOnDrop for Exponent {}

/// A public share. Encoded in 32 bytes: `u`, little-endian and below 2^255 − 19, so that the top
/// bit is clear. The point must lie on the curve, not its twist, and must not have small order.
///
/// A share with a small-order component is admitted, since finding one would cost as much as the
/// exchange. Clamping removes the component, so eight shares agree on each secret: hash the shares
/// with it, as [`DhKem`](unihand_traits::DhKem) does.
#[derive(Clone)]
pub struct Share {
    u: [u8; 32],
    /// Either Edwards point with this `u`. The curve check yields it, and multiplying it is
    /// quicker than the Montgomery ladder.
    point: EdwardsPoint,
}

impl Wire for Share {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.u.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let u = Wire::decode(bytes)?;
        MontgomeryPoint(u)
            .to_edwards(0)
            .filter(|point| field25519::is_reduced(&u) && !point.is_small_order())
            .map(|point| Self { u, point })
            .ok_or(Error::Encoding)
    }
}

impl PartialEq for Share {
    fn eq(&self, other: &Self) -> bool {
        self.u == other.u
    }
}

impl Eq for Share {}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Share").field(&self.u).finish()
    }
}
