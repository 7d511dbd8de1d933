//! The core.
//!
//! An AuC keeps nothing durable of its own: its keys are handed to it, and all else is in the
//! store. Any number of replicas can therefore serve one network from one store.

mod api;
mod attach;
mod commands;
mod hold;
mod jobs;
mod links;
mod listing;
mod network;
mod published;
#[cfg(fuzzing)]
pub(crate) mod reencode;
mod registry;
mod strangers;
mod task;
mod transaction;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

pub use api::{Action, AucRole, Command, EpochStatus, Event, Input, LinkId, LoadResult, Status};
use attach::{Granted, Unacknowledged};
use jobs::{Finished, Jobs};
use links::{Incoming, Links};
pub use listing::{GnbStatus, SubscriberStatus, gnb_status, subscriber_status};
use published::Published;
pub(crate) use strangers::revoke_strangers;
use task::{Asker, Outcome, Request, Task};
use unihand_traits::{Rng, Suite};

use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::Refusal;
use crate::sealed::Sealed;
use crate::storage::{RecordKind, load_record};
use crate::table::Table;
use crate::time::{Time, earliest};
use crate::wire::fields::SessionTag;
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
    /// By link, and by the id of the M5.
    unacknowledged: Table<(LinkId, u64), Unacknowledged<S>>,
    herald: Herald,
}

/// How far the news in the store has been passed on to the gNBs.
#[derive(Default)]
struct Herald {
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
            herald: Herald::default(),
            config,
        })
    }

    fn on_link(
        &mut self,
        link: LinkId,
        message: &[u8],
        step: &mut Step<'_>,
    ) -> Result<Option<Task<S>>> {
        let (caller, message) = match self.links.receive(link, message, step)? {
            None => return Ok(None),
            Some(Incoming::Offer { offer, message }) => {
                return Ok(Some(Task::Greet { link, offer, message }));
            }
            Some(Incoming::Request(caller, message)) => (caller, message),
        };
        let request = match message {
            ToAuc::Fetch(wanted) => Request::Fetch(wanted),
            ToAuc::Renew(renewal) => Request::Renew(renewal),
            ToAuc::Attach(relayed) => Request::Attach(relayed),
            ToAuc::Recover(_) => return Err(Error::Unexpected(Item::LinkMessage)),
            ToAuc::Report(Report { logs, heartbeat }) => {
                step.emit(Event::Reported { gnb: caller.gnb, logs, heartbeat });
                return Ok(None);
            }
            ToAuc::Ack { id, ack } => {
                let awaited = self.unacknowledged.take(&(link, id), step.now);
                let awaited = awaited.ok_or(Error::Unexpected(Item::Ack));
                match awaited.and_then(|awaited| awaited.check(&ack).map(|()| awaited)) {
                    Ok(awaited) => Request::Acknowledge(awaited),
                    Err(cause) => {
                        step.emit(Event::Dropped(cause));
                        return Ok(None);
                    }
                }
            }
        };
        Ok(Some(Task::Serve(caller, request)))
    }

    /// Says what a finished task leaves to be said.
    fn conclude(&mut self, finished: Finished<S>, step: &mut Step<'_>) {
        let Finished { outcome, started, was_refresh, committed } = finished;
        if was_refresh {
            self.herald.refreshing = false;
        } else {
            let commanded = committed && matches!(outcome, Outcome::Done { .. });
            self.herald.refresh_wanted |=
                commanded || self.published.revision > self.herald.revision;
        }
        match outcome {
            Outcome::Rechecked { retirements, unfit } => {
                unfit.into_iter().for_each(|(link, cause)| self.links.close(link, cause, step));
                self.herald.retirements = retirements;
            }
            Outcome::Refreshed { heartbeat } => {
                let retirements = self.published.retirements;
                if retirements != self.herald.retirements {
                    let callers = self.links.callers().cloned().collect();
                    self.start(Task::Recheck { retirements, callers }, step);
                }
                if heartbeat || self.published.revision != self.herald.revision {
                    self.herald.revision = self.published.revision;
                    self.beat(heartbeat, started, step);
                    let links: Vec<_> = self.links.callers().map(|caller| caller.link).collect();
                    links.into_iter().for_each(|link| self.send_page(link, step));
                }
            }
            Outcome::Fetched(link, gnb, wanted) => {
                if self.published.is_behind(&wanted) {
                    step.emit(Event::GnbAhead(gnb));
                }
                if let Some((_, cursor)) = self.links.cursor(link) {
                    *cursor = Some(wanted.iter().map(|at| (at.epoch, at.version)).collect());
                }
                self.beat(false, started, step);
                self.send_page(link, step);
            }
            Outcome::Challenge(link, challenge) => self.links.challenge(link, challenge, step),
            Outcome::Close(link, cause) => self.links.close(link, cause, step),
            Outcome::Certified(link, gnb, certificate) => {
                self.links.send(link, &certificate, step);
                step.emit(Event::Certified(gnb));
            }
            Outcome::Decided(asker, decision) => self.decide(asker, decision, step),
            Outcome::Acknowledged(gnb) => step.emit(Event::Acknowledged(gnb)),
            Outcome::Done { id, result } => step.emit(Event::Done { id, result }),
            Outcome::Dropped(cause) => step.emit(Event::Dropped(cause)),
        }
    }

    /// Sends M6.
    fn decide(&mut self, asker: Asker<S>, decision: Result<Box<Granted<S>>>, step: &mut Step<'_>) {
        let Asker { link, gnb, id, binding } = asker;
        let refusal = |cause| {
            (SessionTag::default(), Verdict::Refuse(Refusal::Deny), Event::Denied { gnb, cause })
        };
        let (tag, verdict, event) = match decision.map(|granted| *granted) {
            Err(cause) => refusal(cause),
            // The page with its tag may have gone ahead, and would not end this session.
            Ok(granted) if self.published.has_revoked(&granted.uid) => refusal(Error::Revoked),
            Ok(Granted { grant, tag, awaited, .. }) => {
                let deadline = step.now.after(self.config.handshake_timeout);
                self.unacknowledged.insert((link, id), awaited, deadline);
                (tag, Verdict::Accept(Some(grant)), Event::Granted(gnb))
            }
        };
        self.links.send(link, &ToGnb::Verdict { id, binding, tag, verdict }, step);
        step.emit(event);
    }

    /// Signs the heartbeats that are out of date or, if `all`, from before `read_at`.
    fn beat(&mut self, all: bool, read_at: Time, step: &mut Step<'_>) {
        let max_age = if all { 0 } else { self.config.heartbeat_interval.as_secs() };
        let oldest = read_at.unix.saturating_sub(max_age);
        if let Err(cause) = self.published.beat(oldest, read_at, &self.config, step.rng) {
            step.emit(Event::Dropped(cause));
        }
    }

    fn send_page(&mut self, link: LinkId, step: &mut Step<'_>) {
        if let Some((gnb, Some(cursor))) = self.links.cursor(link) {
            let update = self.published.page(gnb, cursor, &self.config, step.now);
            self.links.send(link, &ToGnb::Update(update), step);
        }
    }

    fn refresh_if_due(&mut self, step: &mut Step<'_>) {
        let herald = &mut self.herald;
        let heartbeat = herald.next_heartbeat <= step.now.monotonic;
        if herald.refreshing || !(heartbeat || herald.refresh_wanted) {
            return;
        } else if heartbeat {
            herald.next_heartbeat = step.now.after(self.config.heartbeat_interval);
        }
        (herald.refreshing, herald.refresh_wanted) = (true, false);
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
                    self.herald.next_heartbeat = now.monotonic;
                }
            }
            Input::LinkUp(link) => self.links.connect(link, step),
            Input::LinkDown(link) => _ = self.links.forget(link),
            Input::Link { link, message } => {
                if let Some(task) = self.on_link(link, message, step)? {
                    self.start(task, step);
                }
            }
            Input::Command { id, command } => self.start(Task::Obey { id, command }, step),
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
            Input::Refresh => self.herald.refresh_wanted = true,
            Input::Timeout => {
                self.links.expire(step);
                self.unacknowledged.drop_expired(now);
            }
        }
        finished.into_iter().for_each(|finished| self.conclude(finished, step));
        self.refresh_if_due(step);
        Ok(core::mem::take(&mut step.actions))
    }

    fn deadline(&self) -> Option<Duration> {
        let heartbeat = (!self.herald.refreshing).then_some(self.herald.next_heartbeat);
        earliest([heartbeat, self.links.deadline(), self.unacknowledged.deadline()])
    }

    fn set_workers(&mut self, workers: Arc<dyn Workers>) {
        self.jobs.pool.0 = Some(workers);
    }

    fn status(&self) -> Status {
        Status {
            epochs: self.published.status(),
            links: self.links.len(),
            requests: self.jobs.len(),
            unacknowledged: self.unacknowledged.len(),
        }
    }
}
