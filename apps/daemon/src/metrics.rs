//! `GET /metrics` for Prometheus, and `GET /health` for whatever supervises a server.

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{fmt, future};

use hyper::header::{ACCEPT, CONTENT_TYPE, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::TokioIo;
use mediatype::{MediaTypeList, ReadParams, names};
use prometheus_client::encoding::{prometheus_text, text};
use prometheus_client::registry::Registry;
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

    /// What `/health` says.
    pub fn get(&self) -> Result<(), &'static str> {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An HTTP port with the two pages. Dropping it closes the port when the runtime next runs.
#[derive(Debug)]
pub struct Endpoint {
    address: SocketAddr,
    task: JoinSet<()>,
}

impl Endpoint {
    /// Serves `health`, and the series in `registry`, to which it adds `log_lines_dropped`.
    ///
    /// # Errors
    ///
    /// [`Error::Socket`] if the address cannot be bound.
    pub async fn start(
        address: SocketAddr,
        mut registry: Registry,
        health: Health,
    ) -> Result<Self> {
        let listener = TcpListener::bind(address).await.map_err(Error::socket(address))?;
        let address = listener.local_addr().map_err(Error::socket(address))?;
        let help = "Log lines dropped in a flood, or because their reader stalled";
        registry.register("log_lines_dropped", help, crate::log::DROPPED.clone());
        let mut task = JoinSet::new();
        task.spawn(accept(listener, Arc::new(Pages { registry, health })));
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
    registry: Registry,
    health: Health,
}

impl Pages {
    /// Answers one request. Whatever goes wrong with it is the client's concern.
    async fn answer(self: Arc<Self>, stream: TcpStream) {
        let service = service_fn(move |request| future::ready(self.respond(&request)));
        let mut server = http1::Builder::new();
        server.keep_alive(false).half_close(true).max_buf_size(MAX_REQUEST);
        server.serve_connection(TokioIo::new(stream), service).await.ok();
    }

    fn respond<B>(&self, request: &Request<B>) -> Result<Response<String>, fmt::Error> {
        let mut body = String::new();
        let (status, kind) = match request.uri().path() {
            _ if ![Method::GET, Method::HEAD].contains(request.method()) => {
                (StatusCode::NOT_IMPLEMENTED, PLAIN)
            }
            "/metrics" if prefers_open_metrics(request) => {
                text::encode(&mut body, &self.registry)?;
                (StatusCode::OK, OPEN_METRICS)
            }
            "/metrics" => {
                prometheus_text::encode(&mut body, &self.registry)?;
                (StatusCode::OK, prometheus_text::CONTENT_TYPE)
            }
            "/health" => {
                let health = self.health.get();
                body = format!("{}\n", health.err().unwrap_or("ok"));
                (health.map_or(StatusCode::SERVICE_UNAVAILABLE, |()| StatusCode::OK), PLAIN)
            }
            _ => {
                body.push_str("try /metrics or /health\n");
                (StatusCode::NOT_FOUND, PLAIN)
            }
        };
        let mut response = Response::new(body);
        *response.status_mut() = status;
        response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(kind));
        Ok(response)
    }
}

/// Whether `Accept` names OpenMetrics, and weighs it no lower than Prometheus's own text format.
/// Every tool reads the latter, so it is the default.
fn prefers_open_metrics<B>(request: &Request<B>) -> bool {
    let values = request.headers().get_all(ACCEPT).iter().filter_map(|value| value.to_str().ok());
    let ranges: Vec<_> = values.flat_map(MediaTypeList::new).flatten().collect();
    let weight = |(ty, subty): (&str, &str)| {
        let named = ranges.iter().filter(|range| range.ty == ty && range.subty == subty);
        let weights = named.map(|range| range.get_param(names::Q));
        weights.map(|q| q.map_or(1.0, |q| q.as_str().parse().unwrap_or(0.0))).reduce(f32::max)
    };
    let plain = [("text", "plain"), ("text", "*"), ("*", "*")].into_iter().find_map(weight);
    let open = weight(("application", "openmetrics-text"));
    open.is_some_and(|open| open > 0.0 && open >= plain.unwrap_or(0.0))
}
