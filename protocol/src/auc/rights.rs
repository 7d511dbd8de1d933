//! Taking access away and giving it back, on the operator's word or by an order that a gNB has
//! handed back.
//!
//! A gNB may replay, reorder or withhold orders. So what comes of them depends only on which have
//! been seen, never gives more access than the store itself had, and yields to any later order.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::vec::Vec;

use unihand_traits::Suite;

use super::context::Context;
use super::keepers::Keepers;
use super::network::{Network, NetworkSummary};
use super::orders::{Effect, MAX_NAMES, Order};
use super::registry::{IssuedUid, RegisteredGnb, Subscriber};
use super::transaction::{Halt, Transaction};
use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::keys::Label;
use crate::storage::{Key, RecordKind, open_record, save_record, seal_record};
use crate::trust::Version;

/// The stamps of the orders that last changed one subscriber's rights. Most have no such record.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Stamps {
    reinstated: u64,
    /// The stamp of the handed-back revocation that alone keeps the subscriber out, or 0.
    revoked: u64,
    end_set: u64,
    /// The subscription's end before any handed-back order changed it.
    own_end: Option<u64>,
}

impl Stamps {
    pub(super) fn key(id: &SubscriberId) -> Key {
        Key::new(format!("stamps/{}", id.as_str()))
    }

    pub(super) fn load<S: Suite>(
        id: &SubscriberId,
        transaction: &Transaction,
    ) -> Result<Self, Halt> {
        let Some(record) = transaction.get(&Self::key(id))? else { return Ok(Self::default()) };
        Ok(open_record::<S, _>(RecordKind::Stamps, record, |reader| {
            let (reinstated, revoked, end_set) = (reader.get()?, reader.get()?, reader.get()?);
            Ok(Self { reinstated, revoked, end_set, own_end: reader.optional()? })
        })?)
    }

    pub(super) fn save<S: Suite>(&self, id: &SubscriberId, transaction: &mut Transaction) {
        let record = seal_record::<S>(RecordKind::Stamps, |writer| {
            writer.put(&self.reinstated).put(&self.revoked).put(&self.end_set);
            writer.optional(self.own_end.as_ref());
        });
        transaction.put(Self::key(id), record);
    }
}

/// The records that an order about `id` reads.
pub(super) fn keys_of(id: &SubscriberId) -> [Key; 3] {
    [Key::subscriber(id), Key::barred(id), Stamps::key(id)]
}

/// A change of rights in the making. Each rewrites the network's record, which orders them all.
pub(super) struct RightsChange<S: Suite> {
    pub(super) network: Network<S>,
    /// The UIDs that the change adds to the revocation logs.
    pub(super) uids: Vec<IssuedUid<S>>,
}

impl<S: Suite> Context<'_, S> {
    pub(super) fn begin_change<'i>(
        &mut self,
        ids: impl IntoIterator<Item = &'i SubscriberId>,
    ) -> Result<RightsChange<S>, Halt> {
        let keys = ids.into_iter().flat_map(keys_of);
        self.transaction.need(keys.chain([Key::network(), Key::ledger()]))?;
        Ok(RightsChange {
            network: self.published.sync_exactly(self.transaction)?,
            uids: Vec::new(),
        })
    }

    pub(super) fn finish_change(&mut self, mut change: RightsChange<S>) -> Result<(), Halt> {
        // The lost store may have signed other versions, and the withdrawal will end these UIDs.
        if !change.network.summary.must_withdraw {
            self.log(&change.uids, &mut change.network)?;
        }
        change.network.save(self.transaction);
        Ok(())
    }

    /// Appends `uids` to the logs of their epochs, whatever the clock says of those. It reads only
    /// each log's newest version.
    fn log(&mut self, uids: &[IssuedUid<S>], network: &mut Network<S>) -> Result<(), Halt> {
        for listed in &mut network.epochs {
            let number = listed.terms.number;
            let in_epoch = || uids.iter().filter(move |issued| issued.epoch == number);
            if in_epoch().next().is_none() {
                continue;
            }
            let epoch = &self.published.by_record(&listed.record)?.epoch;
            let (keys, tip) = (self.published.keys(epoch)?, listed.tip_key());
            let tip = self.transaction.get(&tip)?.ok_or(Halt::Retry)?;
            let mut tip = Version::load_head(tip, epoch, listed.newest)?;
            for reissued in [false, true] {
                // Sorted, so that the order does not tell which UIDs were one subscriber's.
                let alike = in_epoch().filter(|issued| issued.reissued == reissued);
                let sorted: BTreeSet<_> = alike.map(|issued| issued.uid.clone()).collect();
                for batch in Vec::from_iter(sorted).chunks(Version::<S>::max_entries()) {
                    let version = Version::after(&tip, batch, epoch.domain, keys, self.rng)?;
                    let (key, record) = version.save();
                    self.transaction.put(key, record);
                    listed.grow(batch.len(), reissued);
                    tip = version.head;
                }
            }
        }
        Ok(())
    }

    /// The outer result is for the transaction, and the inner for the operator: a revocation that
    /// no gNB can learn of yet is stored, and still fails.
    pub(super) fn revoke(
        &mut self,
        ids: &[SubscriberId],
        unregistered_too: bool,
    ) -> Result<Result<()>, Halt> {
        let ids = Vec::from_iter(BTreeSet::from_iter(ids.iter().cloned()));
        let mut change = self.begin_change(&ids)?;
        for id in &ids {
            if !unregistered_too {
                self.transaction.get(&Key::subscriber(id))?.ok_or(Error::NotRegistered)?;
            }
            self.shut_out(id, &mut change)?;
            self.restamp(id, |stamps| stamps.revoked = 0)?;
        }
        for ids in ids.chunks(MAX_NAMES) {
            self.order(Effect::Revoke(ids.to_vec()), &mut change.network.summary)?;
        }
        let ineffective = change.network.summary.must_withdraw && !ids.is_empty();
        self.finish_change(change)?;
        Ok(if ineffective { Err(Error::RolledBack) } else { Ok(()) })
    }

    pub(super) fn reinstate(&mut self, id: &SubscriberId) -> Result<(), Halt> {
        let mut change = self.begin_change([id])?;
        if !self.let_in(id)? {
            return Err(Error::NotRegistered.into());
        }
        let stamp = self.order(Effect::Reinstate(id.clone()), &mut change.network.summary)?;
        self.restamp(id, |stamps| (stamps.reinstated, stamps.revoked) = (stamp, 0))?;
        self.finish_change(change)
    }

    pub(super) fn set_end(&mut self, id: &SubscriberId, until: u64) -> Result<(), Halt> {
        let mut change = self.begin_change([id])?;
        Subscriber::<S> { until, ..Subscriber::load(id, self.transaction)? }.save(self.transaction);
        let stamp = self.order(Effect::SetEnd(id.clone(), until), &mut change.network.summary)?;
        self.restamp(id, |stamps| (stamps.end_set, stamps.own_end) = (stamp, None))?;
        self.finish_change(change)
    }

    pub(super) fn cut_off_lapsed(&mut self, ids: &[SubscriberId]) -> Result<(), Halt> {
        let mut change = self.begin_change(ids)?;
        for id in ids {
            let mut subscriber = Subscriber::<S>::load(id, self.transaction)?;
            if subscriber.until <= self.now.unix && !subscriber.uids.is_empty() {
                self.take_uids(&mut subscriber, &mut change);
                subscriber.save(self.transaction);
            }
        }
        if change.uids.is_empty() { Ok(()) } else { self.finish_change(change) }
    }

    pub(super) fn retire_gnb(&mut self, id: GnbId) -> Result<(), Halt> {
        self.transaction.need([Key::network(), Key::ledger(), Key::gnb(id), Keepers::key()])?;
        let mut change = self.begin_change([])?;
        let gnb = RegisteredGnb::<S>::find(id, self.transaction)?.ok_or(Error::NotRegistered)?;
        let summary = &mut change.network.summary;
        self.order(Effect::Retire(id, self.key_hash(&gnb)), summary)?;
        self.retire(id, gnb, summary)?;
        self.finish_change(change)
    }

    /// Carries out an order that the store had lost.
    pub(super) fn recover(
        &mut self,
        Order { stamp, effect, .. }: &Order,
        change: &mut RightsChange<S>,
    ) -> Result<(), Halt> {
        match effect {
            Effect::Revoke(ids) => {
                ids.iter().try_for_each(|id| self.recover_revocation(id, *stamp, change))
            }
            Effect::Reinstate(id) => self.recover_reinstatement(id, *stamp),
            Effect::SetEnd(id, until) => self.recover_end(id, *until, *stamp),
            Effect::Replace(id) => self.recover_replacement(id, *stamp, change),
            Effect::Retire(id, key) => match RegisteredGnb::<S>::find(*id, self.transaction)? {
                Some(gnb) if self.key_hash(&gnb) == *key => {
                    self.retire(*id, gnb, &mut change.network.summary)
                }
                _ => Ok(()),
            },
        }
    }

    fn recover_revocation(
        &mut self,
        id: &SubscriberId,
        stamp: u64,
        change: &mut RightsChange<S>,
    ) -> Result<(), Halt> {
        if Stamps::load::<S>(id, self.transaction)?.reinstated > stamp {
            return Ok(());
        }
        let was_out = self.shut_out(id, change)?;
        self.restamp(id, |stamps| {
            if !was_out || stamps.revoked != 0 {
                stamps.revoked = stamps.revoked.max(stamp);
            }
        })
    }

    /// A handed-back reinstatement cancels only handed-back revocations that came before it.
    fn recover_reinstatement(&mut self, id: &SubscriberId, stamp: u64) -> Result<(), Halt> {
        let mut cancels = false;
        self.restamp(id, |stamps| {
            stamps.reinstated = stamps.reinstated.max(stamp);
            cancels = (1..stamp).contains(&stamps.revoked);
            if cancels {
                stamps.revoked = 0;
            }
        })?;
        if cancels { self.let_in(id).map(drop) } else { Ok(()) }
    }

    /// If a handed-back reinstatement has left its subscriber out, says so in a new order. Without
    /// that, the reinstatement could be the last word at the next restore.
    pub(super) fn overrule_reinstatement(
        &mut self,
        id: &SubscriberId,
        change: &mut RightsChange<S>,
    ) -> Result<(), Halt> {
        let is_out = match Subscriber::<S>::find(id, self.transaction)? {
            Some(subscriber) => subscriber.revoked,
            None => self.transaction.get(&Key::barred(id))?.is_some(),
        };
        if is_out && Stamps::load::<S>(id, self.transaction)?.revoked == 0 {
            self.order(Effect::Revoke([id.clone()].into()), &mut change.network.summary)?;
        }
        Ok(())
    }

    fn recover_end(&mut self, id: &SubscriberId, until: u64, stamp: u64) -> Result<(), Halt> {
        let Some(mut subscriber) = Subscriber::<S>::find(id, self.transaction)? else {
            return Ok(());
        };
        self.restamp(id, |stamps| {
            if stamps.end_set <= stamp {
                stamps.end_set = stamp;
                subscriber.until = until.min(*stamps.own_end.get_or_insert(subscriber.until));
            }
        })?;
        subscriber.save(self.transaction);
        Ok(())
    }

    /// The order does not bring the new key, since a gNB could withhold the order that voids that
    /// one in turn. The subscriber is left revoked, for the operator to register again.
    fn recover_replacement(
        &mut self,
        id: &SubscriberId,
        stamp: u64,
        change: &mut RightsChange<S>,
    ) -> Result<(), Halt> {
        let found = Subscriber::<S>::find(id, self.transaction)?;
        let Some(mut old) = found.filter(|old| old.registered_at < stamp) else { return Ok(()) };
        self.take_uids(&mut old, change);
        let identity = old.identity.clone();
        let void = old.with_new_key(identity, stamp, self.transaction, self.rng);
        Subscriber { revoked: true, ..void }.save(self.transaction);
        self.restamp(id, |stamps| stamps.revoked = 0)
    }

    /// Tells whether the subscriber was out already.
    fn shut_out(&mut self, id: &SubscriberId, change: &mut RightsChange<S>) -> Result<bool, Halt> {
        let Some(mut subscriber) = Subscriber::<S>::find(id, self.transaction)? else {
            let was_barred = self.transaction.get(&Key::barred(id))?.is_some();
            // A registration that races with this requires the same of the bar.
            self.transaction.require_absent(Key::subscriber(id));
            self.transaction.put(Key::barred(id), save_record::<S>(RecordKind::Barred, &()));
            return Ok(was_barred);
        };
        self.take_uids(&mut subscriber, change);
        let was_revoked = core::mem::replace(&mut subscriber.revoked, true);
        subscriber.save(self.transaction);
        Ok(was_revoked)
    }

    /// Tells whether there is such a subscriber, registered or barred.
    fn let_in(&mut self, id: &SubscriberId) -> Result<bool, Halt> {
        let Some(subscriber) = Subscriber::<S>::find(id, self.transaction)? else {
            let was_barred = self.transaction.get(&Key::barred(id))?.is_some();
            self.transaction.delete(Key::barred(id));
            return Ok(was_barred);
        };
        Subscriber { revoked: false, ..subscriber }.save(self.transaction);
        Ok(true)
    }

    pub(super) fn take_uids(&self, subscriber: &mut Subscriber<S>, change: &mut RightsChange<S>) {
        subscriber.forget_expired_uids(&change.network.summary, self.config, self.now);
        change.uids.append(&mut subscriber.uids);
    }

    fn restamp(&mut self, id: &SubscriberId, edit: impl FnOnce(&mut Stamps)) -> Result<(), Halt> {
        let before = Stamps::load::<S>(id, self.transaction)?;
        let mut stamps = before;
        edit(&mut stamps);
        if stamps != before {
            stamps.save::<S>(id, self.transaction);
        }
        Ok(())
    }

    fn retire(
        &mut self,
        id: GnbId,
        gnb: RegisteredGnb<S>,
        summary: &mut NetworkSummary,
    ) -> Result<(), Halt> {
        RegisteredGnb::<S> { retired: true, ..gnb }.save(id, self.transaction);
        summary.retirements = summary.retirements.wrapping_add(1);
        Keepers::amend::<S>(self.transaction, |keepers| _ = keepers.0.remove(&id))
    }

    fn key_hash(&self, gnb: &RegisteredGnb<S>) -> [u8; 16] {
        let hash = self.published.anchor.domain.hash(Label::RetiredKey, &[gnb.identity.bytes()]);
        hash.first_chunk().copied().unwrap_or_default()
    }
}
