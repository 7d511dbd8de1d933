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
/// How often to ask for a new voucher. A gateway renews its certificate hourly.
const REFRESH: Duration = Duration::from_secs(600);
/// The same, while the AuC has yet to check the claim.
const REFRESH_UNCHECKED: Duration = Duration::from_secs(30);

pub(super) struct Connection {
    pub(super) channel: Box<Channel>,
    pub(super) began: Instant,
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
                Happening::Message(Message::Lease { checked, addresses }) => {
                    let gateway = self.gateway.as_ref().ok_or(Cause::Protocol)?;
                    let usual = if checked { REFRESH } else { REFRESH_UNCHECKED };
                    self.refresh_at = Some(now.refresh_time(gateway, usual));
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
        } else if !self.is_up() && now.since(self.began) >= PATIENCE {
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

    pub(super) fn deadline(&mut self) -> Option<Instant> {
        let give_up = (!self.is_up()).then(|| self.began + PATIENCE);
        earliest([self.channel.deadline(), self.refresh_at, give_up])
    }
}
