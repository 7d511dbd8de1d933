use std::path::PathBuf;

use unihand_protocol::{GnbId, SubscriberId};

use crate::journal_id::JournalId;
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
    Io(#[from] unihand_daemon::Error),
    /// The database failed.
    #[error("{place}: {fault}")]
    #[non_exhaustive]
    Store {
        /// The database's file, or its URL without the login.
        place: String,
        /// How it failed.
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
        /// The folder, file or database.
        place: String,
        /// What is wrong with it, and what to do.
        problem: String,
    },
    /// The command does not apply to this subscriber.
    #[error("subscriber {} {problem}", .id.as_str())]
    #[non_exhaustive]
    Subscriber {
        /// The subscriber.
        id: SubscriberId,
        /// Why the command does not apply.
        problem: &'static str,
    },
    /// The command does not apply to this gNB.
    #[error("{} {problem}", id.name())]
    #[non_exhaustive]
    Gnb {
        /// The gNB.
        id: GnbId,
        /// Why the command does not apply.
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
    /// A restore of a backup from release 0.1 was not given these journals, and would undo
    /// whatever is in them.
    #[error("the revocations in these journals would be undone: {}", listed(.0))]
    MissingJournals(Vec<JournalId>),
    /// The operating system gave no thread or runtime.
    #[error("cannot start: {0}")]
    Start(#[source] std::io::Error),
}

/// Why a database did not do as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreFault {
    /// There is no room to write.
    #[error("the disk is full; nothing was changed")]
    Full,
    /// The database cannot be read as one.
    #[error("the database is damaged ({0}); restore it from a backup")]
    Damaged(String),
    /// The database has none of our tables.
    #[error("the database is empty, or is not an AuC's")]
    Empty,
    /// A later release has changed the tables.
    #[error("the database has schema version {found}, and this release reads up to {known}")]
    #[non_exhaustive]
    NewerSchema {
        /// The database's version.
        found: usize,
        /// The newest that this release has.
        known: usize,
    },
    /// The folder has no key for the database's records.
    #[error(
        "the records are sealed under a `store.key` that this folder lacks; \
         copy it from another replica's folder, or restore from a backup"
    )]
    MissingKey,
    /// The folder's key is not the one that the database's records are sealed under.
    #[error(
        "the records are not sealed under this folder's `store.key`; \
         copy the right one from another replica's folder, or restore from a backup"
    )]
    WrongKey,
    /// The database lacks changes that it once confirmed.
    #[error("the database has gone back in time")]
    RolledBack,
    /// Another session has held a lock for too long.
    #[error("another session has kept the database locked; nothing was changed")]
    Locked,
    /// An earlier commit is waiting for a synchronous standby, and holds the writers' lock.
    #[error("the server is waiting for its synchronous standby; nothing was changed")]
    NoStandby,
    /// The database failed while committing.
    #[error("{0}; the change may or may not have been made, and is safe to repeat")]
    OutcomeUnknown(String),
    /// Anything else, in the database's own words.
    #[error("{0}")]
    Unavailable(String),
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
