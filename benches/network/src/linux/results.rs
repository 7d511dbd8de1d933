//! Figures and ratios, as tables.

use std::fmt;

use unihand_benches::statistics::{Series, Summary};
use unihand_report::Table;

#[derive(Clone, Copy)]
pub(super) enum Target {
    AtMost(f64),
    AtLeast(f64),
}

pub(super) struct Results {
    table: Table,
    rows: usize,
}

impl Results {
    pub(super) fn new() -> Self {
        Self { table: Table::new([""], ["Measured", "Target", "Result"]), rows: 0 }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows == 0
    }

    fn row(&mut self, cells: &[&str]) {
        self.table.row(cells.iter().copied());
        self.rows += 1;
    }

    pub(super) fn figure(&mut self, name: &str, readings: &[f64]) {
        self.row(&[name, &shown(series(readings).summary())]);
    }

    pub(super) fn ratio(&mut self, name: &str, above: &[f64], below: &[f64]) {
        self.row(&[name, &shown(series(above).over(&series(below)))]);
    }

    /// A ratio that has a target.
    pub(super) fn judge(&mut self, name: &str, above: &[f64], below: &[f64], target: Target) {
        let ratio = series(above).over(&series(below));
        let median = ratio.map_or(f64::NAN, |ratio| ratio.median);
        let (target, is_met) = match target {
            Target::AtMost(limit) => (format!("≤ {limit}"), median <= limit),
            Target::AtLeast(limit) => (format!("≥ {limit}"), median >= limit),
        };
        self.row(&[name, &shown(ratio), &target, if is_met { "met" } else { "missed" }]);
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table.fmt(f)
    }
}

fn series(readings: &[f64]) -> Series {
    readings.iter().copied().collect()
}

fn shown(summary: Option<Summary>) -> String {
    summary.as_ref().map(Summary::to_string).unwrap_or_default()
}

/// Turns the readings of each round into each figure's readings.
pub(super) fn by_figure<const N: usize>(rounds: &[[f64; N]]) -> [Vec<f64>; N] {
    std::array::from_fn(|n| rounds.iter().filter_map(|round| round.get(n)).copied().collect())
}
