//! Prints the IMSIs in the subscriber file on standard input, one to a line.

use std::{io, process::ExitCode};

fn main() -> ExitCode {
    match unihand_import::read(io::stdin()) {
        Ok(subscribers) => {
            subscribers.notes.iter().for_each(|note| eprintln!("{note}"));
            subscribers.imsis.iter().for_each(|imsi| println!("{imsi}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
