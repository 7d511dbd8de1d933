//! What an eavesdropper or a gNB can learn about who a UE is.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use unihand_traits::{Aead, Signature, Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Lab, OTHER_CELL, RogueGnb, RogueLink, RogueUe, contains, domain, flip_last,
};
use crate::codec::{MessageKind, Mode};
use crate::config::Config;
use crate::error::Error::{Expired, Malformed, Revoked, Unauthentic};
use crate::error::Item;
use crate::ids::Refusal;
use crate::keys::Label;
use crate::testbed::{Pending, UeHandle};
use crate::time::DAY;
use crate::types::SignatureOf;
use crate::ue::Goal;
use crate::wire::handshake::Response;
use crate::wire::radio::{AttachBody, Probe, Verdict};

pub(super) fn find_a_subscribers_values_on_the_radio<S: Suite>(lab: &mut Lab) {
    lab.make_witnesses_differ();
    let mut values = Vec::new();
    let mut learn = |lab: &Lab| {
        let mut alice = RogueUe::<S>::steal(lab, ALICE);
        values.extend(alice.witnessed().take().map(|witnessed| witnessed.witness.to_vec()));
        let secrets = &alice.0.secrets;
        values.extend([
            secrets.temporary_id.to_vec(),
            secrets.pseudonym.to_vec(),
            secrets.key.to_vec(),
        ]);
        values.extend([
            alice.uid().to_vec(),
            S::Signature::verifying_key(&alice.0.identity).to_vec(),
        ]);
    };
    learn(lab);
    let radio = overhear_a_visit(lab, ALICE);
    learn(lab);
    assert!(!values.iter().any(|value| contains(&radio, value)));

    // The control: the search does find what a gNB is meant to see.
    let call = RogueGnb::<S>::steal(lab, CELL).lure(lab, ALICE, Goal::Attach).unwrap();
    assert_eq!(values.iter().filter(|value| contains(call.body.expose(), value)).count(), 1);
}

/// This needs no list of what to look for.
pub(super) fn link_two_visits_by_their_bytes(lab: &mut Lab) {
    let [first, second, other] = [ALICE, ALICE, BOB].map(|ue| overhear_a_visit(lab, ue));
    assert!(!links(&first, &second, &other));
    assert!(links(&first, &first, &other));

    // Nor does the same certificate show, in two answers to one offer.
    let offer = lab.offer_of(CELL);
    let [first, second, other] =
        [ALICE, ALICE, BOB].map(|ue| lab.lure(ue, Goal::Handover, &offer).unwrap());
    assert!(!links(&first, &second, &other));
}

/// Under some schemes a signature in clear gives away its key, even if the text is hidden.
pub(super) fn find_the_identity_signature_in_m2<S: Suite>(lab: &mut Lab) {
    let alice = RogueUe::<S>::steal(lab, ALICE);
    let call = RogueGnb::<S>::steal(lab, CELL).lure(lab, ALICE, Goal::Attach).unwrap();
    let (binding, key) = (&call.schedule.binding, S::Signature::verifying_key(&alice.0.identity));
    let AttachBody { temporary_id, request } = AttachBody::decode(call.body.expose()).unwrap();
    let request =
        alice.run(binding, CELL).open_request(&request, &key).unwrap().verify().unwrap().to_vec();
    let statement = [binding.bytes(), &CELL.to_vec(), temporary_id.expose(), &request];
    let domain = domain::<S>(lab);
    let is_signed = |bytes: &[u8]| {
        let mut signatures = bytes.windows(SignatureOf::<S>::LEN).flat_map(Wire::decode);
        signatures.any(|found| {
            domain.verify(&key, Label::Request, &statement, &found, Item::Request).is_ok()
        })
    };
    assert!(!is_signed(call.body.expose()));
    let clear =
        domain.sign(&alice.0.identity, Label::Request, &statement, &mut lab.bed.rng).unwrap();
    assert!(is_signed(&[&request[..8], &clear.to_vec()].concat()));
}

/// As gNBs that pool what they have been shown.
/// No run of bytes comes twice in the requests, the grants or the refusals of one subscriber.
pub(super) fn link_two_recoveries_by_what_a_cell_is_shown<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, OTHER_CELL);
    let mut link = RogueLink::<S>::open(lab, OTHER_CELL, &gnb.identity).unwrap();
    let alice = RogueUe::<S>::steal(lab, ALICE);
    let mut request = |ue| gnb.lure(lab, ue, Goal::Attach).unwrap();
    let [shown, others] = [ALICE, BOB].map(|ue| request(ue).body);
    let calls = [ALICE, ALICE, BOB].map(request);
    let mut id = 0;
    let [first, second, other] = calls.map(|call| {
        let mut seen = call.body.expose().to_vec();
        // The first is granted, and the second refused as a replay.
        for _ in 0..2 {
            id += 1;
            seen.extend(link.recover(lab, id, &call).encode::<S>(call.schedule.mode));
        }
        seen
    });
    assert!(!links(&first, &second, &other));

    // The control: a `T_ID` that is shown twice.
    alice.unspend(lab, ALICE);
    let again = gnb.lure(lab, ALICE, Goal::Attach).unwrap().body;
    assert!(links(shown.expose(), again.expose(), others.expose()));
}

pub(super) fn link_two_certificates_by_a_field<S: Suite>(lab: &mut Lab) {
    lab.make_witnesses_differ();
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let show =
        |lab: &mut Lab, ue| gnb.lure(lab, ue, Goal::Handover).unwrap().body.expose().to_vec();
    let (first, other) = (show(lab, ALICE), show(lab, BOB));
    lab.wait_until(lab.now() + 1000);
    lab.attach(ALICE, CELL).unwrap();
    // A hidden holder's grant starts from an older head.
    lab.hand_over(ALICE, CELL).unwrap();
    assert!(!links(&first, &show(lab, ALICE), &other));
    assert!(links(&first, &first, &other));

    // Nor do the dates tell who attached when.
    let dates = lab.ue_status(ALICE).validity;
    assert_eq!(dates, lab.ue_status(BOB).validity);
}

pub(super) fn tell_subscribers_or_outcomes_apart_by_size(lab: &mut Lab) {
    let (mut handovers, mut attaches) = (BTreeSet::new(), BTreeSet::new());
    let mut hand_over = |lab: &mut Lab, ue, expected| {
        assert_eq!(lab.hand_over(ue, CELL), expected);
        handovers.insert(sizes(lab));
    };
    hand_over(lab, BOB, Ok(()));
    lab.bed.revoke(BOB).unwrap();
    hand_over(lab, BOB, Err(Revoked));
    // This one brings a newer witness.
    hand_over(lab, ALICE, Ok(()));
    lab.wait_until(lab.now() + 8 * DAY);
    hand_over(lab, ALICE, Err(Expired(Item::Certificate)));
    for (ue, expected) in [(ALICE, Ok(())), (BOB, Err(Revoked))] {
        assert_eq!(lab.attach(ue, CELL), expected);
        let mut sizes = sizes(lab);
        if expected.is_ok() {
            // The grant's proof precedes M6. On the link it shows what ACK'' is about to show.
            sizes.remove(sizes.len() - 3);
        }
        attaches.insert(sizes);
    }
    assert_eq!((handovers.len(), attaches.len()), (1, 1), "{handovers:?} {attaches:?}");
    assert_ne!(handovers, attaches);
}

/// Whatever a reply says, a UE that it was not meant for does the same with it: nothing.
pub(super) fn replay_a_reply_to_another_ue<S: Suite>(lab: &mut Lab) {
    lab.reset(Config { broadcast_offers: true, ..Config::default() });
    let offer = lab.offer_of(CELL);
    let reply_to = |lab: &mut Lab, ue| {
        let response = lab.lure(ue, Goal::Handover, &offer).unwrap();
        lab.ask(CELL, &response).unwrap()
    };
    let (accepted, earlier) = (reply_to(lab, BOB), reply_to(lab, ALICE));
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let call = gnb.lure(lab, BOB, Goal::Handover).unwrap();
    let denied = gnb.seal(lab, &call, &Verdict::Refuse(Refusal::Deny));
    let own = reply_to(lab, ALICE);
    for reply in [&accepted, &earlier, &denied] {
        assert_eq!(lab.tell(ALICE, reply), Err(Unauthentic(Item::Reply)));
    }
    assert_eq!(lab.answer(ALICE, &own), Ok(None));

    // A refusal draws no word from the UE that it is meant for, and costs it nothing.
    let before = lab.ue_record(BOB);
    assert_eq!(lab.answer(BOB, &denied), Ok(Some(Refusal::Deny)));
    assert_eq!((lab.overhear(), lab.ue_record(BOB)), (None, before));
}

pub(super) fn use_a_gnb_as_an_amplifier<S: Suite>(lab: &mut Lab) {
    for probe in [Probe::Offer, Probe::Epoch(1), Probe::RecoveryKey].map(Probe::encode::<S>) {
        assert!(lab.ask(CELL, &probe).unwrap().len() <= probe.len());
        assert_eq!(lab.ask(CELL, &probe[..probe.len() - 1]), Err(Malformed(Item::Probe)));
    }
    // The attach gets no reply, so its `T_ID` stays spent and the next one is a recovery.
    for mode in [Mode::Handover, Mode::Initial, Mode::Recovery] {
        let offer = lab.offer_of(CELL);
        let goal = if mode.is_attach() { Goal::Attach } else { Goal::Handover };
        let mut response = lab.lure(ALICE, goal, &offer).unwrap();
        if mode == Mode::Recovery {
            let key = lab.ask(CELL, &response).unwrap();
            lab.tell(ALICE, &key).unwrap();
            response = lab.overhear().unwrap();
        }
        assert_eq!(Response::parse::<S>(MessageKind::Response, &response).unwrap().mode, mode);
        assert!(lab.ask(CELL, &response).unwrap().len() <= response.len(), "{mode:?}");
        if mode.is_attach() {
            repeat_to_a_dead_offer(lab, &flip_last(&response));
            let shortest = Response::radio_overhead::<S>() - S::Aead::TAG_LEN;
            repeat_to_a_dead_offer(lab, &response[..shortest]);
        }
    }
}

/// Twice has a gNB replace the dead offer that `response` names, which may take several copies.
fn repeat_to_a_dead_offer(lab: &mut Lab, response: &[u8]) {
    for _ in 0..2 {
        let answered = (1..100).find_map(|copies| Some((copies, lab.ask(CELL, response).ok()?)));
        let (copies, offer) = answered.expect("the gNB replaces a dead offer");
        assert_eq!(MessageKind::of(&offer), Ok(MessageKind::Offer));
        assert!(offer.len() <= copies * response.len());
    }
}

/// Every byte on the radio in an attach and the handover after it.
fn overhear_a_visit(lab: &mut Lab, ue: UeHandle) -> Vec<u8> {
    let is_radio =
        |sent: &Pending| matches!(sent, Pending::Uplink { .. } | Pending::Downlink { .. });
    lab.attach(ue, CELL).unwrap();
    let mut radio = lab.recorded(is_radio);
    lab.hand_over(ue, OTHER_CELL).unwrap();
    radio.extend(lab.recorded(is_radio));
    radio.concat()
}

/// Whether `first` and `second` share a run of bytes that `other` lacks. Layouts are fixed, so a
/// field is at one offset in all three.
fn links(first: &[u8], second: &[u8], other: &[u8]) -> bool {
    const RUN: usize = 5;
    assert_eq!((second.len(), other.len()), (first.len(), first.len()));
    let telling: Vec<_> =
        (0..first.len()).map(|at| first[at] == second[at] && first[at] != other[at]).collect();
    // Fields of uneven length, such as an ML-DSA hint, are padded with zeros, which agree by chance.
    let is_padding = |bytes: &[u8]| bytes.iter().filter(|byte| **byte == 0).count() > RUN / 2;
    let mut runs = telling.windows(RUN).zip(first.windows(RUN));
    runs.any(|(run, bytes)| !run.contains(&false) && !is_padding(bytes))
}

/// The length of each message of the last handshake, up to its reply.
fn sizes(lab: &Lab) -> Vec<usize> {
    let mut sizes = Vec::new();
    for message in lab.recorded(|_| true) {
        sizes.push(message.len());
        if MessageKind::of(&message) == Ok(MessageKind::Reply) {
            break;
        }
    }
    sizes
}
