//! The runs' results, gathered by combination.

use std::collections::BTreeMap;

use unihand_report::{Estimate, Table, number};

use super::measures::{MEASURES, Measured, Values};
use super::plan::{Factor, Plan};
use super::statistics;
use crate::words::counted;

const SUMMARY: [(&str, &str); 5] = [
    ("handovers_ok_percent", "Accepted %"),
    ("latency_ms_mean", "Mean ms"),
    ("latency_ms_p50", "p50 ms"),
    ("latency_ms_p99", "p99 ms"),
    ("bytes_per_handover", "Bytes"),
];

pub(super) struct Results<'a> {
    pub(super) plan: &'a Plan,
    /// In the plan's order.
    runs: Vec<Values>,
    /// Each note, and how many runs gave it.
    notes: BTreeMap<String, u64>,
}

impl<'a> Results<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        Self { plan, runs: Vec::with_capacity(plan.runs()), notes: BTreeMap::new() }
    }

    pub(super) fn add(&mut self, Measured { values, notes }: Measured) {
        self.runs.push(values);
        for note in notes {
            *self.notes.entry(note).or_default() += 1;
        }
    }

    pub(super) fn notes(&self) -> impl Iterator<Item = String> {
        self.notes
            .iter()
            .map(|(note, runs)| format!("{note} This holds for {}.", counted(*runs, "run")))
    }

    /// The mean of a column over the seeds of one of the plan's points.
    pub(super) fn mean(&self, point: usize, column: &str) -> Option<Estimate> {
        let column = MEASURES.iter().position(|(name, _)| *name == column)?;
        let runs = self.runs.chunks(self.plan.seeds.len()).nth(point)?;
        statistics::mean(&Vec::from_iter(runs.iter().filter_map(|run| *run.get(column)?)))
    }

    /// The main figures of each combination's handovers.
    pub(super) fn table(&self) -> Table {
        let numbers = self.plan.factors.iter().filter(|it| matches!(it, Factor::Number(_)));
        let flags = Vec::from_iter([&Factor::Suite].into_iter().chain(numbers));
        let mut table = Table::new(flags.iter().map(|it| it.flag()), SUMMARY.map(|(_, name)| name));
        for (index, point) in self.plan.points.iter().enumerate() {
            let figures =
                SUMMARY.map(|(column, _)| self.mean(index, column).map_or("-".into(), shown));
            table.row(flags.iter().map(|factor| factor.value(point)).chain(figures));
        }
        table
    }
}

fn shown(Estimate { value, interval }: Estimate) -> String {
    // Equal samples can leave a trace of rounding.
    match interval.map(|[_, high]| high - value).filter(|half| *half > value * 1e-9) {
        Some(half) => format!("{} ± {}", number(value), number(half)),
        None => number(value),
    }
}
