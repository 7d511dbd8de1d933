//! Packaging every published crate, and trying the packages away from the checkout.

mod contents;
mod install;

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::process::{capture, cargo};
use crate::workspace::{self, Package, Workspace};

const USAGE: &str = "\
usage: cargo xtask package [--install [OPTION...]]

Writes each published crate to target/package, and checks that it holds all that its source names.

  --install  also build and run the binary from those packages alone, in a temporary folder.
             Each OPTION goes to `cargo install`, as `--debug` does";

pub(crate) fn run(arguments: &[String]) -> Result<()> {
    let install_options = match arguments {
        [] => None,
        [flag, options @ ..] if flag == "--install" => Some(options),
        _ => return crate::usage(USAGE, arguments),
    };
    let workspace = Workspace::load()?;
    let mut package = cargo();
    // To verify, cargo would compile each crate's dependencies over again.
    package.args(["package", "--locked", "--allow-dirty", "--no-verify"]);
    capture(package.args(workspace.published().flat_map(|it| ["--package", &it.name])))?;

    let unpacked = workspace.target.join("package").join("unpacked");
    workspace::clear(&unpacked)?;
    unpack(&workspace, &unpacked)?;
    let mut faults = Vec::new();
    for package in workspace.published() {
        let found = contents::faults(package, &unpacked.join(stem(package)))?;
        faults.extend(found.iter().map(|fault| format!("{}: {fault}", package.name)));
    }
    ensure!(faults.is_empty(), "the packages are not whole:\n{}", faults.join("\n"));
    println!("packaged {} crates", workspace.published().count());
    install_options.map_or(Ok(()), |options| install::run(&workspace, options))
}

/// The name of a crate's archive, and of the folder in it.
fn stem(package: &Package) -> String {
    format!("{}-{}", package.name, package.version)
}

fn unpack(workspace: &Workspace, folder: &Path) -> Result<()> {
    for package in workspace.published() {
        let archive = workspace.target.join("package").join(stem(package) + ".crate");
        capture(Command::new("tar").arg("-xzf").arg(archive).current_dir(folder))?;
    }
    Ok(())
}
