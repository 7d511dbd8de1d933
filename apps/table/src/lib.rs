//! Text tables as people save them: encodings, lines, separators and quotes.
//!
//! This is the part that `unihand-trace` and `unihand-import` share, and their tests cover it. It
//! gives no meaning to a column.

pub mod decode;
pub mod dialect;
pub mod lines;
pub mod text;

use std::io;

/// The most that a table may take.
pub mod limits {
    /// Bytes in a row, counted in UTF-8.
    pub const ROW_BYTES: usize = 64 * 1024;
    /// Lines in a row that has line breaks inside quotes.
    pub const ROW_LINES: usize = 100;
    /// The header must be among this many lines, blank ones included.
    pub const LEADING_LINES: usize = 200;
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
}
