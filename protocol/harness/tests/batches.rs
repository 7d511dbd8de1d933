//! Handovers that are checked together.

use unihand_traits::Wire;

use super::faults::crash;
use super::suites::Toy;
use super::*;
use crate::testbed::Party;
use crate::ue::{Goal, State};
use crate::{Item, PeerId};

/// Runs one handover for each UE, with all their M2s in one batch.
fn batch(net: &mut Testbed, ues: &[UeHandle]) -> Vec<Outcome> {
    let responses: Vec<_> = (ues.iter())
        .map(|ue| {
            net.start(*ue, AWAY, Goal::Handover).unwrap();
            hold(net, is(MessageKind::Response))
        })
        .collect();
    net.pending.extend(responses);
    net.step_batch(AWAY).unwrap();
    ues.iter().map(|ue| net.finish(*ue).unwrap()).collect()
}

pub(super) fn rewrite(net: &mut Testbed, ue: UeHandle, change: impl FnOnce(&mut State<Toy>)) {
    let record = &mut net.phone(ue).unwrap().record;
    let mut state = State::load(record.expose()).unwrap();
    change(&mut state);
    *record = state.save();
    crash(net, Party::Ue(ue), 0);
}

#[test]
fn a_bad_witness_neither_passes_nor_fails_the_others() {
    for bad in [&[][..], &[1], &[7, 8], &[19], &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]] {
        let (mut net, first) = toy_network();
        let ues: Vec<_> =
            [first].into_iter().chain((1..20).map(|_| attached_ue(&mut net))).collect();
        let donor = State::<Toy>::load(net.phone(first).unwrap().record.expose()).unwrap();
        let foreign = donor.credential.unwrap().witnessed.to_vec();
        for index in bad {
            rewrite(&mut net, ues[*index], |state| {
                state.credential.as_mut().unwrap().witnessed = Wire::decode(&foreign).unwrap();
            });
        }
        net.revoke_strangers(2).unwrap();
        for (index, outcome) in batch(&mut net, &ues).into_iter().enumerate() {
            if bad.contains(&index) {
                assert_eq!(outcome, DENIED);
                assert_eq!(refused_for(&net), Some(Error::Unauthentic(Item::Witness)));
            } else {
                assert!(outcome.is_accepted(), "{index} among {bad:?}");
                assert!(matches!(outcome, Outcome::Accepted { witness_updated: true, .. }));
            }
        }
    }
}

#[test]
fn a_batch_may_mix_epochs_revoked_ues_and_garbage() {
    let (mut net, old) = toy_network();
    let revoked = attached_ue(&mut net);
    net.revoke(revoked).unwrap();
    let terms = net.newest_epoch().after_compromise(net.now.unix);
    net.publish_epoch(crate::EpochTerms { floor: 1, ..terms }).unwrap();
    let new = attached_ue(&mut net);
    let accepted: Vec<_> =
        batch(&mut net, &[old, new, revoked]).iter().map(Outcome::is_accepted).collect();
    assert_eq!(accepted, [true, true, false]);

    net.start(old, AWAY, Goal::Handover).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    let response = (old.peer(), &bytes(&response).unwrap()[..]);
    net.tell_gnb(AWAY, gnb::Input::RadioBatch(&[(PeerId(9), b"\x01"), response, response]))
        .unwrap();
    assert_accepted(net.finish(old));
    assert_eq!(
        gnb_events(&net).filter(|event| matches!(event, gnb::Event::Ignored { .. })).count(),
        2
    );
}

#[test]
fn a_returning_ue_is_still_checked_for_expiry_and_revocation() {
    let (mut net, ue) = network::<Toy>(|config| config.session_lifetime = 30 * DAY);
    let other = attached_ue(&mut net);
    for ue in [ue, ue, other, other] {
        assert_accepted(net.handover(ue, AWAY));
    }
    net.revoke(other).unwrap();
    assert_eq!(net.handover(other, AWAY), Ok(DENIED));
    net.advance(7 * DAY);
    assert_eq!(net.handover(ue, AWAY), Ok(REAUTHENTICATE));
}

#[test]
fn no_altered_proof_verifies() {
    use unihand_traits::{Credential, Error as Refused};
    type Certified = <Toy as Suite>::Credential;

    let (mut net, ue) = toy_network();
    let state = State::<Toy>::load(net.phone(ue).unwrap().record.expose()).unwrap();
    let held = state.credential.unwrap();
    let claim = held.witnessed.0.as_ref().unwrap().claim(held.uid());
    let prepared = Certified::prepare(&held.key, &held.held, Some(&claim), &mut net.rng).unwrap();
    let proof = Certified::present(&held.key, &held.held, prepared, b"cb", &mut net.rng).unwrap();

    let verify = |proof: &_, binding: &[u8]| {
        let (issuer, scope) = (&held.epoch.keys.ue_issuer, held.epoch.scope());
        Certified::verify(issuer, scope, Some(&claim.value), proof, binding).map(drop)
    };
    assert_eq!(verify(&proof, b"cb"), Ok(()));
    assert_eq!(verify(&proof, b"other"), Err(Refused::Invalid));
    for at in 0..proof.to_vec().len() {
        let mut altered = proof.to_vec();
        altered[at] ^= 1;
        assert!(
            Wire::decode(&altered).and_then(|altered| verify(&altered, b"cb")).is_err(),
            "{at}"
        );
    }
    assert_eq!(verify(&proof, b"cb"), Ok(()));
}

#[test]
fn a_ue_that_knows_a_cell_still_refuses_any_altered_offer() {
    let (mut net, ue) = toy_network();
    net.start(ue, HOME, Goal::Handover).unwrap();
    let offer = hold(&mut net, is(MessageKind::Offer));
    for at in 0..bytes(&offer).unwrap().len() {
        let mut message = bytes(&offer).unwrap().clone();
        message[at] ^= 1;
        net.deliver(Pending::Downlink { gnb: HOME, ue, message }).ok();
        assert!(!net.pending.drain(..).any(|sent| is(MessageKind::Response)(&sent)), "{at}");
    }
    net.deliver(offer).unwrap();
    assert_accepted(net.finish(ue));
}
