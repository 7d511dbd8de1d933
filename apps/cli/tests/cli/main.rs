//! The `unihand` binary, run as a user runs it.

#![cfg(test)]
#![cfg(all(feature = "ed25519-list", feature = "ed25519-pairing"))]

mod auc;
mod captures;
mod composed;
mod demo;
mod drives;
mod eap;
mod events;
mod fixtures;
mod gnb;
mod inspect;
mod json_fields;
mod opened;
mod output;
mod report;
mod site;
mod sumo;
mod sweep;
mod traffic;
mod ue;
mod usage;
mod wireshark;

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// `line` is split at spaces.
fn unihand(line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_unihand"));
    command.args(line.split_whitespace());
    command.env_remove("NO_COLOR").env_remove("CLICOLOR").env_remove("CLICOLOR_FORCE");
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn run(command: &mut Command, input: &str) -> Output {
    let mut child = command.spawn().unwrap();
    // A command that is refused does not read its input.
    child.stdin.take().unwrap().write_all(input.as_bytes()).ok();
    child.wait_with_output().unwrap()
}

fn text(command: &mut Command, input: &str) -> String {
    let output = run(command, input);
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
    String::from_utf8(output.stdout).unwrap()
}

fn json(command: &mut Command, input: &str) -> Value {
    serde_json::from_str(&text(command.arg("--json"), input)).unwrap()
}

/// As [`unihand`], in `folder`.
fn unihand_in(folder: impl AsRef<Path>, line: &str) -> Command {
    let mut command = unihand(line);
    command.current_dir(folder);
    command
}

/// The rows of a CSV file, each by its columns' names.
fn rows(path: impl AsRef<Path>) -> Vec<BTreeMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

fn counts(tally: &Value) -> [u64; 3] {
    ["ok", "refused", "failed"].map(|outcome| tally[outcome].as_u64().unwrap())
}
