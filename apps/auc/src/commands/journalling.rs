//! Writing what a command did to the folder's journal.

use super::Auc;
use crate::error::{Error, Result};
use crate::journal::Operation;
use crate::journal_id::JournalId;

impl Auc {
    /// Journals operations that are already in the store.
    pub(crate) fn record(&mut self, operations: impl IntoIterator<Item = Operation>) -> Result<()> {
        let revision = self.store.revision().map_err(|error| Error::Unjournaled(error.into()))?;
        self.record_at(revision, operations)
    }

    pub(crate) fn record_at(
        &mut self,
        revision: u64,
        operations: impl IntoIterator<Item = Operation>,
    ) -> Result<()> {
        // A journal that was lost has been begun anew, and is not listed yet.
        let written = self.journal.append(revision, operations).and_then(|()| self.journal.id());
        let listed = written.and_then(|id| self.list_journal(id));
        listed.map_err(|error| Error::Unjournaled(error.into()))
    }

    /// Makes and lists the journal of a new AuC.
    pub(crate) fn start_journal(&mut self) -> Result<()> {
        self.journal.start(self.store.revision()?)?;
        self.list_journal(self.journal.id()?)
    }

    pub(crate) fn list_journal(&mut self, id: JournalId) -> Result<()> {
        let (key, version) = (id.key(), vec![1].into());
        if self.store.get(&key)?.is_some() {
            return Ok(());
        }
        self.store.write(|transaction| transaction.put([(&key, Some(&version))]))
    }
}
