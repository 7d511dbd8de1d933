//! What a caller can tell the reader when the file does not.

use std::{sync::Arc, time::Duration};

use crate::{Coordinates, Sites, TimeUnit};

/// Overrides for what the reader otherwise detects.
///
/// A column is given by its name, in any case, or by its number from 1. Error messages call each
/// field by its command-line flag, such as `--cell-column`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The column that identifies the cell, or several joined by `,` or `+`.
    pub cell_column: Option<String>,
    /// The column of times, or a date column and a time column joined by `,` or `+`.
    pub time_column: Option<String>,
    /// The column that tells UEs apart, or several joined by `,` or `+`, or `none` for one UE.
    pub ue_column: Option<String>,
    /// How to read a date such as `01/02/2024`.
    pub date_order: Option<DateOrder>,
    /// The column that is true in the serving cell's rows, or `COLUMN=VALUE` for the value that
    /// it has in them, or `none` to count every row.
    pub serving_column: Option<String>,
    /// What times that are plain numbers count.
    pub time_unit: Option<TimeUnit>,
    /// How times are written, in the notation of `strptime`, such as `%d.%m. %H:%M:%S%.f`.
    pub time_format: Option<String>,
    /// The time between one UE's rows, for a file that has no times.
    pub row_interval: Option<Duration>,
    /// The sheet of a workbook to read, by its name or its number from 1.
    pub sheet: Option<String>,
    /// Where the cells stand. With this, each UE's cell is found from its position.
    pub sites: Option<Arc<Sites>>,
    /// Without `sites`, the metres between the cells of a grid, in which each UE's cell is then
    /// found from its position. A trace with positions and no cells gets 500 by default.
    pub cell_spacing: Option<u32>,
    /// By how many metres another cell must be nearer before a UE hands over: by default 20.
    pub hysteresis: Option<u32>,
    /// What `x` and `y` count, if the file does not say.
    pub coordinates: Option<Coordinates>,
}

/// The order of a date's parts. A date that starts with a four-digit year needs none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Two-digit year, month, day.
    Ymd,
}
