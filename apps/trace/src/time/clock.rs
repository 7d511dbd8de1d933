//! Follows a file's times, and settles how they are meant.

use super::{
    Candidates, DAY, Dated, HOUR, MINUTE, Readings, SECOND, Stamp, Zone,
    count::{self, Count},
    unreadable,
};
use crate::{DateOrder, Error, TimeBase, TimeUnit, limits, number::Decimal, text::excerpt};

/// Loggers write more often than this, so a count that mostly takes such steps may not be seconds.
pub(crate) const LONG_STEP: i64 = 100 * SECOND;
/// The start of 1990. Counts below it may be the milliseconds since a phone was switched on.
const EARLIEST_LOG: i64 = 631_152_000 * SECOND;

pub(crate) struct Clock {
    date_order: Option<DateOrder>,
    kind: Option<Kind>,
    /// What the times so far come to, under each way to read them that has fitted them all.
    ways: [Option<Way>; 3],
    /// The first time that the ways read differently.
    first_ambiguous: Option<Sample>,
    has_no_zone: bool,
    /// Whether some time had a zone other than UTC.
    has_offset: bool,
    /// The first time's zone.
    zone: Option<Zone>,
    has_time_of_day: bool,
    numbers: Numbers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Calendar,
    TimeOfDay,
    Unix,
    Relative,
}

#[derive(Clone, Copy, Default)]
struct Way {
    first: i64,
    last: i64,
    earliest: i64,
    latest: i64,
    steps_back: u64,
    smallest_step: Option<i64>,
    /// How many more steps are long enough to be milliseconds read as seconds than are not.
    long_steps: i64,
    /// For each way, whether it has put some row at another distance from the first.
    differs: [bool; 3],
}

/// What numbers have shown about themselves.
#[derive(Default)]
struct Numbers {
    unit: Option<TimeUnit>,
    most_decimals: i32,
    has_comma: bool,
    /// Whether one of them, read as days, is not a whole second.
    splits_seconds: bool,
    /// Whether the first of them, read as days, is a date.
    are_serial_days: Option<bool>,
    has_exact_unix: bool,
    first_rounded: Option<Sample>,
    /// Whether one of them cannot be a time of day written as `hhmmss`.
    is_no_clock: bool,
    /// The first one's `hhmm`.
    first_minute: Option<u32>,
    /// The first in another minute, from where a count of seconds would have other intervals.
    next_minute: Option<Sample>,
}

struct Sample {
    line: u64,
    text: String,
}

/// How the times are meant.
pub(crate) struct TimeChoice {
    way: usize,
    pub(crate) base: TimeBase,
    pub(crate) is_calendar: bool,
    pub(crate) spelling: &'static str,
    pub(crate) notes: Vec<String>,
}

impl TimeChoice {
    pub(crate) fn pick<T: Copy + Default>(&self, readings: [T; 3]) -> T {
        readings.get(self.way).copied().unwrap_or_default()
    }

    pub(crate) fn new(way: usize, base: TimeBase, spelling: &'static str) -> Self {
        Self { way, base, is_calendar: false, spelling, notes: Vec::new() }
    }
}

impl Clock {
    pub(crate) fn new(date_order: Option<DateOrder>) -> Self {
        Self {
            date_order,
            kind: None,
            ways: [None; 3],
            first_ambiguous: None,
            has_no_zone: false,
            has_offset: false,
            zone: None,
            has_time_of_day: false,
            numbers: Numbers::default(),
        }
    }

    /// Takes the next row's time, which the file spells as `text`.
    pub(crate) fn read(
        &mut self,
        stamp: &Stamp,
        unit: Option<TimeUnit>,
        line: u64,
        text: &str,
    ) -> Result<Readings, Error> {
        let sample = || Sample { line, text: excerpt(text) };
        let (kind, candidates) = match stamp {
            Stamp::Calendar(dated) => (Kind::Calendar, self.dated(dated, text)?),
            Stamp::Clock(time) => (Kind::TimeOfDay, [Some(self.past_midnight(*time)?), None, None]),
            Stamp::Number(number) => {
                self.numbers.has_comma |= text.contains(',');
                self.numbers.read_as_clock(text, sample);
                self.numbers.read(*number, unit, sample).ok_or_else(|| unreadable(text))?
            }
        };
        if self.kind.is_none() {
            self.kind = Some(kind);
            self.ways = candidates.map(|time| time.map(Way::starting_at));
        }
        for (way, time) in self.ways.iter_mut().zip(candidates) {
            *way = way.zip(time).map(|(way, time)| way.then(time));
        }
        if self.kind != Some(kind) || self.ways.iter().all(Option::is_none) {
            return Err(bad_time(text, "is not spelled like the times above it; use one spelling"));
        }

        let ways = self.ways;
        for way in self.ways.iter_mut().flatten() {
            let (elapsed, last) = (way.last - way.first, way.last);
            for (differs, other) in way.differs.iter_mut().zip(ways) {
                *differs |= other.is_some_and(|other| other.last - other.first != elapsed);
                if self.first_ambiguous.is_none() && other.is_some_and(|other| other.last != last) {
                    self.first_ambiguous = Some(sample());
                }
            }
        }
        Ok(candidates.map(Option::unwrap_or_default))
    }

    pub(crate) fn settle(&self) -> Result<TimeChoice, Error> {
        match self.kind {
            Some(Kind::Calendar) => self.settle_dates(),
            Some(Kind::TimeOfDay) => Ok(TimeChoice::new(0, TimeBase::Relative, "time of day")),
            Some(Kind::Unix) => match &self.numbers.first_rounded {
                Some(Sample { line, text }) if !self.numbers.has_exact_unix => Err(bad_time(
                    text,
                    "is in scientific notation and has lost digits; export the log again with \
                     this column formatted as text",
                )
                .at(*line)),
                _ => Ok(TimeChoice::new(self.settle_mark()?, TimeBase::Unix, "Unix time")),
            },
            Some(Kind::Relative) | None => self.settle_relative(),
        }
    }

    /// Whether `choice` takes a count for seconds only because nothing names its unit.
    pub(crate) fn assumes_seconds(&self, choice: &TimeChoice) -> bool {
        matches!(self.kind, Some(Kind::Relative | Kind::Unix))
            && self.numbers.unit.is_none()
            && choice.way < 2
            && choice.pick(self.ways).is_some_and(|way| way.first < EARLIEST_LOG)
    }

    /// Whether most steps from row to row are longer than a logger's.
    pub(crate) fn takes_long_steps(&self, choice: &TimeChoice) -> bool {
        choice.pick(self.ways).is_some_and(|way| way.long_steps > 0)
    }

    /// What to ask if the numbers could all be times of day without their colons.
    pub(crate) fn doubts_count(&self) -> Option<Error> {
        let numbers = &self.numbers;
        let Sample { line, text } = numbers.next_minute.as_ref()?;
        let message = format!(
            "the time `{text}` could be hours, minutes and seconds, or a count; give \
             `--time-format %H%M%S%.f` or `--time-unit s`"
        );
        (!numbers.is_no_clock && numbers.unit.is_none()).then(|| Error::new(message).at(*line))
    }

    fn dated(&mut self, dated: &Dated, text: &str) -> Result<Candidates, Error> {
        self.has_time_of_day |= dated.candidates.iter().flatten().any(|time| time % DAY != 0);
        self.has_no_zone |= dated.zone == Zone::Unnamed;
        self.has_offset |= dated.zone.offset() != 0;
        let first = self.zone.get_or_insert_with(|| dated.zone.clone());
        if *first != dated.zone
            && [&*first, &dated.zone].iter().any(|z| matches!(z, Zone::Unknown(_)))
        {
            let what = "is in another zone than the first, and a zone's name does not tell by how \
                        much; write offsets such as +01:00";
            return Err(bad_time(text, what));
        }
        if self.has_no_zone && self.has_offset {
            return Err(bad_time(text, "is among times with and without a zone; give all a zone"));
        }
        let [dmy, mdy, ymd] = dated.candidates;
        let candidates = match self.date_order {
            None => dated.candidates,
            Some(DateOrder::Dmy) => [dmy, None, None],
            Some(DateOrder::Mdy) => [None, mdy, None],
            Some(DateOrder::Ymd) => [None, None, ymd],
        };
        if candidates == [None; 3] {
            return Err(bad_time(text, "is no date in the order that --date-order gives"));
        }
        Ok(candidates)
    }

    /// Puts a time of day on the day that follows on from the row before.
    fn past_midnight(&self, time: i64) -> Result<i64, Error> {
        let [Some(way), ..] = self.ways else { return Ok(time) };
        if time >= DAY || self.kind != Some(Kind::TimeOfDay) {
            return Ok(time);
        }
        let same_day = way.last.div_euclid(DAY) * DAY + time;
        // A row may fall a little behind the one before it, even across midnight.
        let behind = if way.last >= DAY { HOUR } else { MINUTE };
        let time = match same_day - way.last {
            step if step < -12 * HOUR => same_day + DAY,
            step if step > DAY - behind => same_day - DAY,
            _ => same_day,
        };
        if time.abs() > DAY * limits::MIDNIGHTS as i64 {
            return Err(Error::limit(limits::MIDNIGHTS, "midnights in times of day"));
        }
        Ok(time)
    }

    fn settle_dates(&self) -> Result<TimeChoice, Error> {
        let [dmy, mdy, ymd] = self.ways;
        let (way, chosen, spelling) = match (dmy, mdy) {
            (Some(dmy), _) => (0, dmy, "day-first dates"),
            (None, Some(mdy)) => (1, mdy, "month-first dates"),
            (None, None) => (2, ymd.unwrap_or_default(), "year-first dates"),
        };
        let [_, mdy_differs, ymd_differs] = chosen.differs;
        // A two-digit year comes first so seldom that it counts only if it makes a shorter trace.
        let ymd_competes = ymd.is_some_and(|ymd| ymd_differs && ymd.span() < chosen.span());
        let mdy_competes = mdy.is_some() && mdy_differs;
        if mdy_competes || ymd_competes {
            let orders = if ymd_competes { "dmy|mdy|ymd" } else { "dmy|mdy" };
            return Err(self.ambiguous(&format!(
                "is more than one date, and the file does not settle which; give --date-order \
                 {orders}"
            )));
        }

        let alive = self.ways.iter().flatten();
        let is_open = alive.clone().any(|other| other.first != chosen.first);
        let note =
            self.first_ambiguous.as_ref().filter(|_| is_open).map(|Sample { line, text }| {
                let why = match ymd.is_some() && ymd_differs {
                    true => "with the year first the trace would be far longer",
                    false => "the intervals between rows are the same in any order",
                };
                format!(
                    "read `{text}` (line {line}) and the rest as {spelling}; {why} (--date-order)"
                )
            });
        let needs_no_order = alive.count() > 1 && !is_open;
        let spelling = if needs_no_order || self.date_order.is_some() { "dates" } else { spelling };
        let dates_only = "the times are dates alone; --time-column DATE+TIME adds a time of day";
        let mut notes: Vec<_> =
            note.into_iter().chain((!self.has_time_of_day).then(|| dates_only.into())).collect();
        if let Some(Zone::Unknown(name)) = &self.zone {
            notes.push(format!("the zone {name} is read as UTC, which changes no interval"));
        }
        Ok(TimeChoice {
            is_calendar: true,
            notes,
            ..TimeChoice::new(way, TimeBase::Unix, spelling)
        })
    }

    fn settle_relative(&self) -> Result<TimeChoice, Error> {
        let numbers = &self.numbers;
        if let [point, comma, Some(_)] = self.ways {
            let step = point.or(comma).and_then(|way| way.smallest_step);
            // No logger writes twice in a millisecond; a thousandth of a day is 86 seconds.
            let too_fast = step.is_none_or(|step| step < SECOND / 1000);
            let too_slow = step.is_some_and(|step| step >= SECOND / 10);
            let said = numbers.unit.is_some();
            if numbers.are_serial_days != Some(true) {
                if !said && too_fast && numbers.most_decimals > 5 && !numbers.splits_seconds {
                    return Ok(TimeChoice::new(2, TimeBase::Relative, "fractions of a day"));
                }
            } else if said || (numbers.most_decimals > 3 && !too_slow) {
                if said || too_fast || (numbers.most_decimals > 5 && !numbers.splits_seconds) {
                    return Ok(TimeChoice::new(2, TimeBase::Unix, "spreadsheet days"));
                }
                return Err(self.ambiguous(
                    "could be seconds or a spreadsheet's days; give --time-unit s or --time-unit days",
                ));
            }
        }
        let spelling = match numbers.unit {
            Some(unit) if Some(unit) != TimeUnit::named("s") => match unit.nanoseconds {
                1_000_000 => "milliseconds",
                _ => "a count in the given unit",
            },
            _ => "seconds",
        };
        Ok(TimeChoice::new(self.settle_mark()?, TimeBase::Relative, spelling))
    }

    /// Chooses between the decimal point and the decimal comma.
    fn settle_mark(&self) -> Result<usize, Error> {
        let [Some(point), Some(comma), _] = self.ways else {
            return Ok(usize::from(matches!(self.ways, [None, ..])));
        };
        // Only thousands make sense of 999 followed by 1,000.
        if point.steps_back != comma.steps_back {
            return Ok(usize::from(comma.steps_back < point.steps_back));
        }
        if self.numbers.has_comma && matches!(point.differs, [_, true, _]) {
            return Err(self.ambiguous(
                "could have a decimal comma or a thousands comma; write a point, or no comma",
            ));
        }
        Ok(0)
    }

    fn ambiguous(&self, what: &str) -> Error {
        let (line, text) = self.first_ambiguous.as_ref().map_or((1, ""), |s| (s.line, &s.text));
        Error::new(format!("the time `{text}` {what}")).at(line)
    }
}

impl Way {
    fn starting_at(time: i64) -> Self {
        Self { first: time, last: time, earliest: time, latest: time, ..Self::default() }
    }

    fn then(self, time: i64) -> Self {
        let step = Some((time - self.last).abs()).filter(|step| *step > 0);
        Self {
            last: time,
            earliest: self.earliest.min(time),
            latest: self.latest.max(time),
            steps_back: self.steps_back + u64::from(time < self.last),
            long_steps: self.long_steps
                + step.map_or(0, |step| if step < LONG_STEP { -1 } else { 1 }),
            smallest_step: self.smallest_step.into_iter().chain(step).min(),
            ..self
        }
    }

    fn span(self) -> i64 {
        self.latest - self.earliest
    }
}

impl Numbers {
    fn read_as_clock(&mut self, text: &str, sample: impl Fn() -> Sample) {
        let whole = text.split_once('.').map_or(text, |(whole, _)| whole);
        // A spreadsheet drops the zero before an early hour.
        let digits = whole.parse::<u32>().ok().filter(|_| matches!(whole.len(), 5 | 6));
        match digits.filter(|n| n / 10_000 < 24 && n / 100 % 100 < 60 && n % 100 < 60) {
            None => self.is_no_clock = true,
            Some(n) if *self.first_minute.get_or_insert(n / 100) != n / 100 => {
                self.next_minute.get_or_insert_with(sample);
            }
            Some(_) => {}
        }
    }

    fn read(
        &mut self,
        number: [Option<Decimal>; 2],
        unit: Option<TimeUnit>,
        sample: impl Fn() -> Sample,
    ) -> Option<(Kind, Candidates)> {
        let likeliest = number.into_iter().flatten().next()?;
        let days =
            count::days(likeliest).filter(|_| unit.is_none() || unit == TimeUnit::named("days"));
        let is_serial = matches!(days, Some(Count::Unix(_)));
        let is_like_first = *self.are_serial_days.get_or_insert(is_serial) == is_serial;
        let days =
            days.filter(|_| is_like_first).map(|(Count::Unix(time) | Count::Relative(time))| time);
        self.unit = unit;
        self.most_decimals = self.most_decimals.max(-likeliest.exponent);
        self.splits_seconds |= days.is_some_and(|time| time % SECOND != 0);

        // Serial days are told from seconds last, so until then they pass as a relative count.
        let unit = unit.filter(|_| !is_serial);
        let counts = number.map(|number| count::read(number?, unit));
        let kind = match counts.iter().flatten().next()? {
            Count::Unix(_) => Kind::Unix,
            Count::Relative(_) => Kind::Relative,
        };
        if kind == Kind::Unix && count::is_rounded(likeliest) {
            self.first_rounded.get_or_insert_with(sample);
        } else {
            self.has_exact_unix = true;
        }
        let [point, comma] = counts.map(|count| match (count?, kind) {
            (Count::Unix(time), Kind::Unix) | (Count::Relative(time), Kind::Relative) => Some(time),
            _ => None,
        });
        Some((kind, [point, comma, days]))
    }
}

fn bad_time(text: &str, what: &str) -> Error {
    Error::new(format!("the time `{}` {what}", excerpt(text)))
}
