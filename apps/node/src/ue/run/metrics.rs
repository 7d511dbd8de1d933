//! What a running UE counts. `docs/reference/metrics.md` lists the same.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use unihand_protocol::ue::Status;

use super::{Event, goal_name};
use crate::metrics::{Counters, KeyMetrics, add, set};

pub(super) struct Metrics {
    handshakes: Counters<2>,
    sessions_lost: Counters<1>,
    pub(super) events_dropped: Counter,
    pub(super) keys: KeyMetrics,
    healthy: Gauge,
    certificate_expiry: Gauge,
}

impl Metrics {
    /// Also gives the registry that holds them.
    pub(super) fn new() -> (Self, Registry) {
        let mut registry = Registry::with_prefix("unihand_ue");
        let r = &mut registry;
        let metrics = Self {
            handshakes: add(r, "handshakes", "Handshakes ended"),
            sessions_lost: add(r, "sessions_lost", "Sessions lost"),
            events_dropped: add(r, "events_dropped", "Events dropped because their reader stalled"),
            keys: KeyMetrics::new(r),
            healthy: add(r, "healthy", "Whether /health answers 200"),
            certificate_expiry: add(
                r,
                "certificate_expiry_timestamp_seconds",
                "When the certificate runs out, or 0 without one",
            ),
        };
        (metrics, registry)
    }

    pub(super) fn count(&self, event: &Event) {
        let (flow, outcome) = match *event {
            Event::Session { goal, .. } => (goal_name(goal), "accepted"),
            Event::Refused { goal, .. } => (goal_name(goal), "refused"),
            Event::Failed { goal, .. } => (goal_name(goal), "failed"),
            Event::Synced { .. } => ("sync", "updated"),
            Event::Lost { reason, .. } => {
                self.sessions_lost.get_or_create(&[("cause", reason.name())]).inc();
                return;
            }
            _ => return,
        };
        self.handshakes.get_or_create(&[("flow", flow), ("outcome", outcome)]).inc();
    }

    pub(super) fn show(&self, status: &Status, healthy: bool) {
        set(&self.healthy, healthy);
        set(&self.certificate_expiry, status.validity.map_or(0, |validity| validity.until));
    }
}
