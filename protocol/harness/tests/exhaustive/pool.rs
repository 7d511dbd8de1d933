//! Numbering values, so that a state of the search is a few small integers.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::hash::{Hash, Hasher};

use super::tables::Map;
use crate::storage::{Change, Key, Stored};

/// Something that a role sends, or asks of its store, or is told by it.
#[derive(PartialEq, Eq)]
pub(super) enum Payload {
    Message(Vec<u8>),
    Keys(Vec<Key>),
    Records(Vec<Option<Stored>>),
    Changes(Vec<Change>),
}

impl Hash for Payload {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match self {
            Self::Message(message) => message.hash(hasher),
            Self::Keys(keys) => keys.hash(hasher),
            Self::Records(records) => {
                records.iter().flatten().for_each(|record| record.value.expose().hash(hasher));
            }
            Self::Changes(changes) => {
                let values = changes.iter().filter_map(|change| change.value.as_ref());
                values.for_each(|value| value.expose().hash(hasher));
            }
        }
    }
}

/// Two are equal exactly when their payloads are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct PayloadId(u32);

#[derive(Default)]
pub(super) struct Pool {
    ids: Map<Rc<Payload>, PayloadId>,
    payloads: Vec<Rc<Payload>>,
}

impl Pool {
    pub(super) fn add(&mut self, payload: Payload) -> PayloadId {
        *self.ids.entry(Rc::new(payload)).or_insert_with_key(|payload| {
            self.payloads.push(payload.clone());
            PayloadId(self.payloads.len() as u32 - 1)
        })
    }

    pub(super) fn get(&self, id: PayloadId) -> &Payload {
        &self.payloads[id.0 as usize]
    }

    pub(super) fn message(&self, id: PayloadId) -> &[u8] {
        let Payload::Message(message) = self.get(id) else { panic!("not a message") };
        message
    }
}
