//! What the project sets out to achieve, as ratios within one run.

use crate::meter::Role;
use crate::results::{Admission, Flow, Row, Target, Time};
use crate::statistics::{Series, Summary};

const LIST: &str = "ed25519-list";
const PAIRING: &str = "ed25519-pairing";
const UNLINKABLE: &str = "bbs-pairing";
const UNLINKABLE_BYTES: f64 = 1_200.0;
const LONGEST_LOG: usize = 1_000_000;

pub(super) fn judge(rows: &[Row], admission: &[Admission]) -> Vec<Target> {
    let against_tls = [
        (LIST, Flow::Handover, Role::Gnb, "gNB / TLS server", 1.05),
        (LIST, Flow::Handover, Role::Ue, "UE / TLS client", 1.2),
        (PAIRING, Flow::Handover, Role::Gnb, "gNB / TLS server", 7.5),
        (PAIRING, Flow::Batched, Role::Gnb, "gNB in batches of 64 / TLS server", 1.65),
        (LIST, Flow::Batched, Role::Gnb, "gNB in batches of 64 / TLS server", 0.75),
        (LIST, Flow::Broadcast, Role::Gnb, "gNB on a broadcast offer / TLS server", 0.6),
        (UNLINKABLE, Flow::Batched, Role::Gnb, "gNB in batches of 64 / TLS server", 5.0),
    ];
    let against_tls = against_tls.map(|(suite, flow, role, what, at_most)| {
        let row = rows.iter().find(|row| row.name == suite);
        let row = row.filter(|row| flow == Flow::Handover || row.batch_size == Some(64));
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
    against_tls.into_iter().chain([overhead]).chain(long_logs).chain(unlinkable(rows)).collect()
}

/// What hiding the UE may cost, against the default suite.
fn unlinkable(rows: &[Row]) -> impl Iterator<Item = Target> {
    let [ours, default] =
        [UNLINKABLE, PAIRING].map(|name| rows.iter().find(|row| row.name == name));
    let times = [
        (Flow::Handover, Flow::Handover, Role::Gnb, "gNB", 3.0),
        (Flow::Batched, Flow::Handover, Role::Gnb, "gNB in batches of 64", 1.5),
        (Flow::Response, Flow::Response, Role::Ue, "UE from M1 to M2", 1.5),
    ];
    let times = times.map(|(flow, against, role, what, at_most)| {
        let ours = ours.filter(|row| flow != Flow::Batched || row.batch_size == Some(64));
        let ratio = ours.zip(default).and_then(|(ours, default)| {
            ours.series.get(&Time(flow, role))?.over(default.series.get(&Time(against, role))?)
        });
        target(format!("{UNLINKABLE} {what} / {PAIRING}"), at_most, ratio)
    });
    let sent = ours.and_then(|row| row.traffic(Flow::Handover));
    let share = sent.map(|sent| (sent.up.bytes + sent.down.bytes) as f64 / UNLINKABLE_BYTES);
    let share = Series::from_iter([share]).summary();
    times.into_iter().chain([target(format!("{UNLINKABLE} handover bytes / 1,200"), 1.0, share)])
}

fn target(name: String, at_most: f64, ratio: Option<Summary>) -> Target {
    Target { name, at_most, ratio, met: ratio.map(|ratio| ratio.median <= at_most) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::meter::{Sent, Traffic};
    use crate::results::Kind;

    fn exactly(median: f64) -> Summary {
        Summary { median, p25: median, p75: median, samples: 1 }
    }

    #[test]
    fn a_target_is_met_missed_or_not_measured() {
        assert!(
            [LIST, PAIRING, UNLINKABLE].iter().all(|name| unihand::suites::by_name(name).is_some())
        );
        let (gnb, ue) = (Time(Flow::Handover, Role::Gnb), Time(Flow::Handover, Role::Ue));
        let mut row = Row::new(LIST, Kind::Suite);
        row.ratio_to_tls = [(gnb, exactly(1.05)), (ue, exactly(1.21))].into();
        row.ratio_to_primitives = [(gnb, exactly(1.0)), (ue, exactly(1.2))].into();
        let log = |suite, revoked| Admission {
            suite,
            revoked,
            gnb_us: exactly(1.0),
            ratio_to_10: Some(exactly(1.0)),
        };

        let targets = judge(&[row], &[log(LIST, LONGEST_LOG), log(PAIRING, 1_000)]);
        let met: Vec<_> = targets.iter().map(|target| target.met).collect();
        assert_eq!(met[..2], [Some(true), Some(false)]);
        assert_eq!(met[2..7], [None; 5]);
        assert_eq!(met[7..10], [Some(false), Some(true), None]);
        assert!(targets[7].name.ends_with("(worst: ed25519-list UE)"));
        assert_eq!(met[10..], [None; 4]);
    }

    #[test]
    fn the_unlinkable_suite_is_set_against_the_default_unbatched() {
        let row = |name, times: [f64; 3], bytes| {
            let mut row = Row::new(name, Kind::Suite);
            let names = [
                Time(Flow::Handover, Role::Gnb),
                Time(Flow::Batched, Role::Gnb),
                Time(Flow::Response, Role::Ue),
            ];
            row.series = names.into_iter().zip(times.map(|us| Series::from_iter([us]))).collect();
            let sent = Sent { messages: 1, bytes };
            row.set_traffic(Flow::Handover, Traffic { up: sent, down: sent });
            row.batch_size = Some(64);
            row
        };
        let met = |times, bytes| {
            let rows = [row(PAIRING, [100.0, 10.0, 20.0], 0), row(UNLINKABLE, times, bytes)];
            Vec::from_iter(unlinkable(&rows).map(|target| target.met))
        };
        assert_eq!(met([300.0, 150.0, 30.0], 600), [Some(true); 4]);
        assert_eq!(met([301.0, 151.0, 31.0], 601), [Some(false); 4]);
    }
}
