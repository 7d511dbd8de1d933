//! A cell as the RADIUS server of its access points.
//!
//! The server stands beside a gNB's role. Each authentication is one of the role's peers, and ends
//! in an Access-Accept when the role reports that the peer's session is confirmed.

mod api;
mod conversations;
mod disconnects;
pub mod packet;
mod request;
mod stations;
mod table;

use alloc::vec::Vec;
use core::net::SocketAddr;
use core::time::Duration;

pub use api::{Action, Event, Input, Status};
use conversations::{Conversation, Conversations, Question};
use disconnects::{Disconnects, Outbox};
use packet::{Packet, Secret, attribute, code};
use request::{Request, RequestId, Station};
use stations::{Reason, Stations};
use table::Table;
use unihand_protocol::gnb::{self, SessionEnd, SessionId};
use unihand_protocol::{Config, Error, Exporter, Item, PeerId, Time};
use unihand_traits::Rng;

use crate::keys::Keys;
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
/// The Termination-Action that authenticates a station again without disconnecting it.
const REAUTHENTICATE: u32 = 1;

/// The RADIUS side of one gNB.
pub struct Server {
    secret: Secret,
    disconnect_port: u16,
    handshake_timeout: Duration,
    session_lifetime: Duration,
    conversations: Conversations,
    admissions: Table<SessionId, Admission>,
    /// `None` while the answer is being made.
    answers: Table<RequestId, Option<Vec<u8>>>,
    stations: Stations,
    disconnects: Disconnects,
    last_disconnect_id: u8,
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
            answers: Table::new(2 * capacity, LINGER),
            stations: Stations::new(config.max_sessions),
            disconnects: Disconnects::new(config.max_sessions, patience),
            last_disconnect_id: 0,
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
            Input::Restarted(list) => {
                for station in Station::decode_all(list).ok_or(Error::Malformed(Item::Message))? {
                    self.disconnect(station, Reason::Lapsed, &mut step);
                }
            }
            Input::Stop => {
                self.stopped = true;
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

    /// Every station that an access point may have on the air, or hold a key for. Store the list
    /// after each event that changes it, for [`Input::Restarted`].
    pub fn list_stations(&self) -> Vec<u8> {
        let mut list = Vec::new();
        self.stations.iter().chain(self.disconnects.stations()).for_each(|it| it.encode(&mut list));
        list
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
                let Some(stored) = self.answers.get(&request.id()) else {
                    return self.on_request(request, step);
                };
                step.actions.extend(stored.clone().map(|bytes| Action::Send { to: from, bytes }));
                Ok(())
            }
            _ => Err(Error::Unexpected(Item::Message)),
        }
    }

    fn on_request(&mut self, request: Request, step: &mut Step<'_>) -> Result<(), Error> {
        let packet = request.packet.eap();
        let response = match packet.as_deref() {
            None => Err(Rejection::NoEap),
            _ if request.station(self.disconnect_port).is_none() => Err(Rejection::NoStation),
            // EAP-Start (RFC 3579 section 2.1). The method has no use for an identity.
            Some([]) => Ok((step.rng.next_u32() as u8, Body::Other(eap::IDENTITY, &[]))),
            Some(packet) => match eap::Packet::parse(packet) {
                Ok(eap::Packet::Response(id, body)) => Ok((id, body)),
                _ => Err(Rejection::Malformed),
            },
        };
        match response {
            // A station stays on the air while it authenticates again, so it may not start over.
            Ok((id, Body::Other(eap::IDENTITY, _)))
                if request.packet.get(attribute::STATE).is_none() =>
            {
                let (access_point, method) =
                    (request.from.ip(), method::Server::new(id, request.mtu()));
                let conversation = Conversation { access_point, method, began: step.now.monotonic };
                let question = Question::new(request, None, step.now);
                self.ask(PeerId(step.rng.next_u64()), conversation, question, step);
            }
            Ok((id, body)) => self.on_response(request, id, body, step)?,
            Err(rejection) => self.reject(&request, rejection, step),
        }
        Ok(())
    }

    fn on_response(
        &mut self,
        request: Request,
        id: u8,
        body: Body<'_>,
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
        let mut conversation = self.conversations.take_answered(peer, id).ok_or(out_of_turn)?;
        let age = step.now.monotonic.saturating_sub(conversation.began);
        let is_in_time = age < self.handshake_timeout.saturating_mul(MAX_TIMEOUTS);
        match if is_in_time { conversation.method.hear(body) } else { Err(Rejection::TooLong) } {
            Ok(Heard::Request(eap)) => self.challenge(peer, conversation, &request, &eap, step),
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
                    if self.accept(&question.request, &success, session, &admission, step).is_none()
                    {
                        self.reject(&question.request, Rejection::Unanswered, step);
                    }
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
        self.answers.remove(&ending.accepted);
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
        self.answers.insert(question.request.id(), None, now);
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
            Ok(eap) => self.challenge(peer, conversation, request, &eap, step),
            Err(rejection) => self.reject(request, rejection, step),
        }
    }

    fn challenge(
        &mut self,
        peer: PeerId,
        conversation: Conversation,
        request: &Request,
        eap: &[u8],
        step: &mut Step<'_>,
    ) {
        self.conversations.await_station(peer, conversation, step.now.monotonic);
        let challenge = request.answer(code::ACCESS_CHALLENGE, Some(eap));
        self.send(request, challenge.with(attribute::STATE, &peer.0.to_be_bytes()), step);
    }

    fn accept(
        &mut self,
        request: &Request,
        success: &[u8],
        session: SessionId,
        admission: &Admission,
        step: &mut Step<'_>,
    ) -> Option<()> {
        let (station, keys) =
            (request.station(self.disconnect_port)?, Keys::of(&admission.keys).ok()?);
        // As on the radio, the next handshake is due at seven eighths of the session's life.
        let due = admission.at.saturating_add(self.session_lifetime - self.session_lifetime / 8);
        let seconds = due.saturating_sub(step.now.monotonic).as_secs().clamp(1, i32::MAX as u64);
        let mut answer = (request.answer(code::ACCESS_ACCEPT, Some(success)))
            .with(attribute::SESSION_TIMEOUT, &(seconds as u32).to_be_bytes())
            .with(attribute::TERMINATION_ACTION, &REAUTHENTICATE.to_be_bytes());
        if let Some(name) = request.packet.get(attribute::USER_NAME) {
            answer = answer.with(attribute::USER_NAME, name);
        }
        if request.packet.get(attribute::EAP_KEY_NAME).is_some() {
            answer = answer.with(attribute::EAP_KEY_NAME, &keys.session_id);
        }
        let answer = self.secret.add_msk(answer, &*keys.msk, step.rng.next_u32() as u16);
        self.with_disconnects(step, |all, outbox| all.reprieve(&station, outbox));
        self.stations.let_on(station, session, request.id());
        self.send(request, answer, step);
        step.actions.push(Action::Event(request.from, Event::Accepted));
        Some(())
    }

    fn reject(&mut self, request: &Request, rejection: Rejection, step: &mut Step<'_>) {
        let id = request.packet.eap().map(|response| response.get(1).copied().unwrap_or(0));
        let failure = id.map(|id| eap::Packet::Failure(id).encode());
        self.send(request, request.answer(code::ACCESS_REJECT, failure.as_deref()), step);
        step.actions.push(Action::Event(request.from, Event::Rejected(rejection)));
    }

    /// An answer is too long to send only if its request was filled with Proxy-State.
    fn send(&mut self, request: &Request, answer: Packet, step: &mut Step<'_>) {
        let bytes = self.secret.sign(answer);
        step.actions.extend(bytes.clone().map(|bytes| Action::Send { to: request.from, bytes }));
        self.answers.insert(request.id(), bytes, step.now.monotonic);
    }

    fn disconnect(&mut self, station: Station, reason: Reason, step: &mut Step<'_>) {
        self.with_disconnects(step, |all, outbox| all.order(station, reason, outbox));
    }

    fn with_disconnects<T>(
        &mut self,
        step: &mut Step<'_>,
        work: impl FnOnce(&mut Disconnects, &mut Outbox<'_>) -> T,
    ) -> T {
        let (secret, last_id) = (&self.secret, &mut self.last_disconnect_id);
        let mut outbox = Outbox { secret, now: step.now, last_id, actions: &mut step.actions };
        work(&mut self.disconnects, &mut outbox)
    }
}
