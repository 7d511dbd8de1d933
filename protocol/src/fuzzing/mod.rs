//! What the fuzzers and the chaos tests need from inside this crate. No normal build has it.
//!
//! A [`World`] is a testbed that takes any sequence of [`Move`]s, and panics as soon as one of the
//! protocol's promises is broken. `docs/reference/fuzzing.md` lists them.

#![allow(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used,
    reason = "a check reports by panicking"
)]

mod aftermath;
pub(crate) mod faults;
mod ledger;
mod moves;
mod operator;
mod outsider;
#[cfg(fuzzing)]
pub mod records;
mod rollback;
#[cfg(fuzzing)]
pub mod wire;
mod wires;
mod world;

pub use ledger::Reached;
pub use moves::Move;
pub use world::World;
