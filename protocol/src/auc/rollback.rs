//! Finding out from a gNB that the store has lost some of its past, and catching up.
//!
//! A gNB may lie, so only what the AuC itself signed or sealed counts as proof. Each proof names an
//! epoch or a floor, and the withdrawal that it forces raises the floor above that: it acts once.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use unihand_traits::{Rng, Suite, Wire};

use super::context::Context;
use super::keepers::Keepers;
use super::network::{Network, NetworkSummary};
use super::orders::{Effect, LedgerKey, Order, known_key, leap, load_order, order_key};
use super::registry::{MAX_NAME, Subscriber, read_name, write_name};
use super::transaction::Halt;
use crate::codec::{MAX_LINK_FRAME, Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::keys::{Domain, Label};
use crate::storage::Key;
use crate::trust::Heartbeat;
use crate::types::Uid;
use crate::wire::ledger::{Envelope, EpochProof, Greeting, OrderPosition};

/// How far a withdrawal's number is above every known one. The lost store may have had epochs
/// signed that no gNB has seen, and they must fall below the new floor too.
const EPOCH_LEAP: u32 = 4096;

/// What a gNB keeps, sealed, of a grant. A store that lacks it has lost a UID or a counter.
pub(super) struct GrantProof<S: Suite> {
    pub(super) epoch: u32,
    pub(super) uid: Uid<S>,
    pub(super) until: u64,
    pub(super) counter: u64,
    pub(super) subscriber: SubscriberId,
}

impl<S: Suite> GrantProof<S> {
    const LEN: usize = u32::LEN + Uid::<S>::LEN + 2 * u64::LEN + u16::LEN + MAX_NAME;

    pub(super) fn seal(
        &self,
        key: &LedgerKey,
        domain: Domain<S>,
        rng: Rng<'_>,
    ) -> Result<Envelope> {
        let mut body = Writer::new();
        body.put(&self.epoch).put(&self.uid).put(&self.until).put(&self.counter);
        write_name(&mut body, &self.subscriber);
        key.seal(domain, Label::GrantProofKey, body.pad_to(Self::LEN).bytes(), rng)
    }

    fn open(sealed: &Envelope, key: &LedgerKey, domain: Domain<S>) -> Option<Self> {
        Self::decode(key.open(domain, Label::GrantProofKey, sealed)?.expose()).ok()
    }

    pub(super) fn decode(body: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(body, Error::Malformed(Item::Grant));
        let (epoch, uid) = (reader.get()?, reader.get()?);
        let (until, counter) = (reader.get()?, reader.get()?);
        let subscriber = read_name(&mut reader)?;
        reader.finish_padded().map(|()| Self { epoch, uid, until, counter, subscriber })
    }
}

/// What the store makes of a greeting.
pub(super) struct Greeted {
    pub(super) key: LedgerKey,
    /// How many of the store's orders the gNB holds, if it holds no others.
    pub(super) held: Option<u64>,
    pub(super) proved_behind: bool,
}

/// What the store makes of a page of orders.
pub(super) struct Merged {
    /// How many were new to it.
    pub(super) recovered: usize,
    /// How many its key does not open.
    pub(super) unreadable: usize,
    pub(super) proved_behind: bool,
}

impl<S: Suite> Context<'_, S> {
    pub(super) fn greet(&mut self, gnb: GnbId, greeting: &Greeting<S>) -> Result<Greeted, Halt> {
        self.transaction.need([Key::ledger(), Keepers::key()])?;
        // The verdict stands only if this record is unchanged when it is committed, so a
        // revocation that moves a UID to the log meanwhile raises no false alarm.
        let mut network = self.published.sync_exactly(self.transaction)?;
        let (summary, key) = (&mut network.summary, self.ledger_key()?);
        let grant = greeting.grant.as_ref();
        let grant =
            grant.and_then(|grant| GrantProof::open(grant, &key, self.published.anchor.domain));

        let mut lost: Vec<u32> =
            greeting.heartbeats.iter().filter_map(|h| self.lost_log(h)).collect();
        lost.extend(greeting.epoch.as_ref().and_then(|proof| self.lost_epoch(proof, summary)));
        if let Some(grant) = grant {
            lost.extend(self.is_lost(&grant, summary)?.then_some(grant.epoch));
        }
        let Greeting { held, place, .. } = *greeting;
        let in_step = held <= place.count
            && place.count <= summary.orders.count
            && (place.count == 0 || load_order::<S>(place.count, self.transaction)?.1 == place);

        Keepers::amend::<S>(self.transaction, |keepers| _ = keepers.0.entry(gnb).or_default())?;
        let proved_behind = self.fall_behind(lost.into_iter().max(), summary)?;
        if proved_behind {
            network.save(self.transaction);
        }
        Ok(Greeted { key, held: in_step.then_some(place.count), proved_behind })
    }

    /// For a gNB that cannot link, since it holds an epoch that withdraws or contradicts ours.
    pub(super) fn check_epoch_proof(&mut self, proof: &EpochProof<S>) -> Result<bool, Halt> {
        let mut network = self.published.sync_exactly(self.transaction)?;
        let lost = self.lost_epoch(proof, &network.summary);
        let proved_behind = self.fall_behind(lost, &mut network.summary)?;
        if proved_behind {
            network.save(self.transaction);
        }
        Ok(proved_behind)
    }

    /// Takes in those of a gNB's `orders` that the store lacks.
    pub(super) fn merge_orders(&mut self, orders: &[Envelope]) -> Result<Merged, Halt> {
        self.transaction.need(orders.iter().map(known_key).chain([Key::ledger()]))?;
        let (key, domain) = (self.ledger_key()?, self.published.anchor.domain);
        let (mut unknown, mut unreadable) = (BTreeMap::new(), 0);
        for sealed in orders {
            if self.transaction.get(&known_key(sealed))?.is_some() {
                continue;
            } else if let Some(body) = key.open(domain, Label::OrderKey, sealed) {
                let order = Order::decode(body.expose())?;
                unknown.insert((order.stamp, sealed.id()), (sealed, order));
            } else {
                unreadable += 1;
            }
        }
        if unknown.is_empty() {
            return Ok(Merged { recovered: 0, unreadable, proved_behind: false });
        }
        let effects = || unknown.values().map(|(_, order)| &order.effect);
        let retired = effects().filter_map(|effect| match effect {
            Effect::Retire(gnb, _) => Some(Key::gnb(*gnb)),
            _ => None,
        });
        self.transaction.need(retired.chain([Keepers::key()]))?;
        let mut change = self.begin_change(effects().flat_map(Effect::subscribers))?;

        let summary = &mut change.network.summary;
        let floor = unknown.values().map(|(_, order)| order.floor).max();
        let proved_behind =
            self.fall_behind(floor.filter(|floor| *floor >= summary.floor), summary)?;
        for (sealed, order) in unknown.values() {
            self.recover(order, &mut change)?;
            let summary = &mut change.network.summary;
            self.list_order(sealed, summary);
            summary.stamp = summary.stamp.max(leap(order.stamp));
        }
        for effect in effects() {
            if let Effect::Reinstate(id) = effect {
                self.overrule_reinstatement(id, &mut change)?;
            }
        }
        self.finish_change(change)?;
        Ok(Merged { recovered: unknown.len(), unreadable, proved_behind })
    }

    /// The orders after the first `held`, as many as fit a message, and the place after them.
    pub(super) fn orders_after(
        &mut self,
        held: u64,
    ) -> Result<(Vec<Envelope>, OrderPosition), Halt> {
        let wanted = (held..self.published.summary.orders.count).take(Envelope::MAX_COUNT);
        self.transaction.need(wanted.clone().map(|before| order_key(before + 1)))?;
        let loaded = wanted.map(|before| load_order::<S>(before + 1, self.transaction));
        let (mut orders, mut places): (Vec<_>, Vec<_>) = loaded.collect::<Result<_, _>>()?;
        let fitting = Envelope::page(&orders, MAX_LINK_FRAME / 4).len();
        orders.truncate(fitting);
        places.truncate(fitting);
        Ok((orders, places.pop().ok_or(Halt::Retry)?))
    }

    /// The first command on a store that was put back from a backup.
    pub(super) fn restored(&mut self) -> Result<(), Halt> {
        self.transaction.need([Key::network(), Keepers::key()])?;
        // Not through the replica's copy, since the logs need not have been put back.
        let mut network = Network::<S>::load(self.transaction)?;
        network.delete_epochs(self.transaction, |_| true);
        network.summary.must_withdraw = false;
        self.fall_behind(Some(0), &mut network.summary)?;
        network.save(self.transaction);
        Ok(())
    }

    /// Notes that the `done` gNBs have no more to hand back, and ends the catching up if no other
    /// is awaited or it is `overdue`.
    pub(super) fn catch_up(&mut self, done: &[GnbId], overdue: bool) -> Result<(), Halt> {
        self.transaction.need([Key::network(), Keepers::key()])?;
        let mut network = self.published.sync_exactly(self.transaction)?;
        let mut over = false;
        Keepers::amend::<S>(self.transaction, |keepers| {
            keepers.0.extend(done.iter().map(|gnb| (*gnb, false)));
            over = overdue || !keepers.awaits_any();
        })?;
        if over && core::mem::take(&mut network.summary.catching_up) {
            network.save(self.transaction);
        }
        Ok(())
    }

    /// Stops all grants, if something of epoch `lost` is lost and the withdrawal that is already
    /// owed would not cover it. Tells whether it did.
    fn fall_behind(
        &mut self,
        lost: Option<u32>,
        summary: &mut NetworkSummary,
    ) -> Result<bool, Halt> {
        let news = lost.filter(|lost| !summary.must_withdraw || *lost > summary.highest_epoch);
        let Some(lost) = news else { return Ok(false) };
        Keepers::amend::<S>(self.transaction, |keepers| {
            keepers.0.values_mut().for_each(|awaited| *awaited = true);
        })?;
        summary.highest_epoch = summary.highest_epoch.max(lost).saturating_add(EPOCH_LEAP);
        summary.stamp = leap(summary.stamp);
        (summary.catching_up, summary.must_withdraw) = (true, true);
        Ok(true)
    }

    /// The epoch of a heartbeat that names a version which its log lacks.
    fn lost_log(&self, heartbeat: &Heartbeat<S>) -> Option<u32> {
        let live = self.published.by_number(heartbeat.position.epoch)?;
        let ours = live.log.head(heartbeat.position.version);
        let lost = ours.is_none_or(|head| head.hash(live.epoch.domain) != heartbeat.head);
        (lost && heartbeat.verify(&live.epoch).is_ok()).then_some(live.epoch.number())
    }

    /// The number of a published epoch that the store neither lists nor has deleted.
    fn lost_epoch(&self, proof: &EpochProof<S>, summary: &NetworkSummary) -> Option<u32> {
        if self.published.by_record(&proof.epoch).is_ok() {
            return None;
        }
        let epoch = proof.epoch.parse(Item::Epoch).ok()?;
        let number = epoch.number();
        let lost = match self.published.by_number(number) {
            // A signature scheme may allow several records for one epoch.
            Some(ours) => ours.epoch.terms != epoch.terms || ours.epoch.keys != epoch.keys,
            None => number > summary.highest_epoch || epoch.terms.floor > summary.floor,
        };
        let authentic =
            || epoch.verify(&self.published.anchor).and_then(|()| proof.head.verify(&epoch));
        (lost && authentic().is_ok()).then_some(number)
    }

    fn is_lost(&self, grant: &GrantProof<S>, summary: &NetworkSummary) -> Result<bool, Halt> {
        let Some(live) = self.published.by_number(grant.epoch) else {
            return Ok(grant.epoch > summary.highest_epoch);
        };
        if grant.until <= summary.settled || live.log.contains(&grant.uid) {
            return Ok(false);
        }
        Ok(Subscriber::<S>::find(&grant.subscriber, self.transaction)?.is_none_or(|subscriber| {
            subscriber.counter < grant.counter
                || subscriber.uids.iter().all(|issued| issued.uid != grant.uid)
        }))
    }
}
