//! The figures by which a distribution of latencies is told.

use unihand_sim::Distribution;

use super::parameters::in_millis;

pub(super) const NAMES: [&str; 5] = ["mean", "p50", "p90", "p99", "max"];

/// In milliseconds, in the order of [`NAMES`]. There are none if no handshake was accepted.
pub(super) fn figures(latency: &Distribution) -> [Option<f64>; 5] {
    let [p50, p90, p99, max] = [50, 90, 99, 100].map(|percent| latency.percentile(percent));
    [latency.mean(), p50, p90, p99, max].map(|time| time.map(in_millis))
}

/// The [`figures`] for a table.
pub(super) fn cells(latency: &Distribution) -> [String; 5] {
    figures(latency).map(|ms| ms.map_or("-".into(), |ms| format!("{ms:.2}")))
}
