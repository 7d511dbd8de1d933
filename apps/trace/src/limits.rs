//! The most that the reader takes. `docs/reference/trace-formats.md` states the same figures.

pub(crate) use unihand_table::limits::{LEADING_LINES, ROW_LINES};

/// How far past a header its values are looked at, to choose among its columns.
pub(crate) const SAMPLE_LINES: usize = 2000;
pub(crate) const SAMPLE_BYTES: usize = 2 * 1024 * 1024;
pub(crate) const COLUMNS: usize = 2048;
/// Bytes in one field of a cell's or UE's id.
pub(crate) const ID_BYTES: usize = 128;
/// The time between rows that have none.
pub(crate) const ROW_INTERVAL: std::time::Duration = std::time::Duration::from_secs(86_400);
pub(crate) const CELLS: usize = 1_000_000;
pub(crate) const UES: usize = 1_000_000;
pub(crate) const CHANGES: usize = 10_000_000;
/// Midnights that times of day may cross. A century of them keeps every sum of times in range.
pub(crate) const MIDNIGHTS: usize = 36_500;
