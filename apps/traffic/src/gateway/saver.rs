//! Storing the leases on another thread, so that no packet waits for the disk.

use std::path::PathBuf;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tracing::{error, info};
use unihand_daemon::{Error, Result, file};

use super::leases::Leases;
use crate::system::worker;
use crate::time::Now;

const RETRY_PAUSE: Duration = Duration::from_secs(5);

/// One version of the leases, encoded.
struct Snapshot {
    version: u64,
    entries: Vec<u8>,
}

impl Snapshot {
    fn of(leases: &Leases) -> Self {
        Self { version: leases.version(), entries: leases.encode() }
    }
}

/// How a write has ended.
pub(super) enum Written {
    /// This version is stored.
    Stored(u64),
    /// These are the last leases that were stored.
    Failed(Leases),
}

/// Writes one version at a time, so a crowd of new phones shares few writes.
pub(super) struct Saver {
    path: PathBuf,
    stored: Snapshot,
    writing: Option<JoinHandle<Result<Snapshot>>>,
    /// When to try again, after a write has failed.
    pub(super) retry_at: Option<Instant>,
    pub(super) is_failing: bool,
}

impl Saver {
    pub(super) fn new(path: PathBuf, leases: &Leases) -> Self {
        let stored = Snapshot::of(leases);
        Self { path, stored, writing: None, retry_at: None, is_failing: false }
    }

    pub(super) fn is_writing(&self) -> bool {
        self.writing.is_some()
    }

    /// Tells of a write that has ended, or else starts one if it is due. Call it until it gives `None`.
    pub(super) fn tend(&mut self, leases: &Leases, now: Now) -> Option<Written> {
        if self.writing.as_ref().is_some_and(JoinHandle::is_finished) {
            return self.join(now);
        }
        self.retry_at.take_if(|at| *at <= now.instant);
        if self.writing.is_none()
            && self.retry_at.is_none()
            && leases.version() > self.stored.version
        {
            let (path, snapshot) = (self.path.clone(), Snapshot::of(leases));
            let write = move || {
                file::replace(&path, Leases::file(&snapshot.entries).expose()).map(|()| snapshot)
            };
            match thread::Builder::new().spawn(write) {
                Ok(thread) => self.writing = Some(thread),
                Err(cause) => return self.fail(&Error::System(cause), now),
            }
        }
        None
    }

    /// Stores what is left, and waits for it.
    pub(super) fn finish(mut self, leases: &Leases, now: Now) {
        self.join(now);
        self.retry_at = None;
        self.tend(leases, now);
        self.join(now);
    }

    fn join(&mut self, now: Now) -> Option<Written> {
        match self.writing.take()?.join().unwrap_or_else(|_| Err(worker::died())) {
            Ok(snapshot) => {
                if std::mem::take(&mut self.is_failing) {
                    info!("the leases are stored again");
                }
                self.stored = snapshot;
                Some(Written::Stored(self.stored.version))
            }
            Err(cause) => self.fail(&cause, now),
        }
    }

    fn fail(&mut self, cause: &Error, now: Now) -> Option<Written> {
        error!(%cause, "cannot store the leases, so new phones get no address");
        (self.retry_at, self.is_failing) = (Some(now.instant + RETRY_PAUSE), true);
        Leases::decode(&self.stored.entries, now).map(Written::Failed)
    }
}
