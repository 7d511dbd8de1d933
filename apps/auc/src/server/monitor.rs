//! Turning what the engine sees into logs, metrics and health. No event names a subscriber.

use std::path::PathBuf;
use std::time::Duration;

use prometheus_client::metrics::gauge::Gauge;
use tracing::{debug, error, info, warn};
use unihand_daemon::metrics::Health;
use unihand_daemon::now;
use unihand_protocol::auc::{Event, Status};
use unihand_protocol::{Error as Refusal, GnbId, Time};

use super::AucOpener;
use super::metrics::Metrics;
use crate::problem::Problem;
use crate::problem_file::ProblemFile;
use crate::schedule::{issuing, issuing_left};
use crate::warning::{Warning, is_within, unheard};

/// How often a lasting problem is logged again.
const REMINDER: Duration = Duration::from_secs(60 * 60);
/// How long a peer that hung up on seeing the epoch is remembered. A gNB dials again well within it.
const REJECTION_MEMORY: Duration = Duration::from_secs(30);
/// How long peers must keep hanging up before the clock is doubted. After a restore a gNB hangs up
/// too, but only until it has shown its proof.
const PERSISTENCE: Duration = Duration::from_secs(5);

pub(super) struct Monitor {
    pub(super) store: Option<Problem>,
    opener: AucOpener,
    root_key: PathBuf,
    /// When peers first and last hung up on seeing this AuC's epoch, unless a gNB has linked since.
    rejections: Option<(Duration, Duration)>,
    problems: Vec<Problem>,
    problem_files: Vec<ProblemFile>,
    metrics: Metrics,
    health: Health,
    logged: Vec<String>,
    remind_at: Duration,
    newest_epoch: u32,
}

impl Monitor {
    pub(super) fn new(
        metrics: Metrics,
        health: Health,
        opener: AucOpener,
        root_key: PathBuf,
    ) -> Self {
        Self {
            store: None,
            opener,
            root_key,
            rejections: None,
            problems: Vec::new(),
            problem_files: Vec::new(),
            metrics,
            health,
            logged: Vec::new(),
            remind_at: Duration::ZERO,
            newest_epoch: 0,
        }
    }

    pub(super) fn epoch_rejected(&mut self) {
        let now = now().monotonic;
        let lasting = self.rejections.filter(|(_, last)| now < *last + REJECTION_MEMORY);
        self.rejections = Some((lasting.map_or(now, |(first, _)| first), now));
    }

    /// A gNB does not link to an AuC whose epoch is out of date by its own clock, so it cannot say
    /// what that reads. Anyone can hang up, so this counts only while no gNB has agreed lately.
    fn doubts_clock(&self, status: &Status, linked: usize, now: Time) -> bool {
        let budget = self.opener.config.offline_budget.as_secs();
        self.rejections.is_some_and(|(first, last)| {
            first + PERSISTENCE <= last && now.monotonic < last + REJECTION_MEMORY
        }) && linked == 0
            && !status.must_withdraw
            && now.unix.abs_diff(status.settled) > budget
    }

    pub(super) fn event(&mut self, event: &Event) {
        let metrics = &self.metrics;
        match *event {
            Event::Linked { gnb, .. } => {
                self.rejections = None;
                metrics.links_opened.inc();
                info!(%gnb, "{} linked", gnb.name());
            }
            Event::Certified(_) => _ = metrics.certificates.inc(),
            Event::Granted(_) => metrics.attach("granted", "none"),
            Event::Acknowledged(_) => metrics.attach("acknowledged", "none"),
            Event::Denied { gnb, cause, .. } => {
                metrics.attach("denied", cause.label());
                info!(%gnb, %cause, "denied an attach");
            }
            Event::Dropped(cause) => {
                metrics.dropped.get_or_create(&[("cause", cause.label())]).inc();
                // The store worker and the survey say more about these two, and say it once.
                if !matches!(cause, Refusal::Storage | Refusal::MissingEpochKeys(_)) {
                    warn!(%cause, "dropped a request");
                }
            }
            Event::GnbAhead(gnb) => {
                metrics.gnbs_ahead.inc();
                error!(%gnb, "a gNB holds what the store lacks, so the store has been rolled back");
            }
            Event::EpochLost => {
                metrics.gnbs_ahead.inc();
                error!(
                    "a gNB holds an epoch that the store lacks, so the store has been rolled back"
                );
            }
            Event::Recovered { gnb, orders, .. } => {
                metrics.orders_recovered.inc_by(orders as u64);
                warn!(%gnb, orders,
                    "took back from a gNB revocations and the like that the store had lost"
                );
            }
            Event::Unreadable { gnb, orders, .. } => error!(%gnb, orders,
                "a gNB holds revocations and the like that this store cannot read, as it is from \
                 before the upgrade; restore a later backup, or repeat the commands that the \
                 folders' latest journals list"
            ),
            Event::GnbCloned(gnb) => report_clone(gnb, metrics),
            _ => {}
        }
    }

    /// `gnb` is the number that the link proved, and `claimed` the one that it gave.
    pub(super) fn closed(&self, gnb: Option<&GnbId>, claimed: Option<GnbId>, cause: &'static str) {
        self.metrics.links_closed.get_or_create(&[("cause", cause)]).inc();
        match gnb {
            Some(gnb) => info!(%gnb, cause, "the link of {} closed", gnb.name()),
            None if matches!(cause, "not_registered" | "revoked" | "unauthentic") => {
                warn!(gnb = claimed.map(|gnb| gnb.0), cause, "refused a gNB");
            }
            None => debug!(cause, "closed a connection"),
        }
    }

    pub(super) fn survey(&mut self, status: &Status, linked: usize) {
        let (metrics, epochs, time) = (&self.metrics, &status.epochs, now());
        let offsets: Vec<_> = status.gnb_clocks.iter().map(|clock| clock.offset(time)).collect();
        let skew = self.opener.config.clock_skew;
        let mut warnings = Warning::all(status, &offsets, skew, time.unix);
        if self.doubts_clock(status, linked, time) {
            warnings.insert(0, Warning::ClockInDoubt);
        }
        let current = issuing(epochs, time.unix);
        set(&metrics.wrong_clocks, offsets.iter().filter(|by| !is_within(**by, skew)).count());
        set(&metrics.connections, status.links);
        set(&metrics.linked_gnbs, linked);
        set(&metrics.requests, status.requests);
        set(&metrics.epoch, current.map_or(0, |epoch| epoch.terms.number));
        set(&metrics.log_version, current.map_or(0, |epoch| epoch.version));
        set(&metrics.revoked_uids, epochs.iter().map(|epoch| epoch.revoked).sum::<usize>());
        set(&metrics.issuing_left, issuing_left(epochs, time.unix));
        let keyless = warnings.iter().filter(|warning| matches!(warning, Warning::MissingKeys(_)));
        set(&metrics.keyless_epochs, keyless.count());

        let stopping = warnings.iter().filter(|warning| warning.stops_service(epochs, time.unix));
        let problems: Vec<_> =
            self.store.into_iter().chain(stopping.copied().map(Problem::of)).collect();
        for problem in Problem::ALL {
            let gauge = metrics.problems.get_or_create(&[("cause", problem.words().0)]);
            set(&gauge, problems.contains(&problem));
        }
        if problems != self.problems {
            self.problem_files.clear();
            self.problem_files.extend(
                problems.iter().filter_map(|one| ProblemFile::show(*one, &self.opener.path)),
            );
            self.problems.clone_from(&problems);
        }
        set(&metrics.healthy, problems.is_empty());
        self.health.set(problems.first().map_or(Ok(()), |problem| Err(problem.words().1)));

        if let Some(newest) = epochs.last().filter(|epoch| epoch.terms.number != self.newest_epoch)
        {
            self.newest_epoch = newest.terms.number;
            info!(epoch = newest.terms.number, floor = newest.terms.floor, "the newest epoch");
        }
        let words = |warning: &Warning| match self.root_key.exists() {
            true => warning.with_root_key(),
            false => warning.to_string(),
        };
        let mut texts: Vec<_> = warnings.iter().map(words).collect();
        texts.extend((!status.unheard.is_empty()).then(|| unheard(&status.unheard)));
        if texts != self.logged || self.remind_at <= time.monotonic {
            texts.iter().for_each(|text| warn!("{text}"));
            if texts.is_empty() && !self.logged.is_empty() {
                info!("the warnings above are over");
            }
            (self.logged, self.remind_at) = (texts, time.monotonic + REMINDER);
        }
    }
}

pub(super) fn report_clone(gnb: GnbId, metrics: &Metrics) {
    metrics.gnbs_cloned.inc();
    error!(%gnb, "two processes use this gNB's identity; if one is not yours, run `auc retire`");
}

fn set(gauge: &Gauge, value: impl TryInto<i64>) {
    gauge.set(value.try_into().unwrap_or(i64::MAX));
}
