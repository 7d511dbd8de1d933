//! What a time that is a plain number counts.

use std::{fmt, str::FromStr};

/// Each unit's nanoseconds, and its names.
const UNITS: [(i64, &str); 7] = [
    (1, "ns nsec nanos nanoseconds"),
    (1000, "us \u{3bc}s usec micros microseconds"),
    (1_000_000, "ms msec msecs millis milliseconds"),
    (1_000_000_000, "s sec secs seconds"),
    (60_000_000_000, "min mins minutes"),
    (3_600_000_000_000, "h hours"),
    (86_400_000_000_000, "days"),
];

/// A unit of time. It is parsed from `ns`, `us`, `ms`, `s`, `min`, `h` or `days`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeUnit {
    pub(crate) nanoseconds: i64,
}

impl FromStr for TimeUnit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::named(&text.to_lowercase()).ok_or("expected ns, us, ms, s, min, h or days")
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = UNITS.iter().find(|(nanoseconds, _)| *nanoseconds == self.nanoseconds);
        f.pad(names.and_then(|(_, names)| names.split(' ').next()).unwrap_or_default())
    }
}

impl TimeUnit {
    pub(crate) fn named(folded: &str) -> Option<Self> {
        let unit = UNITS.iter().find(|(_, names)| names.split(' ').any(|name| name == folded));
        unit.map(|&(nanoseconds, _)| Self { nanoseconds })
    }
}
