//! Finds a column of unknown name whose values take turns, each keeping to a path of its own.
//!
//! Such a column names devices, or marks neighbours. Read as one UE, its rows would give a cell
//! change at nearly every turn.

use std::{cmp::Reverse, collections::HashMap};

use super::{Columns, Header};
use crate::{dialect::Record, sample::value};

/// So many returns are suspect even where each turn lasts several rows.
const MANY_RETURNS: usize = 20;

/// A column whose values take turns.
#[derive(Clone)]
pub(crate) struct Turns {
    pub(crate) column: usize,
    /// The value whose rows keep best to one path, and so may be the serving cell's.
    pub(crate) calmest: String,
}

/// A row of the sample. Rows are referred to by their index.
struct Step<'a> {
    row: &'a Record,
    ue: Vec<&'a str>,
    /// The cell in which the row finds its UE. Only a handover leaves it in another.
    start: Vec<String>,
    end: Vec<String>,
    /// The same UE's row before this one.
    before: Option<usize>,
    /// The same UE's first row with this time.
    opening: usize,
}

/// What the rows with one value of a column show.
#[derive(Default)]
struct Tally {
    last: Option<usize>,
    rows: usize,
    /// Rows that change back to the cell in which this value last was.
    returns: usize,
    /// Times at which another value has a row in another cell.
    overlaps: usize,
    /// Cell changes along these rows alone.
    changes: usize,
}

impl Header<'_> {
    pub(super) fn turns(&self, columns: &Columns) -> Option<Turns> {
        let steps = self.steps(columns);
        let is_level = |text: &str| text.starts_with('-') || text.contains(['.', ',']);
        let is_measured =
            |text: &str| is_level(text) && text.replace(',', ".").parse::<f64>().is_ok();
        let found = columns.unused.iter().filter_map(|&column| {
            let is_radio = self.names.get(column)?.is_radio_property();
            let split =
                Split::by(&steps, column).filter(|_| !self.sample.mostly(column, is_measured))?;
            let is_suspect = match (columns.from.is_empty(), is_radio) {
                (true, false) => split.shares_times() || split.interleaves(),
                // A band or a level follows from the cell, so it comes back whenever the cell does.
                (true, true) => split.shares_times(),
                (false, _) => !is_radio && split.mends_chain(),
            };
            is_suspect.then_some(((is_radio, split.tallies.len()), column, split.calmest()?))
        });
        let (_, column, calmest) = found.min()?;
        Some(Turns { column, calmest: calmest.to_owned() })
    }

    fn steps(&self, columns: &Columns) -> Vec<Step<'_>> {
        let (mut steps, mut latest, mut openings) = (Vec::new(), HashMap::new(), HashMap::new());
        for row in &self.sample.rows {
            let cell =
                |at: &[usize]| at.iter().map(|at| value(row, *at)).collect::<Option<Vec<_>>>();
            let Some(end) = cell(&columns.cell) else { continue };
            let start = cell(&columns.from).filter(|from| !from.is_empty());
            let ue: Vec<_> = columns.ue.iter().map(|at| row.field(*at)).collect();
            let index = steps.len();
            let opening = columns.time.map_or(index, |time| {
                let date = columns.date.map(|date| row.field(date));
                *openings.entry((ue.clone(), date, row.field(time))).or_insert(index)
            });
            let before = latest.insert(ue.clone(), index);
            let start = start.unwrap_or_else(|| end.clone());
            steps.push(Step { row, ue, start, end, before, opening });
        }
        steps
    }
}

/// The rows, split by UE and by the value of one column.
#[derive(Default)]
struct Split<'a> {
    tallies: HashMap<(&'a [&'a str], &'a str), Tally>,
    /// Rows that follow another of their UE.
    followers: usize,
    /// How many of the followers change the cell.
    changes: usize,
    /// How many of the followers change the value.
    switches: usize,
    /// Whether some cell has rows with different values.
    shares_cells: bool,
}

impl<'a> Split<'a> {
    fn by(steps: &'a [Step<'a>], column: usize) -> Option<Self> {
        let (mut split, mut owners) = (Self::default(), HashMap::new());
        for (index, step) in steps.iter().enumerate() {
            let text = step.row.field(column);
            split.shares_cells |= *owners.entry(&step.end).or_insert(text) != text;
            let tally = split.tallies.entry((&step.ue, text)).or_default();
            let last = tally.last.replace(index).and_then(|last| steps.get(last));
            tally.rows += 1;
            let Some(before) = step.before.and_then(|before| steps.get(before)) else { continue };
            let opening = steps.get(step.opening)?;
            let is_change = before.end != step.start;
            split.followers += 1;
            split.changes += usize::from(is_change);
            split.switches += usize::from(before.row.field(column) != text);
            tally.returns +=
                usize::from(is_change && last.is_some_and(|last| last.end == step.start));
            tally.changes += usize::from(last.is_some_and(|last| last.end != step.start));
            tally.overlaps += usize::from(
                opening.row.field(column) != text
                    && opening.end != step.end
                    && last.is_none_or(|last| last.opening != step.opening),
            );
        }
        Some(split).filter(|split| split.followers > 0)
    }

    fn sum(&self, part: impl Fn(&Tally) -> usize) -> usize {
        self.tallies.values().map(part).sum()
    }

    /// In a log of handovers: whether, for each value, each starts where the one before ended.
    fn mends_chain(&self) -> bool {
        self.sum(|tally| tally.returns) > 0 && self.sum(|tally| tally.changes) == 0
    }

    /// Whether the values put the UE in several cells at one time.
    fn shares_times(&self) -> bool {
        let any = |test: &dyn Fn(&Tally) -> bool| self.tallies.values().any(test);
        let is_common = |tally: &Tally| tally.rows * 16 >= self.followers;
        // Most of a value's times are there twice.
        any(&|tally| tally.overlaps >= 2 && tally.overlaps * 3 >= tally.rows * 2 && is_common(tally))
            // Of two values, one never has a time to itself, and the other then carries on.
            || (self.tallies.len() == 2
                && any(&|tally| tally.overlaps == tally.rows)
                && any(&|tally| tally.returns > 0))
            // All the rows are of one moment.
            || self.sum(|tally| tally.overlaps) == self.followers
    }

    /// Whether the values follow one another, each on a path of its own.
    fn interleaves(&self) -> bool {
        let Self { followers, changes, switches, .. } = *self;
        let returns = self.sum(|tally| tally.returns);
        let calm_returns =
            self.sum(|tally| if tally.returns * 2 >= tally.rows { tally.returns } else { 0 });
        let is_explained = returns >= 2
            && returns * 2 >= changes
            && self.sum(|tally| tally.changes) * 2 <= changes;
        let all_recur = self.tallies.values().all(|tally| tally.rows > 1);
        // Most rows change the cell, but some value keeps coming back to its own.
        (changes * 2 >= followers && calm_returns >= 2 && calm_returns * 8 >= changes)
            // Devices that travel together part only around their handovers.
            || (is_explained && switches * 2 >= followers)
            // Each device writes several rows in a turn.
            || (is_explained && returns >= MANY_RETURNS && changes * 8 >= followers)
            // The devices move at every row, but never meet.
            || (switches == followers && all_recur && !self.shares_cells)
    }

    /// The value whose rows keep best to one path.
    fn calmest(&self) -> Option<&'a str> {
        let calm = |tally: &Tally| (tally.returns, Reverse((tally.changes, tally.last)));
        self.tallies.iter().max_by_key(|(_, tally)| calm(tally)).map(|((_, value), _)| *value)
    }
}
