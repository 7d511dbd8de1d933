//! What both of a UE's handshakes share: getting a good offer (M1), retransmitting, and opening
//! the reply.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::mem;
use core::ops::ControlFlow;
use core::time::Duration;

use unihand_traits::Suite;

use super::attach::{Granted, Requested};
use super::epochs::check_times;
use super::session::Session;
use super::sync::{Fetched, Plan};
use super::{Action, Event, Goal, Step, Ue};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, PeerId, Refusal};
use crate::key_log::HandshakeId;
use crate::keys::{Exporter, Schedule, Side};
use crate::storage::StoreError;
use crate::time::Time;
use crate::trust::{Endorsed, MAX_PAGES, hides_holder};
use crate::wire::handshake::{Mode, Responder, response_hash};
use crate::wire::radio::{Offer, Probe, Verdict};

pub(super) struct Attempt<S: Suite> {
    cell: PeerId,
    goal: Goal,
    expires: Duration,
    resend_at: Duration,
    resends: u32,
    /// The offer of a sync, which the gNB keeps open, and until when that is sure.
    standing_offer: Option<(Vec<u8>, Duration)>,
    phase: Phase<S>,
}

enum Phase<S: Suite> {
    /// `parked` is an offer from an epoch whose record has been asked for. `rejected` is why the
    /// last offer would not do, which explains a timeout better than the timeout does.
    AwaitingOffer { parked: Option<(u32, Vec<u8>)>, rejected: Option<Error> },
    /// In an attach, M2 is held back until the write of the counter is `unconfirmed` no more.
    AwaitingReply { exchange: Box<Exchange<S>>, unconfirmed: Option<u64> },
    /// ACK' is held back until `write` is confirmed.
    SavingGrant { write: u64, granted: Box<Granted<S>> },
}

/// A handshake whose M2 is made.
pub(super) struct Exchange<S: Suite> {
    pub(super) cell: PeerId,
    pub(super) gnb: GnbId,
    /// That of the gNB's certificate.
    epoch: u32,
    pub(super) schedule: Schedule<S>,
    certificate: Arc<Endorsed<S>>,
    response: Vec<u8>,
    requested: Option<Requested<S>>,
}

impl<S: Suite> Exchange<S> {
    pub(super) fn into_session(
        self,
        reply: &[u8],
        config: &Config,
        now: Time,
    ) -> Result<(Session<S>, Exporter)> {
        let response = response_hash(self.schedule.domain, &self.response);
        let (channel, keys) =
            self.schedule.finish(&response, reply, Side::Lower, config.max_records)?;
        Ok((Session::new(self.cell, self.epoch, channel, config, now), keys))
    }
}

impl<S: Suite> Attempt<S> {
    pub(super) fn deadline(&self) -> Duration {
        self.expires.min(self.resend_at)
    }

    fn is_live_at(&self, cell: PeerId, now: Time) -> bool {
        self.cell == cell && now.monotonic < self.expires
    }

    /// Sends whatever awaits an answer, byte for byte as before.
    fn transmit(&mut self, config: &Config, step: &mut Step<'_>) {
        let message = match &self.phase {
            Phase::AwaitingOffer { parked: None, .. } => Some(Probe::Offer.encode::<S>()),
            Phase::AwaitingOffer { parked: Some((epoch, _)), .. } => {
                Some(Probe::Epoch(*epoch).encode::<S>())
            }
            Phase::AwaitingReply { exchange, unconfirmed: None } => Some(exchange.response.clone()),
            Phase::AwaitingReply { .. } | Phase::SavingGrant { .. } => None,
        };
        let pause = config.retransmit_after.saturating_mul(1 << self.resends.min(2));
        self.resend_at = if message.is_some() { step.now.after(pause) } else { self.expires };
        step.actions.extend(message.map(|message| Action::Transmit { cell: self.cell, message }));
    }
}

impl<S: Suite> Ue<S> {
    pub(super) fn start(
        &mut self,
        cell: PeerId,
        goal: Goal,
        offer: Option<&[u8]>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        if self.attempt.is_some() {
            return Err(Error::Busy);
        } else if goal == Goal::Handover && self.state.credential.is_none() {
            return Err(Error::NoCertificate);
        }
        self.tidy_epochs(goal, step);
        let expires = step.now.after(self.config.handshake_timeout);
        let phase = Phase::AwaitingOffer { parked: None, rejected: None };
        let (resend_at, standing_offer) = (expires, None);
        let attempt = Attempt { cell, goal, expires, resend_at, resends: 0, standing_offer, phase };
        self.attempt = Some(Box::new(attempt));
        (self.fetched, self.unprepared) = (Fetched::default(), false);
        if offer.is_none_or(|offer| self.on_offer(cell, offer, step).is_err()) {
            self.transmit(step);
        }
        Ok(())
    }

    pub(super) fn on_offer(
        &mut self,
        cell: PeerId,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let goal = match self.attempt.as_deref() {
            Some(attempt @ Attempt { phase: Phase::AwaitingOffer { .. }, .. })
                if attempt.is_live_at(cell, step.now) =>
            {
                attempt.goal
            }
            _ => return Err(Error::Unexpected(Item::Offer)),
        };
        let cause = match self.respond(cell, goal, message, step) {
            Ok(ControlFlow::Break(cause)) => {
                let (refusal, cause) = (Refusal::of(cause), Some(cause));
                self.conclude(Ok(Event::Refused { cell, refusal, cause }), step);
                return Ok(());
            }
            Ok(ControlFlow::Continue(exchange)) => {
                if let Some(attempt) = &mut self.attempt
                    && exchange.schedule.mode == Mode::Sync
                {
                    // A gNB gives an offer out for only the first half of its life.
                    let sure = step.now.after(self.config.offer_lifetime / 4);
                    attempt.standing_offer.get_or_insert_with(|| (message.to_vec(), sure));
                }
                let unconfirmed = exchange.requested.is_some().then(|| self.store(step));
                self.enter(Phase::AwaitingReply { exchange, unconfirmed }, step);
                return Ok(());
            }
            // Were it to wait for a newer head, a cell could count up to its exact version.
            Err(Error::StaleLog) => {
                self.conclude(Err(Error::StaleLog), step);
                return Ok(());
            }
            Err(cause) => cause,
        };
        if let Some(Phase::AwaitingOffer { parked, rejected }) = self.phase() {
            *rejected = Some(cause);
            // One question at a time, so that forged offers cannot make the UE chatter.
            if let (Error::UnknownEpoch(epoch), None) = (cause, &parked) {
                *parked = Some((epoch, message.to_vec()));
                self.transmit(step);
                return Ok(());
            }
        }
        Err(cause)
    }

    /// Checks M1 and makes M2, or breaks off with the cause for which that would be refused.
    fn respond(
        &mut self,
        cell: PeerId,
        goal: Goal,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<ControlFlow<Error, Box<Exchange<S>>>> {
        let offer = Offer::<S>::parse(message)?;
        let epoch = self.state.trust.get(offer.epoch)?;
        let certificate = self.known.verify(&offer, epoch, &self.config, step.now)?;
        check_times(&offer, epoch, goal, &self.config, step.now)?;

        let (gnb, number, domain) = (offer.certificate.subject, offer.epoch, epoch.domain);
        let plan = (goal == Goal::Handover).then(|| self.plan(&offer.body)).transpose()?;
        let mut responder = |mode| Responder::new(domain, message, &offer.body.ek, mode, step.rng);
        let (responder, body, requested) = match plan {
            Some(Plan::GiveUp(cause)) => return Ok(ControlFlow::Break(cause)),
            Some(Plan::Fetch(request)) => (responder(Mode::Sync)?, request.encode::<S>(), None),
            Some(Plan::Present(version)) => {
                let responder = responder(Mode::Handover)?;
                let body = self.present(version, &responder.schedule, step.rng)?;
                (responder, body, None)
            }
            None => {
                let responder = responder(Mode::Initial)?;
                let (body, requested) = self.request(&responder.schedule, gnb, goal, step.rng)?;
                (responder, body, Some(requested))
            }
        };
        let (schedule, response) = responder.seal(body.expose())?;
        self.key_log.record(HandshakeId::of(&response), &schedule);
        let exchange =
            Exchange { cell, gnb, epoch: number, schedule, certificate, response, requested };
        Ok(ControlFlow::Continue(Box::new(exchange)))
    }

    /// Takes the parked offer, if it waits for the record of this epoch.
    pub(super) fn unpark(&mut self, number: u32) -> Option<(PeerId, Goal, Vec<u8>)> {
        let attempt = self.attempt.as_mut()?;
        let Phase::AwaitingOffer { parked, .. } = &mut attempt.phase else { return None };
        let (_, offer) = parked.take_if(|(epoch, _)| *epoch == number)?;
        Some((attempt.cell, attempt.goal, offer))
    }

    pub(super) fn note_rejection(&mut self, cause: Error) {
        if let Some(Phase::AwaitingOffer { rejected, .. }) = self.phase() {
            *rejected = Some(cause);
        }
    }

    pub(super) fn on_reply(
        &mut self,
        cell: PeerId,
        reply: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let unexpected = Error::Unexpected(Item::Reply);
        let attempt = self.attempt.as_ref().filter(|attempt| attempt.is_live_at(cell, step.now));
        let Phase::AwaitingReply { exchange, unconfirmed: None } =
            &attempt.ok_or(unexpected)?.phase
        else {
            return Err(unexpected);
        };
        let Exchange { epoch, schedule, certificate, response, .. } = &**exchange;
        if *epoch < self.state.trust.floor() {
            return Err(Error::WithdrawnEpoch(*epoch));
        }
        let response = response_hash(schedule.domain, response);
        let verdict = Verdict::open(reply, schedule, &response, certificate)?;

        // The gNB has spoken, so this exchange ends here whatever it said.
        let Some(Phase::AwaitingReply { mut exchange, .. }) = self.take_phase() else {
            return Err(unexpected);
        };
        let concluded = match (verdict, exchange.requested.take()) {
            (Verdict::Retry(_), _) => Err(unexpected),
            (Verdict::Refuse(refusal), requested) => {
                if requested.is_some() {
                    self.state.backoff.deny(&self.config, step.now, step.rng);
                    self.store(step);
                }
                // A hidden holder can tell for itself when it must attach. Were it to take a gNB's
                // word, any cell could have it name itself to the AuC.
                let refusal = if hides_holder::<S>() { Refusal::Deny } else { refusal };
                Ok(Event::Refused { cell, refusal, cause: None })
            }
            (Verdict::Accept(Some(page)), None) if exchange.schedule.mode == Mode::Sync => {
                match self.read_page(&page, step) {
                    Ok(()) => {
                        self.answer_again(step);
                        return Ok(());
                    }
                    Err(cause) => Err(cause),
                }
            }
            (Verdict::Accept(update), None) => self.finish_handover(*exchange, reply, update, step),
            (Verdict::Accept(grant), Some(requested)) => {
                match self.adopt_grant(*exchange, requested, reply, grant, step) {
                    Ok(granted) => {
                        let write = self.store(step);
                        self.enter(Phase::SavingGrant { write, granted }, step);
                        return Ok(());
                    }
                    Err(cause) => Err(cause),
                }
            }
        };
        self.conclude(concluded, step);
        Ok(())
    }

    /// After a page: answers the same offer if it is sure to be open, or else asks for another.
    fn answer_again(&mut self, step: &mut Step<'_>) {
        let Some(attempt) = &mut self.attempt else { return };
        if self.fetched.pages <= usize::from(MAX_PAGES) {
            attempt.expires = step.now.after(self.config.handshake_timeout);
        }
        attempt.standing_offer.take_if(|(_, sure)| *sure <= step.now.monotonic);
        attempt.resends = 0;
        let (cell, standing) = (attempt.cell, attempt.standing_offer.clone());
        if standing.is_none_or(|(offer, _)| self.on_offer(cell, &offer, step).is_err()) {
            self.transmit(step);
        }
    }

    /// Releases the message that waited for write `id`. Other writes hold nothing back.
    pub(super) fn on_stored(
        &mut self,
        id: u64,
        result: Result<(), StoreError>,
        step: &mut Step<'_>,
    ) {
        match self.phase() {
            Some(
                Phase::AwaitingReply { unconfirmed: Some(write), .. }
                | Phase::SavingGrant { write, .. },
            ) if *write == id => {}
            _ => return,
        }
        match (result, self.take_phase()) {
            (Ok(()), Some(Phase::AwaitingReply { exchange, .. })) => {
                self.enter(Phase::AwaitingReply { exchange, unconfirmed: None }, step);
            }
            (Ok(()), Some(Phase::SavingGrant { granted, .. })) => {
                let accepted = self.finish_attach(*granted, step);
                self.conclude(Ok(accepted), step);
            }
            _ => self.conclude(Err(Error::Storage), step),
        }
    }

    pub(super) fn tend_attempt(&mut self, step: &mut Step<'_>) {
        let Some(attempt) = &mut self.attempt else { return };
        if step.now.monotonic >= attempt.expires {
            let cause = match attempt.phase {
                Phase::AwaitingOffer { rejected: Some(cause), .. } => cause,
                _ => Error::TimedOut,
            };
            self.conclude(Err(cause), step);
        } else if step.now.monotonic >= attempt.resend_at {
            attempt.resends = attempt.resends.saturating_add(1);
            if let Phase::AwaitingOffer { parked, .. } = &mut attempt.phase {
                // The parked offer may be a forgery naming an epoch that does not exist.
                *parked = None;
            }
            self.transmit(step);
        }
    }

    fn phase(&mut self) -> Option<&mut Phase<S>> {
        self.attempt.as_mut().map(|attempt| &mut attempt.phase)
    }

    /// The caller follows with [`enter`](Self::enter) or [`conclude`](Self::conclude).
    fn take_phase(&mut self) -> Option<Phase<S>> {
        let blank = Phase::AwaitingOffer { parked: None, rejected: None };
        self.phase().map(|phase| mem::replace(phase, blank))
    }

    fn enter(&mut self, phase: Phase<S>, step: &mut Step<'_>) {
        if let Some(attempt) = &mut self.attempt {
            (attempt.phase, attempt.resends) = (phase, 0);
        }
        self.transmit(step);
    }

    fn conclude(&mut self, outcome: Result<Event>, step: &mut Step<'_>) {
        if let Some(attempt) = self.attempt.take() {
            step.emit(outcome.unwrap_or_else(|cause| Event::Failed { cell: attempt.cell, cause }));
        }
    }

    fn transmit(&mut self, step: &mut Step<'_>) {
        if let Some(attempt) = &mut self.attempt {
            attempt.transmit(&self.config, step);
        }
    }
}
