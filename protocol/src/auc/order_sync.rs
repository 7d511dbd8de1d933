//! The AuC's end of what a gNB keeps for it. After its greeting, a gNB hands back its orders unless
//! the store is known to have them all. Then it is sent those that it lacks, and each new one.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::Suite;

use super::epochs::ClockAgreement;
use super::greeted_gnb::{GreetedGnb, Stage};
use super::links::LinkedGnb;
use super::orders::LedgerKey;
use super::rollback::{GrantProof, Greeted, Merged};
use super::task::{Request, Task};
use super::{Auc, Event, GnbClock, LinkId, Step};
use crate::error::{Error, Item, Result};
use crate::ids::GnbId;
use crate::time::Time;
use crate::wire::ledger::{AucState, Envelope, Greeting, OrderPosition, Service};
use crate::wire::link::ToGnb;

/// How long a store that is behind waits for gNBs that do not come. They redial within 5 seconds.
const CATCH_UP: Duration = Duration::from_secs(15);
/// How long to wait before trying again to end the catching up, when the store fails.
const RETRY_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct OrderSync<S: Suite> {
    /// The key that seals what gNBs keep. It is read from the store at the first greeting.
    key: Option<LedgerKey>,
    agreement: ClockAgreement,
    /// The last two processes that greeted as each gNB, the latest first.
    instances: BTreeMap<GnbId, [u64; 2]>,
    /// The latest grant, until a heartbeat has taken its proof to every gNB.
    latest_grant: Option<Box<GrantProof<S>>>,
    catch_up: Option<CatchUp>,
    /// Whether the store was catching up, and its count of orders, when last read.
    last_read: (bool, u64),
    /// The gNBs that have not handed back since the last loss, as of the last refresh.
    pub(super) awaited: Vec<GnbId>,
}

struct CatchUp {
    /// The count of publications when it began. Some gNBs can link only under a new epoch, so each
    /// starts the wait afresh.
    publications: u64,
    deadline: Duration,
    /// The gNBs that the store was last told to be done.
    reported: Option<Vec<GnbId>>,
}

impl<S: Suite> OrderSync<S> {
    pub(super) fn new() -> Self {
        let (agreement, instances) = Default::default();
        Self {
            key: None,
            agreement,
            instances,
            latest_grant: None,
            catch_up: None,
            last_read: (false, 0),
            awaited: Vec::new(),
        }
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.catch_up.as_ref().map(|catch_up| catch_up.deadline)
    }
}

impl<S: Suite> Auc<S> {
    pub(super) fn on_greeting(
        &mut self,
        linked: &LinkedGnb<S>,
        greeting: &Greeting<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let Greeting { instance, clock, .. } = *greeting;
        let slot = self.links.greet(linked.link);
        let slot = slot.ok_or(Error::Unexpected(Item::LinkMessage))?;
        // A gNB that restarts never comes back as its earlier self.
        let [latest, earlier] =
            self.order_sync.instances.entry(linked.gnb).or_insert([instance; 2]);
        let cloned = instance != *latest && instance == *earlier;
        if instance != *latest {
            *earlier = core::mem::replace(latest, instance);
        }
        step.actions.extend(cloned.then(|| Event::GnbCloned(linked.gnb).into()));
        let clock = Time { unix: clock, ..step.now };
        *slot = Some(GreetedGnb { instance, clock, cloned, stage: Stage::Greeting, told: None });
        self.on_clock(linked.link, clock.unix, step)
    }

    pub(super) fn on_clock(&mut self, link: LinkId, unix: u64, step: &mut Step<'_>) -> Result<()> {
        let greeted_gnb = self.greeted_gnb(link)?;
        greeted_gnb.clock = Time { unix, ..step.now };
        if greeted_gnb.told.is_some() {
            self.send_service(link, step);
        }
        if let Some(settled) = self.order_sync.agreement.hear(unix, step.now, &self.config)
            && self.most_clocks_agree(step.now)
        {
            self.start(Task::Settle(settled), step);
        }
        Ok(())
    }

    /// A majority is needed, since one gNB may lie or share our wrong clock.
    fn most_clocks_agree(&self, now: Time) -> bool {
        let greeted_gnbs = || self.links.greeted_gnbs();
        2 * greeted_gnbs()
            .filter(|(_, greeted_gnb)| greeted_gnb.is_at_odds(&self.config, now))
            .count()
            < greeted_gnbs().count()
    }

    pub(super) fn greeted(&mut self, linked: &LinkedGnb<S>, greeted: Greeted, step: &mut Step<'_>) {
        self.order_sync.key = Some(greeted.key);
        step.actions.extend(greeted.proved_behind.then(|| Event::GnbAhead(linked.gnb).into()));
        self.enter(linked.link, greeted.held.map_or(Stage::HandingBack(0), Stage::Holds), step);
        if greeted.proved_behind {
            self.deliver_after_refresh()
        } else {
            self.deliver(linked.link, step)
        }
    }

    pub(super) fn on_handed_back(
        &mut self,
        link: LinkId,
        orders: Vec<Envelope>,
        more: bool,
    ) -> Result<Request<S>> {
        let stage = &mut self.greeted_gnb(link)?.stage;
        let Stage::HandingBack(from) = core::mem::replace(stage, Stage::Merging) else {
            return Err(Error::Unexpected(Item::Order));
        };
        let next = more.then(|| from.saturating_add(orders.len() as u64));
        Ok(Request::MergeOrders { orders, next })
    }

    pub(super) fn merged(
        &mut self,
        linked: &LinkedGnb<S>,
        Merged { recovered, unreadable, proved_behind }: Merged,
        next: Option<u64>,
        step: &mut Step<'_>,
    ) {
        step.actions.extend(proved_behind.then(|| Event::GnbAhead(linked.gnb).into()));
        self.enter(linked.link, next.map_or(Stage::Holds(0), Stage::HandingBack), step);
        if unreadable > 0 {
            step.emit(Event::Unreadable { gnb: linked.gnb, orders: unreadable });
        }
        if recovered > 0 {
            step.emit(Event::Recovered { gnb: linked.gnb, orders: recovered });
            self.deliver_after_refresh();
        } else if next.is_none() {
            self.deliver(linked.link, step);
        }
    }

    pub(super) fn on_more_orders(&mut self, link: LinkId, step: &mut Step<'_>) -> Result<()> {
        let Stage::Reading(held) = self.greeted_gnb(link)?.stage else {
            return Err(Error::Unexpected(Item::Order));
        };
        self.enter(link, Stage::Holds(held), step);
        self.deliver(link, step);
        Ok(())
    }

    pub(super) fn send_orders(
        &mut self,
        link: LinkId,
        orders: Vec<Envelope>,
        place: OrderPosition,
        step: &mut Step<'_>,
    ) {
        let more = place.count < self.published.summary.orders.count;
        self.links.send(link, &ToGnb::Orders { orders, place, more }, step);
        self.enter(link, if more { Stage::Reading } else { Stage::Holds }(place.count), step);
        self.deliver(link, step);
    }

    /// Has the gNBs brought up to date once this replica has read back its own commit.
    fn deliver_after_refresh(&mut self) {
        (self.refresher.revision, self.refresher.refresh_wanted) = (None, true);
    }

    /// Brings a gNB up to date. Each new order goes ahead of the log version that it caused, but the
    /// log never waits for a backlog of orders.
    pub(super) fn deliver(&mut self, link: LinkId, step: &mut Step<'_>) {
        match self.greeted_gnb(link).map(|greeted_gnb| greeted_gnb.stage) {
            Ok(Stage::Greeting | Stage::Loading) => {}
            Ok(Stage::Holds(held)) if held < self.published.summary.orders.count => {
                self.enter(link, Stage::Loading, step);
                if let Some(linked) = self.links.linked(link).cloned() {
                    self.start(Task::Serve(linked, Request::Orders(held)), step);
                }
            }
            _ => {
                self.send_page(link, step);
                self.send_service(link, step);
            }
        }
    }

    fn send_service(&mut self, link: LinkId, step: &mut Step<'_>) {
        let Some(Some(greeted_gnb)) = self.links.greeted_gnb(link) else { return };
        let summary = &self.published.summary;
        let state = match self.published.issuing(step.now) {
            _ if summary.must_withdraw => AucState::MustWithdraw,
            _ if summary.catching_up || !greeted_gnb.has_handed_back() => AucState::CatchingUp,
            Err(_) => AucState::NoEpoch,
            Ok(_) => AucState::Serving,
        };
        let recovery_keys = self.published.recovery_keys(&self.config, step.now);
        let at_odds = greeted_gnb.is_at_odds(&self.config, step.now);
        let told = (state, at_odds, recovery_keys.iter().map(|key| key.epoch).collect());
        if greeted_gnb.told.as_ref() != Some(&told) {
            greeted_gnb.told = Some(told);
            let service =
                Service { state, cloned: greeted_gnb.cloned, clock: step.now.unix, recovery_keys };
            self.links.send(link, &ToGnb::Service(service), step);
        }
    }

    /// Has each gNB told our state and clock again, with the next page.
    pub(super) fn repeat_service(&mut self) {
        for link in self.links.ids() {
            self.greeted_gnb(link).into_iter().for_each(|greeted_gnb| greeted_gnb.told = None);
        }
    }

    /// Has each linked gNB hand back again if the store has gone back since it greeted.
    pub(super) fn notice_loss(&mut self, step: &mut Step<'_>) {
        let (catching_up, orders) =
            (self.published.summary.catching_up, self.published.summary.orders.count);
        let (was_catching_up, earlier) =
            core::mem::replace(&mut self.order_sync.last_read, (catching_up, orders));
        if orders >= earlier && (was_catching_up || !catching_up) {
            return;
        }
        for link in self.links.ids() {
            match self.greeted_gnb(link).map(|greeted_gnb| greeted_gnb.stage) {
                Ok(Stage::Holds(_)) => self.enter(link, Stage::HandingBack(0), step),
                Ok(Stage::Loading | Stage::Reading(_)) => {
                    self.links.close(link, Error::RolledBack, step)
                }
                _ => {}
            }
        }
    }

    /// Has the gNB on `link` keep the proof of a grant that is about to pass through it.
    pub(super) fn prove_grant(&mut self, link: LinkId, proof: GrantProof<S>, step: &mut Step<'_>) {
        self.send_proof(link, &proof, step);
        self.order_sync.latest_grant = Some(Box::new(proof));
    }

    /// Gives every gNB the latest proof, so that a rollback shows even if one gNB is away.
    pub(super) fn spread_proof(&mut self, links: &[LinkId], step: &mut Step<'_>) {
        if let Some(proof) = self.order_sync.latest_grant.take() {
            links.iter().for_each(|link| self.send_proof(*link, &proof, step));
        }
    }

    fn send_proof(&mut self, link: LinkId, proof: &GrantProof<S>, step: &mut Step<'_>) {
        if self.greeted_gnb(link).is_ok()
            && let Some(key) = &self.order_sync.key
            && let Ok(sealed) = proof.seal(key, self.published.anchor.domain, step.rng)
        {
            self.links.send(link, &ToGnb::GrantProof(sealed), step);
        }
    }

    /// Tells the store which gNBs have handed back, and when the wait for the others is over.
    pub(super) fn tend_catch_up(&mut self, step: &mut Step<'_>) {
        let (summary, now) = (&self.published.summary, step.now);
        let can_link = self.published.is_serving() && self.published.current(now).is_ok();
        if !(summary.catching_up && can_link) {
            self.order_sync.catch_up = None;
            return;
        }
        let (publications, deadline) = (summary.publications, now.after(CATCH_UP));
        self.order_sync.catch_up.take_if(|catch_up| catch_up.publications != publications);
        let fresh = CatchUp { publications, deadline, reported: None };
        let catch_up = self.order_sync.catch_up.get_or_insert(fresh);

        let done =
            self.links.greeted_gnbs().filter(|(_, greeted_gnb)| greeted_gnb.has_handed_back());
        let done: Vec<_> = done.map(|(gnb, _)| gnb).collect();
        let overdue = catch_up.deadline <= now.monotonic;
        if overdue {
            catch_up.deadline = now.after(RETRY_PAUSE);
        } else if catch_up.reported.as_ref() == Some(&done) {
            return;
        }
        catch_up.reported = Some(done.clone());
        self.start(Task::CatchUp { done, overdue }, step);
    }

    /// Tells the store of the gNBs that have handed back since the wait for them ended.
    pub(super) fn note_latecomers(&mut self, step: &mut Step<'_>) {
        let unheard = self.unheard();
        let late = self
            .links
            .greeted_gnbs()
            .filter(|(gnb, greeted_gnb)| greeted_gnb.has_handed_back() && unheard.contains(gnb));
        let done: Vec<_> = late.map(|(gnb, _)| gnb).collect();
        if !done.is_empty() {
            self.start(Task::CatchUp { done, overdue: false }, step);
        }
    }

    pub(super) fn unheard(&self) -> Vec<GnbId> {
        if self.published.summary.catching_up {
            Vec::new()
        } else {
            self.order_sync.awaited.clone()
        }
    }

    pub(super) fn gnb_clocks(&self) -> Vec<GnbClock> {
        self.links
            .greeted_gnbs()
            .map(|(gnb, greeted_gnb)| GnbClock { gnb, read: greeted_gnb.clock })
            .collect()
    }

    pub(super) fn greeted_gnb(&mut self, link: LinkId) -> Result<&mut GreetedGnb> {
        let greeted_gnb = self.links.greeted_gnb(link).and_then(Option::as_mut);
        greeted_gnb.ok_or(Error::Unexpected(Item::LinkMessage))
    }

    /// Does nothing if the link has gone.
    fn enter(&mut self, link: LinkId, stage: Stage, step: &mut Step<'_>) {
        let Ok(greeted_gnb) = self.greeted_gnb(link) else { return };
        greeted_gnb.stage = stage;
        if let Stage::HandingBack(from) = stage {
            self.links.send(link, &ToGnb::HandBack(from), step);
        }
    }
}
