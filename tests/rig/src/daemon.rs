//! A server that has said that it is ready.

use std::net::SocketAddr;

use anyhow::{Context, Result};

use crate::metrics::{Metrics, address_in};
use crate::{Namespace, Process};

/// An AuC, a gNB or a gateway, with its metrics on.
pub struct Daemon {
    /// The process.
    pub process: Process,
    /// Where it serves.
    pub address: SocketAddr,
    /// Where a gNB serves its access points, if it does.
    pub radius: Option<SocketAddr>,
    metrics: Metrics,
}

impl Daemon {
    /// Waits for `process` to print its `ready` event.
    pub fn ready(process: Process) -> Result<Self> {
        Self::ready_in(process, None)
    }

    pub(crate) fn ready_in(mut process: Process, namespace: Option<&Namespace>) -> Result<Self> {
        let ready = process.first_event()?;
        let metrics = Metrics::named_in(&ready, namespace)?;
        let radius = address_in(&ready, "radius").ok();
        Ok(Self { address: address_in(&ready, "listen")?, radius, metrics, process })
    }

    /// The sum of a metric's series that have all of `labels`, such as `outcome="denied"`. The name
    /// lacks its `unihand_` prefix. A series that has not been counted yet is 0.
    pub fn metric(&self, name: &str, labels: &[&str]) -> Result<u64> {
        self.metrics.sum(name, labels).with_context(|| self.process.log())
    }

    /// Whether `/health` answers 200.
    pub fn is_healthy(&self) -> Result<bool> {
        self.metrics.is_healthy().with_context(|| self.process.log())
    }

    /// How many events it has printed. A gNB prints one for each UE that it admits.
    pub fn events(&self) -> usize {
        self.process.with_output(<[String]>::len)
    }

    /// The whole HTTP response for `/metrics` or `/health`.
    pub fn get(&self, path: &str) -> Result<String> {
        self.metrics.get(path).with_context(|| self.process.log())
    }
}
