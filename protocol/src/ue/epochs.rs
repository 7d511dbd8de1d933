//! Which epoch records a UE keeps.
//!
//! It asks in the clear for a record that it lacks, so an outsider can test which ones it holds.
//! That set must say nothing about the UE: it takes a record only for a good offer or a higher
//! floor, and forgets it when its epoch ends.

use unihand_traits::{Suite, Validity};

use super::{Event, Goal, Step, Ue};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::time::{Time, later};
use crate::trust::Epoch;
use crate::wire::MessageKind;
use crate::wire::radio::Offer;

impl<S: Suite> Ue<S> {
    pub(super) fn on_epoch(&mut self, message: &[u8], step: &mut Step<'_>) -> Result<()> {
        let record = MessageKind::Epoch.reader(message, Item::Epoch)?.last()?;
        let epoch = self.state.trust.check(&record)?;
        let parked = self.unpark(epoch.number()).ok_or(Error::Unexpected(Item::Epoch));
        let answerable = parked.and_then(|(cell, goal, message)| {
            let offer = Offer::parse(&message)?;
            let checked = offer
                .verify(&epoch)
                .and_then(|_| check_times(&offer, &epoch, goal, &self.config, step.now));
            checked.inspect_err(|cause| self.note_rejection(*cause))?;
            Ok((cell, message))
        });
        if epoch.terms.floor <= self.state.trust.floor() {
            answerable.as_ref().map_err(|cause| *cause)?;
        }

        self.state.trust.insert(epoch);
        self.store(step);
        self.end_withdrawn_session(step);
        if let Ok((cell, offer)) = answerable {
            // Only a fault of our own is left to stop it, and the next probe then tries again.
            self.on_offer(cell, &offer, step).ok();
        }
        Ok(())
    }

    pub(super) fn end_withdrawn_session(&mut self, step: &mut Step<'_>) {
        if self.session.take_if(|session| session.epoch < self.state.trust.floor()).is_some() {
            step.emit(Event::SessionEnded);
        }
    }

    /// Before a handshake: forgets ended epochs, and repeats a write that failed, since it may have
    /// held a higher floor.
    pub(super) fn tidy_epochs(&mut self, goal: Goal, step: &mut Step<'_>) {
        if goal != Goal::RecoverClock {
            self.state
                .trust
                .retain(|epoch| !epoch.terms.has_ended(step.now, self.config.clock_skew));
        }
        if self.unsaved {
            self.store(step);
        }
    }
}

pub(super) fn check_times<S: Suite>(
    offer: &Offer<'_, S>,
    epoch: &Epoch<S>,
    goal: Goal,
    config: &Config,
    now: Time,
) -> Result<()> {
    if goal == Goal::RecoverClock {
        return Ok(());
    }
    let from = offer.body.issued;
    let open = Validity { from, until: later(from, config.offer_lifetime) };
    now.check(epoch.terms.validity(), config.clock_skew, Item::Epoch)?;
    now.check(offer.certificate.validity, config.clock_skew, Item::Certificate)?;
    now.check(open, config.clock_skew, Item::Offer)
}
