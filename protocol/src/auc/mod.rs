//! The core.
//!
//! An AuC keeps nothing durable of its own: its keys are handed to it, and all else is in the
//! store. Any number of replicas can therefore serve one network from one store.

mod api;
mod attach;
mod claim;
mod commands;
mod context;
mod epochs;
mod greeted_gnb;
mod hold;
mod jobs;
mod keepers;
mod links;
mod listing;
mod network;
mod order_sync;
mod orders;
mod published;
#[cfg(fuzzing)]
#[path = "../../harness/auc/reencode.rs"]
pub(crate) mod reencode;
mod registry;
mod rights;
mod rollback;
mod task;
#[path = "../../harness/auc/testbed_support.rs"]
mod testbed_support;
mod transaction;

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub use api::{
    Action, AucRole, Command, EpochStatus, Event, GnbClock, Input, LinkId, LoadResult, Status,
};
use attach::{Attach, Decision, Granted, Unacknowledged};
use claim::Claim;
use jobs::{Finished, Jobs};
use links::{Incoming, LinkedGnb, Links};
pub use listing::{GnbStatus, SubscriberStatus, gnb_status, subscriber_status, upgrade_record};
use order_sync::OrderSync;
use published::Published;
use task::{Outcome, ReplyTo, Request, Task};
pub(crate) use testbed_support::TestbedSupport;
use unihand_traits::{Rng, Suite};

use crate::codec::fields::SessionTag;
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::Refusal;
use crate::sealed::Sealed;
use crate::storage::{RecordKind, load_record};
use crate::table::Table;
use crate::time::{ClockWatch, Time, earliest};
use crate::wire::initial::SealedCounter;
use crate::wire::link::{Report, ToAuc, ToGnb};
use crate::wire::radio::Verdict;
use crate::workers::Workers;

type Step<'a> = crate::step::Step<'a, Action>;

/// One replica of an AuC of the suite `S`. Drive it through [`AucRole`].
pub struct Auc<S: Suite> {
    config: Config,
    published: Published<S>,
    links: Links<S>,
    jobs: Jobs<S>,
    /// Grants that await their ACK, by link and by the id of the M5.
    unacknowledged: Table<(LinkId, u64), Unacknowledged<S>>,
    refresher: Refresher,
    order_sync: OrderSync<S>,
    clock: ClockWatch,
}

/// How far the news in the store has been passed on to the gNBs.
#[derive(Default)]
struct Refresher {
    /// The revision of the network record, and its count of retirements.
    revision: Option<u64>,
    retirements: u64,
    next_heartbeat: Duration,
    refresh_wanted: bool,
    /// One refresh runs at a time.
    refreshing: bool,
}

impl<S: Suite> Auc<S> {
    /// Starts a replica for the network whose trust anchor this is. It needs
    /// [`Input::EpochKeys`] before it can serve.
    ///
    /// # Errors
    ///
    /// If the anchor is damaged or of another suite, or `config` is invalid.
    pub fn open(anchor: &[u8], config: Config) -> Result<Self> {
        config.validate()?;
        Ok(Self {
            published: Published::new(load_record::<S, _>(RecordKind::Anchor, anchor)?),
            links: Links::new(config.clone()),
            jobs: Jobs::new(config.clone()),
            unacknowledged: Table::new(config.max_requests),
            refresher: Refresher::default(),
            order_sync: OrderSync::new(),
            clock: ClockWatch::default(),
            config,
        })
    }

    fn on_link(
        &mut self,
        link: LinkId,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<Option<Task<S>>> {
        Ok(match self.links.receive(link, message, step)? {
            None => None,
            Some(Incoming::Offer { offer, message }) => {
                Some(Task::Challenge { link, offer, message })
            }
            Some(Incoming::Proof(proof)) => Some(Task::CheckEpochProof(link, proof)),
            Some(Incoming::Request(request)) => {
                let (linked, message) = *request;
                match self.on_request(&linked, message, step) {
                    Ok(request) => request.map(|request| Task::Serve(linked, request)),
                    Err(cause) => {
                        self.links.close(link, cause, step);
                        None
                    }
                }
            }
        })
    }

    /// Does all that needs no store. An error closes the link.
    fn on_request(
        &mut self,
        linked: &LinkedGnb<S>,
        message: ToAuc<S>,
        step: &mut Step<'_>,
    ) -> Result<Option<Request<S>>> {
        let LinkedGnb { link, gnb, .. } = *linked;
        Ok(match message {
            ToAuc::Fetch(wanted) => Some(Request::Fetch(wanted)),
            ToAuc::Renew(renewal) => Some(Request::Renew(renewal)),
            ToAuc::Attach(relayed) => Some(Request::Attach(Attach { relayed, pseudonym: None })),
            ToAuc::Recover(relayed) => {
                Some(Request::Attach(Attach::reveal(relayed, gnb, &self.published, step.rng)))
            }
            ToAuc::Claim(_) if !gnb.is_gateway() => {
                return Err(Error::Unexpected(Item::LinkMessage));
            }
            ToAuc::Claim(relayed) => {
                Some(Request::Claim(Claim::reveal(relayed, gnb, &self.published, step.rng)))
            }
            ToAuc::Greeting(greeting) => {
                self.on_greeting(linked, &greeting, step)?;
                Some(Request::Greet(greeting))
            }
            ToAuc::HandedBack { orders, more } => Some(self.on_handed_back(link, orders, more)?),
            ToAuc::MoreOrders => self.on_more_orders(link, step).map(|()| None)?,
            ToAuc::Clock(unix) => self.on_clock(link, unix, step).map(|()| None)?,
            ToAuc::Report(Report { logs, heartbeat }) => {
                let greeted_gnb = self.greeted_gnb(link).ok();
                let (instance, clock) = greeted_gnb
                    .map(|greeted_gnb| (greeted_gnb.instance, greeted_gnb.clock.unix))
                    .unzip();
                step.emit(Event::Reported { gnb, logs, heartbeat, instance, clock });
                None
            }
            ToAuc::Ack { id, ack } => {
                let awaited = self.unacknowledged.take(&(link, id), step.now);
                let awaited = awaited.ok_or(Error::Unexpected(Item::Ack));
                let checked = awaited.and_then(|awaited| awaited.check(&ack).map(|()| awaited));
                checked
                    .map(Request::Acknowledge)
                    .map_err(|cause| step.emit(Event::Dropped(cause)))
                    .ok()
            }
        })
    }

    /// Says what a finished task leaves to be said.
    fn conclude(&mut self, finished: Finished<S>, step: &mut Step<'_>) {
        let Finished { outcome, started, was_refresh, committed } = finished;
        self.notice_loss(step);
        if was_refresh {
            self.refresher.refreshing = false;
        } else {
            let is_news =
                committed && !matches!(outcome, Outcome::Decided(..) | Outcome::Acknowledged(_));
            self.refresher.refresh_wanted |=
                is_news || self.published.revision > self.refresher.revision;
        }
        match outcome {
            Outcome::Rechecked { retirements, unregistered } => {
                unregistered
                    .into_iter()
                    .for_each(|(link, cause)| self.links.close(link, cause, step));
                self.refresher.retirements = retirements;
            }
            Outcome::Refreshed { heartbeat, awaited } => {
                self.order_sync.awaited = awaited;
                self.note_latecomers(step);
                let retirements = self.published.summary.retirements;
                if retirements != self.refresher.retirements {
                    let linked_gnbs = self.links.linked_gnbs().cloned().collect();
                    self.start(Task::Recheck { retirements, linked_gnbs }, step);
                }
                if heartbeat || self.published.revision != self.refresher.revision {
                    self.refresher.revision = self.published.revision;
                    self.sign_heartbeats(heartbeat, started, step);
                    let links = self.links.ids();
                    if heartbeat {
                        self.spread_proof(&links, step);
                    }
                    links.into_iter().for_each(|link| self.deliver(link, step));
                }
            }
            Outcome::Fetched(link, wanted) => {
                if let Some((_, cursor)) = self.links.cursor(link) {
                    *cursor = Some(wanted.iter().map(|at| (at.epoch, at.version)).collect());
                }
                self.sign_heartbeats(false, started, step);
                self.deliver(link, step);
            }
            Outcome::Greeted(linked, greeted) => self.greeted(&linked, greeted, step),
            Outcome::Merged(linked, merged, next) => self.merged(&linked, merged, next, step),
            Outcome::Orders(link, orders, place) => self.send_orders(link, orders, place, step),
            Outcome::Behind => step.emit(Event::EpochLost),
            Outcome::Nothing => {}
            Outcome::Challenge(link, challenge) => self.links.challenge(link, challenge, step),
            Outcome::Close(link, cause) => self.links.close(link, cause, step),
            Outcome::Certified(link, gnb, certificate) => {
                self.links.send(link, &certificate, step);
                step.emit(Event::Certified(gnb));
            }
            Outcome::Decided(reply_to, decision) => self.decide(reply_to, decision, step),
            Outcome::Acknowledged(gnb) => step.emit(Event::Acknowledged(gnb)),
            Outcome::ClaimChecked(link, answer) => self.links.send(link, &answer, step),
            Outcome::Done { id, result } => step.emit(Event::Done { id, result }),
            Outcome::Dropped(cause) => step.emit(Event::Dropped(cause)),
        }
    }

    /// Sends M6.
    fn decide(&mut self, reply_to: ReplyTo<S>, decision: Decision<S>, step: &mut Step<'_>) {
        let ReplyTo { link, gnb, id, binding, is_recovery } = reply_to;
        let mut refusal = |cause| {
            let verdict = match is_recovery {
                true => Verdict::Retry(SealedCounter::<S>::decoy(step.rng)),
                false => Verdict::Refuse(Refusal::Deny),
            };
            (SessionTag::default(), verdict, Event::Denied { gnb, cause })
        };
        let (tag, verdict, event) = match decision {
            Decision::Denied(cause) => refusal(cause),
            Decision::OutOfStep(counter) => {
                let cause = Error::Replayed(Item::Request);
                (SessionTag::default(), Verdict::Retry(counter), Event::Denied { gnb, cause })
            }
            // The page with its tag may have gone ahead, and would not end this session.
            Decision::Granted(granted) if self.published.has_revoked(&granted.proof.uid) => {
                refusal(Error::Revoked)
            }
            Decision::Granted(granted) => {
                let Granted { grant, proof, tag, awaited } = *granted;
                let deadline = step.now.after(self.config.handshake_timeout);
                self.unacknowledged.insert((link, id), awaited, deadline);
                self.prove_grant(link, proof, step);
                (tag, Verdict::Accept(Some(grant)), Event::Granted(gnb))
            }
        };
        self.links.send(link, &ToGnb::Verdict { id, binding, tag, verdict }, step);
        step.emit(event);
    }

    /// Signs the heartbeats that are out of date or, if `all`, from before `read_at`.
    fn sign_heartbeats(&mut self, all: bool, read_at: Time, step: &mut Step<'_>) {
        let max_age = if all { 0 } else { self.config.heartbeat_interval.as_secs() };
        let oldest = read_at.unix.saturating_sub(max_age);
        if let Err(cause) = self.published.sign_heartbeats(oldest, read_at, &self.config, step.rng)
        {
            step.emit(Event::Dropped(cause));
        }
    }

    fn send_page(&mut self, link: LinkId, step: &mut Step<'_>) {
        if let Some((gnb, Some(cursor))) = self.links.cursor(link) {
            let (update, seeds) = self.published.page(gnb, cursor, &self.config, step.now);
            if !seeds.is_empty() && self.greeted_gnb(link).is_ok() {
                self.links.send(link, &ToGnb::Reissued(seeds), step);
            }
            self.links.send(link, &ToGnb::Update(update), step);
        }
    }

    fn refresh_if_due(&mut self, step: &mut Step<'_>) {
        let refresher = &mut self.refresher;
        let heartbeat = refresher.next_heartbeat <= step.now.monotonic;
        if refresher.refreshing || !(heartbeat || refresher.refresh_wanted) {
            return;
        } else if heartbeat {
            refresher.next_heartbeat = step.now.after(self.config.heartbeat_interval);
        }
        (refresher.refreshing, refresher.refresh_wanted) = (true, false);
        self.start(Task::Refresh { heartbeat }, step);
    }

    fn start(&mut self, task: Task<S>, step: &mut Step<'_>) {
        if let Some(finished) = self.jobs.start(task, &mut self.published, step) {
            self.conclude(finished, step);
        }
    }
}

impl<S: Suite> Sealed for Auc<S> {}

impl<S: Suite> AucRole for Auc<S> {
    fn handle(&mut self, input: Input<'_>, now: Time, rng: Rng<'_>) -> Result<Vec<Action>> {
        let step = &mut Step::new(now, rng);
        let mut finished = Vec::new();
        match input {
            Input::EpochKeys(record) => {
                if self.published.add_keys(load_record::<S, _>(RecordKind::EpochKeys, record)?) {
                    self.refresher.next_heartbeat = now.monotonic;
                }
            }
            Input::LinkUp(link) => {
                self.published.want_logs();
                self.links.connect(link, step);
            }
            Input::LoadLogs => {
                self.published.want_logs();
                self.refresher.refresh_wanted = true;
            }
            Input::LinkDown(link) => _ = self.links.forget(link),
            Input::Link { link, message } => {
                if let Some(task) = self.on_link(link, message, step)? {
                    self.start(task, step);
                }
            }
            Input::Command { id, command } => self.start(Task::Command { id, command }, step),
            Input::Loaded { id, .. } if !self.jobs.is_loading(id) => {
                return Err(Error::Unexpected(Item::StoreAnswer));
            }
            Input::Loaded { id, result } => {
                finished = self.jobs.loaded([(id, result)].into(), &mut self.published, step);
            }
            Input::LoadedBatch(answers) => {
                finished = self.jobs.loaded(answers, &mut self.published, step);
            }
            Input::Committed { id, result } => {
                finished.extend(self.jobs.committed(id, result, &mut self.published, step)?);
            }
            Input::Refresh => self.refresher.refresh_wanted = true,
            Input::Timeout => {
                self.links.expire(step);
                self.unacknowledged.drop_expired(now);
            }
        }
        finished.into_iter().for_each(|finished| self.conclude(finished, step));
        if self.clock.has_stepped(now, self.config.clock_skew) {
            self.refresher.next_heartbeat = now.monotonic;
            self.repeat_service();
        }
        self.tend_catch_up(step);
        self.refresh_if_due(step);
        Ok(core::mem::take(&mut step.actions))
    }

    fn deadline(&self) -> Option<Duration> {
        let heartbeat = (!self.refresher.refreshing).then_some(self.refresher.next_heartbeat);
        earliest([
            heartbeat,
            self.links.deadline(),
            self.unacknowledged.deadline(),
            self.order_sync.deadline(),
        ])
    }

    fn set_workers(&mut self, workers: Arc<dyn Workers>) {
        self.jobs.pool.0 = Some(workers);
    }

    fn status(&self) -> Status {
        let summary = &self.published.summary;
        Status {
            epochs: self.published.status(),
            settled: summary.settled,
            floor: summary.floor,
            highest_epoch: summary.highest_epoch,
            publications: summary.publications,
            catching_up: summary.catching_up,
            must_withdraw: summary.must_withdraw,
            unheard: self.unheard(),
            gnb_clocks: self.gnb_clocks(),
            links: self.links.len(),
            requests: self.jobs.len(),
            unacknowledged: self.unacknowledged.len(),
        }
    }
}
