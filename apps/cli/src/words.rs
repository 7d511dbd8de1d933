//! Numbers, times and foreign text, as people read them.

use std::cmp::Ordering;
use std::path::Path;
use std::time::Duration;

use indicatif::HumanCount;
pub(crate) use unihand_table::text::escape as printable;

pub(crate) fn number(count: u64) -> String {
    HumanCount(count).to_string()
}

/// For a noun whose plural ends in `s`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", number(count), if count == 1 { "" } else { "s" })
}

/// A stretch of time, in its two largest units.
pub(crate) fn span(time: Duration) -> String {
    let seconds = time.as_secs();
    let (minutes, hours, days) = (seconds / 60, seconds / 3600, seconds / 86_400);
    match seconds {
        0 => format!("{} ms", time.as_millis()),
        1..60 => format!("{seconds} s"),
        60..3600 => format!("{minutes} min {} s", seconds % 60),
        3600..86_400 => format!("{hours} h {} min", minutes % 60),
        _ => format!("{} {} h", counted(days, "day"), hours % 24),
    }
}

/// A Unix time, as seen from now.
pub(crate) fn relative(unix: u64) -> String {
    let now = unihand_daemon::now().unix;
    let distance = span(Duration::from_secs(unix.abs_diff(now)));
    match unix.cmp(&now) {
        Ordering::Less => format!("{distance} ago"),
        Ordering::Equal => "now".into(),
        Ordering::Greater => format!("in {distance}"),
    }
}

pub(crate) fn micros(time: Duration) -> u64 {
    u64::try_from(time.as_micros()).unwrap_or(u64::MAX)
}

pub(crate) fn shown(path: &Path) -> String {
    printable(&path.to_string_lossy())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_change_unit_at_the_boundaries() {
        let spans = [0, 59, 60, 3599, 3600, 86_399, 90_000].map(|s| span(Duration::from_secs(s)));
        let expected =
            ["0 ms", "59 s", "1 min 0 s", "59 min 59 s", "1 h 0 min", "23 h 59 min", "1 day 1 h"];
        assert_eq!(spans, expected);
    }
}
