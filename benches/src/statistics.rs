//! Medians, quartiles, and ratios taken round by round.

use std::fmt;

use serde::Serialize;
use unihand_report::number;

/// One reading for each round, where there was one.
#[derive(Clone, Debug, PartialEq)]
pub struct Series(Vec<Option<f64>>);

/// The middle of some readings, and their quartiles.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Summary {
    /// The middle reading.
    pub median: f64,
    pub(crate) p25: f64,
    pub(crate) p75: f64,
    pub(crate) samples: usize,
}

/// The median, and half the interquartile range as a share of it.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { median, p25, p75, samples } = *self;
        f.write_str(&number(median))?;
        if samples < 2 || median <= 0.0 {
            return Ok(());
        }
        write!(f, " ±{:.0}%", (p75 - p25) / 2.0 / median * 100.0)
    }
}

impl Series {
    /// Combines the readings of each round in which both have one.
    pub(crate) fn with(&self, other: &Self, combine: impl Fn(f64, f64) -> f64) -> Self {
        self.0.iter().zip(&other.0).map(|(a, b)| Some(combine((*a)?, (*b)?))).collect()
    }

    pub(crate) fn times(&self, factor: f64) -> Self {
        self.with(self, |reading, _| reading * factor)
    }

    /// A slow spell of the machine weighs on both sides of such a ratio, and cancels.
    pub fn over(&self, other: &Self) -> Option<Summary> {
        self.with(other, |a, b| a / b).summary()
    }

    /// `None` without a finite reading.
    pub fn summary(&self) -> Option<Summary> {
        let mut sorted: Vec<f64> = self.0.iter().flatten().copied().collect();
        sorted.retain(|reading| reading.is_finite());
        sorted.sort_by(f64::total_cmp);
        let quantile = |share: f64| {
            let at = share * sorted.len().checked_sub(1)? as f64;
            let (below, above) = (sorted.get(at as usize)?, sorted.get(at.ceil() as usize)?);
            Some(below + (above - below) * at.fract())
        };
        let (p25, median, p75) = (quantile(0.25)?, quantile(0.5)?, quantile(0.75)?);
        Some(Summary { median, p25, p75, samples: sorted.len() })
    }
}

impl<T: Into<Option<f64>>> FromIterator<T> for Series {
    fn from_iter<I: IntoIterator<Item = T>>(readings: I) -> Self {
        Self(readings.into_iter().map(Into::into).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_interpolate_and_ignore_an_outlier() {
        let summary = Series::from_iter([4.0, 1.0, 900.0, 2.0, 3.0, 5.0]).summary();
        assert_eq!(summary, Some(Summary { median: 3.5, p25: 2.25, p75: 4.75, samples: 6 }));
    }

    #[test]
    fn nothing_has_no_summary() {
        assert_eq!(Series::from_iter([None, Some(f64::NAN)]).summary(), None);
        assert_eq!(Series::from_iter([1.0]).over(&Series::from_iter([0.0])), None);
    }

    #[test]
    fn a_ratio_pairs_readings_of_one_round() {
        let ours = Series::from_iter([Some(20.0), None, None, Some(60.0)]);
        let theirs = Series::from_iter([10.0, 1.0, 1.0, 30.0]);
        assert_eq!(
            ours.over(&theirs),
            Some(Summary { median: 2.0, p25: 2.0, p75: 2.0, samples: 2 })
        );
    }
}
