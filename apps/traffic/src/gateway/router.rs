//! Carrying packets between the gateway's tunnels and its device, with no I/O.

use std::sync::Arc;
use std::time::Instant;

use bytes::{Buf, BytesMut};
use unihand_daemon::Result;
use unihand_protocol::gateway::{Holder, NodeKeys};

use super::cells::{Cells, Route};
use super::claims::{Claims, Question};
use super::leases::Leases;
use super::pool::Pool;
use super::tunnel::Tunnel;
use super::tunnels::{Id, Tunnels};
use crate::counters::{Counters, Dropped};
use crate::fair_queue::{FairQueue, ROUND, TURN};
use crate::outbox::{Outbox, Peer};
use crate::quic::{Accepted, Acceptor, Channel, NOWHERE, Purpose, Refusal};
use crate::time::{Now, earliest};
use crate::visit::{self, Notice, SESSION_ENDED};
use crate::{hop, ip};

/// The bit of a QUIC packet's first byte that marks the packets of a handshake.
const LONG_HEADER: u8 = 0x80;

/// How many parties a gateway knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Census {
    /// Cells with a link.
    pub cells: usize,
    /// Phones with a tunnel and an address.
    pub phones: usize,
    /// Addresses that are leased, whether or not their phones have a tunnel.
    pub leases: usize,
}

/// The gateway's part of the data path.
pub struct Router {
    keys: Arc<dyn NodeKeys>,
    counters: Counters,
    acceptor: Acceptor,
    cells: Cells,
    tunnels: Tunnels,
    claims: Claims,
    uplink: FairQueue<Route>,
    scratch: Vec<u8>,
}

impl Router {
    /// A router without cells or phones.
    ///
    /// # Errors
    ///
    /// If TLS cannot be set up.
    pub fn new(
        pool: Pool,
        leases: Leases,
        keys: Arc<dyn NodeKeys>,
        counters: Counters,
    ) -> Result<Self> {
        Ok(Self {
            keys,
            counters,
            acceptor: Acceptor::new(Purpose::Tunnel)?,
            cells: Cells::new()?,
            tunnels: Tunnels::default(),
            claims: Claims::new(pool, leases),
            uplink: FairQueue::default(),
            scratch: Vec::new(),
        })
    }

    /// Takes the gateway's latest certificate and epochs.
    pub fn set_keys(&mut self, keys: Arc<dyn NodeKeys>) {
        if keys.checks_claims() && !self.keys.checks_claims() {
            self.tunnels.wake_all();
        }
        self.keys = keys;
    }

    /// What waits for the cells.
    pub fn outbox(&mut self) -> &mut Outbox {
        &mut self.cells.outbox
    }

    /// Takes what is to be asked of the AuC.
    pub fn questions(&mut self) -> Vec<Question> {
        std::mem::take(&mut self.claims.questions)
    }

    /// Takes the AuC's answer to a question.
    pub fn claim_checked(&mut self, holder: Holder, genuine: bool) {
        self.claims.on_answer(holder, genuine, &mut self.tunnels);
    }

    /// The leases. A phone is told of a new one only after [`stored`](Self::stored).
    pub fn leases(&self) -> &Leases {
        &self.claims.leases
    }

    /// Learns that this version of the leases is stored.
    pub fn stored(&mut self, version: u64) {
        self.claims.on_stored(version, &mut self.tunnels);
    }

    /// Learns that a write has failed, and goes back to the leases that were last `stored`. It
    /// serves their holders, and refuses all others until a write succeeds.
    pub fn not_stored(&mut self, stored: Leases, now: Now) {
        for id in self.claims.unstored() {
            if let Some(tunnel) = self.remove(id, now) {
                self.refuse(tunnel, Refusal::Unstored, now);
            }
        }
        self.claims.on_not_stored(stored);
    }

    /// How many parties it knows.
    pub fn census(&self) -> Census {
        Census {
            cells: self.cells.len(),
            phones: self.tunnels.connected(),
            leases: self.leases().len(),
        }
    }

    /// Takes a datagram from the socket.
    pub fn on_uplink(&mut self, from: Peer, datagram: &mut [u8], now: Now) {
        let queued = self.cells.receive(from, datagram, now).and_then(|traffic| match traffic {
            Some((route, SESSION_ENDED)) => self.uplink.push_last(route, SESSION_ENDED),
            Some((route, content)) => self.uplink.push(route, content),
            None => Ok(()),
        });
        self.counters.note(queued);
    }

    /// Takes an IP packet for a phone.
    pub fn on_downlink(&mut self, packet: &[u8]) {
        let queued = ip::addresses(packet).and_then(|(_, destination)| {
            // The kernel looks for routers on every new device.
            if destination.is_multicast() {
                return Ok(());
            }
            let host = self.claims.pool.host_of(destination).ok_or(Dropped::NoRoute)?;
            self.tunnels.send(host, packet)?;
            self.counters.downlink.count(packet);
            Ok(())
        });
        self.counters.note(queued);
    }

    /// Opens a round of the queued uplink, and gives `deliver` the phones' IP packets.
    pub fn serve_uplink(&mut self, now: Now, mut deliver: impl FnMut(&[u8])) {
        let mut uplink = std::mem::take(&mut self.uplink);
        uplink.serve(|route, packets| {
            // A turn makes one tunnel or sends one notice, however many packets ask for more.
            let mut may_answer = true;
            for packet in packets {
                let opened = self.open(route, packet, &mut may_answer, now);
                if let Some(Some(id)) = self.counters.note(opened) {
                    self.deliver(id, &mut deliver);
                }
            }
        });
        self.uplink = uplink;
    }

    /// Gives the tunnel that took the packet, unless the packet made it.
    fn open(
        &mut self,
        route: Route,
        mut packet: BytesMut,
        may_answer: &mut bool,
        now: Now,
    ) -> Result<Option<Id>, Dropped> {
        // The cell's notice has waited behind the session's last packets.
        if packet == SESSION_ENDED {
            self.tunnels.end_session(route);
            return Ok(None);
        }
        let (name, _) = hop::split_u64(&packet)?;
        packet.advance(visit::NAME_LEN);
        if let Some(id) = self.tunnels.of_visit(name) {
            self.tunnels.wake(id);
            return self.tunnels.receive(id, name, route, packet, now).map(|()| Some(id));
        } else if std::mem::take(may_answer) {
            if packet.first().is_some_and(|first| first & LONG_HEADER != 0) {
                return self.accept(name, route, packet, now).map(|()| None);
            } else if self.cells.outbox.trains.len() < ROUND {
                self.cells.send(route, &Notice::Unknown(name).encode())?;
            }
        }
        Err(Dropped::NoTunnel)
    }

    fn accept(
        &mut self,
        name: u64,
        route: Route,
        packet: BytesMut,
        now: Now,
    ) -> Result<(), Dropped> {
        let stale = self.tunnels.room(now)?;
        let Accepted::Channel(channel) = Channel::accept(&self.acceptor, NOWHERE, packet, now)
        else {
            return Err(Dropped::NoTunnel);
        };
        for id in stale.into_iter().chain(self.tunnels.of_route(route)) {
            self.remove(id, now);
        }
        self.tunnels.insert(Tunnel::new(channel, name, route, now));
        Ok(())
    }

    fn deliver(&mut self, id: Id, deliver: &mut impl FnMut(&[u8])) {
        let Some(tunnel) = self.tunnels.get(id) else { return };
        while let Some(packet) = tunnel.channel.next_datagram() {
            let checked = ip::addresses(&packet).and_then(|(source, _)| {
                let host = tunnel.host().ok_or(Dropped::NoTunnel)?;
                if self.claims.pool.host_of(source) == Some(host) {
                    Ok(())
                } else {
                    Err(Dropped::Spoofed)
                }
            });
            if self.counters.note(checked).is_some() {
                self.counters.uplink.count(&packet);
                deliver(&packet);
            }
        }
    }

    /// Does what is due, and moves a round of packets from the tunnels to the outbox if it is empty.
    pub fn tend(&mut self, now: Now) {
        self.tunnels.wake_due(now);
        let mut budget = if self.cells.outbox.is_empty() { ROUND } else { 0 };
        while budget > 0
            && let Some(id) = self.tunnels.next_turn()
        {
            budget = budget.saturating_sub(self.take_turn(id, now).max(1));
        }
        self.cells.tend(&*self.keys, now);
    }

    /// Tells how many packets the tunnel sent.
    fn take_turn(&mut self, id: Id, now: Now) -> usize {
        let ended = match self.claims.tend(id, &mut self.tunnels, &*self.keys, now) {
            Ok(displaced) => displaced.map(|other| (other, Refusal::Replaced)),
            Err(cause) => self.remove(id, now).map(|tunnel| (tunnel, cause.refusal())),
        };
        if let Some((tunnel, refusal)) = ended {
            self.refuse(tunnel, refusal, now);
        }
        let Some(tunnel) = self.tunnels.get(id) else { return 0 };
        let sent = tunnel.transmit(TURN, &mut self.scratch, now, |route, packet| {
            self.counters.note(self.cells.send(route, packet));
        });
        self.tunnels.end_turn(id, sent == TURN);
        sent
    }

    fn refuse(&mut self, mut tunnel: Box<Tunnel>, refusal: Refusal, now: Now) {
        tunnel.channel.close(refusal, now);
        tunnel.transmit(1, &mut self.scratch, now, |route, it| _ = self.cells.send(route, it));
    }

    fn remove(&mut self, id: Id, now: Now) -> Option<Box<Tunnel>> {
        let tunnel = self.tunnels.remove(id)?;
        self.claims.forget(id, &tunnel, now);
        Some(tunnel)
    }

    /// Tells the cells that the gateway is stopping.
    pub fn close(&mut self, now: Now) {
        self.cells.close_all(now);
    }

    /// Whether there is more to do at once.
    pub fn is_busy(&self) -> bool {
        let can_send = self.cells.outbox.is_empty();
        !self.uplink.is_empty() || (can_send && (self.tunnels.is_busy() || self.cells.is_busy()))
    }

    /// When to call [`tend`](Self::tend), if nothing comes before.
    pub fn deadline(&self) -> Option<Instant> {
        earliest([self.cells.deadline(), self.tunnels.deadline()])
    }
}
