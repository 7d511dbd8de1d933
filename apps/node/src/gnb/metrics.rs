//! What a gNB counts. `docs/guide/monitoring.md` lists the same.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use unihand_eap::radius;
use unihand_protocol::gnb::{LogStatus, Status};
use unihand_protocol::{Error, Flow, GnbId};

use crate::metrics::{Counters, KeyMetrics, add, set};

type ByEpoch = Family<[(&'static str, u32); 1], Gauge>;

pub(super) struct Metrics {
    handshakes: Counters<3>,
    ignored: Counters<1>,
    sessions_ended: Counters<1>,
    alarms: Counters<1>,
    pub(super) links: Counter,
    pub(super) log_pages: Counter,
    pub(super) unsent: Counter,
    pub(super) overruns: Counter,
    pub(super) events_dropped: Counter,
    pub(super) batch_size: Histogram,
    pub(super) keys: KeyMetrics,
    pub(super) radius: RadiusMetrics,
    pub(super) healthy: Gauge,
    linked: Gauge,
    sessions: Gauge,
    offers: Gauge,
    attaches: Gauge,
    certificate_expiry: Gauge,
    log_version: ByEpoch,
    revoked: ByEpoch,
    heartbeat: ByEpoch,
    /// What the gauges by epoch show.
    logs: Vec<LogStatus>,
}

impl Metrics {
    /// Also gives the registry that holds them.
    pub(super) fn new(id: GnbId) -> (Self, Registry) {
        let (mut gnb, mut gateway) =
            (Registry::with_prefix("unihand_gnb"), Registry::with_prefix("unihand_gateway"));
        let r = &mut gnb;
        let batch_size = Histogram::new(exponential_buckets(1.0, 4.0, 6));
        r.register("batch_size", "Radio messages handled together", batch_size.clone());
        let metrics = Self {
            handshakes: add(r, "handshakes", "Handshakes answered"),
            ignored: add(r, "ignored", "Inputs ignored without an answer"),
            sessions_ended: add(r, "sessions_ended", "Sessions ended"),
            alarms: add(r, "alarms", "Faults that need an operator"),
            links: add(r, "links", "Connections that the AuC accepted"),
            log_pages: add(r, "log_pages", "Pages of the revocation log served to UEs"),
            unsent: add(r, "unsent", "Radio messages that could not be sent"),
            overruns: add(
                r,
                "overruns",
                "Lone handovers whose work outlasted the hold on their reply",
            ),
            events_dropped: add(r, "events_dropped", "Events dropped because their reader stalled"),
            batch_size,
            keys: KeyMetrics::new(r),
            radius: RadiusMetrics::new(r),
            healthy: add(r, "healthy", "Whether /health answers 200"),
            linked: add(r, "linked", "Whether the AuC has accepted the present connection"),
            sessions: add(r, "sessions", "Open sessions"),
            offers: add(r, "offers", "Open offers"),
            attaches: add(r, "pending_attaches", "Attaches that await the AuC"),
            certificate_expiry: add(
                r,
                "certificate_expiry_timestamp_seconds",
                "When the certificate runs out, or 0 without one",
            ),
            log_version: add(r, "log_version", "The newest version of the revocation log"),
            revoked: add(r, "revoked", "Identifiers in the revocation log"),
            heartbeat: add(r, "heartbeat_timestamp_seconds", "The time on the newest heartbeat"),
            logs: Vec::new(),
        };
        // Prometheus sees no increase in a series that first appears at 1.
        for cause in ["storage", "conflicting", "unexpected"] {
            metrics.alarms.get_or_create(&[("cause", cause)]).inc_by(0);
        }
        if id.gateway_number().is_none() {
            return (metrics, gnb);
        }
        metrics.register_for_gateway(&mut gateway);
        (metrics, gateway)
    }

    /// A gateway has no radio, and no use for the revocation logs.
    fn register_for_gateway(&self, r: &mut Registry) {
        r.register("alarms", "Faults that need an operator", self.alarms.clone());
        r.register("links", "Connections that the AuC accepted", self.links.clone());
        r.register("healthy", "Whether /health answers 200", self.healthy.clone());
        r.register("linked", "Whether the AuC has accepted the connection", self.linked.clone());
        let expiry = self.certificate_expiry.clone();
        r.register("certificate_expiry_timestamp_seconds", "When the certificate runs out", expiry);
    }

    pub(super) fn handshake(&self, flow: Flow, refusal: Option<Error>) {
        let (outcome, cause) = refusal.map_or(("accepted", "none"), |e| ("refused", e.label()));
        let labels = [("flow", crate::flow_name(flow)), ("outcome", outcome), ("cause", cause)];
        self.handshakes.get_or_create(&labels).inc();
    }

    pub(super) fn ignored(&self, error: Error) {
        self.ignored.get_or_create(&[("cause", error.label())]).inc();
    }

    pub(super) fn alarm(&self, error: Error) {
        self.alarms.get_or_create(&[("cause", error.label())]).inc();
    }

    pub(super) fn session_ended(&self, cause: &'static str) {
        self.sessions_ended.get_or_create(&[("cause", cause)]).inc();
    }

    pub(super) fn show(&mut self, status: &Status) {
        set(&self.linked, status.linked);
        set(&self.sessions, status.sessions);
        set(&self.offers, status.offers);
        set(&self.attaches, status.attaches);
        set(&self.certificate_expiry, status.certificate.map_or(0, |validity| validity.until));
        if self.logs != status.logs {
            self.logs.clone_from(&status.logs);
            [&self.log_version, &self.revoked, &self.heartbeat].into_iter().for_each(Family::clear);
            for log in &self.logs {
                let epoch = [("epoch", log.epoch)];
                set(&self.log_version.get_or_create(&epoch), log.version);
                set(&self.revoked.get_or_create(&epoch), log.revoked);
                set(&self.heartbeat.get_or_create(&epoch), log.heartbeat.unwrap_or(0));
            }
        }
    }
}

/// The metrics of the RADIUS server. A clone shares their values.
#[derive(Clone)]
pub(super) struct RadiusMetrics {
    authentications: Counters<2>,
    disconnects: Counters<1>,
    stations: Gauge,
    pending: Gauge,
}

impl RadiusMetrics {
    fn new(r: &mut Registry) -> Self {
        Self {
            authentications: add(r, "radius_authentications", "EAP authentications ended"),
            disconnects: add(r, "radius_disconnects", "Requests to disconnect a station"),
            stations: add(r, "radius_stations", "Stations that access points have keys for"),
            pending: add(r, "radius_pending_disconnects", "Disconnects not yet acknowledged"),
        }
    }

    pub(super) fn count(&self, event: radius::Event) {
        let ended = |outcome, cause| {
            self.authentications.get_or_create(&[("outcome", outcome), ("cause", cause)]).inc()
        };
        let disconnect = |outcome| self.disconnects.get_or_create(&[("outcome", outcome)]).inc();
        match event {
            radius::Event::Accepted => ended("accepted", "none"),
            radius::Event::Rejected(cause) => ended("rejected", cause.label()),
            radius::Event::Disconnected => disconnect("done"),
            radius::Event::DisconnectLate { .. } => disconnect("late"),
            radius::Event::DisconnectAbandoned => disconnect("abandoned"),
        };
    }

    pub(super) fn show(&self, status: radius::Status) {
        set(&self.stations, status.stations);
        set(&self.pending, status.disconnects);
    }
}
