//! Elliptic-curve key exchange and signatures for UniHand.
//!
//! | Feature | `DhGroup` | `Signature` | Prime-order group, for a chameleon hash |
//! |---|---|---|---|
//! | `x25519` | `X25519` | | |
//! | `ed25519` | | `Ed25519` | |
//! | `ristretto255` | `Ristretto255` | | `Ristretto255Point` |
//! | `p256` | `P256` | `EcdsaP256` | `P256Point` |
//! | `p384` | `P384` | `EcdsaP384` | `P384Point` |
//! | `secp256k1` | `Secp256k1` | `EcdsaSecp256k1` | `Secp256k1Point` |
//! | `weierstrass` | `weierstrass::Ecdh<C>` | `weierstrass::Ecdsa<C>` | |
//!
//! The last row is for a curve crate of your own choosing. The feature `std` changes no result: it
//! lets P-256, P-384 and secp256k1 keep tables that speed up signing and making keys.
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
#[cfg(feature = "weierstrass")]
pub mod weierstrass;
#[cfg(feature = "x25519")]
pub mod x25519;

#[cfg(feature = "ed25519")]
pub use ed25519::Ed25519;
#[cfg(feature = "ristretto255")]
pub use ristretto255::Ristretto255;
#[cfg(feature = "x25519")]
pub use x25519::X25519;

/// The group ristretto255. Points have 32 bytes (RFC 9496); scalars have 32, little-endian.
#[cfg(feature = "ristretto255")]
pub type Ristretto255Point = curve25519_dalek::RistrettoPoint;

/// ECDH on NIST P-256: 33-byte shares.
#[cfg(feature = "p256")]
pub type P256 = weierstrass::Ecdh<p256::NistP256>;

/// ECDSA on NIST P-256 with SHA-256: 33-byte keys and 64-byte signatures.
#[cfg(feature = "p256")]
pub type EcdsaP256 = weierstrass::Ecdsa<p256::NistP256>;

/// The group of NIST P-256. Points have 33 bytes (SEC 1, compressed); scalars have 32, big-endian.
#[cfg(feature = "p256")]
pub type P256Point = p256::ProjectivePoint;

/// ECDH on NIST P-384: 49-byte shares.
#[cfg(feature = "p384")]
pub type P384 = weierstrass::Ecdh<p384::NistP384>;

/// ECDSA on NIST P-384 with SHA-384: 49-byte keys and 96-byte signatures.
#[cfg(feature = "p384")]
pub type EcdsaP384 = weierstrass::Ecdsa<p384::NistP384>;

/// The group of NIST P-384. Points have 49 bytes (SEC 1, compressed); scalars have 48, big-endian.
#[cfg(feature = "p384")]
pub type P384Point = p384::ProjectivePoint;

/// ECDH on secp256k1: 33-byte shares.
#[cfg(feature = "secp256k1")]
pub type Secp256k1 = weierstrass::Ecdh<k256::Secp256k1>;

/// ECDSA on secp256k1 with SHA-256: 33-byte keys and 64-byte signatures.
#[cfg(feature = "secp256k1")]
pub type EcdsaSecp256k1 = weierstrass::Ecdsa<k256::Secp256k1>;

/// The group of secp256k1. Points have 33 bytes (SEC 1, compressed); scalars have 32, big-endian.
#[cfg(feature = "secp256k1")]
pub type Secp256k1Point = k256::ProjectivePoint;
