//! The UE's side of a handover: its proof in M2, and the witness that M3 may bring.

use alloc::vec::Vec;

use unihand_traits::{Rng, SecretBytes, Suite, Wire};

use super::attempt::Exchange;
use super::{Event, Step, Ue};
use crate::error::{Error, Result};
use crate::ids::Flow;
use crate::keys::Schedule;
use crate::trust::Witnessed;

impl<S: Suite> Ue<S> {
    /// The body of M2, with a proof against `version` or else the newest head.
    pub(super) fn present(
        &mut self,
        version: Option<u32>,
        schedule: &Schedule<S>,
        rng: Rng<'_>,
    ) -> Result<SecretBytes> {
        let credential = self.state.shown().ok_or(Error::NoCertificate)?;
        let presentation = match version {
            Some(version) => credential.present_at(version, schedule, rng),
            None => credential.present(schedule, rng),
        };
        Ok(presentation?.encode())
    }

    pub(super) fn finish_handover(
        &mut self,
        exchange: Exchange<S>,
        reply: &[u8],
        update: Option<Vec<u8>>,
        step: &mut Step<'_>,
    ) -> Result<Event> {
        let (cell, gnb) = (exchange.cell, exchange.gnb);
        let (session, keys) = exchange.into_session(reply, &self.config, step.now)?;
        self.session = Some(session.into());
        let adopted = update.and_then(|update| self.adopt_witness(&update)).is_some();
        if adopted {
            // Nothing waits for this write: a lost update is simply repeated.
            self.store(step);
        }
        let (flow, witness_updated) = (Flow::Handover, adopted || self.fetched.witness_updated);
        Ok(Event::Accepted { cell, gnb, flow, keys, witness_updated, auc_time: None })
    }

    /// A gNB is not trusted with the witness: anything but a newer one that verifies is dropped.
    fn adopt_witness(&mut self, update: &[u8]) -> Option<()> {
        let credential = self.state.credential.as_mut()?;
        let offered = Witnessed::<S>::decode(update).ok()?;
        if offered.head.position <= credential.witnessed.0.as_ref()?.head.position {
            return None;
        }
        offered.verify(&credential.epoch, credential.uid()).ok()?;
        credential.witnessed.0 = Some(offered);
        Some(())
    }
}
