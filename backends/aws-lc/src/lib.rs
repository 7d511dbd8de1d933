//! UniHand's elliptic-curve backends on the assembly of [AWS-LC](https://github.com/aws/aws-lc).
//!
//! Each type here stands in for the one of the same name in `unihand-ec`. It admits the same
//! inputs, fails with the same errors, draws the same bytes from the caller's generator and gives
//! the same results, so peers and stored records cannot tell which is in use.
//!
//! | Type | AWS-LC does | Left to the portable backend `P` |
//! |---|---|---|
//! | [`X25519`], [`P256`], [`P384`] | everything | |
//! | [`Ed25519<P>`] | making keys, signing | verifying, since AWS-LC leaves out the cofactor |
//! | [`EcdsaP256<P>`], [`EcdsaP384<P>`] | verifying | signing, since AWS-LC would draw its own nonce |
//!
//! Building needs a C compiler, and running needs the standard library.
//!
//! ```
//! use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
//! use unihand_traits::{Signature, Wire};
//!
//! type Portable = unihand_ec::Ed25519;
//! type Fast = unihand_aws_lc::Ed25519<Portable>;
//!
//! // Outside examples and tests, use the operating system's generator.
//! let rng = &mut ChaCha20Rng::seed_from_u64(1);
//! let key = Fast::generate(rng)?;
//! let sent = Fast::sign(&key, b"hello", rng)?.to_vec();
//! Portable::verify(&Fast::verifying_key(&key), b"hello", &Wire::decode(&sent)?)?;
//! # Ok::<(), unihand_traits::Error>(())
//! ```

mod curve25519;
pub mod ecdh;
pub mod ecdsa;
pub mod ed25519;
mod nist;
pub mod x25519;

pub use ed25519::Ed25519;
pub use x25519::X25519;

/// ECDH on NIST P-256: 33-byte shares.
pub type P256 = ecdh::Ecdh<32>;

/// ECDH on NIST P-384: 49-byte shares.
pub type P384 = ecdh::Ecdh<48>;

/// ECDSA on NIST P-256 with SHA-256. `P` is `unihand_ec::EcdsaP256`.
pub type EcdsaP256<P> = ecdsa::Ecdsa<32, P>;

/// ECDSA on NIST P-384 with SHA-384. `P` is `unihand_ec::EcdsaP384`.
pub type EcdsaP384<P> = ecdsa::Ecdsa<48, P>;
