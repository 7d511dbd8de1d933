//! Why a command stopped, and the exit status that says so.

use std::io::Write;
use std::process::ExitCode;

use crate::output::BAD;

/// The text must be safe to print.
pub(crate) enum Failure {
    /// The work could not be done.
    Failed(String),
    /// The command line asks for something impossible.
    Usage(String),
}

impl Failure {
    pub(crate) fn report(&self) -> ExitCode {
        let (message, status) = match self {
            Self::Failed(message) => (message, 1),
            Self::Usage(message) => (message, 2),
        };
        // With standard error gone, the status is all that can be given.
        writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {message}").ok();
        ExitCode::from(status)
    }
}
