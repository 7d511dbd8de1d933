//! What a station and a cell make of each other.

use std::time::Duration;

use unihand::auc::Command;
use unihand::{Error, Flow, Item, Refusal, SUITES};
use unihand_eap::Keys;
use unihand_eap::packet::{self as eap, Body, Piece};
use unihand_eap::peer::Outcome;
use unihand_eap::radius::packet::{attribute, code};
use unihand_eap::radius::{Event, Rejection};

use crate::network::{Network, Run, Station, quick_suite};

const MINUTE: Duration = Duration::from_secs(60);

fn rejection(network: &Network, run: &Run) -> Option<Rejection> {
    assert_eq!(run.answer().code, code::ACCESS_REJECT);
    assert!(matches!(eap::Packet::parse(&run.answer().eap()?), Ok(eap::Packet::Failure(_))));
    let Event::Rejected(rejection) = network.events.last()? else { return None };
    Some(*rejection)
}

#[test]
fn every_suite_attaches_recovers_hands_over_without_the_auc_and_names_no_subscriber() {
    for suite in SUITES {
        let mut network = Network::new(*suite);
        let mut station = network.station(1);
        station.attributes.push((attribute::EAP_KEY_NAME, vec![0]));
        let stale = station.record.clone();
        let mut runs = vec![network.authenticate(&mut station)];
        station.record = stale;
        runs.push(network.authenticate(&mut station));
        // A recovery in a large suite needs more rounds than one authentication has.
        if runs[1].flow().is_none() {
            assert_eq!(rejection(&network, &runs[1]), Some(Rejection::TooLong), "{}", suite.name);
            runs[1] = network.authenticate(&mut station);
        }
        network.stop_auc();
        runs.push(network.authenticate(&mut station));

        let flows: Vec<_> = runs.iter().map(Run::flow).collect();
        assert_eq!(flows, [Flow::Attach, Flow::Attach, Flow::Handover].map(Some), "{}", suite.name);
        for run in &runs {
            let Some(Outcome::Accepted { keys, .. }) = &run.outcome else { unreachable!() };
            let keys = Keys::of(keys).unwrap();
            assert_eq!(run.answer().get(attribute::EAP_KEY_NAME), Some(&keys.session_id[..]));
            assert!(keys.msk != keys.emsk && keys.session_id[0] == 255);
            for packet in run.log.iter().flat_map(|(request, answer)| [request, answer]) {
                let bytes: Vec<_> = packet.attributes().flat_map(|it| it.1).copied().collect();
                assert!(!bytes.windows(15).any(|run| run == b"001010000000001"));
                assert!(!bytes.windows(16).any(|run| run == &keys.msk[..16]));
            }
        }
    }
}

#[test]
fn a_handover_takes_three_round_trips() {
    let mut network = Network::new(quick_suite());
    let mut station = network.attached(1);
    assert_eq!(network.authenticate(&mut station).log.len(), 3);
}

#[test]
fn a_counter_and_a_grant_are_stored_before_they_are_used_and_a_witness_after() {
    let mut network = Network::new(unihand::suites::by_name("ed25519-pairing").unwrap());
    let mut station = network.station(1);
    let attach = network.authenticate(&mut station);
    assert!(attach.order.ends_with("WRWR"), "{}", attach.order);
    let other = network.attached(2);
    network.revoke(&other);
    assert_eq!(network.authenticate(&mut station).order, "RRW");
}

#[test]
fn a_station_that_cannot_store_sends_no_attach() {
    let mut network = Network::new(quick_suite());
    let mut station = Station { disk_works: false, ..network.station(1) };
    let run = network.authenticate(&mut station);
    assert_eq!(run.outcome, Some(Outcome::Failed(Error::Storage)));
    assert_eq!(rejection(&network, &run), Some(Rejection::GaveUp));
}

#[test]
fn a_revoked_station_is_refused_pauses_and_returns_once_reinstated() {
    for suite in SUITES {
        let mut network = Network::new(*suite);
        let mut station = network.attached(1);
        network.revoke(&station);
        let run = network.authenticate(&mut station);
        assert_eq!((run.flow(), run.answer().code), (None, code::ACCESS_REJECT), "{}", suite.name);

        network.command(Command::Reinstate(station.name.clone()));
        if run.outcome.is_some() {
            assert_eq!(network.authenticate(&mut station).flow(), None, "it owes a pause");
        }
        network.sleep(MINUTE);
        assert_eq!(network.authenticate(&mut station).flow(), Some(Flow::Attach), "{}", suite.name);
    }
}

#[test]
fn a_hidden_holder_does_not_attach_on_a_cells_word() {
    let suite = SUITES.iter().find(|suite| suite.hides_holder).unwrap();
    let mut network = Network::new(*suite);
    let mut station = network.attached(1);
    network.stop_auc();
    network.sleep(24 * 60 * MINUTE - Duration::from_secs(2));
    // The cell's log goes stale between its offer and the station's answer, so it refuses.
    let mut run = network.begin(&station);
    network.round(&mut run, &mut station);
    network.sleep(Duration::from_secs(3));
    while network.round(&mut run, &mut station) {}
    assert_eq!((run.outcome, run.log.len()), (Some(Outcome::Refused(Refusal::Deny)), 3));
}

#[test]
fn a_station_renews_when_that_is_due_and_hands_over_if_the_auc_is_down_or_silent() {
    let outages: [fn(&mut Network); _] =
        [|_| {}, Network::stop_auc, |network| network.auc_is_frozen = true];
    for (outage, flow) in outages.into_iter().zip([Flow::Attach, Flow::Handover, Flow::Handover]) {
        let mut network = Network::new(quick_suite());
        let mut station = network.attached(1);
        // Five days and a half, in steps that keep the link open.
        (0..132 * 15).for_each(|_| network.sleep(4 * MINUTE));
        outage(&mut network);
        assert_eq!(network.authenticate(&mut station).flow(), Some(flow));
    }
}

#[test]
fn a_first_attach_without_the_auc_says_so() {
    let mut network = Network::new(quick_suite());
    let mut station = network.station(1);
    network.stop_auc();
    let run = network.authenticate(&mut station);
    assert_eq!(run.outcome, Some(Outcome::Failed(Error::AucUnreachable)));
    assert!(network.now.monotonic < Duration::from_secs(1), "it did not wait");
}

#[test]
fn a_long_sync_resumes_in_the_next_authentication() {
    let suite = SUITES.iter().find(|suite| suite.hides_holder).unwrap();
    let mut network = Network::new(*suite);
    let mut station = network.attached(0);
    let others = (1..=500).map(|number| network.attached(number).name).collect();
    network.command(Command::Revoke(others));

    // Through so narrow a link, an authentication has room for two pages and the log has three.
    station.attributes = vec![(attribute::FRAMED_MTU, 400_u32.to_be_bytes().into())];
    let first = network.authenticate(&mut station);
    assert_eq!(rejection(&network, &first), Some(Rejection::TooLong));
    assert!(first.log.len() < 100);
    assert!(first.log.iter().all(|(_, answer)| answer.eap().unwrap().len() <= 396));
    assert_eq!(network.authenticate(&mut station).flow(), Some(Flow::Handover));
}

#[test]
fn an_altered_offer_or_reply_gives_neither_end_a_key() {
    let mut network = Network::new(quick_suite());
    let mut station = network.attached(1);
    for altered_round in [None, Some(0), Some(1)] {
        let mut run = network.begin(&station);
        for round in 0..2 {
            let answer = network.ask(station.at, &run.request);
            let mut request = answer.eap().unwrap();
            *request.last_mut().unwrap() ^= u8::from(altered_round == Some(round));
            let response = network.relay(&mut run, &mut station, &request).unwrap();
            run.request = (network.request(&station).with(attribute::EAP_MESSAGE, &response))
                .with(attribute::STATE, answer.get(attribute::STATE).unwrap());
            if run.outcome.is_some() {
                break;
            }
        }
        let accepted = matches!(run.outcome, Some(Outcome::Accepted { .. }));
        let answer = network.ask(station.at, &run.request);
        assert_eq!([accepted, answer.code == code::ACCESS_ACCEPT], [altered_round.is_none(); 2]);
    }
}

#[test]
fn a_station_answers_a_repeated_request_alike_and_discards_one_out_of_turn() {
    let mut network = Network::new(quick_suite());
    let mut station = network.attached(1);
    let mut run = network.begin(&station);
    network.round(&mut run, &mut station);
    let offer = run.answer().eap().unwrap();
    assert_eq!(network.relay(&mut run, &mut station, &offer).ok(), run.request.eap());
    let stray = eap::Packet::Request(7, Body::Piece(Piece { total: 9, offset: 4, bytes: b"x" }));
    let discarded = network.relay(&mut run, &mut station, &stray.encode());
    assert_eq!(discarded, Err(Error::Unexpected(Item::Fragment)));
    while network.round(&mut run, &mut station) {}
    assert_eq!(run.flow(), Some(Flow::Handover));
}
