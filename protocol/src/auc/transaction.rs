//! Transactions over a store that answers later.
//!
//! A task is a plain function of what its transaction has read. When it needs a record that is
//! not there yet it halts, and is run again from the top once the driver has loaded it. So tasks
//! read first and compute last, and a conflict is retried by forgetting what was read.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use unihand_traits::SecretBytes;

use crate::error::{Error, Result};
use crate::storage::{Change, Expected, Key, Stored};

/// Why a task stopped short.
pub(super) enum Halt {
    Load(Vec<Key>),
    /// What was read is already out of date.
    Retry,
    /// Commit the changes so far, then start over.
    CommitFirst,
    Fail(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Fail(error)
    }
}

impl From<unihand_traits::Error> for Halt {
    fn from(error: unihand_traits::Error) -> Self {
        Self::Fail(error.into())
    }
}

#[derive(Default)]
pub(super) struct Transaction {
    read: BTreeMap<Key, Option<Stored>>,
    changes: BTreeMap<Key, Change>,
}

impl Transaction {
    /// Halts until all of `keys` are loaded, in one round trip.
    pub(super) fn need(&self, keys: impl IntoIterator<Item = Key>) -> Result<(), Halt> {
        let missing = keys.into_iter().filter(|key| !self.read.contains_key(key));
        let missing = Vec::from_iter(BTreeSet::from_iter(missing));
        if missing.is_empty() { Ok(()) } else { Err(Halt::Load(missing)) }
    }

    pub(super) fn stored(&self, key: &Key) -> Result<Option<&Stored>, Halt> {
        self.read.get(key).map(Option::as_ref).ok_or_else(|| Halt::Load([key.clone()].into()))
    }

    /// A record, as this transaction has left it so far.
    pub(super) fn get(&self, key: &Key) -> Result<Option<&[u8]>, Halt> {
        if let Some(change) = self.changes.get(key) {
            return Ok(change.value.as_ref().map(SecretBytes::expose));
        }
        Ok(self.stored(key)?.map(|stored| stored.value.expose()))
    }

    /// Drops a record that will not be read again or written.
    pub(super) fn forget(&mut self, key: &Key) {
        self.read.remove(key);
    }

    /// Writes a record, provided that it is still as it was read, or absent if it was not read.
    pub(super) fn put(&mut self, key: Key, value: SecretBytes) {
        let seen = self.read.get(&key).and_then(Option::as_ref);
        let expected = seen.map_or(Expected::Absent, |stored| Expected::Revision(stored.revision));
        self.extend([Change { key, expected, value: Some(value) }]);
    }

    /// Makes the commit fail if there is such a record by then.
    pub(super) fn require_absent(&mut self, key: Key) {
        self.extend([Change { key, expected: Expected::Absent, value: None }]);
    }

    pub(super) fn delete(&mut self, key: Key) {
        self.extend([Change::overwrite(key, None)]);
    }

    /// Of two changes to one record, the later stands.
    pub(super) fn extend(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.changes.extend(changes.into_iter().map(|change| (change.key.clone(), change)));
    }

    pub(super) fn supply(&mut self, keys: Vec<Key>, records: Vec<Option<Stored>>) -> Result<()> {
        if keys.len() != records.len() {
            return Err(Error::Storage);
        }
        self.read.extend(keys.into_iter().zip(records));
        Ok(())
    }

    pub(super) fn take_changes(&mut self) -> Vec<Change> {
        core::mem::take(&mut self.changes).into_values().collect()
    }
}
