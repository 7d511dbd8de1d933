//! What a gNB does on the radio: answer probes, and take each M2 to its M3 or M7.

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::{Digest, Suite, Wire};

use super::admission::{Admission, Examined, Memos, examine, refusal, settle};
use super::backhaul::Errand;
use super::offers::{Offers, Opened};
use super::sessions::{Session, Sessions};
use super::{Action, Event, Standing, Step};
use crate::config::Config;
use crate::error::{Error, Item, Result};
use crate::ids::{Flow, PeerId};
use crate::keys::{Schedule, Side};
use crate::table::Table;
use crate::time::earliest;
use crate::trust::GnbSigner;
use crate::types::Uid;
use crate::wire::MessageKind;
use crate::wire::handshake::{Mode, Response, response_hash};
use crate::wire::link::{Relayed, ToAuc};
use crate::wire::radio::{AttachBody, Probe, Verdict};

pub(super) struct Radio<S: Suite> {
    config: Config,
    offers: Offers<S>,
    /// By the hash of the M2 that each answers.
    replies: Table<Digest, Vec<u8>>,
    /// By the id of the M5 that each sent.
    attaches: Table<u64, Unanswered<S>>,
    relayed: u64,
    memos: Memos<S>,
    /// Handovers from the input being handled, which await [`conclude_handovers`](Self::conclude_handovers).
    examined: Vec<(Box<Unanswered<S>>, Examined<S>)>,
    /// The floor as last enforced.
    floor: u32,
    pub(super) sessions: Sessions<S>,
}

/// An M2 that decrypted and is owed a reply.
struct Unanswered<S: Suite> {
    peer: PeerId,
    response: Digest,
    schedule: Schedule<S>,
    signer: Arc<GnbSigner<S>>,
}

/// The grounds on which a UE is accepted, and what it is sent.
struct Acceptance<S: Suite> {
    payload: Option<Vec<u8>>,
    epoch: u32,
    uid: Option<Uid<S>>,
    owed_ack: Option<u64>,
}

impl<S: Suite> Radio<S> {
    pub(super) fn new(config: Config) -> Self {
        Self {
            offers: Offers::new(&config),
            replies: Table::new(config.max_handshakes),
            attaches: Table::new(config.max_handshakes),
            relayed: 0,
            memos: Table::new(config.max_known_certificates),
            examined: Vec::new(),
            floor: 0,
            sessions: Sessions::new(&config),
            config,
        }
    }

    /// The caller follows one or more of these with [`conclude_handovers`](Self::conclude_handovers).
    pub(super) fn receive(
        &mut self,
        peer: PeerId,
        message: &[u8],
        standing: &Standing<S>,
        linked: bool,
        step: &mut Step<'_>,
    ) -> Result<Option<Errand<S>>> {
        match MessageKind::of(message)? {
            MessageKind::Probe => match Probe::decode::<S>(message)? {
                Probe::Offer => self.offer(peer, standing, step)?,
                Probe::Epoch(number) => {
                    let epoch = &**standing.trust.get(number)?;
                    let message = MessageKind::Epoch.writer().put(epoch).finish();
                    step.emit(Action::Transmit { peer, message });
                }
            },
            MessageKind::Response => {
                return self.on_response(peer, message, standing, linked, step);
            }
            MessageKind::Record => {
                return Ok(self.sessions.receive(peer, message, step)?.map(Errand::Send));
            }
            _ => return Err(Error::Unexpected(Item::Message)),
        }
        Ok(None)
    }

    pub(super) fn offer(
        &mut self,
        peer: PeerId,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let message = self.offers.offer(peer, standing, step)?;
        step.emit(Action::Transmit { peer, message });
        Ok(())
    }

    pub(super) fn stock_offers(
        &mut self,
        count: usize,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        self.offers.stock(count, standing, step)
    }

    fn on_response(
        &mut self,
        peer: PeerId,
        message: &[u8],
        standing: &Standing<S>,
        linked: bool,
        step: &mut Step<'_>,
    ) -> Result<Option<Errand<S>>> {
        let domain = standing.trust.domain();
        let parsed = Response::parse::<S>(MessageKind::Response, message)?;
        let response = response_hash(domain, message);
        if let Some(reply) = self.replies.get(&response, step.now) {
            step.emit(Action::Transmit { peer, message: reply.clone() });
            return Ok(None);
        } else if parsed.mode == Mode::Initial && !linked {
            // The offer stays open, so a retransmission gets through if the link comes back.
            return Err(Error::AucUnreachable);
        }

        let opened = self.offers.redeem(&parsed, domain, step.now)?;
        let examined = (parsed.mode == Mode::Handover)
            .then(|| examine(&opened, standing, &mut self.memos, &self.config, step.now));
        let Opened { schedule, body, signer, .. } = opened;
        let unanswered = Unanswered { peer, response, schedule, signer };
        match examined {
            None => return Ok(self.relay(unanswered, body.expose(), step)),
            Some(Ok(examined)) => self.examined.push((Box::new(unanswered), examined)),
            Some(Err(cause)) => {
                if let Error::Conflicting(_) = cause {
                    step.emit(Event::Alarm(cause));
                }
                self.answer(unanswered, Err(cause), step);
            }
        }
        Ok(None)
    }

    /// Checks the witnesses of the handovers just received, all together, and sends each its M3.
    pub(super) fn conclude_handovers(
        &mut self,
        standing: &Standing<S>,
        step: &mut Step<'_>,
    ) -> Option<Errand<S>> {
        let mut behind = false;
        for (unanswered, admitted) in
            settle(core::mem::take(&mut self.examined), standing, step.rng)
        {
            let accepted = admitted.map(|Admission { epoch, uid, update, gnb_is_behind }| {
                behind |= gnb_is_behind;
                Acceptance {
                    payload: update.map(|update| update.to_vec()),
                    epoch,
                    uid,
                    owed_ack: None,
                }
            });
            self.answer(*unanswered, accepted, step);
        }
        behind.then_some(Errand::CatchUp)
    }

    /// Makes M5.
    fn relay(
        &mut self,
        unanswered: Unanswered<S>,
        body: &[u8],
        step: &mut Step<'_>,
    ) -> Option<Errand<S>> {
        match AttachBody::decode(body) {
            Ok(AttachBody { temporary_id, request }) => {
                self.relayed += 1;
                let (id, binding) = (self.relayed, unanswered.schedule.binding.clone());
                self.attaches.insert(id, unanswered, step.now.after(self.config.handshake_timeout));
                Some(Errand::Send(ToAuc::Attach(Relayed { id, binding, temporary_id, request })))
            }
            Err(cause) => {
                self.answer(unanswered, Err(cause), step);
                None
            }
        }
    }

    /// Turns M6 into M7, unless the attach has timed out.
    pub(super) fn conclude_attach(&mut self, id: u64, verdict: Verdict, step: &mut Step<'_>) {
        let Some(unanswered) = self.attaches.take(&id, step.now) else { return };
        let epoch = unanswered.signer.epoch;
        let accepted = match verdict {
            _ if epoch < self.floor => Err(Error::NoCertificate),
            Verdict::Accept(payload) => {
                Ok(Acceptance { payload, epoch, uid: None, owed_ack: Some(id) })
            }
            Verdict::Refuse(_) => Err(Error::Denied),
        };
        self.answer(*unanswered, accepted, step);
    }

    fn answer(
        &mut self,
        unanswered: Unanswered<S>,
        accepted: Result<Acceptance<S>>,
        step: &mut Step<'_>,
    ) {
        if let Err(fault) = self.try_answer(unanswered, accepted, step) {
            step.emit(Event::Alarm(fault));
        }
    }

    /// Sends M3 or M7. Only a backend's fault can stop it.
    fn try_answer(
        &mut self,
        Unanswered { peer, response, schedule, signer }: Unanswered<S>,
        mut accepted: Result<Acceptance<S>>,
        step: &mut Step<'_>,
    ) -> Result<()> {
        let verdict = match &mut accepted {
            Ok(acceptance) => Verdict::Accept(acceptance.payload.take()),
            Err(cause) => Verdict::Refuse(refusal(*cause)),
        };
        let message = verdict.seal(&schedule, &response, &signer, step.rng)?;
        let flow = if schedule.mode == Mode::Initial { Flow::Attach } else { Flow::Handover };
        let event = match accepted {
            Ok(Acceptance { epoch, uid, owed_ack, .. }) => {
                let (channel, keys) =
                    schedule.finish(&response, &message, Side::Upper, self.config.max_records)?;
                let session = Session { peer, channel, epoch, uid, owed_ack, confirmed: false };
                Event::Admitted { peer, session: self.sessions.insert(session, step), flow, keys }
            }
            Err(cause) => Event::Refused { peer, flow, cause },
        };
        self.replies.insert(
            response,
            message.clone(),
            step.now.after(self.config.handshake_timeout),
        );
        step.emit(event);
        step.emit(Action::Transmit { peer, message });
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
        self.replies.drop_expired(step.now);
        self.memos.drop_expired(step.now);
        self.attaches.drop_expired(step.now);
        self.sessions.expire(step);
    }

    pub(super) fn deadline(&self) -> Option<Duration> {
        earliest([
            self.offers.deadline(),
            self.replies.deadline(),
            self.memos.deadline(),
            self.attaches.deadline(),
            self.sessions.deadline(),
        ])
    }

    /// Offers, replies and attaches.
    pub(super) fn table_sizes(&self) -> (usize, usize, usize) {
        (self.offers.len(), self.replies.len(), self.attaches.len())
    }
}
