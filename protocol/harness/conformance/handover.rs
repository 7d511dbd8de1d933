//! Attacks on what binds M1, M2 and M3 together.

use alloc::vec::Vec;

use unihand_traits::{Aead, Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Call, Lab, OTHER_CELL, RogueGnb, RogueUe, STRANGER, domain, flip_last,
    hand_over_with, relabel, replace, respond,
};
use crate::codec::{MessageKind, Mode, Nonce};
use crate::config::Config;
use crate::error::Error::{Malformed, Replayed, Unauthentic, Unexpected};
use crate::error::{Item, Result};
use crate::gnb;
use crate::ids::Refusal;
use crate::keys::{Label, open_once};
use crate::testbed::{Happened, Pending};
use crate::types::Opening;
use crate::ue::Goal;
use crate::wire::handshake::{offer_id, reply_len, seal_reply};
use crate::wire::radio::{Offer, Verdict, response_body_len};

/// The UE would think that it had reached the rogue, and the honest gNB would admit it.
pub(super) fn certify_anothers_share_and_relay<S: Suite>(lab: &mut Lab) {
    let relay = |lab: &mut Lab, shown: &[u8], honest: &[u8]| {
        let response = lab.lure(ALICE, Goal::Handover, shown).unwrap();
        let [shown, honest] = [shown, honest].map(|offer| offer_id::<S>(domain(lab), offer));
        lab.ask(CELL, &replace(&response, &shown, &honest)).and_then(|_| lab.at_gnb())
    };
    let (honest, recertified) = recertified_offer::<S>(lab);
    assert_eq!(relay(lab, &recertified, &honest), Err(Unauthentic(Item::Response)));
    assert_eq!(relay(lab, &honest, &honest), Ok(()));
}

/// With `u`, the rogue opens M2 and seals it again for the honest gNB under the same `ct`.
pub(super) fn reuse_a_proof_with_leaked_u<S: Suite>(lab: &mut Lab) {
    let relay = |lab: &mut Lab, shown: &[u8], honest: &[u8]| {
        // Encapsulating is the UE's first use of its generator.
        let leak = lab.bed.rng.clone();
        let response = lab.lure(ALICE, Goal::Handover, shown).unwrap();
        let [theirs, ours] = [shown, honest]
            .map(|offer| respond::<S>(lab, offer, Mode::Handover, &mut leak.clone()));
        let (key, len) =
            (theirs.schedule.response_key().unwrap(), response_body_len::<S>(Mode::Handover));
        let body = open_once::<S>(&key, &response, len, Item::Response).unwrap();
        lab.ask(CELL, &ours.seal(body.expose()).unwrap().1).unwrap();
        lab.at_gnb()
    };
    let (honest, recertified) = recertified_offer::<S>(lab);
    assert_eq!(relay(lab, &recertified, &honest), Err(Unauthentic(Item::Certificate)));
    let honest = lab.offer_of(CELL);
    assert_eq!(relay(lab, &honest, &honest), Ok(()));
}

/// An honest offer, and another gNB's offer of the same `ek`.
fn recertified_offer<S: Suite>(lab: &mut Lab) -> (Vec<u8>, Vec<u8>) {
    let honest = lab.offer_of(CELL);
    let ek = Offer::<S>::parse(&honest).unwrap().body.ek;
    let recertified = RogueGnb::<S>::steal(lab, OTHER_CELL).offer(ek, lab.now(), &mut lab.bed.rng);
    (honest, recertified)
}

pub(super) fn present_a_proof_that_was_shown_to_a_rogue_gnb<S: Suite>(lab: &mut Lab) {
    let call = RogueGnb::<S>::steal(lab, OTHER_CELL).lure(lab, ALICE, Goal::Handover).unwrap();
    let replay =
        |lab: &mut Lab| hand_over_with::<S>(lab, CELL, &|_, _| call.body.expose().to_vec());
    assert_eq!(replay(lab), Err(Unauthentic(Item::Certificate)));
    assert_eq!(RogueUe::<S>::steal(lab, ALICE).hand_over(lab, CELL), Ok(()));
    // Having just admitted this certificate changes nothing.
    assert_eq!(replay(lab), Err(Unauthentic(Item::Certificate)));
}

/// `h` opens M2 and seals M3, but only the gNB's own key can prove a result.
pub(super) fn reply_with_leaked_h<S: Suite>(lab: &mut Lab) {
    let [victim, other] = [CELL, OTHER_CELL].map(|gnb| RogueGnb::<S>::steal(lab, gnb));
    let [earlier, call] = [(); 2].map(|()| victim.lure(lab, ALICE, Goal::Handover).unwrap());
    let (accept, deny) = (Verdict::Accept(None), Verdict::Refuse(Refusal::Deny));
    let forgeries = [
        ("the offer's proof", proof_in::<S>(&call.offer)),
        ("another gNB's proof", prove(lab, &other, Label::Reply, &call, &accept)),
        ("an earlier reply's proof", prove(lab, &victim, Label::Reply, &earlier, &accept)),
        ("a refusal's proof", prove(lab, &victim, Label::Reply, &call, &deny)),
    ];
    for (name, proof) in forgeries {
        assert_eq!(accept_with(lab, &call, &proof), Err(Unauthentic(Item::Reply)), "{name}");
    }
    let genuine = prove(lab, &victim, Label::Reply, &call, &accept);
    assert_eq!(accept_with(lab, &call, &genuine), Ok(None));
}

pub(super) fn submit_an_offer_as_a_reply<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let call = gnb.lure(lab, ALICE, Goal::Handover).unwrap();
    assert_eq!(lab.tell(ALICE, &call.offer), Err(Unexpected(Item::Offer)));
    let mut relabelled = relabel(&call.offer, MessageKind::Reply);
    let body_len = Verdict::len::<S>(Mode::Handover) + Opening::<S>::LEN;
    relabelled.resize(reply_len::<S>(body_len), 0);
    assert_eq!(lab.tell(ALICE, &relabelled), Err(Unauthentic(Item::Reply)));
    relabelled.truncate(relabelled.len() - S::Aead::TAG_LEN);
    assert_eq!(lab.tell(ALICE, &relabelled), Err(Malformed(Item::Reply)));

    // Even an offer whose body was exactly a reply's statement would not serve.
    for (label, expected) in
        [(Label::Offer, Err(Unauthentic(Item::Reply))), (Label::Reply, Ok(None))]
    {
        let proof = prove(lab, &gnb, label, &call, &Verdict::Accept(None));
        assert_eq!(accept_with(lab, &call, &proof), expected);
    }
}

const N: Nonce = [7; 32];

fn proof_in<S: Suite>(offer: &[u8]) -> Vec<u8> {
    offer[offer.len() - Opening::<S>::LEN..].to_vec()
}

fn prove<S: Suite>(
    lab: &mut Lab,
    gnb: &RogueGnb<S>,
    label: Label,
    call: &Call<S>,
    verdict: &Verdict,
) -> Vec<u8> {
    let result = verdict.encode::<S>(Mode::Handover);
    let statement = [call.schedule.binding.bytes(), &call.response, &N, &result];
    gnb.signer.prove(label, &statement, &mut lab.bed.rng).unwrap().to_vec()
}

fn accept_with<S: Suite>(lab: &mut Lab, call: &Call<S>, proof: &[u8]) -> Result<Option<Refusal>> {
    let body = [&Verdict::Accept(None).encode::<S>(Mode::Handover), proof].concat();
    lab.answer(call.ue, &seal_reply(&call.schedule, MessageKind::Reply, &N, &body).unwrap())
}

pub(super) fn answer_one_offer_twice(lab: &mut Lab) {
    let offer = lab.offer_of(CELL);
    let [first, second] = [ALICE, BOB].map(|ue| lab.lure(ue, Goal::Handover, &offer).unwrap());
    // Only an M2 that decrypts spends the offer.
    assert_eq!(lab.ask(CELL, &flip_last(&first)), Err(Unauthentic(Item::Response)));
    assert_eq!(lab.ask(CELL, &first).and_then(|_| lab.at_gnb()), Ok(()));
    assert_eq!(lab.ask(CELL, &second), Err(Unexpected(Item::Response)));
}

pub(super) fn replay_m2_against_a_broadcast_offer(lab: &mut Lab) {
    // With room for one stored reply, each M2 pushes out the last one's.
    lab.reset(Config {
        broadcast_offers: true,
        max_handshakes: 1,
        max_offer_uses: 3,
        ..Config::default()
    });
    let offer = lab.offer_of(CELL);
    let [first, second, third] =
        [ALICE, BOB, ALICE].map(|ue| lab.lure(ue, Goal::Handover, &offer).unwrap());

    let reply = lab.ask(CELL, &first).unwrap();
    assert_eq!(lab.at_gnb(), Ok(()));
    assert_eq!(lab.ask(CELL, &first), Ok(reply));
    assert!(!lab.saw(|event| matches!(event, Happened::Gnb(_, gnb::Event::Admitted { .. }))));

    assert_eq!(lab.ask(CELL, &second).and_then(|_| lab.at_gnb()), Ok(()));
    assert_eq!(lab.ask(CELL, &first), Err(Replayed(Item::Response)));

    // The third use fills the cache, which retires the offer.
    assert_eq!(lab.ask(CELL, &third).and_then(|_| lab.at_gnb()), Ok(()));
    assert_eq!(lab.ask(CELL, &first), Err(Unexpected(Item::Response)));
}

pub(super) fn replay_m2_after_the_gnb_restarts(lab: &mut Lab) {
    lab.reset(Config { broadcast_offers: true, ..Config::default() });
    let offer = lab.offer_of(CELL);
    let message = lab.lure(ALICE, Goal::Handover, &offer).unwrap();
    let response = Pending::Uplink { ue: STRANGER, gnb: CELL, message };
    assert_eq!(lab.inject(response.clone()).and_then(|()| lab.at_gnb()), Ok(()));
    lab.restart_gnb(CELL);
    lab.offer_of(CELL);
    assert_eq!(lab.inject(response), Err(Unexpected(Item::Response)));
}
