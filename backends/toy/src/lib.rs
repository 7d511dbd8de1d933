//! **INSECURE** primitives for testing UniHand. Anyone who reads this crate can forge its
//! signatures and witnesses and recover its shared secrets. Never protect anything with it.
//!
//! The doubles are for property tests and fuzzers, which need many handshakes a second. Each obeys
//! the laws of its trait and refuses what a real backend would: a wrong key, a changed byte, a
//! stale, foreign or revoked witness. That holds against accidents and blind mutation only. A
//! fuzzer that learns from comparisons can find a valid tag, so its oracle must allow for that.
//!
//! Unlike those of the real backends, the bytes produced here may change at any time.
//!
//! ```
//! use rand_chacha::{ChaCha8Rng, rand_core::SeedableRng};
//! use unihand_toy::ToySignature;
//! use unihand_traits::{Error, Signature};
//!
//! let rng = &mut ChaCha8Rng::seed_from_u64(1);
//! let key = ToySignature::generate(rng)?;
//! let public = ToySignature::verifying_key(&key);
//! let signature = ToySignature::sign(&key, b"this", rng)?;
//!
//! assert_eq!(ToySignature::verify(&public, b"this", &signature), Ok(()));
//! assert_eq!(ToySignature::verify(&public, b"that", &signature), Err(Error::Invalid));
//! # Ok::<(), Error>(())
//! ```

#![no_std]

extern crate alloc;

mod accumulator;
mod credential;
mod group;
mod key;
mod mix;
mod rng;
mod signature;
mod symmetric;

pub use accumulator::ToyAccumulator;
pub use credential::{ToyCredential, ToyPrepared};
pub use group::{ToyGroup, ToyShare};
pub use key::ToyKey;
pub use rng::ScriptedRng;
pub use signature::ToySignature;
pub use symmetric::{ToyAead, ToyKdf};
