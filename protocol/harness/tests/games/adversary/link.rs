//! Posing as either end of the link between a gNB and the AuC.

use unihand_traits::{Kem, Suite, Wire};

use super::{Adversary, Call};
use crate::codec::fields::Encoded;
use crate::codec::{Mode, RECORD_LIMIT};
use crate::keys::{Channel, Label, Side};
use crate::testbed::Party;
use crate::tests::games::challenger::{Kind, Sid};
use crate::wire::handshake::{Responder, Response, response_hash};
use crate::wire::link::{AucProof, LinkOffer, Relayed, ToAuc, ToGnb, seal_gnb_proof};
use crate::wire::radio::{AttachBody, Verdict};
use crate::{GnbId, Item, MessageKind};

impl<S: Suite> Adversary<S> {
    /// Sends the AuC L1 and L3 in the name of `gnb`.
    pub(crate) fn dial_auc(&mut self, gnb: GnbId) -> (Sid, Channel<S>) {
        let ((session, _), domain) = (self.game.create(Kind::Auc), self.game.epoch.domain);
        let (key, ek) = S::Kem::generate(&mut self.rng).unwrap();
        let offer = MessageKind::LinkOffer.writer().put(&LinkOffer::<S> { gnb, ek }).finish();
        let response = self.ask(session, &offer).expect("anyone gets L2");
        let parsed = Response::parse::<S>(MessageKind::LinkResponse, &response).unwrap();
        let (schedule, _) = parsed.open(domain, &offer, &key, AucProof::<S>::LEN).unwrap();
        let (hash, identity) =
            (response_hash(domain, &response), self.loot.key_of(Party::Gnb(gnb)));
        let reply = seal_gnb_proof(&schedule, &hash, &identity, &mut self.rng).unwrap();
        self.ask(session, &reply);
        (session, schedule.finish(&hash, &reply, Side::Lower, RECORD_LIMIT).unwrap().0)
    }

    /// Answers the L1 of `gnb` in the name of the AuC.
    pub(crate) fn pose_as_auc(&mut self, gnb: GnbId) -> Sid {
        let (session, sent) = self.game.create(Kind::Link(gnb));
        let Self { game, loot, rng, .. } = self;
        let reader = MessageKind::LinkOffer.reader(&sent[0], Item::Offer).unwrap();
        let (domain, ek) = (game.epoch.domain, reader.last::<LinkOffer<S>>().unwrap().ek);
        let responder = Responder::new(domain, &sent[0], &ek, Mode::Link, rng).unwrap();
        let signed = [responder.schedule.binding.bytes()];
        let signature =
            domain.sign(&loot.key_of(Party::Auc), Label::LinkAuc, &signed, rng).unwrap();
        let proof = AucProof::<S> { epoch: Encoded::of(&*game.epoch), signature };
        self.ask(session, &responder.seal(&proof.to_vec()).unwrap().1);
        session
    }

    /// Gets the AuC's verdict on a call, over a link of its own.
    pub(super) fn relay(&mut self, call: &Call<S>) -> Verdict {
        let (session, mut channel) = self.dial_auc(call.gnb);
        let AttachBody { temporary_id, request } = AttachBody::decode(call.body.expose()).unwrap();
        let binding = call.schedule.binding.clone();
        let relayed = ToAuc::Attach(Relayed { id: 1, binding, temporary_id, request });
        let answer = self.ask(session, &channel.seal(relayed.encode().expose()).unwrap());
        match ToGnb::<S>::decode(channel.open(&answer.unwrap()).unwrap().expose()) {
            Ok(ToGnb::Verdict { verdict, .. }) => verdict,
            _ => panic!("the AuC sent no M6"),
        }
    }
}
