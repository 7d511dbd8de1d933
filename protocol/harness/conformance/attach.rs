//! Forgery in initial authentication: of A0, of A1 and of the ACK.

use alloc::vec::Vec;

use unihand_traits::{Credential, Signature, Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Call, Lab, OTHER_CELL, RogueAuc, RogueGnb, RogueLink, RogueUe,
    is_subscriber_read, is_write,
};
use crate::codec::fields::{Encoded, TemporaryId};
use crate::error::Error::{Unauthentic, Unexpected};
use crate::error::{Item, Result};
use crate::testbed::Pending;
use crate::trust::MaybeWitnessed;
use crate::ue::Goal;
use crate::wire::initial::Grant;
use crate::wire::radio::{AttachBody, Verdict};

pub(super) fn request_with_stolen_k_i_alone<S: Suite>(lab: &mut Lab) {
    let before = lab.auc_records();
    for lacking in ["the identity key", "k_i", "pid"] {
        let [mut thief, other] = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue));
        match lacking {
            "the identity key" => thief.0.identity = other.0.identity,
            "k_i" => thief.0.secrets.key = other.0.secrets.key,
            _ => thief.0.secrets.pseudonym = other.0.secrets.pseudonym,
        }
        assert_eq!(thief.attach(lab, CELL), Err(Unauthentic(Item::Request)), "without {lacking}");
        assert_eq!(lab.auc_records(), before, "without {lacking}");
    }
    assert_eq!(RogueUe::<S>::steal(lab, ALICE).attach(lab, CELL), Ok(()));
}

pub(super) fn request_under_anothers_temporary_id<S: Suite>(lab: &mut Lab) {
    let (before, mut alice) = (lab.auc_records(), RogueUe::<S>::steal(lab, ALICE));
    let bobs = RogueUe::<S>::steal(lab, BOB).0.secrets.temporary_id;
    let own = core::mem::replace(&mut alice.0.secrets.temporary_id, bobs);
    assert_eq!(alice.attach(lab, CELL), Err(Unauthentic(Item::Request)));
    assert_eq!(lab.auc_records(), before);
    alice.0.secrets.temporary_id = own;
    assert_eq!(alice.attach(lab, CELL), Ok(()));
}

/// A UE has no say in its next `T_ID`. Here the attacker gets more than that: the AuC's generator
/// repeats the draw that it made for another subscriber.
pub(super) fn steer_onto_anothers_temporary_id(lab: &mut Lab) {
    let mut dice = None;
    let [bobs, alices] = [BOB, ALICE].map(|ue| {
        lab.start(ue, CELL, Goal::Attach);
        let read = lab.intercept(is_subscriber_read);
        let unused = lab.bed.rng.clone();
        lab.bed.rng = dice.get_or_insert(unused.clone()).clone();
        lab.pass(read);
        if ue == ALICE {
            lab.bed.rng = unused;
        }
        let Pending::AucWrite(commit) = lab.intercept(is_write) else {
            panic!("the AuC writes next")
        };
        let index = commit.changes.iter().find(|change| change.key.as_str().starts_with("tid/"));
        let index = index.unwrap().clone();
        lab.pass(Pending::AucWrite(commit));
        assert_eq!(lab.finish(ue), Ok(()));
        index
    });
    assert_eq!(alices.key, bobs.key, "the draw must depend on nothing that a UE sends");
    assert_eq!(lab.bed.auc_store.get(&bobs.key), bobs.value.as_ref());
    for ue in [BOB, ALICE] {
        assert_eq!(lab.attach(ue, CELL), Ok(()));
    }
}

/// The forger is even lent a genuine credential and witness: it lacks only the AuC's plain key.
pub(super) fn forge_a_grant_with_all_the_ues_secrets<S: Suite>(lab: &mut Lab) {
    let forger = |lab: &mut Lab| {
        RogueAuc::<S>::steal(lab).sign_with(RogueUe::<S>::steal(lab, ALICE).0.identity)
    };
    let mut auc = forger(lab);
    assert_eq!(grant(lab, &auc, &|_| {}), Err(Unauthentic(Item::Grant)));

    let identity = RogueUe::<S>::steal(lab, ALICE).0.identity;
    auc.found_epoch(lab, &identity, 1);
    assert_eq!(grant(lab, &auc, &|_| {}), Err(Unauthentic(Item::Epoch)));

    let auc = RogueAuc::<S>::steal(lab);
    assert_eq!(grant(lab, &auc, &|_| {}), Ok(()));
}

/// Storing either would leave the UE unable to hand over.
pub(super) fn grant_anothers_credential_or_witness<S: Suite>(lab: &mut Lab) {
    lab.make_witnesses_differ();
    let (auc, bobs) =
        (RogueAuc::<S>::steal(lab), RogueUe::<S>::steal(lab, BOB).0.credential.unwrap());
    let foreign = grant(lab, &auc, &|grant| grant.credential = bobs.issued.clone());
    assert_eq!(foreign, Err(Unauthentic(Item::Certificate)));
    match &bobs.witnessed.0 {
        Some(witnessed) => {
            let foreign = grant(lab, &auc, &|grant| grant.witnessed.0 = Some(witnessed.clone()));
            assert_eq!(foreign, Err(Unauthentic(Item::Witness)));
        }
        None => assert_eq!(MaybeWitnessed::<S>::LEN, 0),
    }
    assert_eq!(grant(lab, &auc, &|_| {}), Ok(()));
}

/// Answers Alice's attach with a grant that `auc` makes and `edit` changes.
#[track_caller]
fn grant<S: Suite>(lab: &mut Lab, auc: &RogueAuc<S>, edit: &dyn Fn(&mut Grant<S>)) -> Result<()> {
    let (gnb, mut alice) = (RogueGnb::<S>::steal(lab, CELL), RogueUe::<S>::steal(lab, ALICE));
    let call = gnb.lure(lab, ALICE, Goal::Attach).unwrap();
    let (binding, before) = (&call.schedule.binding, lab.ue_record(ALICE));
    let (run, sealed) =
        (alice.run(binding, CELL), AttachBody::decode(call.body.expose()).unwrap().request);
    let asked = run
        .open_request(&sealed, &S::Signature::verifying_key(&alice.0.identity))
        .and_then(|request| request.verify())
        .unwrap()
        .credential;

    let (validity, time) = (lab.ue_status(ALICE).validity.unwrap(), lab.now());
    let (issuer, scope, rng) = (&auc.keys.ue_issuer, auc.epoch.scope(), &mut lab.bed.rng);
    let credential =
        S::Credential::issue(issuer, scope, &asked, binding.bytes(), &alice.uid(), validity, rng);
    let mut grant = Grant {
        next_id: TemporaryId::random(rng),
        credential: credential.unwrap(),
        witnessed: MaybeWitnessed(alice.witnessed().take()),
        epoch: Encoded::of(&auc.epoch),
        time,
    };
    edit(&mut grant);
    let (grant, _) = run.seal_grant(&sealed, &grant, &auc.keys.auc, rng).unwrap();
    let result = gnb.reply(lab, &call, &Verdict::Accept(Some(grant.to_vec())));
    assert_eq!(lab.ue_record(ALICE) == before, result.is_err(), "only a good grant is stored");
    if result.is_err() {
        alice.unspend(lab, ALICE);
    }
    result.map(|refusal| assert_eq!(refusal, None))
}

/// Promoting a `T_ID` that the UE never received would lock it out.
pub(super) fn drop_m7_and_forge_the_ack_with_k_i<S: Suite>(lab: &mut Lab) {
    let (gnb, auc) = (RogueGnb::<S>::steal(lab, OTHER_CELL), RogueAuc::<S>::steal(lab));
    let mut link = RogueLink::<S>::open(lab, OTHER_CELL, &gnb.identity).unwrap();
    let alice = RogueUe::<S>::steal(lab, ALICE);
    for (id, key, expected) in
        [(1, &gnb.identity, Err(Unauthentic(Item::Ack))), (2, &alice.0.identity, Ok(()))]
    {
        alice.unspend(lab, ALICE);
        let call = gnb.lure(lab, ALICE, Goal::Attach).unwrap();
        let grant = link.relay(lab, id, &call).unwrap();
        let (run, before) = (alice.run(&call.schedule.binding, OTHER_CELL), lab.auc_records());
        let request = AttachBody::decode(call.body.expose()).unwrap().request;
        let opened = run.open_grant(&Wire::decode(&grant).unwrap()).unwrap();
        let (_, receipt) = run.verify_grant(&request, opened, &auc.epoch.keys.auc).unwrap();
        let ack = run.seal_ack(&receipt, key, &mut lab.bed.rng).unwrap();
        assert_eq!(link.acknowledge(lab, id, ack.bytes()), expected);
        assert_eq!(lab.auc_records() == before, expected.is_err());
    }
}

pub(super) fn deliver_an_old_ack_during_a_later_run<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, OTHER_CELL);
    let mut link = RogueLink::<S>::open(lab, OTHER_CELL, &gnb.identity).unwrap();
    let mut run = |lab: &mut Lab, id| -> (Call<S>, Vec<u8>) {
        let call = gnb.lure(lab, ALICE, Goal::Attach).unwrap();
        let grant = link.relay(lab, id, &call).unwrap();
        (call, grant)
    };
    let (call, grant) = run(lab, 1);
    let old = gnb.deliver_grant(lab, call, grant);
    // The UE has yet to get the next grant, so its `T_ID` must stay pending.
    let alice = RogueUe::<S>::steal(lab, ALICE);
    run(lab, 2);
    alice.unspend(lab, ALICE);
    let (call, grant) = run(lab, 3);

    let before = lab.auc_records();
    assert_eq!(link.acknowledge(lab, 2, &old), Err(Unauthentic(Item::Ack)));
    assert_eq!(link.acknowledge(lab, 1, &old), Ok(()));
    assert_eq!(link.acknowledge(lab, 1, &old), Err(Unexpected(Item::Ack)));
    assert_eq!(lab.auc_records(), before);

    let new = gnb.deliver_grant(lab, call, grant);
    assert_eq!(link.acknowledge(lab, 3, &new), Ok(()));
    assert_ne!(lab.auc_records(), before);
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
}
