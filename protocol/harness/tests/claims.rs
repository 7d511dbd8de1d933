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

fn copy_from(net: &mut Testbed, peers: core::ops::Range<u64>, response: &Pending) {
    for peer in peers.map(PeerId) {
        let message = bytes(response).unwrap();
        net.tell_gnb(AWAY, gnb::Input::Radio { peer, message }).unwrap();
        net.settle();
    }
}

#[test]
fn copies_of_m2_that_come_first_take_nothing_from_the_ue() {
    for goal in [Goal::Handover, Goal::Attach] {
        let (mut net, ue) = toy_network();
        net.start(ue, AWAY, goal).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        copy_from(&mut net, 100..140, &response);
        net.deliver(response).unwrap();
        net.settle();
        assert_data_flows_both_ways(&mut net, ue);
    }
}

#[test]
fn copies_of_m2_on_both_sides_of_the_ues_own_take_nothing_from_it() {
    for goal in [Goal::Handover, Goal::Attach] {
        let (mut net, ue) = toy_network();
        net.start(ue, AWAY, goal).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        copy_from(&mut net, 100..101, &response);
        net.deliver(response.clone()).unwrap();
        let reply = hold(&mut net, is(MessageKind::Reply));
        copy_from(&mut net, 101..1100, &response);
        net.deliver(reply).unwrap();
        net.settle();
        assert_data_flows_both_ways(&mut net, ue);
    }
}

/// The UE's own M2 comes while the copy is with the AuC, has its reply held, or is in the same batch.
#[test]
fn a_reply_that_the_sender_of_a_copy_passes_on_opens_a_session_that_works() {
    for goal in [Goal::Handover, Goal::Attach] {
        for (is_batch, broadcast) in [(false, false), (true, false), (false, true), (true, true)] {
            let (mut net, ue) = network::<suites::Toy>(|config| {
                *config = Config { broadcast_offers: broadcast, ..Config::default() };
            });
            net.start(ue, AWAY, goal).unwrap();
            let response = hold(&mut net, is(MessageKind::Response));
            let message = &bytes(&response).unwrap()[..];
            let both = [(PeerId(100), message), (ue.peer(), message)];
            for batch in both.chunks(if is_batch { 2 } else { 1 }) {
                net.tell_gnb(AWAY, gnb::Input::RadioBatch(batch)).unwrap();
            }
            let message = loop {
                match net.pending.pop_front() {
                    Some(Pending::Downlink { message, .. }) => break message,
                    Some(next) => net.deliver(next).unwrap(),
                    None => net.tick(Duration::from_millis(1)),
                }
            };
            net.deliver(Pending::Downlink { gnb: AWAY, ue, message }).unwrap();
            net.settle();
            assert_data_flows_both_ways(&mut net, ue);
        }
    }
}

#[test]
fn a_flood_of_copies_pushes_out_only_addresses_that_have_sent_no_record() {
    for has_sent_a_record in [true, false] {
        let (mut net, ue) = network::<suites::Toy>(|config| config.max_handshakes = 16);
        let other = attached_ue(&mut net);
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        copy_from(&mut net, 100..101, &response);
        net.deliver(response).unwrap();
        net.settle();
        if has_sent_a_record {
            assert_data_flows_both_ways(&mut net, ue);
        }

        net.start(other, AWAY, Goal::Handover).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        copy_from(&mut net, 200..217, &response);
        net.tell_ue(ue, ue::Input::Send(b"up")).unwrap();
        let record = hold(&mut net, is(MessageKind::Record));
        assert_eq!(net.deliver(record).is_ok(), has_sent_a_record);
    }
}

/// Each session of an address is one more key to try on every forged record from that address.
#[test]
fn an_address_collects_only_a_few_sessions_by_copying_m2s() {
    for copy_comes_first in [true, false] {
        let (mut net, collector) = toy_network();
        assert!(net.handover(collector, AWAY).unwrap().is_accepted());
        assert_data_flows_both_ways(&mut net, collector);
        let others: Vec<_> = (0..8).map(|_| attached_ue(&mut net)).collect();
        for &ue in &others {
            net.start(ue, AWAY, Goal::Handover).unwrap();
            let message = bytes(&hold(&mut net, is(MessageKind::Response))).unwrap().to_vec();
            for ue in if copy_comes_first { [collector, ue] } else { [ue, collector] } {
                net.deliver(Pending::Uplink { ue, gnb: AWAY, message: message.clone() }).unwrap();
            }
            net.settle();
            assert_data_flows_both_ways(&mut net, ue);
        }

        for (index, &ue) in others.iter().enumerate() {
            net.tell_ue(ue, ue::Input::Send(b"up")).unwrap();
            let message = bytes(&hold(&mut net, is(MessageKind::Record))).unwrap().to_vec();
            let opened = net.deliver(Pending::Uplink { ue: collector, gnb: AWAY, message });
            assert_eq!(opened.is_ok(), index >= 4, "{index}");
            assert_data_flows_both_ways(&mut net, ue);
        }
        assert_data_flows_both_ways(&mut net, collector);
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
