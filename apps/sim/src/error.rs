pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a simulation could not be run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range. The text calls it by its command-line flag.
    #[error("{0}")]
    Setting(String),
    /// A trace cannot be replayed.
    #[error("{reason}")]
    #[non_exhaustive]
    Trace {
        /// Its place among the traces, from 0.
        index: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// The suite failed at something that no scenario can excuse, such as making a key.
    #[error("the simulated network broke down: {0}")]
    Protocol(#[from] unihand_protocol::Error),
}
