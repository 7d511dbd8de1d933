//! What the project sets out to achieve, as ratios within one run.

use super::data::{Admission, Flow, Row, Target, Time};
use crate::meter::Role;
use crate::statistics::Summary;

const LIST: &str = "ed25519-list";
const PAIRING: &str = "ed25519-pairing";
const LONGEST_LOG: usize = 1_000_000;

pub(super) fn judge(rows: &[Row], admission: &[Admission]) -> Vec<Target> {
    let against_tls = [
        (LIST, Flow::Handover, Role::Gnb, "gNB / TLS server", 0.9),
        (LIST, Flow::Handover, Role::Ue, "UE / TLS client", 1.2),
        (PAIRING, Flow::Handover, Role::Gnb, "gNB / TLS server", 8.5),
        (PAIRING, Flow::Batched, Role::Gnb, "gNB in batches of 64 / TLS server", 2.5),
    ];
    let against_tls = against_tls.map(|(suite, flow, role, what, at_most)| {
        let row = rows.iter().find(|row| row.name == suite);
        let row = row.filter(|row| flow != Flow::Batched || row.batch_size == Some(64));
        let ratio = row.and_then(|row| row.ratio_to_tls.get(&Time(flow, role)));
        target(format!("{suite} {what}"), at_most, ratio.copied())
    });

    let overheads = rows.iter().flat_map(|row| {
        row.ratio_to_primitives
            .iter()
            .map(|(Time(_, role), ratio)| (&row.name, role.name(), *ratio))
    });
    let worst = overheads.max_by(|a, b| a.2.median.total_cmp(&b.2.median));
    let whose =
        worst.map(|(suite, role, _)| format!(" (worst: {suite} {role})")).unwrap_or_default();
    let overhead =
        target(format!("handover / its primitives{whose}"), 1.1, worst.map(|worst| worst.2));

    let long_logs = [LIST, PAIRING].map(|suite| {
        let longest = admission.iter().find(|log| log.suite == suite && log.revoked == LONGEST_LOG);
        let name = format!("{suite} gNB with 1,000,000 revoked / with 10");
        target(name, 1.2, longest.and_then(|log| log.ratio_to_10))
    });
    against_tls.into_iter().chain([overhead]).chain(long_logs).collect()
}

fn target(name: String, at_most: f64, ratio: Option<Summary>) -> Target {
    Target { name, at_most, ratio, met: ratio.map(|ratio| ratio.median <= at_most) }
}

#[cfg(test)]
mod tests {
    use super::super::data::Kind;
    use super::*;

    fn exactly(median: f64) -> Summary {
        Summary { median, p25: median, p75: median, samples: 1 }
    }

    #[test]
    fn a_target_is_met_missed_or_not_measured() {
        assert!([LIST, PAIRING].iter().all(|name| unihand::suites::by_name(name).is_some()));
        let (gnb, ue) = (Time(Flow::Handover, Role::Gnb), Time(Flow::Handover, Role::Ue));
        let mut row = Row::new(LIST, Kind::Suite);
        row.ratio_to_tls = [(gnb, exactly(0.9)), (ue, exactly(1.21))].into();
        row.ratio_to_primitives = [(gnb, exactly(1.0)), (ue, exactly(1.2))].into();
        let log = |suite, revoked| Admission {
            suite,
            revoked,
            gnb_us: exactly(1.0),
            ratio_to_10: Some(exactly(1.0)),
        };

        let targets = judge(&[row], &[log(LIST, LONGEST_LOG), log(PAIRING, 1_000)]);
        let met: Vec<_> = targets.iter().map(|target| target.met).collect();
        assert_eq!(met, [Some(true), Some(false), None, None, Some(false), Some(true), None]);
        assert!(targets[4].name.ends_with("(worst: ed25519-list UE)"));
    }
}
