//! `unihand completions`: a script that teaches a shell the commands and flags.

use clap_complete::Shell;
use serde_json::json;

use crate::failure::Failure;
use crate::output::Output;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The shell to write it for
    shell: Shell,
}

pub(crate) fn run(args: &Args, mut parser: clap::Command, output: Output) -> Result<(), Failure> {
    // Not straight to standard output, where the generator would panic on a closed pipe.
    let mut script = Vec::new();
    let program = parser.get_name().to_owned();
    clap_complete::generate(args.shell, &mut parser, program, &mut script);
    let script = String::from_utf8_lossy(&script);
    output.print(
        || script.trim_end().to_owned(),
        || json!({ "shell": args.shell.to_string(), "script": script }),
    )
}
