//! Changes that a gNB already uses and has yet to store. A full disk must not keep a verified
//! revocation from taking effect, so the store follows memory, and a failed write is repeated.

use alloc::collections::BTreeMap;
use core::mem;
use core::time::Duration;

use unihand_traits::SecretBytes;

use super::{Action, Event, Step};
use crate::error::{Error, Item, Result};
use crate::storage::{Change, Commit, Key, StoreError};
use crate::wire::link::Report;

const RETRY_PAUSE: Duration = Duration::from_secs(1);

/// Changes that are written together, so that the store always holds a state that memory once had.
#[derive(Default)]
struct Batch {
    /// The latest value of each record, which bounds this by the size of the store.
    records: BTreeMap<Key, Option<SecretBytes>>,
    /// What to tell the AuC once they are stored.
    report: Option<Report>,
}

#[derive(Default)]
pub(super) struct Unsaved {
    waiting: Batch,
    writing: Option<Batch>,
    commits: u64,
    /// When to repeat a failed write. It stays set until a write succeeds.
    retry_at: Option<Duration>,
}

impl Unsaved {
    pub(super) fn add(&mut self, changes: impl IntoIterator<Item = Change>) {
        self.waiting.records.extend(changes.into_iter().map(|change| (change.key, change.value)));
    }

    /// Holds `report` until all changes so far are stored, or gives it back if they are.
    pub(super) fn defer(&mut self, report: Report) -> Option<Report> {
        let last = match &mut self.writing {
            _ if !self.waiting.records.is_empty() => &mut self.waiting,
            Some(writing) => writing,
            None => return Some(report),
        };
        last.report = Some(report);
        None
    }

    pub(super) fn is_failing(&self) -> bool {
        self.retry_at.is_some()
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.retry_at.filter(|_| self.writing.is_none())
    }

    /// Starts a write, if one is due.
    pub(super) fn tend(&mut self, step: &mut Step<'_>) {
        let paused = self.retry_at.is_some_and(|at| step.now.monotonic < at);
        if self.writing.is_some() || self.waiting.records.is_empty() || paused {
            return;
        }
        let batch = self.writing.insert(mem::take(&mut self.waiting));
        let records = batch.records.iter();
        let changes = records.map(|(key, value)| Change::overwrite(key.clone(), value.clone()));
        self.commits += 1;
        step.emit(Action::Commit(Commit { id: self.commits, changes: changes.collect() }));
    }

    /// Returns the report that waited for this write.
    pub(super) fn committed(
        &mut self,
        id: u64,
        result: Result<(), StoreError>,
        step: &mut Step<'_>,
    ) -> Result<Option<Report>> {
        let written = self.writing.take_if(|_| id == self.commits);
        let mut written = written.ok_or(Error::Unexpected(Item::StoreAnswer))?;
        if result.is_ok() {
            self.retry_at = None;
            return Ok(written.report);
        }
        if self.retry_at.replace(step.now.after(RETRY_PAUSE)).is_none() {
            step.emit(Event::Alarm(Error::Storage));
        }
        written.records.append(&mut self.waiting.records);
        written.report = self.waiting.report.take().or(written.report);
        self.waiting = written;
        Ok(None)
    }
}
