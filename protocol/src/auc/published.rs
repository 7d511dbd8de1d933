//! A replica's copy of what the AuC has published: epochs, their logs and heartbeats. Log versions
//! never change, so the copy only ever has to be extended.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use unihand_traits::{Rng, Suite};

use super::EpochStatus;
use super::network::Network;
use super::transaction::{Halt, Transaction};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::storage::{Key, RecordKind};
use crate::time::Time;
use crate::trust::{
    Anchor, Epoch, EpochKeys, EpochPublic, Head, Heartbeat, Log, LogPosition, Version,
};
use crate::types::Uid;
use crate::wire::fields::Encoded;
use crate::wire::link::{MAX_LINK_FRAME, Update};

/// How many log versions to load in one round trip.
const LOAD_BATCH: usize = 256;

/// For each epoch whose record a gNB has, the first log version that it lacks.
pub(super) type Cursor = BTreeMap<u32, u32>;

pub(super) struct Published<S: Suite> {
    pub(super) anchor: Anchor<S>,
    /// The revision of the network record that the copy has caught up with.
    pub(super) revision: Option<u64>,
    pub(super) retirements: u64,
    epochs: BTreeMap<u32, Live<S>>,
    keys: Vec<(EpochPublic<S>, Box<EpochKeys<S>>)>,
}

pub(super) struct Live<S: Suite> {
    pub(super) epoch: Epoch<S>,
    pub(super) record: Encoded<Epoch<S>>,
    pub(super) log: Log<S>,
    heartbeat: Option<Heartbeat<S>>,
}

impl<S: Suite> Live<S> {
    pub(super) fn tip(&self) -> Result<&Head<S>> {
        self.log.tip().ok_or(Error::DamagedRecord(RecordKind::LogVersion))
    }

    fn catch_up(&mut self, newest: u32, transaction: &mut Transaction) -> Result<(), Halt> {
        let epoch = self.epoch.number();
        let key = |version| Key::log_version(LogPosition { epoch, version });
        while self.log.next_version() <= newest {
            let next = key(self.log.next_version());
            if transaction.stored(&next).is_err() {
                transaction.need((self.log.next_version()..=newest).take(LOAD_BATCH).map(key))?;
            }
            // If it is gone, the epoch was deleted after the network record was read.
            let record = transaction.get(&next)?.ok_or(Halt::Retry)?;
            self.log.push(Version::load(record, &self.epoch, self.log.tip())?);
            transaction.forget(&next);
        }
        Ok(())
    }
}

impl<S: Suite> Published<S> {
    pub(super) fn new(anchor: Anchor<S>) -> Self {
        Self { anchor, revision: None, retirements: 0, epochs: BTreeMap::new(), keys: Vec::new() }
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
        if revision <= self.revision {
            return Ok(());
        }
        let network = Network::<S>::load(transaction)?;
        for (record, newest) in &network.epochs {
            self.adopt(record)?.catch_up(*newest, transaction)?;
        }
        // Another task may be part-way through a newer record, so only older epochs are dropped.
        let listed =
            |live: &Live<S>| network.epochs.iter().any(|(record, _)| *record == live.record);
        let newest =
            self.epochs.values().filter(|live| listed(live)).map(|live| live.epoch.number()).max();
        let deleted =
            self.epochs.extract_if(.., |number, live| Some(*number) < newest && !listed(live));
        for (_, live) in deleted {
            self.keys.retain(|(public, _)| *public != live.epoch.keys);
        }
        (self.revision, self.retirements) = (revision, network.retirements);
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
        Network::load(transaction)
    }

    fn adopt(&mut self, record: &Encoded<Epoch<S>>) -> Result<&mut Live<S>> {
        let held = self.epochs.values().find(|live| live.record == *record);
        let number = match held {
            Some(live) => live.epoch.number(),
            None => {
                let epoch = record.parse(Item::Epoch)?;
                epoch.verify(&self.anchor)?;
                let number = epoch.number();
                let live =
                    Live { epoch, record: record.clone(), log: Log::default(), heartbeat: None };
                self.epochs.insert(number, live);
                number
            }
        };
        self.epochs.get_mut(&number).ok_or(Error::UnknownEpoch(number))
    }

    /// Oldest first.
    pub(super) fn all(&self) -> impl DoubleEndedIterator<Item = &Live<S>> {
        self.epochs.values()
    }

    pub(super) fn by_record(&self, record: &Encoded<Epoch<S>>) -> Result<&Live<S>> {
        self.all()
            .find(|live| live.record == *record)
            .ok_or(Error::DamagedRecord(RecordKind::Network))
    }

    pub(super) fn issuing(&self, now: Time) -> Result<&Live<S>> {
        self.all().rfind(|live| live.epoch.terms.issues_at(now.unix)).ok_or(Error::NoIssuingEpoch)
    }

    /// The newest epoch that verifies now. It can keep links up when none is issuing.
    pub(super) fn current(&self, now: Time) -> Result<&Live<S>> {
        let verifies = |live: &&Live<S>| {
            (live.epoch.terms.starts..live.epoch.terms.verifies_until).contains(&now.unix)
        };
        self.all().rfind(verifies).ok_or(Error::NoIssuingEpoch)
    }

    /// Signs a heartbeat for each live epoch whose last one is for an older version, or older than
    /// `oldest`. `read_at` is no later than the reading of the store that the copy reflects.
    pub(super) fn beat(
        &mut self,
        oldest: u64,
        read_at: Time,
        config: &Config,
        rng: Rng<'_>,
    ) -> Result<()> {
        let mut result = Ok(());
        for live in self.epochs.values_mut() {
            let Some(tip) = live.log.tip() else { continue };
            let current = |beat: &Heartbeat<S>| {
                beat.position == tip.position
                    && beat.time >= oldest
                    && !read_at.is_before(beat.time, config.clock_skew)
            };
            if live.epoch.terms.has_ended(read_at, config.clock_skew)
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

    /// Whether a gNB that wants these versions holds something that this copy lacks.
    pub(super) fn is_behind(&self, wanted: &[LogPosition]) -> bool {
        wanted.iter().any(|wanted| match self.epochs.range(wanted.epoch..).next() {
            Some((epoch, live)) => {
                *epoch == wanted.epoch && live.log.next_version() < wanted.version
            }
            None => true,
        })
    }

    /// The next page for `gnb` at `cursor`, which is moved past it.
    pub(super) fn page(
        &self,
        gnb: GnbId,
        cursor: &mut Cursor,
        config: &Config,
        now: Time,
    ) -> Update<S> {
        let mut update = Update {
            epochs: Vec::new(),
            versions: Vec::new(),
            heartbeats: Vec::new(),
            ended: Vec::new(),
            more: false,
        };
        let mut bytes = 0;
        cursor.retain(|epoch, _| self.epochs.contains_key(epoch));
        for live in self.all().filter(|live| !live.epoch.terms.has_ended(now, config.clock_skew)) {
            let next = cursor.entry(live.epoch.number()).or_insert_with(|| {
                update.epochs.push(live.record.clone());
                0
            });
            while bytes < MAX_LINK_FRAME / 4
                && update.versions.len() < Update::<S>::MAX_VERSIONS
                && let Some(version) = live.log.version(*next)
            {
                bytes += version.paged_len();
                if let Ok(keys) = self.keys(&live.epoch) {
                    let uids = version.entries.iter().map(|entry| &entry.element);
                    let domain = self.anchor.domain;
                    update.ended.extend(uids.map(|uid| keys.session_tag(domain, gnb, uid)));
                }
                update.versions.push(version);
                *next += 1;
            }
            if *next < live.log.next_version() {
                update.more = true;
            } else {
                update.heartbeats.extend(live.heartbeat.clone());
            }
        }
        // Or else the order would tell which UID each tag stands for.
        update.ended.sort_unstable();
        update
    }

    pub(super) fn status(&self) -> Vec<EpochStatus> {
        let status = |live: &Live<S>| {
            let version = live.log.tip()?.position.version;
            Some(EpochStatus {
                terms: live.epoch.terms,
                version,
                revoked: live.log.entries().len(),
                has_keys: self.keys(&live.epoch).is_ok(),
            })
        };
        self.all().filter_map(status).collect()
    }
}
