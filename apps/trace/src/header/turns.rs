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
        let candidates = columns.unused.iter().filter(|at| {
            self.names.get(**at).is_some_and(|name| !name.is_radio_property())
                && !self.sample.mostly(**at, is_measured)
        });
        let found = candidates.filter_map(|at| takes_turns(&steps, *at, !columns.from.is_empty()));
        found.min_by_key(|(values, _)| *values).map(|(_, turns)| turns)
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

/// If the values of `column` take turns, how many they are.
fn takes_turns(steps: &[Step], column: usize, is_handovers: bool) -> Option<(usize, Turns)> {
    let mut tallies: HashMap<_, Tally> = HashMap::new();
    // Of the rows that follow another: how many change the cell, and how many change the value.
    let (mut followers, mut changes, mut switches) = (0, 0, 0);
    for (index, step) in steps.iter().enumerate() {
        let text = step.row.field(column);
        let tally = tallies.entry((&step.ue, text)).or_default();
        let last = tally.last.replace(index).and_then(|last| steps.get(last));
        tally.rows += 1;
        let Some(before) = step.before.and_then(|before| steps.get(before)) else { continue };
        let opening = steps.get(step.opening)?;
        let is_change = before.end != step.start;
        followers += 1;
        changes += usize::from(is_change);
        switches += usize::from(before.row.field(column) != text);
        tally.returns += usize::from(is_change && last.is_some_and(|last| last.end == step.start));
        tally.changes += usize::from(last.is_some_and(|last| last.end != step.start));
        tally.overlaps += usize::from(
            opening.row.field(column) != text
                && opening.end != step.end
                && last.is_none_or(|last| last.opening != step.opening),
        );
    }
    let sum = |part: fn(&Tally) -> usize| tallies.values().map(part).sum::<usize>();
    let (returns, left) = (sum(|tally| tally.returns), sum(|tally| tally.changes));
    let is_calm = |tally: &&Tally| tally.returns * 2 >= tally.rows;
    let calm_returns: usize = tallies.values().filter(is_calm).map(|tally| tally.returns).sum();
    let is_explained = returns >= 2 && returns * 2 >= changes && left * 2 <= changes;

    let is_suspect = if is_handovers {
        // Here a change is a handover that starts where the one before did not end.
        returns > 0 && left == 0
    } else {
        // Most rows change the cell, but some value keeps coming back to its own.
        (changes * 2 >= followers && calm_returns >= 2 && calm_returns * 8 >= changes)
            // Devices that travel together part only around their handovers.
            || (is_explained && switches * 2 >= followers)
            // Each device writes several rows in a turn.
            || (is_explained && returns >= MANY_RETURNS && changes * 8 >= followers)
            // Most times are there twice, in different cells.
            || tallies.values().any(|tally| {
                tally.overlaps >= 2 && tally.overlaps * 3 >= tally.rows * 2 && tally.rows * 16 >= followers
            })
    };
    let ((_, calmest), _) = tallies
        .iter()
        .max_by_key(|(_, tally)| (tally.returns, Reverse((tally.changes, tally.last))))?;
    is_suspect.then(|| (tallies.len(), Turns { column, calmest: (*calmest).to_owned() }))
}
