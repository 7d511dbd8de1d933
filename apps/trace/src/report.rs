//! The reader's account of a file.

use std::fmt;

/// How a file was read and what was left out. All its text is safe to print.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The format that the header showed.
    pub format: Format,
    /// The text encoding, such as `UTF-8`.
    pub encoding: &'static str,
    /// The field separator, such as `comma`.
    pub separator: &'static str,
    /// The column that gave the time, after the date column if one was used. None did if
    /// the rows were taken to come at a fixed interval.
    pub time_columns: Vec<String>,
    /// How the times were read, such as `Unix time`.
    pub time_spelling: &'static str,
    /// The columns that gave the cell.
    pub cell_columns: Vec<String>,
    /// The column that gave the UE, or several joined by ` + `.
    pub ue_column: Option<String>,
    /// Data rows, the skipped ones included.
    pub rows: u64,
    /// Data rows that were left out.
    pub skipped: u64,
    /// Distinct cells.
    pub cells: u64,
    /// Cell changes, summed over the UEs. A UE's first cell is not one.
    pub changes: u64,
    /// The metres between the cells, if they were put on a grid.
    pub cell_spacing: Option<u32>,
    /// The metres by which another cell had to be nearer, if cells were found from positions.
    pub hysteresis: Option<u32>,
    /// The skipped rows, by reason.
    pub skips: Vec<Skip>,
    /// Remarks for a person: lines that were not data, and choices that the reader made.
    pub notes: Vec<String>,
}

/// A kind of log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Our own columns `time,ue,cell`.
    Unihand,
    /// University College Cork's 5G data set.
    Ucc5g,
    /// A G-NetTrack Pro log.
    GNetTrack,
    /// A 5Gophers walking trace.
    FiveGophers,
    /// Any other table, read by its columns' names or by [`Options`](crate::Options).
    Custom,
    /// The Lumos5G data set.
    Lumos5g,
    /// Statistics of the ns-3 simulator.
    Ns3,
    /// A log of the CellMapper app.
    CellMapper,
    /// A log of the Network Survey app.
    NetworkSurvey,
    /// The floating-car data of the SUMO traffic simulator.
    Sumo,
    /// A movement file of the ns-2 simulator.
    Ns2,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Unihand => "unihand",
            Self::Ucc5g => "ucc5g",
            Self::GNetTrack => "gnettrack",
            Self::FiveGophers => "5gophers",
            Self::Lumos5g => "lumos5g",
            Self::Ns3 => "ns3",
            Self::CellMapper => "cellmapper",
            Self::NetworkSurvey => "networksurvey",
            Self::Sumo => "sumo",
            Self::Ns2 => "ns2",
            Self::Custom => "custom",
        })
    }
}

/// The rows that were skipped for one reason. It displays as a short sentence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Skip {
    /// Why.
    pub reason: SkipReason,
    /// How many.
    pub count: u64,
    /// The line numbers of the first few, from 1.
    pub lines: Vec<u64>,
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.reason, listing(self.count, &self.lines))
    }
}

/// Why a data row was left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum SkipReason {
    /// The cell is empty, or a value that stands for no cell.
    PlaceholderCell,
    /// The time is empty, or a value that stands for none.
    NoTime,
    /// The UE is empty, or a value that stands for none.
    NoUe,
    /// The row ends before a column that is needed.
    ShortRow,
    /// The line has no line end and looks unfinished.
    CutLine,
    /// The row is of a neighbour, a secondary carrier or a failed handover.
    NotServing,
    /// The cell is to be found from the position, and the row has none.
    NoPosition,
}

impl SkipReason {
    /// A name for scripts, such as `no_time`. Unlike the words of `Display`, it never changes.
    pub fn name(self) -> &'static str {
        match self {
            Self::PlaceholderCell => "placeholder_cell",
            Self::NoTime => "no_time",
            Self::NoUe => "no_ue",
            Self::ShortRow => "short_row",
            Self::CutLine => "cut_line",
            Self::NotServing => "not_serving",
            Self::NoPosition => "no_position",
        }
    }
}

impl fmt::Display for SkipReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::PlaceholderCell => "placeholder cell",
            Self::NoTime => "no time",
            Self::NoUe => "no UE",
            Self::ShortRow => "too few fields",
            Self::CutLine => "no line end, and looks cut short",
            Self::NotServing => "not the serving cell",
            Self::NoPosition => "no position",
        })
    }
}

/// Says where `count` lines are, given the first few.
pub(crate) fn listing(count: u64, lines: &[u64]) -> String {
    let numbers = lines.iter().map(u64::to_string).collect::<Vec<_>>().join(", ");
    match count.saturating_sub(lines.len() as u64) {
        0 if count == 1 => format!("line {numbers}"),
        0 => format!("lines {numbers}"),
        more => format!("lines {numbers} and {more} more"),
    }
}
