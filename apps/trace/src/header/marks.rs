//! Finds by their values the columns that say whose a row is, or whether it counts.

use std::collections::{HashMap, HashSet};

use super::Header;
use crate::{
    names::{Role, Side, list, outcome, truth},
    sample::value,
    text::fold,
};

/// Words for the serving cell, each with those for other cells that leave no doubt beside it.
const MARKS: [(&str, &str); 3] = [
    ("primaryserving", "primaryserving"),
    ("pcell", "ncell scell nbr"),
    ("active", "detected monitored"),
];
const OUTCOMES: &str = "status result outcome hostatus horesult hooutcome handoverstatus handoverresult handoveroutcome";

impl Header<'_> {
    /// Whether a column's words tell neighbours from the serving cell.
    pub(super) fn marks_neighbours(&self, column: usize) -> bool {
        let words: HashSet<_> = self.sample.values(column).map(|word| fold(&word)).collect();
        let has = |any: &str| list(any).any(|word| words.contains(word));
        words.iter().any(|word| word.starts_with("neighbo"))
            || MARKS.iter().any(|(serving, others)| has(serving) && has(others))
    }

    /// The column that says whether each handover succeeded, in a log of handovers.
    pub(super) fn outcome(&self) -> Option<usize> {
        let [from, to] =
            [Side::From, Side::To].map(|side| self.names.iter().any(|n| n.side == side));
        if !from && !to {
            return None;
        }
        let said = |at: usize| self.sample.values(at).map(|word| outcome(&word));
        let named = self.all_named(OUTCOMES).into_iter();
        let named = named.filter(|at| said(*at).any(|said| said.is_some()));
        let worded = (0..self.names.len()).filter(|at| {
            self.sample.values(*at).all(|word| truth(&word).is_some())
                && [true, false].into_iter().all(|way| said(*at).any(|said| said == Some(way)))
        });
        // A log of measurements has an outcome in a few rows only, and its other rows count too.
        named.chain(worded).find(|at| (from && to) || said(*at).count() == self.sample.rows.len())
    }

    /// A serial number that counts the rows names no device.
    pub(super) fn pass_over_row_numbers(&mut self) {
        for (column, name) in self.names.iter_mut().enumerate() {
            let numbers = || self.sample.values(column).map(|number| number.parse::<u32>().ok());
            if name.folded.starts_with("serial")
                && numbers().zip(numbers().skip(1)).all(|(a, b)| a.is_some() && a < b)
            {
                name.role = Role::Other;
            }
        }
    }

    /// The columns whose names say nothing of a time, a place or a cell.
    pub(super) fn unread(&self) -> Vec<usize> {
        use Role::{Device, Doubtful, Network, NotServing, Other, Run, Serving};
        self.all(|name| {
            matches!(name.role, Other | Device | Run | Doubtful | Network | Serving | NotServing)
        })
    }

    /// Up to three of `columns` that split restless rows into a few calm paths, the fewest first.
    pub(super) fn untangling(&self, columns: &[usize], cell: &[usize]) -> Vec<usize> {
        let rows = &self.sample.rows;
        let cells: Vec<Vec<_>> =
            rows.iter().map(|row| cell.iter().map(|at| value(row, *at)).collect()).collect();
        let changes = cells.iter().zip(cells.iter().skip(1)).filter(|(a, b)| a != b).count();
        if changes * 2 < rows.len() {
            return Vec::new();
        }
        let paths = |column: &usize| {
            let (mut last, mut left) = (HashMap::new(), 0);
            for (row, cell) in rows.iter().zip(&cells) {
                left += usize::from(last.insert(row.field(*column), cell) != Some(cell));
            }
            (left * 3 <= changes).then_some((last.len(), *column))
        };
        let mut found: Vec<_> = columns.iter().filter_map(paths).collect();
        found.sort_unstable();
        found.into_iter().take(3).map(|(_, column)| column).collect()
    }
}
