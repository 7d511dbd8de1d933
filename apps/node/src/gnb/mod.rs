//! The gNB as a server: UDP stands in for its radio, and TCP carries its link to the AuC.

mod backhaul;
#[doc(hidden)]
pub mod carrier;
#[doc(hidden)]
pub mod gateway;
mod gatherer;
mod health;
#[cfg_attr(not(unix), path = "health_socket/unsupported.rs")]
mod health_socket;
mod metrics;
mod peers;
mod radius;
mod reply_timer;
mod server;
mod store;
mod traffic;
mod udp;
mod writer;

use std::net::SocketAddr;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::pin::pin;
use std::sync::Arc;

use carrier::Carrier;
pub use radius::RadiusOptions;
use server::Server;
pub(crate) use store::{first_state, read as stored_records};
use traffic::DataPath;
use udp::Udp;
use unihand_daemon::party::STATE;
use unihand_daemon::{Error, Pool, Result, file};
use unihand_protocol::gnb::{GnbRole, Status};
use unihand_protocol::storage::MemoryStore;
use unihand_protocol::{Config, Flow, KeyId, SuiteEntry, Workers};

use crate::key_log::KeyLogFile;
use crate::tap::Tap;

/// The most messages that the role is given at once, for each of its threads.
const BATCH_PER_THREAD: usize = 64;

/// How to run a gNB.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The UDP address of its radio.
    pub listen: SocketAddr,
    /// The `HOST:PORT` of each AuC replica, in the order to try them. Names are looked up anew for
    /// each connection.
    pub aucs: Vec<String>,
    /// The UDP address of the gateway to which it forwards its UEs' traffic, if any.
    pub gateway: Option<SocketAddr>,
    /// Where to serve metrics and health, if anywhere.
    pub metrics: Option<SocketAddr>,
    /// The protocol's timers and limits.
    pub config: Config,
    /// How many threads share the public-key work. Without it, one for each core.
    pub threads: Option<NonZeroUsize>,
    /// A pcapng file for the radio's datagrams. If a write to it fails, the gNB logs that and goes
    /// on without it.
    pub capture: Option<PathBuf>,
    /// Where to make a Unix socket, with mode 0600, that gives each session's K_gNB and its end to
    /// processes of the same user. `docs/reference/5g.md` has its lines.
    pub key_socket: Option<PathBuf>,
    /// **For debugging only.** A file to which the secret of every handshake is appended.
    pub key_log: Option<PathBuf>,
    /// Whether to be the RADIUS server of Wi-Fi access points too, as in `docs/guide/wifi.md`.
    pub radius: Option<RadiusOptions>,
}

impl Options {
    /// The defaults for everything but the addresses.
    pub fn new(listen: SocketAddr, aucs: Vec<String>) -> Self {
        Self {
            listen,
            aucs,
            gateway: None,
            metrics: None,
            config: Config::default(),
            threads: None,
            capture: None,
            key_socket: None,
            key_log: None,
            radius: None,
        }
    }
}

/// What a running gNB reports. None of it identifies a subscriber.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// It can admit UEs, and has caught up with the AuC unless none would answer. This comes once,
    /// and first.
    #[non_exhaustive]
    Ready {
        /// The bound address of its radio.
        listen: SocketAddr,
        /// The bound address of its metrics.
        metrics: Option<SocketAddr>,
        /// The bound address of its RADIUS server.
        radius: Option<SocketAddr>,
    },
    /// It admitted a UE.
    #[non_exhaustive]
    Session {
        /// The fingerprint of the session's key.
        key_id: KeyId,
        /// Which handshake it was.
        flow: Flow,
    },
    /// A revocation ended a session.
    #[non_exhaustive]
    SessionRevoked {
        /// The fingerprint of the session's key.
        key_id: KeyId,
    },
}

/// Runs the gNB of `folder` until `stop` completes.
///
/// `report` must not block, and returns whether it could take the event; those that it could not
/// are counted. Public-key work and the hold on its replies keep the calling thread busy, so give the
/// gNB a runtime of its own.
///
/// # Errors
///
/// If the folder is in use or damaged, or an address or a path in `options` cannot be used. Once it
/// runs, nothing that happens on the network or the disk stops it.
pub async fn serve(
    folder: &Path,
    suites: &[SuiteEntry],
    options: Options,
    report: impl FnMut(Event) -> bool,
    stop: impl Future<Output = ()>,
) -> Result<()> {
    serve_with(folder, suites, options, Vec::new(), report, stop).await
}

/// As [`serve`], with more carriers beside UDP.
#[doc(hidden)]
pub async fn serve_with(
    folder: &Path,
    suites: &[SuiteEntry],
    mut options: Options,
    carriers: Vec<Box<dyn Carrier>>,
    report: impl FnMut(Event) -> bool,
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let (store, records) = store::Store::open(folder)?;
    let (suite, mut role) = open(folder, suites, records, options.config.clone())?;
    if role.status().id.gateway_number().is_some() {
        let problem = "the folder is a gateway's, not a gNB's";
        return Err(Error::Folder { path: folder.into(), problem });
    }
    tracing::info!(gnb = role.status().id.0, suite = suite.name, "starting");
    if let Some(path) = &options.key_log {
        role.set_key_log(Arc::new(KeyLogFile::open(path)?));
        let file = path.display();
        tracing::warn!(%file, "whoever reads the key log can open every session of this run");
    }
    let pool = Pool::new(options.threads)?;
    let batch_size = BATCH_PER_THREAD * pool.threads();
    role.set_workers(Arc::new(pool));
    let mut udp = Udp::bind(options.listen, &options.config).await?;
    options.listen = udp.address;
    let (capture, mut stop) = (options.capture.clone(), pin!(stop));
    let gateway = options.gateway;
    let data_path = |keys, registry: &mut _| match gateway {
        Some(gateway) => udp.forward_traffic(gateway, keys, registry).map(DataPath::Cell),
        None => Ok(DataPath::None),
    };
    let mut server =
        Server::start(role, folder, store, options, batch_size, data_path, report).await?;
    // The capture is opened last, so that a gNB that cannot start leaves the previous capture alone.
    if let Some(path) = capture {
        tokio::select! {
            tap = Tap::open(&path, suite) => udp.tap = Some(tap?),
            // A named pipe may never get a reader.
            () = &mut stop => {
                server.finish().await;
                return Ok(());
            }
        }
    }
    server.carriers.add(Box::new(udp));
    carriers.into_iter().for_each(|carrier| server.carriers.add(carrier));
    server.run(stop).await?;
    tracing::info!("stopped");
    Ok(())
}

/// What the gNB of `folder` has stored, whether or not it is running.
///
/// # Errors
///
/// If the folder is not an enrolled gNB's, or is damaged.
#[doc(hidden)]
pub fn stored_status(folder: &Path, suites: &[SuiteEntry]) -> Result<(SuiteEntry, Status)> {
    let (suite, role) = open(folder, suites, store::read(folder)?, Config::default())?;
    Ok((suite, role.status()))
}

/// What `/health` of the gNB that runs in `folder` says, or `None` if none can be reached there.
#[doc(hidden)]
pub fn running_health(folder: &Path) -> Option<Result<(), String>> {
    health_socket::ask(folder)
}

fn open(
    folder: &Path,
    suites: &[SuiteEntry],
    records: MemoryStore,
    config: Config,
) -> Result<(SuiteEntry, Box<dyn GnbRole>)> {
    let any = records.iter().next().map(|(_, record)| record.expose()).unwrap_or_default();
    let suite = file::suite_of(any, suites, &folder.join(STATE))?;
    Ok((suite, (suite.open_gnb)(&records, config).map_err(Error::record(folder))?))
}
