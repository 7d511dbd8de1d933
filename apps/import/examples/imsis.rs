//! Prints the IMSIs in the subscriber file on standard input, one to a line, the barred ones
//! last and marked.

use std::{io, process::ExitCode};

fn main() -> ExitCode {
    match unihand_import::read(io::stdin()) {
        Ok(subscribers) => {
            subscribers.notes.iter().for_each(|note| eprintln!("{note}"));
            subscribers.imsis.iter().for_each(|imsi| println!("{imsi}"));
            subscribers.barred.iter().for_each(|imsi| println!("{imsi} barred"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::FAILURE
        }
    }
}
