//! The state of a whole network, as an operator wants to see it.

use std::time::Duration;

use unihand_daemon::now;
use unihand_protocol::auc::EpochStatus;
use unihand_protocol::{Config, EpochTerms};

use super::Auc;
use super::gnbs::Gnb;
use crate::error::Result;
use crate::problem::Problem;
use crate::problem_file::ProblemFile;
use crate::reports::GnbReport;
use crate::schedule::first_gap;
use crate::warning::{Warning, is_within};

/// How long a gNB is shown as cloned after the last sign of it.
const CLONE_MEMORY: u64 = 60 * 60;

/// What [`Auc::overview`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Overview {
    /// When the overview was made, in seconds since 1970.
    pub time: u64,
    /// The published epochs.
    pub epochs: Vec<EpochStatus>,
    /// The epochs that are signed and wait to be published.
    pub signed: Vec<EpochTerms>,
    /// The first time from `time` on at which no published or signed epoch issues.
    pub covered_until: u64,
    /// Every registered gNB, by number.
    pub gnbs: Vec<(Gnb, Condition)>,
    /// What is wrong, with causes before their effects.
    pub warnings: Vec<Warning>,
}

/// How a gNB stands, by its last report. It is the first of these that applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Condition {
    /// The gNB has been retired.
    Retired,
    /// The gNB has never linked.
    Unseen,
    /// Two processes have used its identity within the last hour.
    Cloned,
    /// The gNB's clock and the AuC's are more than `clock_skew` apart.
    WrongClock,
    /// The AuC can neither certify it nor grant its attaches. A [`Warning`] says why.
    Unserved,
    /// The gNB lacks a revocation or an epoch.
    Behind,
    /// The gNB's heartbeat is older than `offline_budget`, so it admits nobody.
    Stale,
    /// The gNB has missed two heartbeats, so it is down or cut off.
    Silent,
    /// The gNB has every revocation, and can serve.
    Current,
}

impl Condition {
    /// The word for it, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Retired => "retired",
            Self::Unseen => "unseen",
            Self::Cloned => "cloned",
            Self::WrongClock => "wrong_clock",
            Self::Unserved => "unserved",
            Self::Behind => "behind",
            Self::Stale => "stale",
            Self::Silent => "silent",
            Self::Current => "current",
        }
    }

    fn of(gnb: &Gnb, epochs: &[EpochStatus], serving: bool, config: &Config, now: u64) -> Self {
        let report = match &gnb.report {
            _ if gnb.retired => return Self::Retired,
            None => return Self::Unseen,
            Some(report) => report,
        };
        let holds = |epoch: &EpochStatus| {
            let mut logs = report.logs.iter();
            logs.any(|log| log.epoch == epoch.terms.number && log.version >= epoch.version)
        };
        let is_live = |e: &&EpochStatus| (e.terms.starts..e.terms.verifies_until).contains(&now);
        let budget = config.offline_budget.as_secs();
        if report.cloned.is_some_and(|time| time.abs_diff(now) < CLONE_MEMORY) {
            Self::Cloned
        } else if report.clock_offset().is_some_and(|by| !is_within(by, config.clock_skew)) {
            Self::WrongClock
        } else if !serving {
            Self::Unserved
        } else if !epochs.iter().filter(is_live).all(holds) {
            Self::Behind
        } else if report.heartbeat.is_none_or(|time| now.saturating_sub(time) >= budget) {
            Self::Stale
        } else if !is_recent(report, config, now) {
            Self::Silent
        } else {
            Self::Current
        }
    }
}

fn is_recent(report: &GnbReport, config: &Config, now: u64) -> bool {
    let patience = config.heartbeat_interval.saturating_mul(2).saturating_add(config.clock_skew);
    Duration::from_secs(report.time.abs_diff(now)) <= patience
}

#[doc(hidden)]
impl Auc {
    /// The epochs, the gNBs and whatever is wrong.
    ///
    /// # Errors
    ///
    /// If a record is damaged.
    pub fn overview(&mut self) -> Result<Overview> {
        // The gNBs are read before the log, so that none seems to be ahead of it.
        let (gnbs, status, signed) = (self.gnbs()?, self.status()?, self.signed_epochs()?);
        let (config, time) = (&self.config, now().unix);
        let reports = gnbs.iter().filter(|gnb| !gnb.retired).filter_map(|gnb| gnb.report.as_ref());
        let recent = reports.filter(|report| is_recent(report, config, time));
        let offsets: Vec<_> = recent.filter_map(GnbReport::clock_offset).collect();
        let mut warnings = Warning::all(&status, &offsets, config.clock_skew, time);
        let is_shown = |problem| ProblemFile::is_shown(problem, &self.folder.path);
        if is_shown(Problem::Clock) && !matches!(warnings.first(), Some(Warning::Clock(_))) {
            warnings.insert(0, Warning::ClockInDoubt);
        }
        if is_shown(Problem::DiskFull) {
            warnings.insert(0, Warning::DiskFull);
        } else if is_shown(Problem::Store) {
            warnings.insert(0, Warning::StoreFailing);
        }

        warnings.extend(status.unheard.iter().copied().map(Warning::Unheard));

        let epochs = status.epochs;
        let terms = epochs.iter().map(|epoch| epoch.terms).chain(signed.iter().copied());
        let covered_until = first_gap(&terms.collect::<Vec<_>>(), time);
        let serving = !warnings.iter().any(|warning| warning.stops_service(&epochs, time));
        let judge = |gnb| {
            let condition = Condition::of(&gnb, &epochs, serving, config, time);
            (gnb, condition)
        };
        let gnbs = gnbs.into_iter().map(judge).collect();
        Ok(Overview { time, epochs, signed, covered_until, gnbs, warnings })
    }
}
