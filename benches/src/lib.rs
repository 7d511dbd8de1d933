//! Benchmarks of every UniHand suite, beside the alternatives.
//!
//! The [`workloads`] are what is timed, by criterion and by the [`matrix`] alike.
//! `docs/reference/benchmarks.md` explains the method.

pub mod leakage;
pub mod matrix;
pub mod meter;
pub mod statistics;
pub mod workloads;

mod paper;
mod report;
mod results;
