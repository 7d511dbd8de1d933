//! Standard output, for people or for scripts.

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use anstyle::{AnsiColor, Style};
use serde_json::Value;

use crate::failure::Failure;

pub(crate) const PLAIN: Style = Style::new();
pub(crate) const HEADING: Style = Style::new().bold();
pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const NOTABLE: Style = AnsiColor::Yellow.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default().bold();

#[derive(Clone, Copy)]
pub(crate) enum Output {
    Text,
    Json,
}

impl Output {
    /// Prints the form that was asked for. Styles are dropped where they are not wanted.
    pub(crate) fn print(
        self,
        text: impl FnOnce() -> String,
        json: impl FnOnce() -> Value,
    ) -> Result<(), Failure> {
        delivered(match self {
            Self::Text => write(anstream::stdout(), &text()),
            Self::Json => write(std::io::stdout(), &format!("{:#}", json())),
        })
    }
}

/// Judges a write to standard output.
pub(crate) fn delivered(written: std::io::Result<()>) -> Result<(), Failure> {
    match written {
        // A reader such as `head` has had all that it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        written => written.map_err(|e| Failure::Failed(format!("standard output: {e}"))),
    }
}

/// Tells a person something on standard error, whatever the form of the output.
pub(crate) fn note(text: &str) {
    writeln!(anstream::stderr(), "{NOTABLE}note:{NOTABLE:#} {text}").ok();
}

/// As [`note`], for something that may need putting right.
pub(crate) fn warn(text: &str) {
    writeln!(anstream::stderr(), "{NOTABLE}warning:{NOTABLE:#} {text}").ok();
}

/// Tells why the command stopped, and gives the exit status that says so.
pub(crate) fn report(failure: &Failure) -> ExitCode {
    let (message, status) = match failure {
        Failure::Failed(message) => (message, 1),
        Failure::Usage(message) => (message, 2),
        Failure::Refused(message) => (message, 3),
    };
    // With standard error gone, the status is all that can be given.
    writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {message}").ok();
    ExitCode::from(status)
}

fn write(mut out: impl Write, text: &str) -> std::io::Result<()> {
    writeln!(out, "{text}")?;
    out.flush()
}
