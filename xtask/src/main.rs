//! Development tasks: `cargo xtask TASK`.

mod api;
mod bench;
mod compose;
mod edges;
mod features;
mod fuzz;
mod package;
mod process;
mod prove;
mod wifi;
mod workspace;

use anyhow::{Result, bail};

use crate::workspace::Workspace;

const USAGE: &str = "\
usage: cargo xtask TASK

  api            compare the public API of each published crate with its snapshot in tests/api/
  bench-matrix   measure every suite beside mutual TLS and 5G-AKA
  bench-network  measure the daemons against the protocol in memory
  build          build a `unihand` that simulates suites of any mix of backends
  check          verify which crate may depend on which, and that each feature builds alone
  fuzz           seed and run the fuzz targets
  package        package each published crate, and try installing from the packages
  prove          run ProVerif on the models, and compare its verdicts
  wifi           roam between stock Wi-Fi access points, in a virtual machine

`cargo xtask TASK --help` lists a task's options.";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("api", arguments)) => api::run(arguments),
        Some(("bench-matrix", arguments)) => bench::matrix(arguments),
        Some(("bench-network", arguments)) => bench::network(arguments),
        Some(("build", arguments)) => compose::run(arguments),
        Some(("check", [])) => {
            let packages = Workspace::load()?.packages;
            edges::check(&packages)?;
            features::check(&packages)
        }
        Some(("check", arguments)) => usage("usage: cargo xtask check", arguments),
        Some(("fuzz", arguments)) => fuzz::run(arguments),
        Some(("package", arguments)) => package::run(arguments),
        Some(("prove", arguments)) => prove::run(arguments),
        Some(("wifi", arguments)) => wifi::run(arguments),
        _ => usage(USAGE, &arguments),
    }
}

fn asks_for_help(arguments: &[String]) -> bool {
    arguments.iter().any(|argument| matches!(argument.as_str(), "help" | "--help" | "-h"))
}

/// Answers arguments that name no work: an error, unless they ask for help.
fn usage(text: &str, arguments: &[String]) -> Result<()> {
    if !asks_for_help(arguments) {
        bail!("{text}");
    }
    println!("{text}");
    Ok(())
}
