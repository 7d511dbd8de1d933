//! Dates and times of day, read by trying a list of formats.

use jiff::{
    SignedDuration,
    civil::{Date, Time},
    fmt::strtime::BrokenDownTime,
};

use super::{Candidates, Dated, HOUR, Stamp, Zone};
use crate::{names::list, text::is_digits};

const LONGEST_TEXT: usize = 80;
/// Dates with `/` for any punctuation, and whether each has its day, month or year first.
const DATES: [(&str, [bool; 3]); 12] = [
    ("%Y/%m/%d", [true, true, true]),
    ("%Y/%b/%d", [true, true, true]),
    ("%d/%m/%Y", [true, false, false]),
    ("%d/%m/%y", [true, false, false]),
    ("%m/%d/%Y", [false, true, false]),
    ("%m/%d/%y", [false, true, false]),
    ("%d/%b/%Y", [true, true, false]),
    ("%d/%b/%y", [true, true, false]),
    ("%b/%d/%Y", [true, true, false]),
    ("%b/%d/%y", [true, true, false]),
    ("%y/%m/%d", [false, false, true]),
    ("%y/%b/%d", [false, false, true]),
];
/// Times of day with `:` between their parts and `.` before a fraction.
const CLOCKS: [&str; 5] = ["%H:%M:%S%.f", "%I:%M:%S%.f %p", "%H:%M:%S:%3f", "%H:%M", "%I:%M %p"];
const OFFSETS: [&str; 2] = ["%:::z", "%z"];
const FILLERS: [&str; 7] = ["t", "at", "of", "st", "nd", "rd", "th"];
/// Names of zones, by their hours ahead of UTC.
const ZONES: [(i64, &str); 10] = [
    (0, "z utc gmt wet"),
    (1, "west cet"),
    (2, "cest eet"),
    (3, "eest"),
    (9, "jst kst"),
    (-4, "edt"),
    (-5, "est cdt"),
    (-6, "mdt"),
    (-7, "mst pdt"),
    (-8, "pst"),
];
/// The year of a date that has none. It has a 29 February.
const SOME_YEAR: i16 = 2000;

/// Reads a date with or without a time of day, or a time of day alone.
pub(super) fn parse(text: &str) -> Option<Stamp> {
    let text = simplify(text)?;
    if let Some((clock, zone)) = clock(&text).filter(|_| !is_digits(&text)) {
        return Some(Stamp::Clock(clock - zone.offset()));
    }
    let (midnights, rest) = date(&text)?;
    let (clock, zone) = if rest.is_empty() { (0, Zone::Unnamed) } else { clock(rest)? };
    (clock <= 24 * HOUR).then(|| Stamp::Calendar(Dated::new(midnights, clock, zone)))
}

/// Reads a time of day that has its date in another column.
pub(super) fn parse_clock(text: &str) -> Option<(i64, Zone)> {
    // Of what could be a count of seconds, only `hhmmss` and `hh.mm` pass as a time of day.
    let is_clock = match text.split_once(['.', ',']).unwrap_or((text, "0")) {
        (whole, fraction) if is_digits(whole) && is_digits(fraction) => {
            text.len() == 6 && whole == text || (whole.len(), fraction.len()) == (2, 2)
        }
        _ => true,
    };
    clock(&simplify(text)?).filter(|_| is_clock)
}

/// Reads a date that has its time of day in another column.
pub(super) fn parse_date(text: &str) -> Option<Candidates> {
    let text = simplify(text)?;
    let (midnights, rest) = date(&text)?;
    (rest.is_empty() || clock(rest).is_some()).then_some(midnights)
}

/// Reads a time in the format that the user gives.
pub(super) fn parse_as(format: &str, text: &str) -> Option<Stamp> {
    // A spreadsheet drops the zero before an early hour.
    let is_short = format.starts_with("%H%M%S") && text.split('.').next()?.len() == 5;
    let text = if is_short { &format!("0{text}") } else { text };
    let mut parts = BrokenDownTime::parse(format, text).ok()?;
    if let Some(moment) = parts.timestamp() {
        return Some(Stamp::Calendar(Dated::new(
            [Some(0); 3],
            moment.as_microsecond(),
            Zone::Unnamed,
        )));
    }
    parts.set_hour(parts.hour().or(Some(0))).ok()?;
    parts.set_minute(parts.minute().or(Some(0))).ok()?;
    let clock = since_midnight(parts.to_time().ok()?)?;
    let zone = offset_of(&parts).map_or(Zone::Unnamed, Zone::Offset);
    if parts.day().is_none() && parts.day_of_year().is_none() {
        return Some(Stamp::Clock(clock - zone.offset()));
    }
    parts.set_year(parts.year().or(Some(SOME_YEAR))).ok()?;
    Some(Stamp::Calendar(Dated::new([Some(midnight(&parts)?); 3], clock, zone)))
}

/// Lowers the case, drops a zone's name in brackets, and puts the year of `date` beside its day.
fn simplify(text: &str) -> Option<String> {
    if text.len() > LONGEST_TEXT {
        return None;
    }
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let text = text.split_once(['[', '(']).map_or(text, |(time, _)| time).to_ascii_lowercase();
    let text = text.replace("a.m.", "am").replace("p.m.", "pm").replace('\u{2212}', "-");
    let mut words: Vec<_> = list(&text).collect();
    let clock = words.iter().position(|word| word.contains(':'));
    if let Some(clock @ 2..) = clock
        && words.last().is_some_and(|year| year.len() == 4 && is_digits(year))
    {
        words.get_mut(clock..)?.rotate_right(1);
    }
    Some(words.join(" "))
}

/// Splits off the next run of digits or of letters that is part of a date or a time.
fn word(text: &str) -> Option<(&str, &str)> {
    let text = text.trim_start_matches([' ', '_', '-', '/', '.', ',', ':']);
    let is_number = text.starts_with(|c: char| c.is_ascii_digit());
    let belongs = |c: char| if is_number { c.is_ascii_digit() } else { c.is_ascii_lowercase() };
    let (run, rest) = text.split_at_checked(text.find(|c| !belongs(c)).unwrap_or(text.len()))?;
    let is_weekday = || !is_number && BrokenDownTime::parse_prefix("%a", run).is_ok();
    match run {
        "" => None,
        _ if FILLERS.contains(&run) || is_weekday() => word(rest),
        _ => Some((run, rest)),
    }
}

/// The date that `text` starts with, read in each order, and the text from the next word on.
fn date(text: &str) -> Option<(Candidates, &str)> {
    let (first, rest) = word(text)?;
    let (parts, rest) = if is_digits(first) && first.len() >= 8 {
        // 20191216, perhaps with the time of day run on.
        let rest = text.get(text.len() - rest.len() - (first.len() - 8)..)?;
        ([first.get(..4)?, first.get(4..6)?, first.get(6..8)?], rest)
    } else {
        let (second, rest) = word(rest)?;
        let (third, rest) = word(rest)?;
        ([first, second, third], rest)
    };
    // The formats take a month by its first three letters.
    let [a, b, c] =
        parts.map(|part| if is_digits(part) { part } else { part.get(..3).unwrap_or(part) });
    let spelled = [a, b, c].join("/");
    let mut midnights = [None; 3];
    for (format, orders) in DATES {
        let year = if format.starts_with("%y") || format.starts_with("%Y") { a } else { c };
        if year.len() == if format.contains('Y') { 4 } else { 2 } {
            let read = BrokenDownTime::parse(format, &spelled).ok().and_then(|p| midnight(&p));
            for (slot, _) in midnights.iter_mut().zip(orders).filter(|(_, fits)| *fits) {
                *slot = slot.or(read);
            }
        }
    }
    let rest = match word(rest) {
        Some((next, after)) => rest.get(rest.len() - after.len() - next.len()..)?,
        None => rest,
    };
    midnights.iter().any(Option::is_some).then_some((midnights, rest))
}

/// Microseconds since midnight, and the zone.
fn clock(text: &str) -> Option<(i64, Zone)> {
    let digits = text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len());
    let (head, tail) = text.split_at_checked(digits)?;
    let spelled = match (digits, tail.chars().next()) {
        (6, _) => format!("{}:{}:{}{tail}", head.get(..2)?, head.get(2..4)?, head.get(4..)?),
        (4, None) => format!("{}:{}", head.get(..2)?, head.get(2..)?),
        (1 | 2, Some(mark @ ('.' | '-' | '_'))) => text.replacen(mark, ":", 2),
        _ => text.to_owned(),
    };
    let spelled = spelled.replacen(',', ".", 1);
    let of_day = CLOCKS.iter().find_map(|format| {
        let (parts, length) = BrokenDownTime::parse_prefix(format, &spelled).ok()?;
        let fraction = spelled.get(..length)?.rsplit(':').next()?;
        let is_whole = !format.ends_with("%3f") || fraction.len() == 3;
        Some((since_midnight(parts.to_time().ok()?)?, zone(spelled.get(length..)?)?))
            .filter(|_| is_whole)
    });
    // Hours past a day count elapsed time, and an ods workbook writes `PT7H22M43S`.
    let elapsed = || {
        let is_elapsed = (digits > 0 && text.matches(':').count() == 2) || text.starts_with("pt");
        let elapsed = text.parse::<SignedDuration>().ok().filter(|_| is_elapsed)?;
        let is_late = text.starts_with("pt") || head.parse::<u16>().is_ok_and(|hour| hour >= 24);
        let micros = i64::try_from(elapsed.as_micros()).ok()?;
        (is_late && micros < 1000 * HOUR).then_some((micros, Zone::Unnamed))
    };
    of_day.or_else(elapsed)
}

fn zone(text: &str) -> Option<Zone> {
    let text = text.trim();
    let Some(sign) = text.find(['+', '-']) else {
        let known = ZONES.iter().find(|(_, names)| list(names).any(|name| name == text));
        let is_name = matches!(text.len(), 3 | 4) && text.bytes().all(|c| c.is_ascii_lowercase());
        return match known {
            Some((hours, _)) => Some(Zone::Offset(hours * HOUR)),
            None if text.is_empty() => Some(Zone::Unnamed),
            None => (is_name && text.ends_with('t')).then(|| Zone::Unknown(text.to_uppercase())),
        };
    };
    let (before, offset) = text.split_at_checked(sign)?;
    // The offset is exact, so a name after it adds nothing.
    let mut offset =
        offset.trim_end_matches(|c: char| c.is_ascii_lowercase() || c == ' ').to_owned();
    if offset.split(':').next()?.len() == 2 {
        offset.insert(1, '0');
    }
    let parts = OFFSETS.iter().find_map(|format| BrokenDownTime::parse(format, &offset).ok())?;
    let lead = offset_of(&parts).filter(|lead| lead.abs() < 15 * HOUR)?;
    matches!(before.trim(), "" | "utc" | "gmt" | "z").then_some(Zone::Offset(lead))
}

fn offset_of(parts: &BrokenDownTime) -> Option<i64> {
    Some(i64::from(parts.offset()?.seconds()) * super::SECOND)
}

fn since_midnight(time: Time) -> Option<i64> {
    time.duration_since(Time::midnight()).as_micros().try_into().ok()
}

fn midnight(parts: &BrokenDownTime) -> Option<i64> {
    let date = parts.to_date().ok().filter(|date| (1969..2100).contains(&date.year()))?;
    date.duration_since(Date::new(1970, 1, 1).ok()?).as_micros().try_into().ok()
}
