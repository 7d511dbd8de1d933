//! The `unihand` command. Each subcommand is a module with its `Args` and a `run`.

mod auc;
mod capture;
mod daemon;
mod demo;
mod enrol;
mod failure;
mod gnb;
mod inspect;
mod load;
mod output;
mod progress;
mod simulate;
mod suites;
mod table;
mod ue;
mod words;

use std::process::{self, ExitCode};
use std::{io, thread};

use clap::{Parser, Subcommand};

use crate::output::Output;

const EXAMPLES: &str = "\
Examples:
  unihand simulate              Walk some UEs across a grid of cells
  unihand simulate drive.csv    Replay a drive test
  unihand suites                List the choices of cryptography
  unihand demo                  Watch a network of real processes

Exit status: 0 done, 1 failed, 2 wrong usage, 3 refused by the network.";

/// Private 5G authentication and handover. Research cryptography, not audited.
#[derive(Parser)]
#[command(name = "unihand", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object and nothing else
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,

    /// For the children of `demo`, which must not outlive it however it dies
    #[arg(long, global = true, hide = true)]
    exit_with_stdin: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run drive tests, or generated movement, through the real protocol
    Simulate(Box<simulate::Args>),
    /// List the suites of primitives in this build
    Suites,
    /// Run a small network of real processes, and show a UE roam and be revoked
    Demo(demo::Args),
    /// Run the core, and manage its subscribers, gNBs and keys
    Auc(Box<auc::Args>),
    /// Set up and run a cell
    #[command(subcommand)]
    Gnb(gnb::Command),
    /// Set up a phone, and attach or hand it over
    #[command(subcommand)]
    Ue(ue::Command),
    /// Drive many UEs, and report rate and latency
    Load(load::Args),
    /// Describe a capture, a message, or a key or credential file, without its secrets
    Inspect(inspect::Args),
}

fn main() -> ExitCode {
    if let Err(failure) = auc::refuse_stray_url(std::env::args_os()) {
        return failure.report();
    }
    let Cli { command, json, exit_with_stdin } = Cli::parse();
    if exit_with_stdin {
        thread::spawn(|| {
            io::copy(&mut io::stdin(), &mut io::sink()).ok();
            process::exit(1);
        });
    }
    let output = if json { Output::Json } else { Output::Text };
    let result = match command {
        Command::Simulate(args) => simulate::run(&args, output),
        Command::Suites => suites::run(output),
        Command::Demo(args) => demo::run(&args, output),
        Command::Auc(args) => auc::run(&args, output),
        Command::Gnb(command) => gnb::run(&command, output),
        Command::Ue(command) => ue::run(&command, output),
        Command::Inspect(args) => inspect::run(&args, output),
        Command::Load(args) => load::run(&args, output),
    };
    result.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}
