//! Contracts for the cryptographic primitives of UniHand.
//!
//! A backend implements one of these traits; a [`Suite`] names one implementation of each; the
//! protocol is written against a suite and nothing else. The protocol owns every label and nonce.
//!
//! All encodings have a fixed length and one accepted form ([`Wire`]), and no method may panic,
//! whatever its input.
//!
//! # Compatibility
//!
//! A trait may gain methods and constants, but only with defaults, and a new kind of primitive gets
//! a new trait. A release that removes anything gives the step to take in its changelog.
//! The structs that a backend builds, such as [`Setup`] and [`Presented`], gain no fields.
//!
//! Two other crates show in these contracts, and both are re-exported: [`rand_core`] 0.10 and
//! [`zeroize`] 1.

#![no_std]

extern crate alloc;

mod accumulator;
#[cfg(feature = "conformance")]
pub mod conformance;
mod credential;
mod error;
mod kem;
mod sansig;
mod secret;
mod signature;
mod suite;
mod symmetric;
mod wire;

pub use accumulator::{Accumulator, Claim, Entry, Setup};
pub use credential::{BoundProof, Credential, Holder, Presented, Scope, Validity};
pub use error::Error;
pub use kem::{DhGroup, DhKem, DhKey, Kem};
pub use rand_core;
pub use sansig::{Author, Block, OpenedMessage, SanSig, admissible_part, fixed_part};
pub use secret::{Secret, SecretBytes};
pub use signature::{Signature, SignedMessage, verify_each};
pub use suite::{Suite, SuiteId};
pub use symmetric::{Aead, Digest, Kdf};
pub use wire::{Private, Public, Wire, tuple};
pub use zeroize;

/// The caller's source of randomness. Seed it and every run repeats.
pub type Rng<'a> = &'a mut dyn rand_core::CryptoRng;
