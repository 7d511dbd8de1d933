//! A replica's copy of what the AuC has published: epochs, their logs and heartbeats. Log versions
//! never change, so the copy only ever has to be extended.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::collections::btree_map::Entry;
use alloc::vec::Vec;

use unihand_traits::{Rng, Suite};

use super::EpochStatus;
use super::network::{Network, NetworkSummary};
use super::transaction::{Halt, Transaction};
use crate::codec::MAX_LINK_FRAME;
use crate::codec::fields::{Encoded, SessionTag};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, LogPosition};
use crate::storage::{Key, RecordKind};
use crate::time::Time;
use crate::trust::{
    Anchor, Epoch, EpochKeys, EpochPublic, Heartbeat, Log, MAX_LIVE_EPOCHS, RecoveryKey,
};
use crate::types::{DecapsulationKey, Uid};
use crate::wire::link::Update;

/// How many log versions to load in one round trip.
const LOAD_BATCH: usize = 1024;

/// For each epoch whose record a gNB has, the first log version that it lacks.
pub(super) type Cursor = BTreeMap<u32, u32>;

pub(super) struct Published<S: Suite> {
    pub(super) anchor: Anchor<S>,
    /// The revision of the network record that the copy has caught up with.
    pub(super) revision: Option<u64>,
    pub(super) summary: NetworkSummary,
    logs: Logs,
    epochs: BTreeMap<u32, LiveEpoch<S>>,
    keys: Vec<(EpochPublic<S>, Box<EpochKeys<S>>)>,
}

/// Only a replica that serves gNBs needs the logs, so a command costs the same however long they are.
#[derive(Clone, Copy, PartialEq)]
enum Logs {
    Unneeded,
    Wanted,
    Loaded,
}

pub(super) struct LiveEpoch<S: Suite> {
    pub(super) epoch: Epoch<S>,
    pub(super) record: Encoded<Epoch<S>>,
    pub(super) log: Log<S>,
    pub(super) recovery: Option<(Box<DecapsulationKey<S>>, RecoveryKey<S>)>,
    heartbeat: Option<Heartbeat<S>>,
    /// The newest revision of the network record that is known to list it, and what that said.
    listed_at: Option<u64>,
    version: u32,
    revoked: usize,
    reissued: Vec<u32>,
}

impl<S: Suite> LiveEpoch<S> {
    fn catch_up(&mut self, newest: u32, transaction: &mut Transaction) -> Result<(), Halt> {
        let epoch = self.epoch.number();
        let key = |version| Key::log_version(LogPosition { epoch, version });
        while self.log.next_version() <= newest {
            let keys: Vec<_> =
                (self.log.next_version()..=newest).take(LOAD_BATCH).map(key).collect();
            transaction.need(keys.iter().cloned())?;
            // If one is gone, the epoch was deleted after the network record was read.
            let records = keys.iter().map(|key| transaction.get(key)?.ok_or(Halt::Retry));
            self.log.load(records.collect::<Result<Vec<_>, _>>()?, &self.epoch)?;
            keys.iter().for_each(|key| transaction.forget(key));
        }
        Ok(())
    }
}

impl<S: Suite> Published<S> {
    pub(super) fn new(anchor: Anchor<S>) -> Self {
        let (summary, epochs, keys) = Default::default();
        Self { anchor, revision: None, summary, logs: Logs::Unneeded, epochs, keys }
    }

    /// From the next [`sync`](Self::sync) on, the copy has the logs too.
    pub(super) fn want_logs(&mut self) {
        if self.logs == Logs::Unneeded {
            self.logs = Logs::Wanted;
        }
    }

    pub(super) fn is_serving(&self) -> bool {
        self.logs != Logs::Unneeded
    }

    /// Fails while the store is known to have lost some of its past.
    pub(super) fn check_up_to_date(&self) -> Result<()> {
        match self.summary {
            NetworkSummary { must_withdraw: true, .. } => Err(Error::RolledBack),
            NetworkSummary { catching_up: true, .. } => Err(Error::Busy),
            _ => Ok(()),
        }
    }

    /// Tells whether a published epoch lacked them.
    pub(super) fn add_keys(&mut self, keys: EpochKeys<S>) -> bool {
        let public = keys.public();
        if self.keys.iter().any(|(held, _)| *held == public) {
            return false;
        }
        let awaited = self.all().any(|live| live.epoch.keys == public);
        self.keys.push((public, Box::new(keys)));
        awaited
    }

    pub(super) fn keys(&self, epoch: &Epoch<S>) -> Result<&EpochKeys<S>> {
        let found = self.keys.iter().find(|(public, _)| *public == epoch.keys);
        found.map(|(_, keys)| &**keys).ok_or(Error::MissingEpochKeys(epoch.number()))
    }

    /// Brings the copy up to the network record that `transaction` read, if that is newer.
    pub(super) fn sync(&mut self, transaction: &mut Transaction) -> Result<(), Halt> {
        let revision = transaction.stored(&Key::network())?.map(|stored| stored.revision);
        if revision <= self.revision && self.logs != Logs::Wanted {
            return Ok(());
        } else if revision < self.revision {
            return Err(Halt::Retry);
        }
        let (network, is_serving) = (Network::<S>::load(transaction)?, self.is_serving());
        for listed in network.epochs {
            let live = self.adopt(&listed.record)?;
            if live.listed_at <= revision {
                (live.listed_at, live.reissued) = (revision, listed.reissued);
            }
            if is_serving || listed.revoked.is_none() {
                live.catch_up(listed.newest, transaction)?;
            }
            let counted = listed.revoked.and_then(|revoked| usize::try_from(revoked).ok());
            live.revoked = counted.or(live.log.len_at(listed.newest)).unwrap_or(0);
            live.version = listed.newest;
        }
        // Another task may be part-way through a newer record, whose epochs stay.
        for (_, live) in self.epochs.extract_if(.., |_, live| live.listed_at < revision) {
            self.keys.retain(|(public, _)| *public != live.epoch.keys);
        }
        (self.revision, self.summary) = (revision, network.summary);
        if is_serving {
            self.logs = Logs::Loaded;
        }
        Ok(())
    }

    /// As [`sync`](Self::sync), for a task that will rewrite the network record from this copy.
    pub(super) fn sync_exactly(
        &mut self,
        transaction: &mut Transaction,
    ) -> Result<Network<S>, Halt> {
        self.sync(transaction)?;
        if transaction.stored(&Key::network())?.map(|stored| stored.revision) != self.revision {
            return Err(Halt::Retry);
        }
        let mut network = Network::load(transaction)?;
        for listed in network.epochs.iter_mut().filter(|listed| listed.revoked.is_none()) {
            let counted = self.by_record(&listed.record)?.log.len_at(listed.newest);
            listed.revoked = counted.and_then(|revoked| u32::try_from(revoked).ok());
        }
        Ok(network)
    }

    fn adopt(&mut self, record: &Encoded<Epoch<S>>) -> Result<&mut LiveEpoch<S>> {
        let held = self.epochs.values().find(|live| live.record == *record);
        let number = match held {
            Some(live) => live.epoch.number(),
            None => {
                let epoch = record.parse(Item::Epoch)?;
                epoch.verify(&self.anchor)?;
                let number = epoch.number();
                let live = LiveEpoch {
                    epoch,
                    record: record.clone(),
                    log: Log::default(),
                    recovery: None,
                    heartbeat: None,
                    listed_at: None,
                    version: 0,
                    revoked: 0,
                    reissued: Vec::new(),
                };
                self.epochs.insert(number, live);
                number
            }
        };
        self.epochs.get_mut(&number).ok_or(Error::UnknownEpoch(number))
    }

    /// Every published epoch, in rising order of number.
    pub(super) fn all(&self) -> impl DoubleEndedIterator<Item = &LiveEpoch<S>> {
        self.epochs.values()
    }

    pub(super) fn by_number(&self, number: u32) -> Option<&LiveEpoch<S>> {
        self.epochs.get(&number)
    }

    pub(super) fn by_record(&self, record: &Encoded<Epoch<S>>) -> Result<&LiveEpoch<S>> {
        self.all()
            .find(|live| live.record == *record)
            .ok_or(Error::DamagedRecord(RecordKind::Network))
    }

    pub(super) fn issuing(&self, now: Time) -> Result<&LiveEpoch<S>> {
        self.all().rfind(|live| live.epoch.terms.issues_at(now.unix)).ok_or(Error::NoIssuingEpoch)
    }

    /// The numbers of the epochs that gNBs need now, in rising order.
    fn nearest(&self, config: &Config, now: Time) -> Vec<u32> {
        let terms = self.all().rev().map(|live| live.epoch.terms);
        let mut terms: Vec<_> =
            terms.filter(|terms| !terms.has_ended(now, config.clock_skew)).collect();
        terms.sort_by_key(|terms| terms.remoteness(now.unix));
        let mut numbers: Vec<_> =
            terms.iter().take(MAX_LIVE_EPOCHS).map(|terms| terms.number).collect();
        numbers.sort_unstable();
        numbers
    }

    /// The recovery keys of the nearest epochs, where this replica has the epoch's private keys.
    pub(super) fn recovery_keys(&mut self, config: &Config, now: Time) -> Vec<RecoveryKey<S>> {
        let nearest = self.nearest(config, now);
        let public = |number| {
            let live = self.epochs.get_mut(&number)?;
            if live.recovery.is_none() {
                let (_, keys) = self.keys.iter().find(|(public, _)| *public == live.epoch.keys)?;
                live.recovery = keys.recovery_key(&live.epoch).ok();
            }
            live.recovery.as_ref().map(|(_, public)| public.clone())
        };
        nearest.into_iter().filter_map(public).collect()
    }

    /// The epoch that is issuing, or else one that still verifies and so can keep links up.
    pub(super) fn current(&self, now: Time) -> Result<&LiveEpoch<S>> {
        let verifying = || self.all().rfind(|live| live.epoch.terms.verifies_at(now.unix));
        self.issuing(now).or_else(|none| verifying().ok_or(none))
    }

    /// Signs a heartbeat for each live epoch whose last one is for an older version, or older than
    /// `oldest`. `read_at` is no later than the reading of the store that the copy reflects.
    pub(super) fn sign_heartbeats(
        &mut self,
        oldest: u64,
        read_at: Time,
        config: &Config,
        rng: Rng<'_>,
    ) -> Result<()> {
        let (mut result, nearest) = (Ok(()), self.nearest(config, read_at));
        // A store that is behind cannot vouch that its logs are whole.
        if self.summary.must_withdraw || self.logs != Logs::Loaded {
            return result;
        }
        for live in self.epochs.values_mut() {
            let Some(tip) = live.log.tip() else { continue };
            let current = |beat: &Heartbeat<S>| {
                beat.position == tip.position
                    && beat.time >= oldest
                    && !read_at.is_before(beat.time, config.clock_skew)
            };
            if !nearest.contains(&live.epoch.number())
                || live.heartbeat.as_ref().is_some_and(current)
            {
                continue;
            }
            match self.keys.iter().find(|(public, _)| *public == live.epoch.keys) {
                Some((_, keys)) => {
                    let domain = self.anchor.domain;
                    live.heartbeat =
                        Some(Heartbeat::sign(domain, &keys.auc, tip, read_at.unix, rng)?);
                }
                // The other epochs must not go stale for this one's sake.
                None => result = Err(Error::MissingEpochKeys(live.epoch.number())),
            }
        }
        result
    }

    pub(super) fn has_revoked(&self, uid: &Uid<S>) -> bool {
        self.all().any(|live| live.log.contains(uid))
    }

    /// The next page for `gnb` at `cursor`, which is moved past it, and the seeds of the tags of the
    /// reissued UIDs in that page.
    pub(super) fn page(
        &self,
        gnb: GnbId,
        cursor: &mut Cursor,
        config: &Config,
        now: Time,
    ) -> (Update<S>, Vec<SessionTag>) {
        let mut update = Update {
            epochs: Vec::new(),
            versions: Vec::new(),
            heartbeats: Vec::new(),
            ended: Vec::new(),
            more: false,
        };
        let (mut bytes, mut seeds) = (0, Vec::new());
        let (domain, nearest) = (self.anchor.domain, self.nearest(config, now));
        cursor.retain(|epoch, _| self.epochs.contains_key(epoch));
        for live in self.all() {
            let is_near = nearest.contains(&live.epoch.number());
            if is_near && let Entry::Vacant(next) = cursor.entry(live.epoch.number()) {
                update.epochs.push(live.record.clone());
                next.insert(0);
            }
            // A gNB gets the revocations of every epoch that it holds, in case our clock is wrong.
            let Some(next) = cursor.get_mut(&live.epoch.number()) else { continue };
            // Version 0 goes with the record even in a full page: it is the gNB's proof of the epoch.
            while (*next == 0
                || (bytes < MAX_LINK_FRAME / 4
                    && update.versions.len() < Update::<S>::MAX_VERSIONS - 2 * MAX_LIVE_EPOCHS))
                && let Some(version) = live.log.version(*next)
            {
                bytes += version.paged_len();
                if let Ok(keys) = self.keys(&live.epoch) {
                    let uids = || version.entries.iter().map(|entry| &entry.element);
                    update.ended.extend(uids().map(|uid| keys.session_tag(domain, gnb, uid)));
                    if live.reissued.contains(next) {
                        seeds.extend(uids().map(|uid| keys.reissue_seed(domain, gnb, uid)));
                    }
                }
                update.versions.push(version);
                *next += 1;
            }
            if *next < live.log.next_version() {
                update.more = true;
            } else if is_near && !self.summary.must_withdraw {
                update.heartbeats.extend(live.heartbeat.clone());
            }
        }
        // Unsorted, the order would tell which UID each tag stands for.
        update.ended.sort_unstable();
        seeds.sort_unstable();
        (update, seeds)
    }

    pub(super) fn status(&self) -> Vec<EpochStatus> {
        let status = |live: &LiveEpoch<S>| EpochStatus {
            terms: live.epoch.terms,
            version: live.version,
            revoked: live.revoked,
            has_keys: self.keys(&live.epoch).is_ok(),
        };
        self.all().map(status).collect()
    }
}
