//! What is stored, and the conversation by which a role has its driver store it.
//!
//! No role touches a disk. It returns a [`Load`] or a [`Commit`] as an action, and holds back
//! every message that depends on it until the driver reports the result.

mod memory;
mod record;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

pub use memory::MemoryStore;
pub use record::RecordHeader;
pub(crate) use record::{
    MAGIC, load_record, open_record, open_versioned, save_record, seal_record, seal_versioned,
};
use unihand_traits::SecretBytes;

use crate::ids::{GnbId, LogPosition, SubscriberId};
pub use crate::record_kind::RecordKind;

/// The name of a record: printable ASCII, with `/` between its parts.
///
/// Some names identify a subscriber, so `Debug` shows only the first part.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(String);

impl Key {
    /// How the key of every subscriber at the AuC starts.
    pub const SUBSCRIBERS: &str = "subscriber/";
    /// How the key of every gNB at the AuC starts.
    pub const GNBS: &str = "gnb/";

    /// How the key of every name that is revoked but not registered starts.
    pub const BARRED: &str = "barred/";

    /// The key with this name.
    pub fn new(name: impl Into<String>) -> Self {
        Self(name.into())
    }

    /// The key as text.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The key of a subscriber's record at the AuC.
    pub fn subscriber(id: &SubscriberId) -> Self {
        Self([Self::SUBSCRIBERS, id.as_str()].concat())
    }

    /// The key of the AuC's record that keeps this name from being registered.
    pub fn barred(id: &SubscriberId) -> Self {
        Self([Self::BARRED, id.as_str()].concat())
    }

    /// The key of the AuC's record that opens what gNBs keep for it. A backup without that record
    /// can recover nothing from them.
    pub fn ledger() -> Self {
        Self::new("ledger")
    }

    /// The key of a gNB's record at the AuC.
    pub fn gnb(id: GnbId) -> Self {
        Self(alloc::format!("{}{id}", Self::GNBS))
    }

    /// The key of the AuC's record that every new epoch, log version and order rewrites.
    pub fn network() -> Self {
        Self::new("network")
    }

    pub(crate) fn in_hex(prefix: &str, bytes: &[u8; 16]) -> Self {
        let mut hex = zeroize::Zeroizing::new([0; 32]);
        Self([prefix, base16ct::lower::encode_str(bytes, &mut *hex).unwrap_or_default()].concat())
    }

    pub(crate) fn log_version(LogPosition { epoch, version }: LogPosition) -> Self {
        Self(alloc::format!("log/{epoch:010}/{version:010}"))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.split_once('/') {
            Some((first, _)) => write!(f, "Key({first}/..)"),
            None => write!(f, "Key({})", self.0),
        }
    }
}

/// A record as a store holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stored {
    /// A number that rises with every write to the record.
    pub revision: u64,
    /// The record, which may hold keys.
    pub value: SecretBytes,
}

/// A request for the latest committed state of some records.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Load {
    /// The driver quotes this id in its answer.
    pub id: u64,
    /// The answer has one entry for each, in this order.
    pub keys: Vec<Key>,
}

/// Changes to make durable: all of them, or none.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Commit {
    /// The driver quotes this id in its answer.
    pub id: u64,
    /// No key appears twice.
    pub changes: Vec<Change>,
}

/// One write of a [`Commit`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change {
    /// The record to write.
    pub key: Key,
    /// What must be there now, or the whole commit is a [`StoreError::Conflict`].
    pub expected: Expected,
    /// The new record, or `None` to delete it.
    pub value: Option<SecretBytes>,
}

impl Change {
    pub(crate) fn overwrite(key: Key, value: Option<SecretBytes>) -> Self {
        Self { key, expected: Expected::Anything, value }
    }
}

/// The condition on a [`Change`]. The list is closed, since a store must honour them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// There is no condition. A gNB is its store's only writer, and asks for no more than this.
    Anything,
    /// There is no such record.
    Absent,
    /// The record is at this revision.
    Revision(u64),
}

/// Why a store did not do as asked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// Another writer came first, and nothing was changed.
    #[error("another writer came first")]
    Conflict,
    /// The store failed in any other way. The roles stay safe whether or not such a commit took
    /// effect.
    #[error("the store is unavailable")]
    Unavailable,
}
