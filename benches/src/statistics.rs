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

/// How far apart two classes of times are.
#[derive(Clone, Copy, Debug)]
pub struct Difference {
    /// The median of both together.
    pub median: f64,
    /// The distance between their medians.
    pub gap: f64,
    /// The largest magnitude of Welch's t, over all the times and with the slowest cut down.
    pub t: f64,
}

impl Difference {
    /// A larger [`t`](Self::t) is taken for a difference. Chance gives one about once in 30,000.
    pub const FOUND: f64 = 4.5;

    /// `None` unless each class has two times.
    pub fn between(classes: &[Vec<f64>; 2]) -> Option<Self> {
        let median =
            |times: &[f64]| Some(times.iter().copied().collect::<Series>().summary()?.median);
        let ([first, second], mut all) = (classes, classes.concat());
        all.sort_by(f64::total_cmp);
        // Interruptions make a long tail that would drown a small shift.
        let capped_at = |percent: usize| {
            let cap = *all.get((all.len().checked_sub(1)?) * percent / 100)?;
            let ((mean_a, error_a), (mean_b, error_b)) =
                (moments(first, cap)?, moments(second, cap)?);
            Some((mean_a - mean_b).abs() / (error_a + error_b).sqrt())
        };
        let t = [50, 75, 90, 100]
            .into_iter()
            .try_fold(0.0, |t: f64, at| Some(t.max(capped_at(at)?)))?;
        Some(Self { median: median(&all)?, gap: (median(first)? - median(second)?).abs(), t })
    }
}

/// The mean of `times` with none above `cap`, and the square of its standard error.
fn moments(times: &[f64], cap: f64) -> Option<(f64, f64)> {
    let (count, capped) = (times.len() as f64, || times.iter().map(|time| time.min(cap)));
    let mean = capped().sum::<f64>() / count;
    let squares: f64 = capped().map(|time| (time - mean).powi(2)).sum();
    (times.len() > 1).then(|| (mean, squares / (count - 1.0) / count))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_small_shift_is_found_behind_outliers_and_none_is_invented() {
        let times = |shift: f64, step: usize| -> Vec<f64> {
            let time =
                |n: usize| if n.is_multiple_of(50) { 1e6 } else { (n * step % 101) as f64 + shift };
            (0..1000).map(time).collect()
        };
        let t = |shift| Difference::between(&[times(0.0, 37), times(shift, 59)]).unwrap().t;
        assert!(t(0.0) < 1.0 && t(10.0) > Difference::FOUND, "{} {}", t(0.0), t(10.0));
        assert!(Difference::between(&[vec![1.0], vec![1.0, 2.0]]).is_none());
    }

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
