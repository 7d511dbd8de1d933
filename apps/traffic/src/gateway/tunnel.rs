//! The gateway's end of one phone's tunnel, and the visits by which it follows the phone.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytes::BytesMut;
use unihand_protocol::gateway::Holder;

use super::cells::Route;
use crate::counters::Dropped;
use crate::quic::{Cause, Channel};
use crate::time::{Now, earliest};
use crate::visit::{self, Visit, Visits};

/// How many visits a phone may skip, because no packet of theirs arrived. After more, it must make a
/// new tunnel.
const AHEAD: usize = 8;
/// How long a phone has to claim its address.
const PATIENCE: Duration = Duration::from_secs(10);

/// What a claim waits for.
#[derive(Clone, Copy)]
pub(super) enum Waiting {
    /// The AuC's word on this holder, until the time given.
    Auc(Holder, Instant),
    /// The store, to hold this version of the leases.
    Store(u64),
}

/// How far the gateway is in having an unchecked lease checked.
#[derive(Clone, Copy)]
pub(super) enum Recheck {
    /// At this time it will ask the phone for a new claim.
    Due(Instant),
    /// It has asked, and the claim must come by this time.
    Asked(Instant),
}

pub(super) struct Tunnel {
    pub(super) channel: Box<Channel>,
    pub(super) began: Instant,
    /// The downlink goes this way.
    current: (Visit, Route),
    /// The uplink still comes this way until the phone has heard of the move.
    previous: Option<(Visit, Route)>,
    ahead: VecDeque<Visit>,
    visits: Option<Visits>,
    pub(super) lease: Option<(Holder, u16)>,
    pub(super) waiting: Option<Waiting>,
    pub(super) recheck: Option<Recheck>,
    /// Its channel's backlog, when that was last added to the total.
    pub(super) backlog: usize,
}

impl Tunnel {
    pub(super) fn new(channel: Box<Channel>, name: u64, route: Route, now: Now) -> Self {
        Self {
            channel,
            began: now.instant,
            current: (Visit::first_named(name), route),
            previous: None,
            ahead: VecDeque::new(),
            visits: None,
            lease: None,
            waiting: None,
            backlog: 0,
            recheck: None,
        }
    }

    pub(super) fn route(&self) -> Route {
        self.current.1
    }

    /// The host for which it carries packets, which is none until its lease is stored.
    pub(super) fn host(&self) -> Option<u16> {
        let is_stored = !matches!(self.waiting, Some(Waiting::Store(_)));
        self.lease.filter(|_| is_stored).map(|(_, host)| host)
    }

    fn known(&self) -> impl Iterator<Item = &(Visit, Route)> {
        std::iter::once(&self.current).chain(&self.previous)
    }

    /// The name of every visit that it would take a packet of.
    pub(super) fn names(&self) -> Vec<u64> {
        let known = self.known().map(|(visit, _)| visit);
        known.chain(&self.ahead).map(|visit| visit.name).collect()
    }

    /// Lets the phone move, now that the handshake is over.
    pub(super) fn foresee_visits(&mut self) -> Result<(), Cause> {
        let visits = self.visits.insert(Visits::new(self.channel.export(visit::LABEL)?));
        self.ahead = visits.take(AHEAD).collect();
        Ok(())
    }

    pub(super) fn is_visiting(&self, name: u64) -> bool {
        self.known().any(|(visit, _)| visit.name == name)
    }

    /// Takes a packet of the visit `name`. The first authentic one of a later visit fixes that
    /// visit's route, and the downlink follows. So no cell can turn it back, or towards itself.
    pub(super) fn receive(
        &mut self,
        name: u64,
        route: Route,
        mut packet: BytesMut,
        now: Now,
    ) -> Result<(), Dropped> {
        let known = self.known().find(|(visit, fixed)| visit.name == name && *fixed == route);
        let later = self.ahead.iter().position(|visit| visit.name == name);
        let visit = known.map(|(visit, _)| visit).or_else(|| self.ahead.get(later?));
        visit.ok_or(Dropped::Rejected)?.mask(&mut packet);
        if !self.channel.receive(packet, now) {
            return Err(Dropped::Rejected);
        }
        if let Some(visit) = later.and_then(|later| self.ahead.drain(..=later).next_back()) {
            self.previous = Some(std::mem::replace(&mut self.current, (visit, route)));
            let lacking = AHEAD - self.ahead.len();
            self.ahead.extend(self.visits.iter_mut().flatten().take(lacking));
        }
        Ok(())
    }

    /// Gives up to `limit` packets to `send`, and tells how many there were.
    pub(super) fn transmit(
        &mut self,
        limit: usize,
        scratch: &mut Vec<u8>,
        now: Now,
        mut send: impl FnMut(Route, &[u8]),
    ) -> usize {
        let (visit, route) = &self.current;
        self.channel.transmit(limit, scratch, now, |packet| {
            visit.mask(packet);
            send(*route, packet);
        })
    }

    pub(super) fn gives_up_at(&self) -> Option<Instant> {
        self.lease.is_none().then(|| self.began + PATIENCE)
    }

    pub(super) fn deadline(&mut self) -> Option<Instant> {
        let auc = match self.waiting {
            Some(Waiting::Auc(_, until)) => Some(until),
            _ => None,
        };
        let recheck = self.recheck.map(|(Recheck::Due(at) | Recheck::Asked(at))| at);
        earliest([self.channel.deadline(), auc, recheck, self.gives_up_at()])
    }
}
