//! The simulator on suites that it has never heard of, through its public API.

#![cfg(test)]

mod linking;
mod links;
mod long;
mod observers;
mod scenarios;
mod suites;
mod trouble;

use unihand_protocol::SuiteEntry;
use unihand_sim::{Options, Scenario, Summary, Tally, run};

const HOUR: u64 = 60 * 60;
const DAY: u64 = 24 * HOUR;

fn trace(rows: impl IntoIterator<Item = (u64, &'static str, u64)>) -> unihand_trace::Trace {
    let rows = rows.into_iter().map(|(time, ue, cell)| format!("{time},{ue},c{cell}\n"));
    let text = format!("time_s,ue,cell\n{}", rows.collect::<String>());
    unihand_trace::read(text.as_bytes(), &unihand_trace::Options::default()).unwrap()
}

/// One UE's visits, as seconds and cells.
fn route(visits: impl IntoIterator<Item = (u64, u64)>) -> Scenario {
    let rows = visits.into_iter().map(|(time, cell)| (time, "car", cell));
    Scenario::from_traces(&[trace(rows)]).unwrap()
}

fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn play(scenario: &Scenario, change: impl FnOnce(&mut Options)) -> Summary {
    let summary = run(SuiteEntry::of::<suites::Homemade>(), scenario, &options(change)).unwrap();
    assert_eq!(counts(&summary.handovers).iter().sum::<u64>(), scenario.changes() as u64);
    summary
}

fn counts(tally: &Tally) -> [u64; 3] {
    [tally.ok, tally.refused, tally.failed]
}

fn without_timings(mut summary: Summary) -> Summary {
    let auc = &mut summary.auc;
    for work in [&mut auc.attaches, &mut auc.handovers, &mut auc.upkeep] {
        work.cpu = Default::default();
    }
    summary.cpu = Default::default();
    summary
}
