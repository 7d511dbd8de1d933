//! Reading a process's `/metrics` and `/health`.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};

use anyhow::{Context, Result};
use serde_json::Value;

use crate::{Namespace, PATIENCE};

pub(crate) struct Metrics {
    address: SocketAddr,
    namespace: Option<Namespace>,
}

impl Metrics {
    pub(crate) fn named_in(ready: &Value, namespace: Option<&Namespace>) -> Result<Self> {
        Ok(Self { address: address_in(ready, "metrics")?, namespace: namespace.cloned() })
    }

    pub(crate) fn sum(&self, name: &str, labels: &[&str]) -> Result<u64> {
        let page = self.get("/metrics")?;
        let values = page.lines().filter_map(|line| {
            let rest = line.strip_prefix("unihand_")?.strip_prefix(name)?;
            let (series, value) = rest.rsplit_once(' ')?;
            let is_it = series.is_empty() || series.starts_with('{');
            (is_it && labels.iter().all(|label| series.contains(label))).then_some(value)
        });
        Ok(values.map(str::parse::<u64>).sum::<Result<_, _>>()?)
    }

    pub(crate) fn is_healthy(&self) -> Result<bool> {
        Ok(self.get("/health")?.split(' ').nth(1) == Some("200"))
    }

    pub(crate) fn get(&self, path: &str) -> Result<String> {
        let connect = || Ok(TcpStream::connect(self.address)?);
        let mut stream = self.namespace.as_ref().map_or_else(connect, |it| it.enter(connect))?;
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.write_all(
            format!("GET {path} HTTP/1.1\r\nhost: rig\r\nconnection: close\r\n\r\n").as_bytes(),
        )?;
        let mut response = String::new();
        stream.read_to_string(&mut response)?;
        Ok(response)
    }
}

pub(crate) fn address_in(event: &Value, name: &str) -> Result<SocketAddr> {
    let address = event.get(name).and_then(Value::as_str);
    Ok(address.with_context(|| format!("no `{name}` in {event}"))?.parse()?)
}
