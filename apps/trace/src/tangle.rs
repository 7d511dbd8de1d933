//! Notices rows that cannot be the path of one UE, whatever their columns are called.

use crate::{Error, ErrorKind, time::Readings};

/// What one UE's rows have shown.
#[derive(Clone, Copy)]
pub(crate) struct Path {
    pub(crate) cell: usize,
    pub(crate) rows: i64,
    time: Readings,
    /// The cell of the first row that had this time.
    opening: usize,
}

impl Path {
    pub(crate) fn new(cell: usize, time: Readings) -> Self {
        Self { cell, rows: 0, time, opening: cell }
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
pub(crate) struct Tangle {
    /// Rows whose time differs from that of their UE's row before.
    steps: u64,
    /// Steps that go back to the cell with which the time before opened, as a list of cells does.
    rounds: Count,
    /// Handovers from a cell that their UE was not in.
    pub(crate) gaps: Count,
}

impl Tangle {
    /// Takes a row, before `path` is moved to its cell.
    pub(crate) fn see(&mut self, path: &mut Path, cell: usize, time: Readings, line: u64) {
        if time != path.time {
            self.steps += 1;
            if cell == path.opening && cell != path.cell {
                self.rounds.add(line);
            }
            (path.time, path.opening) = (time, cell);
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let (what, line) = if self.rounds.times > 1 && self.rounds.times * 3 > self.steps {
            ("each time has rows for several cells", self.rounds.line)
        } else if self.gaps.times > 2 && self.gaps.times * 2 > self.steps {
            ("most handovers do not start where the one before ended", self.gaps.line)
        } else {
            return Ok(());
        };
        let message = format!(
            "{what}, so the rows are not the path of one UE. Name the column that tells UEs apart \
             with --ue-column, or the one that marks the serving cell with --serving-column; or \
             count every row with `--serving-column none`"
        );
        Err(Error::new(ErrorKind::Columns, message).at(line))
    }
}
