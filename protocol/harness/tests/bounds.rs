//! Every table that others can fill stays within its bound, and an honest UE is still served.

use super::suites::Toy;
use super::*;
use crate::PeerId;
use crate::auc::LinkId;
use crate::gnb::SessionEnd;
use crate::ue::Goal;
use crate::wire::radio::Probe;

const BOUND: usize = 4;

#[test]
fn offers() {
    let (mut net, ue) = network::<Toy>(|config| config.max_handshakes = BOUND);
    let message = Probe::Offer.encode::<Toy>();
    for peer in (100..200).map(PeerId) {
        net.tell_gnb(AWAY, gnb::Input::Radio { peer, message: &message }).unwrap();
    }
    net.stock_offers(AWAY, 100).unwrap();
    assert_eq!(gnb_status(&mut net, AWAY).offers, BOUND);
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn stored_replies() {
    let (mut net, ue) = network::<Toy>(|config| config.max_handshakes = BOUND);
    (0..20).for_each(|_| assert_accepted(net.handover(ue, AWAY)));
    assert_eq!(gnb_status(&mut net, AWAY).replies, BOUND);
    net.advance(net.config.handshake_timeout);
    assert_eq!(gnb_status(&mut net, AWAY).replies, 0);
}

/// Starts 20 attaches through `gnb`, and runs all but the deliveries that are `stalled`.
fn flood(net: &mut Testbed, gnb: GnbId, stalled: impl Fn(&Pending) -> bool) -> Vec<Pending> {
    let ues: Vec<_> = (0..20).map(|_| net.add_ue().unwrap()).collect();
    let mut held = Vec::new();
    for ue in ues {
        net.start(ue, gnb, Goal::Attach).unwrap();
        while let Some(next) = net.pending.pop_front() {
            if stalled(&next) { held.push(next) } else { net.deliver(next).unwrap() }
        }
    }
    held
}

#[test]
fn attaches_that_await_the_auc() {
    let (mut net, ue) = network::<Toy>(|config| config.max_handshakes = BOUND);
    let held = flood(&mut net, AWAY, |next| matches!(next, Pending::ToAuc { .. }));
    assert_eq!(gnb_status(&mut net, AWAY).attaches, BOUND);
    net.pending.extend(held);
    assert_accepted(net.attach(ue, AWAY));
}

#[test]
fn requests_that_await_the_store() {
    let (mut net, ue) = network::<Toy>(|config| {
        (config.max_requests_per_link, config.max_requests) = (BOUND, BOUND + 2)
    });
    let mut held = flood(&mut net, AWAY, |next| matches!(next, Pending::AucRead(_)));
    assert_eq!(net.auc.status().requests, BOUND);
    assert!(net.happened.contains(&Happened::Auc(auc::Event::Dropped(Error::Busy))));
    assert_accepted(net.attach(ue, HOME));

    held.extend(flood(&mut net, HOME, |next| matches!(next, Pending::AucRead(_))));
    assert_eq!(net.auc.status().requests, BOUND + 2);
    net.pending.extend(held);
    net.settle();
    assert_accepted(net.attach(ue, AWAY));
    assert_eq!(net.auc.status().requests, 0);
}

#[test]
fn grants_that_await_their_ack() {
    let (mut net, _) = network::<Toy>(|config| config.max_requests = BOUND);
    flood(&mut net, AWAY, is(MessageKind::Record));
    assert_eq!(net.auc.status().unacknowledged, BOUND);
    net.advance(net.config.handshake_timeout);
    assert_eq!(net.auc.status().unacknowledged, 0);
}

#[test]
fn connections_that_never_prove_themselves() {
    let (mut net, ue) = network::<Toy>(|config| config.max_link_handshakes = BOUND);
    (1000..1100).for_each(|id| net.tell_auc(auc::Input::LinkUp(LinkId(id))).unwrap());
    assert_eq!(net.auc.status().links, 2 + BOUND);
    let new = net.add_gnb().unwrap();
    assert_accepted(net.attach(ue, new));
    net.advance(net.config.handshake_timeout);
    assert_eq!(net.auc.status().links, 3);
}

#[test]
fn sessions() {
    let (mut net, _) = network::<Toy>(|config| config.max_sessions = BOUND);
    (0..20).for_each(|_| _ = attached_ue(&mut net));
    assert_eq!(gnb_status(&mut net, HOME).sessions, BOUND);
    let evicted =
        |event: &_| matches!(event, gnb::Event::SessionEnded { reason: SessionEnd::Evicted, .. });
    assert!(gnb_events(&net).any(evicted));
}

#[test]
fn sessions_of_one_uid_under_many_addresses() {
    let (mut net, ue) = network::<Toy>(|config| config.max_sessions_per_uid = BOUND);
    for peer in (100..120).map(PeerId) {
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        net.tell_gnb(AWAY, gnb::Input::Radio { peer, message: bytes(&response).unwrap() }).unwrap();
        net.tell_ue(ue, crate::ue::Input::Abandon).unwrap();
    }
    assert_eq!(gnb_status(&mut net, AWAY).sessions, BOUND);
}

#[test]
fn uids_of_one_subscriber() {
    let (mut net, ue) = network::<Toy>(|config| config.max_uids = BOUND);
    (0..20).for_each(|_| assert_accepted(net.attach(ue, HOME)));
    assert_accepted(net.handover(ue, AWAY));
    net.revoke(ue).unwrap();
    assert_eq!(gnb_status(&mut net, AWAY).logs[0].revoked, BOUND);
    assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
}

#[test]
fn a_flood_of_attaches_leaves_a_handovers_session_open() {
    let (mut net, ue) = network::<Toy>(|config| config.max_sessions = BOUND);
    assert_accepted(net.handover(ue, HOME));
    (0..20).for_each(|_| _ = attached_ue(&mut net));
    net.happened.clear();
    net.tell_ue(ue, crate::ue::Input::Send(b"still here")).unwrap();
    net.settle();
    assert!(gnb_events(&net).any(|event| matches!(event, gnb::Event::Data { .. })));
}
