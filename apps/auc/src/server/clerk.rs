//! The thread that talks to the database. Whatever queues up during one sync shares the next.

use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, Sender};
use std::time::Duration;
use std::{iter, mem, thread};

use unihand_protocol::GnbId;
use unihand_protocol::auc::LoadResult;
use unihand_protocol::storage::{Commit, Key, Load, StoreError};

use super::engine::Message;
use super::metrics::Metrics;
use crate::error::Result;
use crate::gnbs::GnbReport;
use crate::replica::load_together;
use crate::store::Store;

/// Keeps one transaction, and so the other replicas' wait, short.
const MAX_GROUP: usize = 2048;
/// Between tries at a database that is down.
const PAUSE: Duration = Duration::from_millis(100);

pub(super) enum Request {
    Load(Load),
    Commit(Commit),
    Reports(BTreeMap<GnbId, GnbReport>),
}

pub(super) fn run(
    mut store: Store,
    requests: &Receiver<Vec<Request>>,
    engine: &Sender<Message>,
    metrics: &Metrics,
) {
    let (mut reading, mut writing) = (Trouble::default(), Trouble::default());
    let mut reports = BTreeMap::new();
    while let Ok(first) = requests.recv() {
        let (mut loads, mut commits) = (Vec::new(), Vec::new());
        for batch in iter::once(first).chain(requests.try_iter()) {
            for request in batch {
                match request {
                    Request::Load(load) => loads.push(load),
                    Request::Commit(commit) => commits.push(commit),
                    Request::Reports(mut new) => reports.append(&mut new),
                }
            }
            if loads.len() + commits.len() >= MAX_GROUP {
                break;
            }
        }
        let was_well = reading.is_over() && writing.is_over();

        // Loads go first, so that the engine has work while the commits are synced.
        if !loads.is_empty() {
            let answers: Vec<_> = match reading.note(load_together(&loads, &mut store), metrics) {
                Some(answers) => answers.into_iter().map(|(id, found)| (id, Ok(found))).collect(),
                None => loads.iter().map(|load| (load.id, Err(StoreError::Unavailable))).collect(),
            };
            let published = published(&loads, &answers);
            engine.send(Message::Loaded { answers, published }).ok();
        }
        let probing = !writing.is_over();
        if !commits.is_empty() || !reports.is_empty() || probing {
            let results = writing.note(write(&mut store, &commits, &reports, probing), metrics);
            if results.is_some() {
                metrics.transactions.inc();
                reports.clear();
            }
            let results =
                results.into_iter().flatten().chain(iter::repeat(Err(StoreError::Unavailable)));
            let results: Vec<_> = commits.iter().map(|commit| commit.id).zip(results).collect();
            results.iter().for_each(|(_, result)| metrics.commit(*result));
            engine.send(Message::Committed(results)).ok();
        }

        let well = reading.is_over() && writing.is_over();
        if well != was_well {
            engine.send(Message::Store { well }).ok();
        }
        if !reading.is_over() {
            thread::sleep(PAUSE);
        }
    }
}

/// With `probing` it writes even if there is nothing to write, to learn whether it can.
fn write(
    store: &mut Store,
    commits: &[Commit],
    reports: &BTreeMap<GnbId, GnbReport>,
    probing: bool,
) -> Result<Vec<Result<(), StoreError>>> {
    let changes: Vec<_> = commits.iter().map(|commit| &*commit.changes).collect();
    let reports: Vec<_> =
        reports.iter().map(|(gnb, report)| (GnbReport::key(*gnb), report.encode())).collect();
    store.write(|transaction| {
        if probing {
            transaction.skip_to(0);
        }
        transaction.put(reports.iter().map(|(key, report)| (key, Some(report))))?;
        transaction.commit_each(&changes)
    })
}

/// The revision of the record that lists the epochs, if it was among `loads`.
fn published(loads: &[Load], answers: &[(u64, LoadResult)]) -> Option<u64> {
    let network = Key::network();
    loads.iter().zip(answers).find_map(|(load, (_, answer))| {
        let index = load.keys.iter().position(|key| *key == network)?;
        Some(answer.as_ref().ok()?.get(index)?.as_ref()?.revision)
    })
}

/// The last failure of one kind of work, so that a lasting one is logged once.
#[derive(Default)]
struct Trouble(Option<String>);

impl Trouble {
    fn note<T>(&mut self, result: Result<T>, metrics: &Metrics) -> Option<T> {
        let before = mem::replace(&mut self.0, result.as_ref().err().map(ToString::to_string));
        match &self.0 {
            None if before.is_some() => tracing::info!("the store works again"),
            Some(error) if before.as_ref() != Some(error) => {
                tracing::error!(error, "the store failed")
            }
            _ => {}
        }
        metrics.store_failures.inc_by(result.is_err().into());
        result.ok()
    }

    fn is_over(&self) -> bool {
        self.0.is_none()
    }
}
