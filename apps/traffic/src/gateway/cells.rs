//! The gateway's end of its links to cells. Traffic comes and goes only through these.

use std::collections::{HashMap, VecDeque};
use std::net::SocketAddr;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use tracing::{debug, info};
use unihand_daemon::{Result, os_rng};
use unihand_protocol::GnbId;
use unihand_protocol::gateway::{NodeKeys, Vouched};

use crate::counters::Dropped;
use crate::hop::{self, End, Hop};
use crate::message::Message;
use crate::outbox::{Outbox, Peer};
use crate::quic::{Accepted, Acceptor, Cause, Channel, Happening, MAX_PACKET, Purpose, Refusal};
use crate::time::{Now, Timers};

/// Anyone can start a link, and each start costs public-key work. So strangers' packets share one
/// queue, of which each pass serves a few.
const MAX_STRANGERS_PACKETS: usize = 1024;
const STRANGERS_TURN: usize = 2;
/// The most links that have yet to show a voucher. The oldest makes room.
const MAX_STRANGERS: usize = 1024;
const PATIENCE: Duration = Duration::from_secs(5);

/// The way to a phone: a cell, and that cell's name for the session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Route {
    cell: GnbId,
    session: u64,
}

struct Link {
    peer: Peer,
    channel: Box<Channel>,
    began: Instant,
    certified: Option<(Vouched, Hop)>,
}

pub(super) struct Cells {
    acceptor: Acceptor,
    links: HashMap<SocketAddr, Link>,
    /// A cell has one link. A new one replaces the last.
    by_id: HashMap<GnbId, SocketAddr>,
    strangers: VecDeque<SocketAddr>,
    strangers_packets: VecDeque<(Peer, BytesMut)>,
    timers: Timers<SocketAddr>,
    scratch: Vec<u8>,
    pub(super) outbox: Outbox,
}

impl Cells {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            acceptor: Acceptor::new(Purpose::Link)?,
            links: HashMap::new(),
            by_id: HashMap::new(),
            strangers: VecDeque::new(),
            strangers_packets: VecDeque::new(),
            timers: Timers::default(),
            scratch: Vec::new(),
            outbox: Outbox::default(),
        })
    }

    pub(super) fn len(&self) -> usize {
        self.by_id.len()
    }

    /// Takes a datagram. If it is traffic, gives its route and its content.
    pub(super) fn receive<'a>(
        &mut self,
        from: Peer,
        datagram: &'a mut [u8],
        now: Now,
    ) -> Result<Option<(Route, &'a [u8])>, Dropped> {
        match self.links.get_mut(&from.address) {
            Some(Link { certified: Some((cell, hop)), .. }) if hop::is_traffic(datagram) => {
                let (session, content) = hop::split_u64(hop.open(datagram)?.0)?;
                return Ok(Some((Route { cell: cell.id, session }, content)));
            }
            _ if hop::is_traffic(datagram) => return Err(Dropped::NoCell),
            _ if datagram.len() > MAX_PACKET => return Err(Dropped::TooLarge),
            Some(Link { certified: Some(_), channel, .. }) => {
                channel.receive((&*datagram).into(), now);
                self.timers.set(from.address, Some(now.instant));
            }
            _ if self.strangers_packets.len() == MAX_STRANGERS_PACKETS => {
                return Err(Dropped::QueueFull);
            }
            _ => self.strangers_packets.push_back((from, (&*datagram).into())),
        }
        Ok(None)
    }

    pub(super) fn send(&mut self, route: Route, content: &[u8]) -> Result<(), Dropped> {
        let link = self.by_id.get(&route.cell).and_then(|address| self.links.get_mut(address));
        let Some(Link { peer, certified: Some((_, hop)), .. }) = link else {
            return Err(Dropped::NoCell);
        };
        hop.seal(&[&route.session.to_be_bytes(), content], *peer, &mut self.outbox);
        Ok(())
    }

    pub(super) fn tend(&mut self, keys: &dyn NodeKeys, now: Now) {
        for _ in 0..STRANGERS_TURN {
            // A full socket is no reason to pile up answers.
            if self.outbox.trains.len() < MAX_STRANGERS_PACKETS
                && let Some((from, packet)) = self.strangers_packets.pop_front()
            {
                self.on_stranger(from, packet, now);
            }
        }
        let due: Vec<_> = std::iter::from_fn(|| self.timers.pop_due(now)).collect();
        for address in due {
            match self.tend_link(address, keys, now) {
                Ok(()) => self.transmit(address, now),
                Err(cause) => self.close(address, &cause, now),
            }
        }
    }

    fn on_stranger(&mut self, from: Peer, packet: BytesMut, now: Now) {
        let address = from.address;
        if let Some(link) = self.links.get_mut(&address) {
            link.channel.receive(packet, now);
        } else {
            let channel = match Channel::accept(&self.acceptor, address, packet, now) {
                Accepted::Channel(channel) => channel,
                Accepted::Answer(answer) => return self.outbox.push(from, &answer),
                Accepted::Nothing => return,
            };
            if let Some(&oldest) =
                self.strangers.front().filter(|_| self.strangers.len() == MAX_STRANGERS)
            {
                self.close(oldest, &Cause::Silent, now);
            }
            self.strangers.push_back(address);
            self.links
                .insert(address, Link { peer: from, channel, began: now.instant, certified: None });
        }
        self.timers.set(address, Some(now.instant));
    }

    /// A link's keep-alives bring it here several times a second.
    fn tend_link(
        &mut self,
        address: SocketAddr,
        keys: &dyn NodeKeys,
        now: Now,
    ) -> Result<(), Cause> {
        while let Some(link) = self.links.get_mut(&address) {
            match (link.channel.poll(now)?, &link.certified) {
                (Some(Happening::Connected), _) => {}
                (Some(Happening::Message(Message::Voucher(voucher))), _) => {
                    self.on_voucher(address, &voucher, keys, now)?;
                }
                (Some(Happening::Message(_)), _) => return Err(Cause::Protocol),
                (None, None) if now.since(link.began) >= PATIENCE => return Err(Cause::Silent),
                (None, Some((cell, _))) if !cell.holds(keys.floor(), now.time) => {
                    return Err(Cause::EXPIRED);
                }
                (None, _) => break,
            }
        }
        Ok(())
    }

    fn on_voucher(
        &mut self,
        address: SocketAddr,
        voucher: &[u8],
        keys: &dyn NodeKeys,
        now: Now,
    ) -> Result<(), Cause> {
        let link = self.links.get_mut(&address).ok_or(Cause::Protocol)?;
        let binding = link.channel.binding()?;
        let cell = keys.check(voucher, &*binding, now.time).map_err(Cause::Uncertified)?;
        let own =
            keys.vouch(&*binding, now.time, &mut os_rng()).map_err(|_| Cause::NoCertificate)?;
        link.channel.send(&Message::Voucher(own))?;
        match &mut link.certified {
            Some((earlier, _)) if earlier.id != cell.id => return Err(Cause::Protocol),
            Some((earlier, _)) => *earlier = cell,
            None => {
                let hop = Hop::new(&link.channel.export(hop::LABEL)?, End::Upper);
                link.certified = Some((cell, hop.ok_or(Cause::Protocol)?));
                self.strangers.retain(|stranger| *stranger != address);
                if let Some(&older) = self.by_id.get(&cell.id) {
                    self.close(older, &Cause::Refused(Refusal::Replaced), now);
                }
                self.by_id.insert(cell.id, address);
                info!(gnb = cell.id.0, %address, "a cell has linked");
            }
        }
        Ok(())
    }

    fn transmit(&mut self, address: SocketAddr, now: Now) {
        if let Some(Link { peer, channel, .. }) = self.links.get_mut(&address) {
            channel.transmit(usize::MAX, &mut self.scratch, now, |it| self.outbox.push(*peer, it));
            self.timers.set(address, channel.deadline());
        }
    }

    fn close(&mut self, address: SocketAddr, cause: &Cause, now: Now) {
        if let Some(link) = self.links.get_mut(&address) {
            link.channel.close(cause.refusal(), now);
        }
        self.transmit(address, now);
        self.timers.set(address, None);
        if let Some((cell, _)) = self.links.remove(&address).and_then(|link| link.certified) {
            self.by_id.remove(&cell.id);
            info!(gnb = cell.id.0, %cause, "a cell's link has ended");
        } else {
            self.strangers.retain(|stranger| *stranger != address);
            debug!(%address, %cause, "refused a link");
        }
    }

    pub(super) fn close_all(&mut self, now: Now) {
        for address in self.by_id.values().copied().collect::<Vec<_>>() {
            self.close(address, &Cause::Refused(Refusal::Closed), now);
        }
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.strangers_packets.is_empty()
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.timers.next()
    }
}
