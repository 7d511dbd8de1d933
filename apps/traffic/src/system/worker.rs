//! A thread that waits for sockets, a device, commands and a deadline.

use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mio::{Events, Poll, Registry, Token, Waker};
use unihand_daemon::{Error, Result};

/// After any wake-up every source is tried, so they need no names.
pub(crate) const TOKEN: Token = Token(0);
/// How soon to try a socket again that would take no more.
const RETRY: Duration = Duration::from_millis(1);

/// The thread's owner. Dropping it stops the thread, and waits for it.
pub(crate) struct Worker<C> {
    commands: Option<Sender<C>>,
    waker: Waker,
    thread: Option<JoinHandle<()>>,
}

/// The thread's side.
pub(crate) struct Inbox<C> {
    poll: Poll,
    events: Events,
    commands: Receiver<C>,
}

/// What a thread has left to do after a pass over its sources.
pub(crate) struct Pass {
    /// Some input or queue holds more.
    pub(crate) busy: bool,
    /// Something waits that will raise no event, such as a full socket.
    pub(crate) stalled: bool,
    pub(crate) deadline: Option<Instant>,
}

impl<C: Send + 'static> Worker<C> {
    /// Runs `prepare` here, so that its errors are the caller's, and what it gives on a new thread.
    pub(crate) fn start<R: FnOnce(Inbox<C>) + Send + 'static>(
        prepare: impl FnOnce(&Registry) -> Result<R>,
    ) -> Result<Self> {
        let (poll, (sender, commands)) = (Poll::new().map_err(Error::System)?, mpsc::channel());
        let waker = Waker::new(poll.registry(), TOKEN).map_err(Error::System)?;
        let run = prepare(poll.registry())?;
        let inbox = Inbox { poll, events: Events::with_capacity(16), commands };
        let thread = thread::Builder::new().name("traffic".into()).spawn(|| run(inbox));
        Ok(Self { commands: Some(sender), waker, thread: Some(thread.map_err(Error::System)?) })
    }

    pub(crate) fn send(&self, command: C) {
        if self.commands.as_ref().is_some_and(|commands| commands.send(command).is_ok()) {
            self.waker.wake().ok();
        }
    }
}

impl<C> Drop for Worker<C> {
    fn drop(&mut self) {
        self.commands = None;
        self.waker.wake().ok();
        self.thread.take().map(JoinHandle::join);
    }
}

impl<C> Inbox<C> {
    pub(crate) fn registry(&self) -> &Registry {
        self.poll.registry()
    }

    /// Takes the waiting commands, or gives `None` once the owner has gone.
    pub(crate) fn commands(&self) -> Option<Vec<C>> {
        let mut commands = Vec::new();
        loop {
            match self.commands.try_recv() {
                Ok(command) => commands.push(command),
                Err(TryRecvError::Empty) => return Some(commands),
                Err(TryRecvError::Disconnected) => return None,
            }
        }
    }

    pub(crate) fn wait(&mut self, Pass { busy, stalled, deadline }: Pass) {
        if !busy {
            let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            let timeout = left.into_iter().chain(stalled.then_some(RETRY)).min();
            // A signal ends the wait early, which does no harm.
            self.poll.poll(&mut self.events, timeout).ok();
        }
    }
}

/// What a thread's owner is told if the thread has ended by itself.
pub(crate) fn died() -> Error {
    Error::System(std::io::Error::other("the thread that carries traffic has stopped"))
}
