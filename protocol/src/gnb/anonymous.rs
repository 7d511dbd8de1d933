//! Which session makes room, among those that show no UID.
//!
//! A gNB cannot tell whose they are, so one subscriber can open any number. Once the table is full,
//! newcomers therefore push out only each other, and the sessions from before a flood stay.

use alloc::collections::BTreeSet;

use super::SessionId;

pub(super) struct AnonymousSessions {
    /// The newest, up to `share`.
    recent: BTreeSet<SessionId>,
    settled: BTreeSet<SessionId>,
    share: usize,
}

impl AnonymousSessions {
    pub(super) fn new(max_sessions: usize) -> Self {
        Self { recent: BTreeSet::new(), settled: BTreeSet::new(), share: max_sessions.div_ceil(4) }
    }

    pub(super) fn insert(&mut self, id: SessionId) {
        self.recent.insert(id);
        if self.recent.len() > self.share {
            self.settled.extend(self.recent.pop_first());
        }
    }

    pub(super) fn remove(&mut self, id: SessionId) {
        self.recent.remove(&id);
        self.settled.remove(&id);
    }

    /// The one to end for a newcomer to a full table of `sessions`, if it should be one of these.
    pub(super) fn victim(&self, newcomer_is_anonymous: bool, sessions: usize) -> Option<SessionId> {
        if newcomer_is_anonymous && self.recent.len() >= self.share {
            self.recent.first().copied()
        } else if self.recent.len() + self.settled.len() > sessions / 2 {
            self.settled.last().or(self.recent.first()).copied()
        } else {
            None
        }
    }
}
