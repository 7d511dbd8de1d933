//! What a UE does next: follow its route, renew its certificate, or wait.

use std::time::Duration;

use unihand_protocol::SubscriberId;

use super::phone::{Journey, Phone};
use super::{Event, World};
use crate::error::Result;
use crate::meter::Cause;
use crate::queue::Timer;
use crate::random::{Random, Stream};
use crate::{Handshake, Kind, Outcome, Traffic, model};

impl World<'_> {
    pub(super) fn schedule_arrivals(&mut self) {
        for (ue, route) in self.scenario.routes.iter().enumerate() {
            let first = route.visits.first().map_or(Duration::ZERO, |visit| visit.time);
            self.queue.at(model::WARM_UP + first, Event::Arrive(ue));
        }
    }

    pub(super) fn arrive(&mut self, ue: usize) -> Result<()> {
        let mut role = self.enrol_ue(subscriber(ue)?)?;
        if let Some(log) = self.observer.key_log() {
            role.set_key_log(log);
        }
        let phone = Phone {
            role,
            timer: Timer::default(),
            reassembler: self.reassembler(),
            uplink: Default::default(),
            downlink: Default::default(),
            losses: Random::new(self.options.seed, Stream::RadioLoss(ue)),
            journey: Journey::default(),
            task: None,
            session: None,
        };
        self.phones.insert(ue, Box::new(phone));
        self.proceed(ue)
    }

    /// Has the UE attach where it is, as soon as it is free.
    pub(super) fn want_attach(&mut self, ue: usize, kind: Kind) {
        if let Some(phone) = self.phones.get_mut(&ue) {
            let wanted = &mut phone.journey.wanted_attach;
            *wanted = wanted.filter(|kind| *kind == Kind::Reauthentication).or(Some(kind));
            self.proceed_at(ue, self.queue.now());
        }
    }

    pub(super) fn proceed(&mut self, ue: usize) -> Result<()> {
        let idle = self.phones.get_mut(&ue).map(Box::as_mut).filter(|phone| phone.task.is_none());
        let (Some(Phone { journey, .. }), Some(route)) = (idle, self.scenario.routes.get(ue))
        else {
            return Ok(());
        };
        if let Some((kind, cell)) = journey.wanted_attach.take().zip(journey.cell) {
            return self.begin(ue, kind, cell);
        }
        let next = route.visits.get(journey.visits);
        let due = model::WARM_UP + next.map_or(route.end, |visit| visit.time);
        match next {
            _ if due > self.queue.now() => self.proceed_at(ue, due),
            None => self.depart(ue)?,
            Some(visit) if self.must_wait_for(ue, visit.cell) => {
                self.proceed_at(ue, self.queue.now() + model::LOG_POLL);
            }
            Some(visit) => self.enter(ue, visit.cell)?,
        }
        Ok(())
    }

    fn proceed_at(&mut self, ue: usize, time: Duration) {
        if let Some(phone) = self.phones.get_mut(&ue) {
            self.queue.set(&mut phone.journey.timer, Some(time), Event::Proceed(ue));
        }
    }

    /// Whether `cell` has yet to hear of a revocation that should come before this move, and may.
    fn must_wait_for(&mut self, ue: usize, cell: usize) -> bool {
        let logs = self.phones.get(&ue).map(|phone| phone.journey.awaited_logs.as_slice());
        if logs.is_none_or(|logs| logs.is_empty() || self.has_logs(cell, logs)) {
            return false;
        }
        let now = self.queue.now();
        let waits = self.summary.outage.is_none()
            && self.journey(ue).is_some_and(|journey| {
                now < *journey.wait_until.get_or_insert(now + model::LOG_WAIT)
            });
        self.summary.revocations.unheard_moves += u64::from(!waits);
        waits
    }

    fn enter(&mut self, ue: usize, cell: usize) -> Result<()> {
        let Some(Phone { role, journey, .. }) = self.phones.get_mut(&ue).map(Box::as_mut) else {
            return Ok(());
        };
        (journey.source, journey.wait_until) = (journey.cell.replace(cell), None);
        journey.visits += 1;
        if role.status().validity.is_some() {
            return self.begin(ue, Kind::Handover, cell);
        } else if journey.source.is_some() {
            self.record(&Handshake {
                ue,
                cell,
                kind: Kind::Handover,
                started: self.elapsed(),
                ended: self.elapsed(),
                outcome: Outcome::Failed("the UE had not attached".into()),
                cpu: Duration::ZERO,
                attempts: 0,
                traffic: Traffic::default(),
            });
        }
        self.begin(ue, Kind::Attach, cell)
    }

    /// Does all that follows a handshake.
    pub(super) fn conclude(&mut self, handshake: Handshake) -> Result<()> {
        let Handshake { ue, kind, .. } = handshake;
        if let Outcome::Ok { .. } = handshake.outcome {
            self.count_success(ue, kind);
        }
        let source = self.journey(ue).and_then(|journey| journey.source.take());
        if let Some(source) = source {
            self.vacate(source)?;
        }
        self.revoke_as_asked(ue, source.is_some())?;
        self.record(&handshake);
        let pause = if kind == Kind::Handover { Duration::ZERO } else { self.options.ack_pause() };
        self.proceed_at(ue, self.queue.now() + pause);
        Ok(())
    }

    fn record(&mut self, handshake: &Handshake) {
        self.summary.record(handshake);
        self.observer.handshake(handshake);
    }

    fn count_success(&mut self, ue: usize, kind: Kind) {
        let Some(journey) = self.journey(ue) else { return };
        if kind == Kind::Handover {
            journey.accepted_handovers += 1;
            return;
        }
        journey.wanted_attach = None;
        if !std::mem::replace(&mut journey.has_attached, true) {
            self.note_first_certificate();
        }
    }

    fn revoke_as_asked(&mut self, ue: usize, changed_cell: bool) -> Result<()> {
        let (options, route) = (self.options, self.scenario.routes.get(ue));
        let Some(journey) = self.journey(ue) else { return Ok(()) };
        let moves_again = route.is_some_and(|route| journey.visits < route.visits.len());
        let revoke_ue = journey.has_attached
            && !journey.revoked
            && options.revoke_after == Some(journey.accepted_handovers);
        journey.revoked |= revoke_ue;

        let mut logs = None;
        if options.churn > 0 && changed_cell && moves_again {
            logs = Some(self.revoke_bystanders(options.churn)?);
        }
        if revoke_ue {
            self.summary.revocations.ues += 1;
            logs = Some(self.revoke(vec![subscriber(ue)?], Cause::Upkeep)?);
        }
        if let Some((journey, logs)) = self.journey(ue).zip(logs) {
            journey.awaited_logs = logs;
        }
        Ok(())
    }

    fn depart(&mut self, ue: usize) -> Result<()> {
        let Some(mut phone) = self.phones.remove(&ue) else { return Ok(()) };
        self.queue.set(&mut phone.timer, None, Event::UeTimer(ue));
        self.collusion.forget(ue);
        self.unfinished_ues -= 1;
        self.summary.duration = self.elapsed();
        if let Some(session) = phone.session {
            self.close_session(session)?;
        }
        phone.journey.cell.map_or(Ok(()), |cell| self.vacate(cell))
    }

    fn journey(&mut self, ue: usize) -> Option<&mut Journey> {
        self.phones.get_mut(&ue).map(|phone| &mut phone.journey)
    }
}

fn subscriber(ue: usize) -> Result<SubscriberId> {
    Ok(format!("ue-{ue}").parse()?)
}
