//! A server that has said that it is ready.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::{PATIENCE, Process, until};

/// An AuC or a gNB, with its metrics on.
pub struct Daemon {
    /// The process.
    pub process: Process,
    /// Where it serves.
    pub address: SocketAddr,
    metrics: SocketAddr,
}

impl Daemon {
    /// Waits for `process` to print its `ready` event.
    pub fn ready(mut process: Process) -> Result<Self> {
        until("a server is ready", || {
            process.check_running()?;
            Ok(process.with_output(|lines| !lines.is_empty()))
        })
        .with_context(|| process.log())?;
        let line = process.with_output(|lines| lines.first().cloned()).unwrap_or_default();
        let ready: Value = serde_json::from_str(&line)?;
        let address = |name: &str| -> Result<SocketAddr> {
            let address = ready.get(name).and_then(Value::as_str);
            Ok(address.with_context(|| format!("no `{name}` in {line}"))?.parse()?)
        };
        Ok(Self { address: address("listen")?, metrics: address("metrics")?, process })
    }

    /// The sum of a metric's series that have all of `labels`, such as `outcome="denied"`. The name
    /// lacks its `unihand_` prefix. A series that has not been counted yet is 0.
    pub fn metric(&self, name: &str, labels: &[&str]) -> Result<u64> {
        let page = self.get("/metrics")?;
        let values = page.lines().filter_map(|line| {
            let rest = line.strip_prefix("unihand_")?.strip_prefix(name)?;
            let (series, value) = rest.rsplit_once(' ')?;
            let is_it = series.is_empty() || series.starts_with('{');
            (is_it && labels.iter().all(|label| series.contains(label))).then_some(value)
        });
        Ok(values.map(str::parse::<u64>).sum::<Result<_, _>>()?)
    }

    /// Whether `/health` answers 200.
    pub fn is_healthy(&self) -> Result<bool> {
        Ok(self.get("/health")?.split(' ').nth(1) == Some("200"))
    }

    /// How many events it has printed. A gNB prints one for each UE that it admits.
    pub fn events(&self) -> usize {
        self.process.with_output(<[String]>::len)
    }

    /// The whole HTTP response for `/metrics` or `/health`.
    pub fn get(&self, path: &str) -> Result<String> {
        let mut stream = TcpStream::connect(self.metrics).with_context(|| self.process.log())?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all(format!("GET {path} HTTP/1.1\r\nhost: rig\r\n\r\n").as_bytes())?;
        let mut response = String::new();
        stream.read_to_string(&mut response)?;
        Ok(response)
    }
}
