//! One connection to the key socket, and the lines that wait for it.

use std::collections::{HashSet, VecDeque};
use std::io::{self, ErrorKind, IoSlice};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::AsyncWrite;
use tokio::net::UnixStream;
use unihand_protocol::gnb::SessionId;

use super::line::Line;

/// Only keys count, so that all of a gNB's sessions may end at once. The other lines are bounded
/// even so: there are two for each session that is open or whose key is waiting.
pub(super) const MAX_WAITING_KEYS: usize = 8192;
const LINES_PER_WRITE: usize = 256;

pub(super) struct Reader {
    stream: UnixStream,
    pub(super) pid: Option<i32>,
    /// The sessions whose start it was given, and whose end it is owed.
    open: HashSet<SessionId>,
    waiting: VecDeque<Waiting>,
    waiting_keys: usize,
    /// How much of the first waiting line has been written.
    written: usize,
}

struct Waiting {
    line: Line,
    has_key: bool,
}

impl Reader {
    pub(super) fn new(stream: UnixStream, pid: Option<i32>, hello: Line) -> Self {
        let waiting = [Waiting { line: hello, has_key: false }].into();
        Self { stream, pid, open: HashSet::new(), waiting, waiting_keys: 0, written: 0 }
    }

    pub(super) fn start(&mut self, session: SessionId, line: &Line) {
        self.open.insert(session);
        self.push(line, true);
    }

    pub(super) fn confirm(&mut self, session: SessionId, line: &Line) {
        if self.open.contains(&session) {
            self.push(line, false);
        }
    }

    pub(super) fn end(&mut self, session: SessionId, line: &Line) {
        if self.open.remove(&session) {
            self.push(line, false);
        }
    }

    /// Whether it has no room for another key.
    pub(super) fn is_lagging(&self) -> bool {
        self.waiting_keys >= MAX_WAITING_KEYS
    }

    /// Reading would not tell: a reader such as `nc` closes the half that it does not use.
    pub(super) fn has_left(&self) -> bool {
        self.stream.try_write(&[]).is_err_and(|error| error.kind() != ErrorKind::WouldBlock)
    }

    /// Writes as much as the socket takes.
    pub(super) fn poll_flush(&mut self, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        while !self.waiting.is_empty() {
            let lines = self.waiting.iter().take(LINES_PER_WRITE);
            let mut lines: Vec<_> = lines.map(|next| IoSlice::new(next.line.expose())).collect();
            let mut rest = lines.as_mut_slice();
            IoSlice::advance_slices(&mut rest, self.written);
            match ready!(Pin::new(&mut self.stream).poll_write_vectored(context, rest))? {
                0 => return Poll::Ready(Err(ErrorKind::WriteZero.into())),
                len => self.advance(len),
            }
        }
        Poll::Ready(Ok(()))
    }

    fn push(&mut self, line: &Line, has_key: bool) {
        self.waiting_keys += usize::from(has_key);
        self.waiting.push_back(Waiting { line: Line::clone(line), has_key });
    }

    fn advance(&mut self, len: usize) {
        self.written += len;
        while let Some(Waiting { line, has_key }) =
            self.waiting.pop_front_if(|first| first.line.expose().len() <= self.written)
        {
            self.written -= line.expose().len();
            self.waiting_keys -= usize::from(has_key);
        }
    }
}
