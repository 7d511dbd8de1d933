//! Why a command stopped, and the exit status that says so.

use std::io::Write;
use std::process::ExitCode;

use crate::output::BAD;
use crate::words::printable;

/// The text must be safe to print.
pub(crate) enum Failure {
    /// The work could not be done.
    Failed(String),
    /// The command line asks for something impossible.
    Usage(String),
    /// The network answered, and said no.
    Refused(String),
}

impl From<unihand_node::Error> for Failure {
    fn from(error: unihand_node::Error) -> Self {
        Self::Failed(printable(&error.to_string()))
    }
}

impl Failure {
    pub(crate) fn report(&self) -> ExitCode {
        let (message, status) = match self {
            Self::Failed(message) => (message, 1),
            Self::Usage(message) => (message, 2),
            Self::Refused(message) => (message, 3),
        };
        // With standard error gone, the status is all that can be given.
        writeln!(anstream::stderr(), "{BAD}error:{BAD:#} {message}").ok();
        ExitCode::from(status)
    }
}
