//! The cell.
//!
//! A gNB has two halves that share only its stored state: the radio half reads it to admit UEs,
//! and the backhaul half keeps it fresh over the link to the AuC.

mod admission;
mod anonymous;
mod api;
mod attaches;
mod backhaul;
mod ended;
mod ledger;
mod link;
mod offers;
mod radio;
mod replies;
mod reply;
mod sessions;
mod state;
mod sync;
mod unsaved;
mod update;
mod window;

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub use api::{Action, Event, GnbRole, Input, LogStatus, SessionEnd, SessionId, Status};
use backhaul::{Backhaul, FromAuc};
use radio::Radio;
pub(crate) use state::{State, first_records};
use unihand_traits::{Rng, Suite};

use crate::config::Config;
use crate::error::Result;
use crate::gateway::{Node, NodeKeys, Verifier};
use crate::key_log::KeyLog;
use crate::sealed::Sealed;
use crate::storage::MemoryStore;
use crate::time::{Time, earliest};
pub use crate::wire::ledger::AucState;
use crate::workers::Workers;

type Step<'a> = crate::step::Step<'a, Action>;

/// A gNB of the suite `S`. Drive it through [`GnbRole`].
pub struct Gnb<S: Suite> {
    state: State<S>,
    radio: Radio<S>,
    backhaul: Backhaul<S>,
}

impl<S: Suite> Gnb<S> {
    /// Starts from the records of [`enrol_gnb`](crate::setup::enrol_gnb), with every later
    /// [`Action::Commit`] applied. With a valid certificate and heartbeat among them it admits
    /// handovers at once, AuC or no AuC.
    ///
    /// # Errors
    ///
    /// If a record is damaged, missing or of another suite, or `config` is invalid.
    pub fn open(records: &MemoryStore, config: Config) -> Result<Self> {
        config.validate()?;
        Ok(Self {
            state: State::load(records)?,
            radio: Radio::new(config.clone()),
            backhaul: Backhaul::new(config),
        })
    }
}

impl<S: Suite> Sealed for Gnb<S> {}

impl<S: Suite> GnbRole for Gnb<S> {
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>> {
        let Self { state, radio, backhaul } = self;
        let step = &mut Step::new(now, rng);
        match input {
            Input::Radio { peer, message } => {
                let received =
                    radio.receive(&[(peer, message)], state, backhaul.is_answering(), step);
                received.ignored.first().map_or(Ok(()), |(_, cause)| Err(*cause))?;
                received.requests.into_iter().for_each(|request| backhaul.run(request, step));
            }
            Input::RadioBatch(batch) => {
                let received = radio.receive(batch, state, backhaul.is_answering(), step);
                for (peer, cause) in received.ignored {
                    step.emit(Event::Ignored { peer, cause });
                }
                received.requests.into_iter().for_each(|request| backhaul.run(request, step));
            }
            Input::StockOffers(count) => radio.stock_offers(count, state, step)?,
            Input::Offer(peer) => radio.offer(peer, state, step)?,
            Input::Send { session, data } => radio.send_data(session, data, step)?,
            Input::Close(session) => radio.sessions.close(session, now),
            Input::CheckClaim { holder, proof } => backhaul.check_claim(holder, proof, step)?,
            Input::LinkUp => backhaul.connect(state, step),
            Input::LinkDown => backhaul.disconnect(),
            Input::Link(message) => match backhaul.receive(message, state, step)? {
                Some(FromAuc::Decided(decision)) => radio.conclude_attach(decision, step),
                Some(FromAuc::Reissued(seeds)) => {
                    let domain = state.trust.domain();
                    seeds
                        .iter()
                        .for_each(|seed| radio.sessions.revoke_reissued(domain, seed, step));
                }
                Some(FromAuc::Revoked(uids, tags)) => {
                    radio.enforce(&uids, state.trust.floor(), step);
                    tags.into_iter().for_each(|tag| radio.sessions.revoke_tagged(tag, step));
                }
                None => {}
            },
            Input::Committed { id, result } => backhaul.committed(id, result, step)?,
            Input::Timeout => radio.expire(step),
        }
        for request in radio.resume(backhaul.is_answering(), state, step) {
            backhaul.run(request, step);
        }
        backhaul.tend(state, step);
        Ok(core::mem::take(&mut step.actions))
    }

    fn deadline(&self) -> Option<Duration> {
        earliest([self.radio.deadline(), self.backhaul.deadline()])
    }

    fn set_workers(&mut self, workers: Arc<dyn Workers>) {
        self.radio.pool.0 = Some(workers);
    }

    fn set_key_log(&mut self, log: Arc<dyn KeyLog>) {
        self.radio.key_log.0 = Some(log);
    }

    fn readiness(&self, now: Time) -> Result<()> {
        admission::readiness(&self.state, &self.radio.config, now)
    }

    fn gateway_keys(&self) -> Arc<dyn NodeKeys> {
        let State { id, trust, signer, recovery_key, .. } = &self.state;
        let checks_claims = id.is_gateway() && self.backhaul.is_answering();
        Arc::new(Node {
            id: *id,
            verifier: Verifier { trust: trust.clone(), skew: self.radio.config.clock_skew },
            signer: signer.clone(),
            recovery_key: recovery_key.clone().filter(|_| checks_claims),
        })
    }

    fn status(&self) -> Status {
        let (offers, replies, attaches) = self.radio.table_sizes();
        Status {
            id: self.state.id,
            linked: self.backhaul.is_linked(),
            caught_up: self.backhaul.is_caught_up(),
            auc: self.backhaul.auc_state(),
            auc_clock: self.backhaul.auc_clock(),
            twin: self.backhaul.has_twin(),
            issues_until: self
                .state
                .trust
                .epochs()
                .map(|epoch| epoch.terms.issues_until)
                .max()
                .unwrap_or(0),
            unsaved: self.backhaul.is_store_failing(),
            certificate: self.state.signer.as_ref().map(|signer| signer.validity()),
            floor: self.state.trust.floor(),
            logs: self.state.log_status(),
            offers,
            replies,
            reply_due: self.radio.replies.due(),
            quiet_until: self.radio.replies.quiet_until,
            attaches,
            sessions: self.radio.sessions.len(),
        }
    }
}
