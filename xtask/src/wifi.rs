//! The trial on simulated Wi-Fi radios.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::process::cargo;
use crate::workspace;

const USAGE: &str = "\
usage: cargo xtask wifi [--no-build]

Has a station roam between two stock hostapd, in Debian's kernel under QEMU, and revokes it.
docs/guide/wifi.md lists the packages that it needs.

  --no-build  use the command and the C library that `cargo test --workspace` has built";

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    match arguments {
        [] => {
            let built = cargo().args(["build", "-p", "unihand-cli", "-p", "unihand-ffi"]).status();
            ensure!(built.context("cannot run cargo")?.success(), "the programs did not build");
        }
        [flag] if flag == "--no-build" => {}
        _ => return crate::usage(USAGE, arguments),
    }
    // Cargo builds this task in the same profile, and so into the same folder.
    let built: PathBuf = std::env::current_exe()?.parent().unwrap_or(Path::new(".")).into();
    let trial = Command::new(workspace::path("tests/wifi/run")).arg(built).status();
    ensure!(trial.context("cannot run tests/wifi/run")?.success(), "the trial failed");
    Ok(())
}
