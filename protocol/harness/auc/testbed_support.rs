//! What a testbed needs of a suite, beyond what the product does.

use alloc::vec::Vec;

use unihand_traits::{Accumulator, Digest, Kdf, Rng, Suite};

use super::network::Network;
use super::transaction::Transaction;
use crate::error::{Error, Item, Result};
use crate::storage::{Key, MemoryStore, RecordKind, load_record};
use crate::trust::{EpochKeys, Version};

type RevokeStrangers = fn(&mut MemoryStore, &[u8], usize, Rng<'_>) -> Result<()>;

#[derive(Clone, Copy)]
pub(crate) struct TestbedSupport {
    /// The suite's hash, from which the testbed makes its seeded generator.
    pub(crate) hash: fn(&[u8]) -> Digest,
    pub(crate) revoke_strangers: RevokeStrangers,
}

impl TestbedSupport {
    pub(crate) const fn of<S: Suite>() -> Self {
        Self { hash: S::Kdf::hash, revoke_strangers: revoke_strangers::<S> }
    }
}

/// Appends `count` random UIDs to the newest epoch's log, as another replica would.
fn revoke_strangers<S: Suite>(
    store: &mut MemoryStore,
    keys: &[u8],
    mut count: usize,
    rng: Rng<'_>,
) -> Result<()> {
    let keys: EpochKeys<S> = load_record::<S, _>(RecordKind::EpochKeys, keys)?;
    let mut transaction = Transaction::default();
    transaction.supply([Key::network()].into(), store.load(&[Key::network()]))?;
    let mut network = Network::<S>::load(&transaction).map_err(|_| Error::Storage)?;
    let listed = network.epochs.last_mut().ok_or(Error::NoIssuingEpoch)?;
    let epoch = listed.record.parse(Item::Epoch)?;
    let tip = store.get(&listed.tip_key()).ok_or(Error::Storage)?.expose();
    let mut tip = Version::load_head(tip, &epoch, listed.newest)?;
    while count > 0 {
        let batch = 0..count.min(Version::<S>::max_entries());
        let uids: Vec<_> = batch.map(|_| S::Accumulator::random_element(rng)).collect();
        let version = Version::after(&tip, &uids, epoch.domain, &keys, rng)?;
        let (key, record) = version.save();
        transaction.put(key, record);
        listed.grow(uids.len(), false);
        (tip, count) = (version.head, count - uids.len());
    }

    network.save(&mut transaction);
    store.commit(transaction.take_changes()).map_err(|_| Error::Storage)
}
