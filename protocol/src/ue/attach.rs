//! The UE's side of initial authentication: A0 in M2, the grant in M7, and ACK'.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_traits::{Credential as _, Rng, SecretBytes, Suite, Wire};

use super::attempt::Exchange;
use super::credential::Credential;
use super::session::Session;
use super::{Action, Backoff, Event, Goal, Step, Ue};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{Flow, GnbId};
use crate::keys::Schedule;
use crate::time::{Time, later};
use crate::types::HolderKey;
use crate::wire::initial::{Request, Run, SealedGrant, SealedRequest};
use crate::wire::radio::{AttachBody, Content};

/// What the UE must remember of its request.
pub(super) struct Requested<S: Suite> {
    run: Run<S>,
    sealed: SealedRequest<S>,
    key: Box<HolderKey<S>>,
    trust_own_clock: bool,
}

/// An attach that is complete once its grant is durable.
pub(super) struct Granted<S: Suite> {
    session: Session<S>,
    ack: Vec<u8>,
    accepted: Event,
}

impl<S: Suite> Ue<S> {
    /// Spends a counter value and makes the body of M2. The caller stores before it sends.
    pub(super) fn request(
        &mut self,
        schedule: &Schedule<S>,
        gnb: GnbId,
        goal: Goal,
        rng: Rng<'_>,
    ) -> Result<(SecretBytes, Requested<S>)> {
        let counter = self.state.counter.checked_add(1).ok_or(Error::TooLarge(Item::Request))?;
        let secrets = &self.state.secrets;
        let (binding, temporary_id) = (schedule.binding.clone(), secrets.temporary_id.clone());
        let (key, credential) = S::Credential::request(binding.bytes(), rng)?;
        let run = Run::new(schedule.domain, &secrets.key, binding, gnb, temporary_id.clone())?;
        let request = Request { pseudonym: secrets.pseudonym.clone(), counter, credential };
        let request = run.seal_request(&request, &self.state.identity, rng)?;
        self.state.counter = counter;

        let body = AttachBody { temporary_id, request };
        let (encoded, trust_own_clock) = (body.encode(), goal != Goal::RecoverClock);
        Ok((encoded, Requested { run, sealed: body.request, key: Box::new(key), trust_own_clock }))
    }

    /// Checks A1 and takes it into memory. The caller stores before it acknowledges.
    pub(super) fn adopt_grant(
        &mut self,
        exchange: Exchange<S>,
        Requested { run, sealed: request, key, trust_own_clock }: Requested<S>,
        reply: &[u8],
        grant: Option<Vec<u8>>,
        step: &mut Step<'_>,
    ) -> Result<Box<Granted<S>>> {
        let grant = grant.and_then(|grant| SealedGrant::decode(&grant).ok());
        let grant = run.open_grant(&grant.ok_or(Error::Malformed(Item::Grant))?)?;
        let epoch = self.state.trust.check(grant.epoch())?;
        let (grant, receipt) = run.verify_grant(&request, grant, &epoch.keys.auc)?;

        let mut credential =
            Credential::new(epoch.clone(), key, grant.credential, grant.witnessed)?;
        if let Some(witnessed) = &credential.witnessed.0 {
            witnessed.verify(&epoch, credential.uid())?;
        }
        let now = if trust_own_clock { step.now } else { Time { unix: grant.time, ..step.now } };
        now.check(epoch.terms.validity(), self.config.clock_skew, Item::Epoch)?;
        now.check(credential.validity(), self.config.clock_skew, Item::Certificate)?;

        let previous = self.state.credential.as_ref().map(|held| held.validity().until);
        let expiry = credential.validity().until;
        credential.renew_at = renewal_time(expiry, previous, now.unix, &self.config, step.rng);

        let (cell, gnb) = (exchange.cell, exchange.gnb);
        let (mut session, keys) = exchange.into_session(reply, &self.config, step.now)?;
        let ack = run.seal_ack(&receipt, &self.state.identity, step.rng)?;
        let ack = session.seal(&Content::Ack(ack.bytes()))?;

        self.state.trust.insert(epoch);
        self.state.secrets.temporary_id = grant.next_id;
        self.state.adopt(credential);
        (self.state.backoff, self.no_reminder_until) = (Backoff::default(), 0);
        let (flow, auc_time) = (Flow::Attach, Some(grant.time));
        let accepted = Event::Accepted { cell, gnb, flow, keys, witness_updated: false, auc_time };
        Ok(Box::new(Granted { session, ack, accepted }))
    }

    pub(super) fn finish_attach(&mut self, granted: Granted<S>, step: &mut Step<'_>) -> Event {
        step.emit(Action::Transmit { cell: granted.session.cell, message: granted.ack });
        self.session = Some(granted.session.into());
        granted.accepted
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
