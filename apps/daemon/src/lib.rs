//! Not a stable API: what UniHand's daemons share, for `unihand-node`, `unihand-auc` and the
//! `unihand` command.
//!
//! Whatever is `async` needs a Tokio runtime with its I/O and timers on.

pub mod config;
pub mod file;
pub mod link;
pub mod log;
pub mod metrics;
pub mod party;

mod error;
mod lines;
mod system;
mod workers;

pub use error::{Error, Result};
pub use lines::Lines;
pub use system::{now, os_rng, shutdown_signal, sleep_until};
pub use workers::Pool;
