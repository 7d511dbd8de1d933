//! The handshakes that a UE in service makes at its own cell: renewals, and a hidden holder's syncs.

use std::time::Duration;

use unihand_protocol::Config;
use unihand_protocol::ue::Goal;

use super::pause::{Pause, spread};

const AFTER_FAILED_RENEWAL: Pause = Pause::new(Duration::from_secs(2), Duration::from_secs(600));
const MAX_SYNC_INTERVAL: Duration = Duration::from_secs(60);

pub(super) struct Upkeep {
    /// The wait before the next try, while a renewal is due.
    renewal: Option<Pause>,
    /// `None` unless the suite hides the holder.
    sync_interval: Option<Duration>,
    sync_due: Duration,
    /// A hidden holder's grant starts from an older head. Were the first handover to fetch the rest,
    /// that would tie it to the attach.
    just_attached: bool,
}

impl Upkeep {
    pub(super) fn new(syncs: bool, config: &Config, now: Duration) -> Self {
        let interval = config.heartbeat_interval.min(MAX_SYNC_INTERVAL);
        Self {
            renewal: None,
            sync_interval: syncs.then_some(interval),
            sync_due: now + spread(interval),
            just_attached: false,
        }
    }

    pub(super) fn renew(&mut self) {
        self.renewal.get_or_insert(AFTER_FAILED_RENEWAL);
    }

    /// A cell accepted the UE. The time of the next sync is drawn afresh, so that it links no two
    /// visits.
    pub(super) fn accepted(&mut self, goal: Goal, now: Duration) {
        self.postpone_sync(now);
        if goal != Goal::Handover {
            (self.renewal, self.just_attached) = (None, self.sync_interval.is_some());
        }
    }

    /// Whether a sync must come before anything else.
    pub(super) fn take_urgent_sync(&mut self) -> bool {
        std::mem::take(&mut self.just_attached)
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        let sync = self.sync_interval.map(|_| self.sync_due);
        self.renewal.map(|pause| pause.until()).into_iter().chain(sync).min()
    }

    /// What is due. `back_off` is the pause that the UE owes its cell for a denied attach.
    pub(super) fn next(&mut self, back_off: Duration, now: Duration) -> Option<Goal> {
        if let Some(pause) = self.renewal.as_mut().filter(|pause| pause.until() <= now) {
            if back_off.is_zero() {
                pause.extend(now);
                return Some(Goal::Attach);
            }
            pause.hold(now + back_off);
        }
        self.sync_interval.filter(|_| self.sync_due <= now)?;
        self.postpone_sync(now);
        Some(Goal::Sync)
    }

    fn postpone_sync(&mut self, now: Duration) {
        self.sync_due = now + self.sync_interval.map(spread).unwrap_or_default();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn a_renewal_is_tried_ever_less_often_until_it_succeeds() {
        let mut upkeep = Upkeep::new(false, &Config::default(), Duration::ZERO);
        assert_eq!(upkeep.deadline(), None);
        upkeep.renew();
        assert_eq!(upkeep.next(5 * SECOND, SECOND), None, "the cell has denied the UE");
        let mut tries = 0;
        while let Some(now) = upkeep.deadline().filter(|due| *due < 3600 * SECOND) {
            assert!(now >= 6 * SECOND);
            assert_eq!(upkeep.next(Duration::ZERO, now), Some(Goal::Attach));
            upkeep.accepted(Goal::Handover, now);
            tries += 1;
        }
        assert!((12..=22).contains(&tries), "{tries}");
        upkeep.accepted(Goal::Attach, 3600 * SECOND);
        assert_eq!((upkeep.deadline(), upkeep.take_urgent_sync()), (None, false));
    }

    #[test]
    fn a_hidden_holder_syncs_after_an_attach_and_then_every_minute_or_sooner() {
        let mut upkeep = Upkeep::new(true, &Config::default(), Duration::ZERO);
        upkeep.accepted(Goal::Attach, Duration::ZERO);
        assert_eq!([(); 2].map(|()| upkeep.take_urgent_sync()), [true, false]);
        let due = [29, 60, 61].map(|at| upkeep.next(Duration::ZERO, at * SECOND));
        assert_eq!(due, [None, Some(Goal::Sync), None]);
    }
}
