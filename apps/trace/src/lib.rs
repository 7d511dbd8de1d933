//! Streaming reader of drive-test logs for the UniHand simulator.
//!
//! It boils a log down to the moments at which a UE enters a cell, and reports how it read the
//! file and what it left out. `docs/reference/trace-formats.md` has the rules and the limits.
//!
//! ```
//! use unihand_trace::{Options, read};
//!
//! let log = "time,ue,cell\n0,car,north\n1,car,north\n2.5,car,south\n";
//! let trace = read(log.as_bytes(), &Options::default())?;
//!
//! assert_eq!(trace.cells, ["north", "south"]);
//! assert_eq!((trace.report.rows, trace.report.changes), (3, 1));
//! assert_eq!(trace.visits[1].time_us, 2_500_000);
//! # Ok::<(), unihand_trace::Error>(())
//! ```

mod builder;
mod cut;
mod error;
mod header;
mod id;
mod layout;
mod limits;
mod mobility;
mod names;
mod notes;
mod number;
mod options;
mod pace;
mod path_check;
mod places;
mod preamble;
mod reader;
mod report;
mod route;
mod row;
mod runs;
mod sample;
mod text;
mod time;
mod time_unit;
mod totals;
mod trace;

use std::{fs::File, io::Read, path::Path};

use unihand_table::{dialect, lines};

pub use error::Error;
pub use options::{DateOrder, Options};
pub use places::{Coordinates, Sites};
pub use report::{Format, Report, Skip, SkipReason};
pub use time_unit::TimeUnit;
pub use trace::{Position, TimeBase, Trace, Visit};

/// Reads a trace in one pass, so `input` may be a pipe. It needs no buffering.
///
/// Memory grows with the cell changes, cells and UEs, not with the rows. Only a workbook and an
/// ns-2 movement file are held whole.
///
/// # Errors
///
/// If the input is not a trace, can be read in more than one way, or passes a limit.
pub fn read(mut input: impl Read, options: &Options) -> Result<Trace, Error> {
    reader::read(&mut input, options)
}

/// Reads the trace in a file.
///
/// # Errors
///
/// As [`read`], with the file named.
pub fn read_path(path: impl AsRef<Path>, options: &Options) -> Result<Trace, Error> {
    let path = path.as_ref();
    File::open(path)
        .map_err(Error::from)
        .and_then(|file| read(file, options))
        .map_err(|error| error.in_file(path))
}
