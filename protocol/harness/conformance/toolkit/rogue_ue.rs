//! A UE built from a stolen record.

use alloc::vec::Vec;

use unihand_traits::{Credential, Rng, Suite, Validity};

use super::{Lab, domain};
use crate::codec::Mode;
use crate::codec::fields::Hash;
use crate::error::Result;
use crate::ids::GnbId;
use crate::keys::Schedule;
use crate::testbed::UeHandle;
use crate::trust::Witnessed;
use crate::types::{IssuerKey, Uid};
use crate::ue::State;
use crate::wire::handshake::Responder;
use crate::wire::initial::{AttachRun, Request};
use crate::wire::radio::{AttachBody, Offer};

/// Makes the body of M2 for a handshake.
type Body<'a, S> = &'a dyn Fn(&Schedule<S>, Rng<'_>) -> Vec<u8>;

pub(crate) struct RogueUe<S: Suite>(pub(crate) State<S>);

impl<S: Suite> RogueUe<S> {
    pub(crate) fn steal(lab: &Lab, ue: UeHandle) -> Self {
        Self(State::load(lab.ue_record(ue).expose()).unwrap())
    }

    pub(crate) fn uid(&self) -> Uid<S> {
        self.0.credential.as_ref().unwrap().uid().clone()
    }

    /// Has the real `ue` show this `T_ID` to its next handshake, even if it has shown it before. The
    /// AuC must cope with a UE that does.
    pub(crate) fn unspend(&self, lab: &mut Lab, ue: UeHandle) {
        let mut state = Self::steal(lab, ue).0;
        state.secrets.temporary_id = self.0.secrets.temporary_id.clone();
        lab.bed.phones[ue.0].record = state.save();
        lab.restart_ue(ue);
    }

    /// The head and witness that it presents. A list has none.
    pub(crate) fn witnessed(&mut self) -> &mut Option<Witnessed<S>> {
        &mut self.0.credential.as_mut().unwrap().witnessed.0
    }

    /// Replaces its credential with one for the same UID, made by `issuer`.
    pub(crate) fn reissue(&mut self, issuer: &IssuerKey<S>, validity: Validity, rng: Rng<'_>) {
        let uid = self.uid();
        let credential = self.0.credential.as_mut().unwrap();
        let (scope, public) = (credential.epoch.scope(), S::Credential::issuer_public(issuer));
        let (key, request) = S::Credential::request(&[], rng).unwrap();
        let issued =
            S::Credential::issue(issuer, scope, &request, &[], &uid, validity, rng).unwrap();
        credential.held = S::Credential::accept(&public, scope, &key, &issued).unwrap();
        (*credential.key, credential.issued) = (key, issued);
    }

    /// The body of a handover's M2.
    pub(crate) fn present(&self, schedule: &Schedule<S>, rng: Rng<'_>) -> Vec<u8> {
        let presentation = self.0.credential.as_ref().unwrap().present(schedule, rng).unwrap();
        presentation.encode().expose().to_vec()
    }

    /// A handover's M2 for a fresh offer from `gnb`.
    pub(crate) fn response(&self, lab: &mut Lab, gnb: GnbId) -> Vec<u8> {
        response_with(lab, gnb, Mode::Handover, &|schedule, rng| self.present(schedule, rng))
    }

    /// Whether `gnb` admits it, or why not.
    #[track_caller]
    pub(crate) fn hand_over(&self, lab: &mut Lab, gnb: GnbId) -> Result<()> {
        hand_over_with(lab, gnb, &|schedule, rng| self.present(schedule, rng))
    }

    /// Whether the AuC grants its request through `gnb`, or why not.
    #[track_caller]
    pub(crate) fn attach(&mut self, lab: &mut Lab, gnb: GnbId) -> Result<()> {
        self.0.counter += 1;
        let State { secrets, identity, counter, .. } = &self.0;
        let response = response_with::<S>(lab, gnb, Mode::Initial, &|schedule, rng| {
            let (_, credential) = S::Credential::request(schedule.binding.bytes(), rng).unwrap();
            let request =
                Request { pseudonym: secrets.pseudonym.clone(), counter: *counter, credential };
            let request =
                self.run(&schedule.binding, gnb).seal_request(&request, identity, rng).unwrap();
            let body = AttachBody { temporary_id: secrets.temporary_id.clone(), request };
            body.encode().expose().to_vec()
        });
        lab.ask(gnb, &response).unwrap();
        lab.at_auc()
    }

    /// The keys that `k_i` gives for one attach.
    pub(crate) fn run(&self, binding: &Hash<S>, gnb: GnbId) -> AttachRun<S> {
        let (domain, secrets) = (self.0.trust.domain(), &self.0.secrets);
        AttachRun::new(domain, &secrets.key, binding.clone(), gnb, secrets.temporary_id.clone())
            .unwrap()
    }
}

/// Encapsulates to an offer, without checking it.
pub(crate) fn respond<S: Suite>(lab: &Lab, offer: &[u8], mode: Mode, rng: Rng<'_>) -> Responder<S> {
    let ek = Offer::<S>::parse(offer).unwrap().body.ek;
    Responder::new(domain(lab), offer, &ek, mode, rng).unwrap()
}

/// Whether `gnb` admits a handover with this body, or why not.
#[track_caller]
pub(crate) fn hand_over_with<S: Suite>(lab: &mut Lab, gnb: GnbId, body: Body<'_, S>) -> Result<()> {
    let response = response_with(lab, gnb, Mode::Handover, body);
    lab.ask(gnb, &response)?;
    lab.at_gnb()
}

fn response_with<S: Suite>(lab: &mut Lab, gnb: GnbId, mode: Mode, body: Body<'_, S>) -> Vec<u8> {
    let offer = lab.offer_of(gnb);
    let ek = Offer::<S>::parse(&offer).unwrap().body.ek;
    let responder = Responder::new(domain(lab), &offer, &ek, mode, &mut lab.bed.rng).unwrap();
    let body = body(&responder.schedule, &mut lab.bed.rng);
    responder.seal(&body).unwrap().1
}
