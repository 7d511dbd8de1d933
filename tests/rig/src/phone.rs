//! A `ue run` that has said that it is ready.

use std::net::IpAddr;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::metrics::Metrics;
use crate::{Namespace, Process, until};

/// A running UE, with its metrics on.
pub struct Phone {
    /// The process.
    pub process: Process,
    /// The address of its device, if it has one.
    pub address: Option<IpAddr>,
    metrics: Metrics,
}

impl Phone {
    /// Waits for `process`, which may run in a namespace, to print its `ready` event.
    pub fn ready(mut process: Process, namespace: Option<&Namespace>) -> Result<Self> {
        let ready = process.first_event()?;
        let address = ready.get("address").and_then(Value::as_str).map(str::parse).transpose()?;
        Ok(Self { address, metrics: Metrics::named_in(&ready, namespace)?, process })
    }

    /// As [`Daemon::metric`](crate::Daemon::metric).
    pub fn metric(&self, name: &str, labels: &[&str]) -> Result<u64> {
        self.metrics.sum(name, labels).with_context(|| self.process.log())
    }

    /// Whether `/health` answers 200.
    pub fn is_healthy(&self) -> Result<bool> {
        self.metrics.is_healthy().with_context(|| self.process.log())
    }

    /// Its events of one kind so far.
    pub fn events(&self, kind: &str) -> Vec<Value> {
        self.process.with_output(|lines| {
            let events = lines.iter().filter_map(|line| serde_json::from_str::<Value>(line).ok());
            events.filter(|event| event.get("event").is_some_and(|it| it == kind)).collect()
        })
    }

    /// Waits for its `number`th event of one kind, counting from 1.
    pub fn await_event(&self, kind: &str, number: usize) -> Result<Value> {
        let what = format!("the UE has printed `{kind}` {number} times");
        until(&what, || Ok(self.events(kind).len() >= number))
            .with_context(|| self.process.log())?;
        Ok(self.events(kind).swap_remove(number - 1))
    }
}
