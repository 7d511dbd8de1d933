//! The most that the reader takes. `docs/traces.md` states the same figures.

/// Bytes in a row, counted in UTF-8.
pub(crate) const ROW_BYTES: usize = 64 * 1024;
/// Lines in a row that has line breaks inside quotes.
pub(crate) const ROW_LINES: usize = 100;
pub(crate) const COLUMNS: usize = 2048;
/// The header must be among this many lines, blank ones included.
pub(crate) const LEADING_LINES: usize = 200;
/// Bytes in one field of a cell's or UE's id.
pub(crate) const ID_BYTES: usize = 128;
pub(crate) const CELLS: usize = 1_000_000;
pub(crate) const UES: usize = 1_000_000;
pub(crate) const CHANGES: usize = 10_000_000;
/// Midnights that times of day may cross. A century of them keeps every sum of times in range.
pub(crate) const MIDNIGHTS: usize = 36_500;
