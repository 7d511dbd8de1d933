//! The program behind `cargo xtask bench-matrix`.

use std::process::ExitCode;

use clap::Parser;
use unihand_benches::matrix::{self, Options};

fn main() -> ExitCode {
    match matrix::run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
