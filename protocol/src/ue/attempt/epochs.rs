//! Which epoch records a UE keeps.
//!
//! It asks in the clear for a record that it lacks, so an outsider can test which ones it holds.
//! That set must say nothing about the UE: it takes a record only for a good offer or a higher
//! floor, and forgets it when its epoch ends.

use alloc::sync::Arc;

use unihand_traits::Suite;

use super::{Attempt, Progressed};
use crate::codec::MessageKind;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::trust::Epoch;
use crate::ue::{Goal, Step, Ue};

impl<S: Suite> Ue<S> {
    pub(super) fn on_epoch(
        &mut self,
        cell: PeerId,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let record = MessageKind::Epoch.reader(message, Item::Epoch)?.last()?;
        let epoch = self.state.trust.check(&record)?;
        let raises_floor = epoch.terms.floor > self.state.trust.floor();
        if raises_floor {
            self.state.trust.insert(epoch.clone());
            self.store(step);
            self.end_withdrawn_session(step);
        }
        let heard = self.on_message(cell, Item::Epoch, step, |ue, attempt, step| {
            ue.hear_parked(attempt, epoch, step)
        });
        if raises_floor { Ok(()) } else { heard }
    }

    /// Goes through what waited for `epoch`, any of which may be forged, until one moves the
    /// handshake on.
    fn hear_parked(
        &mut self,
        attempt: &mut Attempt<S>,
        epoch: Arc<Epoch<S>>,
        step: &mut Step<'_>,
    ) -> Progressed<S> {
        let mut heard = Err(Error::Unexpected(Item::Epoch));
        let mut parked = attempt.search.unpark(epoch).into_iter();
        while let (Err(_) | Ok(None), Some(message)) = (&heard, parked.next()) {
            let next = match MessageKind::of(&message)? {
                MessageKind::RecoveryKey => self.hear_recovery_key(attempt, &message, step),
                _ => self.hear_offer(attempt, &message, step),
            };
            if next.is_ok() || heard.is_err() {
                heard = next;
            }
        }
        // The gNB's own offer may be among the rest.
        if matches!(heard, Ok(Some(_))) {
            for message in parked {
                if let Ok(Some(offer)) = self.check_offer(attempt, &message, step) {
                    attempt.search.keep(offer);
                }
            }
        }
        heard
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
