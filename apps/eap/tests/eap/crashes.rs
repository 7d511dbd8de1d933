//! The list of stations, which must outlast the cell.

use std::time::Duration;

use unihand::Flow;
use unihand::storage::StoreError;
use unihand_eap::radius::packet::{attribute, code};
use unihand_eap::radius::{Event, Input, Rejection};

use crate::disconnects::{ack, disconnects_at, taken};
use crate::network::{Network, Station, quick_suite};

/// Sends all of a new station's authentication, and takes no answer to its last request.
fn arrive(network: &mut Network, number: u32) -> Station {
    let mut station = network.station(number);
    let request = network.all_but_last(&mut station).request;
    // The second is a repeat.
    (0..2).for_each(|_| network.send(station.at, &request).unwrap());
    station
}

fn codes(network: &mut Network) -> Vec<u8> {
    network.sent.drain(..).map(|(_, packet)| packet.code).collect()
}

#[test]
fn a_station_gets_its_key_only_after_a_write_that_lists_it() {
    let mut network = Network::new(quick_suite());
    network.disk_is_slow = true;
    let mut first = arrive(&mut network, 1);
    let (version, _) = network.server.list_stations();
    arrive(&mut network, 2);
    assert_eq!(codes(&mut network), []);
    network.tell_server(Input::Stored { version, result: Ok(()) }).unwrap();
    assert_eq!(codes(&mut network), [code::ACCESS_ACCEPT]);
    network.store_stations();
    assert_eq!(codes(&mut network), [code::ACCESS_ACCEPT]);

    let request = network.all_but_last(&mut first).request;
    network.send(first.at, &request).unwrap();
    assert_eq!(codes(&mut network), [code::ACCESS_ACCEPT], "it is listed already");
}

#[test]
fn a_station_that_cannot_be_listed_is_turned_away_until_it_can() {
    let mut network = Network::new(quick_suite());
    network.disk_is_slow = true;
    let mut station = arrive(&mut network, 1);
    let (version, _) = network.server.list_stations();
    network.tell_server(Input::Stored { version, result: Err(StoreError::Unavailable) }).unwrap();
    assert_eq!(codes(&mut network), [code::ACCESS_REJECT]);
    assert_eq!(network.events, [Event::Rejected(Rejection::Storage)]);

    let request = network.all_but_last(&mut station).request;
    network.send(station.at, &request).unwrap();
    assert_eq!(codes(&mut network), []);
    network.store_stations();
    assert_eq!(codes(&mut network), [code::ACCESS_ACCEPT]);
}

#[test]
fn no_key_follows_a_disconnect_that_overtakes_the_write() {
    let endings: [fn(&mut Network, &Station); _] =
        [Network::revoke, |network, _| network.tell_server(Input::Stop).unwrap()];
    for end in endings {
        let mut network = Network::new(quick_suite());
        network.disk_is_slow = true;
        let station = arrive(&mut network, 1);
        end(&mut network, &station);
        network.store_stations();
        assert_eq!(codes(&mut network), [code::ACCESS_REJECT, code::DISCONNECT_REQUEST]);
    }
}

#[test]
fn a_restarted_cell_disconnects_the_stations_that_it_listed() {
    let mut network = Network::new(quick_suite());
    let (_, revoked, gone) = (network.attached(1), network.attached(2), network.attached(3));
    network.revoke(&gone);
    let (to, request) = taken(&mut network).remove(0);
    network.send(to, &ack(&request)).unwrap();
    network.revoke(&revoked);
    network.store_stations();
    let list = network.stored_list;

    let mut next = Network::new(quick_suite());
    assert!(next.tell_server(Input::Restarted(&list[..list.len() - 1])).is_err());
    next.tell_server(Input::Restarted(&list)).unwrap();
    let sent = taken(&mut next);
    let names = sent.iter().map(|(_, request)| request.get(attribute::CALLING_STATION_ID).unwrap());
    assert_eq!(names.collect::<Vec<_>>(), [b"02-00-00-00-00-01", b"02-00-00-00-00-02"]);
    assert!(sent.iter().all(|(to, _)| *to == disconnects_at(1)));
}

#[test]
fn after_a_crash_no_new_session_shields_a_station_that_may_have_been_revoked() {
    let mut crashed = Network::new(quick_suite());
    let mac = crashed.attached(1).mac;
    let mut next = Network::new(quick_suite());
    next.tell_server(Input::Restarted(&crashed.stored_list)).unwrap();
    let (to, lost) = taken(&mut next).remove(0);

    let mut other = Station { mac, ..next.station(2) };
    assert_eq!(next.authenticate(&mut other).flow(), Some(Flow::Attach));
    next.wait(Duration::from_secs(1));
    assert_eq!(taken(&mut next).first(), Some(&(to, lost.clone())));
    next.send(to, &ack(&lost)).unwrap();
    assert_eq!(next.server.status().disconnects, 0);
}
