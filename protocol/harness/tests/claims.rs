//! A UE that accepts has a session that works, whoever else sent its M2 and whatever else it asked.

use super::*;
use crate::PeerId;
use crate::ue::{self, Goal};

#[track_caller]
fn assert_data_flows_both_ways(net: &mut Testbed, ue: UeHandle) {
    net.happened.clear();
    net.tell_ue(ue, ue::Input::Send(b"up")).unwrap();
    net.settle();
    let session = gnb_events(net).find_map(|event| match event {
        gnb::Event::Data { session, .. } => Some(*session),
        _ => None,
    });
    net.tell_gnb(AWAY, gnb::Input::Send { session: session.unwrap(), data: b"down" }).unwrap();
    net.settle();
    assert!(net.happened.contains(&Happened::Ue(ue, ue::Event::Data(b"down".to_vec().into()))));
}

#[test]
fn copies_of_m2_that_come_first_take_nothing_from_the_ue() {
    for goal in [Goal::Handover, Goal::Attach] {
        let (mut net, ue) = toy_network();
        net.start(ue, AWAY, goal).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        for peer in (100..140).map(PeerId) {
            let message = bytes(&response).unwrap();
            net.tell_gnb(AWAY, gnb::Input::Radio { peer, message }).unwrap();
            net.settle();
        }
        net.deliver(response).unwrap();
        net.settle();
        assert_data_flows_both_ways(&mut net, ue);
    }
}

#[test]
fn a_second_grant_leaves_the_first_its_session() {
    let (mut net, ue) = toy_network();
    let other = attached_ue(&mut net);
    net.start(ue, AWAY, Goal::Attach).unwrap();
    let first = hold(&mut net, is(MessageKind::Reply));
    net.start(other, AWAY, Goal::Attach).unwrap();
    let second = hold(&mut net, is(MessageKind::Response));
    let message = bytes(&second).unwrap();
    net.tell_gnb(AWAY, gnb::Input::Radio { peer: ue.peer(), message }).unwrap();
    hold(&mut net, is(MessageKind::Reply));
    net.deliver(first).unwrap();
    net.settle();
    assert_data_flows_both_ways(&mut net, ue);
}
