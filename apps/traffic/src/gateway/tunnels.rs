//! All of the gateway's tunnels, and the ways to find one.

use std::collections::{BTreeSet, HashMap, HashSet, VecDeque};
use std::time::{Duration, Instant};

use bytes::BytesMut;
use unihand_protocol::gateway::Holder;

use super::cells::Route;
use super::tunnel::Tunnel;
use crate::counters::Dropped;
use crate::fair_queue::{CROWDED, SHORT};
use crate::time::{Now, Timers};

/// The most tunnels without an address. The rest are as many as the pool's addresses at most.
const MAX_NEW: usize = 1024;
/// The oldest of them makes room only after this long, so that a crowd does not trample itself.
const NEW_TUNNELS_GRACE: Duration = Duration::from_secs(2);

/// The gateway's own name for a tunnel. Later tunnels have higher ones.
pub(super) type Id = u64;

#[derive(Default)]
pub(super) struct Tunnels {
    all: HashMap<Id, Box<Tunnel>>,
    opened: Id,
    by_visit: HashMap<u64, Id>,
    /// A session stands behind one tunnel, the last to come to it, until the session ends.
    by_route: HashMap<Route, Id>,
    by_host: HashMap<u16, Id>,
    new: BTreeSet<Id>,
    /// Those that may have something to do, in turn.
    turns: VecDeque<Id>,
    has_turn: HashSet<Id>,
    timers: Timers<Id>,
    /// The bytes that wait to enter all tunnels.
    backlog: usize,
}

impl Tunnels {
    pub(super) fn get(&mut self, id: Id) -> Option<&mut Tunnel> {
        self.all.get_mut(&id).map(AsMut::as_mut)
    }

    pub(super) fn of_visit(&self, name: u64) -> Option<Id> {
        self.by_visit.get(&name).copied()
    }

    pub(super) fn of_route(&self, route: Route) -> Option<Id> {
        self.by_route.get(&route).copied()
    }

    pub(super) fn of_host(&self, host: u16) -> Option<Id> {
        self.by_host.get(&host).copied()
    }

    pub(super) fn has_session(&self, id: Id) -> bool {
        self.all.get(&id).is_some_and(|tunnel| self.of_route(tunnel.route()) == Some(id))
    }

    /// Its tunnel stays, since the phone may come back through another session.
    pub(super) fn end_session(&mut self, route: Route) {
        if let Some(id) = self.by_route.remove(&route) {
            self.wake(id);
        }
    }

    fn leave_session(&mut self, id: Id, route: Route) {
        if self.of_route(route) == Some(id) {
            self.by_route.remove(&route);
        }
    }

    /// How many have an address.
    pub(super) fn connected(&self) -> usize {
        self.by_host.len()
    }

    /// The tunnel that must go before another can be made, if any.
    pub(super) fn room(&self, now: Now) -> Result<Option<Id>, Dropped> {
        let Some(oldest) = self.new.first().filter(|_| self.new.len() >= MAX_NEW) else {
            return Ok(None);
        };
        let is_stale =
            self.all.get(oldest).is_none_or(|it| now.since(it.began) >= NEW_TUNNELS_GRACE);
        if is_stale { Ok(Some(*oldest)) } else { Err(Dropped::QueueFull) }
    }

    pub(super) fn insert(&mut self, tunnel: Tunnel) {
        self.opened += 1;
        let id = self.opened;
        self.by_route.insert(tunnel.route(), id);
        self.all.insert(id, Box::new(tunnel));
        self.new.insert(id);
        self.file(id);
        self.wake(id);
    }

    pub(super) fn remove(&mut self, id: Id) -> Option<Box<Tunnel>> {
        self.unfile(id);
        self.new.remove(&id);
        self.timers.set(id, None);
        let tunnel = self.all.remove(&id)?;
        self.leave_session(id, tunnel.route());
        self.backlog -= tunnel.backlog;
        tunnel.lease.and_then(|(_, host)| self.by_host.remove(&host));
        Some(tunnel)
    }

    /// No other tunnel may have `host`.
    pub(super) fn assign(&mut self, id: Id, holder: Holder, host: u16) {
        if let Some(tunnel) = self.all.get_mut(&id) {
            tunnel.lease = Some((holder, host));
            self.by_host.insert(host, id);
            self.new.remove(&id);
        }
    }

    /// Does something to a tunnel that may change its visits.
    pub(super) fn refile<T>(&mut self, id: Id, change: impl FnOnce(&mut Tunnel) -> T) -> Option<T> {
        self.unfile(id);
        let result = self.get(id).map(change);
        self.file(id);
        result
    }

    pub(super) fn receive(
        &mut self,
        id: Id,
        name: u64,
        route: Route,
        packet: BytesMut,
        now: Now,
    ) -> Result<(), Dropped> {
        let tunnel = self.get(id).ok_or(Dropped::NoTunnel)?;
        if tunnel.is_visiting(name) {
            return tunnel.receive(name, route, packet, now);
        }
        let left = tunnel.route();
        let moved = self.refile(id, |tunnel| tunnel.receive(name, route, packet, now));
        moved.ok_or(Dropped::NoTunnel)??;
        self.leave_session(id, left);
        if let Some(other) = self.by_route.insert(route, id) {
            self.wake(other);
        }
        Ok(())
    }

    /// Queues an IP packet for the phone that has `host`.
    pub(super) fn send(&mut self, host: u16, packet: &[u8]) -> Result<(), Dropped> {
        let id = self.of_host(host).ok_or(Dropped::NoRoute)?;
        let tunnel = self.all.get_mut(&id).filter(|tunnel| tunnel.host().is_some());
        let tunnel = tunnel.ok_or(Dropped::NoRoute)?;
        if self.backlog >= CROWDED && tunnel.backlog >= SHORT {
            return Err(Dropped::QueueFull);
        }
        tunnel.channel.send_datagram(packet)?;
        (tunnel.backlog, self.backlog) =
            (tunnel.backlog + packet.len(), self.backlog + packet.len());
        self.wake(id);
        Ok(())
    }

    fn file(&mut self, id: Id) {
        if let Some(tunnel) = self.all.get(&id) {
            tunnel.names().into_iter().for_each(|name| _ = self.by_visit.entry(name).or_insert(id));
        }
    }

    fn unfile(&mut self, id: Id) {
        let Some(tunnel) = self.all.get(&id) else { return };
        for name in tunnel.names() {
            if self.by_visit.get(&name) == Some(&id) {
                self.by_visit.remove(&name);
            }
        }
    }

    /// Gives a tunnel a turn, after those that have one.
    pub(super) fn wake(&mut self, id: Id) {
        if self.turns.back() != Some(&id) && self.has_turn.insert(id) {
            self.turns.push_back(id);
        }
    }

    pub(super) fn wake_all(&mut self) {
        self.all.keys().copied().collect::<Vec<_>>().into_iter().for_each(|id| self.wake(id));
    }

    pub(super) fn wake_due(&mut self, now: Now) {
        while let Some(id) = self.timers.pop_due(now) {
            self.wake(id);
        }
    }

    /// Gives a tunnel another turn if it has more to send, or else lets it rest until its deadline.
    pub(super) fn end_turn(&mut self, id: Id, has_more: bool) {
        let Some(tunnel) = self.all.get_mut(&id) else { return };
        self.backlog -= std::mem::replace(&mut tunnel.backlog, tunnel.channel.backlog());
        self.backlog += tunnel.backlog;
        if has_more { self.wake(id) } else { self.timers.set(id, tunnel.deadline()) }
    }

    pub(super) fn next_turn(&mut self) -> Option<Id> {
        self.turns.pop_front().inspect(|id| _ = self.has_turn.remove(id))
    }

    pub(super) fn is_busy(&self) -> bool {
        !self.turns.is_empty()
    }

    pub(super) fn deadline(&self) -> Option<Instant> {
        self.timers.next()
    }
}
