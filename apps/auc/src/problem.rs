//! The reasons for which a server is unhealthy.

use crate::warning::Warning;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Problem {
    DiskFull,
    Store,
    Clock,
    MustWithdraw,
    CatchingUp,
    NoEpoch,
    MissingKeys,
}

impl Problem {
    pub(crate) const ALL: [Self; 7] = [
        Self::DiskFull,
        Self::Store,
        Self::Clock,
        Self::MustWithdraw,
        Self::CatchingUp,
        Self::NoEpoch,
        Self::MissingKeys,
    ];

    /// The problem behind a warning that stops service.
    pub(crate) fn of(warning: Warning) -> Self {
        match warning {
            Warning::DiskFull => Self::DiskFull,
            Warning::StoreFailing => Self::Store,
            Warning::Clock(_) | Warning::ClockInDoubt => Self::Clock,
            Warning::MustWithdraw => Self::MustWithdraw,
            Warning::CatchingUp | Warning::Unheard(_) => Self::CatchingUp,
            Warning::NotIssuing | Warning::RunningOut(_) => Self::NoEpoch,
            Warning::MissingKeys(_) => Self::MissingKeys,
        }
    }

    /// The problem's `cause` in the metrics, and what `/health` says.
    pub(crate) fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::DiskFull => ("disk_full", "the store's disk is full"),
            Self::Store => ("store", "the store is failing"),
            Self::Clock => ("clock", "the clock is at odds with the gNBs' clocks"),
            Self::MustWithdraw => (
                "must_withdraw",
                "the store was restored or rolled back; without the root key here, run `auc rotate`",
            ),
            Self::CatchingUp => ("catching_up", "the store is catching up with its gNBs"),
            Self::NoEpoch => ("no_epoch", "no epoch is issuing"),
            Self::MissingKeys => ("missing_keys", "the issuing epoch's keys are missing"),
        }
    }
}
