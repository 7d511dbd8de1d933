//! The thread that joins a [`Client`] to its sockets and its device.

use std::net::SocketAddr;
use std::sync::{Arc, PoisonError};

use ipnet::IpNet;
use mio::Registry;
use tokio::sync::mpsc::UnboundedSender;
use unihand_daemon::Result;
use unihand_protocol::Exporter;
use unihand_protocol::gateway::UeKeys;

use super::client::{Change, Client};
use super::{Event, Options, Unanswered};
use crate::counters::Counters;
use crate::fair_queue::ROUND;
use crate::ip::{self, Echo};
use crate::quic::Cause;
use crate::system::device::Device;
use crate::system::routes;
use crate::system::socket::{Buffers, Socket};
use crate::system::worker::{Inbox, Pass};
use crate::time::Now;

pub(super) enum Command {
    UseCell(SocketAddr, Exporter, Arc<dyn UeKeys>),
    Keys(Arc<dyn UeKeys>),
    LeaveCell,
    Ping(u16),
}

pub(super) struct Driver {
    options: Options,
    client: Client,
    /// One for each of the client's paths, oldest first.
    sockets: Vec<(u64, Socket)>,
    /// The cell of the newest path.
    cell: Option<SocketAddr>,
    buffers: Buffers,
    device: Option<Device>,
    /// The addresses that the device was made for.
    addresses: Vec<IpNet>,
    /// Why the tunnel is down, as last reported.
    cause: Option<Cause>,
    events: UnboundedSender<Event>,
    unanswered: Unanswered,
    counters: Counters,
}

impl Driver {
    pub(super) fn new(
        options: Options,
        events: UnboundedSender<Event>,
        unanswered: Unanswered,
        counters: &Counters,
        registry: &Registry,
    ) -> Result<Self> {
        let create = |name| make_device(name, &[], &options, counters, registry);
        Ok(Self {
            device: options.tun.as_deref().map(create).transpose()?,
            options,
            client: Client::new(counters.clone())?,
            sockets: Vec::new(),
            cell: None,
            buffers: Buffers::default(),
            addresses: Vec::new(),
            cause: None,
            events,
            unanswered,
            counters: counters.clone(),
        })
    }

    pub(super) fn run(mut self, mut inbox: Inbox<Command>) {
        while let Some(commands) = inbox.commands() {
            let now = Now::read();
            commands.into_iter().for_each(|command| self.obey(command, inbox.registry(), now));
            match self.pass(inbox.registry(), now) {
                Ok(pass) => inbox.wait(pass),
                Err(error) => return self.report(Event::Failed(error)),
            }
        }
        self.client.close(Now::read());
        self.send();
    }

    fn obey(&mut self, command: Command, registry: &Registry, now: Now) {
        match command {
            Command::UseCell(cell, session, keys) => match Socket::towards(cell, registry) {
                Ok(socket) => {
                    let path = self.client.use_cell(cell, &session, keys, now);
                    self.sockets.extend(path.map(|path| (path, socket)));
                    self.cell = Some(cell);
                }
                Err(error) => self.report(Event::Failed(error)),
            },
            Command::Keys(keys) => self.client.set_keys(keys),
            Command::LeaveCell => self.client.leave_cell(),
            Command::Ping(sequence) => {
                let request = |own: &IpNet| Echo::request(own.addr(), ip::host(own, 1), sequence);
                if let Some(packet) =
                    self.client.addresses().first().and_then(|own| request(own).encode())
                {
                    self.client.send(&packet, now);
                }
            }
        }
    }

    fn pass(&mut self, registry: &Registry, now: Now) -> Result<Pass> {
        let mut busy = self.receive(now);
        if let Some(device) = &mut self.device {
            device.flush();
            // While the socket is full, packets wait in the device's own queue.
            if !self.client.is_backed_up() {
                busy |= device.read(ROUND / 2, |packet| self.client.send(packet, now))?;
            }
        }
        let was_backed_up = self.client.is_backed_up();
        let changes = self.client.tend(now);
        self.send();
        changes.into_iter().try_for_each(|change| self.on_change(change, registry))?;
        *self.unanswered.lock().unwrap_or_else(PoisonError::into_inner) =
            self.client.unanswered_since();
        let stalled = was_backed_up || self.client.is_backed_up();
        Ok(Pass { busy, stalled, deadline: self.client.deadline() })
    }

    fn receive(&mut self, now: Now) -> bool {
        let Self { client, sockets, buffers, device, events, .. } = self;
        let mut deliver = |packet: &[u8]| match device {
            Some(device) => device.write(packet),
            None => {
                if let Some(Echo { is_reply: true, sequence, .. }) = Echo::decode(packet) {
                    events.send(Event::Pong { sequence }).ok();
                }
            }
        };
        sockets.iter().fold(false, |busy, (path, socket)| {
            let take = |_, datagram: &mut [u8]| client.receive(*path, datagram, now, &mut deliver);
            socket.receive(buffers, ROUND, take) || busy
        })
    }

    fn send(&mut self) {
        self.sockets.retain(|(path, socket)| {
            self.client.outbox(*path).map(|outbox| socket.send(outbox, &self.counters)).is_some()
        });
    }

    fn on_change(&mut self, change: Change, registry: &Registry) -> Result<()> {
        match change {
            Change::Up(addresses) => {
                if addresses != self.addresses {
                    self.remake_device(&addresses, registry)?;
                }
                self.report(Event::Up { addresses: addresses.iter().map(IpNet::addr).collect() });
                (self.addresses, self.cause) = (addresses, None);
            }
            Change::Moved => {
                self.cell.into_iter().for_each(|cell| self.report(Event::Moved { cell }))
            }
            Change::Down(cause) if self.cause.as_ref() == Some(&cause) => {}
            Change::Down(cause) => {
                self.cause = Some(cause.clone());
                self.report(Event::Down { cause });
            }
        }
        Ok(())
    }

    /// A new device has none of the old one's addresses and routes.
    fn remake_device(&mut self, addresses: &[IpNet], registry: &Registry) -> Result<()> {
        let Some(name) = &self.options.tun else { return Ok(()) };
        let create =
            |addresses| make_device(name, addresses, &self.options, &self.counters, registry);
        let mut remake = || {
            self.device = None;
            let device = create(addresses).or_else(|error| match addresses {
                [ipv4, _] => {
                    tracing::warn!(cause = %error, "this machine may have IPv6 off; trying IPv4 alone");
                    create(std::slice::from_ref(ipv4))
                }
                _ => Err(error),
            });
            device.map(|device| self.device = Some(device))
        };
        if self.options.default_route { routes::blocking_default(remake) } else { remake() }
    }

    fn report(&self, event: Event) {
        self.events.send(event).ok();
    }
}

fn make_device(
    name: &str,
    addresses: &[IpNet],
    options: &Options,
    counters: &Counters,
    registry: &Registry,
) -> Result<Device> {
    let device = Device::create(name, addresses, registry, counters.clone())?;
    if options.default_route {
        device.take_default_route()?;
    }
    Ok(device)
}
