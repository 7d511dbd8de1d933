use alloc::collections::BTreeMap;
use alloc::sync::Arc;

use unihand_traits::{Suite, Wire};

use super::{Anchor, Epoch, MAX_LIVE_EPOCHS};
use crate::codec::fields::Encoded;
use crate::codec::{Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::keys::Domain;

/// The epochs that a UE or gNB has checked against the root, and the highest floor among all that
/// it ever saw.
pub(crate) struct Trust<S: Suite> {
    anchor: Anchor<S>,
    floor: u32,
    epochs: BTreeMap<u32, Arc<Epoch<S>>>,
}

impl<S: Suite> Trust<S> {
    pub(crate) fn new(anchor: Anchor<S>) -> Self {
        Self { anchor, floor: 0, epochs: BTreeMap::new() }
    }

    pub(crate) fn domain(&self) -> Domain<S> {
        self.anchor.domain
    }

    pub(crate) fn floor(&self) -> u32 {
        self.floor
    }

    pub(crate) fn get(&self, number: u32) -> Result<&Arc<Epoch<S>>> {
        if number < self.floor {
            return Err(Error::WithdrawnEpoch(number));
        }
        self.epochs.get(&number).ok_or(Error::UnknownEpoch(number))
    }

    /// The trusted epochs, oldest first.
    pub(crate) fn epochs(&self) -> impl ExactSizeIterator<Item = &Epoch<S>> {
        self.epochs.values().map(|epoch| &**epoch)
    }

    /// Checks a record against the root and the floor. One already held costs a comparison.
    pub(crate) fn check(&self, record: &Encoded<Epoch<S>>) -> Result<Arc<Epoch<S>>> {
        if let Some(held) = self.epochs.values().find(|held| held.to_vec() == record.bytes()) {
            return Ok(held.clone());
        }
        let epoch = record.parse(Item::Epoch)?;
        epoch.verify(&self.anchor)?;
        match self.get(epoch.number()) {
            Err(Error::UnknownEpoch(_)) => Ok(Arc::new(epoch)),
            Ok(held) if held.terms == epoch.terms && held.keys == epoch.keys => Ok(held.clone()),
            Ok(_) => Err(Error::Conflicting(Item::Epoch)),
            Err(withdrawn) => Err(withdrawn),
        }
    }

    /// Adds a checked epoch. The oldest makes room.
    pub(crate) fn insert(&mut self, epoch: Arc<Epoch<S>>) {
        if self.epochs.contains_key(&epoch.number()) {
            return;
        }
        self.floor = self.floor.max(epoch.terms.floor);
        self.epochs.retain(|number, _| *number >= self.floor);
        if self.epochs.len() >= MAX_LIVE_EPOCHS {
            self.epochs.pop_first();
        }
        self.epochs.insert(epoch.number(), epoch);
    }

    pub(crate) fn retain(&mut self, mut keep: impl FnMut(&Epoch<S>) -> bool) {
        self.epochs.retain(|_, epoch| keep(epoch));
    }

    pub(crate) fn write(&self, writer: &mut Writer) {
        writer.put(&self.anchor).put(&self.floor).list(self.epochs());
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let mut trust = Self { floor: 0, anchor: reader.get()?, epochs: BTreeMap::new() };
        trust.floor = reader.get()?;
        for record in reader.list(MAX_LIVE_EPOCHS)? {
            let epoch = trust.check(&record).map_err(|_| reader.error())?;
            let in_order = trust.epochs().all(|older| older.number() < epoch.number());
            if !in_order || epoch.terms.floor > trust.floor {
                return Err(reader.error());
            }
            trust.insert(epoch);
        }
        Ok(trust)
    }
}

impl<S: Suite> Clone for Trust<S> {
    fn clone(&self) -> Self {
        Self { anchor: self.anchor.clone(), floor: self.floor, epochs: self.epochs.clone() }
    }
}
