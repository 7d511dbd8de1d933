//! Elliptic-curve key exchange and signatures for UniHand.
//!
//! | Feature | `DhGroup` | `Signature` |
//! |---|---|---|
//! | `x25519` | `X25519` | |
//! | `ed25519` | | `Ed25519` |
//! | `ristretto255` | `Ristretto255` | |
//! | `p256` | `P256` | `EcdsaP256` |
//! | `p384` | `P384` | `EcdsaP384` |
//! | `secp256k1` | `Secp256k1` | `EcdsaSecp256k1` |
//!
//! The feature `std` changes no result: it lets P-256, P-384 and secp256k1 keep tables that speed
//! up signing and making keys.
//!
//! ```
//! use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
//! use unihand_ec::{Ed25519, X25519};
//! use unihand_traits::{DhGroup, Signature, Wire};
//!
//! // Outside examples and tests, use the operating system's generator.
//! let rng = &mut ChaCha20Rng::seed_from_u64(1);
//! let identity = Ed25519::generate(rng)?;
//!
//! let (ours, our_share) = X25519::generate(rng)?;
//! let sent = our_share.to_vec();
//! let signature = Ed25519::sign(&identity, &sent, rng)?;
//!
//! Ed25519::verify(&Ed25519::verifying_key(&identity), &sent, &signature)?;
//! let (theirs, their_share) = X25519::generate(rng)?;
//! let secret = X25519::agree(&theirs, &Wire::decode(&sent)?)?;
//! assert_eq!(X25519::agree(&ours, &their_share)?, secret);
//! # Ok::<(), unihand_traits::Error>(())
//! ```

#![no_std]

extern crate alloc;

#[cfg(feature = "ed25519")]
pub mod ed25519;
#[cfg(any(feature = "ed25519", feature = "x25519"))]
mod field25519;
#[cfg(feature = "ristretto255")]
pub mod ristretto255;
#[cfg(any(feature = "p256", feature = "p384", feature = "secp256k1"))]
pub mod weierstrass;
#[cfg(feature = "x25519")]
pub mod x25519;

#[cfg(feature = "ed25519")]
pub use ed25519::Ed25519;
#[cfg(feature = "ristretto255")]
pub use ristretto255::Ristretto255;
#[cfg(feature = "x25519")]
pub use x25519::X25519;

/// ECDH on NIST P-256: 33-byte shares.
#[cfg(feature = "p256")]
pub type P256 = weierstrass::Ecdh<weierstrass::NistP256>;

/// ECDSA on NIST P-256 with SHA-256: 33-byte keys and 64-byte signatures.
#[cfg(feature = "p256")]
pub type EcdsaP256 = weierstrass::Ecdsa<weierstrass::NistP256>;

/// ECDH on NIST P-384: 49-byte shares.
#[cfg(feature = "p384")]
pub type P384 = weierstrass::Ecdh<weierstrass::NistP384>;

/// ECDSA on NIST P-384 with SHA-384: 49-byte keys and 96-byte signatures.
#[cfg(feature = "p384")]
pub type EcdsaP384 = weierstrass::Ecdsa<weierstrass::NistP384>;

/// ECDH on secp256k1: 33-byte shares.
#[cfg(feature = "secp256k1")]
pub type Secp256k1 = weierstrass::Ecdh<weierstrass::K256>;

/// ECDSA on secp256k1 with SHA-256: 33-byte keys and 64-byte signatures.
#[cfg(feature = "secp256k1")]
pub type EcdsaSecp256k1 = weierstrass::Ecdsa<weierstrass::K256>;
