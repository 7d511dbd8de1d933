//! ECDH and ECDSA over a short Weierstrass [`Curve`] of prime order.
//!
//! Below, `n` is the curve's order and `N` the length of a field element in bytes: 32 for P-256
//! and secp256k1, 48 for P-384. Integers are big-endian and padded to `N` bytes.

mod curve;
mod ecdh;
mod ecdsa;
mod keys;

#[cfg(feature = "secp256k1")]
pub use self::curve::K256;
#[cfg(feature = "p256")]
pub use self::curve::NistP256;
#[cfg(feature = "p384")]
pub use self::curve::NistP384;
pub use self::{
    curve::Curve,
    ecdh::Ecdh,
    ecdsa::{Ecdsa, Signature},
    keys::{PrivateKey, PublicKey},
};
