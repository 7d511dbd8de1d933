//! The caller's clocks.

use std::time::Duration;

/// The deadline of a role that has nothing to do before its next input.
pub const UNIHAND_NO_DEADLINE: u64 = u64::MAX;

/// The caller's two clocks, read together.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Time {
    /// Nanoseconds since any fixed moment, never stepping back. Deadlines are on this clock.
    pub monotonic_ns: u64,
    /// Seconds since 1970-01-01 UTC. Validity is judged by this clock.
    pub unix_seconds: u64,
}

/// Keeps monotonic time from stepping back, as it would when two threads read it and then reach a
/// handle in the other order.
#[derive(Default)]
pub(crate) struct Clock {
    latest_ns: u64,
}

impl Clock {
    pub(crate) fn read(&mut self, now: Time) -> unihand::Time {
        self.latest_ns = self.latest_ns.max(now.monotonic_ns);
        unihand::Time { monotonic: Duration::from_nanos(self.latest_ns), unix: now.unix_seconds }
    }
}

pub(crate) fn deadline_ns(deadline: Option<Duration>) -> u64 {
    deadline.and_then(|at| at.as_nanos().try_into().ok()).unwrap_or(UNIHAND_NO_DEADLINE)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_wall_clock_may_step_back() {
        let mut clock = Clock::default();
        let read = [5, 3, 7].map(|at| clock.read(Time { monotonic_ns: at, unix_seconds: at }));
        assert_eq!(read.map(|now| (now.monotonic.as_nanos(), now.unix)), [(5, 5), (5, 3), (7, 7)]);
    }
}
