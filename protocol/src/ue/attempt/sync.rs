//! How a UE whose credential hides it keeps up with the log.
//!
//! It proves only against the head that the offer advertises, so that all who answer one offer
//! show the same. If that head is new to it, it first *climbs* there through pages of the log,
//! storing its progress as it goes. If it finds itself revoked it shows nothing at all.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Rng, Suite};

use super::exchange::Exchange;
use super::offer::GoodOffer;
use super::{Attempt, Next, Stage};
use crate::codec::Mode;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{LogPosition, Refusal};
use crate::trust::{PAGE_LEN, Stretch};
use crate::ue::credential::Credential;
use crate::ue::{Event, Goal, Step, Ue};
use crate::wire::radio::OfferBody;
use crate::wire::sync::{PageReply, PageRequest, Token};

/// While pages keep coming, a handshake may last this many times `handshake_timeout`.
const PATIENCE: u32 = 6;

/// What one handshake carries from page to page.
#[derive(Default)]
pub(super) struct Progress {
    climb: Option<Climb>,
    token: Token,
    /// The newest head that this handshake proved against.
    presented: Option<LogPosition>,
    pub(super) witness_updated: bool,
}

struct Climb {
    top: LogPosition,
    /// The start of a stretch that the next page continues.
    unread: Vec<u8>,
}

/// A request for a page is sent.
pub(super) struct AwaitingPage<S: Suite> {
    pub(super) exchange: Exchange<S>,
}

/// Where a good offer leaves a hidden holder.
pub(super) enum Readiness<S: Suite> {
    /// The UE has a witness for the offer's head, which has this version.
    Ready(u32),
    /// The UE must fetch a page first, or would be refused.
    Not(Next<S>),
}

impl<S: Suite> Ue<S> {
    /// A sync with no handover after it.
    pub(super) fn begin_sync(
        &mut self,
        attempt: &mut Attempt<S>,
        offer: &Arc<GoodOffer<S>>,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        Ok(match self.catch_up(attempt, offer, step)? {
            Readiness::Ready(_) => {
                let (cell, witness_updated) = (attempt.cell, attempt.sync.witness_updated);
                Next::End(Event::Synced { cell, witness_updated })
            }
            Readiness::Not(next) => next,
        })
    }

    /// Fails with [`Error::StaleLog`] if the offer's head is older than every witness. That ends
    /// nothing, since the offer may be a replay.
    pub(super) fn catch_up(
        &mut self,
        attempt: &mut Attempt<S>,
        offer: &Arc<GoodOffer<S>>,
        step: &mut Step<'_>,
    ) -> Result<Readiness<S>> {
        let (floor, config) = (self.state.trust.floor(), &self.config);
        self.state.retiring.take_if(|old| old.obstacle(&offer.body, floor, config).is_some());
        let shown = self.state.shown().ok_or(Error::NoCertificate)?;
        if let Some(cause) = shown.obstacle(&offer.body, floor, config) {
            let (cell, refusal) = (attempt.cell, refusal_for(cause));
            let refused = Event::Refused { cell, refusal, cause: Some(cause) };
            return Ok(Readiness::Not(Next::End(refused)));
        }
        let top = shown.advertised(&offer.body).ok_or(Error::StaleLog)?;
        let recent = shown.recent.as_mut().filter(|recent| recent.oldest() <= top.version);
        let recent = recent.ok_or(Error::StaleLog)?;
        // Without this, a cell could count up to the UE's version by offers that it leaves unanswered.
        if attempt.sync.presented.take_if(|presented| *presented < top).is_some() {
            recent.forget_past_checkpoint();
        }
        let lacking = recent.summary(top.version).is_none().then_some(top);

        match lacking.or_else(|| self.renewed_lacks(attempt, &offer.body, step)) {
            Some(top) => self.ask_for_page(attempt, offer, top, step).map(Readiness::Not),
            None => {
                attempt.sync.presented = attempt.sync.presented.max(Some(top));
                Ok(Readiness::Ready(top.version))
            }
        }
    }

    /// The head that a renewed credential lacks while the retiring one is shown. A handover spends
    /// at most half its time on that.
    fn renewed_lacks(
        &self,
        attempt: &Attempt<S>,
        offer: &OfferBody<S>,
        step: &Step<'_>,
    ) -> Option<LogPosition> {
        let taken = step.now.monotonic.saturating_sub(attempt.started);
        let has_time = attempt.goal == Goal::Sync || taken < self.config.handshake_timeout / 2;
        self.state.retiring.as_ref().filter(|_| has_time)?;
        let renewed = self.state.credential.as_ref().filter(|held| held.revoked_by.is_none())?;
        let (top, recent) = (renewed.advertised(offer)?, renewed.recent.as_ref()?);
        (top.version > recent.checkpoint() && recent.summary(top.version).is_none()).then_some(top)
    }

    fn ask_for_page(
        &mut self,
        attempt: &mut Attempt<S>,
        offer: &Arc<GoodOffer<S>>,
        wanted: LogPosition,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        let responder = offer.responder(Mode::Sync, step.rng)?;
        let recent = self.state.of_epoch(wanted.epoch).and_then(|held| held.recent.as_mut());
        let recent = recent.ok_or(Error::NoCertificate)?;
        let after = recent.checkpoint();
        // A log that grows meanwhile does not restart the climb.
        let climb = attempt.sync.climb.take();
        let climb =
            match climb.filter(|climb| climb.top.epoch == wanted.epoch && climb.top <= wanted) {
                Some(climb) => climb,
                None => {
                    // Asking shows that it lacks this head, so it must not be asked about lower ones.
                    recent.forget_past_checkpoint();
                    self.afterwards = Some(self.state.save());
                    Climb { top: wanted, unread: Vec::new() }
                }
            };
        let offset = u32::try_from(climb.unread.len()).map_err(|_| Error::TooLarge(Item::Page))?;
        let request = PageRequest { top: climb.top, after, offset, token: attempt.sync.token };
        attempt.sync.climb = Some(climb);
        let exchange = Exchange::seal(self, attempt, offer.clone(), responder, &request.encode())?;
        Ok(Next::Enter(Stage::AwaitingPage(Box::new(AwaitingPage { exchange }))))
    }

    fn read_page(&mut self, progress: &mut Progress, page: &[u8], rng: Rng<'_>) -> Result<()> {
        let mut climb = progress.climb.take().ok_or(Error::Unexpected(Item::Page))?;
        let credential = self.state.of_epoch(climb.top.epoch).ok_or(Error::NoCertificate)?;
        climb.unread.extend_from_slice(page);
        let climbed = credential.climb(&mut climb, &mut progress.witness_updated, rng);
        // Nothing waits for this write: lost progress is simply made again.
        self.afterwards = Some(self.state.save());
        match climbed {
            Ok(true) if climb.unread.is_empty() => Ok(()),
            Ok(false) if page.len() == PAGE_LEN => {
                progress.climb = Some(climb);
                Ok(())
            }
            Ok(_) => Err(Error::Malformed(Item::Page)),
            Err(Error::Revoked) => Ok(()),
            Err(cause) => Err(cause),
        }
    }
}

impl<S: Suite> AwaitingPage<S> {
    /// Takes the reply, then answers the same offer if it is sure to be open, or asks for another.
    pub(super) fn conclude(
        self,
        ue: &mut Ue<S>,
        attempt: &mut Attempt<S>,
        reply: PageReply,
        step: &mut Step<'_>,
    ) -> Result<Next<S>> {
        match reply {
            PageReply::Token(token) => attempt.sync.token = token,
            PageReply::Page(page) => {
                ue.read_page(&mut attempt.sync, &page, step.rng)?;
                let timeout = ue.config.handshake_timeout;
                let limit = attempt.started.saturating_add(timeout.saturating_mul(PATIENCE));
                attempt.expires = step.now.after(timeout).min(limit);
            }
            PageReply::Deny => {
                let (cell, refusal) = (attempt.cell, Refusal::Deny);
                return Ok(Next::End(Event::Refused { cell, refusal, cause: None }));
            }
        }
        // A gNB gives an offer out for only the first half of its life.
        let offer = self.exchange.offer;
        let open = step.now.monotonic.saturating_sub(offer.heard) < ue.config.offer_lifetime / 4;
        let next = open.then(|| ue.answer(attempt, offer, step).ok()).flatten();
        Ok(next.unwrap_or(Next::Enter(Stage::AwaitingOffer)))
    }
}

fn refusal_for(obstacle: Error) -> Refusal {
    if obstacle == Error::Revoked { Refusal::Deny } else { Refusal::Reauthenticate }
}

impl<S: Suite> Credential<S> {
    fn advertised(&self, offer: &OfferBody<S>) -> Option<LogPosition> {
        offer.versions.iter().find(|tip| tip.epoch == self.epoch.number()).copied()
    }

    /// Why the gNB behind `offer` cannot admit this credential. The time is the offer's, since a
    /// UE that went by its own clock would show how that is set.
    fn obstacle(&self, offer: &OfferBody<S>, floor: u32, config: &Config) -> Option<Error> {
        if self.epoch.number() < floor {
            Some(Error::WithdrawnEpoch(self.epoch.number()))
        } else if offer.issued >= self.epoch.terms.verifies_until {
            Some(Error::Expired(Item::Epoch))
        } else if self.is_postdated(offer, config) {
            Some(Error::NotYetValid(Item::Epoch))
        } else {
            (self.advertised(offer)?.version >= self.revoked_by?).then_some(Error::Revoked)
        }
    }

    /// Goes over every whole stretch that has come, and tells whether it has reached the top.
    fn climb(&mut self, climb: &mut Climb, updated: &mut bool, rng: Rng<'_>) -> Result<bool> {
        let (top, uid) = (climb.top.version, self.uid().clone());
        let recent = self.recent.as_mut().ok_or(Error::NoCertificate)?;
        while recent.summary(top).is_none() {
            let start = recent.checkpoint();
            let start = (start, recent.summary(start).ok_or(Error::StaleLog)?);
            let Some(stretch) = Stretch::read(&mut climb.unread, start, top, &self.epoch)? else {
                return Ok(false);
            };
            let end = stretch.head.position;
            let witnessed =
                recent.climb(stretch, top, &self.epoch, &uid, rng).inspect_err(|cause| {
                    if *cause == Error::Revoked {
                        self.revoked_by = Some(end.version);
                    }
                })?;
            if self.witnessed.0.as_ref().is_some_and(|newest| newest.head.position < end) {
                (self.witnessed.0, *updated) = (Some(witnessed), true);
            }
        }
        Ok(true)
    }
}
