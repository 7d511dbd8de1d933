use std::collections::BTreeMap;
use std::time::Duration;

use tokio::time::Instant;
use unihand_protocol::Refusal;

use crate::ue::Outcome;

/// The handshakes of one kind.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Tally {
    /// Accepted.
    pub ok: u64,
    /// Answered with a refusal.
    pub refused: u64,
    /// Left without a usable answer.
    pub failed: u64,
    /// The refused and the failed, by cause.
    pub causes: BTreeMap<&'static str, u64>,
    /// How many were accepted after each number of microseconds. Rounding bounds its size.
    latencies: BTreeMap<u64, u64>,
    /// When the first handshake started, and when the last ended.
    span: Option<(Instant, Instant)>,
}

impl Tally {
    pub(super) fn add(&mut self, outcome: &Outcome, started: Instant, ended: Instant) {
        let (first, last) = self.span.unwrap_or((started, ended));
        self.span = Some((first.min(started), last.max(ended)));
        let (count, cause) = match outcome {
            Outcome::Accepted { .. } | Outcome::Synced { .. } => {
                self.ok += 1;
                *self.latencies.entry(rounded_micros(ended - started)).or_default() += 1;
                return;
            }
            Outcome::Refused(Refusal::Reauthenticate) => (&mut self.refused, "reauthenticate"),
            Outcome::Refused(_) => (&mut self.refused, "denied"),
            Outcome::Failed(error) => (&mut self.failed, error.label()),
            Outcome::Unreachable => (&mut self.failed, "unreachable"),
        };
        *count += 1;
        *self.causes.entry(cause).or_default() += 1;
    }

    /// Accepted handshakes per second, from the start of the first handshake to the end of the last.
    pub fn per_second(&self) -> f64 {
        let span = self.span.map(|(first, last)| last - first).filter(|span| !span.is_zero());
        span.map_or(0.0, |span| self.ok as f64 / span.as_secs_f64())
    }

    /// The time within which `percent` of the accepted handshakes ended, to three digits.
    pub fn latency(&self, percent: u8) -> Option<Duration> {
        let (rank, mut seen) = ((self.ok * u64::from(percent)).div_ceil(100), 0);
        let (micros, _) = self.latencies.iter().find(|(_, count)| {
            seen += **count;
            seen >= rank
        })?;
        Some(Duration::from_micros(*micros))
    }
}

/// Rounds up to three digits.
fn rounded_micros(time: Duration) -> u64 {
    let micros = u64::from(u32::try_from(time.as_micros()).unwrap_or(u32::MAX));
    micros.next_multiple_of(10u64.pow(micros.max(100).ilog10() - 2))
}

#[cfg(test)]
mod tests {
    use unihand_protocol::{GnbId, KeyId};

    use super::*;

    #[test]
    fn percentiles_and_rate_count_only_the_accepted() {
        let (mut tally, start) = (Tally::default(), Instant::now());
        assert_eq!((tally.latency(50), tally.per_second()), (None, 0.0));
        let (key_id, gnb) = (KeyId([0; 16]), GnbId(1));
        let accepted = Outcome::Accepted {
            key_id,
            gnb,
            witness_updated: false,
            auc_time: None,
            unsaved: None,
        };
        for n in 1..=200 {
            tally.add(&accepted, start, start + Duration::from_micros(n * 1000 + 1));
        }
        tally.add(&Outcome::Refused(Refusal::Deny), start, start + Duration::from_secs(1));
        tally.add(&Outcome::Unreachable, start, start + Duration::from_secs(4));

        let micros = [1, 50, 99, 100].map(|percent| tally.latency(percent).unwrap().as_micros());
        assert_eq!(micros, [2010, 101_000, 199_000, 201_000]);
        assert_eq!((tally.ok, tally.refused, tally.failed, tally.per_second()), (200, 1, 1, 50.0));
        assert_eq!(tally.causes, [("denied", 1), ("unreachable", 1)].into());
    }
}
