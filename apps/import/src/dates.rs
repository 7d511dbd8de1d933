//! What the date in a record's field says of the present.

use std::time::UNIX_EPOCH;

use jiff::civil::{Date, date};

/// Whether a field holds a time, and not one of the values that stand for never.
pub(crate) fn is_time(text: &str) -> bool {
    let digits = text.trim_start_matches(|c: char| !c.is_ascii_digit());
    let is_never = ["0001-01-01", "1970-01-01", "9999-"].iter().any(|it| digits.starts_with(it));
    !is_never && text != "-1" && digits.contains(|c| matches!(c, '1'..='9'))
}

/// Whether the day that a field gives is over, if that can be told.
pub(crate) fn has_passed(text: &str) -> Option<bool> {
    const DAY: i64 = 86_400;
    let now = i64::try_from(UNIX_EPOCH.elapsed().ok()?.as_secs()).ok()?;
    let is_over = |day: Date| day.duration_since(date(1970, 1, 1)).as_secs() + DAY <= now;
    let mut numbers = text.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty());
    let starts = [10, 8].into_iter().filter_map(|length| text.get(..length));
    let day = starts.filter_map(|start| start.parse().ok()).next();
    match (text.parse::<u64>().map(|_| text.len()), day) {
        _ if !is_time(text) => Some(false),
        // Unix time, in seconds or in milliseconds.
        (Ok(10 | 13), _) => Some(text.get(..10)?.parse::<i64>().ok()? < now),
        (_, Some(day)) => Some(is_over(day)),
        // A smaller number is a lifetime, or a switch.
        (Ok(..10), _) => Some(false),
        // The order of day and month is not known, so only another year tells.
        _ => {
            let year = numbers.find(|number| number.len() == 4)?.parse().ok()?;
            let [first, last] = [Date::new(year, 1, 1).ok()?, Date::new(year, 12, 31).ok()?];
            (is_over(first) == is_over(last)).then(|| is_over(last))
        }
    }
}
