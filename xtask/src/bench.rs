//! Building the benchmark programs and running them.

use std::process::{self, Command};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::process::{cargo, read};

pub(crate) fn matrix(arguments: &[String]) -> Result<()> {
    run("bench-matrix", "--package unihand-benches", arguments)
}

/// The program finds the `unihand` binary beside itself.
pub(crate) fn network(arguments: &[String]) -> Result<()> {
    run("bench-network", "--package unihand-bench-network --package unihand-cli", arguments)
}

/// Passes `arguments` on, and exits as the program does, since it has already said why.
fn run(program: &str, packages: &str, arguments: &[String]) -> Result<()> {
    let build = format!("build --release --message-format json-render-diagnostics {packages}");
    let messages = read(cargo().args(build.split(' ')))?;
    let path = messages.lines().find_map(|line| {
        let message: Value = serde_json::from_str(line).ok()?;
        let is_it = message.pointer("/target/name")? == program;
        message.get("executable")?.as_str().filter(|_| is_it).map(String::from)
    });
    let path = path.with_context(|| format!("cargo did not build {program}"))?;
    let status = Command::new(&path).args(arguments).status();
    let status = status.with_context(|| format!("cannot run {path}"))?;
    process::exit(status.code().with_context(|| format!("the benchmarks ended by {status}"))?)
}
