//! What the server's threads send to each other.

use std::collections::BTreeMap;
use std::sync::Arc;

use tokio::sync::mpsc::UnboundedSender;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};
use unihand_protocol::GnbId;
use unihand_protocol::auc::{LinkId, LoadResult};
use unihand_protocol::storage::{Commit, Load, StoreError};
use unihand_traits::SecretBytes;

use crate::problem::Problem;
use crate::reports::GnbReport;

/// What the engine is told.
///
/// A `_place` holds the sender's place in the queue until the message has been handled.
#[derive(Debug)]
pub(super) enum Message {
    Connected { link: LinkId, outbox: Outbox, _place: OwnedSemaphorePermit },
    Frame { link: LinkId, message: Vec<u8>, _place: OwnedSemaphorePermit },
    Disconnected { link: LinkId, cause: &'static str },
    Crowded,
    Loaded { answers: Vec<(u64, LoadResult)>, keys: Vec<SecretBytes> },
    Committed(Vec<(u64, Result<(), StoreError>)>),
    Store(Option<Problem>),
    Stop,
}

/// What the store worker is asked.
pub(super) enum Request {
    Load(Load),
    Commit(Commit),
    Reports(BTreeMap<GnbId, GnbReport>),
}

/// The engine's end of a connection. Dropping it hangs up.
#[derive(Debug)]
pub(super) struct Outbox {
    pub(super) messages: UnboundedSender<(Vec<u8>, OwnedSemaphorePermit)>,
    pub(super) room: Arc<Semaphore>,
    pub(super) _open: oneshot::Sender<()>,
}

impl Outbox {
    /// Queues a message, or gives false if the peer has fallen too far behind.
    pub(super) fn push(&self, message: Vec<u8>) -> bool {
        let size = u32::try_from(message.len()).unwrap_or(u32::MAX);
        let Ok(room) = Arc::clone(&self.room).try_acquire_many_owned(size) else { return false };
        // If the connection has ended, the engine is about to hear of it.
        self.messages.send((message, room)).ok();
        true
    }
}
