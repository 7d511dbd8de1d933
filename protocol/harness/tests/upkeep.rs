//! Routine work happens when it is due, and not otherwise.

use super::suites::Toy;
use super::*;
use crate::auc::{Command, Input};
use crate::storage::{Key, StoreError};
use crate::ue::{self, Goal};

/// Settles, and counts the AuC's readings of the network record and its messages to gNBs.
fn reads_and_messages(net: &mut Testbed) -> (usize, usize) {
    let (mut reads, mut messages) = (0, 0);
    while let Some(next) = net.pending.front() {
        match next {
            Pending::AucRead(load) => reads += usize::from(load.keys.contains(&Key::network())),
            Pending::ToGnb { .. } => messages += 1,
            _ => {}
        }
        net.step();
    }
    (reads, messages)
}

fn revoke_elsewhere(net: &mut Testbed) {
    let (_, keys) = net.epochs.last().unwrap();
    (net.suite.testbed.revoke_strangers)(&mut net.auc_store, keys.expose(), 1, &mut net.rng)
        .unwrap();
}

#[test]
fn without_news_the_auc_reads_and_sends_only_what_it_is_asked_to() {
    let (mut net, ue) = toy_network();
    net.start(ue, HOME, Goal::Attach).unwrap();
    assert_eq!(reads_and_messages(&mut net), (2, 2), "for M5 and ACK''; the proof and M6");
    net.tell_auc(Input::Refresh).unwrap();
    assert_eq!(reads_and_messages(&mut net), (1, 0));

    let keys = net.epochs[0].1.clone();
    net.tell_auc(Input::EpochKeys(keys.expose())).unwrap();
    let unpublished = crate::setup::generate_epoch_keys::<Toy>(&mut net.rng).unwrap();
    net.tell_auc(Input::EpochKeys(unpublished.private.expose())).unwrap();
    assert_eq!(reads_and_messages(&mut net), (0, 0));

    let command = Command::Reinstate("nobody".parse().unwrap());
    net.tell_auc(Input::Command { id: 0, command }).unwrap();
    assert_eq!(reads_and_messages(&mut net), (1, 0), "for the command, and no refresh after it");
}

#[test]
fn news_that_one_request_turns_up_goes_to_every_gnb() {
    let (mut net, ue) = toy_network();
    revoke_elsewhere(&mut net);
    assert_accepted(net.attach(ue, HOME));
    assert_eq!(gnb_status(&mut net, AWAY).logs[0].revoked, 1);
}

#[test]
fn a_retirement_has_the_links_checked_once() {
    let (mut net, _) = toy_network();
    net.command(Command::RetireGnb(AWAY)).unwrap();
    net.tell_auc(Input::Refresh).unwrap();
    assert!(net.step() && net.pending.is_empty());
}

#[test]
fn a_gnb_that_links_gets_a_heartbeat_that_is_already_signed() {
    let (mut net, _) = toy_network();
    let signed = net.now.unix;
    net.advance(SECOND);
    let gnb = net.add_gnb().unwrap();
    assert_eq!(gnb_status(&mut net, gnb).logs[0].heartbeat, Some(signed));
}

#[test]
fn a_gnb_asks_again_for_a_certificate_after_pauses_that_double_five_times() {
    let (mut net, _) = toy_network();
    net.advance(30 * DAY);
    let dropped = Happened::Auc(auc::Event::Dropped(Error::NoIssuingEpoch));
    for pause in [10, 20, 40, 80, 160, 320, 320] {
        net.happened.clear();
        net.advance((pause - 1) * SECOND);
        assert!(!net.happened.contains(&dropped), "{pause}");
        net.advance(SECOND);
        assert!(net.happened.contains(&dropped), "{pause}");
    }
}

#[test]
fn each_end_reports_a_link_once() {
    let (mut net, _) = toy_network();
    net.set_auc_online(false);
    net.happened.clear();
    let link = net.dial(HOME).unwrap();
    net.settle();
    net.advance(HOUR / 6);
    let linked = [
        Happened::Auc(auc::Event::Linked { link, gnb: HOME }),
        Happened::Gnb(HOME, gnb::Event::Linked),
    ];
    net.happened.retain(|happened| linked.contains(happened));
    assert_eq!(net.happened, linked);
}

#[test]
fn a_gnb_keeps_nothing_of_a_ue_whose_session_is_closed() {
    let (mut net, ue) = toy_network();
    net.set_auc_online(false);
    assert_accepted(net.handover(ue, AWAY));
    net.tell_gnb(AWAY, gnb::Input::Close(gnb::SessionId(1))).unwrap();
    net.advance(net.config.handshake_timeout);
    assert_eq!(net.cell(AWAY).unwrap().role.deadline(), None);
}

#[test]
fn a_ue_writes_again_only_if_its_latest_write_failed() {
    for (age, result, again) in [
        (0, Err(StoreError::Unavailable), true),
        (1, Err(StoreError::Unavailable), false),
        (0, Ok(()), false),
    ] {
        let (mut net, ue) = toy_network();
        net.revoke_strangers(1).unwrap();
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let is_write = |next: &Pending| matches!(next, Pending::UeWrite { .. });
        let Pending::UeWrite { id, .. } = hold(&mut net, is_write) else { unreachable!() };
        net.tell_ue(ue, ue::Input::Stored { id: id - age, result }).unwrap();
        net.start(ue, AWAY, Goal::Handover).unwrap();
        assert_eq!(net.pending.iter().any(is_write), again);
    }
}

#[test]
fn a_ue_acts_only_on_the_write_that_it_waits_for() {
    let (mut net, ue) = toy_network();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    let is_write = |next: &Pending| matches!(next, Pending::UeWrite { .. });
    let Pending::UeWrite { id, .. } = hold(&mut net, is_write) else { unreachable!() };
    for (id, sent) in [(id - 1, false), (id, true)] {
        net.tell_ue(ue, ue::Input::Stored { id, result: Ok(()) }).unwrap();
        assert_eq!(net.pending.iter().any(is(MessageKind::Response)), sent);
    }
}

#[test]
fn a_gnb_stores_nothing_for_a_page_without_news() {
    let (mut net, _) = toy_network();
    net.set_auc_online(false);
    net.dial(HOME).unwrap();
    while let Some(next) = net.pending.front() {
        assert!(!matches!(next, Pending::GnbWrite { .. }));
        net.step();
    }
    assert!(gnb_status(&mut net, HOME).caught_up);
}

#[test]
fn a_gnb_tells_its_writes_apart() {
    let (mut net, _) = toy_network();
    let [first, second] = [(); 2].map(|()| {
        net.tick(net.config.heartbeat_interval);
        let write = hold(&mut net, |next| matches!(next, Pending::GnbWrite { gnb: HOME, .. }));
        net.deliver(write.clone()).unwrap();
        net.settle();
        let Pending::GnbWrite { commit, .. } = write else { unreachable!() };
        commit.id
    });
    assert_ne!(first, second);
}

#[test]
fn an_ack_does_not_break_a_link_that_is_being_set_up() {
    let (mut net, ue) = toy_network();
    net.start(ue, HOME, Goal::Attach).unwrap();
    let ack = hold(&mut net, is(MessageKind::Record));
    net.set_auc_online(false);
    net.dial(HOME).unwrap();
    net.deliver(ack).unwrap();
    net.settle();
    assert!(gnb_status(&mut net, HOME).linked);
}

#[test]
fn reregistration_deletes_the_old_temporary_id() {
    let (mut net, ue) = toy_network();
    let request = crate::setup::generate_identity::<Toy>(&mut net.rng).unwrap().public;
    net.command(Command::ReregisterUe { subscriber: ue.subscriber().unwrap(), request }).unwrap();
    let ids = net.auc_store.iter().filter(|(key, _)| key.as_str().starts_with("tid/"));
    assert_eq!(ids.count(), 1);
}

#[test]
fn a_short_certificate_is_renewed_in_the_time_left_but_not_again_in_vain() {
    let (mut net, _) = toy_network();
    let (now, day) = (net.now.unix, DAY.as_secs());
    let until = crate::time::midnight(now) + 3 * day;
    for _ in 0..10 {
        let ue = net.add_ue().unwrap();
        let subscriber = ue.subscriber().unwrap();
        net.command(Command::SetSubscription { subscriber, until: Some(until) }).unwrap();
        let [first, second] = [(); 2].map(|()| {
            assert_accepted(net.attach(ue, HOME));
            net.phone(ue).unwrap().role.status().renew_at.unwrap()
        });
        assert!((now..=until - 2 * day).contains(&first));
        assert_eq!(second, now + day);
    }
}
