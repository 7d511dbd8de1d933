//! Rare reasons for turning a party down, and how each is reported.

use super::faults::crash;
use super::suites::Toy;
use super::*;
use crate::gnb::{SessionEnd, SessionId};
use crate::testbed::Party;
use crate::ue::{self, Goal};
use crate::{EpochTerms, Item};

/// Publishes an epoch that issues at once, and withdraws none.
fn rotate_now(net: &mut Testbed) {
    let terms = net.newest_epoch().after_compromise(net.now.unix);
    net.publish_epoch(EpochTerms { floor: 1, ..terms }).unwrap();
}

#[test]
fn a_ue_of_an_epoch_that_the_gnb_has_yet_to_hear_of_is_not_sent_to_reauthenticate() {
    let (mut net, ue) = toy_network();
    let link = net.cell(AWAY).unwrap().link.unwrap();
    net.cut(link);
    rotate_now(&mut net);
    assert_accepted(net.attach(ue, HOME));
    assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
    assert_eq!(refused_for(&net), Some(Error::UnknownEpoch(2)));
    net.connect();
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn a_head_from_another_history_is_refused_with_an_alarm() {
    let (mut net, ue) = toy_network();
    let backup = net.auc_store.clone();
    // Each history reaches one gNB, so neither can tell the AuC of the other.
    net.set_auc_online(false);
    for gnb in [AWAY, HOME] {
        net.auc_store = backup.clone();
        crash(&mut net, Party::Auc, 0);
        net.dial(gnb).unwrap();
        net.revoke_strangers(1).unwrap();
    }
    assert_accepted(net.handover(ue, AWAY));

    assert_accepted(net.attach(ue, HOME));
    assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
    let alarm = gnb::Event::Alarm(Error::Conflicting(Item::Head));
    assert!(gnb_events(&net).any(|event| *event == alarm));
}

#[test]
fn an_attach_is_refused_if_its_offers_epoch_is_withdrawn_while_the_auc_decides() {
    for floor in [1, 2] {
        let (mut net, ue) = toy_network();
        net.start(ue, AWAY, Goal::Attach).unwrap();
        let read = hold(&mut net, |next| matches!(next, Pending::AucRead(_)));
        let terms = net.newest_epoch().after_compromise(net.now.unix);
        net.publish_epoch(EpochTerms { floor, ..terms }).unwrap();
        net.deliver(read).unwrap();
        // A UE that is refused goes on to recover, under the new epoch.
        assert_accepted(net.finish(ue));
        assert_eq!(refused_for(&net), (floor == 2).then_some(Error::NoCertificate));
    }
}

#[test]
fn a_ue_that_times_out_reports_what_was_wrong_with_the_last_offer() {
    for needs_a_record in [false, true] {
        let (mut net, ue) = toy_network();
        if needs_a_record {
            rotate_now(&mut net);
        }
        net.advance(HOUR);
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let offer = hold(&mut net, is(MessageKind::Offer));
        net.now.unix += HOUR.as_secs();
        net.pending.push_back(offer);
        net.settle();
        net.now.monotonic += net.config.handshake_timeout;
        net.tell_ue(ue, ue::Input::Timeout).unwrap();
        assert_eq!(net.finish(ue), Ok(Outcome::Failed(Error::Expired(Item::Offer))));
    }
}

#[test]
fn another_protocol_version_is_refused_by_name() {
    assert_eq!(MessageKind::of(&[2, 1]), Err(Error::UnsupportedVersion(2)));
    assert_eq!(MessageKind::of(&[2]), Err(Error::Malformed(Item::Message)));
}

#[test]
fn the_shortest_backoff_is_a_second() {
    let (mut net, ue) = network::<Toy>(|config| config.attach_backoff = SECOND);
    net.revoke(ue).unwrap();
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    assert_eq!(net.phone(ue).unwrap().role.status().attach_after, Some(net.now.unix + 1));
}

#[test]
fn sessions_without_a_uid_make_room_for_each_other_and_for_others_only_when_over_half() {
    // Handovers and attaches, in their order.
    for (arrivals, evicted) in [("hhaaa", 4), ("hhhha", 1), ("haaah", 3), ("hhaah", 1)] {
        let (mut net, _) = network::<Toy>(|config| config.max_sessions = 4);
        for arrival in arrivals.chars() {
            let ue = attached_ue(&mut net);
            let open = if arrival == 'h' { Testbed::handover } else { Testbed::attach };
            assert_accepted(open(&mut net, ue, AWAY));
        }
        let ended =
            gnb::Event::SessionEnded { session: SessionId(evicted), reason: SessionEnd::Evicted };
        assert!(gnb_events(&net).any(|event| *event == ended), "{arrivals}");
    }
}
