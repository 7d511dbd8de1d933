//! The largest jobs that are taken on.

use std::ops::RangeInclusive;
use std::time::Duration;

use crate::error::{Error, Result};

pub(crate) const UES: usize = 100_000;
pub(crate) const CELLS: usize = 100_000;
pub(crate) const MOVES: usize = 1_000_000;
pub(crate) const CHANGES: usize = 10_000_000;
pub(crate) const CHURN: usize = 50_000;
pub(crate) const SPAN_YEARS: u64 = 10;
pub(crate) const SPAN: Duration = Duration::from_secs(SPAN_YEARS * 366 * 24 * 60 * 60);

pub(crate) const DELAY: Duration = Duration::from_secs(10);
pub(crate) const MBIT_PER_S: RangeInclusive<f64> = 1e-3..=1e6;
pub(crate) const REVOCATIONS_PER_DAY: RangeInclusive<f64> = 0.0..=1e7;

pub(crate) const BYSTANDERS: usize = 100_000;
/// Every cell checks and stores every revocation.
pub(crate) const LOG_ENTRIES: usize = 5_000_000;

pub(crate) fn at_most(what: &str, value: usize, most: usize) -> Result<()> {
    if value > most {
        return Err(Error::Setting(format!("{what} is {value}, past the limit of {most}")));
    }
    Ok(())
}
