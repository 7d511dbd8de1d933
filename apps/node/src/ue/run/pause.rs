//! Waits that grow, and that no two UEs share.

use std::time::Duration;

use unihand_daemon::os_rng;
use unihand_traits::rand_core::Rng as _;

/// A random time from half of `longest` to all of it. UEs then do not return together, and no
/// rhythm follows one from cell to cell.
pub(super) fn spread(longest: Duration) -> Duration {
    longest.mul_f64(0.5 + f64::from(os_rng().next_u32()) / f64::from(u32::MAX) / 2.0)
}

/// The wait after a failure, which doubles with each failure in a row.
#[derive(Clone, Copy)]
pub(super) struct Pause {
    first: Duration,
    longest: Duration,
    next: Duration,
    until: Duration,
}

impl Pause {
    pub(super) const fn new(first: Duration, longest: Duration) -> Self {
        Self { first, longest, next: first, until: Duration::ZERO }
    }

    /// When it ends, on the monotonic clock.
    pub(super) fn until(&self) -> Duration {
        self.until
    }

    pub(super) fn extend(&mut self, now: Duration) {
        self.until = now + spread(self.next);
        self.next = (self.next * 2).min(self.longest);
    }

    /// Ends it at `until`, and leaves the next one's length alone.
    pub(super) fn hold(&mut self, until: Duration) {
        self.until = until;
    }

    pub(super) fn reset(&mut self) {
        *self = Self::new(self.first, self.longest);
    }
}
