//! The UE's side of initial authentication: A0 in M2, the grant in M7, and ACK'.
//!
//! A `T_ID` is shown to one handshake only. A UE that has spent its own, or is denied under it,
//! *recovers*: it makes the same request with its `pid` concealed to the AuC.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Credential as _, Rng, Suite, Wire};

use super::exchange::Exchange;
use super::offer::GoodOffer;
use super::{Attempt, Next, Stage};
use crate::codec::{MessageKind, Mode};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{Flow, Refusal};
use crate::time::{Time, later};
use crate::trust::{Epoch, RecoveryKey};
use crate::types::HolderKey;
use crate::ue::credential::Credential;
use crate::ue::session::Session;
use crate::ue::{Action, Backoff, Event, Goal, Step, Ue};
use crate::wire::initial::{AttachRun, Request, SealedGrant, SealedRequest};
use crate::wire::radio::{AttachBody, Content, RecoveryBody, Verdict};
use crate::wire::recovery::Concealed;

/// How often one attach takes the AuC's counter. Once is enough, unless a clone is attaching too.
const MAX_RETRIES: u8 = 3;

/// How many earlier requests can still be granted.
const MAX_OVERTAKEN: usize = 3;

/// What an attach carries from one request to the next.
pub(super) struct Progress<S: Suite> {
    /// The AuC's recovery key, and the epoch under which it verified.
    recovery_key: Option<(RecoveryKey<S>, Arc<Epoch<S>>)>,
    retries: u8,
    /// Requests that went unanswered for so long that another was made. Oldest first.
    overtaken: Vec<AwaitingGrant<S>>,
}

/// M2 is made, and held back until its counter and `T_ID` are spent for good.
pub(super) struct SavingCounter<S: Suite> {
    pub(super) write: u64,
    then: Box<AwaitingGrant<S>>,
}

/// M2 is sent.
pub(super) struct AwaitingGrant<S: Suite> {
    pub(super) exchange: Exchange<S>,
    run: AttachRun<S>,
    request: SealedRequest<S>,
    key: Box<HolderKey<S>>,
}

/// ACK' is made, and held back until the grant is durable.
pub(super) struct SavingGrant<S: Suite> {
    pub(super) write: u64,
    session: Session<S>,
    ack: Vec<u8>,
    accepted: Event,
}

impl<S: Suite> Ue<S> {
    /// Answers an offer with M2, or first asks for the recovery key that M2 needs.
    pub(super) fn begin_attach(
        &mut self,
        attempt: &mut Attempt<S>,
        offer: Arc<GoodOffer<S>>,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let (domain, gnb, secrets) = (offer.epoch.domain, offer.gnb, &self.state.secrets);
        let (responder, concealed, temporary_id) = match self.state.temporary_id() {
            Some(unspent) => (offer.responder(Mode::Initial, step.rng)?, None, unspent.clone()),
            None => {
                let held = attempt.attach.recovery_key.as_ref();
                let is_live =
                    |epoch| self.check_live(epoch, attempt.goal, &offer, step.now).is_ok();
                let Some((key, _)) = held.filter(|(_, epoch)| is_live(epoch)) else {
                    attempt.search.keep(offer);
                    return Ok(Next::Enter(Stage::AwaitingRecoveryKey));
                };
                let responder = offer.responder(Mode::Recovery, step.rng)?;
                let (binding, pid) = (&responder.schedule.binding, &secrets.pseudonym);
                let (concealed, alias) = Concealed::seal(domain, key, binding, gnb, pid, step.rng)?;
                (responder, Some(concealed), alias)
            }
        };

        // A counter that has run out is refused, and the AuC then sends its own.
        let counter = self.state.counter.saturating_add(1);
        let binding = responder.schedule.binding.clone();
        let (key, credential) = S::Credential::request(binding.bytes(), step.rng)?;
        let run = AttachRun::new(domain, &secrets.key, binding, gnb, temporary_id.clone())?;
        let request = Request { pseudonym: secrets.pseudonym.clone(), counter, credential };
        let request = run.seal_request(&request, &self.state.identity, step.rng)?;
        let (body, request) = match concealed {
            Some(concealed) => {
                let body = RecoveryBody { concealed, request };
                (body.encode(), body.request)
            }
            None => {
                let body = AttachBody { temporary_id, request };
                (body.encode(), body.request)
            }
        };
        let exchange = Exchange::seal(self, attempt, offer, responder, &body)?;

        self.state.spend(counter)?;
        let then = Box::new(AwaitingGrant { exchange, run, request, key: Box::new(key) });
        let saving = SavingCounter { write: self.store(step), then };
        Ok(Next::Enter(Stage::SavingCounter(Box::new(saving))))
    }

    /// Takes the AuC's recovery key, or gives `false` if that must wait for its epoch's record.
    pub(super) fn check_recovery_key(
        &self,
        attempt: &mut Attempt<S>,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<bool> {
        let key: RecoveryKey<S> =
            MessageKind::RecoveryKey.reader(message, Item::RecoveryKey)?.last()?;
        let Some(epoch) = self.epoch_for(attempt, key.epoch, message, step)? else {
            return Ok(false);
        };
        key.verify(&epoch)?;
        if let Some(offer) = attempt.search.newest_spare() {
            self.check_live(&epoch, attempt.goal, offer, step.now)?;
        }
        attempt.attach.recovery_key = Some((key, epoch));
        Ok(true)
    }

    /// The keys of an epoch that is withdrawn or over may be anybody's. A UE without a clock goes
    /// by the date of the offer that it answers.
    fn check_live(
        &self,
        epoch: &Epoch<S>,
        goal: Goal,
        offer: &GoodOffer<S>,
        now: Time,
    ) -> Result<()> {
        if epoch.number() < self.state.trust.floor() {
            return Err(Error::WithdrawnEpoch(epoch.number()));
        }
        let unix = if goal == Goal::RecoverClock { offer.body.issued } else { now.unix };
        Time { unix, ..now }.check(epoch.terms.validity(), self.config.clock_skew, Item::Epoch)
    }
}

impl<S: Suite> SavingCounter<S> {
    pub(super) fn release(self) -> Next<S> {
        Next::Enter(Stage::AwaitingGrant(self.then))
    }
}

impl<S: Suite> AwaitingGrant<S> {
    /// Takes the result in M7.
    pub(super) fn conclude(
        self,
        ue: &mut Ue<S>,
        attempt: &mut Attempt<S>,
        reply: &[u8],
        verdict: Verdict,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        match verdict {
            Verdict::Accept(grant) => return self.adopt(ue, attempt, reply, grant, step),
            // The AuC may have lost this `T_ID`, or be ahead of this counter.
            Verdict::Refuse(_) if self.exchange.schedule.mode == Mode::Initial => {
                return Ok(Next::Enter(Stage::AwaitingOffer));
            }
            Verdict::Retry(sealed) if attempt.attach.retries < MAX_RETRIES => {
                if let Ok(counter) = self.run.open_counter(&sealed) {
                    ue.state.counter = counter;
                    attempt.attach.retries += 1;
                    return Ok(Next::Enter(Stage::AwaitingOffer));
                }
            }
            Verdict::Refuse(_) | Verdict::Retry(_) => {}
        }
        ue.state.backoff.deny(attempt.cell, &ue.config, step.now, step.rng);
        ue.store(step);
        Ok(Next::End(Event::Refused { cell: attempt.cell, refusal: Refusal::Deny, cause: None }))
    }

    /// Checks A1, takes it into memory and makes ACK'.
    fn adopt(
        self,
        ue: &mut Ue<S>,
        attempt: &Attempt<S>,
        reply: &[u8],
        grant: Option<Vec<u8>>,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let Self { exchange, run, request, key } = self;
        let grant = grant.and_then(|grant| SealedGrant::decode(&grant).ok());
        let grant = run.open_grant(&grant.ok_or(Error::Malformed(Item::Grant))?)?;
        let epoch = ue.state.trust.check(grant.epoch())?;
        let (grant, receipt) = run.verify_grant(&request, grant, &epoch.keys.auc)?;

        let mut credential =
            Credential::new(epoch.clone(), key, grant.credential, grant.witnessed)?;
        if let Some(witnessed) = &credential.witnessed.0 {
            witnessed.verify(&epoch, credential.uid())?;
        }
        let unix = if attempt.goal == Goal::RecoverClock { grant.time } else { step.now.unix };
        let now = Time { unix, ..step.now };
        now.check(epoch.terms.validity(), ue.config.clock_skew, Item::Epoch)?;
        now.check(credential.validity(), ue.config.clock_skew, Item::Certificate)?;

        let previous = ue.state.credential.as_ref().map(|held| held.validity().until);
        let expiry = credential.validity().until;
        credential.renew_at = renewal_time(expiry, previous, now.unix, &ue.config, step.rng);

        let (cell, gnb) = (attempt.cell, exchange.offer.gnb);
        let (mut session, keys) = exchange.into_session(cell, reply, &ue.config, step.now)?;
        let ack = run.seal_ack(&receipt, &ue.state.identity, step.rng)?;
        let ack = session.seal(&Content::Ack(ack.bytes()))?;

        ue.state.trust.insert(epoch);
        ue.state.secrets.temporary_id = grant.next_id;
        ue.state.adopt(credential);
        (ue.state.backoff, ue.no_reminder_until) = (Backoff::default(), None);
        let (flow, auc_time) = (Flow::Attach, Some(grant.time));
        let accepted = Event::Accepted { cell, gnb, flow, keys, witness_updated: false, auc_time };
        let saving = SavingGrant { write: ue.store(step), session, ack, accepted };
        Ok(Next::Enter(Stage::SavingGrant(Box::new(saving))))
    }
}

impl<S: Suite> SavingGrant<S> {
    pub(super) fn acknowledge(self, ue: &mut Ue<S>, step: &mut Step<'_>) -> Next<S> {
        step.emit(Action::Transmit { cell: self.session.cell, message: self.ack });
        ue.session = Some(self.session.into());
        Next::End(self.accepted)
    }
}

impl<S: Suite> Default for Progress<S> {
    fn default() -> Self {
        Self { recovery_key: None, retries: 0, overtaken: Vec::new() }
    }
}

impl<S: Suite> Progress<S> {
    pub(super) fn overtake(&mut self, request: AwaitingGrant<S>) {
        if self.overtaken.len() == MAX_OVERTAKEN {
            self.overtaken.remove(0);
        }
        self.overtaken.push(request);
    }

    /// The overtaken request that `reply` answers, if any.
    pub(super) fn take_answered(
        &mut self,
        reply: &[u8],
        floor: u32,
    ) -> Option<(AwaitingGrant<S>, Verdict)> {
        let mut opened = self.overtaken.iter().map(|stage| stage.exchange.open(reply, floor).ok());
        let (index, verdict) =
            (0..).zip(&mut opened).find_map(|(i, verdict)| Some((i, verdict?)))?;
        Some((self.overtaken.remove(index), verdict))
    }
}

/// Random, so that a renewal does not give away when the last attach was.
fn renewal_time(
    expiry: u64,
    previous: Option<u64>,
    now: u64,
    config: &Config,
    rng: Rng<'_>,
) -> u64 {
    let lead = config.ue_renewal_lead.as_secs();
    let latest = expiry.saturating_sub(lead).max(now);
    let spread = lead.min(latest - now);
    let chosen = latest - rng.next_u64() % spread.saturating_add(1);
    let extended = previous.is_none_or(|previous| expiry > previous);
    if extended { chosen } else { chosen.max(later(now, config.ue_renewal_pause)) }
}
