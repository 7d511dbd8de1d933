//! Exact statistics of many times.

use std::collections::BTreeMap;
use std::time::Duration;

/// How often each time occurred. Its memory grows with the distinct times, not with the samples.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Distribution(BTreeMap<Duration, u64>);

impl Distribution {
    pub(crate) fn add(&mut self, time: Duration) {
        *self.0.entry(time).or_default() += 1;
    }

    /// How many samples there are.
    pub fn count(&self) -> u64 {
        self.0.values().sum()
    }

    /// The mean, if there is a sample.
    pub fn mean(&self) -> Option<Duration> {
        let sum: u128 = self.iter().map(|(time, count)| time.as_nanos() * u128::from(count)).sum();
        sum.checked_div(self.count().into()).map(Duration::from_nanos_u128)
    }

    /// The least sample that `percent` of the samples do not exceed. 100 gives the greatest.
    pub fn percentile(&self, percent: u8) -> Option<Duration> {
        let (rank, mut seen) = ((self.count() * u64::from(percent)).div_ceil(100), 0);
        self.iter().find_map(|(time, count)| {
            seen += count;
            (seen >= rank).then_some(time)
        })
    }

    /// Each distinct time and how often it occurred, the shortest first.
    pub fn iter(&self) -> impl Iterator<Item = (Duration, u64)> {
        self.0.iter().map(|(time, count)| (*time, *count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(micros: impl IntoIterator<Item = u64>) -> Distribution {
        let mut distribution = Distribution::default();
        micros.into_iter().for_each(|time| distribution.add(Duration::from_micros(time)));
        distribution
    }

    #[test]
    fn percentiles_are_by_nearest_rank() {
        for (count, expected) in [(1, [1, 1, 1]), (3, [2, 3, 3]), (200, [100, 198, 200])] {
            let found = [50, 99, 100].map(|at| of((1..=count).rev()).percentile(at).unwrap());
            assert_eq!(found, expected.map(Duration::from_micros));
        }
        assert_eq!((of([]).percentile(50), of([]).mean()), (None, None));
    }

    #[test]
    fn a_repeated_time_counts_each_time() {
        let (repeats, micros) = (of([1, 1, 1, 9]), Duration::from_micros);
        assert_eq!((repeats.mean(), repeats.percentile(75)), (Some(micros(3)), Some(micros(1))));
        assert_eq!(repeats.percentile(76), Some(micros(9)));
    }
}
