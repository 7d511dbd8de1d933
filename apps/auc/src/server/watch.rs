//! Turning what the engine sees into logs, metrics and health. No event names a subscriber.

use std::time::Duration;

use prometheus_client::metrics::gauge::Gauge;
use tracing::{debug, error, info, warn};
use unihand_node::metrics::{Health, cause as label};
use unihand_node::now;
use unihand_protocol::auc::{Event, Status};
use unihand_protocol::{Error as Refusal, GnbId};

use super::metrics::Metrics;
use crate::epochs::{Warning, issuing, issuing_left};
use crate::error::Result;

/// How often a lasting problem is logged again.
const REMINDER: Duration = Duration::from_secs(60 * 60);

pub(super) struct Watch {
    pub(super) store_is_well: bool,
    metrics: Metrics,
    health: Health,
    problems: Vec<String>,
    remind_at: Duration,
    newest_epoch: u32,
}

impl Watch {
    pub(super) fn new(metrics: Metrics, health: Health) -> Self {
        let (problems, remind_at) = (Vec::new(), Duration::ZERO);
        Self { store_is_well: true, metrics, health, problems, remind_at, newest_epoch: 0 }
    }

    pub(super) fn event(&self, event: &Event) {
        let metrics = &self.metrics;
        match *event {
            Event::Linked { gnb, .. } => {
                metrics.links_opened.inc();
                info!(%gnb, "a gNB linked");
            }
            Event::Certified(_) => _ = metrics.certificates.inc(),
            Event::Granted(_) => metrics.attach("granted", "none"),
            Event::Acknowledged(_) => metrics.attach("acknowledged", "none"),
            Event::Denied { gnb, cause, .. } => {
                metrics.attach("denied", label(cause));
                info!(%gnb, %cause, "denied an attach");
            }
            Event::Dropped(cause) => {
                metrics.dropped.get_or_create(&[("cause", label(cause))]).inc();
                // The clerk and the survey say more about these two, and say it once.
                if !matches!(cause, Refusal::Storage | Refusal::MissingEpochKeys(_)) {
                    warn!(%cause, "dropped a request");
                }
            }
            Event::GnbAhead(gnb) => {
                metrics.gnbs_ahead.inc();
                error!(%gnb, "a gNB claims a log version that the store lacks: was it rolled back?");
            }
            _ => {}
        }
    }

    pub(super) fn closed(&self, gnb: Option<&GnbId>, cause: &'static str) {
        self.metrics.links_closed.get_or_create(&[("cause", cause)]).inc();
        match gnb {
            Some(gnb) => info!(%gnb, cause, "a gNB's link closed"),
            None if matches!(cause, "not_registered" | "revoked" | "unauthentic") => {
                warn!(cause, "refused a gNB");
            }
            None => debug!(cause, "closed a connection"),
        }
    }

    pub(super) fn survey(&mut self, status: &Status, linked: usize, keys: Result<()>) {
        let (metrics, epochs, time) = (&self.metrics, &status.epochs, now());
        let (current, warnings) = (issuing(epochs, time.unix), Warning::about(epochs, time.unix));
        set(&metrics.connections, status.links);
        set(&metrics.linked_gnbs, linked);
        set(&metrics.requests, status.requests);
        set(&metrics.epoch, current.map_or(0, |epoch| epoch.terms.number));
        set(&metrics.log_version, current.map_or(0, |epoch| epoch.version));
        set(&metrics.revoked_uids, epochs.iter().map(|epoch| epoch.revoked).sum::<usize>());
        set(&metrics.issuing_left, issuing_left(epochs, time.unix));
        let keyless = warnings.iter().filter(|warning| matches!(warning, Warning::MissingKeys(_)));
        set(&metrics.keyless_epochs, keyless.count());
        self.health.set(match current {
            _ if !self.store_is_well => Err("the store is failing"),
            None => Err("no epoch is issuing"),
            Some(epoch) if !epoch.has_keys => Err("the issuing epoch's keys are missing"),
            Some(_) => Ok(()),
        });

        if let Some(newest) = epochs.last().filter(|epoch| epoch.terms.number != self.newest_epoch)
        {
            self.newest_epoch = newest.terms.number;
            info!(epoch = newest.terms.number, floor = newest.terms.floor, "the newest epoch");
        }
        let problems = warnings.iter().map(ToString::to_string);
        let problems: Vec<_> = problems.chain(keys.err().map(|error| error.to_string())).collect();
        if problems != self.problems || self.remind_at <= time.monotonic {
            problems.iter().for_each(|problem| warn!("{problem}"));
            (self.problems, self.remind_at) = (problems, time.monotonic + REMINDER);
        }
    }
}

fn set(gauge: &Gauge, value: impl TryInto<i64>) {
    gauge.set(value.try_into().unwrap_or(i64::MAX));
}
