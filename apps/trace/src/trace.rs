//! What a log boils down to.

use crate::Report;

/// The cells that each UE passed through, and when.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trace {
    /// Cell names in order of first appearance, safe to print. The parts of a name from several
    /// columns are joined by `/`.
    pub cells: Vec<String>,
    /// UE names in order of first appearance, safe to print. A file with no UE column has one
    /// UE, named `ue`.
    pub ues: Vec<String>,
    /// Each UE's first cell and each of its cell changes, in file order. Never empty. Time may
    /// step back from one visit to the next.
    pub visits: Vec<Visit>,
    /// Where the UEs were, in file order, each with its index into [`ues`](Self::ues). Only the
    /// first 256 UEs are here, and a long file is thinned evenly to under 4,096 places.
    pub route: Vec<(usize, Position)>,
    /// Where the cells stand that UEs entered, if they were found from positions. Positions in
    /// metres are laid on the equator, from longitude 0.
    pub sites: Vec<Position>,
    /// What the times count from.
    pub time_base: TimeBase,
    /// The time of the last kept row, which need not be the latest.
    pub last_time_us: i64,
    /// By UE, when it leaves: the time of its own last kept row, or in ns-2 that of the file's
    /// last command. One of its visits may be later.
    pub departures_us: Vec<i64>,
    /// How the file was read.
    pub report: Report,
}

/// A UE entering a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Visit {
    /// An index into [`Trace::ues`].
    pub ue: usize,
    /// An index into [`Trace::cells`].
    pub cell: usize,
    /// Microseconds from the trace's [`TimeBase`].
    pub time_us: i64,
    /// Where the UE was, if the row says.
    pub position: Option<Position>,
}

/// A place on Earth.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Position {
    /// Degrees north, from -90 to 90.
    pub latitude: f64,
    /// Degrees east, from -180 to 180.
    pub longitude: f64,
}

impl Position {
    /// The place at these degrees north and east.
    pub fn new(latitude: f64, longitude: f64) -> Self {
        Self { latitude, longitude }
    }
}

/// What a trace's times count from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum TimeBase {
    /// The Unix epoch. Times that name no zone are taken as UTC.
    Unix,
    /// A moment that the file does not name. Times may be negative.
    Relative,
}
