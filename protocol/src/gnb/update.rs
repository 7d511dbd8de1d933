//! Checking a page of epochs, log versions and heartbeats, and applying it.

use alloc::collections::BTreeMap;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::cmp::Reverse;

use unihand_traits::Suite;

use super::state::{Heartbeats, State, save_heartbeats, save_trust};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::storage::Change;
use crate::time::{Time, later};
use crate::trust::{Epoch, Head, Heartbeat, MAX_LIVE_EPOCHS, Trust, Version};
use crate::types::Uid;
use crate::wire::link::Update;

/// The part of an [`Update`] that is authentic and new.
pub(super) struct Staged<S: Suite> {
    trust: Trust<S>,
    versions: BTreeMap<LogPosition, Version<S>>,
    heartbeats: Heartbeats<S>,
    /// The AuC has more than this.
    pub(super) behind: bool,
    /// The page was full and brought progress, so the next can be fetched without a pause.
    pub(super) more: bool,
    /// Nothing is missing after this page.
    pub(super) complete: bool,
}

impl<S: Suite> Staged<S> {
    /// Fails on anything forged or conflicting. What is merely old or early is passed over.
    pub(super) fn check(
        update: Update<S>,
        state: &State<S>,
        config: &Config,
        now: Time,
    ) -> Result<Self> {
        let mut trust = state.trust.clone();
        let mut sent = Vec::new();
        // Our clock alone deletes nothing, since it may be years fast.
        let auc_time = update.heartbeats.iter().map(|heartbeat| heartbeat.time).max();
        let agreed = Time { unix: auc_time.unwrap_or(0).min(now.unix), ..now };
        for record in &update.epochs {
            match trust.check(record) {
                Ok(epoch) => {
                    sent.push(epoch.number());
                    make_room_for(epoch, &mut trust, now.unix, auc_time.unwrap_or(now.unix));
                }
                Err(Error::WithdrawnEpoch(number)) => sent.push(number),
                Err(error) => return Err(error),
            }
        }
        trust.retain(|epoch| !epoch.terms.has_ended(agreed, config.clock_skew));
        let mut heartbeats = state.heartbeats.clone();
        heartbeats.retain(|epoch, _| trust.get(*epoch).is_ok());

        let versions = BTreeMap::new();
        let mut staged =
            Self { trust, versions, heartbeats, behind: false, more: false, complete: false };
        for version in update.versions {
            staged.add_version(version, state)?;
        }
        for heartbeat in update.heartbeats {
            let epoch = heartbeat.position.epoch;
            match staged.trust.get(epoch) {
                Ok(_) => staged.add_heartbeat(heartbeat, state, config, now)?,
                // Fetching helps only if the record was missed, not if it was turned down.
                Err(Error::UnknownEpoch(_)) if !sent.contains(&epoch) => staged.behind = true,
                Err(_) => {}
            }
        }
        staged.more = update.more && !staged.versions.is_empty();
        staged.complete = !update.more && !staged.behind;
        Ok(staged)
    }

    fn head<'a>(&'a self, position: LogPosition, state: &'a State<S>) -> Option<&'a Head<S>> {
        let stored = || state.logs.get(&position.epoch)?.head(position.version);
        self.versions.get(&position).map(|version| &version.head).or_else(stored)
    }

    fn add_version(&mut self, version: Version<S>, state: &State<S>) -> Result<()> {
        let position = version.head.position;
        let Ok(epoch) = self.trust.get(position.epoch) else { return Ok(()) };
        if let Some(held) = self.head(position, state) {
            if held.hash(epoch.domain) == version.head.hash(epoch.domain) {
                return Ok(());
            }
            version.head.verify(epoch)?;
            return Err(Error::Conflicting(Item::Head));
        }
        let previous = position.version.checked_sub(1);
        let previous =
            previous.map(|version| self.head(LogPosition { version, ..position }, state));
        if previous == Some(None) {
            self.behind = true;
        } else {
            version.verify(epoch, previous.flatten())?;
            self.versions.insert(position, version);
        }
        Ok(())
    }

    fn add_heartbeat(
        &mut self,
        heartbeat: Heartbeat<S>,
        state: &State<S>,
        config: &Config,
        now: Time,
    ) -> Result<()> {
        let position = heartbeat.position;
        let held = self.heartbeats.get(&position.epoch);
        if held == Some(&heartbeat) {
            return Ok(());
        }
        let epoch = self.trust.get(position.epoch)?;
        heartbeat.verify(epoch)?;
        let Some(head) = self.head(position, state) else {
            self.behind = true;
            return Ok(());
        };
        if head.hash(epoch.domain) != heartbeat.head {
            return Err(Error::Conflicting(Item::Head));
        }
        if let Some(held) = held {
            // The log cannot have shrunk since, unless the AuC's store was rolled back.
            if position < held.position && heartbeat.time > later(held.time, config.clock_skew) {
                return Err(Error::Conflicting(Item::Heartbeat));
            }
            // One taken while the clocks had jumped ahead must not shut out all that follow.
            let older = heartbeat.time < held.time && !now.is_before(held.time, config.clock_skew);
            if position < held.position || older {
                return Ok(());
            }
        }
        if !now.is_before(heartbeat.time, config.clock_skew) {
            self.heartbeats.insert(position.epoch, heartbeat);
        }
        Ok(())
    }

    /// What [`apply`](Self::apply) leaves to be stored. Empty if there is nothing new.
    pub(super) fn changes(&self, state: &State<S>) -> Vec<Change> {
        let mut changes = Vec::new();
        let same_epochs = self.trust.epochs().eq(state.trust.epochs());
        if !same_epochs || self.trust.floor() != state.trust.floor() {
            changes.push(save_trust(&self.trust));
        }
        let ended = state.logs.iter().filter(|(epoch, _)| self.trust.get(**epoch).is_err());
        changes.extend(ended.flat_map(|(epoch, log)| log.deletions(*epoch)));
        let versions = self.versions.values().map(Version::save);
        changes.extend(versions.map(|(key, record)| Change::overwrite(key, Some(record))));
        if self.heartbeats != state.heartbeats {
            changes.push(save_heartbeats(&self.heartbeats));
        }
        changes
    }

    /// Returns the UIDs that are now revoked.
    pub(super) fn apply(self, state: &mut State<S>) -> Vec<Uid<S>> {
        state.logs.retain(|epoch, _| self.trust.get(*epoch).is_ok());
        state.trust = self.trust;
        state.heartbeats = self.heartbeats;
        let mut revoked = Vec::new();
        for (position, version) in self.versions {
            revoked.extend(version.entries.iter().map(|entry| entry.element.clone()));
            state.logs.entry(position.epoch).or_default().push(version);
        }
        revoked
    }
}

/// Adds `epoch`, in place of the one that matters least if there is no room. An epoch that is live
/// by either clock matters more than any that is not, so one wrong clock pushes out no live epoch.
fn make_room_for<S: Suite>(epoch: Arc<Epoch<S>>, trust: &mut Trust<S>, ours: u64, aucs: u64) {
    trust.retain(|held| held.number() >= epoch.terms.floor);
    if trust.epochs().len() >= MAX_LIVE_EPOCHS && trust.get(epoch.number()).is_err() {
        let remoteness = |epoch: &Epoch<S>| {
            let by_clock = [ours, aucs].map(|unix| epoch.terms.remoteness(unix));
            (by_clock[0].min(by_clock[1]), Reverse(epoch.number()))
        };
        // A higher floor counts whatever the dates.
        let rival = (epoch.terms.floor <= trust.floor()).then_some(&*epoch);
        let least = trust.epochs().chain(rival).map(remoteness).max().map(|(_, number)| number.0);
        if least == Some(epoch.number()) {
            return;
        }
        trust.retain(|held| Some(held.number()) != least);
    }
    trust.insert(epoch);
}
