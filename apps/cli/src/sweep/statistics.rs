//! The mean of a few runs, and its confidence interval.

use unihand_report::Estimate;

/// The 97.5th percentile of Student's t, by degrees of freedom from 1.
const T: [f64; 20] = [
    12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201, 2.179, 2.160,
    2.145, 2.131, 2.120, 2.110, 2.101, 2.093, 2.086,
];

/// The mean of `samples`, with its 95% interval if there are two or more.
pub(super) fn mean(samples: &[f64]) -> Option<Estimate> {
    let (count, freedom) = (samples.len() as f64, samples.len().checked_sub(1)?);
    let value = samples.iter().sum::<f64>() / count;
    let squares: f64 = samples.iter().map(|sample| (sample - value).powi(2)).sum();
    let half = t(freedom).map(|t| t * (squares / (count - 1.0) / count).sqrt());
    Some(Estimate { value, interval: half.map(|half| [value - half, value + half]) })
}

fn t(freedom: usize) -> Option<f64> {
    // Past the table, three terms of the Cornish-Fisher expansion are right to three places.
    let expanded = |n: f64| 1.96 + 2.372 / n + 2.823 / (n * n);
    Some(T.get(freedom.checked_sub(1)?).copied().unwrap_or_else(|| expanded(freedom as f64)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_is_students() {
        // The standard error of these is the root of 2.5 / 5.
        let Estimate { value, interval } = mean(&[1.0, 2.0, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(
            (value, interval.unwrap().map(|end| (end * 1e3).round())),
            (3.0, [1037.0, 4963.0])
        );
        assert_eq!((mean(&[7.0]), mean(&[])), (Some(7.0.into()), None));
        let published = [(21, 2.080), (30, 2.042), (120, 1.980)];
        assert!(published.iter().all(|(freedom, it)| (t(*freedom).unwrap() - it).abs() < 1e-3));
    }
}
