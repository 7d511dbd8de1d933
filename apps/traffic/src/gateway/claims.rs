//! The gateway's side of the messages in a tunnel: from a phone's `Hello` to its lease.

use std::collections::{BTreeSet, HashMap};
use std::time::Duration;

use tracing::warn;
use unihand_daemon::os_rng;
use unihand_protocol::gateway::{Holder, NodeKeys};

use super::leases::Leases;
use super::pool::Pool;
use super::tunnel::{Recheck, Tunnel, Waiting};
use super::tunnels::{Id, Tunnels};
use crate::message::Message;
use crate::quic::{Cause, Happening, Refusal};
use crate::time::Now;

/// After this long without the AuC's answer, a first claim goes on unchecked.
const AUC_PATIENCE: Duration = Duration::from_secs(1);
/// The rechecks of all tunnels are spread over this long, and the phone and the AuC then each have as
/// long to answer.
const RECHECK_TIME: Duration = Duration::from_secs(10);

/// What to give the gateway's role as [`Input::CheckClaim`](unihand_protocol::gnb::Input).
pub struct Question {
    /// The holder that a phone claims to be.
    pub holder: Holder,
    /// The phone's proof, which only the AuC can read.
    pub proof: Vec<u8>,
}

pub(super) struct Claims {
    pub(super) pool: Pool,
    pub(super) leases: Leases,
    pub(super) questions: Vec<Question>,
    /// The tunnel that each question is for, with the AuC's answer once it has come.
    asked: HashMap<Holder, (Id, Option<bool>)>,
    /// The version of the leases that is stored, and the tunnels that wait for a later one.
    stored: u64,
    storing: BTreeSet<(u64, Id)>,
    /// The last write failed, so no new lease is made.
    is_store_failing: bool,
    was_full: bool,
}

impl Claims {
    pub(super) fn new(pool: Pool, leases: Leases) -> Self {
        Self {
            pool,
            stored: leases.version(),
            leases,
            questions: Vec::new(),
            asked: HashMap::new(),
            storing: BTreeSet::new(),
            is_store_failing: false,
            was_full: false,
        }
    }

    /// Does what is due for a tunnel. Gives the tunnel whose address it has taken, if any.
    pub(super) fn tend(
        &mut self,
        id: Id,
        tunnels: &mut Tunnels,
        keys: &dyn NodeKeys,
        now: Now,
    ) -> Result<Option<Box<Tunnel>>, Cause> {
        while let Some(tunnel) = tunnels.get(id)
            && let Some(happening) = tunnel.channel.poll(now)?
        {
            match happening {
                Happening::Connected => {
                    tunnels.refile(id, Tunnel::foresee_visits).unwrap_or(Ok(()))?
                }
                Happening::Message(message) => self.on_message(id, tunnel, message, keys, now)?,
            }
        }
        let Some(tunnel) = tunnels.get(id) else { return Ok(None) };
        if tunnel.gives_up_at().is_some_and(|at| at <= now.instant) {
            return Err(Cause::Silent);
        }
        let displaced = match self.decide(id, tunnel, now) {
            Some((holder, Some(false))) => {
                // An earlier tunnel of the holder's keeps the lease until its own recheck.
                let is_free = |host| tunnels.of_host(host).is_none_or(|user| user == id);
                self.leases.deny(&holder, is_free);
                return Err(Cause::Refused(Refusal::Denied));
            }
            Some((holder, answer)) => self.grant(id, holder, answer.is_some(), tunnels, now)?,
            None => None,
        };
        let has_session = tunnels.has_session(id);
        let Some(tunnel) = tunnels.get(id) else { return Ok(displaced) };
        if let Some((_, host)) = tunnel.lease {
            self.leases.set_in_use(host, has_session, now);
        }
        if let (Some(Waiting::Store(version)), Some((_, host))) = (tunnel.waiting, tunnel.lease)
            && version <= self.stored
        {
            tunnel.waiting = None;
            tunnel.channel.send(&Message::Lease(self.pool.addresses(host)))?;
        }
        self.recheck(tunnel, keys, now).map(|()| displaced)
    }

    /// While the AuC answers, no tunnel may keep an unchecked lease. A voucher asks the phone for a
    /// new claim.
    fn recheck(&self, tunnel: &mut Tunnel, keys: &dyn NodeKeys, now: Now) -> Result<(), Cause> {
        let is_unchecked = |(holder, _)| !self.leases.is_checked(&holder);
        let is_needed = keys.checks_claims()
            && tunnel.waiting.is_none()
            && tunnel.lease.is_some_and(is_unchecked);
        tunnel.recheck = match tunnel.recheck {
            _ if !is_needed => None,
            None => Some(Recheck::Due(now.soon(RECHECK_TIME))),
            Some(Recheck::Due(at)) if at <= now.instant => {
                vouch(tunnel, keys, now)?;
                Some(Recheck::Asked(now.instant + RECHECK_TIME))
            }
            Some(Recheck::Asked(by)) if by <= now.instant => return Err(Cause::Silent),
            waiting => waiting,
        };
        Ok(())
    }

    fn on_message(
        &mut self,
        id: Id,
        tunnel: &mut Tunnel,
        message: Message,
        keys: &dyn NodeKeys,
        now: Now,
    ) -> Result<(), Cause> {
        let (holder, proof) = match message {
            Message::Hello => return vouch(tunnel, keys, now),
            // The phone's own wish for a voucher has crossed a recheck.
            Message::Claim { .. } if tunnel.waiting.is_some() => return Ok(()),
            Message::Claim { secret, proof } => (keys.holder(&*secret), proof),
            _ => return Err(Cause::Protocol),
        };
        if tunnel.lease.is_some_and(|(earlier, _)| earlier != holder) {
            return Err(Cause::Protocol);
        } else if self.asked.contains_key(&holder) {
            // The AuC's answer names only the holder, so it could not tell two questions apart.
            return Err(Cause::Refused(Refusal::Replaced));
        }
        let mut until = now.instant;
        if keys.checks_claims() && !self.leases.is_checked(&holder) {
            if proof.is_empty() {
                // An honest phone had its voucher just before the AuC came back. It will be rechecked,
                // or will try again.
                return tunnel.lease.map(drop).ok_or(Cause::Protocol);
            }
            self.questions.push(Question { holder, proof });
            self.asked.insert(holder, (id, None));
            until += if tunnel.lease.is_some() { RECHECK_TIME } else { AUC_PATIENCE };
        }
        tunnel.waiting = Some(Waiting::Auc(holder, until));
        Ok(())
    }

    /// Gives the holder of a claim that need wait no longer, and the AuC's answer if there is one.
    fn decide(&mut self, id: Id, tunnel: &Tunnel, now: Now) -> Option<(Holder, Option<bool>)> {
        let Some(Waiting::Auc(holder, until)) = tunnel.waiting else { return None };
        let asked = self.asked.get(&holder).filter(|(asker, _)| *asker == id);
        let answer = asked.and_then(|(_, answer)| *answer);
        if answer.is_none() && now.instant < until {
            return None;
        }
        self.stop_asking(id, holder);
        Some((holder, answer))
    }

    fn grant(
        &mut self,
        id: Id,
        holder: Holder,
        checked: bool,
        tunnels: &mut Tunnels,
        now: Now,
    ) -> Result<Option<Box<Tunnel>>, Cause> {
        let (before, made_in) =
            (self.leases.version(), self.leases.made_in(&holder, self.pool.hosts()));
        if self.is_store_failing && made_in.is_none() {
            return Err(Cause::Refused(Refusal::Unstored));
        }
        let Some(host) = self.leases.grant(holder, checked, self.pool.hosts(), now) else {
            if !std::mem::replace(&mut self.was_full, true) {
                warn!("the pool has no free address; give the gateway a larger one");
            }
            return Err(Cause::Refused(Refusal::PoolFull));
        };
        self.was_full &= self.leases.version() == before;
        let displaced = tunnels.of_host(host).filter(|other| *other != id);
        let displaced = displaced.and_then(|other| {
            let tunnel = tunnels.remove(other)?;
            self.stop_waiting(other, &tunnel);
            Some(tunnel)
        });
        tunnels.assign(id, holder, host);
        let version = made_in.unwrap_or(self.leases.version());
        if version > self.stored {
            self.storing.insert((version, id));
        }
        tunnels.get(id).into_iter().for_each(|it| it.waiting = Some(Waiting::Store(version)));
        Ok(displaced)
    }

    pub(super) fn on_answer(&mut self, holder: Holder, genuine: bool, tunnels: &mut Tunnels) {
        if let Some((id, answer)) = self.asked.get_mut(&holder) {
            *answer = Some(genuine);
            tunnels.wake(*id);
        }
    }

    pub(super) fn on_stored(&mut self, version: u64, tunnels: &mut Tunnels) {
        (self.stored, self.is_store_failing) = (version, false);
        while let Some(&(_, id)) = self.storing.first().filter(|(needed, _)| *needed <= version) {
            self.storing.pop_first();
            tunnels.wake(id);
        }
    }

    /// The tunnels whose leases are not yet stored.
    pub(super) fn unstored(&self) -> Vec<Id> {
        self.storing.iter().map(|(_, id)| *id).collect()
    }

    /// The [`unstored`](Self::unstored) tunnels must have ended.
    pub(super) fn on_not_stored(&mut self, stored: Leases) {
        self.leases.revert_to(stored);
        self.is_store_failing = true;
    }

    /// Learns that a tunnel has ended.
    pub(super) fn forget(&mut self, id: Id, tunnel: &Tunnel, now: Now) {
        self.stop_waiting(id, tunnel);
        if let Some((_, host)) = tunnel.lease {
            self.leases.set_in_use(host, false, now);
        }
    }

    fn stop_waiting(&mut self, id: Id, tunnel: &Tunnel) {
        match tunnel.waiting {
            Some(Waiting::Auc(holder, _)) => self.stop_asking(id, holder),
            Some(Waiting::Store(version)) => _ = self.storing.remove(&(version, id)),
            None => {}
        }
    }

    fn stop_asking(&mut self, id: Id, holder: Holder) {
        if self.asked.get(&holder).is_some_and(|(asker, _)| *asker == id) {
            self.asked.remove(&holder);
        }
    }
}

fn vouch(tunnel: &mut Tunnel, keys: &dyn NodeKeys, now: Now) -> Result<(), Cause> {
    let voucher = keys.vouch(&*tunnel.channel.binding()?, now.time, &mut os_rng());
    tunnel.channel.send(&Message::Voucher(voucher.map_err(|_| Cause::NoCertificate)?))
}
