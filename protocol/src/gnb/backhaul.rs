//! What a gNB does over its link: relay attaches, follow the logs and renew its certificate.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{SanSig, Suite, Wire};

use super::link::Link;
use super::standing::save_signer;
use super::update::Staged;
use super::{Action, Event, Standing, Step};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::Label;
use crate::storage::{Change, Commit, StoreError};
use crate::time::{Time, earliest, later};
use crate::trust::{Epoch, GnbSigner, Issued};
use crate::types::{SanitizerKey, Uid};
use crate::wire::MessageKind;
use crate::wire::fields::{Hash, SessionTag};
use crate::wire::link::{Renewal, ToAuc, ToGnb, Update};
use crate::wire::radio::Verdict;

/// The least time between fetches that others can provoke.
const FETCH_PAUSE: Duration = Duration::from_secs(1);

const MAX_RENEWAL_DOUBLINGS: u32 = 5;

/// What the radio half needs of the AuC.
pub(super) enum Errand<S: Suite> {
    Send(ToAuc<S>),
    /// A UE showed a newer head than ours.
    CatchUp,
}

/// What the AuC has for the radio half.
pub(super) enum News<S: Suite> {
    Decided(Decision<S>),
    /// The attaches with these tags were of subscribers now revoked.
    Ended(Vec<SessionTag>),
}

/// M6.
pub(super) struct Decision<S: Suite> {
    pub(super) id: u64,
    pub(super) binding: Hash<S>,
    pub(super) tag: SessionTag,
    pub(super) verdict: Verdict,
}

pub(super) struct Backhaul<S: Suite> {
    config: Config,
    link: Option<Link<S>>,
    /// Whether the AuC has sent a record, which shows that it accepted L3.
    linked: bool,
    /// Whether all that the AuC had when this connection began is stored and in use.
    caught_up: bool,
    fetch_wanted: bool,
    no_fetch_until: Duration,
    /// The key for which a certificate has been asked.
    renewing: Option<Box<SanitizerKey<S>>>,
    no_renewal_until: Duration,
    /// Requests since the last certificate. The pause doubles with each.
    unanswered_renewals: u32,
    /// When [`tend`](Self::tend) next has a fetch or renewal to make.
    next_chore: Option<Duration>,
    commits: u64,
    saving_update: Option<(u64, Staged<S>)>,
    saving_signer: Option<(u64, Arc<GnbSigner<S>>)>,
}

impl<S: Suite> Backhaul<S> {
    pub(super) fn new(config: Config) -> Self {
        Self {
            config,
            link: None,
            linked: false,
            caught_up: false,
            fetch_wanted: false,
            no_fetch_until: Duration::ZERO,
            renewing: None,
            no_renewal_until: Duration::ZERO,
            unanswered_renewals: 0,
            next_chore: None,
            commits: 0,
            saving_update: None,
            saving_signer: None,
        }
    }

    pub(super) fn is_linked(&self) -> bool {
        self.linked
    }

    pub(super) fn is_caught_up(&self) -> bool {
        self.caught_up
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        earliest([self.link.as_ref()?.deadline(), self.next_chore])
    }

    /// The next [`tend`](Self::tend) sends L1.
    pub(super) fn connect(&mut self) {
        self.disconnect();
        self.link = Some(Link::new());
    }

    pub(super) fn disconnect(&mut self) {
        (self.link, self.linked, self.renewing) = (None, false, None);
        (self.no_renewal_until, self.unanswered_renewals) = (Duration::ZERO, 0);
        self.caught_up = false;
        if let Some((_, staged)) = &mut self.saving_update {
            staged.complete = false;
        }
    }

    pub(super) fn run(&mut self, errand: Errand<S>, step: &mut Step<'_>) {
        match errand {
            Errand::CatchUp => self.fetch_wanted = true,
            Errand::Send(message) if self.linked => {
                let sent = self.send(&message, step);
                self.close_on_error(sent, step);
            }
            Errand::Send(_) => {}
        }
    }

    pub(super) fn receive(
        &mut self,
        message: &[u8],
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<Option<News<S>>> {
        if self.link.is_none() {
            return Err(Error::Unexpected(Item::LinkMessage));
        }
        let received = self.dispatch(message, standing, step);
        Ok(self.close_on_error(received, step).flatten())
    }

    /// Puts a stored change to use, and returns the UIDs that it revokes.
    pub(super) fn committed(
        &mut self,
        id: u64,
        result: Result<(), StoreError>,
        standing: &mut Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<Vec<Uid<S>>> {
        let update = self.saving_update.take_if(|(saving, _)| *saving == id);
        let signer = self.saving_signer.take_if(|(saving, _)| *saving == id);
        match (result, update, signer) {
            (_, None, None) => return Err(Error::Unexpected(Item::StoreAnswer)),
            // The heartbeats go stale, so a gNB that cannot store stops admitting within `W`.
            (Err(_), ..) => {
                step.emit(Event::Alarm(Error::Storage));
                self.fetch_wanted = true;
                self.no_fetch_until = step.now.after(self.config.handshake_timeout);
            }
            (Ok(()), Some((_, staged)), _) => {
                if staged.more {
                    (self.fetch_wanted, self.no_fetch_until) = (true, Duration::ZERO);
                }
                let newest =
                    |standing: &Standing<S>| standing.trust.epochs().last().map(Epoch::number);
                let before = newest(standing);
                self.caught_up |= staged.complete;
                let revoked = staged.apply(standing);
                self.report(standing, step);
                if newest(standing) > before {
                    // The certificate may have been withdrawn, or its renewal held up, until now.
                    self.no_renewal_until = Duration::ZERO;
                }
                return Ok(revoked);
            }
            (Ok(()), None, Some((_, signer))) => {
                (standing.signer, self.unanswered_renewals) = (Some(signer), 0);
                step.emit(Event::Certified);
            }
        }
        Ok(Vec::new())
    }

    /// Does whatever has fallen due. It follows every input.
    pub(super) fn tend(&mut self, standing: &Standing<S>, step: &mut Step<'_>) {
        let tended = self.try_tend(standing, step);
        self.close_on_error(tended, step);
    }

    fn try_tend(&mut self, standing: &Standing<S>, step: &mut Step<'_>) -> Result<()> {
        self.next_chore = None;
        let Some(link) = &mut self.link else { return Ok(()) };
        link.tend(standing, &self.config, step)?;
        let now = step.now;
        if self.fetch_due().is_some_and(|due| due <= now.monotonic) {
            self.no_fetch_until = now.after(FETCH_PAUSE);
            self.fetch(standing, step)?;
        }
        if self.renewal_due(standing, now).is_some_and(|due| due <= now.monotonic) {
            self.renew(standing, step)?;
        }
        self.next_chore = earliest([self.fetch_due(), self.renewal_due(standing, now)]);
        Ok(())
    }

    /// Chores wait for the store, since both depend on what it holds.
    fn is_idle(&self) -> bool {
        self.linked && self.saving_update.is_none()
    }

    fn fetch_due(&self) -> Option<Duration> {
        (self.is_idle() && self.fetch_wanted).then_some(self.no_fetch_until)
    }

    fn renewal_due(&self, standing: &Standing<S>, now: Time) -> Option<Duration> {
        let due = standing.usable_signer(now, self.config.clock_skew).map_or(0, |signer| {
            let validity = signer.validity();
            later(validity.from, self.config.gnb_renewal).min(validity.until)
        });
        let ready = self.is_idle() && self.saving_signer.is_none();
        ready.then(|| now.when(due).max(self.no_renewal_until))
    }

    fn fetch(&mut self, standing: &Standing<S>, step: &mut Step<'_>) -> Result<()> {
        self.fetch_wanted = false;
        self.send(&ToAuc::Fetch(standing.wanted()), step)
    }

    fn renew(&mut self, standing: &Standing<S>, step: &mut Step<'_>) -> Result<()> {
        let binding = self.link.as_ref().ok_or(Error::AucUnreachable)?.binding()?;
        let key = S::SanSig::generate_sanitizer(step.rng)?;
        let sanitizer = S::SanSig::sanitizer_public(&key);
        let signed = [binding.bytes(), &sanitizer.to_vec()];
        let signature =
            standing.trust.domain().sign(&standing.identity, Label::Renew, &signed, step.rng)?;
        self.renewing = Some(Box::new(key));
        let pause = self.config.handshake_timeout.saturating_mul(1 << self.unanswered_renewals);
        self.no_renewal_until = step.now.after(pause);
        self.unanswered_renewals = MAX_RENEWAL_DOUBLINGS.min(self.unanswered_renewals + 1);
        self.send(&ToAuc::Renew(Renewal { sanitizer, signature }), step)
    }

    fn dispatch(
        &mut self,
        message: &[u8],
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<Option<News<S>>> {
        let link = self.link.as_mut().ok_or(Error::AucUnreachable)?;
        if MessageKind::of(message)? == MessageKind::LinkResponse {
            link.on_response(message, standing, &self.config, step)?;
            // The AuC always answers a fetch, which shows that it accepted the new keys.
            return self.fetch(standing, step).map(|()| None);
        }
        let message = link.open(message, &self.config, step.now)?;
        if !core::mem::replace(&mut self.linked, true) {
            step.emit(Event::Linked);
        }
        match message {
            ToGnb::Verdict { id, binding, tag, verdict } => {
                Ok(Some(News::Decided(Decision { id, binding, tag, verdict })))
            }
            ToGnb::Update(mut update) => {
                // Sessions are not stored, so ending them need not wait for the store.
                let ended = core::mem::take(&mut update.ended);
                self.on_update(update, standing, step).map(|()| Some(News::Ended(ended)))
            }
            ToGnb::Certificate { epoch, issued } => {
                self.on_certificate(epoch, issued, standing, step);
                Ok(None)
            }
        }
    }

    fn on_update(
        &mut self,
        update: Update<S>,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        if self.saving_update.is_some() {
            // Nothing queues behind a slow disk: what is dropped here is fetched again.
            (self.fetch_wanted, self.no_fetch_until) = (true, Duration::ZERO);
            return Ok(());
        }
        let staged = match Staged::check(update, standing, &self.config, step.now) {
            Err(conflict @ Error::Conflicting(_)) => {
                step.emit(Event::Alarm(conflict));
                return Ok(());
            }
            checked => checked?,
        };
        self.fetch_wanted |= staged.behind;
        let changes = staged.changes(standing);
        if !changes.is_empty() {
            self.saving_update = Some((self.commit(changes, step), staged));
        } else if staged.complete && !core::mem::replace(&mut self.caught_up, true) {
            self.report(standing, step);
        }
        Ok(())
    }

    fn report(&mut self, standing: &Standing<S>, step: &mut Step<'_>) {
        self.run(Errand::Send(ToAuc::Report(standing.report())), step);
    }

    /// One that does not fit may answer an earlier request. It is dropped, and renewal repeats.
    fn on_certificate(
        &mut self,
        number: u32,
        issued: Issued<S, GnbId>,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) {
        let validity = issued.certificate.validity;
        if issued.certificate.subject == standing.id
            && step.now.check(validity, self.config.clock_skew, Item::Certificate).is_ok()
            && let Ok(epoch) = standing.trust.get(number)
            && let Some(key) = &self.renewing
            && let Ok(endorsed) = GnbSigner::endorse(epoch, &issued, key)
            && let Some(key) = self.renewing.take()
        {
            let signer = Arc::new(GnbSigner { epoch: number, issued, key, endorsed });
            self.saving_signer = Some((self.commit(vec![save_signer(&signer)], step), signer));
        }
    }

    fn commit(&mut self, changes: Vec<Change>, step: &mut Step<'_>) -> u64 {
        self.commits += 1;
        step.emit(Action::Commit(Commit { id: self.commits, changes }));
        self.commits
    }

    fn send(&mut self, message: &ToAuc<S>, step: &mut Step<'_>) -> Result<()> {
        self.link.as_mut().ok_or(Error::AucUnreachable)?.send(message, step)
    }

    /// Records must arrive in order, so a link cannot go on after any fault.
    fn close_on_error<T>(&mut self, result: Result<T>, step: &mut Step<'_>) -> Option<T> {
        if let Err(cause) = result {
            self.disconnect();
            step.emit(Action::CloseLink);
            step.emit(Event::LinkFailed(cause));
        }
        result.ok()
    }
}
