//! The `unihand` command. Each subcommand is a module with its `Args` and a `run`.

mod failure;
mod output;
mod simulate;
mod suites;
mod table;
mod words;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::output::Output;

const EXAMPLES: &str = "\
Examples:
  unihand simulate              Walk some UEs across a grid of cells
  unihand simulate drive.csv    Replay a drive test
  unihand suites                List the choices of cryptography

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Private 5G authentication and handover. Research cryptography, not audited.
#[derive(Parser)]
#[command(name = "unihand", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object and nothing else
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run drive tests, or generated movement, through the real protocol
    Simulate(Box<simulate::Args>),
    /// List the suites of primitives in this build
    Suites,
}

fn main() -> ExitCode {
    let Cli { command, json } = Cli::parse();
    let output = if json { Output::Json } else { Output::Text };
    let result = match command {
        Command::Simulate(args) => simulate::run(&args, output),
        Command::Suites => suites::run(output),
    };
    result.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
