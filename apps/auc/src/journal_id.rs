//! The name of a folder's journal, and the record that lists the journal in the database.

use std::fmt;

use unihand_protocol::storage::Key;

const LISTED: &str = "journal/";

/// Tells the journals of one network apart. It is the fourth word of the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JournalId(pub(crate) u64);

impl JournalId {
    /// The journal that the record at `key` lists, if it is such a record.
    pub(crate) fn listed_at(key: &Key) -> Option<Self> {
        Self::parse(key.as_str().strip_prefix(LISTED)?)
    }

    pub(crate) fn key(self) -> Key {
        Key::new(format!("{LISTED}{self}"))
    }

    pub(crate) fn parse(text: &str) -> Option<Self> {
        u64::from_str_radix(text, 16).ok().map(Self)
    }
}

impl fmt::Display for JournalId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:016x}", self.0)
    }
}
