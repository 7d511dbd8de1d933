//! The program behind `cargo xtask bench-matrix`.

use clap::Parser;
use unihand_benches::matrix::{self, Options};

fn main() -> anyhow::Result<()> {
    matrix::run(&Options::parse())
}
