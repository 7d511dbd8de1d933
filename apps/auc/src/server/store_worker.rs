//! The thread that talks to the database. Whatever queues up during one sync shares the next.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};
use std::{iter, mem, thread};

use unihand_protocol::GnbId;
use unihand_protocol::storage::{Commit, Load, StoreError};

use super::AucOpener;
use super::messages::{Message, Request};
use super::metrics::Metrics;
use super::monitor::report_clone;
use crate::commands::Auc;
use crate::epoch_keys::Keyring;
use crate::error::{Error, Result, StoreFault};
use crate::problem::Problem;
use crate::replica::{Loaded, load_together};
use crate::reports::GnbReport;
use crate::store::Store;

/// Keeps one transaction, and so the other replicas' wait, short.
const MAX_GROUP: usize = 2048;
/// The pause between tries at a database that is down.
const PAUSE: Duration = Duration::from_millis(100);
/// The pause between tries at a disk that is full.
const PROBE_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct StoreWorker {
    opener: AucOpener,
    store: Store,
    keyring: Keyring,
    engine: Sender<Message>,
    metrics: Metrics,
    /// The gNBs' reports that are not stored yet.
    reports: BTreeMap<GnbId, GnbReport>,
    /// The last failure of each kind of work, until that works again.
    reading: Option<Error>,
    writing: Option<Error>,
    next_probe: Instant,
}

impl StoreWorker {
    pub(super) fn new(
        opener: AucOpener,
        store: Store,
        keyring: Keyring,
        engine: Sender<Message>,
        metrics: Metrics,
    ) -> Self {
        Self {
            opener,
            store,
            keyring,
            engine,
            metrics,
            reports: BTreeMap::new(),
            reading: None,
            writing: None,
            next_probe: Instant::now(),
        }
    }

    pub(super) fn run(mut self, requests: &Receiver<Vec<Request>>) {
        while let Ok(first) = requests.recv() {
            let (mut loads, mut commits) = (Vec::new(), Vec::new());
            for batch in iter::once(first).chain(requests.try_iter()) {
                for request in batch {
                    match request {
                        Request::Load(load) => loads.push(load),
                        Request::Commit(commit) => commits.push(commit),
                        Request::Reports(mut new) => self.reports.append(&mut new),
                    }
                }
                if loads.len() + commits.len() >= MAX_GROUP {
                    break;
                }
            }
            let before = self.problem();
            // Loads go first, so that the engine has work while the commits are synced.
            if !loads.is_empty() {
                self.load(&loads);
            }
            if !commits.is_empty() || !self.reports.is_empty() {
                self.commit(&commits);
            }
            if self.next_probe <= Instant::now() {
                self.recover();
            }

            let problem = self.problem();
            if problem != before {
                self.engine.send(Message::Store(problem)).ok();
            }
            if self.reading.is_some() {
                thread::sleep(PAUSE);
            }
        }
    }

    fn load(&mut self, loads: &[Load]) {
        let loaded = load_together(loads, &mut self.keyring, &mut self.store);
        let message = match note(&mut self.reading, loaded, &self.metrics) {
            Some(Loaded { answers, keys }) => {
                let answers = answers.into_iter().map(|(id, found)| (id, Ok(found))).collect();
                Message::Loaded { answers, keys }
            }
            None => {
                let answers = loads.iter().map(|load| (load.id, Err(StoreError::Unavailable)));
                Message::Loaded { answers: answers.collect(), keys: Vec::new() }
            }
        };
        self.engine.send(message).ok();
    }

    fn commit(&mut self, commits: &[Commit]) {
        // Only a probe ends a failure: on a full disk a small write may still fit.
        let results = match self.write(commits) {
            Ok(results) => results,
            failed => note(&mut self.writing, failed, &self.metrics).unwrap_or_default(),
        };
        let results = results.into_iter().chain(iter::repeat(Err(StoreError::Unavailable)));
        let results: Vec<_> = commits.iter().map(|commit| commit.id).zip(results).collect();
        results.iter().for_each(|(_, result)| self.metrics.commit(*result));
        self.engine.send(Message::Committed(results)).ok();
    }

    fn write(&mut self, commits: &[Commit]) -> Result<Vec<Result<(), StoreError>>> {
        let changes: Vec<_> = commits.iter().map(|commit| &*commit.changes).collect();
        let keys: Vec<_> = self.reports.keys().copied().map(GnbReport::key).collect();
        let (results, clones) = self.store.write(|transaction| {
            let (mut records, mut clones) = (Vec::new(), Vec::new());
            for ((gnb, report), stored) in self.reports.iter().zip(transaction.load(&keys)?) {
                let mut report = report.clone();
                let stored = stored.and_then(|stored| GnbReport::decode(stored.value.expose()));
                clones.extend(stored.is_some_and(|stored| report.follow(&stored)).then_some(*gnb));
                records.push(report.encode());
            }
            transaction.put(keys.iter().zip(records.iter().map(Some)))?;
            Ok((transaction.commit_each(&changes)?, clones))
        })?;
        clones.into_iter().for_each(|gnb| report_clone(gnb, &self.metrics));
        self.metrics.transactions.inc();
        self.reports.clear();
        Ok(results)
    }

    /// Mends a database that was rolled back, and finds out whether writes work again.
    fn recover(&mut self) {
        if self.has(&StoreFault::RolledBack) {
            let seen = self.store.reached();
            let auc = Auc::open_as_it_is(&self.opener.path, &[self.opener.suite]);
            match auc.and_then(|mut auc| auc.mend_rollback(seen)) {
                Ok(()) => _ = self.metrics.rollbacks.inc(),
                Err(error) => tracing::error!(%error, "cannot mend the database"),
            }
        } else if self.writing.is_none() {
            return;
        }
        note(&mut self.writing, self.store.probe(), &self.metrics);
        self.next_probe = Instant::now() + PROBE_PAUSE;
    }

    fn problem(&self) -> Option<Problem> {
        let failing = (self.reading.is_some() || self.writing.is_some()).then_some(Problem::Store);
        self.has(&StoreFault::Full).then_some(Problem::DiskFull).or(failing)
    }

    fn has(&self, wanted: &StoreFault) -> bool {
        let mut failures = self.reading.iter().chain(&self.writing);
        failures.any(|error| matches!(error, Error::Store { fault, .. } if fault == wanted))
    }
}

/// Keeps the outcome in `failure`, so that a lasting one is logged once.
fn note<T>(failure: &mut Option<Error>, result: Result<T>, metrics: &Metrics) -> Option<T> {
    let before = mem::take(failure).map(|error| error.to_string());
    match result {
        Ok(value) => {
            before.inspect(|_| tracing::info!("the store works again"));
            Some(value)
        }
        Err(error) => {
            if before != Some(error.to_string()) {
                tracing::error!(%error, "the store failed");
            }
            metrics.store_failures.inc();
            *failure = Some(error);
            None
        }
    }
}
