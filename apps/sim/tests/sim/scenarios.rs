//! From traces and grids to moves.

use std::time::Duration;

use unihand_protocol::SuiteEntry;
use unihand_sim::{Error, Kind, Options, Scenario, run_observed};

use crate::suites::Homemade;
use crate::{DAY, counts, play, route, trace, without_timings};

#[test]
fn moves_queue_when_time_repeats_or_steps_back() {
    let scenario = route([(50, 0), (50, 1), (50, 2), (20, 0), (60, 1)]);
    let mut seen = Vec::new();
    run_observed(SuiteEntry::of::<Homemade>(), &scenario, &Options::default(), &mut seen).unwrap();
    let timeline = Vec::from_iter(seen.iter().map(|handshake| {
        let times = [handshake.started, handshake.ended].map(|time| time.as_millis());
        (handshake.kind, handshake.cell, times)
    }));
    // Four radio hops of 5 ms, and a reply that is held for 2 ms, or in the attach for 50 and then a pause.
    let expected = [
        (Kind::Attach, 0, [0, 70]),
        (Kind::Handover, 1, [90, 112]),
        (Kind::Handover, 2, [112, 134]),
        (Kind::Handover, 0, [134, 156]),
        (Kind::Handover, 1, [10_000, 10_022]),
    ];
    assert_eq!(timeline, expected);
}

#[test]
fn traces_start_together_and_share_no_cell() {
    let (in_2001, in_2024) = (1_000_000_000, 1_710_000_000);
    let old = trace([(in_2001, "car", 1), (in_2001 + 30, "car", 2)]);
    let new = trace([(in_2024, "car", 1), (in_2024 + 5, "bus", 2), (in_2024 + 60, "car", 2)]);
    let scenario = Scenario::from_traces(&[old, new]).unwrap();
    assert_eq!((scenario.ues(), scenario.cells(), scenario.changes()), (3, 4, 2));
    assert_eq!(scenario.duration(), Duration::from_secs(60));
    let summary = play(&scenario, |_| {});
    assert_eq!((counts(&summary.attaches), counts(&summary.handovers)), ([3, 0, 0], [2, 0, 0]));
}

#[test]
fn a_trace_of_over_ten_years_is_refused_by_its_place() {
    let lasting =
        |days: u64| trace([(1_000_000_000, "car", 1), (1_000_000_000 + days * DAY, "car", 2)]);
    assert!(Scenario::from_traces(&[lasting(1), lasting(3653)]).is_ok());
    let refused = Scenario::from_traces(&[lasting(1), lasting(3700)]);
    assert!(matches!(refused, Err(Error::Trace { index: 1, .. })));
}

#[test]
fn one_seed_gives_one_result() {
    let result = |seed| {
        let scenario = Scenario::grid(6, 9, 15, seed).unwrap();
        without_timings(play(&scenario, |o| (o.seed, o.loss, o.churn) = (seed, 0.5, 1)))
    };
    assert_eq!(result(7), result(7));
    assert_ne!(result(7), result(8));
}

#[test]
fn each_ue_stays_until_its_own_last_row() {
    let rows = [(0, "car", 1), (0, "bus", 1), (5, "car", 2), (600, "bus", 1), (20, "car", 2)];
    let scenario = Scenario::from_traces(&[trace(rows)]).unwrap();
    let summary = play(&scenario, |o| o.revocations_per_day = 1440.0);
    assert_eq!((summary.duration.as_secs(), summary.revocations.bystanders), (600, 10));
}
