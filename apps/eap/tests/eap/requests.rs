//! What the server does with an access point's requests, sound or not.

use std::time::Duration;

use unihand::{Error, Flow, Item, SecretBytes};
use unihand_eap::packet::{self as eap, Body, Piece};
use unihand_eap::radius::packet::{Packet, Secret, attribute, code};
use unihand_eap::radius::{Event, Input, Rejection, Status};

use crate::network::{Network, Run, Station, access_point, quick_suite, secret};

/// A handover that lacks only the station's last response.
fn nearly_done(network: &mut Network) -> (Run, Station) {
    let mut station = network.attached(1);
    (network.all_but_last(&mut station), station)
}

#[test]
fn a_request_needs_a_message_authenticator_under_the_secret() {
    let mut network = Network::new(quick_suite());
    let station = network.station(1);
    let request = network.begin(&station).request;
    let good = secret().sign(request.clone()).unwrap();
    let other = Secret::from(SecretBytes::from(b"another".to_vec())).sign(request).unwrap();
    let mut without = [&good[..20], &good[38..]].concat();
    without[3] -= 18;
    let mut altered = good.clone();
    *altered.last_mut().unwrap() ^= 1;
    for bytes in [&other, &without, &altered] {
        let result = network.tell_server(Input::Datagram { from: station.at, bytes });
        assert_eq!(result, Err(Error::Unauthentic(Item::Message)));
    }
    assert!(network.sent.is_empty() && network.server.status() == Status::default());
    network.tell_server(Input::Datagram { from: station.at, bytes: &good }).unwrap();
    assert_eq!(network.sent[0].1.attributes().next().unwrap().0, attribute::MESSAGE_AUTHENTICATOR);
}

#[test]
fn a_repeated_request_gets_the_stored_answer() {
    let mut network = Network::new(quick_suite());
    let mut station = network.station(1);
    let mut run = network.begin(&station);
    loop {
        // This copy comes while the gNB holds its reply, if it does.
        network.send(station.at, &run.request).unwrap();
        let goes_on = network.round(&mut run, &mut station);
        let (request, answer) = run.log.last().unwrap();
        network.sent.clear();
        assert_eq!(network.ask(station.at, request), *answer);
        if !goes_on {
            break;
        }
    }
    assert_eq!((run.flow(), &*network.events), (Some(Flow::Attach), &[Event::Accepted][..]));
}

#[test]
fn a_new_request_ends_the_stored_answer_under_its_identifier_unless_it_is_forged() {
    let mut network = Network::new(quick_suite());
    let station = network.station(1);
    let first = network.begin(&station).request;
    let answer = network.ask(station.at, &first);
    let mut next = first.clone();
    next.authenticator[0] ^= 1;

    let stranger = Secret::from(SecretBytes::from(b"another".to_vec()));
    let bytes = &stranger.sign(next.clone()).unwrap();
    network.tell_server(Input::Datagram { from: station.at, bytes }).unwrap_err();
    assert_eq!(network.ask(station.at, &first), answer);

    let next_answer = network.ask(station.at, &next);
    assert_eq!(network.ask(station.at, &next), next_answer);
    assert_ne!(network.ask(station.at, &first), answer);
}

#[test]
fn a_packet_that_is_no_response_is_discarded_five_times_and_the_request_repeated() {
    for strays in [5, 6] {
        let mut network = Network::new(quick_suite());
        let (run, station) = nearly_done(&mut network);
        let (challenge, genuine) = (run.answer(), run.request.eap().unwrap());
        let (id, mut other_id) = (genuine[1], genuine.clone());
        other_id[1] ^= 1;
        let late_nak = vec![2, id, 0, 6, eap::NAK, 13];
        let (other_type, other_code) = (vec![2, id, 0, 6, 13, 0], vec![9, id, 0, 4]);
        for stray in [other_id, late_nak, other_type, other_code, genuine[..9].to_vec()] {
            let request = network.reply(&station, challenge, &stray);
            let answer = network.ask(station.at, &request);
            assert_eq!(answer.number(attribute::ERROR_CAUSE), Some(202), "{stray:?}");
            assert_eq!((answer.code, answer.eap()), (code::ACCESS_CHALLENGE, challenge.eap()));
        }
        let last = network.reply(&station, challenge, if strays == 5 { &genuine } else { &[0] });
        let expected = if strays == 5 { code::ACCESS_ACCEPT } else { code::ACCESS_REJECT };
        assert_eq!(network.ask(station.at, &last).code, expected);
    }
}

#[test]
fn only_an_empty_packet_answers_a_piece() {
    for (bytes, expected) in [(&b""[..], code::ACCESS_CHALLENGE), (b"x", code::ACCESS_REJECT)] {
        let mut network = Network::new(quick_suite());
        let mut station = network.station(1);
        station.attributes = vec![(attribute::FRAMED_MTU, 64_u32.to_be_bytes().into())];
        let first = network.begin(&station).request;
        let start = network.ask(station.at, &first);
        let piece = Body::Piece(Piece { total: bytes.len() as u16, offset: 0, bytes });
        let response = eap::Packet::Response(start.eap().unwrap()[1], piece).encode();
        let request = network.reply(&station, &start, &response);
        assert_eq!(network.ask(station.at, &request).code, expected);
    }
}

#[test]
fn any_request_can_lower_the_mtu() {
    for mtu in [1400_u32, 64] {
        let mut network = Network::new(quick_suite());
        let mut station = network.attached(1);
        let mut run = network.begin(&station);
        station.attributes = vec![(attribute::FRAMED_MTU, mtu.to_be_bytes().into())];
        while network.round(&mut run, &mut station) {}
        let longest = run.log[1..].iter().map(|(_, answer)| answer.eap().unwrap().len()).max();
        assert_eq!((run.flow(), longest <= Some(60)), (Some(Flow::Handover), mtu == 64));
    }
}

#[test]
fn no_empty_name_is_sent_back_and_no_key_name_that_was_not_asked_for() {
    for (name, key_name, is_sent) in [(&b"a"[..], &[0][..], true), (b"", b"a", false)] {
        let mut network = Network::new(quick_suite());
        let (run, station) = nearly_done(&mut network);
        let request = Packet::new(code::ACCESS_REQUEST, 0, [9; 16])
            .with(attribute::USER_NAME, name)
            .with(attribute::NAS_IDENTIFIER, name)
            .with(attribute::EAP_KEY_NAME, key_name);
        let rest = run.request.attributes().skip(2);
        let request = rest.fold(request, |request, (kind, value)| request.with(kind, value));
        let accept = network.ask(station.at, &request);
        assert_eq!(accept.code, code::ACCESS_ACCEPT);
        network.revoke(&station);
        let named = |(_, it): &(_, Packet)| it.get(attribute::NAS_IDENTIFIER).is_some();
        let [user, key] = [attribute::USER_NAME, attribute::EAP_KEY_NAME].map(|it| accept.get(it));
        assert_eq!([user.is_some(), key.is_some(), network.sent.iter().any(named)], [is_sent; 3]);
    }
}

#[test]
fn keys_are_not_given_again_after_a_revocation() {
    let mut network = Network::new(quick_suite());
    let (run, station) = nearly_done(&mut network);
    assert_eq!(network.ask(station.at, &run.request).code, code::ACCESS_ACCEPT);
    network.revoke(&station);
    assert_eq!(network.ask(station.at, &run.request).code, code::ACCESS_REJECT);
}

#[test]
fn a_revocation_just_before_the_last_response_keeps_the_station_off() {
    let mut network = Network::new(quick_suite());
    let (run, station) = nearly_done(&mut network);
    network.revoke(&station);
    assert_eq!(network.ask(station.at, &run.request).code, code::ACCESS_REJECT);
}

#[test]
fn only_the_stations_own_last_record_brings_the_keys() {
    let mut network = Network::new(quick_suite());
    let (run, station) = nearly_done(&mut network);
    let mut forged = run.request.eap().unwrap();
    *forged.last_mut().unwrap() ^= 1;
    let request = (network.request(&station).with(attribute::EAP_MESSAGE, &forged))
        .with(attribute::STATE, run.request.get(attribute::STATE).unwrap());
    assert_eq!(network.ask(station.at, &request).code, code::ACCESS_REJECT);
}

#[test]
fn a_conversation_goes_on_only_at_its_access_point_and_in_turn() {
    let mut network = Network::new(quick_suite());
    let (run, station) = nearly_done(&mut network);
    assert_eq!(network.ask(access_point(2), &run.request).code, code::ACCESS_REJECT);
    let earlier = &run.log[1].0;
    let again = (network.request(&station).with(attribute::EAP_MESSAGE, &earlier.eap().unwrap()))
        .with(attribute::STATE, earlier.get(attribute::STATE).unwrap());
    assert_eq!(network.ask(station.at, &again).eap(), run.answer().eap());
    assert_eq!(network.ask(station.at, &run.request).code, code::ACCESS_ACCEPT);
}

#[test]
fn an_accept_has_a_timeout_and_nothing_of_the_subscriber() {
    let mut network = Network::new(quick_suite());
    let (run, station) = nearly_done(&mut network);
    network.sleep(Duration::from_secs(5));
    let request = run.request.with(attribute::PROXY_STATE, b"b").with(attribute::PROXY_STATE, b"a");
    let accept = network.ask(station.at, &request);
    assert_eq!(accept.number(attribute::SESSION_TIMEOUT), Some(3144));
    assert_eq!(accept.get(attribute::USER_NAME), Some(&b"anonymous"[..]));
    assert_eq!(accept.all(attribute::PROXY_STATE).collect::<Vec<_>>(), [b"b", b"a"]);
    let kinds: Vec<_> = accept.attributes().map(|(kind, _)| kind).collect();
    assert_eq!(kinds, [80, 33, 33, 79, 27, 29, 1, 26, 26]);
    let salts: Vec<_> = accept.all(attribute::VENDOR_SPECIFIC).map(|key| &key[6..8]).collect();
    assert!(salts[0] != salts[1] && salts.iter().all(|salt| salt[0] >= 0x80));
}

#[test]
fn a_request_that_cannot_lead_anywhere_is_rejected_with_its_cause() {
    let mut network = Network::new(quick_suite());
    let station = network.station(1);
    let stray = Body::Piece(Piece { total: 9, offset: 4, bytes: b"x" });
    let response = |body| eap::Packet::Response(251, body).encode();
    for (packet, rejection) in [
        (None, Rejection::NoEap),
        (Some(response(stray)), Rejection::Malformed),
        (Some(response(Body::Other(eap::NAK, &[13]))), Rejection::OtherMethod),
        (Some(response(Body::Piece(Piece::default()))), Rejection::GaveUp),
    ] {
        let first = network.begin(&station).request;
        let offer = network.ask(station.at, &first);
        let request = network.request(&station).with(attribute::STATE, offer.get(24).unwrap());
        let request = packet.iter().fold(request, |it, eap| it.with(attribute::EAP_MESSAGE, eap));
        assert_eq!(network.ask(station.at, &request).code, code::ACCESS_REJECT);
        assert_eq!(network.events.last(), Some(&Event::Rejected(rejection)));
    }

    let cut_short = network.request(&station).with(attribute::EAP_MESSAGE, &[2, 251, 0, 9]);
    assert_eq!(network.ask(station.at, &cut_short).eap().unwrap(), [4, 251, 0, 4]);
    let reversed = network.request(&station).with(attribute::EAP_MESSAGE, &[1, 7, 0, 5, 1]);
    let answer = network.ask(station.at, &reversed);
    assert_eq!((answer.code, answer.eap().unwrap()), (code::ACCESS_REJECT, vec![2, 7, 0, 6, 3, 0]));

    let start = |request: Packet| request.with(attribute::EAP_MESSAGE, &[]);
    let nameless = start(Packet::new(code::ACCESS_REQUEST, 0, [7; 16]));
    network.ask(station.at, &nameless);
    assert_eq!(network.events.last(), Some(&Event::Rejected(Rejection::NoStation)));
    let named = start(network.request(&station));
    assert_eq!(network.ask(station.at, &named).code, code::ACCESS_CHALLENGE);
}

#[test]
fn a_flood_of_stations_fills_no_table_and_is_forgotten() {
    let mut network = Network::with(quick_suite(), |config| config.max_handshakes = 20);
    let mut station = network.station(1);
    for _ in 0..200 {
        let request = network.begin(&station).request;
        network.ask(station.at, &request);
    }
    let Status { conversations, answers, .. } = network.server.status();
    assert_eq!((conversations, answers), (20, 40));
    network.wait(Duration::from_secs(30));
    assert_eq!((network.server.status(), network.server.deadline()), (Status::default(), None));
    assert_eq!(network.authenticate(&mut station).flow(), Some(Flow::Attach));
}

#[test]
fn a_station_cannot_keep_an_authentication_going_by_starting_over() {
    let mut network = Network::new(quick_suite());
    let station = network.station(1);
    for (pause, repeats) in [(0, 5), (40, 0)] {
        let first = network.begin(&station).request;
        let offer = network.ask(station.at, &first);
        network.sleep(Duration::from_secs(pause));
        let identity = eap::Packet::Response(251, Body::Other(eap::IDENTITY, b"a")).encode();
        for count in 0..=repeats {
            let again = network.reply(&station, &offer, &identity);
            let answer = network.ask(station.at, &again);
            assert_eq!(answer.eap() == offer.eap(), count < repeats);
            assert_eq!(answer.code == code::ACCESS_REJECT, count == repeats);
        }
    }
}

#[test]
fn a_station_cannot_keep_an_authentication_going_by_dawdling() {
    let mut network = Network::new(quick_suite());
    let station = network.station(1);
    let first = network.begin(&station).request;
    let mut answer = network.ask(station.at, &first);
    let mut answers = Vec::new();
    for offset in 0..5 {
        network.sleep(Duration::from_secs(25));
        let piece = Body::Piece(Piece { total: 99, offset, bytes: b"x" });
        let response = eap::Packet::Response(answer.eap().unwrap()[1], piece).encode();
        let request = (network.request(&station).with(attribute::EAP_MESSAGE, &response))
            .with(attribute::STATE, answer.get(attribute::STATE).unwrap());
        answer = network.ask(station.at, &request);
        answers.push(answer.code == code::ACCESS_CHALLENGE);
    }
    assert_eq!(answers, [true, true, true, true, false]);
    assert_eq!(network.events, [Event::Rejected(Rejection::TooLong)]);
}
