//! The thread that runs the state machine.

use std::collections::{BTreeMap, BTreeSet};
use std::mem;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::Duration;

use unihand_daemon::{now, os_rng};
use unihand_protocol::GnbId;
use unihand_protocol::auc::{Action, AucRole, Event, Input, LinkId, Status};

use super::messages::{Message, Outbox, Request};
use super::monitor::Monitor;
use crate::reports::GnbReport;

/// How often to look for other processes' revocations and epochs.
const TICK: Duration = Duration::from_millis(200);
/// How many messages to take before the store is given what they asked for.
const BURST: usize = 256;
/// How many strangers make room when the process is out of descriptors.
const EVICTED: usize = 64;

pub(super) struct Engine {
    role: Box<dyn AucRole>,
    store_worker: Sender<Vec<Request>>,
    monitor: Monitor,
    /// The threads that get the status at each tick, if they are waiting for it.
    followers: Vec<SyncSender<Status>>,
    outboxes: BTreeMap<LinkId, Outbox>,
    /// Connections that have not proved themselves, oldest first.
    strangers: BTreeSet<LinkId>,
    /// The strangers that have been shown an epoch.
    challenged: BTreeSet<LinkId>,
    gnbs: BTreeMap<LinkId, GnbId>,
    requests: Vec<Request>,
    reports: BTreeMap<GnbId, GnbReport>,
    /// The gNBs whose next report is to say that they are cloned.
    cloned: BTreeSet<GnbId>,
    next_tick: Duration,
}

impl Engine {
    pub(super) fn new(
        role: Box<dyn AucRole>,
        store_worker: Sender<Vec<Request>>,
        monitor: Monitor,
        followers: Vec<SyncSender<Status>>,
    ) -> Self {
        let mut engine = Self {
            role,
            store_worker,
            monitor,
            followers,
            outboxes: BTreeMap::new(),
            strangers: BTreeSet::new(),
            challenged: BTreeSet::new(),
            gnbs: BTreeMap::new(),
            requests: Vec::new(),
            reports: BTreeMap::new(),
            cloned: BTreeSet::new(),
            next_tick: Duration::ZERO,
        };
        engine.tick();
        engine
    }

    pub(super) fn run(mut self, inbox: &Receiver<Message>) {
        loop {
            if !self.requests.is_empty()
                && self.store_worker.send(mem::take(&mut self.requests)).is_err()
            {
                return;
            }
            let due = self.role.deadline().map_or(self.next_tick, |at| at.min(self.next_tick));
            let first = match inbox.recv_timeout(due.saturating_sub(now().monotonic)) {
                Ok(message) => Some(message),
                Err(RecvTimeoutError::Timeout) => None,
                Err(RecvTimeoutError::Disconnected) => return,
            };
            let mut loaded = Vec::new();
            for message in first.into_iter().chain(inbox.try_iter()).take(BURST) {
                match message {
                    Message::Connected { link, outbox, .. } => {
                        self.outboxes.insert(link, outbox);
                        self.strangers.insert(link);
                        self.give(Input::LinkUp(link));
                    }
                    Message::Frame { link, ref message, .. } => {
                        self.give(Input::Link { link, message });
                    }
                    Message::Disconnected { link, cause } => {
                        if self.challenged.contains(&link) {
                            self.monitor.epoch_rejected();
                        }
                        self.hang_up(link, cause);
                    }
                    Message::Crowded => {
                        let oldest: Vec<_> = self.strangers.iter().take(EVICTED).copied().collect();
                        oldest.into_iter().for_each(|link| self.hang_up(link, "busy"));
                    }
                    Message::Loaded { mut answers, keys } => {
                        keys.iter().for_each(|keys| self.give(Input::EpochKeys(keys.expose())));
                        loaded.append(&mut answers);
                    }
                    Message::Committed(results) => {
                        for (id, result) in results {
                            self.give(Input::Committed { id, result });
                        }
                    }
                    Message::Store(problem) => self.monitor.store = problem,
                    Message::Stop => return,
                }
            }
            if !loaded.is_empty() {
                self.give(Input::LoadedBatch(loaded));
            }
            let time = now().monotonic;
            if self.next_tick <= time {
                self.tick();
            }
            if self.role.deadline().is_some_and(|deadline| deadline <= time) {
                self.give(Input::Timeout);
            }
        }
    }

    fn tick(&mut self) {
        self.next_tick = now().monotonic + TICK;
        self.give(Input::Refresh);
        if !self.reports.is_empty() {
            self.requests.push(Request::Reports(mem::take(&mut self.reports)));
        }
        let status = self.role.status();
        self.monitor.survey(&status, self.gnbs.len());
        self.followers.iter().for_each(|follower| _ = follower.try_send(status.clone()));
    }

    fn give(&mut self, input: Input<'_>) {
        // An input is ignored only if it was still queued when its link closed.
        if let Ok(actions) = self.role.handle(input, now(), &mut os_rng()) {
            self.carry_out(actions);
        }
    }

    fn carry_out(&mut self, actions: Vec<Action>) {
        let (mut closed, mut behind) = (Vec::new(), BTreeSet::new());
        for action in actions {
            match action {
                Action::Link { link, message } => {
                    self.challenged.extend(self.strangers.get(&link));
                    let outbox = self.outboxes.get(&link).filter(|_| !behind.contains(&link));
                    if outbox.is_some_and(|outbox| !outbox.push(message)) {
                        behind.insert(link);
                    }
                }
                Action::CloseLink(link) => closed.push(link),
                Action::Load(load) => self.requests.push(Request::Load(load)),
                Action::Commit(commit) => self.requests.push(Request::Commit(commit)),
                Action::Event(event) => self.on_event(event),
            }
        }
        // The links are forgotten last, so that the events above can still name the gNB.
        closed.into_iter().for_each(|link| self.forget(link));
        behind.into_iter().for_each(|link| self.hang_up(link, "slow_reader"));
    }

    fn on_event(&mut self, event: Event) {
        self.monitor.event(&event);
        match event {
            Event::Linked { link, gnb, .. } => {
                self.strangers.remove(&link);
                self.challenged.remove(&link);
                self.gnbs.insert(link, gnb);
            }
            Event::LinkFailed { link, gnb, cause, .. } => {
                self.monitor.closed(self.gnbs.get(&link), gnb, cause.label());
            }
            Event::GnbCloned(gnb) => _ = self.cloned.insert(gnb),
            Event::Reported { gnb, logs, heartbeat, clock, instance, .. } => {
                let mut report = GnbReport::new(now().unix, heartbeat, logs, clock, instance);
                let unsent = self.reports.get(&gnb).and_then(|earlier| earlier.cloned);
                report.cloned = self.cloned.remove(&gnb).then_some(report.time).or(unsent);
                self.reports.insert(gnb, report);
            }
            _ => {}
        }
    }

    fn hang_up(&mut self, link: LinkId, cause: &'static str) {
        if self.outboxes.contains_key(&link) {
            self.monitor.closed(self.gnbs.get(&link), None, cause);
            self.forget(link);
            self.give(Input::LinkDown(link));
        }
    }

    fn forget(&mut self, link: LinkId) {
        self.outboxes.remove(&link);
        self.strangers.remove(&link);
        self.challenged.remove(&link);
        self.gnbs.remove(&link);
    }
}
