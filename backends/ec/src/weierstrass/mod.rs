//! ECDH and ECDSA over any prime-order curve of the [`elliptic_curve`] crate.
//!
//! Below, `n` is the curve's order and `N` the length of a field element in bytes: 32 for P-256
//! and secp256k1, 48 for P-384. Integers are big-endian and padded to `N` bytes.

mod ecdh;
mod ecdsa;
mod keys;

pub use self::{
    ecdh::Ecdh,
    ecdsa::{Ecdsa, Signature},
    keys::{PrivateKey, PublicKey},
};
