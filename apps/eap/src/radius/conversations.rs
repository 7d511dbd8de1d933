//! The authentications in progress. Each awaits either its station or the gNB.

use alloc::vec::Vec;
use core::net::IpAddr;
use core::time::Duration;

use unihand_protocol::{MessageKind, PeerId, Time};

use super::request::Request;
use super::table::Table;
use crate::server::Server;

/// A busy gNB keeps an attach waiting only while its M2 is repeated, as a UE on the radio would.
const REPEAT_AFTER: Duration = Duration::from_millis(500);

/// A conversation's State attribute is the number of its peer.
pub(super) struct Conversations {
    open: Table<PeerId, Conversation>,
    /// It has the conversations that await the gNB, until their question is due to be repeated.
    questions: Table<PeerId, Question>,
}

pub(super) struct Conversation {
    pub(super) access_point: IpAddr,
    pub(super) method: Server,
    pub(super) began: Duration,
}

/// A request that the gNB has yet to answer.
pub(super) struct Question {
    pub(super) request: Request,
    /// The station's message, or `None` to ask for the first offer.
    pub(super) message: Option<Vec<u8>>,
    pub(super) asked: Duration,
    pub(super) repeated: bool,
}

impl Conversations {
    pub(super) fn new(capacity: usize, idle: Duration) -> Self {
        Self { open: Table::new(capacity, idle), questions: Table::new(capacity, REPEAT_AFTER) }
    }

    pub(super) fn get(&self, peer: PeerId) -> Option<&Conversation> {
        self.open.get(&peer)
    }

    pub(super) fn question(&self, peer: PeerId) -> Option<&Question> {
        self.questions.get(&peer)
    }

    pub(super) fn await_station(&mut self, peer: PeerId, it: Conversation, now: Duration) {
        if let Some(oldest) = self.open.insert(peer, it, now) {
            self.questions.remove(&oldest);
        }
    }

    pub(super) fn await_gnb(
        &mut self,
        peer: PeerId,
        conversation: Conversation,
        question: Question,
        now: Duration,
    ) {
        self.await_station(peer, conversation, now);
        self.questions.insert(peer, question, now);
    }

    /// Takes a conversation out, if it awaits its station.
    pub(super) fn take_answered(&mut self, peer: PeerId) -> Option<Conversation> {
        if self.question(peer).is_some() { None } else { self.open.remove(&peer) }
    }

    /// Takes a conversation out, if it awaits the gNB with such a question.
    pub(super) fn take_asking(
        &mut self,
        peer: PeerId,
        is_it: fn(&Question) -> bool,
    ) -> Option<(Conversation, Question)> {
        self.question(peer).filter(|question| is_it(question))?;
        self.open.remove(&peer).zip(self.questions.remove(&peer))
    }

    /// Takes out a conversation whose question is due to be repeated. Idle ones are forgotten.
    pub(super) fn take_due(&mut self, now: Duration) -> Option<(PeerId, Conversation, Question)> {
        while let Some((peer, question)) = self.questions.pop_due(now) {
            if let Some(conversation) = self.open.remove(&peer) {
                return Some((peer, conversation, question));
            }
        }
        self.open.expire(now);
        None
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        self.open.deadline().into_iter().chain(self.questions.deadline()).min()
    }

    pub(super) fn len(&self) -> usize {
        self.open.len()
    }
}

impl Question {
    pub(super) fn new(request: Request, message: Option<Vec<u8>>, now: Time) -> Self {
        Self { request, message, asked: now.monotonic, repeated: false }
    }

    /// A record is the last message of an authentication.
    pub(super) fn is_record(&self) -> bool {
        self.message.as_ref().is_some_and(|it| MessageKind::of(it) == Ok(MessageKind::Record))
    }
}
