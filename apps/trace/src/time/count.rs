//! Times that are plain numbers.

use std::ops::Range;

use super::{DAY, SECOND};
use crate::{TimeUnit, number::Decimal};

/// Counts of seconds from here up are Unix times (1973), and below it relative (three years).
const FIRST_UNIX_SECOND: i128 = 100_000_000;
/// The years 1990 to 2100. A tighter range than for seconds, since it must also tell the unit.
const PLAUSIBLE_UNIX_SECONDS: Range<i128> = 631_152_000..4_102_444_800;
/// The years 2000 to 2100 as a spreadsheet counts days.
const SERIAL_DAYS: Range<i128> = 36_526..73_051;
const SERIAL_DAY_OF_1970: i64 = 25_569;

pub(super) enum Count {
    Unix(i64),
    Relative(i64),
}

/// Reads a number as microseconds. Without a unit, its size must tell.
pub(super) fn read(number: Decimal, unit: Option<TimeUnit>) -> Option<Count> {
    let second = i128::from(SECOND);
    let micros = number.shifted(-3).times(unit.map_or(1000 * SECOND, |unit| unit.nanoseconds))?;
    if (micros / second).abs() < FIRST_UNIX_SECOND {
        return micros.try_into().ok().map(Count::Relative);
    }
    let unix = if (0..PLAUSIBLE_UNIX_SECONDS.end).contains(&(micros / second)) {
        micros
    } else {
        let smaller_units = [3, 0, -3].into_iter().filter(|_| unit.is_none());
        smaller_units
            .filter_map(|places| number.shifted(places).times(1))
            .find(|micros| PLAUSIBLE_UNIX_SECONDS.contains(&(micros / second)))?
    };
    unix.try_into().ok().map(Count::Unix)
}

/// Whether a number would be a Unix time of 2001 or later.
pub(super) fn is_recent(number: Decimal) -> bool {
    matches!(read(number, None), Some(Count::Unix(micros)) if micros >= 1_000_000_000 * SECOND)
}

/// Whether a Unix time is in scientific notation too short to give the second.
pub(super) fn is_rounded(number: Decimal) -> bool {
    number.exponent > 0 && number.digits < PLAUSIBLE_UNIX_SECONDS.start
}

/// Reads a number as a spreadsheet's date and time, or as its time of day alone.
pub(super) fn days(number: Decimal) -> Option<Count> {
    let micros = snapped(number)?;
    match i128::from(micros.div_euclid(DAY)) {
        0 => Some(Count::Relative(micros)),
        day if SERIAL_DAYS.contains(&day) => Some(Count::Unix(micros - SERIAL_DAY_OF_1970 * DAY)),
        _ => None,
    }
}

/// The Unix time of the midnight that a spreadsheet's whole day number stands for.
pub(super) fn serial_day(text: &str) -> Option<i64> {
    let day = Decimal::parse(text, '.')?.whole().filter(|day| SERIAL_DAYS.contains(day))?;
    Some((i64::try_from(day).ok()? - SERIAL_DAY_OF_1970) * DAY)
}

pub(super) fn day_fraction(number: Decimal) -> Option<i64> {
    snapped(number).filter(|micros| (0..DAY).contains(micros))
}

/// Days in microseconds. A second is no round fraction of a day, so this goes to the nearest
/// second if the digits given allow it, and else to the millisecond.
fn snapped(days: Decimal) -> Option<i64> {
    let micros = days.times(DAY)?;
    let nearest = |step: i128| (micros.saturating_add(step / 2)).div_euclid(step) * step;
    let last_digit = Decimal { digits: 1, ..days }.times(DAY)?;
    let second = nearest(SECOND.into());
    let snapped = if (second - micros).abs() <= last_digit / 2 { second } else { nearest(1000) };
    snapped.try_into().ok()
}
