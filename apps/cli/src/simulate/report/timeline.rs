//! How a run went over time, in bounded memory.

use std::time::Duration;

use unihand_sim::{Handshake, Kind, Outcome, Totals};

/// The running counts at one time.
#[derive(Clone, Copy, Default)]
pub(super) struct Moment {
    pub(super) time: Duration,
    pub(super) totals: Totals,
    pub(super) first_attaches: u64,
    pub(super) changes: u64,
    pub(super) refused: u64,
    pub(super) failed: u64,
}

#[derive(Default)]
pub(super) struct Timeline {
    latest: Moment,
    moments: Thinned<Moment>,
}

impl Timeline {
    pub(super) fn observe(&mut self, handshake: &Handshake) {
        let Handshake { kind, ended, outcome, .. } = handshake;
        let (now, ok) = (&mut self.latest, matches!(outcome, Outcome::Ok { .. }));
        now.time = *ended;
        now.first_attaches += u64::from(*kind == Kind::Attach && ok);
        now.changes += u64::from(*kind == Kind::Handover);
        now.refused += u64::from(matches!(outcome, Outcome::Refused(_)));
        now.failed += u64::from(matches!(outcome, Outcome::Failed(_)));
        self.moments.offer(*now);
    }

    pub(super) fn count(&mut self, time: Duration, totals: &Totals) {
        (self.latest.time, self.latest.totals) = (time, *totals);
        self.moments.offer(self.latest);
    }

    /// From zero to the last change.
    pub(super) fn moments(&self) -> impl Iterator<Item = Moment> {
        [Moment::default()]
            .into_iter()
            .chain(self.moments.kept.iter().copied())
            .chain([self.latest])
    }
}

/// An even sample of a sequence of unknown length.
#[derive(Default)]
pub(super) struct Thinned<T> {
    pub(super) kept: Vec<T>,
    offered: u64,
    halvings: u32,
}

impl<T: Copy> Thinned<T> {
    const MOST: usize = 2048;

    pub(super) fn offer(&mut self, value: T) {
        if self.offered.trailing_zeros() >= self.halvings {
            self.kept.push(value);
        }
        self.offered += 1;
        if self.kept.len() >= Self::MOST {
            self.kept = self.kept.iter().step_by(2).copied().collect();
            self.halvings += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thinning_keeps_all_of_a_short_run_and_an_even_share_of_a_long_one() {
        for (count, stride) in [(2047, 1), (2048, 2), (100_000, 64)] {
            let mut sample = Thinned::default();
            (0..count).for_each(|value| sample.offer(value));
            assert_eq!(sample.kept, (0..count).step_by(stride).collect::<Vec<u32>>());
        }
    }
}
