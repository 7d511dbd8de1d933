//! The BLS12-381 revocation accumulator for UniHand and, with the feature `bbs`, a credential that
//! proves a witness without showing whose it is.
//!
//! [`PairingAccumulator`] has 48-byte witnesses that anyone can update from the public log.
//!
//! ```
//! use unihand_pairing::PairingAccumulator as A;
//! use unihand_traits::{Accumulator, Claim, Entry, Error, Setup};
//! # use unihand_traits::rand_core::SeedableRng;
//! # let rng = &mut rand_chacha::ChaCha20Rng::seed_from_u64(1);
//!
//! let Setup { trapdoor, params, mut value } = A::generate(rng)?;
//! let (alice, bob) = (A::random_element(rng), A::random_element(rng));
//! let witness = A::witness(&trapdoor, &params, &value, &[], &alice)?;
//! let old = Claim::<A> { value: value.clone(), element: alice.clone(), witness };
//!
//! // The manager revokes Bob, and Alice catches up from the log alone.
//! let update = A::revoke(&trapdoor, &params, &mut value, &bob)?;
//! let witness = A::advance(&params, &old, &[Entry { element: bob, update }])?;
//! A::verify(&params, &Claim { value, element: alice, witness })?;
//! # Ok::<(), Error>(())
//! ```
//!
//! The arithmetic is [blst](https://github.com/supranational/blst)'s. This crate turns on its
//! `portable` and `no-threads` features, and Cargo applies them to the whole binary: it picks its
//! instructions at run time and works on the calling thread only. Building needs a C compiler, and
//! running needs the standard library.

#![no_std]

extern crate alloc;
// Only one `LazyLock` needs the standard library, which blstrs links in any case.
#[cfg(feature = "bbs")]
extern crate std;

mod accumulator;
mod batch;
#[cfg(feature = "bbs")]
pub mod bbs;
mod encoding;
mod trapdoor;

pub use accumulator::PairingAccumulator;
pub use encoding::{G1Point, G2Point, NonZeroScalar};
pub use trapdoor::Trapdoor;
