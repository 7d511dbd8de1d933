//! Handing each session's K_gNB, and its end, to local processes. `docs/reference/5g.md` is the contract.
//!
//! A key goes once, to the readers of that moment, and is not kept: a stack that got it again would
//! repeat its keystream. A reader that cannot be given a line is hung up on, never skipped.

mod line;
mod reader;
#[cfg(test)]
mod tests;

use std::future::poll_fn;
use std::net::SocketAddr;
use std::path::Path;
use std::task::{Context, Poll};
use std::time::Duration;

use reader::Reader;
use tokio::net::UnixStream;
use tracing::{error, info, warn};
use unihand_daemon::{Error, Result};
use unihand_keys5g::GnbKey;
use unihand_protocol::gnb::SessionId;
use unihand_protocol::{Exporter, Flow, GnbId, KeyId};

use crate::listener::Listener;
use crate::metrics::KeyMetrics;

const MAX_READERS: usize = 8;
const FINISH_PATIENCE: Duration = Duration::from_secs(2);

pub(crate) struct KeySocket {
    listener: Listener,
    readers: Vec<Reader>,
    /// `None` at a UE.
    gnb: Option<GnbId>,
    /// The user that this process runs as.
    user: u32,
    metrics: KeyMetrics,
}

impl KeySocket {
    pub(crate) async fn bind(path: &Path, gnb: Option<GnbId>, metrics: KeyMetrics) -> Result<Self> {
        let listener = Listener::bind(path).await;
        let listener = listener.map_err(|source| Error::KeySocket { path: path.into(), source })?;
        let user = rustix::process::geteuid().as_raw();
        Ok(Self { listener, readers: Vec::new(), gnb, user, metrics })
    }

    /// Takes in readers, and writes to them, whenever it is polled. Cancelling it loses nothing.
    pub(crate) async fn serve(&mut self) {
        poll_fn(|context| {
            while let Poll::Ready(stream) = self.listener.poll_accept(context) {
                self.admit(stream);
            }
            _ = self.poll_flush(context);
            Poll::Pending
        })
        .await
    }

    pub(crate) fn start(
        &mut self,
        session: SessionId,
        peer: Option<SocketAddr>,
        flow: Flow,
        keys: &Exporter,
    ) {
        for reader in self.readers.extract_if(.., |reader| reader.is_lagging()) {
            self.metrics.dropped("lagging");
            warn!(pid = reader.pid, "a reader of the key socket is too far behind; hanging up");
        }
        if self.readers.is_empty() {
            self.metrics.unread.inc();
            return;
        }
        match GnbKey::derive(keys) {
            Ok(key) => {
                let line = line::start(session, keys.key_id(), peer, flow, &key);
                self.readers.iter_mut().for_each(|reader| reader.start(session, &line));
            }
            Err(cause) => {
                self.metrics.unread.inc();
                error!(%cause, "cannot derive a session's K_gNB");
            }
        }
    }

    pub(crate) fn confirm(&mut self, session: SessionId, key_id: KeyId) {
        let line = line::confirmed(session, key_id);
        self.readers.iter_mut().for_each(|reader| reader.confirm(session, &line));
    }

    pub(crate) fn end(&mut self, session: SessionId, key_id: KeyId, reason: &'static str) {
        let line = line::end(session, key_id, reason);
        self.readers.iter_mut().for_each(|reader| reader.end(session, &line));
    }

    /// Frees the places of readers that have left, which otherwise shows only at the next line.
    pub(crate) fn sweep(&mut self) {
        self.readers.extract_if(.., |reader| reader.has_left()).for_each(farewell);
    }

    /// Gives the readers a short while to take what is waiting, and removes the socket.
    pub(crate) async fn finish(mut self) {
        let flushed = poll_fn(|context| self.poll_flush(context));
        if tokio::time::timeout(FINISH_PATIENCE, flushed).await.is_err() {
            warn!("a reader of the key socket has not taken its last lines; hanging up");
        }
    }

    fn admit(&mut self, stream: UnixStream) {
        self.sweep();
        let peer = stream.peer_cred().ok();
        let (uid, pid) = (peer.map(|peer| peer.uid()), peer.and_then(|peer| peer.pid()));
        if !uid.is_some_and(|uid| may_read(uid, self.user)) {
            self.metrics.dropped("other_user");
            warn!(uid, pid, "refused a reader of the key socket: it is another user");
        } else if self.readers.len() >= MAX_READERS {
            self.metrics.dropped("too_many");
            warn!(uid, pid, "refused a reader of the key socket: there are {MAX_READERS} already");
        } else {
            info!(uid, pid, "a reader of the key socket connected");
            self.readers.push(Reader::new(stream, pid, line::hello(self.gnb)));
        }
    }

    /// Ready when no reader has a line waiting.
    fn poll_flush(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let mut flushed = Poll::Ready(());
        let has_left = |reader: &mut Reader| match reader.poll_flush(context) {
            Poll::Ready(written) => written.is_err(),
            Poll::Pending => {
                flushed = Poll::Pending;
                false
            }
        };
        self.readers.extract_if(.., has_left).for_each(farewell);
        self.metrics.show_readers(self.readers.len());
        flushed
    }
}

/// Root could read this process's memory anyway.
fn may_read(peer: u32, user: u32) -> bool {
    peer == user || peer == 0
}

fn farewell(reader: Reader) {
    info!(pid = reader.pid, "a reader of the key socket left");
}
