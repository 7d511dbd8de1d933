//! What a gNB does on the radio: answer probes, and take each M2 to its M3 or M7.
//!
//! A batch goes through stages. Those with public-key work only read the gNB's tables, and so can
//! be shared among threads; those between them run in the order of arrival.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Digest, SecretBytes, Suite};

use super::admission::{Candidate, Judged, judge};
use super::attaches::Attaches;
use super::backhaul::{Decision, Errand};
use super::offers::{Offers, Opened};
use super::replies::{Replies, attach_due, handover_due};
use super::reply::{Acceptance, Reply, Unanswered};
use super::sessions::{Grounds, Session, Sessions};
use super::sync::PageServer;
use super::{Action, Event, SessionId, Standing, Step};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::PeerId;
use crate::key_log::Recorder;
use crate::time::{Time, earliest};
use crate::types::Uid;
use crate::wire::MessageKind;
use crate::wire::handshake::{Mode, Response, response_hash};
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
    pub(super) errands: Vec<Errand<S>>,
    pub(super) ignored: Vec<(PeerId, Error)>,
}

/// What a message needs, beyond what was done on sight.
enum Need<'a, S: Suite> {
    Nothing,
    Offer,
    Opening(Digest, Response<'a>),
    Errand(Errand<S>),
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
        standing: &Standing<S>,
        linked: bool,
        step: &mut Step<'_>,
    ) -> Received<S> {
        let mut received = Received { errands: Vec::new(), ignored: Vec::new() };
        let (mut probers, mut responses) = (Vec::new(), Vec::new());
        let mut room = linked.then(|| self.attaches.room());
        for &(peer, message) in batch {
            match self.sort(peer, message, standing, &mut room, step) {
                Ok(Need::Nothing) => {}
                Ok(Need::Offer) => probers.push(peer),
                Ok(Need::Opening(hash, response)) => responses.push((peer, hash, response)),
                Ok(Need::Errand(errand)) => received.errands.push(errand),
                Err(cause) => received.ignored.push((peer, cause)),
            }
        }
        let candidates = self.open(responses, standing, &mut received, step);
        self.conclude_handovers(candidates, standing, &mut received, step);

        // Last, so that no new offer pushes out one that this batch answers.
        self.offers.anticipate(&probers, standing, &self.pool, step);
        for peer in probers {
            let offered = self.offer(peer, standing, step);
            received.ignored.extend(offered.err().map(|cause| (peer, cause)));
        }
        received
    }

    /// Does all that takes no public-key work. `room` is for attaches, and `None` without an AuC.
    fn sort<'a>(
        &mut self,
        peer: PeerId,
        message: &'a [u8],
        standing: &Standing<S>,
        room: &mut Option<usize>,
        step: &mut Step<'_>,
    ) -> Result<Need<'a, S>> {
        let message = match MessageKind::of(message)? {
            MessageKind::Probe => match Probe::decode::<S>(message)? {
                Probe::Offer => return Ok(Need::Offer),
                Probe::Epoch(number) => {
                    MessageKind::Epoch.writer().put(&**standing.trust.get(number)?).finish()
                }
                Probe::RecoveryKey => {
                    let key = standing.recovery_key.as_ref().ok_or(Error::AucUnreachable)?;
                    MessageKind::RecoveryKey.writer().put(key).finish()
                }
            },
            MessageKind::Response => {
                let response = Response::parse::<S>(MessageKind::Response, message)?;
                let hash = response_hash(standing.trust.domain(), message);
                match self.replies.repeat(&hash, step.now)? {
                    Some((reply, session)) => {
                        session.into_iter().for_each(|id| self.sessions.claim(peer, id, step));
                        reply
                    }
                    None if !self.offers.is_open(&response.offer, step.now) => {
                        return Err(Error::Unexpected(Item::Response));
                    }
                    None if response.mode.is_attach() => {
                        // The offer stays open, so a retransmission can still get through.
                        let room = room.as_mut().ok_or(Error::AucUnreachable)?;
                        let len = response_body_len::<S>(response.mode);
                        if message.len() != Response::radio_overhead::<S>() + len {
                            return Err(Error::Malformed(Item::Response));
                        } else if *room == 0 {
                            self.attaches.park(hash, peer, message, step);
                            return Ok(Need::Nothing);
                        }
                        *room -= 1;
                        return Ok(Need::Opening(hash, response));
                    }
                    None => return Ok(Need::Opening(hash, response)),
                }
            }
            MessageKind::Record => {
                let ack = self.sessions.receive(peer, message, step)?;
                return Ok(ack.map(Errand::Send).map_or(Need::Nothing, Need::Errand));
            }
            _ => return Err(Error::Unexpected(Item::Message)),
        };
        step.emit(Action::Transmit { peer, message });
        Ok(Need::Nothing)
    }

    pub(super) fn offer(
        &mut self,
        peer: PeerId,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let message = self.offers.offer(peer, standing, &self.pool, step)?;
        step.emit(Action::Transmit { peer, message });
        Ok(())
    }

    pub(super) fn stock_offers(
        &mut self,
        count: usize,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        self.offers.stock(count, standing, &self.pool, step)
    }

    /// Decrypts each M2 and spends its offer, relays the attaches, serves the syncs and returns the
    /// handovers.
    fn open(
        &mut self,
        responses: Vec<(PeerId, Digest, Response<'_>)>,
        standing: &Standing<S>,
        received: &mut Received<S>,
        step: &mut Step<'_>,
    ) -> Vec<Candidate<S>> {
        let (offers, domain, now) = (&self.offers, standing.trust.domain(), step.now);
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
            (peer, hash, response.id(), opened)
        });

        let mut candidates = Vec::new();
        for (peer, response, id, opened) in opened {
            let spent =
                opened.and_then(|opened| self.offers.spend(&opened.0, now).map(|()| opened));
            let (Opened { schedule, signer, versions, .. }, body) = match spent {
                Ok(opened) => opened,
                Err(cause) => {
                    received.ignored.push((peer, cause));
                    continue;
                }
            };
            self.key_log.record(id, &schedule);
            let unanswered = Unanswered { peer, response, schedule, signer };
            match body {
                Ok(Body::Handover(presentation)) => {
                    candidates.push(Candidate { unanswered, versions, presentation });
                }
                Ok(Body::Attach(AttachBody { temporary_id, request })) => {
                    let m5 = self.attaches.relay(unanswered, now, |id, binding| {
                        ToAuc::Attach(Relayed { id, binding, temporary_id, request })
                    });
                    received.errands.push(Errand::Send(m5));
                }
                Ok(Body::Recovery(RecoveryBody { concealed, request })) => {
                    let m5 = self.attaches.relay(unanswered, now, |id, binding| {
                        ToAuc::Recover(RelayedRecovery { id, binding, concealed, request })
                    });
                    received.errands.push(Errand::Send(m5));
                }
                Ok(Body::Sync(request)) => {
                    let served =
                        self.pages.serve(peer, &unanswered.schedule, request, standing, step);
                    step.actions.extend(served.err().map(|fault| Event::Alarm(fault).into()));
                }
                Err(cause) => {
                    let reply = unanswered.reply(Err(cause), &self.config, step.rng);
                    self.send(reply, handover_due(standing, &self.config, now), step);
                }
            }
        }
        candidates
    }

    /// The body of a handover's M2, if its offer is open.
    pub(super) fn disclosed(
        &self,
        message: &[u8],
        standing: &Standing<S>,
        now: Time,
    ) -> Option<SecretBytes> {
        let response = Response::parse::<S>(MessageKind::Response, message).ok();
        let response = response.filter(|response| response.mode == Mode::Handover)?;
        self.offers.open(&response, standing.trust.domain(), now).ok().map(|(_, body)| body)
    }

    fn conclude_handovers(
        &mut self,
        candidates: Vec<Candidate<S>>,
        standing: &Standing<S>,
        received: &mut Received<S>,
        step: &mut Step<'_>,
    ) {
        if candidates.is_empty() {
            return;
        }
        let (config, now) = (&self.config, step.now);
        let due = handover_due(standing, config, now);
        let judged = self.pool.share::<S, _, _>(candidates, step.rng, |share, rng| {
            judge(share, standing, config, now, rng)
        });
        for Judged { reply, gnb_is_behind } in judged {
            received.errands.extend(gnb_is_behind.then_some(Errand::CatchUp));
            self.send(reply, due, step);
        }
    }

    /// The M5s that the last input has made possible: those lost with a link, and those that waited
    /// for room.
    pub(super) fn resume(
        &mut self,
        relaying: bool,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Vec<Errand<S>> {
        let lost = self.attaches.resume(relaying, step.now).into_iter().map(Errand::Send);
        let mut received = Received { errands: lost.collect(), ignored: Vec::new() };
        let parked = self.attaches.unpark(step);
        let responses = parked.iter().filter_map(|(hash, peer, message)| {
            Some((*peer, *hash, Response::parse::<S>(MessageKind::Response, message).ok()?))
        });
        if !parked.is_empty() {
            self.open(responses.collect(), standing, &mut received, step);
        }
        for (peer, cause) in received.ignored {
            step.emit(Event::Ignored { peer, cause });
        }
        received.errands
    }

    /// Turns M6 into M7, unless the attach has timed out.
    pub(super) fn conclude_attach(&mut self, decision: Decision<S>, step: &mut Step<'_>) {
        let Decision { id, binding, tag, verdict } = decision;
        let (unanswered, arrived) = match self.attaches.answered(id, &binding, step.now) {
            Ok(Some(answered)) => answered,
            Ok(None) => return,
            Err(cause) => return step.emit(Event::Alarm(cause)),
        };
        let (epoch, due) =
            (unanswered.signer.epoch, attach_due::<S>(arrived, &self.config, step.now));
        let accepted = match verdict {
            _ if epoch < self.floor => Err(Error::NoCertificate),
            Verdict::Accept(payload) => {
                let grounds = Grounds { epoch, uid: None, tag: Some(tag), owed_ack: Some(id) };
                Ok(Acceptance { grounds, payload })
            }
            Verdict::Retry(counter) if unanswered.schedule.mode == Mode::Recovery => {
                return self.send(unanswered.retry(counter, step.rng), due, step);
            }
            Verdict::Refuse(_) | Verdict::Retry(_) => Err(Error::Denied),
        };
        self.send(unanswered.reply(accepted, &self.config, step.rng), due, step);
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

    /// Offers, replies and attaches.
    pub(super) fn table_sizes(&self) -> (usize, usize, usize) {
        (self.offers.len(), self.replies.len(), self.attaches.len())
    }
}
