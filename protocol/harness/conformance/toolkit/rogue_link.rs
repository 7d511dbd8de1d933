//! The gNB's end of a link to the real AuC.

use alloc::vec::Vec;

use unihand_traits::{Kem, Suite, Wire};

use super::{Call, Lab, domain};
use crate::auc::{self, LinkId};
use crate::codec::fields::{Hash, random};
use crate::codec::{MessageKind, Nonce};
use crate::error::Result;
use crate::ids::GnbId;
use crate::keys::{Channel, Label, Schedule, Side};
use crate::types::SigningKey;
use crate::wire::handshake::{Response, response_hash, seal_reply};
use crate::wire::link::{AucProof, LinkOffer, Relayed, RelayedRecovery, ToAuc, ToGnb};
use crate::wire::radio::{AttachBody, RecoveryBody, Verdict};

/// A link after L2, which anyone can get this far.
pub(crate) struct Dialled<S: Suite> {
    pub(crate) id: LinkId,
    /// L2.
    pub(crate) response: Vec<u8>,
    pub(crate) proof: AucProof<S>,
    schedule: Schedule<S>,
}

/// A link that the AuC has accepted. It replaces the gNB's own.
pub(crate) struct RogueLink<S: Suite> {
    pub(crate) id: LinkId,
    pub(crate) binding: Hash<S>,
    pub(crate) channel: Channel<S>,
}

impl<S: Suite> Dialled<S> {
    pub(crate) fn new(lab: &mut Lab, gnb: GnbId) -> Self {
        let id = lab.rogue_link();
        lab.bed.tell_auc(auc::Input::LinkUp(id)).unwrap();
        let (key, ek) = S::Kem::generate(&mut lab.bed.rng).unwrap();
        let offer = MessageKind::LinkOffer.writer().put(&LinkOffer::<S> { gnb, ek }).finish();
        lab.tell_auc(id, &offer).unwrap();
        let response = lab.read_link(id).unwrap();
        let parsed = Response::parse::<S>(MessageKind::LinkResponse, &response).unwrap();
        let (schedule, body) = parsed.open(domain(lab), &offer, &key, AucProof::<S>::LEN).unwrap();
        Self { id, proof: Wire::decode(body.expose()).unwrap(), response, schedule }
    }

    /// Makes L3 with a signature under `label`, and the keys that would follow it.
    pub(crate) fn reply(
        self,
        lab: &mut Lab,
        key: &SigningKey<S>,
        label: Label,
    ) -> (Vec<u8>, RogueLink<S>) {
        let Self { id, response, schedule, .. } = self;
        let (rng, binding) = (&mut lab.bed.rng, schedule.binding.clone());
        let (response, n): (_, Nonce) = (response_hash(schedule.domain, &response), random(rng));
        let signature =
            schedule.domain.sign(key, label, &[binding.bytes(), &response, &n], rng).unwrap();
        let reply = seal_reply(&schedule, MessageKind::LinkReply, &n, &signature.to_vec()).unwrap();
        let (channel, _) =
            schedule.finish(&response, &reply, Side::Lower, lab.bed.config.max_records).unwrap();
        (reply, RogueLink { id, binding, channel })
    }
}

impl<S: Suite> RogueLink<S> {
    /// An error is why the AuC turned L3 down.
    pub(crate) fn open(lab: &mut Lab, gnb: GnbId, identity: &SigningKey<S>) -> Result<Self> {
        let (reply, link) = Dialled::new(lab, gnb).reply(lab, identity, Label::LinkGnb);
        lab.tell_auc(link.id, &reply).map(|()| link)
    }

    pub(crate) fn seal(&mut self, message: &ToAuc<S>) -> Vec<u8> {
        self.channel.seal(message.encode().expose()).unwrap()
    }

    /// Returns the AuC's answer, if it has one.
    pub(crate) fn request(
        &mut self,
        lab: &mut Lab,
        message: &ToAuc<S>,
    ) -> Result<Option<ToGnb<S>>> {
        let result = lab.tell_auc(self.id, &self.seal(message));
        let answer = lab.read_link(self.id).map(|record| self.channel.open(&record).unwrap());
        let answer = answer.map(|answer| ToGnb::decode(answer.expose()).unwrap());
        let refused =
            matches!(answer, None | Some(ToGnb::Verdict { verdict: Verdict::Refuse(_), .. }));
        assert!(result.is_ok() || refused, "the AuC served a request before it refused it");
        result.map(|()| answer)
    }

    /// Sends the request in `call` as M5, and returns A1 or why the AuC denied it.
    pub(crate) fn relay(&mut self, lab: &mut Lab, id: u64, call: &Call<S>) -> Result<Vec<u8>> {
        let AttachBody { temporary_id, request } = AttachBody::decode(call.body.expose()).unwrap();
        let relayed = Relayed { id, binding: call.schedule.binding.clone(), temporary_id, request };
        match self.request(lab, &ToAuc::Attach(relayed))? {
            Some(ToGnb::Verdict { verdict: Verdict::Accept(Some(grant)), .. }) => Ok(grant),
            _ => panic!("the AuC neither granted nor denied"),
        }
    }

    /// Sends the recovery in `call` as M5, and returns the AuC's verdict.
    pub(crate) fn recover(&mut self, lab: &mut Lab, id: u64, call: &Call<S>) -> Verdict {
        let RecoveryBody { concealed, request } = RecoveryBody::decode(call.body.expose()).unwrap();
        let binding = call.schedule.binding.clone();
        let relayed = ToAuc::Recover(RelayedRecovery { id, binding, concealed, request });
        lab.tell_auc(self.id, &self.seal(&relayed)).ok();
        loop {
            let answer = self.channel.open(&lab.read_link(self.id).unwrap()).unwrap();
            if let Ok(ToGnb::<S>::Verdict { verdict, .. }) = ToGnb::decode(answer.expose()) {
                return verdict;
            }
        }
    }

    /// Sends ACK''. An error is why the AuC dropped it.
    pub(crate) fn acknowledge(&mut self, lab: &mut Lab, id: u64, ack: &[u8]) -> Result<()> {
        self.request(lab, &ToAuc::Ack { id, ack: Wire::decode(ack).unwrap() }).map(drop)
    }
}
