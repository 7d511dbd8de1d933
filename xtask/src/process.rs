//! Running cargo and other programs.

use std::env;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub(crate) fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
}

/// Runs a `cargo build`, and returns where it put the program of this name.
pub(crate) fn build(command: &mut Command, program: &str) -> Result<PathBuf> {
    let messages = read(command.args(["--message-format", "json-render-diagnostics"]))?;
    let path = messages.lines().find_map(|line| {
        let message: Value = serde_json::from_str(line).ok()?;
        let is_it = message.pointer("/target/name")? == program;
        message.get("executable")?.as_str().filter(|_| is_it).map(PathBuf::from)
    });
    path.with_context(|| format!("cargo did not build {program}"))
}

/// Runs a program whose messages the user should see, and returns its standard output.
pub(crate) fn read(command: &mut Command) -> Result<String> {
    Ok(String::from_utf8(capture(command.stderr(Stdio::inherit()))?.stdout)?)
}

/// Runs a program. If it fails, the error ends with what it said last.
pub(crate) fn capture(command: &mut Command) -> Result<Output> {
    let name = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot run {name}"))?;
    let log = String::from_utf8_lossy(&output.stderr);
    // libFuzzer's progress would crowd out the cause.
    let mut last: Vec<_> =
        log.lines().filter(|line| !line.starts_with('#')).rev().take(80).collect();
    last.reverse();
    let arguments: String =
        command.get_args().take(12).map(|word| format!(" {}", word.display())).collect();
    let status = output.status;
    ensure!(status.success(), "`{name}{arguments}` ended with {status}\n{}", last.join("\n"));
    Ok(output)
}
