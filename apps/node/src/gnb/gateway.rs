//! The gateway as a server. It keeps its link, its certificate and its store as a gNB does, and has
//! the phones' tunnels in place of a radio.

use std::net::{SocketAddr, UdpSocket};
use std::path::Path;

use unihand_daemon::{Error, Result};
use unihand_protocol::{Config, SuiteEntry};
pub use unihand_traffic::gateway::{IpNet, Pool, PoolError};
use unihand_traffic::gateway::{Parts, Routing};

use super::Event;
use super::server::Server;
use super::store::Store;
use super::traffic::DataPath;

/// The file in a gateway's folder that says who has which address.
const LEASES: &str = "leases";

/// How to run a gateway.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The UDP address at which cells reach it.
    pub listen: SocketAddr,
    /// The `HOST:PORT` of each AuC replica, in the order to try them.
    pub aucs: Vec<String>,
    /// The addresses to give out. It takes the first for itself.
    pub pool: Pool,
    /// The name of the TUN device to make. Without one, it only answers pings to its own address.
    pub tun: Option<String>,
    /// Where to serve metrics and health, if anywhere.
    pub metrics: Option<SocketAddr>,
    /// The protocol's timers and limits.
    pub config: Config,
}

impl Options {
    /// The defaults for everything but the addresses.
    pub fn new(listen: SocketAddr, aucs: Vec<String>, pool: Pool) -> Self {
        Self { listen, aucs, pool, tun: None, metrics: None, config: Config::default() }
    }
}

/// Runs the gateway of `folder` until `stop` completes. Its only event is [`Event::Ready`].
///
/// # Errors
///
/// If the folder is in use, damaged or not a gateway's, an address cannot be used, or the device
/// cannot be made or is deleted.
pub async fn serve(
    folder: &Path,
    suites: &[SuiteEntry],
    options: Options,
    report: impl FnMut(Event) -> bool,
    stop: impl Future<Output = ()>,
) -> Result<()> {
    let Options { listen, aucs, pool, tun, metrics, config } = options;
    let (store, records) = Store::open(folder)?;
    let (suite, role) = super::open(folder, suites, records, config.clone())?;
    let number = role.status().id.gateway_number().ok_or_else(|| Error::Folder {
        path: folder.into(),
        problem: "the folder is a gNB's, not a gateway's",
    })?;
    tracing::info!(gateway = number, suite = suite.name, "starting");
    let socket = UdpSocket::bind(listen).map_err(Error::socket(listen))?;
    let listen = socket.local_addr().map_err(Error::socket(listen))?;
    let options = super::Options { metrics, config, ..super::Options::new(listen, aucs) };
    let data_path = |keys, registry: &mut _| {
        let parts = Parts { socket, tun, pool, leases: folder.join(LEASES), keys };
        Routing::start(parts, registry).map(DataPath::Gateway)
    };
    Server::start(role, folder, store, options, 1, data_path, report).await?.run(stop).await?;
    tracing::info!("stopped");
    Ok(())
}
