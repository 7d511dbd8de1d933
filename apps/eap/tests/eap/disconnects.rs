//! Taking stations off the air.

use std::net::SocketAddr;
use std::time::Duration;

use md5::{Digest, Md5};
use unihand::auc::Command;
use unihand::{Error, Flow, Item};
use unihand_eap::radius::packet::{Packet, attribute, code};
use unihand_eap::radius::{Event, Input};

use crate::network::{Network, SECRET, access_point, quick_suite, secret};

const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_secs(3600);

pub(crate) fn disconnects_at(number: u8) -> SocketAddr {
    SocketAddr::new(access_point(number).ip(), 3799)
}

pub(crate) fn taken(network: &mut Network) -> Vec<(SocketAddr, Packet)> {
    let sent: Vec<_> = network.sent.drain(..).collect();
    for (_, request) in &sent {
        assert!(request.code == code::DISCONNECT_REQUEST && secret().verifies(request, [0; 16]));
    }
    sent
}

pub(crate) fn ack(request: &Packet) -> Packet {
    Packet::new(code::DISCONNECT_ACK, request.id, request.authenticator)
}

fn nak(request: &Packet, cause: u32) -> Packet {
    let nak = Packet::new(code::DISCONNECT_NAK, request.id, request.authenticator);
    nak.with(attribute::ERROR_CAUSE, &cause.to_be_bytes())
}

#[test]
fn a_revocation_goes_at_once_to_every_access_point_that_was_visited_and_to_no_other() {
    let mut network = Network::new(quick_suite());
    let (mut station, mut other) = (network.attached(1), network.station(2));
    other.at = access_point(3);
    network.authenticate(&mut other);
    station.at = access_point(2);
    station.attributes.extend([
        (attribute::NAS_IDENTIFIER, b"hall".to_vec()),
        (attribute::DISCONNECT_PORT, 3800_u32.to_be_bytes().to_vec()),
        (44, b"an Acct-Session-Id".to_vec()),
    ]);
    network.authenticate(&mut station);
    network.authenticate(&mut station);
    assert!(network.sent.is_empty());

    network.revoke(&station);
    let mut sent = taken(&mut network);
    sent.sort_by_key(|(to, _)| *to);
    let places: Vec<_> = sent.iter().map(|(to, _)| to.to_string()).collect();
    assert_eq!(places, ["192.0.2.1:3799", "192.0.2.2:3800"]);
    let request = &sent[1].1;
    assert_eq!(request.attributes().map(|(kind, _)| kind).collect::<Vec<_>>(), [80, 55, 31, 32]);
    assert_eq!(request.get(attribute::CALLING_STATION_ID), Some(station.mac.as_bytes()));
}

#[test]
fn a_disconnect_is_repeated_until_an_authentic_answer_says_that_the_station_is_gone() {
    for last_answer in [ack, |request: &Packet| nak(request, 503)] {
        let mut network = Network::new(quick_suite());
        let station = network.attached(1);
        network.revoke(&station);
        network.wait(10 * SECOND);
        let sent = taken(&mut network);
        assert!(sent.len() == 6 && sent.iter().all(|copy| *copy == sent[0]), "{}", sent.len());
        assert_eq!(network.events.last(), Some(&Event::DisconnectLate { error_cause: None }));

        let (to, request) = &sent[0];
        let forged = Packet::new(code::DISCONNECT_ACK, request.id, [0; 16]);
        assert_eq!(network.send(*to, &forged), Err(Error::Unauthentic(Item::Message)));
        assert!(network.send(disconnects_at(2), &ack(request)).is_err());
        network.send(*to, &nak(request, 403)).unwrap();

        network.wait(600 * SECOND);
        let (_, fresh) = taken(&mut network).pop().unwrap();
        let age = network.now.unix - u64::from(fresh.number(attribute::EVENT_TIMESTAMP).unwrap());
        assert!(age <= 65, "{age}");
        network.send(*to, &last_answer(&fresh)).unwrap();
        network.wait(60 * SECOND);
        assert!(network.sent.is_empty() && network.events.last() == Some(&Event::Disconnected));
    }
}

#[test]
fn a_session_that_runs_out_disconnects_its_station_unless_that_has_a_newer_one() {
    let mut network = Network::new(quick_suite());
    let (idle, mut busy) = (network.attached(1), network.attached(2));
    network.stop_auc();
    network.sleep(HOUR / 2);
    network.authenticate(&mut busy);
    network.sleep(HOUR / 2 + SECOND);
    network.wait(2 * SECOND);
    let [(_, request)] = &*taken(&mut network) else { panic!("not one disconnect") };
    assert_eq!(request.get(attribute::CALLING_STATION_ID), Some(idle.mac.as_bytes()));
}

#[test]
fn a_new_session_ends_the_repeats_unless_they_are_for_a_revocation() {
    for revoked in [false, true] {
        let mut network = Network::new(quick_suite());
        let (first, mut second) = (network.attached(1), network.station(2));
        if revoked {
            network.revoke(&first);
        } else {
            (0..16).for_each(|_| network.sleep(HOUR / 15));
        }
        assert!(!network.sent.is_empty());
        second.mac = first.mac;
        assert_eq!(network.authenticate(&mut second).flow(), Some(Flow::Attach));
        network.sent.clear();
        network.wait(10 * SECOND);
        assert_eq!(network.sent.is_empty(), !revoked);
    }
}

#[test]
fn another_subscribers_session_under_the_same_address_does_not_shield_a_revoked_one() {
    let mut network = Network::new(quick_suite());
    let (first, mut second) = (network.attached(1), network.station(2));
    second.mac.clone_from(&first.mac);
    network.authenticate(&mut second);
    network.revoke(&first);
    assert_eq!(taken(&mut network).len(), 1);
}

#[test]
fn a_station_whose_new_session_pushes_out_its_old_one_stays_on() {
    let mut network = Network::with(quick_suite(), |config| config.max_sessions_per_uid = 1);
    let mut station = network.attached(1);
    network.authenticate(&mut station);
    network.authenticate(&mut station);
    network.wait(10 * SECOND);
    assert!(network.sent.is_empty());

    // At the access point that it left, no session stands behind its cached key.
    station.at = access_point(2);
    network.authenticate(&mut station);
    network.wait(2 * SECOND);
    assert_eq!(taken(&mut network)[0].0, disconnects_at(1));
}

#[test]
fn a_crowd_is_disconnected_in_turns_and_so_is_everyone_when_the_cell_stops() {
    let mut network = Network::new(quick_suite());
    let mut names: Vec<_> = (0..300).map(|number| network.attached(number).name).collect();
    network.command(Command::Revoke(names.split_off(20)));
    for expected in [280, 20] {
        let mut stations = Vec::new();
        while let sent @ [_, ..] = &*taken(&mut network) {
            assert!(sent.len() <= 16);
            for (to, request) in sent {
                stations.push(request.get(attribute::CALLING_STATION_ID).unwrap().to_vec());
                network.send(*to, &ack(request)).unwrap();
            }
        }
        stations.sort();
        stations.dedup();
        assert_eq!((stations.len(), network.server.status().disconnects), (expected, 0));
        network.tell_server(Input::Stop).unwrap();
    }
}

#[test]
fn a_dead_access_point_takes_no_room_from_a_live_one_and_is_given_up_in_the_end() {
    let mut network = Network::with(quick_suite(), |config| config.max_sessions = 20);
    for number in 0..50 {
        let station = network.attached(number);
        network.revoke(&station);
    }
    let mut station = network.station(50);
    station.at = access_point(2);
    network.authenticate(&mut station);
    network.revoke(&station);
    assert_eq!(network.server.status().disconnects, 20);
    network.sent.clear();
    network.wait(SECOND);
    assert!(taken(&mut network).iter().any(|(to, _)| *to == disconnects_at(2)));

    network.stop_auc();
    network.sleep(2 * HOUR);
    assert_eq!(network.server.status().disconnects, 0);
    assert_eq!(network.events.last(), Some(&Event::DisconnectAbandoned));
}

#[test]
fn an_answer_counts_only_with_a_message_authenticator_and_a_current_date() {
    let mut network = Network::new(quick_suite());
    let station = network.attached(1);
    network.revoke(&station);
    let (to, request) = taken(&mut network).remove(0);

    // Its Response Authenticator is right, but MD5 alone can be forged.
    let header = [code::DISCONNECT_ACK, request.id, 0, 20];
    let sum = Md5::digest([&header[..], &request.authenticator, SECRET].concat());
    let bare =
        network.tell_server(Input::Datagram { from: to, bytes: &[&header, &sum[..]].concat() });
    assert_eq!(bare, Err(Error::Unauthentic(Item::Message)));

    let now = network.now.unix as u32;
    let dated = |date: u32| ack(&request).with(attribute::EVENT_TIMESTAMP, &date.to_be_bytes());
    for date in [now - 301, now + 301] {
        assert_eq!(network.send(to, &dated(date)), Err(Error::Expired(Item::Message)));
    }
    assert_eq!(network.server.status().disconnects, 1);
    network.send(to, &dated(now - 300)).unwrap();
    assert_eq!(network.server.status().disconnects, 0);
}

#[test]
fn an_access_point_gets_every_identifier_in_turn_whatever_others_are_sent() {
    let mut network = Network::new(quick_suite());
    let mut ids = Vec::new();
    for number in 0..6 {
        let mut station = network.station(number);
        station.at = access_point(number as u8 % 2);
        network.authenticate(&mut station);
        network.revoke(&station);
        let (to, request) = taken(&mut network).remove(0);
        network.send(to, &ack(&request)).unwrap();
        ids.push(request.id);
    }
    assert!(ids.windows(3).all(|ids| ids[2] == ids[0].wrapping_add(1)), "{ids:?}");
}
