//! A phone's end of its tunnel, and the paths that the tunnel takes, with no I/O.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use ipnet::IpNet;
use unihand_daemon::Result;
use unihand_protocol::Exporter;
use unihand_protocol::gateway::UeKeys;

use super::connection::Connection;
use crate::counters::{Counters, Dropped};
use crate::hop::{End, Hop};
use crate::ip;
use crate::outbox::Outbox;
use crate::quic::{Cause, Connector, Purpose, Refusal};
use crate::time::{Now, earliest};
use crate::visit::{Notice, Visit};

/// How long packets stay on the old path while the gateway does not answer on the new one.
const MOVE_PATIENCE: Duration = Duration::from_secs(2);
/// How long an old path stays open for the packets that are on their way.
const LINGER: Duration = Duration::from_secs(1);
const MAX_PATHS: usize = 8;
/// The least and the most time between tries of a new path. The first try often overtakes the
/// record that confirms the session.
const PROBE_GAPS: (Duration, Duration) = (Duration::from_millis(2), Duration::from_secs(1));
const RETRY_PAUSE: Duration = Duration::from_secs(1);
const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// QUIC remembers each packet until it is acknowledged, so silence must stop the sending.
const MAX_UNANSWERED: usize = 16_384;

/// What has changed for the tunnel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// It has these addresses, and packets flow.
    Up(Vec<IpNet>),
    /// The gateway has answered on the newest path.
    Moved,
    /// It is lost, and will be made again.
    Down(Cause),
}

/// The way to the gateway through one session.
struct Path {
    cell: SocketAddr,
    hop: Hop,
    visit: Visit,
    outbox: Outbox,
    closes: Option<Instant>,
}

/// The newest path, while the gateway has yet to answer on it.
#[derive(Clone, Copy)]
struct Move {
    began: Instant,
    next_probe: Instant,
}

/// A phone's tunnel. Paths are named by the index of their hop.
pub struct Client {
    connector: Connector,
    counters: Counters,
    keys: Option<Arc<dyn UeKeys>>,
    connection: Option<Connection>,
    no_retry_until: Option<Instant>,
    /// Oldest first. The first that is not closing carries the uplink.
    paths: Vec<Path>,
    newest: Option<u64>,
    moving: Option<Move>,
    unanswered_since: Option<Instant>,
    unanswered: usize,
    keep_alive_at: Option<Instant>,
    changes: Vec<Change>,
    scratch: Vec<u8>,
}

impl Client {
    /// A client without a path.
    ///
    /// # Errors
    ///
    /// If TLS cannot be set up.
    pub fn new(counters: Counters) -> Result<Self> {
        Ok(Self {
            connector: Connector::new(Purpose::Tunnel)?,
            counters,
            keys: None,
            connection: None,
            no_retry_until: None,
            paths: Vec::new(),
            newest: None,
            moving: None,
            unanswered_since: None,
            unanswered: 0,
            keep_alive_at: None,
            changes: Vec::new(),
            scratch: Vec::new(),
        })
    }

    /// Moves to a new session, and names its path. A session can be used only once.
    pub fn use_cell(
        &mut self,
        cell: SocketAddr,
        session: &Exporter,
        keys: Arc<dyn UeKeys>,
        now: Now,
    ) -> Option<u64> {
        let hop = Hop::of_session(session, End::Lower)?;
        let index = hop.index();
        if self.newest.replace(index) == Some(index) {
            return None;
        }
        let visits = self.connection.as_mut().and_then(|it| it.visits.as_mut());
        let visit = visits.and_then(Iterator::next).unwrap_or_else(|| {
            (self.connection, self.no_retry_until) = (None, None);
            self.paths.clear();
            Visit::first()
        });
        // A path that never answered gives way. The one that carries the uplink stays.
        for path in self.paths.iter_mut().filter(|path| path.closes.is_none()).skip(1) {
            path.closes = Some(now.instant + LINGER);
        }
        if self.paths.len() == MAX_PATHS
            && let Some(oldest) = self.paths.iter().position(|path| path.closes.is_some())
        {
            self.paths.remove(oldest);
        }
        self.paths.push(Path { cell, hop, visit, outbox: Outbox::default(), closes: None });
        self.moving = Some(Move { began: now.instant, next_probe: now.instant });
        (self.keys, self.unanswered_since, self.unanswered) = (Some(keys), Some(now.instant), 0);
        Some(index)
    }

    /// Takes the UE's latest epochs.
    pub fn set_keys(&mut self, keys: Arc<dyn UeKeys>) {
        self.keys = Some(keys);
    }

    /// Closes every path.
    pub fn leave_cell(&mut self) {
        self.paths.clear();
        (self.moving, self.unanswered_since) = (None, None);
    }

    /// The tunnel's addresses, while it is up.
    pub fn addresses(&self) -> &[IpNet] {
        self.connection.as_ref().map_or(&[], |connection| &connection.addresses)
    }

    /// When the gateway was first sent something that it has not answered on the newest path.
    pub fn unanswered_since(&self) -> Option<Instant> {
        self.unanswered_since
    }

    /// What waits to be sent on a path, or `None` once the path has closed.
    pub fn outbox(&mut self, path: u64) -> Option<&mut Outbox> {
        self.paths.iter_mut().find(|it| it.hop.index() == path).map(|path| &mut path.outbox)
    }

    /// Whether some path's datagrams are still waiting for its socket.
    pub fn is_backed_up(&self) -> bool {
        self.paths.iter().any(|path| path.closes.is_none() && !path.outbox.is_empty())
    }

    /// Takes an IP packet for the gateway. The next [`tend`](Self::tend) sends it.
    pub fn send(&mut self, packet: &[u8], now: Now) {
        let sent = ip::addresses(packet).and_then(|(source, destination)| {
            let is_ours = self.owns(source);
            match self.connection.as_mut().filter(|it| it.is_up() && !self.paths.is_empty()) {
                // The kernel looks for routers on every new device.
                _ if destination.is_multicast() => Ok(()),
                None => Err(Dropped::NoTunnel),
                Some(_) if !is_ours => Err(Dropped::Spoofed),
                Some(_) if self.unanswered >= MAX_UNANSWERED => Err(Dropped::QueueFull),
                Some(_) => self.send_unchecked(packet, now),
            }
        });
        self.counters.note(sent);
    }

    /// As [`send`](Self::send), but whatever the packet's source. The gateway checks that too.
    ///
    /// # Errors
    ///
    /// If there is no connection, or it has no room.
    pub fn send_unchecked(&mut self, packet: &[u8], now: Now) -> Result<(), Dropped> {
        self.connection.as_mut().ok_or(Dropped::NoTunnel)?.channel.send_datagram(packet)?;
        self.counters.uplink.count(packet);
        self.unanswered += 1;
        self.expect_answer(now);
        Ok(())
    }

    /// Takes a datagram from a path's socket, and gives `deliver` the IP packets in it.
    pub fn receive(
        &mut self,
        path: u64,
        datagram: &mut [u8],
        now: Now,
        mut deliver: impl FnMut(&[u8]),
    ) {
        let opened = self.open(path, datagram, now);
        self.counters.note(opened);
        while let Some(packet) = self.connection.as_mut().and_then(|it| it.channel.next_datagram())
        {
            let checked = ip::addresses(&packet).and_then(|(_, destination)| {
                if self.owns(destination) { Ok(()) } else { Err(Dropped::NoRoute) }
            });
            if self.counters.note(checked).is_some() {
                self.counters.downlink.count(&packet);
                deliver(&packet);
            }
        }
    }

    fn open(&mut self, index: u64, datagram: &mut [u8], now: Now) -> Result<(), Dropped> {
        let path = self.paths.iter_mut().find(|path| path.hop.index() == index);
        let (path, is_newest) = (path.ok_or(Dropped::NoSession)?, self.newest == Some(index));
        let (content, _) = path.hop.open(datagram)?;
        match Notice::decode(content) {
            Some(Notice::Unknown(name)) if is_newest && name == path.visit.name => {
                self.lose(Cause::Forgotten, now);
            }
            Some(Notice::Relinked) if is_newest => self.on_relinked(now),
            Some(_) => {}
            None => {
                let mut packet = BytesMut::from(content);
                path.visit.mask(&mut packet);
                let connection = self.connection.as_mut().ok_or(Dropped::NoTunnel)?;
                if !connection.channel.receive(packet, now) {
                    return Err(Dropped::Rejected);
                }
                (connection.is_heard, self.unanswered) = (true, 0);
                // Until then it may be the cell that answers.
                if is_newest && connection.is_up() {
                    self.on_answer(now);
                }
            }
        }
        Ok(())
    }

    /// The gateway has answered on the newest path.
    fn on_answer(&mut self, now: Now) {
        self.unanswered_since = None;
        if self.moving.take().is_some() {
            self.close_older_paths(now);
            self.changes.push(Change::Moved);
        }
    }

    fn on_relinked(&mut self, now: Now) {
        match (&self.connection, &mut self.moving) {
            // Nothing of its handshake can have arrived.
            (Some(connection), _) if !connection.is_heard => self.connection = None,
            (_, Some(moving)) => moving.next_probe = now.instant,
            (_, None) => self.keep_alive_at = Some(now.instant),
        }
    }

    /// Does what is due, fills the outboxes, and tells what has changed.
    pub fn tend(&mut self, now: Now) -> Vec<Change> {
        self.paths.retain(|path| path.closes.is_none_or(|closes| now.instant < closes));
        if self.moving.is_some_and(|moving| now.since(moving.began) >= MOVE_PATIENCE) {
            self.close_older_paths(now);
        }
        if let Err(cause) = self.tend_connection(now) {
            self.lose(cause, now);
        }
        self.no_retry_until.take_if(|until| *until <= now.instant);
        if self.connection.is_none() && self.no_retry_until.is_none() {
            self.connect(now);
        }
        if self.keep_alive_at.take_if(|at| *at <= now.instant).is_some() && !self.paths.is_empty() {
            self.ping(now);
        }
        self.transmit(self.paths.iter().position(|path| path.closes.is_none()), now);
        self.probe(now);
        std::mem::take(&mut self.changes)
    }

    fn tend_connection(&mut self, now: Now) -> Result<(), Cause> {
        let (Some(connection), Some(keys)) = (&mut self.connection, &self.keys) else {
            return Ok(());
        };
        let was_up = connection.is_up();
        if connection.tend(&**keys, now)? {
            self.changes.push(Change::Up(connection.addresses.clone()));
            if !was_up {
                self.on_answer(now);
            }
        }
        Ok(())
    }

    /// Starts a connection on the newest path.
    fn connect(&mut self, now: Now) {
        self.paths.drain(..self.paths.len().saturating_sub(1));
        if let Some(path) = self.paths.last_mut() {
            (path.visit, self.connection) =
                (Visit::first(), Connection::start(&self.connector, now));
            self.unanswered = 0;
            self.expect_answer(now);
        }
    }

    fn lose(&mut self, cause: Cause, now: Now) {
        let was_up = self.connection.take().is_some_and(|connection| connection.is_up());
        let is_refused = matches!(cause, Cause::Refused(_));
        let at_once = cause == Cause::Silent || (was_up && !is_refused);
        self.no_retry_until = (!at_once).then(|| now.instant + RETRY_PAUSE);
        self.changes.push(Change::Down(cause));
    }

    /// Tells the gateway that the tunnel is over.
    pub fn close(&mut self, now: Now) {
        if let Some(connection) = &mut self.connection {
            connection.channel.close(Refusal::Closed, now);
        }
        self.transmit(self.paths.iter().position(|path| path.closes.is_none()), now);
        (self.connection, self.no_retry_until) = (None, Some(now.instant + RETRY_PAUSE));
    }

    /// Pings the gateway on the newest path. No packet ever goes on two paths, which would link them.
    fn probe(&mut self, now: Now) {
        if self.next_probe().is_some_and(|at| at <= now.instant)
            && let Some(moving) = &mut self.moving
        {
            let (least, most) = PROBE_GAPS;
            moving.next_probe = now.instant + (now.since(moving.began) / 4).clamp(least, most);
            self.ping(now);
            self.transmit(self.paths.len().checked_sub(1), now);
        }
    }

    fn next_probe(&self) -> Option<Instant> {
        self.connection.as_ref().filter(|it| it.is_up()).and(self.moving).map(|it| it.next_probe)
    }

    fn ping(&mut self, now: Now) {
        if let Some(connection) = self.connection.as_mut().filter(|it| it.is_up()) {
            connection.channel.ping();
            self.expect_answer(now);
        }
    }

    fn expect_answer(&mut self, now: Now) {
        self.unanswered_since.get_or_insert(now.instant);
        self.keep_alive_at = Some(now.instant + KEEP_ALIVE);
    }

    /// Without a path the packets are lost, as they might be on one.
    fn transmit(&mut self, path: Option<usize>, now: Now) {
        let Some(connection) = &mut self.connection else { return };
        let mut path = path.and_then(|position| self.paths.get_mut(position));
        connection.channel.transmit(usize::MAX, &mut self.scratch, now, |packet| {
            if let Some(Path { cell, hop, visit, outbox, .. }) = &mut path {
                visit.mask(packet);
                hop.seal(&[&visit.name.to_be_bytes(), packet], (*cell).into(), outbox);
            }
        });
    }

    fn close_older_paths(&mut self, now: Now) {
        for path in self.paths.iter_mut().rev().skip(1) {
            path.closes.get_or_insert(now.instant + LINGER);
        }
    }

    fn owns(&self, address: IpAddr) -> bool {
        self.addresses().iter().any(|own| own.addr() == address)
    }

    /// When to call [`tend`](Self::tend), if nothing comes before.
    pub fn deadline(&mut self) -> Option<Instant> {
        earliest([
            self.connection.as_mut().and_then(Connection::deadline),
            self.paths.iter().filter_map(|path| path.closes).min(),
            self.next_probe(),
            self.no_retry_until,
            self.keep_alive_at,
        ])
    }
}
