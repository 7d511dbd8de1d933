//! Dates on the command line. All are UTC.

use std::time::{Duration, UNIX_EPOCH};

/// The end of a subscription, in seconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct End(pub(super) Option<u64>);

/// Only one spelling of a date is taken, since 01/02/2030 has two meanings.
pub(super) fn end(text: &str) -> Result<End, &'static str> {
    if text.eq_ignore_ascii_case("never") {
        return Ok(End(None));
    }
    let midnight = humantime::parse_rfc3339(&format!("{text}T00:00:00Z")).ok();
    let midnight = midnight.filter(|_| text.len() == "YYYY-MM-DD".len());
    let unix = midnight.and_then(|midnight| midnight.duration_since(UNIX_EPOCH).ok());
    unix.map(|unix| End(Some(unix.as_secs()))).ok_or("expected a date as YYYY-MM-DD, or `never`")
}

/// Writes a time as `2030-01-31 23:59`.
pub(super) fn minute(unix: u64) -> String {
    const LAST_OF_9999: u64 = 253_402_300_799;
    let time = UNIX_EPOCH + Duration::from_secs(unix.min(LAST_OF_9999));
    humantime::format_rfc3339_seconds(time).to_string().replace('T', " ").chars().take(16).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_its_midnight_and_has_one_spelling() {
        assert_eq!(end("2028-02-29"), Ok(End(Some(1_835_395_200))));
        assert_eq!(minute(1_835_395_200 + 3660), "2028-02-29 01:01");
        assert_eq!(minute(u64::MAX), "9999-12-31 23:59");
        for text in ["2027-02-29", "01/02/2030", "2030-1-2", "1969-12-31", "2030-01-01T05:00", ""] {
            assert!(end(text).is_err(), "{text}");
        }
    }
}
