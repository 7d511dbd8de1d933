use std::path::PathBuf;

use unihand_protocol::{GnbId, SubscriberId};

use crate::journal::JournalId;
use crate::store::StoreFault;
use crate::warning::Warning;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something was not done. No message holds a key or a password, and only the answer to a
/// command about a subscriber names one.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or socket failed.
    #[error(transparent)]
    Node(#[from] unihand_daemon::Error),
    /// The database failed.
    #[error("{place}: {fault}")]
    #[non_exhaustive]
    Store {
        /// Its file, or its URL without the login.
        place: String,
        /// How.
        fault: StoreFault,
    },
    /// The protocol refused.
    #[error(transparent)]
    Protocol(#[from] unihand_protocol::Error),
    /// A database's URL cannot be used.
    #[error("the database URL is not usable: {0}")]
    DatabaseUrl(String),
    /// A folder, file or database is not what the command needs.
    #[error("{place}: {problem}")]
    #[non_exhaustive]
    Unsuitable {
        /// Which.
        place: String,
        /// Why not, and what to do.
        problem: String,
    },
    /// The command does not apply to this subscriber.
    #[error("subscriber {} {problem}", .id.as_str())]
    #[non_exhaustive]
    Subscriber {
        /// Which.
        id: SubscriberId,
        /// Why not.
        problem: &'static str,
    },
    /// The command does not apply to this gNB.
    #[error("gNB {id} {problem}")]
    #[non_exhaustive]
    Gnb {
        /// Which.
        id: GnbId,
        /// Why not.
        problem: &'static str,
    },
    /// An epoch must be signed, and the root key is elsewhere.
    #[error("{}: the root key is not there", .0.display())]
    NoRootKey(PathBuf),
    /// The change is in force, but a restore would not know of it.
    #[error("the change is in force but not in the journal, so repeat the command: {0}")]
    Unjournaled(#[source] Box<Self>),
    /// The change is stored, but the gNBs cannot be told of it before a new epoch.
    #[error("this is stored but not yet in force at the gNBs, as {}", Warning::MustWithdraw)]
    NotInForce,
    /// A restore of a backup from release 0.1 was not given these journals, and would undo whatever is in them.
    #[error("the revocations in these journals would be undone: {}", listed(.0))]
    MissingJournals(Vec<JournalId>),
    /// The operating system gave no thread or runtime.
    #[error("cannot start: {0}")]
    Start(#[source] std::io::Error),
}

fn listed(journals: &[JournalId]) -> String {
    journals.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

impl Error {
    pub(crate) fn unsuitable(path: &std::path::Path, problem: impl Into<String>) -> Self {
        Self::Unsuitable { place: path.display().to_string(), problem: problem.into() }
    }

    pub(crate) fn subscriber(id: &SubscriberId, problem: &'static str) -> Self {
        Self::Subscriber { id: id.clone(), problem }
    }
}
