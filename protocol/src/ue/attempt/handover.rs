//! The UE's side of a handover: its proof in M2, and the witness that M3 may bring.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Suite, Wire};

use super::exchange::Exchange;
use super::offer::GoodOffer;
use super::sync::Readiness;
use super::{Attempt, Next, Stage};
use crate::codec::Mode;
use crate::error::{Error, Item, Result};
use crate::ids::{Flow, Refusal};
use crate::trust::{WitnessUpdates, Witnessed};
use crate::ue::{Event, Step, Ue};
use crate::wire::radio::{OfferBody, Verdict};

/// M2 is sent.
pub(super) struct AwaitingVerdict<S: Suite> {
    pub(super) exchange: Exchange<S>,
}

impl<S: Suite> Ue<S> {
    /// Answers an offer with M2. A hidden holder may have to sync first, or find that it would be
    /// refused.
    pub(super) fn begin_handover(
        &mut self,
        attempt: &mut Attempt<S>,
        offer: Arc<GoodOffer<S>>,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let mut version = None;
        if self.state.updates_own_witness() {
            match self.catch_up(attempt, &offer, step)? {
                Readiness::Not(next) => return Ok(next),
                Readiness::Ready(ready) => version = Some(ready),
            }
        }
        let responder = offer.responder(Mode::Handover, step.rng)?;
        let credential = self.state.shown().ok_or(Error::NoCertificate)?;
        let presentation = match version {
            Some(version) => credential.present_at(version, &responder.schedule, step.rng)?,
            None => credential.present(&responder.schedule, step.rng)?,
        };
        let exchange = Exchange::seal(self, attempt, offer, responder, &presentation.encode())?;
        Ok(Next::Enter(Stage::AwaitingVerdict(Box::new(AwaitingVerdict { exchange }))))
    }

    /// Keeps the witness of M3 if it is newer and verifies, since a gNB is not trusted with it.
    ///
    /// The time until the UE's first record must not show whether it was behind. So once anybody
    /// can be, a UE that is sent nothing checks its own witness, and the write comes last.
    fn adopt_witness(&mut self, update: Option<Vec<u8>>, offer: &OfferBody<S>) -> Option<()> {
        let nobody_is_behind = offer.versions.iter().all(|tip| tip.version == 0);
        if !S::GNB_UPDATES_WITNESS || (nobody_is_behind && update.is_none()) {
            return None;
        }
        let credential = self.state.credential.as_mut()?;
        let held = credential.witnessed.0.as_mut()?;
        let own = held.to_vec();
        let offered = Witnessed::<S>::decode(update.as_ref().unwrap_or(&own)).ok()?;
        let (epoch, newer) = (&credential.epoch, offered.head.position > held.head.position);
        offered.verify(epoch, credential.uid()).ok()?;
        if newer {
            credential.witnessed.0 = Some(offered);
        }
        // Nothing waits for this write: a lost update is simply repeated.
        self.afterwards = Some(self.state.save()).filter(|_| newer);
        newer.then_some(())
    }

    /// What a gNB's refusal means for this UE.
    fn read_refusal(&self, refusal: Refusal, offer: &OfferBody<S>) -> Refusal {
        let credential = self.state.credential.as_ref();
        if self.state.updates_own_witness() {
            // A hidden holder can tell for itself when it must attach. If it took a gNB's word, any
            // cell could make it name itself to the AuC.
            Refusal::Deny
        } else if credential.is_some_and(|held| held.is_postdated(offer, &self.config)) {
            Refusal::Reauthenticate
        } else {
            refusal
        }
    }
}

impl<S: Suite> AwaitingVerdict<S> {
    /// Takes the result in M3.
    pub(super) fn conclude(
        self,
        ue: &mut Ue<S>,
        attempt: &Attempt<S>,
        reply: &[u8],
        verdict: Verdict,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let (cell, offer) = (attempt.cell, self.exchange.offer.clone());
        let update = match verdict {
            Verdict::Accept(update) => update,
            Verdict::Refuse(refusal) => {
                let refusal = ue.read_refusal(refusal, &offer.body);
                return Ok(Next::End(Event::Refused { cell, refusal, cause: None }));
            }
            Verdict::Retry(_) => return Err(Error::Malformed(Item::Reply)),
        };
        let (session, keys) = self.exchange.into_session(cell, reply, &ue.config, step.now)?;
        ue.session = Some(session.into());
        let witness_updated =
            ue.adopt_witness(update, &offer.body).is_some() || attempt.sync.witness_updated;
        let (gnb, flow) = (offer.gnb, Flow::Handover);
        Ok(Next::End(Event::Accepted { cell, gnb, flow, keys, witness_updated, auc_time: None }))
    }
}
