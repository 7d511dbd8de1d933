//! Serving gNBs. Three threads pass messages: the [`engine`] runs the state machine, with a pool
//! for its public-key work; the [`store_worker`] talks to the database; and one runs all [`connections`].
//! A fourth sees to the [`rotation`] of epochs and, in a suite whose credentials have no dates, a
//! fifth to [`lapses`].

mod connections;
mod engine;
mod lapses;
mod messages;
mod metrics;
mod monitor;
mod rotation;
mod store_worker;

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use engine::Engine;
use messages::Message;
use metrics::Metrics;
use monitor::Monitor;
use store_worker::StoreWorker;
use tokio::net::TcpSocket;
use tokio::runtime::Builder;
use unihand_daemon::Pool;
use unihand_daemon::metrics::{Endpoint, Health};
use unihand_protocol::{Config, SuiteEntry};

use crate::commands::Auc;
use crate::error::{Error, Result};
use crate::replica::Replica;

/// How long a stop waits for a database that does not answer.
const GRACE: Duration = Duration::from_secs(3);
/// After a restart, every gNB dials at once.
const BACKLOG: u32 = 4096;

/// How to serve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServeOptions {
    /// Where gNBs connect.
    pub listen: SocketAddr,
    /// Where to serve `/metrics` and `/health`.
    pub metrics: Option<SocketAddr>,
    /// Timers and limits, in place of the folder's.
    pub config: Option<Config>,
    /// Threads for public-key work, in place of one for each core.
    pub threads: Option<NonZeroUsize>,
    /// The file of the root key with which to sign epochs, in place of any in the folder.
    pub root_key: Option<PathBuf>,
}

impl ServeOptions {
    /// The defaults, at this address.
    pub fn new(listen: SocketAddr) -> Self {
        Self { listen, metrics: None, config: None, threads: None, root_key: None }
    }
}

/// Where a thread opens the AuC for work of its own.
#[derive(Clone)]
struct AucOpener {
    path: PathBuf,
    suite: SuiteEntry,
    config: Config,
}

impl AucOpener {
    fn open(&self) -> Result<Auc> {
        let mut auc = Auc::open(&self.path, &[self.suite])?;
        auc.config = self.config.clone();
        auc.forget_replica();
        Ok(auc)
    }
}

/// A replica that is serving, on threads of its own. Dropping it stops it.
///
/// It publishes each epoch as it falls due: one that was signed ahead, or else
/// one that it signs itself, if it has the root key.
#[derive(Debug)]
pub struct Server {
    address: SocketAddr,
    metrics: Option<SocketAddr>,
    engine: mpsc::Sender<Message>,
    /// Closes when the engine ends.
    running: tokio::sync::watch::Sender<()>,
    /// Closes when every thread has.
    threads: mpsc::Receiver<()>,
}

impl Server {
    /// Returns once it can serve.
    ///
    /// # Errors
    ///
    /// If a key or what is published is damaged, the root key given is not this network's, or an
    /// address cannot be bound.
    pub fn start(auc: Auc, options: ServeOptions) -> Result<Self> {
        options.root_key.as_deref().map(|path| auc.root_key(Some(path))).transpose()?;
        let Auc { folder, mut store, config, .. } = auc;
        let config = options.config.unwrap_or(config);
        let mut replica = Replica::new(&folder, config.clone())?;
        replica.load_logs(&mut store)?;
        let Replica { mut role, keyring, .. } = replica;
        role.set_workers(Arc::new(Pool::new(options.threads)?));
        let root_file = options.root_key.clone().unwrap_or_else(|| folder.root_key());
        let opener = AucOpener { path: folder.path, suite: folder.suite, config: config.clone() };

        let (health, (metrics, registry)) = (Health::default(), Metrics::new());
        let runtime = Builder::new_current_thread().enable_all().build().map_err(Error::Start)?;
        let (listener, address) = runtime
            .block_on(async { listen(options.listen) })
            .map_err(unihand_daemon::Error::socket(options.listen))?;
        let endpoint = options
            .metrics
            .map(|address| runtime.block_on(Endpoint::start(address, registry, health.clone())));
        let endpoint = endpoint.transpose()?;
        let scraped = endpoint.as_ref().map(Endpoint::address);

        let ((to_engine, inbox), (to_store, requests)) = (mpsc::channel(), mpsc::channel());
        let (running, engine_alive) = tokio::sync::watch::channel(());
        let (thread_alive, threads) = mpsc::channel();
        let spawn = |name: &str, work: Box<dyn FnOnce() + Send>| {
            let alive = thread_alive.clone();
            let thread = thread::Builder::new().name(name.into()).spawn(move || {
                work();
                drop(alive);
            });
            thread.map(drop).map_err(Error::Start)
        };
        let server = Self { address, metrics: scraped, engine: to_engine, running, threads };

        let (to_rotation, statuses) = mpsc::sync_channel(0);
        let mut followers = vec![to_rotation];
        let (place, counted, root_key) = (opener.clone(), metrics.clone(), options.root_key);
        let work = move || rotation::run(&place, root_key.as_deref(), &statuses, &counted);
        spawn("rotation", Box::new(work))?;
        if opener.suite.hides_holder {
            let ((to_lapses, statuses), place) = (mpsc::sync_channel(0), opener.clone());
            followers.push(to_lapses);
            spawn("lapses", Box::new(move || lapses::run(&place, &statuses)))?;
        }
        let monitor = Monitor::new(metrics.clone(), health, opener.clone(), root_file);
        let engine = Engine::new(role, to_store, monitor, followers);
        let work = move || {
            engine.run(&inbox);
            drop(engine_alive);
        };
        spawn("engine", Box::new(work))?;
        let store_worker = StoreWorker::new(opener, store, keyring, server.engine.clone(), metrics);
        spawn("store", Box::new(move || store_worker.run(&requests)))?;
        let (to_engine, running) = (server.engine.clone(), server.running.clone());
        let work = move || {
            runtime.spawn(connections::accept(listener, to_engine, config.handshake_timeout));
            runtime.block_on(running.closed());
            drop(endpoint);
        };
        spawn("links", Box::new(work))?;
        Ok(server)
    }

    /// Where gNBs connect.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where `/metrics` and `/health` are.
    pub fn metrics_address(&self) -> Option<SocketAddr> {
        self.metrics
    }

    /// Completes only if a bug has ended one of the server's threads.
    pub async fn broken(&self) {
        self.running.closed().await;
    }

    /// Closes every link. Whatever was answered is durable, and UEs repeat the rest.
    pub fn stop(self) {}
}

impl Drop for Server {
    fn drop(&mut self) {
        self.engine.send(Message::Stop).ok();
        self.threads.recv_timeout(GRACE).ok();
    }
}

fn listen(address: SocketAddr) -> std::io::Result<(tokio::net::TcpListener, SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    let listener = socket.listen(BACKLOG)?;
    let bound = listener.local_addr()?;
    Ok((listener, bound))
}
