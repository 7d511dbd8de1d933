//! Storing the leases on another thread, so that no packet waits for the disk.

use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tracing::error;
use unihand_daemon::{Error, Result, file};

use super::leases::Leases;
use crate::time::Now;

const RETRY_PAUSE: Duration = Duration::from_secs(5);

/// Writes one version at a time, so a crowd of new phones shares few writes.
pub(super) struct Saver {
    path: PathBuf,
    stored: u64,
    writing: Option<(u64, JoinHandle<Result<()>>)>,
    /// When to try again, after a write has failed.
    pub(super) retry_at: Option<Instant>,
    pub(super) is_failing: bool,
}

impl Saver {
    pub(super) fn new(path: PathBuf, leases: &Leases) -> Self {
        Self { path, stored: leases.version(), writing: None, retry_at: None, is_failing: false }
    }

    pub(super) fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    /// Gives the newest version that phones need wait for no longer. If the disk fails they are
    /// served all the same, and risk only a new address after a restart.
    pub(super) fn tend(&mut self, leases: &Leases, now: Now) -> u64 {
        if self.writing.as_ref().is_some_and(|(_, thread)| thread.is_finished()) {
            self.join(now);
        }
        let version = leases.version();
        if self.retry_at.is_some_and(|at| now.instant < at) {
            return version;
        }
        self.retry_at = None;
        if self.writing.is_none() && version > self.stored {
            let (path, bytes) = (self.path.clone(), leases.file());
            match thread::Builder::new().spawn(move || file::replace(&path, bytes.expose())) {
                Ok(thread) => self.writing = Some((version, thread)),
                Err(cause) => self.fail(&Error::System(cause), now),
            }
        }
        self.stored
    }

    /// Stores what is left, and waits for it.
    pub(super) fn finish(mut self, leases: &Leases, now: Now) {
        self.join(now);
        self.retry_at = None;
        self.tend(leases, now);
        self.join(now);
    }

    fn join(&mut self, now: Now) {
        if let Some((version, thread)) = self.writing.take() {
            match thread.join() {
                Ok(Err(cause)) => self.fail(&cause, now),
                _ => (self.stored, self.is_failing) = (version, false),
            }
        }
    }

    fn fail(&mut self, cause: &Error, now: Now) {
        error!(%cause, "cannot store the leases");
        (self.retry_at, self.is_failing) = (Some(now.instant + RETRY_PAUSE), true);
    }
}
