//! Installing the binary from the packages, which stand in for a registry, and running it.

use std::path::Path;
use std::process::{self, Command};
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::{stem, unpack};
use crate::process::{cargo, read};
use crate::workspace::{self, Workspace};

pub(super) fn run(workspace: &Workspace, options: &[String]) -> Result<()> {
    let folder = env::temp_dir().join(format!("unihand-install-{}", process::id()));
    ensure!(!folder.starts_with(workspace::path("")), "TMPDIR is inside the checkout");
    fs::create_dir(&folder).with_context(|| format!("cannot make {}", folder.display()))?;
    install(workspace, options, &folder)
        .and_then(|()| try_out(&folder))
        .with_context(|| format!("the packages are left in {}", folder.display()))?;
    fs::remove_dir_all(&folder)?;
    println!("the binary installs from the packages, and runs");
    Ok(())
}

fn install(workspace: &Workspace, options: &[String], folder: &Path) -> Result<()> {
    unpack(workspace, folder)?;
    let cli = workspace.published().find(|package| package.name == "unihand-cli");
    let cli = stem(cli.context("the workspace publishes no `unihand-cli`")?);

    let (mut members, mut patches) = (Vec::new(), String::new());
    for package in workspace.published() {
        members.push(stem(package));
        patches += &format!("{} = {{ path = {:?} }}\n", package.name, stem(package));
    }
    let manifest = format!("[workspace]\nresolver = \"3\"\nmembers = {members:?}\n");
    fs::write(folder.join("Cargo.toml"), format!("{manifest}[patch.crates-io]\n{patches}"))?;

    // The package's own lock file, with only our crates moved from the registry to these folders.
    fs::copy(folder.join(&cli).join("Cargo.lock"), folder.join("Cargo.lock"))?;
    read(cargo().args(["update", "--quiet", "--workspace"]).current_dir(folder))?;
    let install = ["install", "--locked", "--root", ".", "--path", &cli];
    read(cargo().args(install).args(options).current_dir(folder))?;
    Ok(())
}

fn try_out(folder: &Path) -> Result<()> {
    // So that the binary can find no file of its source.
    for path in workspace::list(folder)? {
        if path.is_dir() && !path.ends_with("bin") {
            fs::remove_dir_all(path)?;
        }
    }
    let unihand = |line: &str| -> Result<Value> {
        println!("unihand {line}");
        let mut command = Command::new(folder.join("bin").join("unihand"));
        let output = read(command.args(line.split(' ')).arg("--json").current_dir(folder))?;
        Ok(serde_json::from_str(&output)?)
    };
    let suites = unihand("suites")?;
    let suite = suites.pointer("/suites/0/name").and_then(Value::as_str);
    let suite = suite.context("the binary has no suite")?;

    let files = "--report drive.html --pcap drive.pcapng";
    let drive = unihand(&format!("simulate --suite {suite} --ues 2 --moves 3 {files}"))?;
    let handovers = drive.pointer("/handovers/ok").and_then(Value::as_u64);
    ensure!(handovers == Some(6), "six handovers should succeed: {drive}");
    unihand("inspect drive.pcapng")?;
    unihand(&format!("demo --suite {suite}"))?;
    unihand("completions bash")?;
    Ok(())
}
