//! Getting a good offer (M1), with which every flow starts.
//!
//! An outsider can forge, replay and spend offers. So nothing that is heard here displaces the
//! real one for good, and each list has a fixed size.

use alloc::collections::VecDeque;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Suite, Validity};

use super::Attempt;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::time::later;
use crate::trust::{Endorsed, Epoch};
use crate::ue::{Goal, Step, Ue};
use crate::wire::handshake::{OfferId, offer_id};
use crate::wire::radio::{Offer, OfferBody, Probe};

/// The size of each of a [`OfferSearch`]'s lists.
const CAPACITY: usize = 16;

/// An offer whose certificate, proof and dates have passed. The gNB may still not have it open.
pub(super) struct GoodOffer<S: Suite> {
    id: OfferId,
    pub(super) message: Vec<u8>,
    pub(super) body: OfferBody<S>,
    pub(super) gnb: GnbId,
    /// The epoch of the gNB's certificate.
    pub(super) epoch: Arc<Epoch<S>>,
    pub(super) certificate: Endorsed<S>,
    pub(super) heard: Duration,
}

/// What one handshake has heard.
pub(super) struct OfferSearch<S: Suite> {
    /// Good offers that have yet to be answered. The newest is last.
    spare: Vec<Arc<GoodOffer<S>>>,
    answered: VecDeque<OfferId>,
    /// Messages that wait for the record of the epoch that they name.
    parked: VecDeque<(u32, Vec<u8>)>,
    /// The records asked for since the last retransmission.
    asked: Vec<u32>,
    /// Genuine records that no good offer has needed yet. They end with the handshake.
    records: VecDeque<Arc<Epoch<S>>>,
    /// Why the last message would not do, which explains a timeout better than the timeout does.
    pub(super) rejected: Option<Error>,
}

impl<S: Suite> Default for OfferSearch<S> {
    fn default() -> Self {
        Self {
            spare: Vec::new(),
            answered: VecDeque::new(),
            parked: VecDeque::new(),
            asked: Vec::new(),
            records: VecDeque::new(),
            rejected: None,
        }
    }
}

/// Adds `item`, and drops the oldest if the list is full.
fn push_bounded<T>(list: &mut VecDeque<T>, item: T) {
    if list.len() == CAPACITY {
        list.pop_front();
    }
    list.push_back(item);
}

impl<S: Suite> OfferSearch<S> {
    /// A replayed offer is older than the real one, so the oldest makes room.
    pub(super) fn keep(&mut self, offer: Arc<GoodOffer<S>>) {
        self.spare.insert(0, offer);
        self.spare.sort_by_key(|offer| offer.body.issued);
        if self.spare.len() > CAPACITY {
            self.spare.remove(0);
        }
    }

    pub(super) fn newest_spare(&self) -> Option<&GoodOffer<S>> {
        self.spare.last().map(|offer| &**offer)
    }

    pub(super) fn take_spare(&mut self, floor: u32) -> Option<Arc<GoodOffer<S>>> {
        self.spare.retain(|offer| offer.epoch.number() >= floor);
        self.spare.pop()
    }

    pub(super) fn note_answered(&mut self, offer: &GoodOffer<S>) {
        push_bounded(&mut self.answered, offer.id);
    }

    /// Once the gNB has replied, a next exchange may use the same offer, as a broadcast one allows.
    pub(super) fn forget_offers(&mut self) {
        self.spare.clear();
        self.answered.clear();
    }

    pub(super) fn allow_questions(&mut self) {
        self.asked.clear();
    }

    pub(super) fn reject(&mut self, cause: Error) {
        if !matches!(cause, Error::Unexpected(_)) {
            self.rejected = Some(cause);
        }
    }

    /// Keeps a genuine record, and gives the messages that waited for it.
    pub(super) fn unpark(&mut self, epoch: Arc<Epoch<S>>) -> Vec<Vec<u8>> {
        let number = epoch.number();
        if self.records.iter().all(|held| held.number() != number) {
            push_bounded(&mut self.records, epoch);
        }
        let (waiting, others): (VecDeque<_>, _) =
            self.parked.drain(..).partition(|(epoch, _)| *epoch == number);
        self.parked = others;
        waiting.into_iter().map(|(_, message)| message).collect()
    }
}

impl<S: Suite> Ue<S> {
    /// Checks an offer. Gives `None` if the offer must wait for its epoch's record.
    pub(super) fn check_offer(
        &mut self,
        attempt: &mut Attempt<S>,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<Option<Arc<GoodOffer<S>>>> {
        let (id, search) = (offer_id(self.state.trust.domain(), message), &attempt.search);
        if search.answered.contains(&id) || search.spare.iter().any(|spare| spare.id == id) {
            return Err(Error::Unexpected(Item::Offer));
        }
        let offer = Offer::<S>::parse(message)?;
        let Some(epoch) = self.epoch_for(attempt, offer.epoch, message, step)? else {
            return Ok(None);
        };
        let certificate = offer.verify(&epoch)?;
        if attempt.goal != Goal::RecoverClock {
            let (from, skew) = (offer.body.issued, self.config.clock_skew);
            let open = Validity { from, until: later(from, self.config.offer_lifetime) };
            step.now.check(epoch.terms.validity(), skew, Item::Epoch)?;
            step.now.check(offer.certificate.validity, skew, Item::Certificate)?;
            step.now.check(open, skew, Item::Offer)?;
        }
        if self.state.trust.get(offer.epoch).is_err() {
            self.state.trust.insert(epoch.clone());
            self.store(step);
        }
        let (gnb, body, heard) = (offer.certificate.subject, offer.body, step.now.monotonic);
        let message = message.to_vec();
        Ok(Some(Arc::new(GoodOffer { id, message, body, gnb, epoch, certificate, heard })))
    }

    /// The record of the epoch that `message` names. If the UE lacks it, it parks the message and
    /// asks.
    pub(super) fn epoch_for(
        &self,
        attempt: &mut Attempt<S>,
        number: u32,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<Option<Arc<Epoch<S>>>> {
        let (search, unknown) = (&mut attempt.search, Error::UnknownEpoch(number));
        match self.state.trust.get(number) {
            Err(cause) if cause == unknown => {}
            held => return held.cloned().map(Some),
        }
        if let Some(epoch) = search.records.iter().find(|epoch| epoch.number() == number) {
            return Ok(Some(epoch.clone()));
        }
        push_bounded(&mut search.parked, (number, message.to_vec()));
        // Forged offers must not make the UE chatter.
        if search.asked.contains(&number) || search.asked.len() == CAPACITY {
            return Err(unknown);
        }
        search.asked.push(number);
        search.reject(unknown);
        attempt.send(Probe::Epoch(number).encode::<S>(), step);
        Ok(None)
    }
}
