//! Development tasks: `cargo xtask TASK`.

mod bench;
mod cargo;
mod edges;
mod features;
mod fuzz;
mod fuzz_coverage;
mod prove;

use anyhow::{Result, bail};

const USAGE: &str = "\
usage: cargo xtask TASK

  bench-matrix   measure every suite beside mutual TLS and 5G-AKA; --help lists its options
  bench-network  measure the daemons against the protocol in memory; --help lists its options
  check          verify which crate may depend on which, and that each feature builds alone
  fuzz           seed and run the fuzz targets; --help lists its options
  prove          run ProVerif on the models, or on those named, and compare its verdicts";

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("bench-matrix", arguments)) => bench::matrix(arguments),
        Some(("bench-network", arguments)) => bench::network(arguments),
        Some(("check", [])) => {
            let metadata = cargo::metadata()?;
            edges::check(&metadata)?;
            features::check(&metadata)
        }
        Some(("prove", arguments)) => prove::run(arguments),
        Some(("fuzz", arguments)) => fuzz::run(arguments),
        Some(("help" | "--help" | "-h", _)) => {
            println!("{USAGE}");
            Ok(())
        }
        _ => bail!("{USAGE}"),
    }
}
