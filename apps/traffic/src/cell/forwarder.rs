//! Forwarding between a cell's sessions and its link to the gateway, with no I/O.

use std::collections::HashMap;
use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use unihand_daemon::Result;
use unihand_protocol::gateway::NodeKeys;
use unihand_protocol::gnb::{Event, SessionEnd, SessionId};

use super::link::{Link, LinkChange};
use crate::counters::{Counters, Dropped};
use crate::fair_queue::FairQueue;
use crate::hop::{self, End, Hop};
use crate::outbox::{Outbox, Peer};
use crate::quic::MAX_PACKET;
use crate::time::Now;
use crate::visit::{self, Notice, SESSION_ENDED};

struct Session {
    hop: Hop,
    confirmed: bool,
    /// Where its newest packet came from.
    phone: Option<Peer>,
}

/// A cell's part of the data path.
pub struct Forwarder {
    keys: Arc<dyn NodeKeys>,
    counters: Counters,
    /// By the index of their hop, which is also their name on the link.
    sessions: HashMap<u64, Box<Session>>,
    indices: HashMap<SessionId, u64>,
    uplink: FairQueue<u64>,
    downlink: FairQueue<u64>,
    /// The link to the gateway.
    pub link: Link,
    /// What waits for the phones.
    pub radio: Outbox,
}

impl Forwarder {
    /// A forwarder without sessions.
    ///
    /// # Errors
    ///
    /// If TLS cannot be set up.
    pub fn new(gateway: SocketAddr, keys: Arc<dyn NodeKeys>, counters: Counters) -> Result<Self> {
        Ok(Self {
            keys,
            counters,
            sessions: HashMap::new(),
            indices: HashMap::new(),
            uplink: FairQueue::default(),
            downlink: FairQueue::default(),
            link: Link::new(gateway)?,
            radio: Outbox::default(),
        })
    }

    /// Takes the cell's latest certificate and epochs.
    pub fn set_keys(&mut self, keys: Arc<dyn NodeKeys>) {
        self.keys = keys;
    }

    /// Follows the sessions of the cell's role. It forwards for one from its confirmation to its
    /// end, and after that not even what is queued.
    pub fn on_event(&mut self, event: &Event) {
        match event {
            Event::Admitted { session, keys, .. } => {
                if let Some(hop) = Hop::of_session(keys, End::Upper) {
                    self.indices.insert(*session, hop.index());
                    let session = |hop| Box::new(Session { hop, confirmed: false, phone: None });
                    self.sessions.entry(hop.index()).or_insert_with(|| session(hop));
                }
            }
            Event::Confirmed(id) => {
                if let Some(session) = self.indices.get(id).and_then(|it| self.sessions.get_mut(it))
                {
                    session.confirmed = true;
                }
            }
            Event::SessionEnded { session, reason, .. } => {
                let index = self.indices.remove(session);
                // The gateway hears of revocations too, and could match a UID to the notice.
                if let Some(Session { hop, phone: Some(_), .. }) =
                    index.and_then(|index| self.sessions.remove(&index)).as_deref()
                    && *reason != SessionEnd::Revoked
                {
                    self.link.send(hop.index(), SESSION_ENDED).ok();
                }
            }
            _ => {}
        }
    }

    /// Takes a traffic packet from the radio.
    pub fn on_uplink(&mut self, from: Peer, datagram: &mut [u8]) {
        let queued = hop::index_of(datagram).and_then(|index| {
            if datagram.len() > hop::OVERHEAD + visit::NAME_LEN + MAX_PACKET {
                return Err(Dropped::TooLarge);
            }
            let session = self.sessions.get_mut(&index).ok_or(Dropped::NoSession)?;
            let (content, is_newest) = session.hop.open(datagram)?;
            if !session.confirmed {
                return Err(Dropped::Unconfirmed);
            } else if content == SESSION_ENDED {
                // Only the cell may say that.
                return Err(Dropped::Malformed);
            } else if is_newest {
                session.phone = Some(from);
            }
            self.uplink.push(index, content)
        });
        self.counters.note(queued);
    }

    /// Takes a datagram from the link's socket.
    pub fn on_downlink(&mut self, datagram: &mut [u8], now: Now) {
        let queued = self.link.receive(datagram, now).and_then(|traffic| match traffic {
            None => Ok(()),
            Some((index, _)) if !self.sessions.contains_key(&index) => Err(Dropped::NoSession),
            Some((index, content)) => self.downlink.push(index, content),
        });
        self.counters.note(queued);
    }

    /// Does what is due, and moves a round of packets from the queues to each empty outbox.
    pub fn tend(&mut self, now: Now) -> Option<LinkChange> {
        let Self { sessions, counters, link, radio, .. } = self;
        if link.outbox.is_empty() {
            self.uplink.serve(|index, packets| {
                let live =
                    if sessions.contains_key(&index) { Ok(()) } else { Err(Dropped::NoSession) };
                for packet in packets {
                    if counters.note(live.and_then(|()| link.send(index, &packet))).is_some() {
                        counters.uplink.count(&packet);
                    }
                }
            });
        }
        if radio.is_empty() {
            self.downlink.serve(|index, packets| {
                match sessions.get_mut(&index).map(AsMut::as_mut) {
                    Some(Session { hop, phone: Some(phone), .. }) => packets.for_each(|packet| {
                        hop.seal(&[&packet], *phone, radio);
                        counters.downlink.count(&packet);
                    }),
                    _ => packets.for_each(|_| counters.drop(Dropped::NoSession)),
                }
            });
        }
        let change = link.tend(&*self.keys, now);
        if change == Some(LinkChange::Up) {
            for (index, _) in sessions.iter().filter(|(_, session)| session.phone.is_some()) {
                counters.note(self.downlink.push(*index, &Notice::Relinked.encode()));
            }
        }
        change
    }

    /// Whether [`tend`](Self::tend) has more to move at once.
    pub fn is_busy(&self) -> bool {
        (self.link.outbox.is_empty() && !self.uplink.is_empty())
            || (self.radio.is_empty() && !self.downlink.is_empty())
    }

    /// When to call [`tend`](Self::tend), if nothing comes before.
    pub fn deadline(&mut self) -> Option<Instant> {
        self.link.deadline()
    }
}
