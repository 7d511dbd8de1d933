//! What a gNB does over its link: relay attaches, follow the logs and renew its certificate.

use alloc::boxed::Box;
use alloc::sync::Arc;

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{SanSig, Suite, Wire};

use super::link::Link;
use super::state::{delete_signer, save_signer};
use super::unsaved::Unsaved;
use super::update::Staged;
use super::{Action, AucState, Event, State, Step};
use crate::codec::MessageKind;
use crate::codec::fields::{Encoded, Hash, SessionTag, random};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::keys::Label;
use crate::storage::StoreError;
use crate::time::{ClockWatch, Time, earliest, later};
use crate::trust::{Epoch, GnbSigner, Issued, RecoveryKey};
use crate::types::{SanitizerKey, Uid};
use crate::wire::claim::{Holder, RelayedClaim};
use crate::wire::ledger::Service;
use crate::wire::link::{Renewal, Report, ToAuc, ToGnb, Update};
use crate::wire::radio::Verdict;

/// The least time between fetches that others can provoke.
const FETCH_PAUSE: Duration = Duration::from_secs(1);

const MAX_RENEWAL_DOUBLINGS: u32 = 5;
/// Twins displace each other every few seconds, so after this long the other has stopped.
const TWIN_MEMORY: Duration = Duration::from_secs(60);

/// What the radio half needs of the AuC.
pub(super) enum BackhaulRequest<S: Suite> {
    Send(ToAuc<S>),
    /// A UE showed a newer head than ours.
    CatchUp,
}

/// What the AuC has for the radio half.
pub(super) enum FromAuc<S: Suite> {
    Decided(Decision<S>),
    /// These UIDs are now revoked, and so are the subscribers whose attaches got these tags.
    Revoked(Vec<Uid<S>>, Vec<SessionTag>),
    /// The subscribers whose attaches got tags made from these seeds are now revoked.
    Reissued(Vec<SessionTag>),
}

/// The AuC's verdict on an attach (M6).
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
    /// What the AuC last said of itself on this connection.
    auc: Option<AucState>,
    recovery_keys: Vec<RecoveryKey<S>>,
    /// The AuC's wall clock as last heard on this connection, and how far ahead of ours that is now.
    auc_clock: Option<(Time, i64)>,
    /// Until when to say that another process has this gNB's identity.
    twin_until: Option<Duration>,
    clock: ClockWatch,
    /// Whether to report after the next page, though it bring nothing new.
    owes_report: bool,
    /// Tells this process from any other with the same identity.
    instance: Option<u64>,
    /// The last AuC had an epoch that ours withdraw or contradict, so the next is shown the proof.
    auc_is_stale: bool,
    /// Whether all that the AuC had when this connection began is in use.
    link_caught_up: bool,
    /// Whether any connection has caught up since the gNB opened.
    caught_up: bool,
    fetch_wanted: bool,
    no_fetch_until: Duration,
    /// The key for which a certificate has been asked.
    renewing: Option<Box<SanitizerKey<S>>>,
    no_renewal_until: Duration,
    /// Requests since the last certificate. The pause doubles with each.
    unanswered_renewals: u32,
    /// When [`tend`](Self::tend) next has a fetch or renewal to make.
    next_request: Option<Duration>,
    unsaved: Unsaved,
}

impl<S: Suite> Backhaul<S> {
    pub(super) fn new(config: Config) -> Self {
        Self {
            config,
            link: None,
            linked: false,
            auc: None,
            recovery_keys: Vec::new(),
            auc_clock: None,
            twin_until: None,
            clock: ClockWatch::default(),
            owes_report: false,
            instance: None,
            auc_is_stale: false,
            link_caught_up: false,
            caught_up: false,
            fetch_wanted: false,
            no_fetch_until: Duration::ZERO,
            renewing: None,
            no_renewal_until: Duration::ZERO,
            unanswered_renewals: 0,
            next_request: None,
            unsaved: Unsaved::default(),
        }
    }

    pub(super) fn is_linked(&self) -> bool {
        self.linked
    }

    pub(super) fn auc_state(&self) -> Option<AucState> {
        self.auc
    }

    /// Whether the AuC would answer an attach or a renewal, if only to deny it.
    pub(super) fn is_answering(&self) -> bool {
        matches!(self.auc, Some(AucState::Serving | AucState::NoEpoch))
    }

    pub(super) fn auc_clock(&self) -> Option<i64> {
        self.auc_clock.map(|(_, offset)| offset)
    }

    pub(super) fn has_twin(&self) -> bool {
        self.twin_until.is_some()
    }

    pub(super) fn is_store_failing(&self) -> bool {
        self.unsaved.is_failing()
    }

    pub(super) fn is_caught_up(&self) -> bool {
        self.caught_up
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        let link =
            self.link.as_ref().and_then(|link| earliest([link.deadline(), self.next_request]));
        earliest([link, self.unsaved.deadline(), self.twin_until])
    }

    /// The next [`tend`](Self::tend) sends L1.
    pub(super) fn connect(&mut self, state: &State<S>, step: &mut Step<'_>) {
        self.disconnect();
        self.link = Some(Link::new());
        if self.auc_is_stale
            && let Some(proof) = state.epoch_proof()
        {
            step.emit(Action::Link(MessageKind::LinkProof.writer().put(&proof).finish()));
        }
    }

    pub(super) fn disconnect(&mut self) {
        (self.link, self.linked, self.renewing) = (None, false, None);
        (self.no_renewal_until, self.unanswered_renewals) = (Duration::ZERO, 0);
        (self.link_caught_up, self.auc, self.auc_clock) = (false, None, None);
    }

    pub(super) fn run(&mut self, request: BackhaulRequest<S>, step: &mut Step<'_>) {
        match request {
            BackhaulRequest::CatchUp => self.fetch_wanted = true,
            BackhaulRequest::Send(message) if self.linked => {
                let sent = self.send(&message, step);
                self.close_on_error(sent, step);
            }
            BackhaulRequest::Send(_) => {}
        }
    }

    pub(super) fn check_claim(
        &mut self,
        holder: Holder,
        proof: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let concealed = Wire::decode(proof).map_err(|_| Error::Malformed(Item::Request))?;
        if !self.is_answering() {
            return Err(Error::AucUnreachable);
        }
        self.run(BackhaulRequest::Send(ToAuc::Claim(RelayedClaim { holder, concealed })), step);
        Ok(())
    }

    pub(super) fn receive(
        &mut self,
        message: &[u8],
        state: &mut State<S>,
        step: &mut Step<'_>,
    ) -> Result<Option<FromAuc<S>>> {
        if self.link.is_none() {
            return Err(Error::Unexpected(Item::LinkMessage));
        }
        let received = self.dispatch(message, state, step);
        Ok(self.close_on_error(received, step).flatten())
    }

    pub(super) fn committed(
        &mut self,
        id: u64,
        result: Result<(), StoreError>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let report = self.unsaved.committed(id, result, step)?;
        self.report(report, step);
        Ok(())
    }

    /// Does whatever has fallen due. It follows every input.
    pub(super) fn tend(&mut self, state: &State<S>, step: &mut Step<'_>) {
        if self.clock.has_stepped(step.now, self.config.clock_skew) {
            // The certificate and the heartbeats may be out of date all at once.
            (self.fetch_wanted, self.owes_report) = (true, true);
            (self.no_fetch_until, self.no_renewal_until) = (Duration::ZERO, Duration::ZERO);
        }
        let tended = self.try_tend(state, step);
        self.close_on_error(tended, step);
        self.unsaved.tend(step);
        self.twin_until.take_if(|until| *until <= step.now.monotonic);
        self.auc_clock = self.auc_clock.map(|(heard, _)| (heard, heard.offset_from(step.now)));
    }

    fn try_tend(&mut self, state: &State<S>, step: &mut Step<'_>) -> Result<()> {
        self.next_request = None;
        let Some(link) = &mut self.link else { return Ok(()) };
        link.tend(state, &self.config, step)?;
        let now = step.now;
        if self.fetch_due().is_some_and(|due| due <= now.monotonic) {
            self.no_fetch_until = now.after(FETCH_PAUSE);
            self.fetch(state, step)?;
        }
        if self.renewal_due(state, now).is_some_and(|due| due <= now.monotonic) {
            self.renew(state, step)?;
        }
        self.next_request = earliest([self.fetch_due(), self.renewal_due(state, now)]);
        Ok(())
    }

    fn fetch_due(&self) -> Option<Duration> {
        (self.linked && self.fetch_wanted).then_some(self.no_fetch_until)
    }

    fn renewal_due(&self, state: &State<S>, now: Time) -> Option<Duration> {
        let due = state.usable_signer(now, self.config.clock_skew).map_or(0, |signer| {
            let validity = signer.validity();
            later(validity.from, self.config.gnb_renewal).min(validity.until)
        });
        self.is_answering().then(|| now.when(due).max(self.no_renewal_until))
    }

    fn fetch(&mut self, state: &State<S>, step: &mut Step<'_>) -> Result<()> {
        self.fetch_wanted = false;
        self.send(&ToAuc::Fetch(state.wanted()), step)
    }

    fn renew(&mut self, state: &State<S>, step: &mut Step<'_>) -> Result<()> {
        let binding = self.link.as_ref().ok_or(Error::AucUnreachable)?.binding()?;
        let key = S::SanSig::generate_sanitizer(step.rng)?;
        let sanitizer = S::SanSig::sanitizer_public(&key);
        let signed = [binding.bytes(), &sanitizer.to_vec()];
        let signature =
            state.trust.domain().sign(&state.identity, Label::Renew, &signed, step.rng)?;
        self.renewing = Some(Box::new(key));
        let pause = self.config.handshake_timeout.saturating_mul(1 << self.unanswered_renewals);
        self.no_renewal_until = step.now.after(pause);
        self.unanswered_renewals = MAX_RENEWAL_DOUBLINGS.min(self.unanswered_renewals + 1);
        self.send(&ToAuc::Renew(Renewal { sanitizer, signature }), step)
    }

    fn dispatch(
        &mut self,
        message: &[u8],
        state: &mut State<S>,
        step: &mut Step<'_>,
    ) -> Result<Option<FromAuc<S>>> {
        if MessageKind::of(message)? == MessageKind::LinkResponse {
            return self.on_response(message, state, step).map(|()| None);
        }
        let link = self.link.as_mut().ok_or(Error::AucUnreachable)?;
        let message = link.open(message, &self.config, step.now)?;
        if !core::mem::replace(&mut self.linked, true) {
            step.emit(Event::Linked);
        }
        match message {
            ToGnb::Verdict { id, binding, tag, verdict } => {
                return Ok(Some(FromAuc::Decided(Decision { id, binding, tag, verdict })));
            }
            ToGnb::Update(mut update) => {
                let tags = core::mem::take(&mut update.ended);
                return Ok(Some(FromAuc::Revoked(self.on_update(update, state, step)?, tags)));
            }
            ToGnb::Reissued(seeds) => return Ok(Some(FromAuc::Reissued(seeds))),
            ToGnb::Certificate { epoch, issued } => {
                self.on_certificate(epoch, issued, state, step);
            }
            ToGnb::Service(service) => self.on_service(service, state, step),
            ToGnb::Orders { orders, place, more } => {
                self.unsaved.add(state.ledger.keep_orders::<S>(orders, place));
                if more {
                    self.send(&ToAuc::MoreOrders, step)?;
                }
            }
            ToGnb::ClaimChecked { holder, genuine } => {
                step.emit(Event::ClaimChecked { holder, genuine });
            }
            ToGnb::HandBack(from) => {
                let (orders, more) = state.ledger.hand_back(from);
                self.send(&ToAuc::HandedBack { orders, more }, step)?;
            }
            ToGnb::GrantProof(proof) => self.unsaved.add([state.ledger.keep_grant::<S>(proof)]),
        }
        Ok(None)
    }

    /// Answers L2, and greets the AuC.
    fn on_response(
        &mut self,
        message: &[u8],
        state: &mut State<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let link = self.link.as_mut().ok_or(Error::AucUnreachable)?;

        let answered = link.on_response(message, state, &self.config, step);
        self.auc_is_stale =
            matches!(answered, Err(Error::WithdrawnEpoch(_) | Error::Conflicting(Item::Epoch)));
        let floor = answered?;
        // An AuC that was restored may not know this gNB, which then gets no page to say so.
        if state.signer.take_if(|signer| signer.epoch < floor).is_some() {
            self.unsaved.add([delete_signer()]);
        }

        let drawn = || random::<24>(step.rng).first_chunk().copied().map_or(0, u64::from_be_bytes);
        let instance = *self.instance.get_or_insert_with(drawn);
        self.send(&ToAuc::Greeting(Box::new(state.greeting(instance, step.now))), step)?;
        // The AuC always answers a fetch, which shows that it accepted the new keys.
        self.fetch(state, step)
    }

    fn on_service(&mut self, service: Service<S>, state: &mut State<S>, step: &mut Step<'_>) {
        let before = self.auc.replace(service.state);
        let heard = Time { unix: service.clock, ..step.now };
        let earlier = self.auc_clock.replace((heard, 0));
        let moved = |(earlier, _): (Time, i64)| {
            earlier.offset_from(heard).unsigned_abs() > self.config.clock_skew.as_secs()
        };
        let has_stepped = earlier.is_some_and(moved);
        if has_stepped {
            // The operator's view of our clock comes from the reports.
            let report = self.unsaved.defer(state.report(step.now));
            self.report(report, step);
        }
        if service.cloned && before.is_none() {
            self.twin_until = Some(step.now.after(TWIN_MEMORY));
            step.emit(Event::Alarm(Error::Conflicting(Item::Registration)));
        }
        if before != self.auc || has_stepped {
            self.no_renewal_until = Duration::ZERO;
        }
        self.recovery_keys = service.recovery_keys;
        self.pick_recovery_key(state);
    }

    /// Hands out the key of the certificate's epoch, whose record a UE has once it trusts an offer.
    fn pick_recovery_key(&self, state: &mut State<S>) {
        let epoch = state.signer.as_ref().map(|signer| signer.epoch);
        let key = self.recovery_keys.iter().find(|key| Some(key.epoch) == epoch);
        state.recovery_key = key.map(Encoded::of);
    }

    /// Puts a page to use, and returns the UIDs that it revokes.
    fn on_update(
        &mut self,
        update: Update<S>,
        state: &mut State<S>,
        step: &mut Step<'_>,
    ) -> Result<Vec<Uid<S>>> {
        let staged = match Staged::check(update, state, &self.config, step.now) {
            Err(conflict @ Error::Conflicting(_)) => {
                step.emit(Event::Alarm(conflict));
                return Ok(Vec::new());
            }
            checked => checked?,
        };
        self.fetch_wanted |= staged.behind;
        if staged.more {
            (self.fetch_wanted, self.no_fetch_until) = (true, Duration::ZERO);
        }
        let changes = staged.changes(state);
        let is_news = core::mem::take(&mut self.owes_report)
            || !changes.is_empty()
            || (staged.complete && !self.link_caught_up);
        self.link_caught_up |= staged.complete;
        self.caught_up |= staged.complete;
        self.unsaved.add(changes);

        let before: Vec<_> = state.trust.epochs().map(Epoch::number).collect();
        let revoked = staged.apply(state);
        if state.trust.epochs().any(|epoch| !before.contains(&epoch.number())) {
            // The certificate may have been withdrawn, or its renewal held up, until now.
            self.no_renewal_until = Duration::ZERO;
        }
        // Every page gets our clock in answer, even one whose heartbeat a wrong clock makes useless.
        self.send(&ToAuc::Clock(step.now.unix), step)?;
        if is_news {
            let report = self.unsaved.defer(state.report(step.now));
            self.report(report, step);
        }
        Ok(revoked)
    }

    fn report(&mut self, report: Option<Report>, step: &mut Step<'_>) {
        if let Some(report) = report {
            self.run(BackhaulRequest::Send(ToAuc::Report(report)), step);
        }
    }

    /// Takes a new certificate into use. One that does not fit may answer an earlier request, so it
    /// is dropped and the renewal repeats.
    fn on_certificate(
        &mut self,
        number: u32,
        issued: Issued<S, GnbId>,
        state: &mut State<S>,
        step: &mut Step<'_>,
    ) {
        let validity = issued.certificate.validity;
        if issued.certificate.subject == state.id
            && step.now.check(validity, self.config.clock_skew, Item::Certificate).is_ok()
            && let Ok(epoch) = state.trust.get(number)
            && let Some(key) = &self.renewing
            && let Ok(endorsed) = GnbSigner::endorse(epoch, &issued, key)
            && let Some(key) = self.renewing.take()
        {
            let signer = Arc::new(GnbSigner { epoch: number, issued, key, endorsed });
            self.unsaved.add([save_signer(&signer)]);
            (state.signer, self.unanswered_renewals) = (Some(signer), 0);
            self.pick_recovery_key(state);
            step.emit(Event::Certified);
        }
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
