//! The answers that are kept for repeated requests (RFC 5080 section 2.2.2).

use alloc::vec::Vec;
use core::net::SocketAddr;
use core::time::Duration;

use super::packet::Authenticator;
use super::request::RequestId;
use super::table::Table;

/// `None` while the answer is being made.
type Answer = Option<Vec<u8>>;

/// Each socket of an access point has one request under each identifier.
pub(super) struct Answers(Table<(SocketAddr, u8), (Authenticator, Answer)>);

impl Answers {
    pub(super) fn new(capacity: usize, lifetime: Duration) -> Self {
        Self(Table::new(capacity, lifetime))
    }

    /// The answer to a repeated request. A new request ends the last one under its identifier.
    pub(super) fn hear(&mut self, request: RequestId) -> Option<Answer> {
        let (from, id, _) = request;
        let stored = self.get(request).cloned();
        if stored.is_none() {
            self.0.remove(&(from, id));
        }
        stored
    }

    /// A late answer does not displace that of the identifier's next request.
    pub(super) fn keep(&mut self, request: RequestId, answer: Answer, now: Duration) {
        let (from, id, authenticator) = request;
        if self.0.get(&(from, id)).is_none_or(|(kept, _)| *kept == authenticator) {
            self.0.insert((from, id), (authenticator, answer), now);
        }
    }

    pub(super) fn forget(&mut self, request: RequestId) {
        let (from, id, _) = request;
        if self.get(request).is_some() {
            self.0.remove(&(from, id));
        }
    }

    pub(super) fn expire(&mut self, now: Duration) {
        self.0.expire(now);
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.0.deadline()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    fn get(&self, (from, id, authenticator): RequestId) -> Option<&Answer> {
        let (kept, answer) = self.0.get(&(from, id))?;
        (*kept == authenticator).then_some(answer)
    }
}
