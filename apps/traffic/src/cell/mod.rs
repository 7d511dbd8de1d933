//! A cell's forwarding between its phones and the gateway.

mod forwarder;
mod link;

use std::net::{SocketAddr, UdpSocket};
use std::sync::Arc;

pub use forwarder::Forwarder;
pub use link::{Link, LinkChange};
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::registry::Registry;
use tokio::sync::mpsc::{Receiver, Sender, channel};
use tracing::{info, warn};
use unihand_daemon::{Error, Result};
use unihand_protocol::datagram::MAX_DATAGRAM;
use unihand_protocol::gateway::NodeKeys;
use unihand_protocol::gnb::Event;

use crate::counters::{Counters, Dropped};
use crate::fair_queue::ROUND;
use crate::hop;
use crate::quic::Cause;
use crate::system::socket::{Buffers, Socket};
use crate::system::worker::{self, Inbox, Pass, Worker};
use crate::time::Now;

/// This holds the datagrams of a few thousand UEs that start together.
const MAX_SIGNALLING: usize = 4096;

/// The datagrams on the radio that are not traffic, with their senders.
pub type Signalling = Receiver<(SocketAddr, Vec<u8>)>;

enum Command {
    Keys(Arc<dyn NodeKeys>),
    Event(Event),
    Send(SocketAddr, Vec<u8>),
}

/// A [`Forwarder`] on a thread of its own, so that public-key work delays no packet.
pub struct Forwarding {
    worker: Worker<Command>,
    /// The thread holds the other end.
    running: Sender<()>,
}

impl Forwarding {
    /// Becomes the only reader of `radio`. The caller may keep a clone to send on.
    ///
    /// # Errors
    ///
    /// If the system refuses a socket or a thread.
    pub fn start(
        radio: UdpSocket,
        gateway: SocketAddr,
        keys: Arc<dyn NodeKeys>,
        metrics: &mut Registry,
    ) -> Result<(Self, Signalling)> {
        let (counters, linked) = (Counters::default(), Gauge::default());
        counters.register(metrics);
        metrics.register("gateway_linked", "Whether traffic can reach the gateway", linked.clone());
        let ((signalling, receiver), (running, held)) = (channel(MAX_SIGNALLING), channel(1));
        let worker = Worker::start(|registry| {
            let driver = Driver {
                forwarder: Forwarder::new(gateway, keys, counters.clone())?,
                gateway,
                radio: Socket::new(radio, registry).map_err(Error::System)?,
                backhaul: Socket::towards(gateway, registry)?,
                buffers: Buffers::default(),
                signalling,
                counters,
                linked,
                cause: None,
            };
            Ok(|inbox| {
                driver.run(inbox);
                drop(held);
            })
        })?;
        Ok((Self { worker, running }, receiver))
    }

    /// Completes only if the thread has failed.
    pub async fn failure(&self) -> Error {
        self.running.closed().await;
        worker::died()
    }

    /// Takes the cell's latest certificate and epochs.
    pub fn set_keys(&self, keys: Arc<dyn NodeKeys>) {
        self.worker.send(Command::Keys(keys));
    }

    /// Follows the sessions of the cell's role. It must see every event.
    pub fn on_event(&self, event: &Event) {
        if matches!(
            event,
            Event::Admitted { .. } | Event::Confirmed(_) | Event::SessionEnded { .. }
        ) {
            self.worker.send(Command::Event(event.clone()));
        }
    }

    /// Sends a datagram for which traffic has left the radio's socket no room.
    pub fn send_when_free(&self, to: SocketAddr, datagram: Vec<u8>) {
        self.worker.send(Command::Send(to, datagram));
    }
}

struct Driver {
    forwarder: Forwarder,
    gateway: SocketAddr,
    radio: Socket,
    backhaul: Socket,
    buffers: Buffers,
    signalling: Sender<(SocketAddr, Vec<u8>)>,
    counters: Counters,
    linked: Gauge,
    /// Why the link is down, as last logged.
    cause: Option<Cause>,
}

impl Driver {
    fn run(mut self, mut inbox: Inbox<Command>) {
        while let Some(commands) = inbox.commands() {
            commands.into_iter().for_each(|command| self.obey(command));
            let pass = self.pass(inbox.registry());
            inbox.wait(pass);
        }
        self.forwarder.link.close(Now::read());
        self.backhaul.send(&mut self.forwarder.link.outbox, &self.counters);
    }

    fn obey(&mut self, command: Command) {
        match command {
            Command::Keys(keys) => self.forwarder.set_keys(keys),
            Command::Event(event) => self.forwarder.on_event(&event),
            Command::Send(..) if self.forwarder.radio.trains.len() >= MAX_SIGNALLING => {
                self.counters.drop(Dropped::QueueFull);
            }
            Command::Send(to, datagram) => self.forwarder.radio.push(to.into(), &datagram),
        }
    }

    fn pass(&mut self, registry: &mio::Registry) -> Pass {
        let now = Now::read();
        let mut busy = self.receive(now);
        if let Some(change) = self.forwarder.tend(now) {
            self.on_change(change, registry);
        }
        let Forwarder { link, radio, .. } = &mut self.forwarder;
        self.backhaul.send(&mut link.outbox, &self.counters);
        self.radio.send(radio, &self.counters);
        let stalled = !link.outbox.is_empty() || !radio.is_empty();
        busy |= self.forwarder.is_busy();
        Pass { busy, stalled, deadline: self.forwarder.deadline() }
    }

    /// Reads more than a round, so that a flood overflows its own queue and not the socket's.
    fn receive(&mut self, now: Now) -> bool {
        let Self { forwarder, buffers, .. } = self;
        let from_phones = self.radio.receive(buffers, 4 * ROUND, |from, datagram| {
            if hop::is_traffic(datagram) {
                return forwarder.on_uplink(from, datagram);
            }
            // The spare byte shows the role that a datagram was too long.
            let kept = datagram.get(..=MAX_DATAGRAM).unwrap_or(datagram).to_vec();
            if self.signalling.try_send((from.address, kept)).is_err() {
                self.counters.drop(Dropped::QueueFull);
            }
        });
        let downlink = |_, datagram: &mut [u8]| forwarder.on_downlink(datagram, now);
        self.backhaul.receive(buffers, 4 * ROUND, downlink) || from_phones
    }

    fn on_change(&mut self, change: LinkChange, registry: &mio::Registry) {
        let gateway = self.gateway;
        self.linked.set((change == LinkChange::Up).into());
        match change {
            // With the old port, the try fails at worst.
            LinkChange::Dialling => {
                if let Ok(socket) = Socket::towards(gateway, registry) {
                    self.backhaul = socket;
                }
            }
            LinkChange::Up => {
                info!(%gateway, "linked to the gateway");
                self.cause = None;
            }
            LinkChange::Down(cause) if self.cause.as_ref() == Some(&cause) => {}
            LinkChange::Down(cause) => {
                warn!(%gateway, %cause, "no link to the gateway");
                self.cause = Some(cause);
            }
        }
    }
}
