//! Whether the epochs need an operator.

use std::fmt;

use unihand_protocol::auc::EpochStatus;

const HOUR: u64 = 60 * 60;
/// How long before the last epoch stops issuing the warnings begin.
const NOTICE: u64 = 7 * 24 * HOUR;

/// Something about the epochs that an operator must act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Attaches are denied, and gNBs get no certificates.
    NotIssuing,
    /// That will be so in this many seconds, which is less than a week.
    RunningOut(u64),
    /// This replica lacks the keys of this published epoch.
    MissingKeys(u32),
}

impl Warning {
    /// All that apply to `epochs` at `now`, in seconds since 1970.
    pub fn about(epochs: &[EpochStatus], now: u64) -> Vec<Self> {
        let left = issuing_left(epochs, now);
        let dates = match issuing(epochs, now) {
            None => Some(Self::NotIssuing),
            Some(_) => (left < NOTICE).then_some(Self::RunningOut(left)),
        };
        let keyless = epochs.iter().filter(|e| !e.has_keys && now < e.terms.verifies_until);
        dates.into_iter().chain(keyless.map(|e| Self::MissingKeys(e.terms.number))).collect()
    }
}

pub(crate) fn issuing(epochs: &[EpochStatus], now: u64) -> Option<&EpochStatus> {
    epochs.iter().rfind(|epoch| (epoch.terms.starts..epoch.terms.issues_until).contains(&now))
}

/// In seconds, counting the epochs that have yet to start.
pub(crate) fn issuing_left(epochs: &[EpochStatus], now: u64) -> u64 {
    epochs.iter().map(|epoch| epoch.terms.issues_until.saturating_sub(now)).max().unwrap_or(0)
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotIssuing => f.write_str("no epoch is issuing certificates; run `auc rotate`"),
            Self::RunningOut(left) => {
                write!(f, "the last epoch stops issuing in {} h; run `auc rotate`", left / HOUR)
            }
            Self::MissingKeys(number) => {
                write!(f, "the keys of epoch {number} are missing; copy them into `keys`")
            }
        }
    }
}
