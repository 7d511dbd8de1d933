//! One handshake from `Start` to its ending event: which stage has each input, and the timers.
//!
//! The stages themselves are in the file of their flow. Each is consumed by what it waits for, and
//! gives the [`Next`].

mod attach;
mod epochs;
mod exchange;
mod handover;
mod offer;
mod sync;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::mem;
use core::time::Duration;

use unihand_traits::Suite;

use self::attach::{AwaitingGrant, SavingCounter, SavingGrant};
use self::exchange::Exchange;
use self::handover::AwaitingVerdict;
use self::offer::{GoodOffer, OfferSearch};
use self::sync::AwaitingPage;
use super::{Action, Event, Goal, Step, Ue};
use crate::codec::{MessageKind, Mode};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::storage::StoreError;
use crate::time::Time;
use crate::wire::radio::Probe;
use crate::wire::sync::PageReply;

pub(super) struct Attempt<S: Suite> {
    cell: PeerId,
    goal: Goal,
    started: Duration,
    expires: Duration,
    search: OfferSearch<S>,
    attach: attach::Progress<S>,
    sync: sync::Progress,
    stage: Stage<S>,
    entered: Duration,
    resend_at: Duration,
    resends: u32,
}

enum Stage<S: Suite> {
    AwaitingOffer,
    AwaitingRecoveryKey,
    SavingCounter(Box<SavingCounter<S>>),
    AwaitingGrant(Box<AwaitingGrant<S>>),
    SavingGrant(Box<SavingGrant<S>>),
    AwaitingVerdict(Box<AwaitingVerdict<S>>),
    AwaitingPage(Box<AwaitingPage<S>>),
}

enum Next<S: Suite> {
    Enter(Stage<S>),
    End(Event),
}

impl<S: Suite> Stage<S> {
    /// The exchange whose M2 is on the air.
    fn exchange(&self) -> Option<&Exchange<S>> {
        match self {
            Self::AwaitingGrant(stage) => Some(&stage.exchange),
            Self::AwaitingVerdict(stage) => Some(&stage.exchange),
            Self::AwaitingPage(stage) => Some(&stage.exchange),
            _ => None,
        }
    }

    /// What it sends, and repeats byte for byte until that is answered.
    fn message(&self) -> Option<Vec<u8>> {
        match self {
            Self::AwaitingOffer => Some(Probe::Offer.encode::<S>()),
            Self::AwaitingRecoveryKey => Some(Probe::RecoveryKey.encode::<S>()),
            _ => self.exchange().map(|exchange| exchange.response.clone()),
        }
    }

    /// How long an M2 may go unanswered before its offer is doubted. The AuC gets longer, since a
    /// second request would add to the load that is slowing it.
    fn patience(&self, config: &Config) -> Duration {
        config.handshake_timeout / if matches!(self, Self::AwaitingGrant(_)) { 3 } else { 20 }
    }
}

impl<S: Suite> Attempt<S> {
    fn new(cell: PeerId, goal: Goal, config: &Config, now: Time) -> Self {
        let expires = now.after(config.handshake_timeout);
        Self {
            cell,
            goal,
            started: now.monotonic,
            expires,
            search: OfferSearch::default(),
            attach: attach::Progress::default(),
            sync: sync::Progress::default(),
            stage: Stage::AwaitingOffer,
            entered: now.monotonic,
            resend_at: expires,
            resends: 0,
        }
    }

    pub(super) fn deadline(&self) -> Duration {
        self.expires.min(self.resend_at)
    }

    fn send(&self, message: Vec<u8>, step: &mut Step<'_>) {
        step.emit(Action::Transmit { cell: self.cell, message });
    }

    fn transmit(&mut self, config: &Config, step: &mut Step<'_>) {
        self.resend_at = self.expires;
        if let Some(message) = self.stage.message() {
            self.send(message, step);
            let pause = config.retransmit_after.saturating_mul(1 << self.resends.min(2));
            self.resend_at = step.now.after(pause);
        }
    }

    fn enter(&mut self, stage: Stage<S>, config: &Config, step: &mut Step<'_>) {
        // The gNB may yet answer an attach that has been given up for another.
        if let Stage::AwaitingGrant(overtaken) = mem::replace(&mut self.stage, stage) {
            self.attach.overtake(*overtaken);
        }
        (self.entered, self.resends, self.search.rejected) = (step.now.monotonic, 0, None);
        self.transmit(config, step);
    }

    fn take_stage(&mut self) -> Stage<S> {
        mem::replace(&mut self.stage, Stage::AwaitingOffer)
    }

    /// A failure of this attempt.
    fn failed(&self, cause: Error) -> Next<S> {
        Next::End(Event::Failed { cell: self.cell, cause })
    }
}

/// What an input does to an attempt: it moves on, it stays in its stage, or the input is ignored.
type Progressed<S> = Result<Option<Next<S>>>;

impl<S: Suite> Ue<S> {
    pub(super) fn start(
        &mut self,
        cell: PeerId,
        goal: Goal,
        offer: Option<&[u8]>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        if self.attempt.as_ref().is_some_and(|busy| busy.goal != Goal::Sync || goal == Goal::Sync) {
            return Err(Error::Busy);
        } else if matches!(goal, Goal::Handover | Goal::Sync) && self.state.credential.is_none() {
            return Err(Error::NoCertificate);
        } else if goal == Goal::Sync && !self.state.updates_own_witness() {
            step.emit(Event::Synced { cell, witness_updated: false });
            return Ok(());
        }
        self.tidy_epochs(goal, step);
        self.unprepared = false;
        self.attempt = Some(Box::new(Attempt::new(cell, goal, &self.config, step.now)));
        self.drive(step, Error::Busy, |ue, attempt, step| {
            let answered = offer.and_then(|offer| ue.hear_offer(attempt, offer, step).ok()?);
            if answered.is_none() {
                attempt.transmit(&ue.config, step);
            }
            Ok(answered)
        })
    }

    pub(super) fn on_radio(
        &mut self,
        cell: PeerId,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        match MessageKind::of(message)? {
            MessageKind::Offer => self.on_message(cell, Item::Offer, step, |ue, attempt, step| {
                ue.hear_offer(attempt, message, step)
            }),
            MessageKind::RecoveryKey => {
                self.on_message(cell, Item::RecoveryKey, step, |ue, attempt, step| {
                    ue.hear_recovery_key(attempt, message, step)
                })
            }
            MessageKind::Reply => self.on_message(cell, Item::Reply, step, |ue, attempt, step| {
                ue.hear_reply(attempt, message, step)
            }),
            MessageKind::Page => self.on_message(cell, Item::Page, step, |ue, attempt, step| {
                ue.hear_page(attempt, message, step)
            }),
            MessageKind::Epoch => self.on_epoch(cell, message, step),
            MessageKind::Record => self.on_record(cell, message, step),
            _ => Err(Error::Unexpected(Item::Message)),
        }
    }

    /// Gives the attempt an input, and takes it where that leads.
    fn drive(
        &mut self,
        step: &mut Step<'_>,
        if_idle: Error,
        input: impl FnOnce(&mut Self, &mut Attempt<S>, &mut Step<'_>) -> Progressed<S>,
    ) -> Result<()> {
        let mut attempt = self.attempt.take().ok_or(if_idle)?;
        let result = match input(self, &mut attempt, step) {
            Ok(Some(Next::End(event))) => {
                step.emit(event);
                return Ok(());
            }
            Ok(Some(Next::Enter(stage))) => {
                attempt.enter(stage, &self.config, step);
                Ok(())
            }
            stayed => stayed.map(drop),
        };
        self.attempt = Some(attempt);
        result
    }

    /// As [`drive`](Self::drive), for an `item` that came from `cell`.
    fn on_message(
        &mut self,
        cell: PeerId,
        item: Item,
        step: &mut Step<'_>,
        hear: impl FnOnce(&mut Self, &mut Attempt<S>, &mut Step<'_>) -> Progressed<S>,
    ) -> Result<()> {
        self.drive(step, Error::Unexpected(item), |ue, attempt, step| {
            let listening = attempt.cell == cell
                && step.now.monotonic < attempt.expires
                && !matches!(attempt.stage, Stage::SavingGrant(_));
            if listening { hear(ue, attempt, step) } else { Err(Error::Unexpected(item)) }
        })
    }

    /// Answers the first good offer at once. Anyone can replay one or spend it first, so later ones
    /// are kept, and answered in turn while the gNB stays silent.
    fn hear_offer(
        &mut self,
        attempt: &mut Attempt<S>,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Progressed<S> {
        let heard = self.check_offer(attempt, message, step).and_then(|offer| {
            let Some(offer) = offer else { return Ok(None) };
            if matches!(attempt.stage, Stage::AwaitingOffer) {
                return self.answer(attempt, offer, step).map(Some);
            }
            attempt.search.keep(offer);
            attempt.resend_at = attempt.resend_at.min(step.now.after(self.config.retransmit_after));
            Ok(None)
        });
        heard.inspect_err(|cause| attempt.search.reject(*cause))
    }

    fn hear_recovery_key(
        &mut self,
        attempt: &mut Attempt<S>,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Progressed<S> {
        if !matches!(attempt.stage, Stage::AwaitingRecoveryKey) {
            return Err(Error::Unexpected(Item::RecoveryKey));
        }
        let checked = self.check_recovery_key(attempt, message, step);
        if !checked.inspect_err(|cause| attempt.search.reject(*cause))? {
            return Ok(None);
        }
        Ok(self.answer_a_spare(attempt, step).or(Some(Next::Enter(Stage::AwaitingOffer))))
    }

    /// Starts the flow that the goal calls for. After an error the UE waits for another offer.
    fn answer(
        &mut self,
        attempt: &mut Attempt<S>,
        offer: Arc<GoodOffer<S>>,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        match attempt.goal {
            Goal::Attach | Goal::RecoverClock => self.begin_attach(attempt, offer, step),
            Goal::Handover => self.begin_handover(attempt, offer, step),
            Goal::Sync => self.begin_sync(attempt, &offer, step),
        }
    }

    fn answer_a_spare(&mut self, attempt: &mut Attempt<S>, step: &mut Step<'_>) -> Option<Next<S>> {
        let offer = attempt.search.take_spare(self.state.trust.floor())?;
        self.answer(attempt, offer, step).ok()
    }

    /// A reply that does not open is ignored. One that does consumes its stage, whatever it says.
    fn hear_reply(
        &mut self,
        attempt: &mut Attempt<S>,
        reply: &[u8],
        step: &mut Step<'_>,
    ) -> Progressed<S> {
        let floor = self.state.trust.floor();
        let exchange = attempt.stage.exchange().filter(|sent| sent.schedule.mode != Mode::Sync);
        let exchange = exchange.ok_or(Error::Unexpected(Item::Reply));
        let (stage, verdict) = match exchange.and_then(|exchange| exchange.open(reply, floor)) {
            Ok(verdict) => (attempt.take_stage(), verdict),
            Err(cause) => {
                let (overtaken, verdict) =
                    attempt.attach.take_answered(reply, floor).ok_or(cause)?;
                (Stage::AwaitingGrant(Box::new(overtaken)), verdict)
            }
        };
        attempt.search.forget_offers();
        let next = match stage {
            Stage::AwaitingGrant(stage) => stage.conclude(self, attempt, reply, verdict, step),
            Stage::AwaitingVerdict(stage) => stage.conclude(self, attempt, reply, verdict, step),
            _ => Err(Error::Unexpected(Item::Reply)),
        };
        Ok(Some(next.unwrap_or_else(|cause| attempt.failed(cause))))
    }

    fn hear_page(
        &mut self,
        attempt: &mut Attempt<S>,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Progressed<S> {
        let unexpected = Error::Unexpected(Item::Page);
        let Stage::AwaitingPage(stage) = &attempt.stage else { return Err(unexpected) };
        stage.exchange.check_floor(self.state.trust.floor())?;
        let reply = PageReply::open(message, &stage.exchange.schedule)?;
        let Stage::AwaitingPage(stage) = attempt.take_stage() else { return Err(unexpected) };
        attempt.search.forget_offers();
        Ok(Some(
            stage
                .conclude(self, attempt, reply, step)
                .unwrap_or_else(|cause| attempt.failed(cause)),
        ))
    }

    /// Releases the message that waited for write `id`. Other writes hold nothing back.
    pub(super) fn on_stored(
        &mut self,
        id: u64,
        result: Result<(), StoreError>,
        step: &mut Step<'_>,
    ) {
        let released = self.drive(step, Error::Storage, |ue, attempt, step| {
            let next = match attempt.take_stage() {
                Stage::SavingCounter(stage) if stage.write == id => {
                    result.map(|()| stage.release())
                }
                Stage::SavingGrant(stage) if stage.write == id => {
                    result.map(|()| stage.acknowledge(ue, step))
                }
                other => {
                    attempt.stage = other;
                    return Ok(None);
                }
            };
            Ok(Some(next.unwrap_or_else(|_| attempt.failed(Error::Storage))))
        });
        released.ok();
    }

    pub(super) fn tend_attempt(&mut self, step: &mut Step<'_>) {
        self.drive(step, Error::TimedOut, |ue, attempt, step| Ok(ue.on_timer(attempt, step))).ok();
    }

    fn on_timer(&mut self, attempt: &mut Attempt<S>, step: &mut Step<'_>) -> Option<Next<S>> {
        let (now, answering) = (step.now.monotonic, attempt.stage.exchange().is_some());
        if now >= attempt.expires {
            let searching =
                matches!(attempt.stage, Stage::AwaitingOffer | Stage::AwaitingRecoveryKey);
            let rejected = attempt.search.rejected.filter(|_| searching);
            return Some(attempt.failed(rejected.unwrap_or(Error::TimedOut)));
        } else if now < attempt.resend_at {
            return None;
        }
        attempt.search.allow_questions();
        if answering && let Some(next) = self.answer_a_spare(attempt, step) {
            return Some(next);
        }
        attempt.resends = attempt.resends.saturating_add(1);
        attempt.transmit(&self.config, step);
        if answering && now.saturating_sub(attempt.entered) >= attempt.stage.patience(&self.config)
        {
            attempt.send(Probe::Offer.encode::<S>(), step);
        }
        None
    }
}
