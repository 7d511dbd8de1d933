//! How a running UE shows itself: events, logs, metrics and health.

use std::collections::HashSet;
use std::net::{IpAddr, SocketAddr};

use prometheus_client::registry::Registry;
use tracing::{debug, info, warn};
use unihand_daemon::Result;
use unihand_daemon::metrics::{Endpoint, Health};
use unihand_protocol::ue::Status;

use super::metrics::Metrics;
use super::{Event, Serving, goal_name};

/// More troubles than this are forgotten, and so logged again.
const MAX_LOGGED: usize = 256;

pub(super) struct Reporter<R> {
    report: R,
    metrics: Metrics,
    endpoint: Option<Endpoint>,
    health: Health,
    ready: bool,
    /// The troubles since the last session began. A search meets each of them again and again.
    logged: HashSet<(SocketAddr, String)>,
}

impl<R: FnMut(Event) -> bool> Reporter<R> {
    pub(super) async fn start(
        report: R,
        (metrics, registry): (Metrics, Registry),
        address: Option<SocketAddr>,
    ) -> Result<Self> {
        let health = Health::default();
        let endpoint = match address {
            Some(address) => Some(Endpoint::start(address, registry, health.clone()).await?),
            None => None,
        };
        Ok(Self { report, metrics, endpoint, health, ready: false, logged: HashSet::new() })
    }

    /// `service` is the UE's session and addresses, or else what it lacks.
    pub(super) fn show(
        &mut self,
        status: &Status,
        service: Result<(Serving, &[IpAddr]), &'static str>,
    ) {
        self.health.set(service.map(drop));
        self.metrics.show(status, service.is_ok());
        if let Ok((serving, addresses)) = service
            && !std::mem::replace(&mut self.ready, true)
        {
            info!(gnb = serving.gnb.0, cell = %serving.cell, "in service");
            let metrics = self.endpoint.as_ref().map(Endpoint::address);
            self.tell(Event::Ready { serving, addresses: addresses.into(), metrics });
        }
    }

    pub(super) fn tell(&mut self, event: Event) {
        self.log(&event);
        self.metrics.count(&event);
        if self.ready && !(self.report)(event) {
            self.metrics.events_dropped.inc();
        }
    }

    pub(super) async fn finish(self) {
        if let Some(endpoint) = self.endpoint {
            endpoint.close().await;
        }
    }

    fn log(&mut self, event: &Event) {
        let (goal, cell, cause) = match event {
            Event::Session { goal, serving } => {
                self.logged.clear();
                return debug!(flow = goal_name(*goal), cell = %serving.cell, "accepted");
            }
            Event::Lost { serving, reason } => {
                return warn!(cell = %serving.cell, reason = reason.name(), "lost the session");
            }
            Event::TunnelDown { cause } => return warn!(cause, "the tunnel is down"),
            Event::Refused { goal, cell, .. } => (goal, cell, "the network refused the UE"),
            Event::Failed { goal, cell, cause } => (goal, cell, cause.as_str()),
            _ => return,
        };
        if self.logged.len() == MAX_LOGGED {
            self.logged.clear();
        }
        let flow = goal_name(*goal);
        if self.logged.insert((*cell, format!("{flow} {cause}"))) {
            warn!(flow, %cell, cause, "a handshake did not succeed");
        }
    }
}
