//! The UE's side of a handover: its proof in M2, and the witness that M3 may bring.

use alloc::vec::Vec;

use unihand_traits::{Credential, Rng, SecretBytes, Suite, Wire};

use super::attempt::Exchange;
use super::{Event, Step, Ue};
use crate::error::{Error, Result};
use crate::ids::Flow;
use crate::keys::Schedule;
use crate::trust::Witnessed;
use crate::wire::fields::Encoded;
use crate::wire::radio::Presentation;

impl<S: Suite> Ue<S> {
    /// The body of M2.
    pub(super) fn present(&self, schedule: &Schedule<S>, rng: Rng<'_>) -> Result<SecretBytes> {
        Ok(self
            .state
            .credential
            .as_ref()
            .ok_or(Error::NoCertificate)?
            .present(schedule, rng)?
            .encode())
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
        let witness_updated = update.and_then(|update| self.adopt_witness(&update)).is_some();
        if witness_updated {
            // Nothing waits for this write: a lost update is simply repeated.
            self.store(step);
        }
        let flow = Flow::Handover;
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

impl<S: Suite> super::state::Credential<S> {
    pub(crate) fn present(&self, schedule: &Schedule<S>, rng: Rng<'_>) -> Result<Presentation<S>> {
        let witnessed = self.witnessed.0.as_ref();
        let head = witnessed.map(|witnessed| Encoded::of(&witnessed.head));
        let claim = witnessed.map(|witnessed| witnessed.claim(self.uid()));
        let prepared = S::Credential::prepare(&self.key, &self.held, claim.as_ref(), rng)?;
        let binding = Presentation::binding(schedule, head.as_ref());
        let proof = S::Credential::present(&self.key, &self.held, prepared, &binding, rng)?;
        Ok(Presentation { epoch: self.epoch.number(), head, proof })
    }
}
