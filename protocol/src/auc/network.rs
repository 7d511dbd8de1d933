//! The one record that says what the AuC has published. Every change of it goes through its
//! revision, which keeps replicas from forking a log.

use alloc::vec::Vec;

use unihand_traits::Suite;

use super::transaction::{Halt, Transaction};
use crate::storage::{Key, RecordKind, open_record, seal_record};
use crate::trust::{Epoch, MAX_LIVE_EPOCHS};
use crate::wire::fields::Encoded;

pub(super) struct Network<S: Suite> {
    /// How many gNBs have been retired. A change tells replicas to recheck their links.
    pub(super) retirements: u64,
    /// Each epoch with the newest version of its log, oldest first.
    pub(super) epochs: Vec<(Encoded<Epoch<S>>, u32)>,
}

impl<S: Suite> Network<S> {
    pub(super) fn load(transaction: &Transaction) -> Result<Self, Halt> {
        let Some(record) = transaction.get(&Key::network())? else {
            return Ok(Self { retirements: 0, epochs: Vec::new() });
        };
        Ok(open_record::<S, _>(RecordKind::Network, record, |reader| {
            Ok(Self { retirements: reader.get()?, epochs: reader.list(MAX_LIVE_EPOCHS)? })
        })?)
    }

    pub(super) fn save(&self, transaction: &mut Transaction) {
        let record = seal_record::<S>(RecordKind::Network, |writer| {
            writer.put(&self.retirements).list(&self.epochs);
        });
        transaction.put(Key::network(), record);
    }
}
