//! The radio side of a gNB built from a stolen store.

use alloc::sync::Arc;
use alloc::vec::Vec;

use unihand_traits::{Digest, Kem, Rng, SanSig, SecretBytes, Suite, Validity};

use super::{CELL, Lab, domain, epoch_record};
use crate::codec::MessageKind;
use crate::error::Result;
use crate::gnb::State as GnbState;
use crate::ids::{GnbId, LogPosition, Refusal};
use crate::keys::{Schedule, Side};
use crate::testbed::UeHandle;
use crate::trust::{GnbSigner, Issued, Role};
use crate::types::{DecapsulationKey, EncapsulationKey, SignerKey, SigningKey};
use crate::ue::Goal;
use crate::wire::handshake::{Response, response_hash};
use crate::wire::radio::{Content, OfferBody, Probe, Verdict, response_body_len};

pub(crate) struct RogueGnb<S: Suite> {
    pub(crate) identity: SigningKey<S>,
    pub(crate) signer: GnbSigner<S>,
    /// What it advertises: the log versions that it had when it was stolen.
    versions: Vec<LogPosition>,
}

/// An M2 that the adversary has opened.
pub(crate) struct Call<S: Suite> {
    pub(crate) ue: UeHandle,
    pub(crate) offer: Vec<u8>,
    pub(crate) schedule: Schedule<S>,
    /// The hash of M2.
    pub(crate) response: Digest,
    pub(crate) body: SecretBytes,
}

impl<S: Suite> RogueGnb<S> {
    pub(crate) fn steal(lab: &mut Lab, gnb: GnbId) -> Self {
        let standing = GnbState::<S>::load(&lab.bed.cell(gnb).unwrap().store).unwrap();
        let versions = standing.tips();
        let signer = standing.signer.and_then(Arc::into_inner).unwrap();
        Self { identity: standing.identity, signer, versions }
    }

    /// Replaces its certificate with one on the same key, made by `issuer`.
    pub(crate) fn recertify(
        &mut self,
        lab: &mut Lab,
        issuer: &SignerKey<S>,
        role: Role,
        validity: Validity,
    ) {
        let GnbSigner { epoch, issued, key, endorsed } = &mut self.signer;
        let epoch = epoch_record::<S>(lab, *epoch);
        let (scope, id) = (epoch.scope(), issued.certificate.subject);
        let sanitizer = S::SanSig::sanitizer_public(key);
        *issued =
            Issued::new(issuer, scope, role, id, sanitizer, validity, &mut lab.bed.rng).unwrap();
        *endorsed = issued.accept(&S::SanSig::signer_public(issuer), scope, role, key).unwrap();
    }

    pub(crate) fn offer(&self, ek: EncapsulationKey<S>, issued: u64, rng: Rng<'_>) -> Vec<u8> {
        OfferBody::<S> { ek, issued, versions: self.versions.clone() }
            .sign(&self.signer, rng)
            .unwrap()
    }

    /// An offer dated now, and its secret.
    pub(crate) fn fresh_offer(&self, lab: &mut Lab) -> (Vec<u8>, DecapsulationKey<S>) {
        let (key, ek) = S::Kem::generate(&mut lab.bed.rng).unwrap();
        (self.offer(ek, lab.now(), &mut lab.bed.rng), key)
    }

    /// Makes `ue` an offer and opens its answer. An error is why the UE stayed silent.
    pub(crate) fn lure(&self, lab: &mut Lab, ue: UeHandle, goal: Goal) -> Result<Call<S>> {
        let (offer, key) = self.fresh_offer(lab);
        let mut message = lab.lure(ue, goal, &offer)?;
        if Probe::decode::<S>(&message) == Ok(Probe::RecoveryKey) {
            let key = lab.ask(CELL, &message).unwrap();
            lab.tell(ue, &key)?;
            message = lab.overhear().expect("the UE recovers");
        }
        let (domain, parsed) =
            (domain(lab), Response::parse::<S>(MessageKind::Response, &message).unwrap());
        let (schedule, body) =
            parsed.open(domain, &offer, &key, response_body_len::<S>(parsed.mode)).unwrap();
        Ok(Call { ue, offer, schedule, response: response_hash(domain, &message), body })
    }

    /// Whether `ue` would show its credential to this gNB, or why not.
    pub(crate) fn is_trusted_by(&self, lab: &mut Lab, ue: UeHandle) -> Result<()> {
        self.lure(lab, ue, Goal::Handover).map(drop)
    }

    /// Sends M3 or M7, and returns what the UE made of it.
    #[track_caller]
    pub(crate) fn reply(
        &self,
        lab: &mut Lab,
        call: &Call<S>,
        verdict: &Verdict,
    ) -> Result<Option<Refusal>> {
        let reply = self.seal(lab, call, verdict);
        lab.answer(call.ue, &reply)
    }

    /// Passes on a grant, and keeps the ACK that the UE sends for it.
    pub(crate) fn deliver_grant(&self, lab: &mut Lab, call: Call<S>, grant: Vec<u8>) -> Vec<u8> {
        let reply = self.seal(lab, &call, &Verdict::Accept(Some(grant)));
        assert_eq!(lab.answer(call.ue, &reply), Ok(None));
        let limit = lab.bed.config.max_records;
        let (mut channel, _) =
            call.schedule.finish(&call.response, &reply, Side::Upper, limit).unwrap();
        let record = channel.open(&lab.overhear().unwrap()).unwrap();
        let Ok(Content::Ack(ack)) = Content::decode(record.expose()) else { panic!("no ACK") };
        ack.to_vec()
    }

    pub(crate) fn seal(&self, lab: &mut Lab, call: &Call<S>, verdict: &Verdict) -> Vec<u8> {
        verdict.seal(&call.schedule, &call.response, &self.signer, &mut lab.bed.rng).unwrap()
    }
}
