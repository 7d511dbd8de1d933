//! Building the benchmark programs and running them.

use std::path::Path;
use std::process::{self, Command};

use anyhow::{Context, Result};

use crate::compose::Build;

pub(crate) fn matrix(arguments: &[String]) -> Result<()> {
    let (build, rest) = Build::take(arguments)?;
    run(&build.program("bench-matrix", &["unihand-benches"])?, &rest)
}

/// The program finds the `unihand` binary and the C library beside itself.
pub(crate) fn network(arguments: &[String]) -> Result<()> {
    let packages = ["unihand-bench-network", "unihand-cli", "unihand-ffi"];
    run(&Build::default().program("bench-network", &packages)?, arguments)
}

/// Passes `arguments` on, and exits as the program does, since it has already said why.
fn run(program: &Path, arguments: &[String]) -> Result<()> {
    let status = Command::new(program).args(arguments).status();
    let status = status.with_context(|| format!("cannot run {}", program.display()))?;
    process::exit(status.code().with_context(|| format!("the benchmarks ended by {status}"))?)
}
