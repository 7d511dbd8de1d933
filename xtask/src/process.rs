//! Running cargo and other programs.

use std::env;
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};

pub(crate) fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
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
