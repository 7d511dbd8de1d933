//! The cell.
//!
//! A gNB has two halves that share only its stored standing: the radio half reads it to admit UEs,
//! and the backhaul half keeps it fresh over the link to the AuC.

mod admission;
mod api;
mod attaches;
mod backhaul;
mod ledger;
mod link;
mod nameless;
mod offers;
mod radio;
mod replies;
mod reply;
mod sessions;
mod standing;
mod sync;
mod unsaved;
mod update;
mod window;

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub use api::{Action, AucState, Event, GnbRole, Input, LogStatus, SessionEnd, SessionId, Status};
use backhaul::{Backhaul, News};
use radio::Radio;
pub(crate) use standing::{Standing, first_records};
use unihand_traits::{Rng, SecretBytes, Suite};

use crate::config::Config;
use crate::error::Result;
use crate::key_log::KeyLog;
use crate::sealed::Sealed;
use crate::storage::MemoryStore;
use crate::time::{Time, earliest};
use crate::workers::Workers;

type Step<'a> = crate::step::Step<'a, Action>;

/// A gNB of the suite `S`. Drive it through [`GnbRole`].
pub struct Gnb<S: Suite> {
    standing: Standing<S>,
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
            standing: Standing::load(records)?,
            radio: Radio::new(config.clone()),
            backhaul: Backhaul::new(config),
        })
    }
}

impl<S: Suite> Sealed for Gnb<S> {}

impl<S: Suite> GnbRole for Gnb<S> {
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>> {
        let Self { standing, radio, backhaul } = self;
        let step = &mut Step::new(now, rng);
        match input {
            Input::Radio { peer, message } => {
                let received =
                    radio.receive(&[(peer, message)], standing, backhaul.is_answering(), step);
                received.ignored.first().map_or(Ok(()), |(_, cause)| Err(*cause))?;
                received.errands.into_iter().for_each(|errand| backhaul.run(errand, step));
            }
            Input::RadioBatch(batch) => {
                let received = radio.receive(batch, standing, backhaul.is_answering(), step);
                for (peer, cause) in received.ignored {
                    step.emit(Event::Ignored { peer, cause });
                }
                received.errands.into_iter().for_each(|errand| backhaul.run(errand, step));
            }
            Input::StockOffers(count) => radio.stock_offers(count, standing, step)?,
            Input::Offer(peer) => radio.offer(peer, standing, step)?,
            Input::Send { session, data } => radio.send_data(session, data, step)?,
            Input::Close(session) => radio.sessions.close(session),
            Input::LinkUp => backhaul.connect(standing, step),
            Input::LinkDown => backhaul.disconnect(),
            Input::Link(message) => match backhaul.receive(message, standing, step)? {
                Some(News::Decided(decision)) => radio.conclude_attach(decision, step),
                Some(News::Reissued(seeds)) => {
                    let domain = standing.trust.domain();
                    seeds
                        .iter()
                        .for_each(|seed| radio.sessions.revoke_reissued(domain, seed, step));
                }
                Some(News::Revoked(uids, tags)) => {
                    radio.enforce(&uids, standing.trust.floor(), step);
                    tags.into_iter().for_each(|tag| radio.sessions.revoke_tagged(tag, step));
                }
                None => {}
            },
            Input::Committed { id, result } => backhaul.committed(id, result, step)?,
            Input::Timeout => radio.expire(step),
        }
        for errand in radio.resume(backhaul.is_answering(), standing, step) {
            backhaul.run(errand, step);
        }
        backhaul.tend(standing, step);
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
        admission::readiness(&self.standing, &self.radio.config, now)
    }

    fn disclosed(&self, message: &[u8], now: Time) -> Option<SecretBytes> {
        self.radio.disclosed(message, &self.standing, now)
    }

    fn status(&self) -> Status {
        let (offers, replies, attaches) = self.radio.table_sizes();
        Status {
            id: self.standing.id,
            linked: self.backhaul.is_linked(),
            caught_up: self.backhaul.is_caught_up(),
            auc: self.backhaul.auc_state(),
            auc_clock: self.backhaul.auc_clock(),
            twin: self.backhaul.has_twin(),
            issues_until: self
                .standing
                .trust
                .epochs()
                .map(|epoch| epoch.terms.issues_until)
                .max()
                .unwrap_or(0),
            unsaved: self.backhaul.is_store_failing(),
            certificate: self.standing.signer.as_ref().map(|signer| signer.validity()),
            floor: self.standing.trust.floor(),
            logs: self.standing.log_status(),
            offers,
            replies,
            reply_due: self.radio.replies.due(),
            attaches,
            sessions: self.radio.sessions.len(),
        }
    }
}
