//! Runs the `unihand` command and PostgreSQL as real processes, for tests and benchmarks. A
//! [`Cluster`] runs on any Unix, and the rest needs Linux.
//!
//! A [`Process`] is killed when it is dropped and a [`Site`] is deleted, so declare the site first.

#![cfg(unix)]

mod clock;
mod cluster;
mod daemon;
mod metrics;
mod namespace;
mod phone;
mod process;
mod site;
mod supplicant;
mod topology;

use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
pub use cluster::Cluster;
pub use daemon::Daemon;
pub use namespace::Namespace;
pub use phone::Phone;
pub use process::{Ended, Process};
pub use site::{Site, imsi};
pub use supplicant::Supplicant;
pub use topology::Topology;

/// Only something broken takes this long, however busy the machine.
pub const PATIENCE: Duration = Duration::from_secs(180);

/// Asks until the answer is yes.
///
/// # Errors
///
/// If `happened` fails, or [`PATIENCE`] runs out.
pub fn until(what: &str, mut happened: impl FnMut() -> Result<bool>) -> Result<()> {
    let began = Instant::now();
    while !happened()? {
        ensure!(began.elapsed() < PATIENCE, "gave up waiting until {what}");
        sleep((began.elapsed() / 16).clamp(Duration::from_millis(1), Duration::from_millis(100)));
    }
    Ok(())
}
