//! What a gNB does on the radio: answer probes, and take each M2 to its M3 or M7.
//!
//! A batch goes through stages. Those with public-key work only read the gNB's tables, and so can
//! be shared among threads; those between them run in the order of arrival.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Digest, Suite};

use super::admission::{Candidate, Judged, judge};
use super::attaches::Attaches;
use super::backhaul::{BackhaulRequest, Decision};
use super::offers::{Offers, Opened};
use super::replies::{Hold, Replies, attach_due};
use super::reply::{Acceptance, Reply, Unanswered};
use super::sessions::{Authorisation, Session, Sessions};
use super::sync::PageServer;
use super::{Action, Event, SessionId, State, Step};
use crate::codec::{MessageKind, Mode};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::key_log::{HandshakeId, Recorder};
use crate::time::earliest;
use crate::types::Uid;
use crate::wire::handshake::{Response, response_hash};
use crate::wire::link::{Relayed, RelayedRecovery, ToAuc};
use crate::wire::radio::{
    AttachBody, Presentation, Probe, RecoveryBody, Verdict, response_body_len,
};
use crate::wire::sync::PageRequest;
use crate::workers::Pool;

pub(super) struct Radio<S: Suite> {
    pub(super) config: Config,
    pub(super) pool: Pool,
    pub(super) key_log: Recorder,
    offers: Offers<S>,
    pages: PageServer,
    pub(super) replies: Replies,
    attaches: Attaches<S>,
    /// The floor as last enforced.
    floor: u32,
    pub(super) sessions: Sessions<S>,
}

/// What a batch leaves for the caller.
pub(super) struct Received<S: Suite> {
    pub(super) requests: Vec<BackhaulRequest<S>>,
    pub(super) ignored: Vec<(PeerId, Error)>,
    /// The M2s that found their offer spent, perhaps by a copy in the same batch.
    overtaken: Vec<(PeerId, Digest)>,
    /// The peers whose M2s spent an offer, and will have a reply.
    served: BTreeSet<PeerId>,
}

impl<S: Suite> Received<S> {
    fn new(requests: Vec<BackhaulRequest<S>>) -> Self {
        Self { requests, ignored: Vec::new(), overtaken: Vec::new(), served: BTreeSet::new() }
    }
}

/// The work that a message still needs, after all that takes no public-key operation.
enum Work<'a, S: Suite> {
    Nothing,
    Offer,
    Opening(Digest, Response<'a>),
    BackhaulRequest(BackhaulRequest<S>),
}

enum Body<S: Suite> {
    Handover(Presentation<S>),
    Attach(AttachBody<S>),
    Recovery(RecoveryBody<S>),
    Sync(PageRequest),
}

impl<S: Suite> Radio<S> {
    pub(super) fn new(config: Config) -> Self {
        Self {
            pool: Pool::default(),
            key_log: Recorder::default(),
            offers: Offers::new(&config),
            pages: PageServer::default(),
            replies: Replies::new(&config),
            attaches: Attaches::new(&config),
            floor: 0,
            sessions: Sessions::new(&config),
            config,
        }
    }

    pub(super) fn receive(
        &mut self,
        batch: &[(PeerId, &[u8])],
        state: &State<S>,
        linked: bool,
        step: &mut Step<'_>,
    ) -> Received<S> {
        let mut received = Received::new(Vec::new());
        let (mut probers, mut responses) = (Vec::new(), Vec::new());
        let mut room = linked.then(|| self.attaches.room());
        for &(peer, message) in batch {
            match self.sort(peer, message, state, &mut room, step) {
                Ok(Work::Nothing) => {}
                Ok(Work::Offer) => probers.push(peer),
                Ok(Work::Opening(hash, response)) => responses.push((peer, hash, response)),
                Ok(Work::BackhaulRequest(request)) => received.requests.push(request),
                Err(cause) => received.ignored.push((peer, cause)),
            }
        }
        if !responses.is_empty() {
            let hold = Hold::new(batch.len(), state, &self.config, step.now);
            let candidates = self.open(responses, hold, state, &mut received, step);
            self.conclude_handovers(candidates, hold, state, &mut received, step);
        }
        self.note_copies(&received.overtaken, step);

        // A new offer would overtake the reply, and the UE would start again: with a second request
        // to an AuC that is slow already, or without the handover's keys that the reply needs.
        probers.retain(|peer| !received.served.contains(peer));
        // Offers come last, so that no new one pushes out one that this batch answers.
        self.offers.anticipate(&probers, state, &self.pool, step);
        for peer in probers {
            let offered = self.offer(peer, state, step);
            received.ignored.extend(offered.err().map(|cause| (peer, cause)));
        }
        received
    }

    /// Does all that takes no public-key work. `room` is for attaches, and `None` without an AuC.
    fn sort<'a>(
        &mut self,
        peer: PeerId,
        message: &'a [u8],
        state: &State<S>,
        room: &mut Option<usize>,
        step: &mut Step<'_>,
    ) -> Result<Work<'a, S>> {
        let message = match MessageKind::of(message)? {
            MessageKind::Probe => match Probe::decode::<S>(message)? {
                Probe::Offer => return Ok(Work::Offer),
                Probe::Epoch(number) => {
                    MessageKind::Epoch.writer().put(&**state.trust.get(number)?).finish()
                }
                Probe::RecoveryKey => {
                    let key = state.recovery_key.as_ref().ok_or(Error::AucUnreachable)?;
                    MessageKind::RecoveryKey.writer().put(key).finish()
                }
            },
            MessageKind::Response => {
                let response = Response::parse::<S>(MessageKind::Response, message)?;
                let hash = response_hash(state.trust.domain(), message);
                let is_claimed = self.claim(peer, &hash, step);
                let is_attach = response.mode.is_attach();
                let is_relayed = is_attach && self.attaches.note_copy(&hash, peer);
                let repeated = self.replies.repeat(&hash, step.now);
                if is_claimed && repeated.is_err() {
                    return Ok(Work::Nothing);
                }
                match repeated? {
                    Some(reply) => reply,
                    None if !self.offers.is_open(&response.offer, step.now) => {
                        // A UE that attaches cannot tell a dead offer from a slow AuC, and waits
                        // seconds before it probes again. A new offer tells it which it is.
                        let is_owed_an_offer = is_attach
                            && !is_relayed
                            && self.attaches.has_paid_for_an_offer(peer, message.len(), step.now);
                        let unexpected = Error::Unexpected(Item::Response);
                        return is_owed_an_offer.then_some(Work::Offer).ok_or(unexpected);
                    }
                    None if is_attach => {
                        // The offer stays open, so a retransmission can still get through.
                        let room = room.as_mut().ok_or(Error::AucUnreachable)?;
                        let len = response_body_len::<S>(response.mode);
                        if message.len() != Response::radio_overhead::<S>() + len {
                            return Err(Error::Malformed(Item::Response));
                        } else if *room == 0 {
                            self.attaches.park(hash, peer, message, step);
                            return Ok(Work::Nothing);
                        }
                        *room -= 1;
                        return Ok(Work::Opening(hash, response));
                    }
                    None => return Ok(Work::Opening(hash, response)),
                }
            }
            MessageKind::Record => {
                let ack = self.sessions.receive(peer, message, step)?;
                return Ok(ack
                    .map(BackhaulRequest::Send)
                    .map_or(Work::Nothing, Work::BackhaulRequest));
            }
            _ => return Err(Error::Unexpected(Item::Message)),
        };
        step.emit(Action::Transmit { peer, message });
        Ok(Work::Nothing)
    }

    /// Opens the session of an M2, if it has one, to `peer`. Whoever sent the M2 first can pass the
    /// reply on, so every sender counts, also one that gets no reply from us.
    fn claim(&mut self, peer: PeerId, response: &Digest, step: &mut Step<'_>) -> bool {
        let session = self.replies.session(response, step.now);
        session.is_some_and(|id| self.sessions.claim(peer, id, step))
    }

    fn note_copies(&mut self, copies: &[(PeerId, Digest)], step: &mut Step<'_>) {
        for (peer, response) in copies {
            self.claim(*peer, response, step);
            self.attaches.note_copy(response, *peer);
        }
    }

    pub(super) fn offer(
        &mut self,
        peer: PeerId,
        state: &State<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let message = self.offers.offer(peer, state, &self.pool, step)?;
        step.emit(Action::Transmit { peer, message });
        Ok(())
    }

    pub(super) fn stock_offers(
        &mut self,
        count: usize,
        state: &State<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        self.offers.stock(count, state, &self.pool, step)
    }

    /// Decrypts each M2 and spends its offer, relays the attaches, serves the syncs and returns the
    /// handovers.
    fn open(
        &mut self,
        responses: Vec<(PeerId, Digest, Response<'_>)>,
        hold: Hold,
        state: &State<S>,
        received: &mut Received<S>,
        step: &mut Step<'_>,
    ) -> Vec<Candidate<S>> {
        let (offers, domain, now) = (&self.offers, state.trust.domain(), step.now);
        let opened = self.pool.map::<S, _, _>(responses, step.rng, |(peer, hash, response), _| {
            let opened = offers.open(&response, domain, now).map(|(opened, body)| {
                let body = match response.mode {
                    Mode::Initial => AttachBody::decode(body.expose()).map(Body::Attach),
                    Mode::Recovery => RecoveryBody::decode(body.expose()).map(Body::Recovery),
                    Mode::Sync => PageRequest::decode(body.expose()).map(Body::Sync),
                    _ => Presentation::decode(body.expose()).map(Body::Handover),
                };
                (opened, body)
            });
            (peer, hash, HandshakeId::of(response.message), opened)
        });

        let mut candidates = Vec::new();
        for (peer, response, id, opened) in opened {
            let spent =
                opened.and_then(|opened| self.offers.spend(&opened.0, now).map(|()| opened));
            let (Opened { schedule, signer, versions, .. }, body) = match spent {
                Ok(opened) => opened,
                Err(cause) => {
                    received.ignored.push((peer, cause));
                    received.overtaken.push((peer, response));
                    continue;
                }
            };
            self.key_log.record(id, &schedule);
            received.served.extend((schedule.mode != Mode::Sync).then_some(peer));
            let unanswered = Unanswered { peer, response, schedule, signer };
            match body {
                Ok(Body::Handover(presentation)) => {
                    candidates.push(Candidate { unanswered, versions, presentation });
                }
                Ok(Body::Attach(AttachBody { temporary_id, request })) => {
                    let m5 = self.attaches.relay(unanswered, now, |id, binding| {
                        ToAuc::Attach(Relayed { id, binding, temporary_id, request })
                    });
                    received.requests.push(BackhaulRequest::Send(m5));
                }
                Ok(Body::Recovery(RecoveryBody { concealed, request })) => {
                    let m5 = self.attaches.relay(unanswered, now, |id, binding| {
                        ToAuc::Recover(RelayedRecovery { id, binding, concealed, request })
                    });
                    received.requests.push(BackhaulRequest::Send(m5));
                }
                Ok(Body::Sync(request)) => {
                    let served = self.pages.serve(peer, &unanswered.schedule, request, state, step);
                    step.actions.extend(served.err().map(|fault| Event::Alarm(fault).into()));
                }
                Err(cause) => {
                    let reply = unanswered.reply(Err(cause), &self.config, step.rng);
                    self.send(reply, hold.due, step);
                }
            }
        }
        candidates
    }

    fn conclude_handovers(
        &mut self,
        candidates: Vec<Candidate<S>>,
        hold: Hold,
        state: &State<S>,
        received: &mut Received<S>,
        step: &mut Step<'_>,
    ) {
        if candidates.is_empty() {
            return;
        }
        let (config, now) = (&self.config, step.now);
        // If `due` has come, sending the first reply clears this again.
        self.replies.quiet_until = Some(hold.due);
        let judged = self.pool.share::<S, _, _>(candidates, step.rng, |share, rng| {
            judge(share, hold.updates_witnesses, state, config, now, rng)
        });
        for Judged { reply, gnb_is_behind } in judged {
            received.requests.extend(gnb_is_behind.then_some(BackhaulRequest::CatchUp));
            self.send(reply, hold.due, step);
        }
    }

    /// The M5s that the last input has made possible: those lost with a link, and those that waited
    /// for room.
    pub(super) fn resume(
        &mut self,
        relaying: bool,
        state: &State<S>,
        step: &mut Step<'_>,
    ) -> Vec<BackhaulRequest<S>> {
        let lost = self.attaches.resume(relaying, step.now).into_iter().map(BackhaulRequest::Send);
        let mut received = Received::new(lost.collect());
        let parked = self.attaches.unpark(step);
        let responses = parked.iter().filter_map(|(hash, peer, message)| {
            Some((*peer, *hash, Response::parse::<S>(MessageKind::Response, message).ok()?))
        });
        if !parked.is_empty() {
            let hold = Hold::new(parked.len(), state, &self.config, step.now);
            self.open(responses.collect(), hold, state, &mut received, step);
            self.note_copies(&received.overtaken, step);
        }
        for (peer, cause) in received.ignored {
            step.emit(Event::Ignored { peer, cause });
        }
        received.requests
    }

    /// Turns M6 into M7, unless the attach has timed out.
    pub(super) fn conclude_attach(&mut self, decision: Decision<S>, step: &mut Step<'_>) {
        let Decision { id, binding, tag, verdict } = decision;
        let (unanswered, arrived) = match self.attaches.answered(id, &binding, step.now) {
            Ok(Some(answered)) => answered,
            Ok(None) => return,
            Err(cause) => return step.emit(Event::Alarm(cause)),
        };
        let (response, copies) = (unanswered.response, self.attaches.take_copies(id));
        let (epoch, due) =
            (unanswered.signer.epoch, attach_due::<S>(arrived, &self.config, step.now));
        let accepted = match verdict {
            _ if epoch < self.floor => Err(Error::NoCertificate),
            Verdict::Accept(payload) => {
                let authorisation =
                    Authorisation { epoch, uid: None, tag: Some(tag), owed_ack: Some(id) };
                Ok(Acceptance { authorisation, payload })
            }
            Verdict::Retry(counter) if unanswered.schedule.mode == Mode::Recovery => {
                return self.send(unanswered.retry(counter, step.rng), due, step);
            }
            Verdict::Refuse(_) | Verdict::Retry(_) => Err(Error::Denied),
        };
        self.send(unanswered.reply(accepted, &self.config, step.rng), due, step);
        for peer in copies {
            self.claim(peer, &response, step);
        }
    }

    fn send(&mut self, reply: Result<Reply<S>>, due: Duration, step: &mut Step<'_>) {
        let Reply { peer, response, flow, message, opens } = match reply {
            Ok(reply) => reply,
            Err(fault) => return step.emit(Event::Alarm(fault)),
        };
        let mut opened = None;
        let event = match opens {
            Ok((session, keys)) => {
                let session = self.sessions.insert(Session { quiet_until: due, ..session }, step);
                opened = Some(session);
                Event::Admitted { peer, session, flow, keys }
            }
            Err(cause) => {
                if let Error::Conflicting(_) = cause {
                    step.emit(Event::Alarm(cause));
                }
                Event::Refused { peer, flow, cause }
            }
        };
        step.emit(event);
        self.replies.keep(response, (message.clone(), opened), due, step.now);
        self.replies.send(peer, message, due, step);
    }

    /// A record waits behind its session's reply.
    pub(super) fn send_data(
        &mut self,
        id: SessionId,
        data: &[u8],
        step: &mut Step<'_>,
    ) -> Result<()> {
        let (session, record) = self.sessions.seal(id, data, step.now)?;
        self.replies.send(session.peer, record, session.quiet_until, step);
        Ok(())
    }

    /// Ends whatever rested on a UID now revoked, or on an epoch now below `floor`.
    pub(super) fn enforce(&mut self, revoked: &[Uid<S>], floor: u32, step: &mut Step<'_>) {
        revoked.iter().for_each(|uid| self.sessions.revoke(uid, step));
        if floor > self.floor {
            self.floor = floor;
            self.offers.withdraw(floor);
            self.sessions.withdraw(floor, step);
        }
    }

    pub(super) fn expire(&mut self, step: &mut Step<'_>) {
        self.offers.expire(step.now);
        self.replies.expire(step);
        self.attaches.expire(step.now);
        self.sessions.expire(step);
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        earliest([
            self.offers.deadline(),
            self.replies.due(),
            self.replies.deadline(),
            self.attaches.deadline(),
            self.sessions.deadline(),
        ])
    }

    /// How many offers, replies and attaches the gNB holds.
    pub(super) fn table_sizes(&self) -> (usize, usize, usize) {
        (self.offers.len(), self.replies.len(), self.attaches.len())
    }
}
