//! Attacks on a credential that hides its holder: by a revoked UE, and by cells that want to know
//! who is calling.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use unihand_traits::{Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Lab, OTHER_CELL, RogueGnb, RogueUe, hand_over_with, published,
};
use super::witnesses::overlays;
use crate::auc::Command;
use crate::codec::{MessageKind, Mode};
use crate::error::Error::{Expired, Revoked, Unauthentic, Unexpected};
use crate::error::Item;
use crate::ids::Refusal;
use crate::testbed::Pending;
use crate::time::{DAY, midnight};
use crate::trust::Witnessed;
use crate::types::{CredentialProof, SignatureOf, Witness};
use crate::ue::{self, Goal};
use crate::wire::radio::Verdict;

/// Its witness holds at the old head, and nothing that is published holds at the new one.
pub(super) fn prove_against_an_old_head_once_revoked<S: Suite>(lab: &mut Lab) {
    let mut alice = RogueUe::<S>::steal(lab, ALICE);
    assert_eq!(alice.hand_over(lab, CELL), Ok(()));
    lab.bed.revoke(ALICE).unwrap();
    assert_eq!(alice.hand_over(lab, CELL), Err(Unauthentic(Item::Certificate)));

    lab.hand_over(BOB, CELL).unwrap();
    let mut bob = RogueUe::<S>::steal(lab, BOB);
    assert_eq!(bob.hand_over(lab, CELL), Ok(()));
    let [old, foreign] = [&mut alice, &mut bob].map(|ue| ue.witnessed().clone().unwrap());
    let entry = published::<S>(lab, 1).entries.remove(0);
    let values = [old.head.value.to_vec(), foreign.head.value.to_vec(), entry.update.to_vec()];
    let guesses = values.iter().flat_map(|value| overlays(&old.witness.to_vec(), value));
    let guesses = guesses.flat_map(|guess| Witness::<S>::decode(&guess));
    for witness in guesses.chain([old.witness.clone(), foreign.witness]) {
        *alice.witnessed() = Some(Witnessed { head: foreign.head.clone(), witness });
        assert_eq!(alice.hand_over(lab, CELL), Err(Unauthentic(Item::Witness)));
    }
}

/// An offer made before the revocation serves for its few seconds, and no other does.
pub(super) fn keep_an_offer_from_before_the_revocation(lab: &mut Lab) {
    let life = lab.bed.config.offer_lifetime.as_secs();
    for (ue, delay, expected) in
        [(ALICE, life - 1, Ok(())), (BOB, life, Err(Unexpected(Item::Response)))]
    {
        lab.hand_over(ue, CELL).unwrap();
        let offer = lab.offer_of(CELL);
        let response = lab.lure(ue, Goal::Handover, &offer).unwrap();
        lab.bed.tell_ue(ue, ue::Input::Abandon).unwrap();
        lab.bed.revoke(ue).unwrap();
        assert_ne!(lab.offer_of(CELL), offer);
        lab.tick(delay);
        assert_eq!(lab.ask(CELL, &response).and_then(|_| lab.at_gnb()), expected);
    }
}

pub(super) fn change_any_part_of_a_proof<S: Suite>(lab: &mut Lab) {
    let alice = RogueUe::<S>::steal(lab, ALICE);
    let flipped = |lab: &mut Lab, at: usize, bits: u8| {
        hand_over_with(lab, CELL, &|schedule, rng| {
            let mut body = alice.present(schedule, rng);
            body[at] ^= bits;
            body
        })
    };
    // The last byte of the epoch, and of every 16 of the proof.
    for at in (u32::LEN - 1..u32::LEN + CredentialProof::<S>::LEN).step_by(16) {
        assert!(flipped(lab, at, 1).is_err(), "byte {at}");
    }
    assert_eq!(flipped(lab, 0, 0), Ok(()));
}

/// An abandoned proof, a retransmitted one and a restart all leave the next proof fresh.
pub(super) fn have_a_prepared_proof_used_twice<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let (record, mut seen) = (lab.ue_record(ALICE), BTreeSet::new());
    for restart in [false, false, true, true] {
        lab.bed.tell_ue(ALICE, ue::Input::Abandon).unwrap();
        lab.bed.idle(ALICE).unwrap();
        lab.settle();
        assert_eq!(lab.ue_record(ALICE), record, "a prepared proof is never stored");
        let body = gnb.lure(lab, ALICE, Goal::Handover).unwrap().body;
        let proof = &body.expose()[u32::LEN..][..CredentialProof::<S>::LEN];
        assert!(proof.chunks(16).all(|part| seen.insert(part.to_vec())), "a value came twice");
        if restart {
            lab.restart_ue(ALICE);
        }
    }
}

/// UEs at different versions prove against the old head alike, and lose nothing by it.
pub(super) fn advertise_an_old_head<S: Suite>(lab: &mut Lab) {
    lab.unlink(OTHER_CELL);
    let gnb = RogueGnb::<S>::steal(lab, OTHER_CELL);
    for ues in [&[ALICE, BOB][..], &[ALICE]] {
        lab.bed.revoke_strangers(1).unwrap();
        ues.iter().for_each(|ue| lab.hand_over(*ue, CELL).unwrap());
    }
    let versions = |lab: &Lab| [ALICE, BOB].map(|ue| lab.ue_status(ue).witness_version);
    assert_eq!(versions(lab), [Some(2), Some(1)]);
    for ue in [ALICE, BOB] {
        lab.restart_ue(ue);
        assert_eq!(gnb.lure(lab, ue, Goal::Handover).unwrap().schedule.mode, Mode::Handover);
        assert_eq!(lab.hand_over(ue, OTHER_CELL), Ok(()));
    }
    assert_eq!(versions(lab), [Some(2), Some(1)]);
}

/// Whoever has the AuC's key could sign the true head afresh for one UE, so a proof must not depend
/// on which signature its UE holds.
pub(super) fn mark_a_ue_by_the_signature_on_its_head<S: Suite>(lab: &mut Lab) {
    lab.make_witnesses_differ();
    let mut alice = RogueUe::<S>::steal(lab, ALICE);
    let [other, own] = [0, 1].map(|version| published::<S>(lab, version).head.to_vec());
    let signed = own.len() - SignatureOf::<S>::LEN;
    for (body, expected) in [(&own, Ok(())), (&other, Err(Unauthentic(Item::Certificate)))] {
        let head = Wire::decode(&[&body[..signed], &other[signed..]].concat()).unwrap();
        alice.witnessed().as_mut().unwrap().head = head;
        assert_eq!(alice.hand_over(lab, CELL), expected);
    }
}

/// Otherwise any cell could have a UE name itself to the AuC.
pub(super) fn send_a_hidden_holder_to_attach<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let call = gnb.lure(lab, ALICE, Goal::Handover).unwrap();
    let verdict = Verdict::Refuse(Refusal::Reauthenticate);
    assert_eq!(gnb.reply(lab, &call, &verdict), Ok(Some(Refusal::Deny)));

    // The control: the UE says so itself when its epoch ends, and shows no proof of that epoch.
    let terms = lab.bed.newest_epoch();
    lab.bed.publish_epoch(terms.next(lab.now())).unwrap();
    lab.wait_until(terms.verifies_until);
    assert_eq!(lab.hand_over(ALICE, CELL), Err(Expired(Item::Epoch)));
    assert_eq!(lab.at_ue(), Ok(Some(Refusal::Reauthenticate)));
    assert!(responses(lab).is_empty());
}

/// One UE renews and the other does not. Both show the old epoch to its last second.
pub(super) fn tell_who_has_renewed_by_the_epoch<S: Suite>(lab: &mut Lab) {
    let terms = lab.bed.newest_epoch();
    lab.bed.publish_epoch(terms.next(lab.now())).unwrap();
    lab.wait_until(terms.issues_until);
    lab.attach(ALICE, CELL).unwrap();
    lab.restart_ue(ALICE);
    let shown = |lab: &mut Lab, ue| {
        let call = RogueGnb::<S>::steal(lab, CELL).lure(lab, ue, Goal::Handover).unwrap();
        assert_eq!(lab.hand_over(ue, CELL), Ok(()));
        u32::decode(&call.body.expose()[..u32::LEN]).unwrap()
    };
    lab.wait_until(terms.verifies_until - 1);
    // So that the rogue's offer finds the record of its epoch.
    lab.hand_over(BOB, CELL).unwrap();
    assert_eq!([ALICE, BOB].map(|ue| shown(lab, ue)), [1, 1]);
    lab.tick(1);
    assert_eq!(shown(lab, ALICE), 2);
}

/// The credential has no date, so the end of the subscription must reach the log.
pub(super) fn outlive_the_subscription(lab: &mut Lab) {
    let (subscriber, end) = (BOB.subscriber().unwrap(), midnight(lab.now()) + DAY);
    let set = |lab: &mut Lab, until| {
        let command = Command::SetSubscription { subscriber: subscriber.clone(), until };
        lab.bed.command(command).unwrap();
    };
    set(lab, Some(end));
    for (now, expected) in [(end - 1, Ok(())), (end, Err(Revoked))] {
        lab.wait_until(now);
        let both = [ALICE, BOB].map(|ue| ue.subscriber().unwrap());
        lab.bed.command(Command::CutOffLapsed(both.into())).unwrap();
        assert_eq!([ALICE, BOB].map(|ue| lab.hand_over(ue, CELL)), [Ok(()), expected]);
    }
    assert_eq!(lab.attach(BOB, CELL), Err(Expired(Item::Subscription)));
    set(lab, None);
    assert_eq!((lab.attach(BOB, CELL), lab.hand_over(BOB, CELL)), (Ok(()), Ok(())));
}

/// The length of each M2 of the last handshake.
pub(super) fn responses(lab: &Lab) -> Vec<usize> {
    let sent = lab.recorded(|sent| matches!(sent, Pending::Uplink { .. }));
    sent.iter()
        .filter(|sent| MessageKind::of(sent) == Ok(MessageKind::Response))
        .map(Vec::len)
        .collect()
}
