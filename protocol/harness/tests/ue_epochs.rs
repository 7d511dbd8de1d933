//! Which epoch records a UE keeps, and what a higher floor does to it.

use super::faults::crash;
use super::suites::Toy;
use super::*;
use crate::storage::StoreError;
use crate::testbed::Party;
use crate::ue::{self, Goal};
use crate::wire::radio::Probe;
use crate::{EpochTerms, Item};

fn overheard(net: &mut Testbed, ue: UeHandle, probe: Probe) -> Pending {
    net.deliver(Pending::Uplink { ue, gnb: AWAY, message: probe.encode::<Toy>() }).unwrap();
    net.pending.pop_back().unwrap()
}

/// What an outsider learns by showing `offer`: whether the UE asks for its epoch's record.
fn asks_for_record(net: &mut Testbed, ue: UeHandle, offer: &Pending) -> bool {
    net.tell_ue(ue, ue::Input::Abandon).unwrap();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    net.pending.clear();
    net.deliver(offer.clone()).ok();
    net.pending.drain(..).any(|sent| is(MessageKind::Probe)(&sent))
}

#[test]
fn a_record_is_kept_only_for_a_good_offer() {
    for (delay, kept) in [(SECOND, true), (HOUR, false)] {
        let (mut net, ue) = toy_network();
        let terms = net.newest_epoch().after_compromise(net.now.unix);
        net.publish_epoch(EpochTerms { floor: 1, ..terms }).unwrap();
        net.advance(HOUR);
        let offer = overheard(&mut net, ue, Probe::Offer);
        let record = overheard(&mut net, ue, Probe::Epoch(2));
        net.advance(delay);

        assert_eq!(net.deliver(record.clone()), Err(Error::Unexpected(Item::Epoch)));
        assert!(asks_for_record(&mut net, ue, &offer));
        assert_eq!(
            net.deliver(record),
            if kept { Ok(()) } else { Err(Error::Expired(Item::Offer)) }
        );
        assert_eq!(asks_for_record(&mut net, ue, &offer), !kept);
    }
}

#[test]
fn a_ue_does_not_give_away_that_it_lived_through_an_ended_epoch() {
    let (mut net, ue) = toy_network();
    let offer = overheard(&mut net, ue, Probe::Offer);
    net.advance(36 * DAY);
    assert!(!asks_for_record(&mut net, ue, &offer));
    net.advance(2 * DAY);
    assert!(asks_for_record(&mut net, ue, &offer));
}

#[test]
fn a_higher_floor_ends_the_session_and_the_handshake_and_is_stored_in_the_end() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let reply = hold(&mut net, is(MessageKind::Reply));
    net.publish_epoch(net.newest_epoch().after_compromise(net.now.unix)).unwrap();
    let record = overheard(&mut net, ue, Probe::Epoch(2));
    net.deliver(record).unwrap();
    assert!(net.happened.contains(&Happened::Ue(ue, ue::Event::SessionEnded)));
    assert_eq!(net.deliver(reply), Err(Error::WithdrawnEpoch(1)));

    let Some(Pending::UeWrite { id, .. }) = net.pending.pop_back() else { panic!("no write") };
    net.tell_ue(ue, ue::Input::Stored { id, result: Err(StoreError::Unavailable) }).unwrap();
    net.tell_ue(ue, ue::Input::Abandon).unwrap();
    assert_eq!(net.handover(ue, AWAY), Ok(REAUTHENTICATE));
    crash(&mut net, Party::Ue(ue), 0);
    assert_eq!(net.phone(ue).unwrap().role.status().floor, 2);
}

#[test]
fn a_grant_that_withdraws_its_own_gnb_is_kept_without_the_session() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    let terms = net.newest_epoch().after_compromise(net.now.unix);
    let keys = crate::setup::generate_epoch_keys::<Toy>(&mut net.rng).unwrap();
    let root = net.root.private.expose();
    let record = crate::setup::sign_epoch::<Toy>(root, &keys.public, terms, &mut net.rng).unwrap();
    net.tell_auc(auc::Input::EpochKeys(keys.private.expose())).unwrap();
    net.tell_auc(auc::Input::Command { id: 0, command: auc::Command::PublishEpoch(record) })
        .unwrap();
    let write = hold(&mut net, |next| matches!(next, Pending::AucWrite(_)));
    net.deliver(write).unwrap();
    // The reading that would bring the gNB the new floor is slow.
    hold(&mut net, |next| matches!(next, Pending::AucRead(_)));

    net.deliver(response).unwrap();
    assert_accepted(net.finish(ue));
    let status = net.phone(ue).unwrap().role.status();
    assert_eq!((status.epoch, status.cell), (Some(2), None));
}
