//! `GET /metrics` for Prometheus, and `GET /health` for whatever supervises a server.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{fmt, io};

use prometheus_client::encoding::text;
use prometheus_client::registry::Registry;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::{JoinHandle, JoinSet};
use tokio::time::{sleep, timeout};

use crate::error::{Error, Result};

/// The oldest connection makes room, so idle clients cannot lock a scraper out.
const MAX_CLIENTS: usize = 64;
const MAX_REQUEST: usize = 8192;
const PATIENCE: Duration = Duration::from_secs(5);
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

const PLAIN: &str = "text/plain; charset=utf-8";
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Series = dyn Fn(&mut String) -> fmt::Result + Send + Sync;

/// Whether a server can do its job, and if not, why. It begins as "starting".
#[derive(Clone, Debug)]
pub struct Health(Arc<Mutex<Result<(), &'static str>>>);

impl Default for Health {
    fn default() -> Self {
        Self(Arc::new(Mutex::new(Err("starting"))))
    }
}

impl Health {
    /// Sets what `/health` says from now on.
    pub fn set(&self, health: Result<(), &'static str>) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = health;
    }

    pub(crate) fn get(&self) -> Result<(), &'static str> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The value of a `cause` label.
pub fn cause(error: unihand_protocol::Error) -> &'static str {
    use unihand_protocol::Error as E;
    match error {
        E::Malformed(_) => "malformed",
        E::UnsupportedVersion(_) => "unsupported_version",
        E::Unexpected(_) => "unexpected",
        E::Unauthentic(_) => "unauthentic",
        E::Expired(_) => "expired",
        E::NotYetValid(_) => "not_yet_valid",
        E::Replayed(_) => "replayed",
        E::Conflicting(_) => "conflicting",
        E::TooLarge(_) => "too_large",
        E::WithdrawnEpoch(_) => "withdrawn_epoch",
        E::UnknownEpoch(_) => "unknown_epoch",
        E::Revoked => "revoked",
        E::NotRegistered => "not_registered",
        E::Denied => "denied",
        E::StaleLog => "stale_log",
        E::NoCertificate => "no_certificate",
        E::NoSession => "no_session",
        E::KeysExhausted => "keys_exhausted",
        E::AucUnreachable => "auc_unreachable",
        E::NoIssuingEpoch => "no_issuing_epoch",
        E::MissingEpochKeys(_) => "missing_epoch_keys",
        E::RolledBack => "rolled_back",
        E::TimedOut => "timed_out",
        E::Busy => "busy",
        E::Storage => "storage",
        E::DamagedRecord(_) => "damaged_record",
        _ => "other",
    }
}

/// An HTTP port with the two pages. Dropping it closes the port when the runtime next runs.
#[derive(Debug)]
pub struct Endpoint {
    address: SocketAddr,
    task: JoinSet<()>,
}

impl Endpoint {
    /// Serves `health`, and the OpenMetrics text that `series` appends to a page. It adds the counter
    /// `PREFIX_log_lines_dropped`, and the closing `# EOF`.
    ///
    /// # Errors
    ///
    /// [`Error::Socket`] if the address cannot be bound.
    pub async fn start(
        address: SocketAddr,
        prefix: &str,
        series: impl Fn(&mut String) -> fmt::Result + Send + Sync + 'static,
        health: Health,
    ) -> Result<Self> {
        let listener = TcpListener::bind(address).await.map_err(Error::socket(address))?;
        let address = listener.local_addr().map_err(Error::socket(address))?;
        let (mut own, mut task) = (Registry::with_prefix(prefix), JoinSet::new());
        let help = "Log lines dropped in a flood, or because their reader stalled";
        own.register("log_lines_dropped", help, crate::log::DROPPED.clone());
        task.spawn(accept(listener, Arc::new(Pages { series: Box::new(series), own, health })));
        Ok(Self { address, task })
    }

    /// The bound address.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Returns once the port is free.
    pub async fn close(mut self) {
        self.task.shutdown().await;
    }
}

async fn accept(listener: TcpListener, pages: Arc<Pages>) {
    let mut clients = VecDeque::<JoinHandle<_>>::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Most likely the process is out of descriptors, which takes time to mend.
            sleep(ACCEPT_PAUSE).await;
            continue;
        };
        clients.retain(|client| !client.is_finished());
        if clients.len() >= MAX_CLIENTS
            && let Some(oldest) = clients.pop_front()
        {
            oldest.abort();
        }
        clients.push_back(tokio::spawn(timeout(PATIENCE, Arc::clone(&pages).answer(stream))));
        tokio::task::yield_now().await;
    }
}

struct Pages {
    series: Box<Series>,
    own: Registry,
    health: Health,
}

impl Pages {
    async fn answer(self: Arc<Self>, mut stream: TcpStream) -> io::Result<()> {
        let mut request = Vec::new();
        let response = loop {
            let room = (MAX_REQUEST - request.len()) as u64;
            let ended = (&mut stream).take(room).read_buf(&mut request).await? == 0;
            let mut headers = [httparse::EMPTY_HEADER; 64];
            let mut parsed = httparse::Request::new(&mut headers);
            match (parsed.parse(&request), parsed.method, parsed.path) {
                (Ok(httparse::Status::Complete(_)), Some(method), Some(target)) => {
                    break self.respond(method, target);
                }
                (Ok(httparse::Status::Partial), ..) if !ended => {}
                _ => break head("400 Bad Request", PLAIN, ""),
            }
        };
        stream.write_all(response.as_bytes()).await?;
        stream.shutdown().await
    }

    fn respond(&self, method: &str, target: &str) -> String {
        let path = target.split_once('?').map_or(target, |(path, _)| path);
        let (status, kind, body) = match (method, path) {
            ("GET" | "HEAD", "/metrics") => {
                let mut body = String::new();
                match (self.series)(&mut body).and_then(|()| text::encode(&mut body, &self.own)) {
                    Ok(()) => ("200 OK", OPEN_METRICS, body),
                    Err(_) => ("500 Internal Server Error", PLAIN, String::new()),
                }
            }
            ("GET" | "HEAD", "/health") => match self.health.get() {
                Ok(()) => ("200 OK", PLAIN, "ok\n".into()),
                Err(reason) => ("503 Service Unavailable", PLAIN, format!("{reason}\n")),
            },
            ("GET" | "HEAD", _) => ("404 Not Found", PLAIN, "try /metrics or /health\n".into()),
            _ => ("501 Not Implemented", PLAIN, String::new()),
        };
        head(status, kind, &body) + if method == "HEAD" { "" } else { &body }
    }
}

fn head(status: &str, kind: &str, body: &str) -> String {
    let len = body.len();
    format!(
        "HTTP/1.1 {status}\r\ncontent-type: {kind}\r\ncontent-length: {len}\r\n\
         connection: close\r\n\r\n"
    )
}
