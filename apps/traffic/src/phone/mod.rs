//! A phone's tunnel to the gateway.

mod client;
mod connection;
mod driver;

use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

pub use client::{Change, Client};
use driver::{Command, Driver};
use prometheus_client::registry::Registry;
use tokio::sync::mpsc::{UnboundedReceiver, unbounded_channel};
use unihand_daemon::{Error, Result};
use unihand_protocol::Exporter;
use unihand_protocol::gateway::UeKeys;

use crate::counters::Counters;
pub use crate::quic::Cause;
use crate::system::routes::Bypasses;
use crate::system::worker::{self, Worker};

/// How to run a tunnel.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The name of the TUN device to make. Without one, the tunnel can only [ping](Tunnel::ping).
    pub tun: Option<String>,
    /// Whether all traffic goes through the device, and not only that for the gateway's pool.
    pub default_route: bool,
}

/// What a tunnel reports.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// Packets flow, and the device has its addresses and routes. This follows each reconnection.
    Up {
        /// IPv4 first. There is at least one.
        addresses: Vec<IpAddr>,
    },
    /// The gateway has answered through the newest session, which now carries the packets.
    Moved {
        /// The cell of that session. A later one may already be on its way to the tunnel.
        cell: SocketAddr,
    },
    /// The tunnel is lost or refused. It reconnects by itself, and reports the same cause only once.
    Down {
        /// Why.
        cause: Cause,
    },
    /// The answer to a [ping](Tunnel::ping).
    Pong {
        /// The ping's number.
        sequence: u16,
    },
    /// The device or the thread has failed for good.
    Failed(Error),
}

/// When the gateway was first sent something that it has not answered.
type Unanswered = Arc<Mutex<Option<Instant>>>;

/// A tunnel on a thread of its own. Dropping it removes the device and the routes.
pub struct Tunnel {
    worker: Worker<Command>,
    events: Option<UnboundedReceiver<Event>>,
    unanswered: Unanswered,
    counters: Counters,
    bypasses: Option<Mutex<Bypasses>>,
}

impl Tunnel {
    /// Starts a tunnel that has no cell yet.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if the device cannot be made.
    pub fn start(options: Options) -> Result<Self> {
        let (counters, unanswered) = (Counters::default(), Unanswered::default());
        let (sender, events) = unbounded_channel();
        let bypasses = options.tun.as_deref().filter(|_| options.default_route).map(Bypasses::new);
        let worker = Worker::start(|registry| {
            let driver = Driver::new(options, sender, unanswered.clone(), &counters, registry)?;
            Ok(|inbox| driver.run(inbox))
        })?;
        Ok(Self {
            worker,
            events: Some(events),
            unanswered,
            counters,
            bypasses: bypasses.map(Mutex::new),
        })
    }

    /// Moves to the session of `keys`, from a new port. Packets stay on the last session until the
    /// gateway has answered through this one, for two seconds at most. Give each session only once.
    pub fn use_cell(&self, cell: SocketAddr, keys: &Exporter, ue: Arc<dyn UeKeys>) {
        *self.unanswered.lock().unwrap_or_else(PoisonError::into_inner) = None;
        self.worker.send(Command::UseCell(cell, keys.clone(), ue));
    }

    /// Takes the UE's epochs, when one has been withdrawn between sessions.
    pub fn set_keys(&self, ue: Arc<dyn UeKeys>) {
        self.worker.send(Command::Keys(ue));
    }

    /// Sends nothing until the next [`use_cell`](Self::use_cell). The addresses stay.
    pub fn leave_cell(&self) {
        self.worker.send(Command::LeaveCell);
    }

    /// With [`Options::default_route`], keeps a cell's address routed as it is without the tunnel.
    ///
    /// # Errors
    ///
    /// [`Error::Device`] if the route cannot be added.
    pub fn keep_outside(&self, cell: IpAddr) -> Result<()> {
        let Some(bypasses) = &self.bypasses else { return Ok(()) };
        bypasses.lock().unwrap_or_else(PoisonError::into_inner).add(cell)
    }

    /// Sends an ICMP echo to the gateway. Without a device, the answer is an [`Event::Pong`].
    pub fn ping(&self, sequence: u16) {
        self.worker.send(Command::Ping(sequence));
    }

    /// Waits for an event. Cancelling it loses none, and none follows [`Event::Failed`].
    pub async fn next_event(&mut self) -> Event {
        let Some(events) = &mut self.events else { return std::future::pending().await };
        let event = events.recv().await.unwrap_or_else(|| Event::Failed(worker::died()));
        if let Event::Failed(_) = event {
            self.events = None;
        }
        event
    }

    /// How long the gateway has left packets unanswered. Under traffic, this shows a dead cell.
    pub fn unanswered_for(&self) -> Duration {
        let since = *self.unanswered.lock().unwrap_or_else(PoisonError::into_inner);
        since.map_or(Duration::ZERO, |since| since.elapsed())
    }

    /// Adds the tunnel's counters to `registry`, under its prefix.
    pub fn register_metrics(&self, registry: &mut Registry) {
        self.counters.register(registry);
    }
}
