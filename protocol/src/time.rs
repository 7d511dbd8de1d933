use core::time::Duration;

use unihand_traits::Validity;

use crate::error::{Error, Item, Result};

pub(crate) const DAY: u64 = 24 * 60 * 60;

/// The caller's two clocks, read together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Time {
    /// Time since any fixed moment, never stepping back. Deadlines are on this clock.
    pub monotonic: Duration,
    /// Seconds since 1970-01-01 UTC. Validity is judged by this clock.
    pub unix: u64,
}

impl Time {
    /// The deadline that is `delay` away.
    pub(crate) fn after(self, delay: Duration) -> Duration {
        self.monotonic.saturating_add(delay)
    }

    /// The deadline at which the wall clock should read `unix`.
    pub(crate) fn when(self, unix: u64) -> Duration {
        self.after(Duration::from_secs(unix.saturating_sub(self.unix)))
    }

    /// Checks that `validity` holds now, on a clock that may be `skew` off its author's.
    pub(crate) fn check(self, validity: Validity, skew: Duration, item: Item) -> Result<()> {
        if self.is_past(validity.until, skew) {
            Err(Error::Expired(item))
        } else if self.is_before(validity.from, skew) {
            Err(Error::NotYetValid(item))
        } else {
            Ok(())
        }
    }

    /// For another party's wall clock, paired with our monotonic one when we heard it: how many
    /// seconds it is ahead of ours at `now`.
    pub(crate) fn offset_from(self, now: Self) -> i64 {
        let theirs = later(self.unix, now.monotonic.saturating_sub(self.monotonic));
        theirs.checked_signed_diff(now.unix).unwrap_or(i64::MAX)
    }

    pub(crate) fn is_before(self, from: u64, skew: Duration) -> bool {
        later(self.unix, skew) < from
    }

    pub(crate) fn is_past(self, until: u64, skew: Duration) -> bool {
        self.unix >= later(until, skew)
    }
}

/// Notices when the wall clock is set, or the machine wakes: no monotonic deadline tells of that.
#[derive(Default)]
pub(crate) struct ClockWatch(Option<Time>);

impl ClockWatch {
    /// Whether the wall clock has moved by more than `skew` against the monotonic one.
    pub(crate) fn has_stepped(&mut self, now: Time, skew: Duration) -> bool {
        let stepped = |last: &mut Time| last.offset_from(now).unsigned_abs() > skew.as_secs();
        let stepped = self.0.take_if(stepped).is_some();
        self.0.get_or_insert(now);
        stepped
    }
}

pub(crate) fn later(unix: u64, span: Duration) -> u64 {
    unix.saturating_add(span.as_secs())
}

/// The last midnight UTC.
pub(crate) fn midnight(unix: u64) -> u64 {
    unix - unix % DAY
}

pub(crate) fn earliest<const N: usize>(deadlines: [Option<Duration>; N]) -> Option<Duration> {
    deadlines.into_iter().flatten().min()
}
