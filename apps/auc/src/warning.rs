//! What keeps an AuC from serving, or soon will.

use std::fmt;
use std::time::Duration;

use unihand_protocol::GnbId;
use unihand_protocol::auc::{EpochStatus, Status};

use crate::schedule::{issuing, issuing_left};

const HOUR: u64 = 60 * 60;
/// How long before the last epoch stops issuing the warnings begin.
const NOTICE: u64 = 7 * 24 * HOUR;
const REMEDY: &str = "unless a server has the root key, run `auc rotate`";

/// Something that an operator should know, and may have to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// Attaches are denied, and gNBs get no certificates.
    NotIssuing,
    /// The last epoch stops issuing in this many seconds, which is less than a week.
    RunningOut(u64),
    /// The store lacks the keys of this published epoch.
    MissingKeys(u32),
    /// The store was restored or rolled back, and nothing is granted until the gNBs have handed back
    /// what it lost.
    CatchingUp,
    /// The store was restored or rolled back, and nothing is granted until a new epoch withdraws
    /// the others.
    MustWithdraw,
    /// This gNB has not handed back what it keeps since the last restore or rollback, so it may
    /// hold revocations that are not in force.
    Unheard(GnbId),
    /// The AuC's clock is this many seconds ahead of its gNBs', or behind if that is negative.
    Clock(i64),
    /// A server's gNBs do not believe its dates, so its clock or theirs seems to be wrong.
    ClockInDoubt,
    /// A server in this folder cannot write for lack of room.
    DiskFull,
    /// A server in this folder cannot use the store for another reason, which its log gives.
    StoreFailing,
}

impl Warning {
    /// The warnings that follow from `epochs` alone at `now`, in seconds since 1970.
    pub fn about(epochs: &[EpochStatus], now: u64) -> Vec<Self> {
        let left = issuing_left(epochs, now);
        let dates = match issuing(epochs, now) {
            None => Some(Self::NotIssuing),
            Some(_) => (left < NOTICE).then_some(Self::RunningOut(left)),
        };
        let keyless = epochs.iter().filter(|e| !e.has_keys && now < e.terms.verifies_until);
        dates.into_iter().chain(keyless.map(|e| Self::MissingKeys(e.terms.number))).collect()
    }

    /// The warnings that follow from `status`, causes before their effects. `offsets` say how far
    /// each gNB's clock is ahead of `now`.
    pub(crate) fn all(status: &Status, offsets: &[i64], skew: Duration, now: u64) -> Vec<Self> {
        // With no gNB to ask, a clock can still be seen to have gone back.
        let behind = status.settled.saturating_sub(now).try_into().unwrap_or(i64::MAX);
        let offset = offsets.iter().copied().min_by_key(|offset| offset.unsigned_abs());
        let offset = Some(offset.unwrap_or(behind)).filter(|offset| !is_within(*offset, skew));
        let mut warnings =
            Vec::from_iter(offset.map(|offset| Self::Clock(offset.saturating_neg())));
        warnings.extend(status.must_withdraw.then_some(Self::MustWithdraw));
        warnings.extend(status.catching_up.then_some(Self::CatchingUp));
        if !status.must_withdraw {
            warnings.append(&mut Self::about(&status.epochs, now));
        }
        warnings
    }

    /// The warning's words in the log of a server that has the root key, and so needs no `auc rotate`.
    pub(crate) fn with_root_key(self) -> String {
        self.to_string().replace(REMEDY, "this server has the root key, and will publish one")
    }

    /// Whether nobody can attach because of this warning.
    pub(crate) fn stops_service(self, epochs: &[EpochStatus], now: u64) -> bool {
        match self {
            Self::RunningOut(_) | Self::Unheard(_) => false,
            Self::MissingKeys(number) => {
                issuing(epochs, now).is_some_and(|epoch| epoch.terms.number == number)
            }
            _ => true,
        }
    }
}

/// The words of [`Warning::Unheard`], for all of `gnbs` at once.
pub(crate) fn unheard(gnbs: &[GnbId]) -> String {
    let names: Vec<_> = gnbs.iter().map(|gnb| gnb.name()).collect();
    format!(
        "nothing has been handed back by {} since the restore or rollback, so revocations may be \
         missing; bring each back, or else `auc retire` it",
        names.join(", ")
    )
}

pub(crate) fn is_within(offset: i64, skew: Duration) -> bool {
    offset.unsigned_abs() <= skew.as_secs()
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NotIssuing => write!(f, "no epoch is issuing certificates; {REMEDY}"),
            Self::RunningOut(left) => {
                write!(f, "the last epoch stops issuing in {} h; {REMEDY}", left / HOUR)
            }
            Self::MissingKeys(number) => write!(
                f,
                "the keys of epoch {number} are not in the store; run `auc status` on a folder that \
                 has their file, or else `auc rotate --compromised`"
            ),
            Self::CatchingUp => {
                f.write_str("the store is catching up with its gNBs, after a restore or rollback")
            }
            Self::MustWithdraw => write!(
                f,
                "the store was restored or rolled back, and a new epoch must withdraw the others; \
                 {REMEDY}"
            ),
            Self::Unheard(gnb) => f.write_str(&unheard(&[gnb])),
            Self::Clock(ahead) => {
                let side = if ahead < 0 { "behind" } else { "ahead of" };
                let (seconds, hours) = (ahead.unsigned_abs(), ahead.unsigned_abs() / HOUR);
                // The figure is rounded, so that a drift of a second is not logged as news.
                let error = match hours {
                    0..2 => format!("{} min", seconds.div_ceil(60)),
                    2..48 => format!("{} h", (seconds + HOUR / 2) / HOUR),
                    _ => format!("{} days", (hours + 12) / 24),
                };
                write!(
                    f,
                    "the AuC's clock is about {error} {side} its gNBs'; set the wrong one right"
                )
            }
            Self::ClockInDoubt => {
                f.write_str("no gNB believes the AuC's dates; check its clock, and theirs")
            }
            Self::StoreFailing => {
                f.write_str("the store is failing for a server, whose log says why")
            }
            Self::DiskFull => f.write_str("the store's disk is full"),
        }
    }
}
