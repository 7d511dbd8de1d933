//! The store on a thread of its own, so that UEs are served while the disk syncs.

use std::thread;

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use unihand_daemon::{Error, Result};
use unihand_protocol::storage::Commit;

use super::store::Store;

/// The role has at most two commits outstanding, so neither queue needs a bound.
pub(super) struct Writer {
    commits: UnboundedSender<Commit>,
    results: UnboundedReceiver<(u64, Result<()>)>,
}

impl Writer {
    pub(super) fn start(mut store: Store) -> Result<Self> {
        let (commits, mut queue) = unbounded_channel();
        let (done, results) = unbounded_channel();
        let work = move || {
            while let Some(Commit { id, changes }) = queue.blocking_recv() {
                done.send((id, store.commit(changes))).ok();
            }
            // The folder is free before `finish` returns.
            drop(store);
            drop(done);
        };
        thread::Builder::new().name("store".into()).spawn(work).map_err(Error::System)?;
        Ok(Self { commits, results })
    }

    pub(super) fn commit(&self, commit: Commit) {
        self.commits.send(commit).ok();
    }

    pub(super) async fn result(&mut self) -> Option<(u64, Result<()>)> {
        self.results.recv().await
    }

    /// Waits for the commits under way.
    pub(super) async fn finish(self) {
        let Self { commits, mut results } = self;
        drop(commits);
        while results.recv().await.is_some() {}
    }
}
