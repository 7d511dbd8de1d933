//! How a UE whose credential hides it keeps up with the log.
//!
//! It proves only against the head that the offer advertises, so that all who answer one offer
//! show the same. If it has no witness for that head it fetches pages first, and if it cannot get
//! one it shows nothing at all.

use alloc::boxed::Box;
use alloc::sync::Arc;
use core::time::Duration;

use unihand_traits::{Credential as _, Error as Refused, Suite};

use super::attempt::{Attempt, Next, Stage};
use super::credential::Credential;
use super::exchange::Exchange;
use super::offer::GoodOffer;
use super::{Event, Step, Ue};
use crate::error::{Error, Item, Result};
use crate::ids::Refusal;
use crate::trust::{Descent, LogPosition, MAX_PAGES, Version, Witnessed, hides_holder};
use crate::wire::handshake::Mode;
use crate::wire::radio::{OfferBody, PageRequest, Verdict};

/// What a UE that wants a handover does with a good offer.
pub(super) enum Plan {
    /// Prove against this version, or against its newest if it shows its UID.
    Present(Option<u32>),
    Fetch(PageRequest),
    /// The handover would be refused for this cause.
    GiveUp(Error),
}

/// The fetching that one handover has done.
pub(super) struct Progress<S: Suite> {
    descent: Option<Descent<S>>,
    /// Of all descents, since the log may grow meanwhile.
    pub(super) pages: usize,
    pub(super) witness_updated: bool,
}

impl<S: Suite> Default for Progress<S> {
    fn default() -> Self {
        Self { descent: None, pages: 0, witness_updated: false }
    }
}

/// A request for a page is sent.
pub(super) struct AwaitingPage<S: Suite> {
    pub(super) exchange: Exchange<S>,
}

impl<S: Suite> AwaitingPage<S> {
    /// Takes the page, then answers the same offer if it is sure to be open, or asks for another.
    pub(super) fn conclude(
        self,
        ue: &mut Ue<S>,
        attempt: &mut Attempt<S>,
        verdict: Verdict,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let Verdict::Accept(Some(page)) = verdict else {
            let (cell, refusal) = (attempt.cell, Refusal::Deny);
            return Ok(Next::End(Event::Refused { cell, refusal, cause: None }));
        };
        ue.read_page(&mut attempt.sync, &page, step)?;
        if attempt.sync.pages <= usize::from(MAX_PAGES) {
            attempt.expires = step.now.after(ue.config.handshake_timeout);
        }
        // A gNB gives an offer out for only the first half of its life.
        let offer = self.exchange.offer;
        let open = step.now.monotonic.saturating_sub(offer.heard) < ue.config.offer_lifetime / 4;
        let next = open.then(|| ue.answer(attempt, offer, step).ok()).flatten();
        Ok(next.unwrap_or(Next::Enter(Stage::AwaitingOffer)))
    }
}

impl<S: Suite> Ue<S> {
    pub(super) fn ask_for_page(
        &self,
        attempt: &mut Attempt<S>,
        offer: Arc<GoodOffer<S>>,
        request: PageRequest,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let responder = offer.responder(Mode::Sync, step.rng)?;
        let exchange = Exchange::seal(self, attempt, offer, responder, &request.encode::<S>())?;
        Ok(Next::Enter(Stage::AwaitingPage(Box::new(AwaitingPage { exchange }))))
    }

    pub(super) fn plan(
        &mut self,
        progress: &mut Progress<S>,
        offer: &OfferBody<S>,
    ) -> Result<Plan> {
        if !hides_holder::<S>() {
            return Ok(Plan::Present(None));
        }
        let (floor, skew) = (self.state.trust.floor(), self.config.clock_skew);
        if self.state.retiring.take_if(|old| old.obstacle(offer, floor, skew).is_some()).is_some() {
            progress.descent = None;
        }
        let credential = self.state.shown().ok_or(Error::NoCertificate)?;
        if let Some(cause) = credential.obstacle(offer, floor, skew) {
            return Ok(Plan::GiveUp(cause));
        } else if let Some(descent) = &progress.descent {
            return Ok(Plan::Fetch(PageRequest { top: descent.top(), index: descent.pages() }));
        }
        // A newer head than the gNB's would tell when this UE last caught up.
        let top = credential.advertised(offer).ok_or(Error::StaleLog)?;
        if credential.witness_up_to(top.version).ok_or(Error::StaleLog)?.head.position == top {
            return Ok(Plan::Present(Some(top.version)));
        }
        progress.descent = Some(Descent::new(top));
        Ok(Plan::Fetch(PageRequest { top, index: 0 }))
    }

    /// Takes the page that was asked for. The caller then answers an offer again.
    fn read_page(
        &mut self,
        progress: &mut Progress<S>,
        page: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let mut descent = progress.descent.take().ok_or(Error::Unexpected(Item::Page))?;
        let credential = self.state.shown().ok_or(Error::NoCertificate)?;
        let (epoch, top) = (credential.epoch.clone(), descent.top().version);
        progress.pages += 1;
        descent.push(page, &epoch)?;

        let held = credential.witness_up_to(top).ok_or(Error::StaleLog)?;
        let Some(Version { head, entries }) = descent.since(&held.head, &epoch)? else {
            if descent.pages() < MAX_PAGES {
                progress.descent = Some(descent);
            } else {
                credential.stuck = Some((top, Error::Expired(Item::Witness)));
            }
            return Ok(());
        };
        match S::Credential::advance(&epoch.keys.params, &held.claim(credential.uid()), &entries) {
            Err(Refused::Revoked) => credential.stuck = Some((top, Error::Revoked)),
            advanced => {
                let witness = advanced.map_err(|_| Error::Unauthentic(Item::Witness))?;
                let witnessed = Witnessed { head, witness };
                // A proof over a wrong witness would mark this UE for whoever made it wrong.
                witnessed.verify_witness(&epoch, credential.uid())?;
                credential.keep(witnessed);
                progress.witness_updated = true;
                // Nothing waits for this write: a lost update is simply repeated.
                self.store(step);
            }
        }
        Ok(())
    }
}

impl<S: Suite> Credential<S> {
    fn advertised(&self, offer: &OfferBody<S>) -> Option<LogPosition> {
        offer.versions.iter().find(|tip| tip.epoch == self.epoch.number()).copied()
    }

    /// Why the gNB behind `offer` cannot admit this credential. The time is the offer's, since a
    /// UE that went by its own clock would show how that is set.
    fn obstacle(&self, offer: &OfferBody<S>, floor: u32, skew: Duration) -> Option<Error> {
        if self.epoch.number() < floor {
            return Some(Error::WithdrawnEpoch(self.epoch.number()));
        } else if offer.issued >= self.epoch.terms.verifies_until {
            return Some(Error::Expired(Item::Epoch));
        } else if self.is_postdated(offer, skew) {
            return Some(Error::NotYetValid(Item::Certificate));
        }
        let (version, cause) = self.stuck?;
        (self.advertised(offer)?.version >= version).then_some(cause)
    }
}
