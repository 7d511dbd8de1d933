//! Not a stable API: the part that `unihand-trace` and `unihand-import` share.
//!
//! It reads tables as people save them (workbooks, encodings, lines, separators and quotes), and
//! gives no meaning to a column. The tests of those two crates cover it.

#![doc(hidden)]

pub mod decode;
pub mod dialect;
pub mod lines;
mod repeats;
pub mod text;
pub mod workbook;

use std::{fmt, io};

/// The most that a table may take. A later release may raise these.
pub mod limits {
    /// Bytes in a row, counted in UTF-8.
    pub const ROW_BYTES: usize = 64 * 1024;
    /// Lines in a row that has line breaks inside quotes.
    pub const ROW_LINES: usize = 100;
    /// The header must be among this many lines, blank ones included.
    pub const LEADING_LINES: usize = 200;
    /// Bytes in a workbook: as a file, unpacked, and as text.
    pub const WORKBOOK_BYTES: usize = 256 * 1024 * 1024;
}

/// Why the input gave no text. Each reader turns it into an error of its own.
#[derive(Debug)]
pub enum Error {
    /// Reading failed, in this line if it got as far as one.
    Io(io::Error, Option<u64>),
    /// The input is something else. The text completes "the file is".
    NotText(&'static str),
    /// This line has more than [`limits::ROW_BYTES`].
    LongRow(u64),
    /// The workbook has more than [`limits::WORKBOOK_BYTES`].
    LargeWorkbook,
}

impl Error {
    /// The line at fault, from 1, if there is one.
    pub fn line(&self) -> Option<u64> {
        match *self {
            Self::Io(_, line) => line,
            Self::NotText(_) | Self::LargeWorkbook => None,
            Self::LongRow(line) => Some(line),
        }
    }
}

/// The cause, without the line.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Io(error, _) => error.fmt(f),
            Self::NotText(what) => write!(f, "the file is {what}"),
            Self::LongRow(_) => write!(f, "past the limit of {} bytes in a row", limits::ROW_BYTES),
            Self::LargeWorkbook => write!(
                f,
                "past the limit of {} bytes in an unpacked workbook; save it as CSV",
                limits::WORKBOOK_BYTES
            ),
        }
    }
}

impl std::error::Error for Error {}
