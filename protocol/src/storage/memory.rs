use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use unihand_traits::SecretBytes;

use super::{Change, Expected, Key, StoreError, Stored};

/// Records in memory. It is the model of how a store must behave, the store of simulations, and
/// the form in which a gNB is handed its records when it opens.
#[derive(Clone, Debug, Default)]
pub struct MemoryStore {
    records: BTreeMap<Key, Stored>,
    commits: u64,
}

impl MemoryStore {
    /// Answers a [`Load`](super::Load).
    pub fn load(&self, keys: &[Key]) -> Vec<Option<Stored>> {
        keys.iter().map(|key| self.records.get(key).cloned()).collect()
    }

    /// Carries out a [`Commit`](super::Commit).
    ///
    /// # Errors
    ///
    /// [`StoreError::Conflict`], with nothing changed, if any expectation fails.
    pub fn commit(&mut self, changes: Vec<Change>) -> Result<(), StoreError> {
        let holds = |change: &Change| {
            let revision = self.records.get(&change.key).map(|stored| stored.revision);
            match change.expected {
                Expected::Anything => true,
                Expected::Absent => revision.is_none(),
                Expected::Revision(expected) => revision == Some(expected),
            }
        };
        if !changes.iter().all(holds) {
            return Err(StoreError::Conflict);
        }
        self.commits += 1;
        for Change { key, value, .. } in changes {
            match value {
                Some(value) => self.records.insert(key, Stored { revision: self.commits, value }),
                None => self.records.remove(&key),
            };
        }
        Ok(())
    }

    /// The record under `key`, if there is one.
    pub fn get(&self, key: &Key) -> Option<&SecretBytes> {
        self.records.get(key).map(|stored| &stored.value)
    }

    /// Every record, in the order of their keys.
    pub fn iter(&self) -> impl Iterator<Item = (&Key, &SecretBytes)> {
        self.records.iter().map(|(key, stored)| (key, &stored.value))
    }
}

impl FromIterator<(Key, SecretBytes)> for MemoryStore {
    fn from_iter<I: IntoIterator<Item = (Key, SecretBytes)>>(records: I) -> Self {
        let stored = |(key, value)| (key, Stored { revision: 1, value });
        Self { records: records.into_iter().map(stored).collect(), commits: 1 }
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use super::*;

    fn put(name: &str, expected: Expected, byte: u8) -> Change {
        Change { key: Key::new(name), expected, value: Some(vec![byte].into()) }
    }

    #[test]
    fn a_commit_is_all_or_nothing() {
        let mut store = MemoryStore::default();
        store.commit(vec![put("a", Expected::Absent, 1)]).unwrap();
        let seen = store.load(&[Key::new("a")])[0].as_ref().unwrap().revision;
        store.commit(vec![put("a", Expected::Revision(seen), 2)]).unwrap();

        for stale in [Expected::Absent, Expected::Revision(seen)] {
            let changes = vec![put("b", Expected::Anything, 3), put("a", stale, 3)];
            assert_eq!(store.commit(changes), Err(StoreError::Conflict));
        }
        assert_eq!(store.get(&Key::new("a")).unwrap().expose(), [2]);
        assert_eq!(store.get(&Key::new("b")), None);
    }
}
