//! Building the benchmark program and running it.

use std::process::{self, Command};

use anyhow::{Context, Result};

/// Passes `arguments` on, and exits as the program does, since it has already said why.
pub(crate) fn run(arguments: &[String]) -> Result<()> {
    let status = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(["run", "--release", "--package", "unihand-benches", "--bin", "bench-matrix", "--"])
        .args(arguments)
        .status()
        .context("cannot run cargo")?;
    process::exit(status.code().with_context(|| format!("the benchmarks ended by {status}"))?)
}
