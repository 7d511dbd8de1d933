//! False witnesses and heads, from a UE or from a gNB. A list has neither, and each attack then
//! checks that there is no place for them on the wire.

use alloc::vec;
use alloc::vec::Vec;

use unihand_traits::rand_core::Rng as _;
use unihand_traits::{Accumulator, Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Lab, OTHER_CELL, RogueGnb, RogueUe, STRANGER, contains, hand_over_with,
    published, replace,
};
use crate::codec::Mode;
use crate::error::Error::{Malformed, Revoked, Unauthentic};
use crate::error::Item;
use crate::gnb;
use crate::testbed::{Happened, UeHandle};
use crate::trust::{Head, WitnessUpdates, Witnessed};
use crate::types::{CredentialProof, Witness};
use crate::ue::Goal;
use crate::wire::radio::{Presentation, Verdict};

/// A cell that has yet to hear of the revocation cannot look the UID up, so there the witness must
/// stop whoever claims the new head.
pub(super) fn use_published_values_as_a_witness<S: Suite>(lab: &mut Lab) {
    lab.unlink(OTHER_CELL);
    lab.bed.revoke(ALICE).unwrap();
    lab.hand_over(BOB, CELL).unwrap();
    let [mut alice, mut bob] = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue));
    assert_eq!(bob.hand_over(lab, OTHER_CELL), Ok(()));
    let (Some(old), Some(foreign)) = (alice.witnessed().clone(), bob.witnessed().clone()) else {
        assert_eq!(alice.hand_over(lab, CELL), Err(Revoked));
        return no_witness_travels::<S>(lab);
    };

    let entry = published::<S>(lab, 1).entries.remove(0);
    let values = [
        old.head.value.to_vec(),
        foreign.head.value.to_vec(),
        entry.update.to_vec(),
        entry.element.to_vec(),
    ];
    let guesses = values.iter().flat_map(|value| overlays(&old.witness.to_vec(), value));
    let guesses = guesses.flat_map(|guess| Witness::<S>::decode(&guess));
    for witness in guesses.chain([old.witness.clone(), foreign.witness]) {
        *alice.witnessed() = Some(Witnessed { head: foreign.head.clone(), witness });
        assert_eq!(alice.hand_over(lab, OTHER_CELL), Err(Unauthentic(Item::Witness)));
        assert_eq!(alice.hand_over(lab, CELL), Err(Revoked));
    }
}

/// `value` laid over the start of `witness`, and over its end.
pub(super) fn overlays(witness: &[u8], value: &[u8]) -> [Vec<u8>; 2] {
    let value = &value[..value.len().min(witness.len())];
    [
        [value, &witness[value.len()..]].concat(),
        [&witness[..witness.len() - value.len()], value].concat(),
    ]
}

pub(super) fn present_no_witness_or_a_forged_head<S: Suite>(lab: &mut Lab) {
    let mut alice = RogueUe::<S>::steal(lab, ALICE);
    assert_eq!(alice.hand_over(lab, CELL), Ok(()));
    let Some(genuine) = alice.witnessed().clone() else { return no_witness_travels::<S>(lab) };
    lab.bed.revoke(ALICE).unwrap();

    let without = |lab: &mut Lab, part: &[u8], filler: &[u8]| {
        hand_over_with(lab, CELL, &|schedule, rng| {
            replace(&alice.present(schedule, rng), part, filler)
        })
    };
    let (head, witness) = (genuine.head.to_vec(), genuine.witness.to_vec());
    assert_eq!(without(lab, &witness, &witness), Err(Revoked));
    assert_eq!(without(lab, &witness, &[]), Err(Malformed(Item::Response)));
    let blank = vec![0; head.len()];
    let cause = if Head::<S>::decode(&blank).is_ok() { Unauthentic } else { Malformed };
    assert_eq!(without(lab, &head, &blank), Err(cause(Item::Head)));

    // A value at which its witness holds, under a version that the gNB lacks and one that it has.
    let mut bob = RogueUe::<S>::steal(lab, BOB);
    assert_eq!(bob.hand_over(lab, CELL), Ok(()));
    for version in [2, 1] {
        bob.witnessed().as_mut().unwrap().head.position.version = version;
        assert_eq!(bob.hand_over(lab, CELL), Err(Unauthentic(Item::Head)));
    }
}

/// Witnesses that arrive together are checked together.
pub(super) fn hide_a_foreign_witness_in_a_batch<S: Suite>(lab: &mut Lab) {
    lab.make_witnesses_differ();
    let [mut alice, mut bob, honest] = [ALICE, BOB, BOB].map(|ue| RogueUe::<S>::steal(lab, ue));
    core::mem::swap(alice.witnessed(), bob.witnessed());
    lab.bed.config.broadcast_offers = true;
    lab.restart_gnb(CELL);
    let responses = [&honest, &alice, &honest, &bob].map(|ue| ue.response(lab, CELL));
    let batch = responses.each_ref().map(|response| (STRANGER.peer(), &response[..]));
    lab.bed.happened.clear();
    lab.bed.tell_gnb(CELL, gnb::Input::RadioBatch(&batch)).unwrap();
    let causes = lab.bed.happened.iter().filter_map(|event| match event {
        Happened::Gnb(_, gnb::Event::Admitted { .. }) => Some(None),
        Happened::Gnb(_, gnb::Event::Refused { cause, .. }) => Some(Some(*cause)),
        _ => None,
    });
    let foreign = S::HAS_WITNESSES.then_some(Unauthentic(Item::Witness));
    assert_eq!(causes.collect::<Vec<_>>(), [None, foreign, None, foreign]);
    if foreign.is_none() {
        lab.settle();
        no_witness_travels::<S>(lab);
    }
}

pub(super) fn return_garbage_as_a_witness<S: Suite>(lab: &mut Lab) {
    let mut history = Vec::new();
    for _ in 0..3 {
        let held = [ALICE, BOB].map(|ue| witness_after_handover::<S>(lab, ue));
        let [Some(alices), Some(bobs)] = held else { return no_witness_travels::<S>(lab) };
        history.push((lab.ue_record(ALICE), alices, bobs));
        lab.bed.revoke_strangers(1).unwrap();
    }
    let [(_, older, _), (record, held, _), (_, newer, foreign)] = &history[..] else {
        panic!("three")
    };
    lab.bed.phones[ALICE.0].record = record.clone();
    lab.restart_ue(ALICE);

    let mut unsigned = held.clone();
    unsigned.head.position.version += 9;
    let mut noise = newer.to_vec();
    lab.bed.rng.fill_bytes(&mut noise);
    let returned = [
        ("noise", noise, 1),
        ("an older one", older.to_vec(), 1),
        ("another UE's", foreign.to_vec(), 1),
        (
            "its own under a newer head",
            Witnessed { head: newer.head.clone(), ..held.clone() }.to_vec(),
            1,
        ),
        ("its own under a forged head", unsigned.to_vec(), 1),
        ("a good one", newer.to_vec(), 2),
    ];
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    for (name, update, version) in returned {
        let call = gnb.lure(lab, ALICE, Goal::Handover).unwrap();
        assert_eq!(gnb.reply(lab, &call, &Verdict::Accept(Some(update))), Ok(None), "{name}");
        assert_eq!(lab.ue_status(ALICE).witness_version, Some(version), "{name}");
        assert_eq!(lab.ue_record(ALICE) == *record, version == 1, "{name}");
    }
}

fn witness_after_handover<S: Suite>(lab: &mut Lab, ue: UeHandle) -> Option<Witnessed<S>> {
    lab.hand_over(ue, CELL).unwrap();
    RogueUe::<S>::steal(lab, ue).witnessed().take()
}

/// `CAP` entries are a few milliseconds of a backend's work, so this is quick in any suite.
pub(super) fn present_a_very_old_witness<S: Suite>(lab: &mut Lab) {
    present_a_witness_of_age::<S>(lab, 3 * S::Accumulator::CAP + 1);
}

/// No handover may carry the witness across more than `CAP` entries, and none waits for it to
/// catch up.
pub(super) fn present_a_witness_of_age<S: Suite>(lab: &mut Lab, entries: usize) {
    lab.bed.revoke_strangers(1).unwrap();
    lab.bed.revoke_strangers(entries - 1).unwrap();
    let log = lab.gnb_status(CELL).logs[0];
    assert_eq!(log.revoked, entries);
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    if !S::HAS_WITNESSES {
        return no_witness_travels::<S>(lab);
    }
    let mut from = 0;
    while from < log.version {
        let to = lab.ue_status(ALICE).witness_version.unwrap();
        let advanced: usize =
            (from + 1..=to).map(|version| published::<S>(lab, version).entries.len()).sum();
        assert!((1..=S::Accumulator::CAP).contains(&advanced), "{advanced} entries at once");
        assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
        from = to;
    }
}

/// M2 holds the epoch and the proof alone, M3 a bare result, and a UE takes no more than that.
fn no_witness_travels<S: Suite>(lab: &mut Lab) {
    assert_eq!((Witness::<S>::LEN, Verdict::len::<S>(Mode::Handover)), (0, 1));
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let call = gnb.lure(lab, BOB, Goal::Handover).unwrap();
    assert!(Presentation::<S>::decode(call.body.expose()).unwrap().head.is_none());
    assert!(
        call.body.expose()[u32::LEN + CredentialProof::<S>::LEN..].iter().all(|byte| *byte == 0)
    );
    assert!(!contains(call.body.expose(), published::<S>(lab, 0).head.chain.bytes()));
    assert_eq!(
        gnb.reply(lab, &call, &Verdict::Accept(Some(Vec::new()))),
        Err(Malformed(Item::Reply))
    );
    assert_eq!(gnb.reply(lab, &call, &Verdict::Accept(None)), Ok(None));
    assert_eq!(lab.ue_status(BOB).witness_version, None);
}
