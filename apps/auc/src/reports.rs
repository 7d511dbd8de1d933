//! What each gNB last told any replica.

use unihand_protocol::storage::Key;
use unihand_protocol::{GnbId, LogPosition};
use unihand_traits::{SecretBytes, Wire};

/// How many of the processes that have reported under one identity are remembered.
const INSTANCES: usize = 4;

/// What a gNB says that it holds. A linked one reports after each revocation and heartbeat.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GnbReport {
    /// When it said so, in seconds since 1970.
    pub time: u64,
    /// The date of the oldest heartbeat that it relies on: it knows all revocations before that.
    pub heartbeat: Option<u64>,
    /// The newest version of each epoch's log, oldest epoch first.
    pub logs: Vec<LogPosition>,
    /// What its own clock showed at `time`. A gNB of release 0.1 does not say.
    pub clock: Option<u64>,
    /// When two processes were last seen to use its identity.
    pub cloned: Option<u64>,
    /// The random names of the processes that have reported, the latest first. Zeros fill the rest.
    instances: [u64; INSTANCES],
}

impl GnbReport {
    pub(crate) fn new(
        time: u64,
        heartbeat: Option<u64>,
        logs: Vec<LogPosition>,
        clock: Option<u64>,
        instance: Option<u64>,
    ) -> Self {
        let instances = [instance.unwrap_or(0), 0, 0, 0];
        Self { time, heartbeat, logs, clock, cloned: None, instances }
    }

    /// How far its clock was ahead of the AuC's, in seconds.
    pub fn clock_offset(&self) -> Option<i64> {
        self.clock?.checked_signed_diff(self.time)
    }

    pub(crate) fn key(gnb: GnbId) -> Key {
        Key::new(format!("seen/{gnb}"))
    }

    /// Takes over what the `stored` report remembers. True if this one shows a clone: a process that
    /// has been restarted never reports again, so two that take turns are both running.
    pub(crate) fn follow(&mut self, stored: &Self) -> bool {
        let ([instance, ..], [latest, earlier @ ..]) = (self.instances, stored.instances);
        let is_back = instance != 0 && latest != 0 && earlier.contains(&instance);
        if is_back && self.time < stored.time {
            // A report that a failing store held up is no sign of life.
            *self = Self { cloned: self.cloned.or(stored.cloned), ..stored.clone() };
            return false;
        }
        let others = stored.instances.into_iter().filter(|other| *other != instance);
        self.instances.iter_mut().skip(1).zip(others).for_each(|(slot, other)| *slot = other);
        self.cloned = is_back.then_some(self.time).or(self.cloned).or(stored.cloned);
        is_back
    }

    pub(crate) fn encode(&self) -> SecretBytes {
        let mut bytes = vec![2];
        let times = [self.heartbeat, self.clock, self.cloned].map(Option::unwrap_or_default);
        let numbers = [self.time].into_iter().chain(times).chain(self.instances);
        numbers.for_each(|number| number.encode(&mut bytes));
        self.logs.iter().for_each(|log| (log.epoch, log.version).encode(&mut bytes));
        bytes.into()
    }

    pub(crate) fn decode(bytes: &[u8]) -> Option<Self> {
        let (count, rest) = match bytes {
            [1, rest @ ..] => (2, rest),
            [2, rest @ ..] => (4 + INSTANCES, rest),
            _ => return None,
        };
        let (words, []) = rest.as_chunks::<8>() else { return None };
        let (words, logs) = words.split_at_checked(count)?;
        let numbers =
            std::array::from_fn(|at| words.get(at).copied().map_or(0, u64::from_be_bytes));
        let [time, heartbeat, clock, cloned, instances @ ..]: [u64; 4 + INSTANCES] = numbers;
        let [heartbeat, clock, cloned] =
            [heartbeat, clock, cloned].map(|at| (at != 0).then_some(at));
        let log = |bytes: &[u8; 8]| {
            <(u32, u32)>::decode(bytes).ok().map(|(epoch, version)| LogPosition { epoch, version })
        };
        let logs = logs.iter().map(log).collect::<Option<_>>()?;
        Some(Self { time, heartbeat, logs, clock, cloned, instances })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Which of these reports, each a time and an instance, show a clone.
    fn alarms(reports: &[(u64, u64)]) -> Vec<usize> {
        let logs = vec![LogPosition { epoch: 3, version: 4 }];
        let mut stored = GnbReport::new(1, Some(1), logs.clone(), None, None);
        let mut is_alarm = |(time, instance)| {
            let mut report = GnbReport::new(time, None, logs.clone(), Some(7), Some(instance));
            let is_clone = report.follow(&stored);
            stored = GnbReport::decode(report.encode().expose()).unwrap();
            assert_eq!(stored, report);
            is_clone
        };
        (0..reports.len()).filter(|at| is_alarm(reports[*at])).collect()
    }

    #[test]
    fn only_a_process_that_reports_after_its_successor_is_a_clone() {
        assert_eq!(alarms(&[(2, 1), (3, 1), (4, 2), (5, 3), (6, 3)]), [0; 0]);
        assert_eq!(alarms(&[(2, 1), (3, 2), (4, 1), (5, 2)]), [2, 3]);
        assert_eq!(alarms(&[(2, 1), (3, 2), (4, 3), (5, 1)]), [3]);
    }

    #[test]
    fn a_report_that_comes_late_is_no_clone() {
        assert_eq!(alarms(&[(2, 1), (5, 2), (3, 1), (6, 2)]), [0; 0]);
    }
}
