//! Clocks and timers.

use std::collections::{BTreeSet, HashMap};
use std::hash::Hash;
use std::time::{Duration, Instant};

use unihand_daemon::os_rng;
use unihand_protocol::Time;
use unihand_protocol::gateway::Vouched;
use unihand_traits::rand_core::Rng;

/// The other end takes only a few messages in a second.
const LEAST_WAIT: Duration = Duration::from_secs(1);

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

    /// When to ask for a new voucher: after `usual` on average, and well before this one's end.
    ///
    /// The exchange has sizes of its own, so a steady period would name its phone in every cell. An
    /// exponential wait has no phase.
    pub(crate) fn refresh_time(self, vouched: &Vouched, usual: Duration) -> Instant {
        let left = Duration::from_secs(vouched.until.saturating_sub(self.time.unix).min(1 << 32));
        self.soon(left / 2).min(self.instant + LEAST_WAIT + usual.mul_f64(-fraction().ln()))
    }

    /// A random time within `span`, after the least wait.
    pub(crate) fn soon(self, span: Duration) -> Instant {
        self.instant + LEAST_WAIT + span.mul_f64(fraction())
    }
}

/// A random number above 0, and at most 1.
fn fraction() -> f64 {
    (f64::from(os_rng().next_u32()) + 1.0) / 2_f64.powi(32)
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
