//! Filling a testbed's log without the subscribers.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Rng, Suite};

use super::network::Network;
use super::transaction::Transaction;
use crate::error::{Error, Item, Result};
use crate::storage::{Key, MemoryStore, RecordKind, load_record, open_record};
use crate::trust::{EpochKeys, LogPosition, Version};

/// Appends `count` random UIDs to the newest epoch's log, as another replica would.
pub(crate) fn revoke_strangers<S: Suite>(
    store: &mut MemoryStore,
    keys: &[u8],
    mut count: usize,
    rng: Rng<'_>,
) -> Result<()> {
    let keys: EpochKeys<S> = load_record::<S, _>(RecordKind::EpochKeys, keys)?;
    let mut transaction = Transaction::default();
    transaction.supply([Key::network()].into(), store.load(&[Key::network()]))?;
    let mut network = Network::<S>::load(&transaction).map_err(|_| Error::Storage)?;
    let (record, newest) = network.epochs.last_mut().ok_or(Error::NoIssuingEpoch)?;
    let epoch = record.parse(Item::Epoch)?;
    let tip = Key::log_version(LogPosition { epoch: epoch.number(), version: *newest });
    let tip = store.get(&tip).ok_or(Error::Storage)?.expose();
    let mut tip = open_record::<S, _>(RecordKind::LogVersion, tip, Version::<S>::read)?.head;
    while count > 0 {
        let batch = 0..count.min(Version::<S>::max_entries());
        let uids: Vec<_> = batch.map(|_| S::Accumulator::random_element(rng)).collect();
        let version = Version::after(&tip, &uids, epoch.domain, &keys, rng)?;
        let (key, record) = version.save();
        transaction.put(key, record);
        (tip, count) = (version.head, count - uids.len());
    }
    *newest = tip.position.version;
    network.save(&mut transaction);
    store.commit(transaction.take_changes()).map_err(|_| Error::Storage)
}
