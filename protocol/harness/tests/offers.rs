//! Probes, offers and retransmission.

use alloc::vec::Vec;

use super::suites::Toy;
use super::*;
use crate::ue::{self, Goal};
use crate::{Item, PeerId};

fn offer_for(net: &mut Testbed, peer: u64) -> Vec<u8> {
    net.tell_gnb(AWAY, gnb::Input::Offer(PeerId(peer))).unwrap();
    bytes(&net.pending.pop_back().unwrap()).unwrap().clone()
}

fn start_with(net: &mut Testbed, ue: UeHandle, offer: &[u8]) {
    net.happened.clear();
    let (cell, offer) = (PeerId(AWAY.0), Some(offer));
    net.tell_ue(ue, ue::Input::Start { cell, goal: Goal::Handover, offer }).unwrap();
}

#[test]
fn any_one_radio_message_may_be_lost_and_comes_again_byte_for_byte() {
    use MessageKind::{Offer, Probe, Reply, Response};
    for goal in [Goal::Attach, Goal::Handover] {
        for kind in [Probe, Offer, Response, Reply] {
            let (mut net, ue) = toy_network();
            net.start(ue, AWAY, goal).unwrap();
            let lost = hold(&mut net, is(kind));
            net.settle();
            net.tick(net.config.retransmit_after);
            let again = hold(&mut net, is(kind));
            assert_eq!(bytes(&again), bytes(&lost), "{goal:?} {kind:?}");
            net.pending.push_front(again);
            assert_accepted(net.finish(ue));
            assert_eq!(gnb_status(&mut net, AWAY).sessions, 1);
        }
    }
}

#[test]
fn an_unanswered_handshake_ends_at_its_deadline_and_keeps_the_session() {
    let (mut net, ue) = toy_network();
    let (started, mut probes) = (net.now.monotonic, 0);
    net.start(ue, AWAY, Goal::Handover).unwrap();
    assert_eq!(net.start(ue, HOME, Goal::Attach), Err(Error::Busy));
    while net.outcome(ue).is_none() {
        probes += net.pending.drain(..).filter(is(MessageKind::Probe)).count();
        let deadline = net.phone(ue).unwrap().role.deadline().unwrap();
        net.tick(deadline - net.now.monotonic);
    }
    assert_eq!(net.outcome(ue), Some(Outcome::Failed(Error::TimedOut)));
    assert_eq!((net.now.monotonic - started, probes), (net.config.handshake_timeout, 14));
    assert_eq!(net.phone(ue).unwrap().role.status().cell, Some(PeerId(HOME.0)));
}

#[test]
fn a_handover_needs_a_certificate_and_can_be_abandoned() {
    let (mut net, ue) = toy_network();
    let new = net.add_ue().unwrap();
    assert_eq!(net.handover(new, AWAY), Err(Error::NoCertificate));
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let reply = hold(&mut net, is(MessageKind::Reply));
    net.tell_ue(ue, ue::Input::Abandon).unwrap();
    assert_eq!(net.deliver(reply), Err(Error::Unexpected(Item::Reply)));
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn a_single_use_offer_serves_one_ue() {
    let (mut net, first) = toy_network();
    let second = attached_ue(&mut net);
    let offer = offer_for(&mut net, 7);
    assert_ne!(offer, offer_for(&mut net, 8));
    start_with(&mut net, first, &offer);
    assert!(is(MessageKind::Response)(&net.pending[0]), "no probe is needed");
    assert_accepted(net.finish(first));
    start_with(&mut net, second, &offer);
    net.settle();
    assert!(net.happened.contains(&Happened::Ignored(Error::Unexpected(Item::Response))));
    assert_eq!(net.outcome(second), None);
}

#[test]
fn a_response_that_does_not_decrypt_spends_nothing() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    let mut message = bytes(&response).unwrap().clone();
    *message.last_mut().unwrap() ^= 1;
    assert_eq!(
        net.deliver(Pending::Uplink { ue, gnb: AWAY, message }),
        Err(Error::Unauthentic(Item::Response))
    );
    assert!(net.pending.is_empty());
    net.deliver(response).unwrap();
    assert_accepted(net.finish(ue));
}

#[test]
fn a_broadcast_offer_serves_many_until_its_cache_is_full() {
    let (mut net, _) =
        network::<Toy>(|config| (config.broadcast_offers, config.max_offer_uses) = (true, 3));
    let offer = offer_for(&mut net, 7);
    for _ in 0..3 {
        assert_eq!(offer, offer_for(&mut net, 8));
        let ue = attached_ue(&mut net);
        start_with(&mut net, ue, &offer);
        assert_accepted(net.finish(ue));
    }
    assert_eq!(gnb_status(&mut net, AWAY).offers, 0);
    assert_ne!(offer, offer_for(&mut net, 8));
}

#[test]
fn an_offer_is_repeated_for_half_its_life_and_erased_at_its_end() {
    let (mut net, _) = toy_network();
    let offer = offer_for(&mut net, 7);
    net.advance(4 * SECOND);
    assert_eq!(offer, offer_for(&mut net, 7));
    net.advance(SECOND);
    assert_ne!(offer, offer_for(&mut net, 7));
    assert_eq!(gnb_status(&mut net, AWAY).offers, 2);
    net.advance(5 * SECOND);
    assert_eq!(gnb_status(&mut net, AWAY).offers, 1);
}

#[test]
fn an_open_offer_keeps_its_certificate_across_a_renewal() {
    let (mut net, ue) = toy_network();
    net.advance(HOUR - SECOND);
    let (offer, before) = (offer_for(&mut net, 7), gnb_status(&mut net, AWAY).certificate);
    net.advance(2 * SECOND);
    assert_ne!(gnb_status(&mut net, AWAY).certificate, before);
    start_with(&mut net, ue, &offer);
    assert_accepted(net.finish(ue));
}

#[test]
fn stocked_offers_are_used_while_fresh() {
    let (mut net, ue) = toy_network();
    net.stock_offers(AWAY, 3).unwrap();
    assert_accepted(net.handover(ue, AWAY));
    assert_eq!(gnb_status(&mut net, AWAY).offers, 2, "one from stock was spent");

    net.revoke_strangers(1).unwrap();
    assert_accepted(net.handover(ue, AWAY));
    assert_eq!(gnb_status(&mut net, AWAY).offers, 0, "those with an old log version were dropped");

    net.stock_offers(AWAY, 3).unwrap();
    net.advance(5 * SECOND);
    assert_accepted(net.handover(ue, AWAY));
    assert_eq!(gnb_status(&mut net, AWAY).offers, 0, "those half expired were dropped");
}

#[test]
fn an_attach_waits_for_a_link_that_comes_back() {
    let (mut net, ue) = toy_network();
    net.set_auc_online(false);
    net.start(ue, AWAY, Goal::Attach).unwrap();
    net.settle();
    assert!(net.happened.contains(&Happened::Ignored(Error::AucUnreachable)));
    net.set_auc_online(true);
    assert_accepted(net.finish(ue));
}

#[test]
fn a_gnb_never_answers_with_more_than_it_was_sent() {
    let (mut net, ue) = toy_network();
    net.advance(SECOND);
    for _ in 0..3 {
        let terms = net.newest_epoch();
        net.publish_epoch(crate::EpochTerms { floor: 1, ..terms.after_compromise(net.now.unix) })
            .unwrap();
    }
    net.advance(HOUR);
    let mut answers = Vec::new();
    for goal in [Goal::Handover, Goal::Attach] {
        net.start(ue, AWAY, goal).unwrap();
        let mut asked = 0;
        while let Some(next) = net.pending.front() {
            match next {
                Pending::Uplink { message, .. } => asked = message.len(),
                Pending::Downlink { message, .. } => {
                    assert!(message.len() <= asked);
                    answers.push(MessageKind::of(message).unwrap());
                }
                _ => {}
            }
            net.step();
        }
    }
    use MessageKind::{Epoch, Offer, Reply};
    assert_eq!(answers, [Offer, Epoch, Reply, Offer, Reply]);

    let mut short = crate::wire::radio::Probe::Offer.encode::<Toy>();
    short.pop();
    assert_eq!(
        net.deliver(Pending::Uplink { ue, gnb: AWAY, message: short }),
        Err(Error::Malformed(Item::Probe))
    );
}
