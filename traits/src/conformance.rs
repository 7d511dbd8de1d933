//! Tests that every backend should pass: one call for each trait.
//!
//! Turn on the `conformance` feature in your dev-dependencies and make the call from a test. It
//! panics at the first broken law, naming the type and the law. Seed the generator, and a failure
//! repeats.
//!
//! ```
//! use rand_chacha::ChaCha20Rng;
//! use unihand_traits::rand_core::SeedableRng;
//! use unihand_traits::{Accumulator, conformance};
//! # use unihand_pairing::PairingAccumulator as Mine;
//!
//! conformance::accumulator::<Mine>(&mut ChaCha20Rng::seed_from_u64(1));
//!
//! // Only you know what else your decoders must refuse.
//! let mut identity = [0; 48];
//! identity[0] = 0xc0;
//! conformance::bad_encodings::<<Mine as Accumulator>::Witness>(&[("the identity", &identity)]);
//! ```
//!
//! Every call checks the [`Wire`](crate::Wire) laws of the types that it meets, and that all
//! randomness is the caller's. Rejections are tried on a sample of flipped bits, and on the byte
//! patterns that usually stand for zero, one or the identity.
//!
//! Passing shows correct behaviour, not security. No test from outside can tell that a scheme
//! resists cryptanalysis, runs in constant time or wipes its keys. Later releases may check more of
//! what the traits already ask.

#![allow(clippy::panic, reason = "a test helper reports by panicking")]

mod accumulator;
mod aead;
mod batch_cost;
mod credential;
mod dh_group;
mod endorsement;
mod kdf;
mod kem;
mod randomness;
mod sansig;
mod signature;
mod subject;
mod wire;

pub use accumulator::accumulator;
pub use aead::aead;
pub use batch_cost::{Metered, MeteredKey, batch_cost};
pub use credential::credential;
pub use dh_group::dh_group;
pub use endorsement::{Unreliable, UnreliableKey, endorsement};
pub use kdf::kdf;
pub use kem::kem;
pub use sansig::sansig;
pub use signature::signature;
pub use wire::bad_encodings;

use crate::{Rng, Suite};

/// Checks every primitive that a suite names.
///
/// A suite does not name the group behind a [`DhKem`](crate::DhKem): call [`dh_group`] for it.
///
/// # Panics
///
/// At the first broken law.
pub fn primitives<S: Suite>(rng: Rng<'_>) {
    aead::<S::Aead>(rng);
    kdf::<S::Kdf>(rng);
    kem::<S::Kem>(rng);
    signature::<S::Signature>(rng);
    sansig::<S::SanSig>(rng);
    accumulator::<S::Accumulator>(rng);
    credential::<S::Credential>(rng);
}
