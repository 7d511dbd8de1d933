//! The cell.
//!
//! A gNB has two halves that share only its stored standing: the radio half reads it to admit UEs,
//! and the backhaul half keeps it fresh over the link to the AuC.

mod admission;
mod api;
mod backhaul;
mod link;
mod offers;
mod radio;
mod sessions;
mod standing;
mod update;

use alloc::vec::Vec;
use core::time::Duration;

pub use api::{Action, Event, GnbRole, Input, LogStatus, SessionEnd, SessionId, Status};
use backhaul::{Backhaul, Outcome};
use radio::Radio;
pub(crate) use standing::{Standing, first_records};
use unihand_traits::{Rng, Suite};

use crate::config::Config;
use crate::error::Result;
use crate::storage::MemoryStore;
use crate::time::{Time, earliest};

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

impl<S: Suite> GnbRole for Gnb<S> {
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>> {
        let Self { standing, radio, backhaul } = self;
        let step = &mut Step::new(now, rng);
        match input {
            Input::Radio { peer, message } => {
                let errand = radio.receive(peer, message, standing, backhaul.is_linked(), step)?;
                backhaul.run(errand, step);
            }
            Input::RadioBatch(batch) => {
                for &(peer, message) in batch {
                    match radio.receive(peer, message, standing, backhaul.is_linked(), step) {
                        Ok(errand) => backhaul.run(errand, step),
                        Err(cause) => step.emit(Event::Ignored { peer, cause }),
                    }
                }
            }
            Input::StockOffers(count) => radio.stock_offers(count, standing, step)?,
            Input::Offer(peer) => radio.offer(peer, standing, step)?,
            Input::Send { session, data } => radio.sessions.send(session, data, step)?,
            Input::Close(session) => radio.sessions.close(session),
            Input::LinkUp => backhaul.connect(),
            Input::LinkDown => backhaul.disconnect(),
            Input::Link(message) => {
                if let Some(Outcome { id, verdict }) = backhaul.receive(message, standing, step)? {
                    radio.conclude_attach(id, verdict, step);
                }
            }
            Input::Committed { id, result } => {
                let revoked = backhaul.committed(id, result, standing, step)?;
                radio.enforce(&revoked, standing.trust.floor(), step);
            }
            Input::Timeout => radio.expire(step),
        }
        backhaul.run(radio.conclude_handovers(standing, step), step);
        backhaul.tend(standing, step);
        Ok(core::mem::take(&mut step.actions))
    }

    fn deadline(&self) -> Option<Duration> {
        earliest([self.radio.deadline(), self.backhaul.deadline()])
    }

    fn status(&self) -> Status {
        let (offers, replies, attaches) = self.radio.table_sizes();
        Status {
            id: self.standing.id,
            linked: self.backhaul.is_linked(),
            certificate: self.standing.signer.as_ref().map(|signer| signer.validity()),
            floor: self.standing.trust.floor(),
            logs: self.standing.log_status(),
            offers,
            replies,
            attaches,
            sessions: self.radio.sessions.len(),
        }
    }
}
