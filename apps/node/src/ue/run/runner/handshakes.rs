//! Which handshake comes next, and what follows from its end.

use std::net::SocketAddr;

use unihand_daemon::{Result, now};
use unihand_protocol::Refusal;
use unihand_protocol::ue::{self, Goal, Input};

use super::{Runner, is_record};
use crate::ue::radio::Radio;
use crate::ue::run::attempt::{Attempt, Origin};
use crate::ue::run::search::Try;
use crate::ue::run::{Event, Serving};
use crate::ue::{Outcome, back_off};

impl<R: FnMut(Event) -> bool> Runner<'_, R> {
    pub(super) fn next_handshake(&mut self) -> Option<(SocketAddr, Goal, Origin)> {
        let (now, status) = (now().monotonic, self.ue.status());
        let serving = self.session.as_ref().map(|session| session.serving.cell);
        if let Some(cell) = serving.filter(|_| self.upkeep.take_urgent_sync()) {
            Some((cell, Goal::Sync, Origin::Upkeep))
        } else if let Some(order) = self.waiting.take().filter(|order| !order.reply.is_closed()) {
            Some((order.cell, order.goal, Origin::Order(order.reply)))
        } else if self.search.deadline().is_some() {
            let may_attach = |cell| back_off(&status, cell).is_zero();
            let Try { cell, goal, patience } =
                self.search.next(status.epoch.is_some(), may_attach, now)?;
            Some((cell, goal, Origin::Search(patience)))
        } else {
            let cell = serving?;
            Some((cell, self.upkeep.next(back_off(&status, cell), now)?, Origin::Upkeep))
        }
    }

    pub(super) async fn begin(&mut self, cell: SocketAddr, goal: Goal, origin: Origin) {
        // A proof that was made after M1 would delay M2, and show.
        self.tell(Input::Timeout).await.ok();
        let attempt = Attempt::new(goal, origin, now().monotonic);
        let radio = match self.open_radio(cell).await {
            Ok(radio) => radio,
            Err(error) => return self.conclude(attempt, cell, Err(error)),
        };
        let start = Input::Start { cell: radio.cell(), goal, offer: None };
        self.attempt = Some((attempt, radio));
        if let Err(cause) = self.tell(start).await
            && let Some((attempt, _)) = self.attempt.take()
        {
            self.conclude(attempt, cell, Ok(Outcome::Failed(cause)));
        }
    }

    async fn open_radio(&mut self, cell: SocketAddr) -> Result<Radio> {
        if let Some(path) = &self.data_path {
            path.tunnel.keep_outside(cell.ip())?;
        }
        Radio::open(cell, self.ue.config.handshake_timeout).await
    }

    pub(super) fn abandon(&mut self) {
        if let Some((attempt, radio)) = self.attempt.take() {
            self.ue.handle(Input::Abandon).ok();
            let outcome = attempt.given_up(&radio);
            self.conclude(attempt, radio.address, Ok(outcome));
        }
    }

    pub(super) async fn on_attempt_datagram(&mut self, datagram: Option<Vec<u8>>) {
        let Some(((_, radio), datagram)) = self.attempt.as_mut().zip(datagram) else { return };
        let (cell, message) = (radio.cell(), radio.assemble(&datagram, &mut self.ue.tap));
        let Some(message) = message.as_deref().filter(|message| !is_record(message)) else {
            return;
        };
        let taken = self.tell(Input::Radio { cell, message }).await;
        if let Some((attempt, _)) = &mut self.attempt {
            attempt.note(taken, now().monotonic);
        }
    }

    /// Takes the attempt, if `event` ends it.
    pub(super) async fn end_attempt(
        &mut self,
        event: ue::Event,
    ) -> Option<(Attempt, SocketAddr, Outcome)> {
        let outcome = Outcome::of(&event, &self.attempt.as_ref()?.1)?;
        let (attempt, radio) = self.attempt.take()?;
        let (cell, now) = (radio.address, now().monotonic);
        match event {
            ue::Event::Accepted { gnb, flow, keys, .. } => {
                self.search.accepted(cell);
                self.upkeep.accepted(attempt.goal, now);
                self.open_session(radio, gnb, flow, &keys, now - attempt.started).await;
            }
            ue::Event::Refused { refusal, cause, .. } => match attempt.origin {
                Origin::Search(_) if attempt.goal == Goal::Handover => {
                    // A subscriber who was reinstated needs a new UID. But a hidden holder takes no
                    // cell's word, or any cell could make it name itself to the AuC.
                    self.search.refused(cell, !self.ue.suite.hides_holder || cause.is_some(), now);
                }
                _ if refusal == Refusal::Reauthenticate => self.upkeep.renew(),
                _ => {}
            },
            _ => {}
        }
        Some((attempt, cell, outcome))
    }

    pub(super) fn conclude(
        &mut self,
        attempt: Attempt,
        cell: SocketAddr,
        outcome: Result<Outcome>,
    ) {
        let goal = attempt.goal;
        let failed = |cause: String| Some(Event::Failed { goal, cell, cause });
        let event = match &outcome {
            &Ok(Outcome::Accepted { gnb, key_id, .. }) => {
                Some(Event::Session { goal, serving: Serving { cell, gnb, key_id } })
            }
            Ok(Outcome::Synced { witness_updated }) => {
                witness_updated.then_some(Event::Synced { cell })
            }
            &Ok(Outcome::Refused(refusal)) => Some(Event::Refused { goal, cell, refusal }),
            Ok(Outcome::Failed(cause)) => failed(cause.to_string()),
            Ok(Outcome::Unreachable) => failed("no gNB is listening there".into()),
            Err(error) => failed(error.to_string()),
        };
        event.into_iter().for_each(|event| self.reporter.tell(event));
        self.unsaved = None;
        if let Origin::Order(reply) = attempt.origin {
            self.show();
            reply.send(outcome).ok();
        }
    }
}
