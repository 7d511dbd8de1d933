//! Every content that a store reaches, each made once.

use alloc::vec::Vec;

use unihand_traits::SecretBytes;

use super::pool::{Payload, PayloadId, Pool};
use super::tables::Map;
use crate::storage::{Change, Expected, Key, MemoryStore};

/// A store's first content and the commits that have changed it since.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StoreId(u32);

#[derive(Default)]
pub(super) struct Stores {
    contents: Vec<MemoryStore>,
    commits: Map<(StoreId, PayloadId), Option<StoreId>>,
    /// A flaw for the controls.
    pub(super) ignore_revisions: bool,
}

/// A UE's store is one with a single key.
pub(super) fn ue_key() -> Key {
    Key::new("ue")
}

impl Stores {
    pub(super) fn add(&mut self, content: MemoryStore) -> StoreId {
        self.contents.push(content);
        StoreId(self.contents.len() as u32 - 1)
    }

    pub(super) fn get(&self, id: StoreId) -> &MemoryStore {
        &self.contents[id.0 as usize]
    }

    pub(super) fn ue_record(&self, id: StoreId) -> &SecretBytes {
        self.get(id).get(&ue_key()).unwrap()
    }

    pub(super) fn load(&self, id: StoreId, keys: PayloadId, pool: &mut Pool) -> PayloadId {
        let Payload::Keys(keys) = pool.get(keys) else { panic!("not a load") };
        let records = self.get(id).load(keys);
        pool.add(Payload::Records(records))
    }

    /// The content afterwards, or `None` for a conflict.
    pub(super) fn commit(&mut self, id: StoreId, write: PayloadId, pool: &Pool) -> Option<StoreId> {
        if let Some(known) = self.commits.get(&(id, write)) {
            return *known;
        }
        let Payload::Changes(changes) = pool.get(write) else { panic!("not a commit") };
        let mut changes: Vec<Change> = changes.clone();
        if self.ignore_revisions {
            changes.iter_mut().for_each(|change| change.expected = Expected::Anything);
        }
        let mut content = self.get(id).clone();
        let after = content.commit(changes).ok().map(|()| self.add(content));
        self.commits.insert((id, write), after);
        after
    }
}
