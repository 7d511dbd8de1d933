//! Figures as they appear in tables. One that does not apply is blank.

use unihand_report::number;

use crate::meter::Role;
use crate::results::{Flow, Row, Time};
use crate::statistics::Summary;

pub(super) fn figure(value: Option<f64>) -> String {
    value.map(number).unwrap_or_default()
}

pub(super) fn whole(count: usize) -> String {
    if count < 100 { count.to_string() } else { number(count as f64) }
}

pub(super) fn spread(summary: Summary) -> String {
    summary.to_string()
}

pub(super) fn ratio(ratio: Option<&Summary>) -> String {
    figure(ratio.map(|ratio| ratio.median))
}

pub(super) fn time(row: &Row, flow: Flow, role: Role) -> String {
    let measured = row.spread.get(&Time(flow, role)).copied();
    measured.map_or_else(|| figure(row.median(flow, role)), spread)
}

/// The time, and its ratio to TLS.
pub(super) fn against_tls(row: &Row, flow: Flow, role: Role) -> [String; 2] {
    [time(row, flow, role), ratio(row.ratio_to_tls.get(&Time(flow, role)))]
}

/// Up, and down.
pub(super) fn bytes(row: &Row, flow: Flow) -> [String; 2] {
    row.traffic(flow).map(|sent| [sent.up.bytes, sent.down.bytes].map(whole)).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_sample_claims_no_spread() {
        let summary = Summary { median: 200.0, p25: 190.0, p75: 230.0, samples: 9 };
        assert_eq!(
            [spread(summary), spread(Summary { samples: 1, ..summary })],
            ["200 ±10%", "200"]
        );
    }
}
