//! Running tasks against the store: loading what they need, committing what they change, and
//! starting over after a conflict.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use unihand_traits::Suite;

use super::context::Context;
use super::published::Published;
use super::task::{Outcome, Request, Task};
use super::transaction::{Halt, Transaction};
use super::{Action, Event, LinkId, LoadResult, Step};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::storage::{Commit, Key, Load, StoreError};
use crate::time::Time;
use crate::workers::Pool;

/// Each conflict means that another writer got through, so this many in a row is a broken store.
const MAX_RETRIES: u32 = 256;
/// An attach contends only with its own subscriber, and each try costs signatures.
const MAX_REQUEST_RETRIES: u32 = 8;

struct Job<S: Suite> {
    task: Task<S>,
    transaction: Transaction,
    started: Time,
    retries: u32,
}

impl<S: Suite> Job<S> {
    fn with_context<T>(
        &mut self,
        published: &mut Published<S>,
        config: &Config,
        step: &mut Step<'_>,
        work: impl FnOnce(&Task<S>, &mut Context<'_, S>) -> T,
    ) -> T {
        let (transaction, contended) = (&mut self.transaction, self.retries > 1);
        let (now, rng) = (step.now, &mut *step.rng);
        work(&self.task, &mut Context { transaction, published, config, contended, now, rng })
    }
}

/// A task that is over.
pub(super) struct Finished<S: Suite> {
    pub(super) outcome: Outcome<S>,
    /// No later than any of its readings of the store.
    pub(super) started: Time,
    pub(super) was_refresh: bool,
    pub(super) committed: bool,
}

/// A job that awaits its commit. One with no outcome yet starts over once the commit is durable.
type Committing<S> = (Box<Job<S>>, Option<Outcome<S>>);

pub(super) struct Jobs<S: Suite> {
    config: Config,
    pub(super) pool: Pool,
    loading: BTreeMap<u64, (Box<Job<S>>, Vec<Key>)>,
    committing: BTreeMap<u64, Committing<S>>,
    per_link: BTreeMap<LinkId, usize>,
    asked: u64,
}

impl<S: Suite> Jobs<S> {
    pub(super) fn new(config: Config) -> Self {
        let (loading, committing) = (BTreeMap::new(), BTreeMap::new());
        Self {
            config,
            pool: Pool::default(),
            loading,
            committing,
            per_link: BTreeMap::new(),
            asked: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.loading.len() + self.committing.len()
    }

    pub(super) fn start(
        &mut self,
        task: Task<S>,
        published: &mut Published<S>,
        step: &mut Step<'_>,
    ) -> Option<Finished<S>> {
        let full = self.len() >= self.config.max_requests;
        let overloaded = task.link().is_some_and(|link| {
            let count = self.per_link.entry(link).or_default();
            *count += 1;
            full || *count > self.config.max_requests_per_link
        });
        let job = Box::new(Job {
            task,
            transaction: Transaction::default(),
            started: step.now,
            retries: 0,
        });
        if overloaded { self.fail(&job, Error::Busy) } else { self.run(job, published, step) }
    }

    pub(super) fn is_loading(&self, id: u64) -> bool {
        self.loading.contains_key(&id)
    }

    /// Runs each job on from its load. The grants among them are shared among threads.
    pub(super) fn loaded(
        &mut self,
        answers: Vec<(u64, LoadResult)>,
        published: &mut Published<S>,
        step: &mut Step<'_>,
    ) -> Vec<Finished<S>> {
        let (mut finished, mut attaches) = (Vec::new(), Vec::new());
        for (id, result) in answers {
            let Some((mut job, keys)) = self.loading.remove(&id) else {
                step.emit(Event::Dropped(Error::Unexpected(Item::StoreAnswer)));
                continue;
            };
            let records = result.map_err(|_| Error::Storage);
            if let Err(cause) = records.and_then(|records| job.transaction.supply(keys, records)) {
                finished.extend(self.fail(&job, cause));
            } else if job.with_context(published, &self.config, step, Task::is_cleared_attach) {
                attaches.push(job);
            } else {
                finished.extend(self.run(job, published, step));
            }
        }
        let (copy, config, now) = (&*published, &self.config, step.now);
        let results = self.pool.share::<S, _, _>(attaches, step.rng, |mut jobs, rng| {
            let mut batch: Vec<_> =
                jobs.iter_mut().map(|job| (&job.task, &mut job.transaction)).collect();
            let results = Task::grant_each(&mut batch, copy, config, now, rng);
            jobs.into_iter().zip(results).collect()
        });
        for (job, result) in results {
            finished.extend(self.proceed(job, result, published, step));
        }
        finished
    }

    pub(super) fn committed(
        &mut self,
        id: u64,
        result: Result<(), StoreError>,
        published: &mut Published<S>,
        step: &mut Step<'_>,
    ) -> Result<Option<Finished<S>>> {
        let (job, outcome) =
            self.committing.remove(&id).ok_or(Error::Unexpected(Item::StoreAnswer))?;
        Ok(match (result, outcome) {
            (Ok(()), Some(outcome)) => self.finish(&job, outcome, true),
            (Ok(()), None) | (Err(StoreError::Conflict), _) => self.retry(job, published, step),
            (Err(StoreError::Unavailable), _) => self.fail(&job, Error::Storage),
        })
    }

    fn run(
        &mut self,
        mut job: Box<Job<S>>,
        published: &mut Published<S>,
        step: &mut Step<'_>,
    ) -> Option<Finished<S>> {
        let result = job.with_context(published, &self.config, step, Task::run);
        self.proceed(job, result, published, step)
    }

    fn proceed(
        &mut self,
        mut job: Box<Job<S>>,
        result: Result<Outcome<S>, Halt>,
        published: &mut Published<S>,
        step: &mut Step<'_>,
    ) -> Option<Finished<S>> {
        let changes = job.transaction.take_changes();
        self.asked += 1;
        let id = self.asked;
        match result {
            Ok(outcome) if changes.is_empty() => return self.finish(&job, outcome, false),
            Err(Halt::Fail(cause)) => return self.fail(&job, cause),
            Err(Halt::Retry) => return self.retry(job, published, step),
            Ok(_) | Err(Halt::CommitFirst) => {
                step.emit(Action::Commit(Commit { id, changes }));
                self.committing.insert(id, (job, result.ok()));
            }
            Err(Halt::Load(keys)) => {
                step.emit(Action::Load(Load { id, keys: keys.clone() }));
                self.loading.insert(id, (job, keys));
            }
        }
        None
    }

    fn retry(
        &mut self,
        mut job: Box<Job<S>>,
        published: &mut Published<S>,
        step: &mut Step<'_>,
    ) -> Option<Finished<S>> {
        (job.transaction, job.retries) = (Transaction::default(), job.retries + 1);
        let limit =
            if matches!(job.task, Task::Serve(_, Request::Attach(_) | Request::Acknowledge(_))) {
                MAX_REQUEST_RETRIES
            } else {
                MAX_RETRIES
            };
        if job.retries > limit {
            self.fail(&job, Error::Storage)
        } else {
            self.run(job, published, step)
        }
    }

    fn fail(&mut self, job: &Job<S>, cause: Error) -> Option<Finished<S>> {
        self.finish(job, job.task.failed(cause), false)
    }

    fn finish(
        &mut self,
        job: &Job<S>,
        outcome: Outcome<S>,
        committed: bool,
    ) -> Option<Finished<S>> {
        if let Some(link) = job.task.link()
            && let Some(count) = self.per_link.remove(&link).filter(|count| *count > 1)
        {
            self.per_link.insert(link, count - 1);
        }
        let was_refresh = matches!(job.task, Task::Refresh { .. });
        Some(Finished { outcome, started: job.started, was_refresh, committed })
    }
}
