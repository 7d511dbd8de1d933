//! Times in their many spellings.
//!
//! One value seldom says how it is meant: `01/02/24` is three dates, and `43815.5` is seconds or a
//! spreadsheet's days. So each is read in every way that fits, and the [`Clock`] settles on one
//! when it has seen them all.

mod calendar;
mod clock;
mod count;

pub(crate) use clock::{Clock, LONG_STEP, TimeChoice};

use crate::{
    Error,
    dialect::Record,
    number::Decimal,
    text::{excerpt, is_digits},
};

pub(crate) const SECOND: i64 = 1_000_000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
const DAY: i64 = 24 * HOUR;
/// The most words in a time, as in `Mon 16 Dec 2019 at 7:22 AM UTC`.
const TIME_WORDS: usize = 8;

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
    /// The candidates already allow for it.
    zone: Zone,
}

#[derive(Clone, PartialEq, Eq)]
enum Zone {
    Unnamed,
    /// A lead on UTC.
    Offset(i64),
    /// A name that several zones share, as IST, BST and CST are, or that we do not know.
    Unknown(String),
}

impl Zone {
    fn offset(&self) -> i64 {
        if let Self::Offset(lead) = self { *lead } else { 0 }
    }
}

impl Stamp {
    /// The time of a row, which is written in `format` if the user gives one.
    pub(crate) fn of(
        row: &Record,
        date: Option<usize>,
        time: usize,
        format: Option<&str>,
    ) -> Option<Self> {
        let (date, time) = (date.map(|date| row.field(date)), row.field(time));
        match (date, format) {
            (None, None) => Self::parse(time),
            (Some(date), None) => Self::parse_pair(date, time),
            (None, Some(format)) => calendar::parse_as(format, time),
            (Some(date), Some(format)) => calendar::parse_as(format, &format!("{date} {time}"))
                .or_else(|| calendar::parse_as(format, time)),
        }
    }

    /// Whether text is a date, a time of day or a Unix time, rather than just any number.
    pub(crate) fn is_moment(text: &str) -> bool {
        match Self::parse(text) {
            Some(Self::Number([number, _])) => number.is_some_and(count::is_recent),
            other => other.is_some(),
        }
    }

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
    fn parse_pair(date: &str, time: &str) -> Option<Self> {
        let serial_day = count::serial_day(date);
        let (clock, zone) = match (calendar::parse_clock(time), Self::parse(time)) {
            (Some(clock), _) => clock,
            (None, Some(Self::Number([point, comma]))) if serial_day.is_some() => {
                (count::day_fraction(point.or(comma)?)?, Zone::Unnamed)
            }
            (None, other) => return other,
        };
        let midnights = match serial_day {
            Some(midnight) => [Some(midnight); 3],
            None => calendar::parse_date(date)?,
        };
        Some(Self::Calendar(Dated::new(midnights, clock, zone)))
    }
}

impl Dated {
    fn new(midnights: Candidates, clock: i64, zone: Zone) -> Self {
        let candidates = midnights.map(|midnight| Some(midnight? + clock - zone.offset()));
        Self { candidates, zone }
    }
}

/// Puts the words of a date and time back into one field.
pub(crate) fn join_time(record: &mut Record, start: usize) {
    for end in (start + 2..=start + TIME_WORDS).rev() {
        let Some(words) = record.fields.get(start..end) else { continue };
        let time = words.join(" ");
        // The colon or dots of a clock keep a date from swallowing a numeric id.
        let has_clock = time.contains(':') || time.matches('.').count() >= 2;
        let is_time = matches!(Stamp::parse(&time), Some(Stamp::Calendar(_) | Stamp::Clock(_)));
        if has_clock && is_time && words.iter().all(|word| !word.is_empty()) {
            record.fields.splice(start..end, [time]);
            return;
        }
    }
}

pub(crate) fn unreadable(text: &str) -> Error {
    let message = format!(
        "cannot read `{}` as a time; say how it is written, as in --time-format '%d.%m.%Y \
         %H:%M:%S', or choose another column with --time-column",
        excerpt(text)
    );
    Error::new(message)
}
