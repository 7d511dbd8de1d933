//! An outsider who has no keys, adds packets and removes none, can only delay a handshake.

use super::faults::crash;
use super::suites::{Toy, ToyHidden};
use super::*;
use crate::codec::Mode;
use crate::testbed::Party;
use crate::ue::{self, Goal};
use crate::wire::handshake::Responder;
use crate::wire::radio::{Offer, Probe, response_body_len};
use crate::{EpochTerms, PeerId};

const GOALS: [Goal; 2] = [Goal::Handover, Goal::Attach];
const OUTSIDER: UeHandle = UeHandle(1000);

fn offer_of<S: Suite>(net: &mut Testbed, gnb: GnbId, outsider: usize) -> Vec<u8> {
    let (ue, message) = (UeHandle(OUTSIDER.0 + outsider), Probe::Offer.encode::<S>());
    net.deliver(Pending::Uplink { ue, gnb, message }).unwrap();
    bytes(&net.pending.pop_back().unwrap()).unwrap().clone()
}

/// Runs a handshake at [`AWAY`]. Before each of that cell's offers, `meddle` sees it and may give
/// the UE packets of its own. The handshake must succeed; this gives how long it took.
#[track_caller]
fn delay(
    net: &mut Testbed,
    ue: UeHandle,
    goal: Goal,
    mut meddle: impl FnMut(&mut Testbed, &[u8]) -> Vec<Vec<u8>>,
) -> Duration {
    let started = net.now.monotonic;
    net.start(ue, AWAY, goal).unwrap();
    while net.outcome(ue).is_none() {
        let Some(next) = net.pending.pop_front() else {
            net.tick(Duration::from_millis(10));
            continue;
        };
        if is(MessageKind::Offer)(&next) {
            for message in meddle(net, bytes(&next).unwrap()) {
                net.deliver(Pending::Downlink { gnb: AWAY, ue, message }).ok();
            }
        }
        net.deliver(next).ok();
    }
    assert_accepted(net.finish(ue));
    // Both ends hold the same session.
    net.tell_ue(ue, ue::Input::Send(b"data")).unwrap();
    net.settle();
    assert!(gnb_events(net).any(|event| matches!(event, gnb::Event::Data { .. })));
    net.now.monotonic - started
}

#[test]
fn a_handshake_that_is_left_alone_repeats_nothing() {
    for goal in GOALS {
        let (mut net, ue) = toy_network();
        assert!(delay(&mut net, ue, goal, |_, _| Vec::new()) < net.config.retransmit_after);
    }
}

fn stale_offers<S: Suite>(count: usize, goal: Goal) -> Duration {
    let (mut net, ue) = network::<S>(|_| {});
    let stale: Vec<_> =
        (0..count).map(|outsider| offer_of::<S>(&mut net, AWAY, outsider)).collect();
    net.revoke_strangers(1).unwrap();
    net.advance(13 * SECOND);
    delay(&mut net, ue, goal, |_, _| stale.clone())
}

#[test]
fn stale_offers_before_each_real_one_cost_one_retransmission() {
    for (goal, count) in GOALS.into_iter().flat_map(|goal| [(goal, 1), (goal, 100)]) {
        for took in [stale_offers::<Toy>(count, goal), stale_offers::<ToyHidden>(count, goal)] {
            assert!((SECOND / 5..SECOND).contains(&took), "{goal:?}, {count}: {took:?}");
        }
    }
}

#[test]
fn a_stale_offer_from_before_a_hidden_holders_witnesses_or_epoch_ends_nothing() {
    for new_epoch in [false, true] {
        let (mut net, _) = network::<ToyHidden>(|_| {});
        let stale = offer_of::<ToyHidden>(&mut net, AWAY, 0);
        net.advance(65 * SECOND);
        if new_epoch {
            let overlapping = EpochTerms { starts: net.now.unix, ..net.newest_epoch().next(0) };
            net.publish_epoch(overlapping).unwrap();
        }
        net.revoke_strangers(100).unwrap();
        let ue = attached_ue(&mut net);
        assert!(delay(&mut net, ue, Goal::Handover, |_, _| [stale.clone()].into()) < SECOND);
    }
}

#[test]
fn fresh_offers_of_this_cell_or_another_are_tried_in_turn() {
    for (goal, gnb) in GOALS.into_iter().flat_map(|goal| [(goal, HOME), (goal, AWAY)]) {
        let (mut net, ue) = toy_network();
        let mut offers = Vec::from([offer_of::<Toy>(&mut net, HOME, 99)]);
        offers.extend((0..8).map(|outsider| offer_of::<Toy>(&mut net, gnb, outsider)));
        assert!(delay(&mut net, ue, goal, |_, _| offers.clone()) < 3 * SECOND);
    }
}

#[test]
fn a_stale_offer_that_was_heard_before_the_start_is_given_up() {
    for goal in GOALS {
        let (mut net, ue) = toy_network();
        let offer = offer_of::<Toy>(&mut net, AWAY, 0);
        net.advance(13 * SECOND);
        net.happened.clear();
        let start = ue::Input::Start { cell: PeerId(AWAY.0), goal, offer: Some(&offer) };
        net.tell_ue(ue, start).unwrap();
        assert_accepted(net.finish(ue));
    }
}

fn spent_offers<S: Suite>(mut count: usize, goal: Goal) -> Duration {
    let (mut net, ue) = network::<S>(|_| {});
    let domain = ue::State::<S>::load(net.phones[0].record.expose()).unwrap().trust.domain();
    let took = delay(&mut net, ue, goal, |net, offer| {
        if count > 0 {
            count -= 1;
            let (ek, mode) = (Offer::<S>::parse(offer).unwrap().body.ek, Mode::Handover);
            let responder = Responder::new(domain, offer, &ek, mode, &mut net.rng).unwrap();
            let (_, message) =
                responder.seal(&alloc::vec![0; response_body_len::<S>(mode)]).unwrap();
            net.deliver(Pending::Uplink { ue, gnb: AWAY, message }).unwrap();
        }
        Vec::new()
    });
    assert_eq!(count, 0);
    took
}

#[test]
fn an_offer_that_a_stranger_spends_first_is_given_up() {
    spent_offers::<Toy>(8, Goal::Handover);
    for took in [spent_offers::<Toy>(16, Goal::Attach), spent_offers::<ToyHidden>(16, Goal::Attach)]
    {
        assert!(took <= 16 * SECOND / 4, "{took:?}");
    }
}

#[test]
fn a_repeated_request_that_is_with_the_auc_gets_no_new_offer() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    net.deliver(response.clone()).unwrap();
    net.pending.clear();
    assert_eq!(net.deliver(response.clone()), Err(Error::Unexpected(crate::Item::Response)));
    assert!(net.pending.is_empty());

    // The control: a gNB that has forgotten the request answers the same bytes.
    crash(&mut net, Party::Gnb(AWAY), 0);
    net.pending.clear();
    net.deliver(response).unwrap();
    assert!(net.pending.iter().any(is(MessageKind::Offer)));
}

#[test]
fn an_offer_that_dies_with_its_gnb_is_given_up() {
    for goal in GOALS {
        let (mut net, ue) = toy_network();
        net.start(ue, AWAY, goal).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        crash(&mut net, Party::Gnb(AWAY), 0);
        net.connect();
        net.pending.push_back(response);
        assert_accepted(net.finish(ue));
    }
}

#[test]
fn a_grant_that_is_slower_than_the_ues_patience_is_still_taken() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    let mut relayed = Vec::new();
    while relayed.len() < 2 {
        match net.pending.pop_front() {
            Some(next @ Pending::ToAuc { .. }) => relayed.push(next),
            Some(next) => _ = net.deliver(next),
            None => net.tick(SECOND / 10),
        }
        assert_eq!(net.outcome(ue), None);
    }
    net.pending.push_back(relayed.remove(0));
    net.settle();
    assert!(net.outcome(ue).is_some_and(|outcome| outcome.is_accepted()));
}

#[test]
fn forged_offers_of_unknown_epochs_do_not_keep_a_ue_from_the_new_record() {
    for goal in GOALS {
        let (mut net, ue) = toy_network();
        let overlapping = EpochTerms { starts: net.now.unix, ..net.newest_epoch().next(0) };
        net.publish_epoch(overlapping).unwrap();
        net.advance(HOUR);
        let took = delay(&mut net, ue, goal, |_, offer| {
            let parsed = Offer::<Toy>::parse(offer).unwrap();
            assert_eq!(parsed.epoch, 2);
            let certificate = unihand_traits::Wire::to_vec(&parsed.certificate);
            let at = offer.windows(certificate.len()).position(|run| run == certificate).unwrap();
            // Each of several unknown epochs, and the real one under a bad proof.
            let forge = |epoch| {
                let mut forged = offer.to_vec();
                forged[at - 1] = epoch;
                forged[2] ^= 1;
                forged
            };
            (2..10).rev().map(forge).collect()
        });
        assert!(took < SECOND, "{took:?}");
    }
}

#[test]
fn forged_offers_cannot_make_a_ue_chatter() {
    let (mut net, ue) = toy_network();
    let offer = offer_of::<Toy>(&mut net, AWAY, 0);
    let certificate =
        unihand_traits::Wire::to_vec(&Offer::<Toy>::parse(&offer).unwrap().certificate);
    let at = offer.windows(certificate.len()).position(|run| run == certificate).unwrap();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    net.pending.clear();
    for epoch in (2..=255).chain(2..=255) {
        let mut message = offer.clone();
        message[at - 1] = epoch;
        net.deliver(Pending::Downlink { gnb: AWAY, ue, message }).ok();
    }
    assert_eq!(net.pending.len(), 16);
}
