//! What a caller can tell the reader when the file does not.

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
    /// The column that tells UEs apart.
    pub ue_column: Option<String>,
    /// How to read a date such as `01/02/2024`.
    pub date_order: Option<DateOrder>,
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
