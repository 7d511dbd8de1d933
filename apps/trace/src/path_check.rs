//! Notices rows that cannot be the path of one UE, whatever their columns are called.

use crate::{Error, Format, header::argument, layout::Layout, time::Readings};

/// How many rows back a cell is looked for.
const RECENT: usize = 8;
/// Fewer flips than this may be a phone at the edge of two cells.
const MANY_FLIPS: u64 = 20;

/// What one UE's rows have shown.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub(crate) cell: usize,
    pub(crate) rows: i64,
    pub(crate) time: Readings,
    /// The cell of the first row that had this time.
    opening: usize,
    /// The cells of the last rows, the latest first.
    recent: [usize; RECENT],
}

impl Path {
    pub(crate) fn new(cell: usize, time: Readings) -> Self {
        Self { cell, rows: 0, time, opening: cell, recent: [cell; RECENT] }
    }

    /// For each reading, whether `time` is before the last row's.
    pub(crate) fn steps_back(&self, time: Readings) -> [bool; 3] {
        std::array::from_fn(|way| time.get(way) < self.time.get(way))
    }
}

/// How often something odd was seen, and the first line with it.
#[derive(Default)]
pub(crate) struct Count {
    pub(crate) times: u64,
    pub(crate) line: u64,
}

impl Count {
    pub(crate) fn add(&mut self, line: u64) {
        self.line = if self.times == 0 { line } else { self.line };
        self.times += 1;
    }
}

#[derive(Default)]
pub(crate) struct PathCheck {
    /// Rows whose time differs from that of their UE's row before.
    steps: u64,
    /// Steps that go back to the cell with which the time before opened, as a list of cells does.
    rounds: Count,
    /// Rows that follow another of their UE.
    rows: u64,
    /// Rows that change back to the cell of a recent row.
    flips: Count,
    /// Handovers from a cell that their UE was not in.
    pub(crate) gaps: Count,
    /// Those of them that leave the cell that the one before left, which so did not take place.
    retries: Count,
}

impl PathCheck {
    /// Takes a row, before `path` is moved to its cell.
    pub(crate) fn see(&mut self, path: &mut Path, cell: usize, time: Readings, line: u64) {
        self.rows += 1;
        if cell != path.cell && path.recent.contains(&cell) {
            self.flips.add(line);
        }
        path.recent.rotate_right(1);
        path.recent[0] = cell;
        if time != path.time {
            self.steps += 1;
            if cell == path.opening && cell != path.cell {
                self.rounds.add(line);
            }
            (path.time, path.opening) = (time, cell);
        }
    }

    /// Takes the cell that a row's handover leaves.
    pub(crate) fn see_start(&mut self, path: &Path, from: usize, line: u64) {
        if path.cell != from {
            self.gaps.add(line);
        }
        if path.recent.iter().find(|cell| **cell != path.cell) == Some(&from) {
            self.retries.add(line);
        }
    }

    /// Whether the cell flips as it does when several UEs, or neighbours, take turns.
    fn is_restless(&self, layout: &Layout) -> bool {
        layout.columns.from.is_empty()
            && layout.columns.format != Format::Unihand
            && layout.options.ue_column.as_deref() != Some("none")
            && self.flips.times >= MANY_FLIPS
            && self.flips.times * 5 >= self.rows * 4
    }

    pub(crate) fn check(&self, layout: &Layout) -> Result<(), Error> {
        let (what, line) = if self.rounds.times > 1 && self.rounds.times * 3 > self.steps {
            ("each time has rows for several cells", self.rounds.line)
        } else if self.gaps.times > 2 && self.gaps.times * 2 > self.steps {
            ("most handovers do not start where the one before ended", self.gaps.line)
        } else if self.retries.times > 0 {
            (
                "a handover leaves the same cell as the one before, which may have failed",
                self.retries.line,
            )
        } else if self.is_restless(layout) {
            ("most rows flip back to the cell of a few rows before", self.flips.line)
        } else {
            return Ok(());
        };
        let message = format!(
            "{what}, so the rows are not the path of one UE. Name the column that tells UEs apart \
             with --ue-column, or the one that marks the rows that count with --serving-column; or \
             count every row with `--serving-column none`"
        );
        Err(Error::new(message).at(line))
    }
}

/// Refuses a table in which the values of an unread column take turns.
pub(crate) fn check_turns(layout: &Layout) -> Result<(), Error> {
    let Some(turns) = &layout.columns.turns else { return Ok(()) };
    let is_plain =
        turns.calmest.len() <= 32 && turns.calmest.chars().all(|c| c.is_ascii_alphanumeric());
    Err(Error::new(format!(
        "the values of `{}` take turns, in different cells. If they name devices, give \
         `--ue-column {}`. If one of them marks the serving cell's rows, give it, as in \
         `--serving-column {}={}`. To count every row as it is, give `--serving-column none`",
        layout.label(turns.column),
        layout.ue_argument_with(turns.column),
        argument(&layout.names, turns.column),
        if is_plain { &turns.calmest } else { "VALUE" },
    )))
}
