//! A cell as the RADIUS server of its access points.
//!
//! The server stands beside a gNB's role. Each authentication is one of the role's peers, and ends
//! in an Access-Accept when the role reports that the peer's session is confirmed.

mod accepts;
mod answers;
mod api;
mod conversations;
mod disconnects;
pub mod packet;
mod request;
mod stations;
mod table;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::net::SocketAddr;
use core::time::Duration;

use accepts::Accept;
use answers::Answers;
pub use api::{Action, Event, Input, Status};
use conversations::{Conversation, Conversations, Question};
use disconnects::{Disconnects, Outbox};
use packet::{Packet, Secret, attribute, code};
use request::{ASSUMED_MTU, Request, Station};
use stations::{Reason, Stations};
use table::Table;
use unihand_protocol::gnb::{self, SessionEnd, SessionId};
use unihand_protocol::{Config, Error, Exporter, Item, PeerId, Time};
use unihand_traits::Rng;

use crate::packet::{self as eap, Body};
pub use crate::server::Rejection;
use crate::server::{self as method, Heard};

/// Where an access point takes disconnects, unless it is set otherwise (RFC 5176).
pub const DISCONNECT_PORT: u16 = 3799;

/// Each may hold two unfinished messages.
const MAX_CONVERSATIONS: usize = 4096;
/// How long an access point may go on repeating a packet, to the station or to the cell.
const LINGER: Duration = Duration::from_secs(30);
/// A conversation lasts at most this many times `handshake_timeout`. A sync may take six.
const MAX_TIMEOUTS: u32 = 12;
/// The Error-Cause that tells an access point that its EAP packet was discarded.
const DISCARDED: u32 = 202;

/// The RADIUS side of one gNB.
pub struct Server {
    secret: Secret,
    disconnect_port: u16,
    handshake_timeout: Duration,
    session_lifetime: Duration,
    conversations: Conversations,
    admissions: Table<SessionId, Admission>,
    answers: Answers,
    stations: Stations,
    /// The version of the list of stations that is on the disk.
    stored_version: u64,
    /// The accepts that await a later version.
    held: BTreeMap<SessionId, Accept>,
    disconnects: Disconnects,
    stopped: bool,
}

/// A session that its UE has yet to confirm.
struct Admission {
    peer: PeerId,
    keys: Exporter,
    at: Duration,
}

struct Step<'a> {
    now: Time,
    rng: Rng<'a>,
    actions: Vec<Action>,
}

impl Server {
    /// `config` is the gNB's. `disconnect_port` serves for the access points that name no port.
    pub fn new(secret: Secret, disconnect_port: u16, config: &Config) -> Self {
        let capacity = config.max_handshakes.min(MAX_CONVERSATIONS);
        // An access point may start its timer afresh for a station that returns on a cached key.
        let patience = config.session_lifetime.saturating_mul(2);
        Self {
            secret,
            disconnect_port,
            handshake_timeout: config.handshake_timeout,
            session_lifetime: config.session_lifetime,
            conversations: Conversations::new(capacity, LINGER),
            admissions: Table::new(capacity, LINGER),
            answers: Answers::new(2 * capacity, LINGER),
            stations: Stations::new(config.max_sessions),
            stored_version: 0,
            held: BTreeMap::new(),
            disconnects: Disconnects::new(config.max_sessions, patience),
            stopped: false,
        }
    }

    /// Takes one input, and returns what the driver must now do, in order.
    ///
    /// # Errors
    ///
    /// The input was ignored, and why. [`Error::Unauthentic`] usually means a wrong secret.
    pub fn handle(
        &mut self,
        input: Input<'_>,
        now: Time,
        rng: Rng<'_>,
    ) -> Result<Vec<Action>, Error> {
        let mut step = Step { now, rng, actions: Vec::new() };
        match input {
            Input::Datagram { from, bytes } => self.on_datagram(from, bytes, &mut step)?,
            Input::Transmit { peer, message } => {
                let (conversation, question) = self
                    .conversations
                    .take_asking(peer, |_| true)
                    .ok_or(Error::Unexpected(Item::Message))?;
                self.say(peer, conversation, &question.request, message, &mut step);
            }
            Input::Event(event) => self.on_event(event, &mut step),
            Input::Timeout => self.on_timeout(&mut step),
            Input::Stored { version, result } => self.on_stored(version, result, &mut step),
            Input::Restarted(list) => {
                for station in Station::decode_all(list).ok_or(Error::Malformed(Item::Message))? {
                    self.disconnect(station, Reason::Revoked, &mut step);
                }
            }
            Input::Stop => {
                self.stopped = true;
                for accept in core::mem::take(&mut self.held).into_values() {
                    self.reject(&accept.request, Rejection::Unanswered, &mut step);
                }
                for station in self.stations.take_all() {
                    self.disconnect(station, Reason::Lapsed, &mut step);
                }
            }
        }
        Ok(step.actions)
    }

    /// When, on the monotonic clock, to give [`Input::Timeout`]. Ask again after every input.
    pub fn deadline(&self) -> Option<Duration> {
        let deadlines = [
            self.conversations.deadline(),
            self.admissions.deadline(),
            self.answers.deadline(),
            self.stations.deadline(),
            self.disconnects.deadline(),
        ];
        deadlines.into_iter().flatten().min()
    }

    /// The access point behind `peer`, if the peer is this server's and awaits the gNB.
    pub fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        Some(self.conversations.question(peer)?.request.from)
    }

    /// Every station that an access point may have on the air, or hold a key for, as
    /// [`Input::Restarted`] takes them. The number is the list's version, for [`Input::Stored`].
    pub fn list_stations(&self) -> (u64, Vec<u8>) {
        let mut list = Vec::new();
        self.stations.iter().chain(self.disconnects.stations()).for_each(|it| it.encode(&mut list));
        (self.stations.version(), list)
    }

    /// How full the tables are.
    pub fn status(&self) -> Status {
        Status {
            conversations: self.conversations.len(),
            answers: self.answers.len(),
            stations: self.stations.len(),
            disconnects: self.disconnects.len(),
        }
    }

    fn on_datagram(
        &mut self,
        from: SocketAddr,
        bytes: &[u8],
        step: &mut Step<'_>,
    ) -> Result<(), Error> {
        let packet = Packet::parse(bytes)?;
        match packet.code {
            code::DISCONNECT_ACK | code::DISCONNECT_NAK => {
                self.with_disconnects(step, |all, outbox| all.hear(from, &packet, outbox))
            }
            code::ACCESS_REQUEST if !self.stopped => {
                if !self.secret.verifies(&packet, packet.authenticator) {
                    return Err(Error::Unauthentic(Item::Message));
                }
                let request = Request { from, packet };
                let Some(stored) = self.answers.hear(request.id()) else {
                    return self.on_request(request, step);
                };
                step.actions.extend(stored.map(|bytes| Action::Send { to: from, bytes }));
                Ok(())
            }
            _ => Err(Error::Unexpected(Item::Message)),
        }
    }

    fn on_request(&mut self, request: Request, step: &mut Step<'_>) -> Result<(), Error> {
        let packet = request.packet.eap();
        // A station stays on the air while it authenticates again, so it may not start over.
        let is_first = request.packet.get(attribute::STATE).is_none();
        let identity = match packet.as_deref().map(|bytes| (bytes, eap::Packet::parse(bytes))) {
            None => Err(Rejection::NoEap),
            _ if request.station(self.disconnect_port).is_none() => Err(Rejection::NoStation),
            Some((_, Ok(eap::Packet::Request(..)))) => Err(Rejection::Malformed),
            Some((bytes, _)) if !is_first => return self.on_response(request, bytes, step),
            // EAP-Start (RFC 3579 section 2.1). The method has no use for an identity.
            Some(([], _)) => Ok(step.rng.next_u32() as u8),
            Some((_, Ok(eap::Packet::Response(id, Body::Other(eap::IDENTITY, _))))) => Ok(id),
            Some((_, Ok(eap::Packet::Response(..)))) => Err(Rejection::UnknownState),
            Some(_) => Err(Rejection::Malformed),
        };
        match identity {
            Ok(id) => {
                let method = method::Server::new(id, request.mtu().unwrap_or(ASSUMED_MTU));
                let (access_point, began) = (request.from.ip(), step.now.monotonic);
                let conversation = Conversation { access_point, method, began };
                let question = Question::new(request, None, step.now);
                self.ask(PeerId(step.rng.next_u64()), conversation, question, step);
            }
            Err(rejection) => self.reject(&request, rejection, step),
        }
        Ok(())
    }

    fn on_response(
        &mut self,
        request: Request,
        packet: &[u8],
        step: &mut Step<'_>,
    ) -> Result<(), Error> {
        let state = request.packet.get(attribute::STATE).and_then(|state| state.try_into().ok());
        let peer = state.map(|state| PeerId(u64::from_be_bytes(state)));
        let is_its_own = |it: &Conversation| it.access_point == request.from.ip();
        let Some(peer) = peer.filter(|peer| self.conversations.get(*peer).is_some_and(is_its_own))
        else {
            self.reject(&request, Rejection::UnknownState, step);
            return Ok(());
        };
        let out_of_turn = Error::Unexpected(Item::Message);
        let mut conversation = self.conversations.take_answered(peer).ok_or(out_of_turn)?;
        if let Some(mtu) = request.mtu() {
            conversation.method.narrow(mtu);
        }
        let age = step.now.monotonic.saturating_sub(conversation.began);
        let is_in_time = age < self.handshake_timeout.saturating_mul(MAX_TIMEOUTS);
        let challenge = |eap: Vec<u8>| request.answer(code::ACCESS_CHALLENGE, Some(&eap));
        match if is_in_time { conversation.method.hear(packet) } else { Err(Rejection::TooLong) } {
            Ok(Heard::Request(eap)) => {
                self.challenge(peer, conversation, &request, challenge(eap), step);
            }
            Ok(Heard::Repeat(eap)) => {
                let repeat = challenge(eap).with(attribute::ERROR_CAUSE, &DISCARDED.to_be_bytes());
                self.challenge(peer, conversation, &request, repeat, step);
            }
            Ok(Heard::Message(message)) => {
                self.ask(peer, conversation, Question::new(request, Some(message), step.now), step);
            }
            Err(rejection) => self.reject(&request, rejection, step),
        }
        Ok(())
    }

    fn on_event(&mut self, event: &gnb::Event, step: &mut Step<'_>) {
        match *event {
            gnb::Event::Admitted { peer, session, ref keys, .. }
                if self.address_of(peer).is_some() =>
            {
                let at = step.now.monotonic;
                self.admissions.insert(session, Admission { peer, keys: keys.clone(), at }, at);
            }
            gnb::Event::Confirmed(session) => {
                if let Some(admission) = self.admissions.remove(&session)
                    && let Some((conversation, question)) =
                        self.conversations.take_asking(admission.peer, Question::is_record)
                {
                    let success = eap::Packet::Success(conversation.method.id()).encode();
                    self.accept(question.request, &success, session, &admission, step);
                }
            }
            // The gNB also ignores the repeats of an M2 that it is working on.
            gnb::Event::Ignored { peer, .. } => {
                if let Some((conversation, question)) =
                    self.conversations.take_asking(peer, |it| !it.repeated)
                {
                    self.pass(conversation, &question, step);
                }
            }
            gnb::Event::SessionEnded { session, reason, .. } => self.on_end(session, reason, step),
            _ => {}
        }
    }

    fn on_end(&mut self, session: SessionId, reason: SessionEnd, step: &mut Step<'_>) {
        self.admissions.remove(&session);
        let Some(ending) = self.stations.end(session, reason, step.now.monotonic) else { return };
        self.answers.forget(ending.accepted);
        if let Some(accept) = self.held.remove(&session) {
            self.reject(&accept.request, Rejection::Unanswered, step);
        }
        if let Some((station, reason)) = ending.disconnect {
            self.disconnect(station, reason, step);
        }
    }

    fn on_timeout(&mut self, step: &mut Step<'_>) {
        let now = step.now.monotonic;
        while let Some((peer, conversation, question)) = self.conversations.take_due(now) {
            if now.saturating_sub(question.asked) < self.handshake_timeout {
                self.ask(peer, conversation, Question { repeated: true, ..question }, step);
            } else {
                self.pass(conversation, &question, step);
            }
        }
        self.admissions.expire(now);
        self.answers.expire(now);
        while let Some(station) = self.stations.pop_lapsed(now) {
            self.disconnect(station, Reason::Lapsed, step);
        }
        self.with_disconnects(step, Disconnects::repeat);
    }

    /// Puts a question to the gNB.
    fn ask(&mut self, peer: PeerId, it: Conversation, question: Question, step: &mut Step<'_>) {
        let now = step.now.monotonic;
        step.actions.push(match question.message.clone() {
            Some(message) => Action::Radio { peer, message },
            None => Action::Offer(peer),
        });
        self.answers.keep(question.request.id(), None, now);
        self.conversations.await_gnb(peer, it, question, now);
    }

    /// The gNB has no answer. An empty message says so, and the station may try its other handshake.
    fn pass(&mut self, conversation: Conversation, question: &Question, step: &mut Step<'_>) {
        if question.message.is_none() || question.is_record() {
            return self.reject(&question.request, Rejection::Unanswered, step);
        }
        // Under a new name, a late answer cannot be taken for that of the next question.
        let peer = PeerId(step.rng.next_u64());
        self.say(peer, conversation, &question.request, Vec::new(), step);
    }

    fn say(
        &mut self,
        peer: PeerId,
        mut conversation: Conversation,
        request: &Request,
        message: Vec<u8>,
        step: &mut Step<'_>,
    ) {
        match conversation.method.say(message) {
            Ok(eap) => {
                let challenge = request.answer(code::ACCESS_CHALLENGE, Some(&eap));
                self.challenge(peer, conversation, request, challenge, step);
            }
            Err(rejection) => self.reject(request, rejection, step),
        }
    }

    fn challenge(
        &mut self,
        peer: PeerId,
        conversation: Conversation,
        request: &Request,
        challenge: Packet,
        step: &mut Step<'_>,
    ) {
        self.conversations.await_station(peer, conversation, step.now.monotonic);
        self.send(request, challenge.with(attribute::STATE, &peer.0.to_be_bytes()), step);
    }

    fn reject(&mut self, request: &Request, rejection: Rejection, step: &mut Step<'_>) {
        let eap = request.packet.eap().map(|packet| match eap::Packet::parse(&packet) {
            // The cell is no peer. A Nak stops the request's repeats (RFC 3579 section 2.6.2).
            Ok(eap::Packet::Request(id, _)) => {
                eap::Packet::Response(id, Body::Other(eap::NAK, &[0]))
            }
            _ => eap::Packet::Failure(packet.get(1).copied().unwrap_or(0)),
        });
        let eap = eap.map(eap::Packet::encode);
        self.send(request, request.answer(code::ACCESS_REJECT, eap.as_deref()), step);
        step.actions.push(Action::Event(request.from, Event::Rejected(rejection)));
    }

    /// An answer is too long to send only if its request was filled with Proxy-State.
    fn send(&mut self, request: &Request, answer: Packet, step: &mut Step<'_>) {
        let bytes = self.secret.sign(answer);
        step.actions.extend(bytes.clone().map(|bytes| Action::Send { to: request.from, bytes }));
        self.answers.keep(request.id(), bytes, step.now.monotonic);
    }

    fn disconnect(&mut self, station: Station, reason: Reason, step: &mut Step<'_>) {
        self.with_disconnects(step, |all, outbox| all.order(station, reason, outbox));
    }

    fn with_disconnects<T>(
        &mut self,
        step: &mut Step<'_>,
        work: impl FnOnce(&mut Disconnects, &mut Outbox<'_>) -> T,
    ) -> T {
        let Step { now, rng, actions } = step;
        let mut outbox = Outbox { secret: &self.secret, now: *now, rng: &mut **rng, actions };
        work(&mut self.disconnects, &mut outbox)
    }
}
