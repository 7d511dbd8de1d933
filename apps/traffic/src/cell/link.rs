//! A cell's link to the gateway: a QUIC connection in which both show their vouchers, and from which
//! their hop gets its keys.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use unihand_daemon::{Result, os_rng};
use unihand_protocol::gateway::{NodeKeys, Vouched};

use crate::counters::Dropped;
use crate::hop::{self, End, Hop};
use crate::message::Message;
use crate::outbox::Outbox;
use crate::quic::{Cause, Channel, Connector, Happening, Purpose, Refusal};
use crate::time::{Now, earliest};

/// How often the two show each other new vouchers.
const REFRESH: Duration = Duration::from_secs(60);
/// The least time from one try to the next.
const RETRY_PAUSE: Duration = Duration::from_millis(250);
/// How long a try may take, even if the other end keeps it alive.
const PATIENCE: Duration = Duration::from_secs(5);

/// What has changed for a cell's link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LinkChange {
    /// A new try has begun. It needs a new port, since the gateway knows links by their addresses.
    Dialling,
    /// Traffic can flow.
    Up,
    /// The link or the try has ended.
    Down(Cause),
}

/// The cell's end of the link. It has no I/O, and is made again whenever it ends.
pub struct Link {
    gateway: SocketAddr,
    connector: Connector,
    open: Option<Open>,
    next_try: Option<Instant>,
    scratch: Vec<u8>,
    /// What waits for the gateway.
    pub outbox: Outbox,
}

struct Open {
    channel: Box<Channel>,
    began: Instant,
    refresh_at: Option<Instant>,
    certified: Option<(Vouched, Hop)>,
}

impl Link {
    /// A link that [`tend`](Self::tend) will start.
    ///
    /// # Errors
    ///
    /// If TLS cannot be set up.
    pub fn new(gateway: SocketAddr) -> Result<Self> {
        let (connector, outbox) = (Connector::new(Purpose::Link)?, Outbox::default());
        Ok(Self { gateway, connector, open: None, next_try: None, scratch: Vec::new(), outbox })
    }

    /// Sends the gateway what a session's phone sent.
    ///
    /// # Errors
    ///
    /// If the link is not up.
    pub fn send(&mut self, session: u64, content: &[u8]) -> Result<(), Dropped> {
        let certified = self.open.as_mut().and_then(|open| open.certified.as_mut());
        let (_, hop) = certified.ok_or(Dropped::NoGateway)?;
        hop.seal(&[&session.to_be_bytes(), content], self.gateway.into(), &mut self.outbox);
        Ok(())
    }

    /// Takes a datagram from the gateway. If it is traffic, gives its session and its content.
    ///
    /// # Errors
    ///
    /// If it is dropped.
    pub fn receive<'a>(
        &mut self,
        datagram: &'a mut [u8],
        now: Now,
    ) -> Result<Option<(u64, &'a [u8])>, Dropped> {
        let open = self.open.as_mut().ok_or(Dropped::NoGateway)?;
        if hop::is_traffic(datagram) {
            let (_, hop) = open.certified.as_mut().ok_or(Dropped::NoGateway)?;
            return hop::split_u64(hop.open(datagram)?.0).map(Some);
        }
        open.channel.receive((&*datagram).into(), now);
        Ok(None)
    }

    /// Does what is due.
    pub fn tend(&mut self, keys: &dyn NodeKeys, now: Now) -> Option<LinkChange> {
        self.next_try.take_if(|at| *at <= now.instant);
        let change = match &mut self.open {
            Some(open) => {
                open.tend(keys, now).unwrap_or_else(|cause| Some(LinkChange::Down(cause)))
            }
            None if self.next_try.is_some() => None,
            None => {
                (self.outbox, self.next_try) = (Outbox::default(), Some(now.instant + RETRY_PAUSE));
                let (channel, began) = (Channel::connect(&self.connector, now)?, now.instant);
                self.open = Some(Open { channel, began, refresh_at: None, certified: None });
                Some(LinkChange::Dialling)
            }
        };
        if let Some(LinkChange::Down(_)) = change {
            self.close(now);
            self.next_try.get_or_insert(now.instant);
        }
        self.transmit(now);
        change
    }

    /// Tells the gateway that the link is over.
    pub fn close(&mut self, now: Now) {
        self.open.iter_mut().for_each(|open| open.channel.close(Refusal::Closed, now));
        self.transmit(now);
        self.open = None;
    }

    fn transmit(&mut self, now: Now) {
        if let Some(open) = &mut self.open {
            let send = |packet: &mut [u8]| self.outbox.push(self.gateway.into(), packet);
            open.channel.transmit(usize::MAX, &mut self.scratch, now, send);
        }
    }

    /// When to call [`tend`](Self::tend), if nothing comes before.
    pub fn deadline(&mut self) -> Option<Instant> {
        let Some(open) = &mut self.open else { return self.next_try };
        earliest([open.channel.deadline(), open.refresh_at])
    }
}

impl Open {
    fn tend(&mut self, keys: &dyn NodeKeys, now: Now) -> Result<Option<LinkChange>, Cause> {
        let mut change = None;
        while let Some(happening) = self.channel.poll(now)? {
            match happening {
                Happening::Connected => self.vouch(keys, now)?,
                Happening::Message(Message::Voucher(voucher)) => {
                    let gateway = keys.check(&voucher, &*self.channel.binding()?, now.time);
                    let gateway = gateway.map_err(Cause::Uncertified)?;
                    self.refresh_at = Some(now.refresh_time(&gateway, REFRESH));
                    if let Some((vouched, _)) = &mut self.certified {
                        *vouched = gateway;
                    } else {
                        let hop = Hop::new(&self.channel.export(hop::LABEL)?, End::Lower);
                        self.certified = Some((gateway, hop.ok_or(Cause::Protocol)?));
                        change = Some(LinkChange::Up);
                    }
                }
                Happening::Message(_) => return Err(Cause::Protocol),
            }
        }
        match &self.certified {
            None if now.since(self.began) >= PATIENCE => return Err(Cause::Silent),
            Some((gateway, _)) if !gateway.holds(keys.floor(), now.time) => {
                return Err(Cause::EXPIRED);
            }
            _ => {}
        }
        if self.refresh_at.take_if(|at| *at <= now.instant).is_some() {
            self.vouch(keys, now)?;
        }
        Ok(change)
    }

    fn vouch(&mut self, keys: &dyn NodeKeys, now: Now) -> Result<(), Cause> {
        let voucher = keys.vouch(&*self.channel.binding()?, now.time, &mut os_rng());
        self.channel.send(&Message::Voucher(voucher.map_err(|_| Cause::NoCertificate)?))
    }
}
