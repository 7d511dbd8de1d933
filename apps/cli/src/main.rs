//! The `unihand` command. Each subcommand is a module with its `Args` and a `run`.

mod allocator;
mod auc;
mod capture;
mod completions;
mod daemon;
mod demo;
mod enrol;
mod examples;
mod failure;
mod gateway;
mod gnb;
mod inspect;
mod load;
mod output;
mod progress;
mod simulate;
mod suites;
mod sweep;
mod table;
mod ue;
mod words;

use std::process::{self, ExitCode};
use std::{io, thread};

use clap::{Arg, ArgAction, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::output::Output;

/// A flag for the children of `demo`, which must not outlive it however it dies.
const EXIT_WITH_STDIN: &str = "exit-with-stdin";

/// Private 5G authentication and handover. Research cryptography, not audited.
#[derive(Parser)]
#[command(name = "unihand", version, max_term_width = 100)]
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
    /// Simulate every combination of listed values, and plot the comparison
    Sweep(Box<sweep::Args>),
    /// List the suites of primitives in this build
    Suites,
    /// Run a small network of real processes, and show a UE roam and be revoked
    Demo(demo::Args),
    /// Run the core, and manage its subscribers, gNBs and keys
    Auc(Box<auc::Args>),
    /// Set up and run a cell
    #[command(subcommand)]
    Gnb(gnb::Command),
    /// Set up and run the gateway, which gives phones their addresses and carries their packets
    #[command(subcommand)]
    Gateway(gateway::Command),
    /// Set up a phone, and attach or hand it over
    #[command(subcommand)]
    Ue(ue::Command),
    /// Drive many UEs, and report rate and latency
    Load(load::Args),
    /// Describe a capture, a message, or a key or credential file, without its secrets
    Inspect(inspect::Args),
    /// Print a script that completes these commands in a shell
    Completions(completions::Args),
}

/// The command line that users are offered.
fn parser() -> clap::Command {
    examples::add(Cli::command())
}

fn main() -> ExitCode {
    if let Err(failure) = auc::refuse_stray_url(std::env::args_os()) {
        return output::report(&failure);
    }
    // Apart from `parser`, since completion scripts offer hidden flags too.
    let hidden = Arg::new(EXIT_WITH_STDIN).long(EXIT_WITH_STDIN).action(ArgAction::SetTrue);
    let matches = parser().arg(hidden.global(true).hide(true)).get_matches();
    let Cli { command, json } = Cli::from_arg_matches(&matches).unwrap_or_else(|e| e.exit());
    if matches.get_flag(EXIT_WITH_STDIN) {
        thread::spawn(|| {
            io::copy(&mut io::stdin(), &mut io::sink()).ok();
            process::exit(1);
        });
    }
    let output = if json { Output::Json } else { Output::Text };
    let result = match command {
        Command::Simulate(args) => simulate::run(&args, output),
        Command::Sweep(args) => sweep::run(&args, output),
        Command::Suites => suites::run(output),
        Command::Demo(args) => demo::run(&args, output),
        Command::Auc(args) => auc::run(&args, output),
        Command::Gnb(command) => gnb::run(&command, output),
        Command::Gateway(command) => gateway::run(&command, output),
        Command::Ue(command) => ue::run(&command, output),
        Command::Inspect(args) => inspect::run(&args, output),
        Command::Load(args) => load::run(&args, output),
        Command::Completions(args) => completions::run(&args, parser(), output),
    };
    result.map_or_else(|failure| output::report(&failure), |()| ExitCode::SUCCESS)
}
