//! Times in their many spellings.
//!
//! One value seldom says how it is meant: `01/02/24` is three dates, and `43815.5` is seconds or a
//! spreadsheet's days. So each is read in every way that fits, and the [`Clock`] settles on one
//! when it has seen them all.

mod calendar;
mod clock;
mod count;

pub(crate) use clock::Clock;

use crate::{
    Error, ErrorKind,
    number::Decimal,
    text::{excerpt, is_digits},
};

const SECOND: i64 = 1_000_000;
const MINUTE: i64 = 60 * SECOND;
const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;

/// Microseconds under each way to read a value. For a date the ways are day, month and year
/// first; for a number, a decimal point, a decimal comma and a spreadsheet's days.
pub(crate) type Readings = [i64; 3];
/// [`Readings`], with `None` for a way that does not fit.
type Candidates = [Option<i64>; 3];

/// A time, as far as its own text tells.
pub(crate) enum Stamp {
    Calendar(Dated),
    /// A time of day, in microseconds.
    Clock(i64),
    /// A number, as read with a decimal point and with a decimal comma.
    Number([Option<Decimal>; 2]),
}

pub(crate) struct Dated {
    candidates: Candidates,
    /// The zone's lead on UTC, if one is named. The candidates already allow for it.
    offset: Option<i64>,
}

impl Stamp {
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let number = ['.', ','].map(|mark| Decimal::parse(text, mark));
        // As Unix times, twelve or fourteen digits that also make a date would be implausible.
        if number.iter().all(Option::is_none) || (is_digits(text) && matches!(text.len(), 12 | 14))
        {
            let stamp = calendar::parse(text);
            if stamp.is_some() {
                return stamp;
            }
        }
        number.iter().any(Option::is_some).then_some(Self::Number(number))
    }

    /// Reads a time with the date from another column, unless the time needs none.
    pub(crate) fn parse_pair(date: &str, time: &str) -> Option<Self> {
        let serial_day = count::serial_day(date);
        let (clock, offset) = match (calendar::parse_clock(time), Self::parse(time)) {
            (Some(clock), _) => clock,
            (None, Some(Self::Number([point, comma]))) if serial_day.is_some() => {
                (count::day_fraction(point.or(comma)?)?, None)
            }
            (None, other) => return other,
        };
        let midnights = match serial_day {
            Some(midnight) => [Some(midnight); 3],
            None => calendar::parse_date(date)?,
        };
        Some(Self::Calendar(Dated::new(midnights, clock, offset)))
    }
}

impl Dated {
    fn new(midnights: Candidates, clock: i64, offset: Option<i64>) -> Self {
        let candidates = midnights.map(|midnight| Some(midnight? + clock - offset.unwrap_or(0)));
        Self { candidates, offset }
    }
}

/// The unit that a header gives for its times.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Unit {
    nanoseconds: i64,
}

impl Unit {
    pub(crate) fn named(folded: &str) -> Option<Self> {
        let nanoseconds = match folded {
            "ns" | "nanos" | "nanoseconds" => 1,
            "us" | "\u{3bc}s" | "usec" | "micros" | "microseconds" => 1000,
            "ms" | "msec" | "millis" | "milliseconds" => 1000 * 1000,
            "s" | "sec" | "secs" | "seconds" => 1000 * SECOND,
            "min" | "minutes" => 1000 * MINUTE,
            "h" | "hours" => 1000 * HOUR,
            "days" => 1000 * DAY,
            _ => return None,
        };
        Some(Self { nanoseconds })
    }
}

pub(crate) fn unreadable(text: &str) -> Error {
    let message = format!(
        "cannot read `{}` as a time; write it like 2019-12-16 07:22:43 or as seconds, or choose \
         another column with --time-column",
        excerpt(text)
    );
    Error::new(ErrorKind::Time, message)
}
