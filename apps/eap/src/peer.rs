//! The station's end of one authentication.
//!
//! It starts the handshake that the UE's state calls for and, if that comes to nothing, the other.
//! EAP's authenticator does all the retransmitting, so the role's timers are never run.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_protocol::storage::StoreError;
use unihand_protocol::ue::{self, Event, Goal, UeRole};
use unihand_protocol::{Error, Exporter, Flow, GnbId, Item, PeerId, Refusal, SuiteEntry, Time};
use unihand_traits::{Rng, SecretBytes};

use crate::packet::{Body, Packet};
use crate::turns::Turns;

/// Something that happens to a peer.
#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// An EAP request of the method's type arrived. This is the whole packet.
    Request(&'a [u8]),
    /// The answer to an [`Action::Store`].
    Stored {
        /// The id of the [`Action::Store`].
        id: u64,
        /// `Ok` once the record would survive a power cut.
        result: Result<(), StoreError>,
    },
}

/// Something that a peer's driver must do, in order.
#[derive(Debug)]
pub enum Action {
    /// Send this EAP packet. Send it before any later write, whose delay an onlooker could measure.
    Respond(Vec<u8>),
    /// As [`ue::Action::Store`].
    Store {
        /// The driver quotes this id in [`Input::Stored`].
        id: u64,
        /// The whole state, keys included.
        record: SecretBytes,
    },
    /// The response that follows is the last. Believe an EAP-Success only after
    /// [`Outcome::Accepted`].
    End(Outcome),
}

/// How an authentication ended for the peer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The gNB proved itself, and admitted the UE.
    Accepted {
        /// Who its certificate says it is.
        gnb: GnbId,
        /// Which handshake it was.
        flow: Flow,
        /// The session key, for [`Keys::of`](crate::Keys::of).
        keys: Exporter,
    },
    /// The gNB said no and proved that it did, or its log showed that it would.
    Refused(Refusal),
    /// No usable answer came.
    Failed(Error),
}

/// A UE, for the length of one authentication.
pub struct Peer {
    role: Box<dyn UeRole>,
    hides_holder: bool,
    cell: PeerId,
    turns: Turns,
    /// The goals started so far. The last is the present one.
    tried: Vec<Goal>,
    unanswered: Option<u8>,
    answered: Option<(u8, Vec<u8>)>,
    /// How many writes the driver has yet to answer.
    writing: usize,
    /// It is reported with the last piece of the last message.
    outcome: Option<Outcome>,
    ended: bool,
}

/// What the role has asked for during one input.
struct Step<'a> {
    now: Time,
    rng: Rng<'a>,
    message: Option<Vec<u8>>,
    outcome: Option<Outcome>,
    /// The refusal rests on the cell's word alone.
    is_hearsay: bool,
    writes: Vec<Action>,
}

impl Peer {
    /// `role` is a UE of `suite`. `cell` names the access point, as its BSSID does: the UE stores
    /// its pause after a denial under that name. `mtu` is the longest EAP packet to send.
    pub fn new(role: Box<dyn UeRole>, suite: SuiteEntry, cell: PeerId, mtu: usize) -> Self {
        Self {
            role,
            hides_holder: suite.hides_holder,
            cell,
            turns: Turns::new(mtu),
            tried: Vec::new(),
            unanswered: None,
            answered: None,
            writing: 0,
            outcome: None,
            ended: false,
        }
    }

    /// Takes one input, and returns what the driver must now do. Each request leads to one
    /// [`Action::Respond`], at once or after the writes that it must wait for.
    ///
    /// # Errors
    ///
    /// The request was malformed or out of turn, and is to be discarded.
    pub fn handle(
        &mut self,
        input: Input<'_>,
        now: Time,
        rng: Rng<'_>,
    ) -> Result<Vec<Action>, Error> {
        let mut step =
            Step { now, rng, message: None, outcome: None, is_hearsay: false, writes: Vec::new() };
        match input {
            Input::Request(packet) => {
                let Packet::Request(id, Body::Piece(piece)) = Packet::parse(packet)? else {
                    return Err(Error::Unexpected(Item::Message));
                };
                if let Some((_, response)) = self.answered.as_ref().filter(|(last, _)| *last == id)
                {
                    return Ok([Action::Respond(response.clone())].into());
                } else if self.ended || self.unanswered.is_some() {
                    return Err(Error::Unexpected(Item::Message));
                }
                let message = self.turns.hear(piece)?;
                self.unanswered = Some(id);
                match message {
                    Some(message) => self.hear(&message, &mut step),
                    None => return Ok(self.respond()),
                }
            }
            Input::Stored { id, result } => {
                self.writing = self.writing.saturating_sub(1);
                self.tell(ue::Input::Stored { id, result }, &mut step);
            }
        }
        Ok(self.conclude(step))
    }

    fn hear(&mut self, message: &[u8], step: &mut Step<'_>) {
        if self.tried.is_empty() {
            let status = self.role.status();
            let is_due = status.renew_at.is_none_or(|due| due <= step.now.unix);
            match (is_due && self.may_attach(step.now), status.epoch) {
                (true, _) => self.start(Goal::Attach, step),
                (false, Some(_)) => self.start(Goal::Handover, step),
                (false, None) => return step.fail(Error::Denied),
            }
            // The server's first message is an offer, so the probe for one is not needed.
            step.message = None;
        }
        match message {
            // The gNB ignored our message, as it does an attach while it has no AuC.
            [] if self.tried.last() == Some(&Goal::Attach) => step.fail(Error::AucUnreachable),
            [] => step.fail(Error::Unexpected(Item::Response)),
            _ => self.tell(ue::Input::Radio { cell: self.cell, message }, step),
        }
    }

    fn may_attach(&self, now: Time) -> bool {
        self.role.status().attach_after_at(self.cell).is_none_or(|until| until <= now.unix)
    }

    fn start(&mut self, goal: Goal, step: &mut Step<'_>) {
        self.tried.push(goal);
        self.tell(ue::Input::Abandon, step);
        if goal == Goal::Handover {
            // A hidden holder makes its proof when idle, and so takes as long whatever its history.
            self.tell(ue::Input::Timeout, step);
        }
        self.tell(ue::Input::Start { cell: self.cell, goal, offer: None }, step);
    }

    fn tell(&mut self, input: ue::Input<'_>, step: &mut Step<'_>) {
        let actions = match self.role.handle(input, step.now, step.rng) {
            Ok(actions) => actions,
            // Nothing else will come, since the server sends only when it is answered.
            Err(cause) => return step.fail(cause),
        };
        for action in actions {
            match action {
                ue::Action::Transmit { message, .. } => step.message = Some(message),
                ue::Action::Store { id, record } => {
                    self.writing += 1;
                    step.writes.push(Action::Store { id, record });
                }
                ue::Action::Event(Event::Accepted { gnb, flow, keys, .. }) => {
                    step.outcome = Some(Outcome::Accepted { gnb, flow, keys });
                    // The first record is the peer's protected result. An attach's is ACK'.
                    if flow == Flow::Handover {
                        self.tell(ue::Input::Send(&[]), step);
                    }
                }
                ue::Action::Event(Event::Refused { refusal, cause, .. }) => {
                    (step.outcome, step.is_hearsay) =
                        (Some(Outcome::Refused(refusal)), cause.is_none());
                }
                ue::Action::Event(Event::Failed { cause, .. }) => step.fail(cause),
                ue::Action::Event(_) => {}
            }
        }
    }

    /// Responds, unless the response must wait for a write.
    fn conclude(&mut self, mut step: Step<'_>) -> Vec<Action> {
        while self.unanswered.is_some() {
            if step.message.is_none() && step.outcome.is_none() {
                if self.writing > 0 {
                    break;
                }
                step.fail(Error::Unexpected(Item::Message));
            }
            if let Some(goal) = self.second_goal(&step) {
                (step.message, step.outcome) = (None, None);
                self.start(goal, &mut step);
                continue;
            }
            self.outcome = step.outcome;
            if let Err(cause) = self.turns.say(step.message.unwrap_or_default()) {
                self.outcome = Some(Outcome::Failed(cause));
            }
            return self.respond().into_iter().chain(step.writes).collect();
        }
        step.writes
    }

    fn second_goal(&self, step: &Step<'_>) -> Option<Goal> {
        match (&*self.tried, step.outcome.as_ref()?) {
            // A renewal that fails must not keep a good certificate off the air.
            ([Goal::Attach], Outcome::Refused(_) | Outcome::Failed(_)) => {
                self.role.status().epoch.map(|_| Goal::Handover)
            }
            // If a hidden holder took a cell's word, any cell could make it name itself to the AuC.
            ([Goal::Handover], Outcome::Refused(_)) if !(self.hides_holder && step.is_hearsay) => {
                self.may_attach(step.now).then_some(Goal::Attach)
            }
            _ => None,
        }
    }

    fn respond(&mut self) -> Vec<Action> {
        let Some(id) = self.unanswered.take() else { return Vec::new() };
        let response = Packet::Response(id, Body::Piece(self.turns.next_piece())).encode();
        self.answered = Some((id, response.clone()));
        let end = self.outcome.take_if(|_| !self.turns.is_sending()).map(Action::End);
        self.ended = end.is_some();
        end.into_iter().chain([Action::Respond(response)]).collect()
    }
}

impl Step<'_> {
    fn fail(&mut self, cause: Error) {
        (self.message, self.outcome) = (None, Some(Outcome::Failed(cause)));
    }
}
