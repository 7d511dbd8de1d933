//! Elliptic-curve key exchange and signatures for UniHand.

#![no_std]

extern crate alloc;

#[cfg(feature = "ed25519")]
pub mod ed25519;
#[cfg(any(feature = "ed25519", feature = "x25519"))]
mod field25519;
#[cfg(feature = "x25519")]
pub mod x25519;

#[cfg(feature = "ed25519")]
pub use ed25519::Ed25519;
#[cfg(feature = "x25519")]
pub use x25519::X25519;
