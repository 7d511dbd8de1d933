//! Publishing epochs, and deleting them.
//!
//! Months switched off look just like a fast clock. So the AuC's own clock may cause an epoch to be
//! published, which harms nothing, but only the *settled* time deletes one.

use core::time::Duration;

use unihand_traits::Suite;

use super::Status;
use super::context::Context;
use super::keepers::Keepers;
use super::network::{ListedEpoch, MAX_LISTED_EPOCHS, Network};
use super::transaction::Halt;
use crate::codec::fields::Encoded;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::storage::{Key, RecordKind, load_record};
use crate::time::{Time, later};
use crate::trust::{Epoch, EpochTerms, MAX_LIVE_EPOCHS, Version};

impl Status {
    /// The epoch to sign and publish now, if there is one. Ask with the wall clock, every few
    /// seconds, and publish the answer with [`Command::RotateEpoch`](super::Command::RotateEpoch).
    ///
    /// It fills the first time within `notice` of `now` at which no epoch issues certificates. If
    /// the AuC [must withdraw](Self::must_withdraw) its epochs, it does that.
    pub fn due_epoch(&self, now: u64, notice: Duration) -> Option<EpochTerms> {
        let number = self.highest_epoch.saturating_add(1);
        if self.must_withdraw || self.highest_epoch == 0 {
            return Some(EpochTerms { number, floor: number, ..EpochTerms::first(now) });
        }
        let published = || self.epochs.iter().map(|epoch| epoch.terms);
        let mut starts = now;
        while let Some(issuing) = published().find(|terms| terms.issues_at(starts)) {
            starts = issuing.issues_until;
        }
        // It stops where another starts, so that a slow clock cannot displace the right epoch.
        let next = published().map(|terms| terms.starts).filter(|next| *next > starts).min();
        let usual = EpochTerms::first(starts);
        let cut = usual.issues_until.saturating_sub(next.unwrap_or(u64::MAX));
        (starts <= later(now, notice)).then_some(EpochTerms {
            number,
            floor: self.floor,
            starts,
            issues_until: usual.issues_until - cut,
            verifies_until: usual.verifies_until - cut,
        })
    }
}

impl<S: Suite> Context<'_, S> {
    /// Publishes an epoch. If `publications` is given, fails unless that is still the store's
    /// count.
    pub(super) fn publish_epoch(
        &mut self,
        record: &[u8],
        publications: Option<u64>,
    ) -> Result<(), Halt> {
        self.transaction.need([Key::network(), Key::ledger(), Keepers::key()])?;
        let mut network = self.published.sync_exactly(self.transaction)?;
        let epoch: Epoch<S> = load_record::<S, _>(RecordKind::Epoch, record)?;
        let (record, terms) = (Encoded::of(&epoch), epoch.terms);
        epoch.verify(&self.published.anchor)?;
        if network.epochs.iter().any(|listed| listed.record == record) {
            return Ok(());
        } else if publications.is_some_and(|count| count != network.summary.publications) {
            return Err(Error::Conflicting(Item::Epoch).into());
        }
        self.check_succession(&epoch, &network)?;
        network.delete_epochs(self.transaction, |older| older.number < terms.floor);
        let live_then = |listed: &&ListedEpoch<S>| listed.terms.verifies_at(terms.starts);
        let crowded = network.epochs.iter().filter(live_then).count() >= MAX_LIVE_EPOCHS;
        // A rotation is never refused for the epochs that wrong clocks have left around it.
        if crowded && publications.is_none() {
            return Err(invalid("epoch", "would be the fifth live one").into());
        } else if network.epochs.len() >= MAX_LISTED_EPOCHS {
            return Err(invalid("epoch", "would be one too many; withdraw the others").into());
        }
        let (key, empty_log) =
            Version::first(&epoch, self.published.keys(&epoch)?, self.rng)?.save();
        self.transaction.put(key, empty_log);
        self.ledger_key()?;

        network.epochs.push(ListedEpoch { revoked: Some(0), ..ListedEpoch::new(record, 0)? });
        network.epochs.sort_by_key(|listed| listed.terms.number);
        let summary = &mut network.summary;
        if core::mem::take(&mut summary.must_withdraw) {
            // The gNBs that are still awaited may not have been able to link until now.
            summary.catching_up |= Keepers::load::<S>(self.transaction)?.awaits_any();
        }
        summary.floor = terms.floor;
        summary.highest_epoch = summary.highest_epoch.max(terms.number);
        summary.publications = summary.publications.wrapping_add(1);
        network.save(self.transaction);
        Ok(())
    }

    fn check_succession(&self, epoch: &Epoch<S>, network: &Network<S>) -> Result<()> {
        let (terms, summary, skew) = (epoch.terms, network.summary, self.config.clock_skew);
        // One that was deleted must not come back with an empty log, however slow the clock is.
        let deleted = terms.number <= summary.highest_epoch
            && terms.has_ended(Time { unix: summary.settled, ..self.now }, skew);
        if deleted || terms.has_ended(self.now, skew) {
            Err(Error::Expired(Item::Epoch))
        } else if summary.must_withdraw && terms.floor <= summary.highest_epoch {
            Err(Error::RolledBack)
        } else if network.epochs.iter().any(|listed| listed.terms.number == terms.number) {
            Err(invalid("number", "must not be that of a published epoch"))
        } else if terms.floor < summary.floor {
            Err(invalid("floor", "must not be lower than that of a published epoch"))
        } else if self.published.all().any(|live| live.epoch.keys == epoch.keys) {
            Err(invalid("epoch", "must have keys of its own"))
        } else {
            Ok(())
        }
    }

    /// Records the settled time, and deletes the epochs that had ended by then.
    pub(super) fn settle(&mut self, settled: u64) -> Result<(), Halt> {
        let mut network = self.published.sync_exactly(self.transaction)?;
        let (then, skew) = (Time { unix: settled, ..self.now }, self.config.clock_skew);
        // It falls only if it is in the future, where two wrong clocks have put it.
        let stored = network.summary.settled;
        if settled <= stored && !self.now.is_before(stored, skew) {
            return Ok(());
        }
        network.summary.settled = settled;
        network.delete_epochs(self.transaction, |terms| terms.has_ended(then, skew));
        network.save(self.transaction);
        Ok(())
    }
}

fn invalid(name: &'static str, rule: &'static str) -> Error {
    Error::Invalid { name, rule }
}

/// Finds the settled time: one on which a gNB's clock agreed with ours, and did so again a while
/// later. The second agreement guards a gNB and an AuC that share a machine against a brief error.
#[derive(Default)]
pub(super) struct ClockAgreement(Option<Time>);

impl ClockAgreement {
    /// Takes a gNB's reading of its clock, and returns a newly settled time.
    pub(super) fn hear(&mut self, theirs: u64, now: Time, config: &Config) -> Option<u64> {
        if theirs.abs_diff(now.unix) > config.clock_skew.as_secs() {
            return None;
        }
        let agreed = Time { unix: theirs.min(now.unix), ..now };
        match self.0.filter(|first| !agreed.is_before(first.unix, config.clock_skew)) {
            Some(first) if now.monotonic < first.after(config.gnb_renewal) => None,
            first => {
                self.0 = Some(agreed);
                first.map(|first| first.unix)
            }
        }
    }
}
