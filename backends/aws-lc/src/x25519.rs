//! X25519 key exchange.

use aws_lc_rs::agreement::{self, UnparsedPublicKey};
use unihand_traits::{DhGroup, Error, Rng, Secret, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::curve25519::is_admitted;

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
        let mut bytes = Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *bytes);
        let key = agreement::PrivateKey::from_private_key(&agreement::X25519, &*bytes)
            .map_err(|_| Error::Fault)?;
        let public = key.compute_public_key().map_err(|_| Error::Fault)?;
        Ok((Exponent(key), Share(public.as_ref().try_into().map_err(|_| Error::Fault)?)))
    }

    fn agree(exponent: &Exponent, peer: &Share) -> Result<Secret, Error> {
        let peer = UnparsedPublicKey::new(&agreement::X25519, &peer.0);
        agreement::agree(&exponent.0, peer, Error::Invalid, Secret::new)
    }
}

/// A private exponent.
pub struct Exponent(agreement::PrivateKey);

// AWS-LC wipes what it frees.
impl ZeroizeOnDrop for Exponent {}

/// A public share. Encoded in 32 bytes: `u`, little-endian and below 2^255 − 19, so that the top
/// bit is clear. The point must lie on the curve, not its twist, and must not have small order.
///
/// A share with a small-order component is admitted. Clamping removes the component, so eight
/// shares agree on each secret: hash the shares with it, as [`DhKem`](unihand_traits::DhKem) does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Share([u8; 32]);

impl Wire for Share {
    const LEN: usize = 32;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let bytes = Wire::decode(bytes)?;
        is_admitted(&bytes).then_some(Self(bytes)).ok_or(Error::Encoding)
    }
}
