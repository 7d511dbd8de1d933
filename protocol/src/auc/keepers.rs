//! The record of the gNBs that keep orders, and so are waited for when the store catches up.

use alloc::collections::BTreeMap;

use unihand_traits::Suite;

use super::transaction::{Halt, Transaction};
use crate::ids::GnbId;
use crate::storage::{Key, RecordKind, open_record, seal_record};

/// The most gNBs in the record. Any more still keep orders, but are not waited for.
const MAX_KEEPERS: usize = u16::MAX as usize;

/// For each gNB, whether it has yet to hand its orders back.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Keepers(pub(super) BTreeMap<GnbId, bool>);

impl Keepers {
    pub(super) fn key() -> Key {
        Key::new("keepers")
    }

    pub(super) fn load<S: Suite>(transaction: &Transaction) -> Result<Self, Halt> {
        let Some(record) = transaction.get(&Self::key())? else { return Ok(Self::default()) };
        Ok(open_record::<S, _>(RecordKind::Keepers, record, |reader| {
            let list =
                reader.list_with(MAX_KEEPERS, |reader| Ok((reader.get()?, reader.flag()?)))?;
            if list.is_sorted_by(|a, b| a.0 < b.0) {
                Ok(Self(list.into_iter().collect()))
            } else {
                Err(reader.error())
            }
        })?)
    }

    pub(super) fn save<S: Suite>(&self, transaction: &mut Transaction) {
        let record = seal_record::<S>(RecordKind::Keepers, |writer| {
            writer.list_with(self.0.iter().take(MAX_KEEPERS), |writer, (gnb, awaited)| {
                writer.put(gnb).flag(*awaited);
            });
        });
        transaction.put(Self::key(), record);
    }

    pub(super) fn awaited(&self) -> impl Iterator<Item = GnbId> {
        self.0.iter().filter(|(_, awaited)| **awaited).map(|(gnb, _)| *gnb)
    }

    pub(super) fn awaits_any(&self) -> bool {
        self.awaited().next().is_some()
    }

    /// Writes the record only if `change` alters it.
    pub(super) fn amend<S: Suite>(
        transaction: &mut Transaction,
        change: impl FnOnce(&mut Self),
    ) -> Result<(), Halt> {
        let before = Self::load::<S>(transaction)?;
        let mut keepers = before.clone();
        change(&mut keepers);
        if keepers != before {
            keepers.save::<S>(transaction);
        }
        Ok(())
    }
}
