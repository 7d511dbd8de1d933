//! What can be done under the writers' lock, including the group commit.

use std::collections::BTreeMap;

use unihand_protocol::storage::{Change, Expected, Key, StoreError, Stored};
use unihand_traits::SecretBytes;

use super::{Connection, Outcome, PAGE, Sealer, StoreFault, get_all, signed};

pub(crate) struct Transaction<'a> {
    connection: &'a mut dyn Connection,
    sealer: &'a Sealer,
    /// The revision that the written records will have.
    revision: u64,
    wrote: bool,
    size: usize,
}

impl<'a> Transaction<'a> {
    pub(super) fn new(
        connection: &'a mut dyn Connection,
        sealer: &'a Sealer,
        revision: u64,
    ) -> Self {
        Self { connection, sealer, revision, wrote: false, size: 0 }
    }

    /// How many bytes it has tried to write.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(crate) fn load<'k>(
        &mut self,
        keys: impl IntoIterator<Item = &'k Key>,
    ) -> Outcome<Vec<Option<Stored>>> {
        get_all(self.connection, self.sealer, &keys.into_iter().collect::<Vec<_>>())
    }

    /// `None` deletes. Of two writes to one key, the later stands.
    pub(crate) fn put<'w>(
        &mut self,
        writes: impl IntoIterator<Item = (&'w Key, Option<&'w SecretBytes>)>,
    ) -> Outcome<()> {
        let mut last = BTreeMap::new();
        last.extend(writes);
        for writes in Vec::from_iter(last).chunks(PAGE) {
            let mut rows = Vec::with_capacity(writes.len());
            for (key, value) in writes {
                rows.push(match value {
                    None => (self.sealer.row_name(key), None),
                    Some(value) => {
                        let (name, value) = self.sealer.seal(key, value)?;
                        self.size += name.as_str().len() + value.expose().len();
                        (name, Some(value))
                    }
                });
            }
            self.connection.put(&rows, self.revision)?;
            self.wrote = true;
        }
        Ok(())
    }

    /// Moves the store's revision forward, to `revision` if that is higher than the next.
    pub(crate) fn skip_to(&mut self, revision: u64) {
        (self.revision, self.wrote) = (self.revision.max(revision), true);
    }

    /// Each commit sees those before it, and one that conflicts leaves no trace.
    pub(crate) fn commit_each(
        &mut self,
        commits: &[&[Change]],
    ) -> Outcome<Vec<Result<(), StoreError>>> {
        let changes = commits.iter().copied().flatten();
        let watched = changes.filter(|change| change.expected != Expected::Anything);
        let watched: Vec<_> = watched.map(|change| &change.key).collect();
        let found = self.load(watched.iter().copied())?;
        let found = found.into_iter().map(|stored| stored.map(|stored| stored.revision));
        let mut revisions: BTreeMap<_, _> = watched.into_iter().zip(found).collect();

        let (mut writes, mut results) = (Vec::new(), Vec::with_capacity(commits.len()));
        for changes in commits {
            let holds = |change: &Change| {
                let revision = revisions.get(&change.key).copied().flatten();
                match change.expected {
                    Expected::Anything => true,
                    Expected::Absent => revision.is_none(),
                    Expected::Revision(expected) => revision == Some(expected),
                }
            };
            if !changes.iter().all(holds) {
                results.push(Err(StoreError::Conflict));
                continue;
            }
            for Change { key, value, .. } in *changes {
                revisions.insert(key, value.as_ref().map(|_| self.revision));
                writes.push((key, value.as_ref()));
            }
            results.push(Ok(()));
        }
        self.put(writes)?;
        Ok(results)
    }

    /// Returns the new revision, if anything was written.
    pub(super) fn finish(self) -> Outcome<Option<u64>> {
        if !self.wrote {
            return self.connection.execute("ROLLBACK").map(|()| None);
        }
        let revision = signed(self.revision)?;
        self.connection.execute(&format!("UPDATE unihand_state SET revision = {revision}"))?;
        match self.connection.execute("COMMIT") {
            Ok(()) => Ok(Some(self.revision)),
            Err(StoreFault::Unavailable(cause)) => Err(StoreFault::OutcomeUnknown(cause)),
            Err(fault) => Err(fault),
        }
    }
}
