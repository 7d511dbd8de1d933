//! One connection to the gateway, from its handshake to its addresses.

use std::time::{Duration, Instant};

use ipnet::IpNet;
use unihand_daemon::os_rng;
use unihand_protocol::gateway::{UeKeys, Vouched};

use crate::message::Message;
use crate::quic::{Cause, Channel, Connector, Happening};
use crate::time::{Now, earliest};
use crate::visit::{self, Visits};

/// How long the gateway has to give addresses.
const PATIENCE: Duration = Duration::from_secs(10);
/// A handshake that goes unanswered for this long starts afresh, since QUIC's pauses only grow.
const SILENCE: Duration = Duration::from_millis(1500);
/// How often to ask for a new voucher, on average. A gateway renews its certificate hourly.
const REFRESH: Duration = Duration::from_secs(600);

pub(super) struct Connection {
    pub(super) channel: Box<Channel>,
    began: Instant,
    /// Whether anyone has answered, which need not be the gateway.
    pub(super) is_heard: bool,
    gateway: Option<Vouched>,
    refresh_at: Option<Instant>,
    /// Both come with the first lease.
    pub(super) addresses: Vec<IpNet>,
    pub(super) visits: Option<Visits>,
}

impl Connection {
    pub(super) fn start(connector: &Connector, now: Now) -> Option<Self> {
        Some(Self {
            channel: Channel::connect(connector, now)?,
            began: now.instant,
            is_heard: false,
            gateway: None,
            refresh_at: None,
            addresses: Vec::new(),
            visits: None,
        })
    }

    pub(super) fn is_up(&self) -> bool {
        self.visits.is_some()
    }

    /// Does what is due, and tells whether the addresses are new.
    pub(super) fn tend(&mut self, keys: &dyn UeKeys, now: Now) -> Result<bool, Cause> {
        let mut changed = false;
        while let Some(happening) = self.channel.poll(now)? {
            match happening {
                Happening::Connected => self.channel.send(&Message::Hello)?,
                Happening::Message(Message::Voucher(voucher)) => self.claim(&voucher, keys, now)?,
                Happening::Message(Message::Lease(addresses)) => {
                    let gateway = self.gateway.as_ref().ok_or(Cause::Protocol)?;
                    self.refresh_at = Some(now.refresh_time(gateway, REFRESH));
                    if self.visits.is_none() {
                        self.visits = Some(Visits::new(self.channel.export(visit::LABEL)?));
                    }
                    changed |= self.addresses != addresses;
                    self.addresses = addresses;
                }
                Happening::Message(_) => return Err(Cause::Protocol),
            }
        }
        if self.gateway.is_some_and(|gateway| !gateway.holds(keys.floor(), now.time)) {
            return Err(Cause::EXPIRED);
        } else if self.gives_up_at().is_some_and(|at| at <= now.instant) {
            return Err(Cause::Silent);
        } else if self.refresh_at.take_if(|at| *at <= now.instant).is_some() {
            self.channel.send(&Message::Hello)?;
        }
        Ok(changed)
    }

    fn claim(&mut self, voucher: &[u8], keys: &dyn UeKeys, now: Now) -> Result<(), Cause> {
        let claim = keys.claim(voucher, &*self.channel.binding()?, now.time, &mut os_rng());
        let claim = claim.map_err(Cause::Uncertified)?;
        self.gateway = Some(claim.gateway);
        let secret = <[u8; 32]>::try_from(claim.secret.expose()).map_err(|_| Cause::Protocol)?;
        self.channel.send(&Message::Claim { secret: secret.into(), proof: claim.proof })
    }

    fn gives_up_at(&self) -> Option<Instant> {
        (!self.is_up()).then(|| self.began + if self.is_heard { PATIENCE } else { SILENCE })
    }

    pub(super) fn deadline(&mut self) -> Option<Instant> {
        earliest([self.channel.deadline(), self.refresh_at, self.gives_up_at()])
    }
}
