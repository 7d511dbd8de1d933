//! Mending a database that has gone back in time, as a restore would.
//!
//! This is for a rollback that a folder's journal or a running server shows. The gNBs' proofs of
//! one are the protocol's business.

use unihand_protocol::auc::Command;
use unihand_protocol::storage::Key;
use unihand_traits::{SecretBytes, Wire};

use super::Auc;
use crate::error::Result;
use crate::journal;
use crate::journal_id::JournalId;

const PREFIX: &str = "lost/";

/// A revision that no lost history has reached, if `known` is the last that anyone saw of it. At a
/// thousand transactions a second the distance takes thirty years.
pub(crate) fn beyond(known: u64) -> u64 {
    known.saturating_add(1 << 40)
}

/// The revisions strictly between two, which the database has lost or skipped.
struct LostRevisions {
    from: u64,
    to: u64,
    /// The journals whose entries among them have been carried out again.
    replayed: Vec<JournalId>,
}

impl LostRevisions {
    fn encode(&self) -> SecretBytes {
        let mut bytes = vec![1];
        (self.from, self.to).encode(&mut bytes);
        self.replayed.iter().for_each(|journal| journal.0.encode(&mut bytes));
        bytes.into()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let (numbers, []) = bytes.strip_prefix(&[1])?.as_chunks() else { return None };
        let mut numbers = numbers.iter().copied().map(u64::from_be_bytes);
        let (from, to) = (numbers.next()?, numbers.next()?);
        Some(Self { from, to, replayed: numbers.map(JournalId).collect() })
    }
}

impl Auc {
    /// Mends the database if it is older than the folder's journal, or than the revision `seen`.
    ///
    /// The loss is recorded first, so that the next command finishes after a crash, and so that
    /// every other folder replays its own journal.
    pub(crate) fn mend_rollback(&mut self, seen: u64) -> Result<()> {
        let (known, found) = (seen.max(self.journal.last_revision()?), self.store.revision()?);
        if found < known {
            tracing::error!(found, known, "the database has gone back in time");
            let lost = LostRevisions { from: found, to: beyond(known), replayed: Vec::new() };
            let (key, record) = (Key::new(format!("{PREFIX}{}", lost.to)), lost.encode());
            self.store.write(|transaction| {
                transaction.skip_to(lost.to);
                transaction.put([(&key, Some(&record))])
            })?;
        }
        for (key, record) in self.store.all(PREFIX)? {
            let lost = LostRevisions::decode(record.expose())
                .ok_or_else(|| self.store.unreadable(&key))?;
            self.replay_lost(&key, lost)?;
        }
        Ok(())
    }

    fn replay_lost(&mut self, key: &Key, lost: LostRevisions) -> Result<()> {
        if lost.replayed.is_empty() {
            self.drop_epochs()?;
        }
        // This begins a journal anew if it is missing.
        let id = self.journal.id().or_else(|_| self.record([]).and_then(|()| self.journal.id()))?;
        if lost.replayed.contains(&id) {
            return Ok(());
        }
        let (_, mut entries) = journal::read(&self.folder.journal(), &self.network(), lost.from)?;
        entries.retain(|entry| entry.revision < lost.to);
        self.replay(entries)?;
        self.store.write(|transaction| {
            let stored = transaction.load([key])?.pop().flatten();
            let mut lost = stored.and_then(|stored| LostRevisions::decode(stored.value.expose()));
            lost.iter_mut().for_each(|lost| lost.replayed.push(id));
            transaction.put(lost.map(|lost| lost.encode()).iter().map(|record| (key, Some(record))))
        })
    }

    /// Leaves the store with no epoch, and has the next withdraw all that it ever had.
    pub(crate) fn drop_epochs(&mut self) -> Result<()> {
        self.forget_replica();
        self.execute(Command::Restored).map(drop)
    }
}
