//! What a time that is a plain number counts.

use std::str::FromStr;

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

impl TimeUnit {
    pub(crate) fn named(folded: &str) -> Option<Self> {
        let nanoseconds = match folded {
            "ns" | "nanos" | "nanoseconds" => 1,
            "us" | "\u{3bc}s" | "usec" | "micros" | "microseconds" => 1000,
            "ms" | "msec" | "millis" | "milliseconds" => 1_000_000,
            "s" | "sec" | "secs" | "seconds" => 1_000_000_000,
            "min" | "minutes" => 60_000_000_000,
            "h" | "hours" => 3_600_000_000_000,
            "days" => 86_400_000_000_000,
            _ => return None,
        };
        Some(Self { nanoseconds })
    }
}
