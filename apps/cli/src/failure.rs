//! Why a command stopped.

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
