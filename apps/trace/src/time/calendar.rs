//! The grammar of dates and times of day.

use jiff::civil::Date;

use super::{Candidates, Dated, HOUR, MINUTE, SECOND, Stamp};

const LONGEST_TEXT: usize = 80;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const FILLERS: [&str; 7] = ["t", "at", "of", "st", "nd", "rd", "th"];
/// Hours ahead of UTC. Names that several zones share, such as IST, BST and CST, are left out.
const ZONES: [(&str, i64); 18] = [
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 1),
    ("cet", 1),
    ("cest", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("kst", 9),
    ("est", -5),
    ("edt", -4),
    ("cdt", -5),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];

/// Microseconds since midnight, and the zone's lead on UTC if one is named.
type ZonedClock = (i64, Option<i64>);

/// Reads a date with or without a time of day, or a time of day alone.
pub(super) fn parse(text: &str) -> Option<Stamp> {
    let text = simplify(text)?;
    let tokens = tokens(&text)?;
    if let Some((clock, offset)) = clock(&tokens).filter(|_| tokens.len() > 1) {
        return Some(Stamp::Clock(clock - offset.unwrap_or(0)));
    }
    let (midnights, (clock, offset)) = date_and_clock(&tokens)?;
    Some(Stamp::Calendar(Dated::new(midnights, clock, offset)))
}

/// Reads a time of day that has its date in another column.
pub(super) fn parse_clock(text: &str) -> Option<ZonedClock> {
    let text = simplify(text)?;
    let tokens = tokens(&text)?;
    // Of what could be a count of seconds, only `hhmmss` and `hh.mm` pass as a time of day.
    let is_clock = match tokens.as_slice() {
        [packed] => packed.text.len() == 6,
        [hour, minute] if matches!(minute.before, "." | ",") => {
            hour.text.len() == 2 && minute.text.len() == 2
        }
        _ => true,
    };
    clock(&tokens).filter(|_| is_clock)
}

/// Reads a date that has its time of day in another column.
pub(super) fn parse_date(text: &str) -> Option<Candidates> {
    Some(date_and_clock(&tokens(&simplify(text)?)?)?.0)
}

/// A run of digits or of letters, and the punctuation before it.
#[derive(Clone, Copy)]
struct Token<'a> {
    before: &'a str,
    text: &'a str,
}

impl Token<'_> {
    fn number(self, lengths: std::ops::RangeInclusive<usize>) -> Option<i64> {
        self.text.parse().ok().filter(|_| lengths.contains(&self.text.len()))
    }

    fn month_name(self) -> Option<i64> {
        let is_named = |month: &&str| self.text.len() >= 3 && month.starts_with(self.text);
        (1..).zip(MONTHS).find(|(_, month)| is_named(month)).map(|(number, _)| number)
    }

    fn split_at(self, at: usize) -> Option<[Self; 2]> {
        let (head, tail) = self.text.split_at_checked(at)?;
        Some([Self { text: head, ..self }, Self { before: "", text: tail }])
    }
}

/// Lowers the case, and drops a zone's name in brackets after its offset.
fn simplify(text: &str) -> Option<String> {
    if text.len() > LONGEST_TEXT {
        return None;
    }
    let text = text.strip_prefix('[').and_then(|text| text.strip_suffix(']')).unwrap_or(text);
    let text = text.split_once(['[', '(']).map_or(text, |(time, _)| time);
    let text = text.to_ascii_lowercase();
    Some(text.replace("a.m.", "am").replace("p.m.", "pm").replace('\u{2212}', "-"))
}

fn tokens(text: &str) -> Option<Vec<Token<'_>>> {
    let mut tokens = Vec::new();
    let mut rest = text.trim();
    while !rest.is_empty() {
        let start = rest.find(|c| !" _-+/.,:".contains(c))?;
        let (before, run) = rest.split_at_checked(start)?;
        let is_number = run.starts_with(|c: char| c.is_ascii_digit());
        let belongs = |c: char| if is_number { c.is_ascii_digit() } else { c.is_ascii_lowercase() };
        let (text, after) = run.split_at_checked(run.find(|c| !belongs(c)).unwrap_or(run.len()))?;
        if text.is_empty() {
            return None;
        }
        let is_weekday = text.len() >= 3 && WEEKDAYS.iter().any(|day| day.starts_with(text));
        if !is_weekday && !FILLERS.contains(&text) {
            tokens.push(Token { before, text });
        }
        rest = after;
    }
    Some(tokens)
}

fn date_and_clock(tokens: &[Token]) -> Option<(Candidates, ZonedClock)> {
    let (date, time) = match tokens {
        // 20191216, perhaps with the time of day run on.
        [first, rest @ ..] if first.number(8..=14).is_some() => {
            let [year, tail] = first.split_at(4)?;
            let [month, tail] = tail.split_at(2)?;
            let [day, time] = tail.split_at(2)?;
            let time = Some(time).filter(|time| !time.text.is_empty());
            ([year, month, day], time.into_iter().chain(rest.iter().copied()).collect())
        }
        // Dec 16 07:22:43 2019, as `date` prints it.
        [month, day, time @ .., year]
            if month.month_name().is_some()
                && time.get(1).is_some_and(|minute| minute.before == ":") =>
        {
            year.number(4..=4)?;
            ([*month, *day, *year], time.to_vec())
        }
        [a, b, c, time @ ..] => ([*a, *b, *c], time.to_vec()),
        _ => return None,
    };
    let clock = if time.is_empty() { (0, None) } else { clock(&time)? };
    let midnights = midnights(date);
    (clock.0 <= 24 * HOUR && midnights.iter().any(Option::is_some)).then_some((midnights, clock))
}

fn midnights([a, b, c]: [Token; 3]) -> Candidates {
    if a.number(4..=4).is_some() {
        return [midnight(a, b, c); 3];
    }
    let (day_first, month_first) = (midnight(c, b, a), midnight(c, a, b));
    let year_first = midnight(a, b, c);
    if a.month_name().or(b.month_name()).is_some() {
        let named = day_first.or(month_first);
        return [named, named, year_first];
    }
    [day_first, month_first, year_first]
}

fn midnight(year: Token, month: Token, day: Token) -> Option<i64> {
    let year = match year.number(2..=2) {
        // The pivot that POSIX gives.
        Some(short) => short + if short < 69 { 2000 } else { 1900 },
        None => year.number(4..=4).filter(|year| (1969..2100).contains(year))?,
    };
    let month = month.number(1..=2).or_else(|| month.month_name())?;
    let day = day.number(1..=2)?;
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    Some(date.ok()?.duration_since(Date::new(1970, 1, 1).ok()?).as_secs() * SECOND)
}

fn clock(tokens: &[Token]) -> Option<ZonedClock> {
    let (hour, minute, second, mut rest) = match tokens {
        [packed, rest @ ..] if packed.number(6..=6).is_some() => {
            let packed = packed.number(6..=6)?;
            (packed / 10_000, packed / 100 % 100, Some(packed % 100), rest)
        }
        [packed] => (packed.number(4..=4)? / 100, packed.number(4..=4)? % 100, None, &[][..]),
        [hour, minute, rest @ ..] if matches!(minute.before, ":" | "." | "-" | "_") => {
            let second = rest.first().filter(|second| second.before == minute.before);
            let rest = rest.get(usize::from(second.is_some())..)?;
            let second = match second {
                Some(second) => Some(second.number(1..=2)?),
                None => None,
            };
            (hour.number(1..=3)?, minute.number(1..=2)?, second, rest)
        }
        _ => return None,
    };
    let mut fraction = 0;
    if let [digits, after @ ..] = rest
        && second.is_some()
        && (matches!(digits.before, "." | ",") || digits.before == ":" && digits.text.len() == 3)
    {
        fraction = format!("{:0<6.6}", digits.text).parse().ok()?;
        rest = after;
    }
    let hour = match rest {
        [half, after @ ..] if matches!(half.text, "am" | "pm") && (1..=12).contains(&hour) => {
            rest = after;
            hour % 12 + if half.text == "pm" { 12 } else { 0 }
        }
        _ => hour,
    };
    // Hours past a day count elapsed time. Without seconds, `45:10` may be minutes and seconds.
    let hour_fits = hour < 24 || (second.is_some() && tokens.get(1)?.before == ":");
    if !hour_fits || minute > 59 || second > Some(60) {
        return None;
    }
    let offset = if rest.is_empty() { None } else { Some(zone(rest)?) };
    Some((hour * HOUR + minute * MINUTE + second.unwrap_or(0) * SECOND + fraction, offset))
}

fn zone(tokens: &[Token]) -> Option<i64> {
    let named = |token: &Token| ZONES.iter().find(|(name, _)| *name == token.text);
    let offset = match tokens {
        [name] if name.text.parse::<u32>().is_err() => return Some(named(name)?.1 * HOUR),
        [name, offset @ ..] if named(name).is_some_and(|(_, hours)| *hours == 0) => offset,
        // The offset is exact, so a name after it adds nothing.
        [offset @ .., name] if name.text.parse::<u32>().is_err() => offset,
        offset => offset,
    };
    let (hours, minutes) = match offset {
        [packed] => match packed.number(4..=4) {
            Some(packed) => (packed / 100, packed % 100),
            None => (packed.number(1..=2)?, 0),
        },
        [hours, minutes] if minutes.before == ":" => (hours.number(1..=2)?, minutes.number(2..=2)?),
        _ => return None,
    };
    let sign = match offset.first()?.before.trim_start() {
        "+" => 1,
        "-" => -1,
        _ => return None,
    };
    (hours <= 14 && minutes <= 59).then_some(sign * (hours * HOUR + minutes * MINUTE))
}
