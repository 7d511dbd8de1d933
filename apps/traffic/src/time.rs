//! Clocks and timers.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;
use std::time::{Duration, Instant};

use unihand_protocol::Time;
use unihand_protocol::gateway::Vouched;

/// One reading of the clocks.
#[derive(Clone, Copy, Debug)]
pub struct Now {
    /// For timers.
    pub instant: Instant,
    /// For certificates.
    pub time: Time,
}

impl Now {
    /// Reads the system's clocks.
    pub fn read() -> Self {
        Self { instant: Instant::now(), time: unihand_daemon::now() }
    }

    pub(crate) fn since(self, earlier: Instant) -> Duration {
        self.instant.saturating_duration_since(earlier)
    }

    /// When to ask for a new voucher: after `usual`, or sooner if this one is near its end.
    pub(crate) fn refresh_time(self, vouched: &Vouched, usual: Duration) -> Instant {
        let half = vouched.until.saturating_sub(self.time.unix) / 2;
        self.instant + usual.min(Duration::from_secs(half.max(1)))
    }
}

pub(crate) fn earliest<const N: usize>(deadlines: [Option<Instant>; N]) -> Option<Instant> {
    deadlines.into_iter().flatten().min()
}

/// One deadline for each key.
pub(crate) struct Timers<K> {
    by_key: HashMap<K, Instant>,
    in_order: BTreeSet<(Instant, K)>,
}

impl<K> Default for Timers<K> {
    fn default() -> Self {
        Self { by_key: HashMap::new(), in_order: BTreeSet::new() }
    }
}

impl<K: Copy + Ord + Hash> Timers<K> {
    pub(crate) fn set(&mut self, key: K, deadline: Option<Instant>) {
        let old = match deadline {
            Some(deadline) => self.by_key.insert(key, deadline),
            None => self.by_key.remove(&key),
        };
        if let Some(old) = old {
            self.in_order.remove(&(old, key));
        }
        self.in_order.extend(deadline.map(|deadline| (deadline, key)));
    }

    pub(crate) fn next(&self) -> Option<Instant> {
        self.in_order.first().map(|(deadline, _)| *deadline)
    }

    pub(crate) fn pop_due(&mut self, now: Now) -> Option<K> {
        let (_, key) = *self.in_order.first().filter(|(deadline, _)| *deadline <= now.instant)?;
        self.set(key, None);
        Some(key)
    }
}
