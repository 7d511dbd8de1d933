//! Posing as a gNB, and as the AuC behind it, to a UE.

use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Credential, Kem, SecretBytes, Suite, Wire};

use super::{Adversary, Recording};
use crate::codec::fields::{Encoded, SecretArray};
use crate::codec::{Mode, Reader};
use crate::keys::Schedule;
use crate::testbed::{Party, UeHandle};
use crate::tests::games::challenger::Sid;
use crate::trust::GnbSigner;
use crate::types::Opening;
use crate::wire::handshake::{Response, open_reply, response_hash};
use crate::wire::initial::{AttachRun, Grant};
use crate::wire::radio::{AttachBody, OfferBody, Verdict, response_body_len};
use crate::{Error, GnbId, Item, MessageKind};

/// An M2 that the adversary has opened, and can answer.
pub(crate) struct Call<S: Suite> {
    pub(crate) body: SecretBytes,
    pub(super) schedule: Schedule<S>,
    pub(super) gnb: GnbId,
    session: Sid,
    response: Vec<u8>,
    signer: Arc<GnbSigner<S>>,
}

impl<S: Suite> Adversary<S> {
    /// Makes a UE session an offer in the name of `gnb`. `None` if it stays silent.
    pub(crate) fn lure(&mut self, session: Sid, gnb: GnbId) -> Option<Call<S>> {
        let signer = self.loot.signer(gnb, &self.game.epoch, &mut self.rng);
        let (key, ek) = S::Kem::generate(&mut self.rng).unwrap();
        let body = OfferBody::<S> { ek, issued: self.game.now(), versions: Vec::new() };
        let offer = body.sign(&signer, &mut self.rng).unwrap();
        let response = self.ask(session, &offer)?;
        let parsed = Response::parse::<S>(MessageKind::Response, &response).unwrap();
        let len = response_body_len::<S>(parsed.mode);
        let (schedule, body) = parsed.open(self.game.epoch.domain, &offer, &key, len).unwrap();
        Some(Call { body, schedule, gnb, session, response, signer })
    }

    /// Takes the place of `gnb` in a recording that is held at its reply, and reads that reply.
    pub(crate) fn take_over(&mut self, recording: &Recording, gnb: GnbId) -> (Call<S>, Verdict) {
        let (schedule, body) = self.crack(recording).expect("the state opens M2");
        let [response, reply] =
            [Recording::RESPONSE, Recording::REPLY].map(|at| recording.messages[at].clone());
        let len = Verdict::len::<S>(schedule.mode) + Opening::<S>::LEN;
        let (_, result) = open_reply(&schedule, MessageKind::Reply, &reply, len).unwrap();
        let mut reader = Reader::new(result.expose(), Error::Malformed(Item::Reply));
        let verdict = Verdict::read::<S>(&mut reader, schedule.mode).unwrap();
        let signer = self.loot.signer(gnb, &self.game.epoch, &mut self.rng);
        (Call { body, schedule, gnb, session: recording.ue, response, signer }, verdict)
    }

    /// Accepts a call from `ue`. For an attach it asks the AuC if it can open a link.
    pub(crate) fn admit(&mut self, call: Call<S>, ue: UeHandle) {
        let verdict = match call.schedule.mode {
            Mode::Initial if self.loot.has_keys_of(Party::Gnb(call.gnb)) => self.relay(&call),
            Mode::Initial => self.forge_grant(&call, ue),
            _ => Verdict::Accept(None),
        };
        self.reply(call, &verdict);
    }

    /// Sends M3 or M7, and works out the session key.
    pub(crate) fn reply(&mut self, call: Call<S>, verdict: &Verdict) {
        let Call { schedule, session, response, signer, .. } = call;
        let hash = response_hash(schedule.domain, &response);
        let reply = verdict.seal(&schedule, &hash, &signer, &mut self.rng).unwrap();
        self.ask(session, &reply);
        self.derive_key(schedule, &response, &reply);
    }

    /// Makes A1 for `ue`, with the UID and witness of some stolen credential.
    pub(crate) fn forge_grant(&mut self, call: &Call<S>, ue: UeHandle) -> Verdict {
        let Self { game, loot, rng, .. } = self;
        let AttachBody { temporary_id, request } = AttachBody::decode(call.body.expose()).unwrap();
        let (key, binding) = (loot.shared_with(ue, rng).0.key, &call.schedule.binding);
        let run = AttachRun::new(game.epoch.domain, &key, binding.clone(), call.gnb, temporary_id);
        let run = run.unwrap();
        let asked = match run
            .open_request(&request, &game.identities[ue.0])
            .and_then(|opened| opened.verify())
        {
            Ok(request) => request.credential,
            Err(_) => S::Credential::request(binding.bytes(), rng).unwrap().1,
        };

        let substitute = loot.key_of(Party::Auc);
        let issuer = loot.auc.as_ref().map_or(&substitute, |keys| &keys.ue_issuer);
        let model = loot.phones[0].1.credential.as_ref().unwrap();
        let (scope, validity) = (game.epoch.scope(), game.epoch.terms.validity());
        let credential = S::Credential::issue(
            issuer,
            scope,
            &asked,
            binding.bytes(),
            model.uid(),
            validity,
            rng,
        );
        let grant = Grant {
            next_id: SecretArray::random(rng),
            credential: credential.unwrap(),
            witnessed: Wire::decode(&model.witnessed.to_vec()).unwrap(),
            epoch: Encoded::of(&*game.epoch),
            time: game.now(),
        };
        let (sealed, _) = run.seal_grant(&request, &grant, &loot.key_of(Party::Auc), rng).unwrap();
        Verdict::Accept(Some(sealed.bytes().to_vec()))
    }
}
