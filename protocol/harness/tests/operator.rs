//! What an operator's tools can read, and restoring a backup.

use super::faults::crash;
use super::suites::Toy;
use super::*;
use crate::auc::{Command, GnbStatus};
use crate::storage::{Key, RecordKind};
use crate::testbed::Party;
use crate::{EpochTerms, LogPosition};

fn reports(net: &mut Testbed, of: GnbId) -> Vec<(Vec<LogPosition>, Option<u64>)> {
    let reported = net.happened.drain(..).filter_map(|happened| match happened {
        Happened::Auc(auc::Event::Reported { gnb, logs, heartbeat, .. }) if gnb == of => {
            Some((logs, heartbeat))
        }
        _ => None,
    });
    reported.collect()
}

fn at(epoch: u32, version: u32) -> LogPosition {
    LogPosition { epoch, version }
}

#[test]
fn a_listing_follows_a_subscriber() {
    let (mut net, _) = toy_network();
    let ue = net.add_ue().unwrap();
    let subscriber = ue.subscriber().unwrap();
    let key = Key::subscriber(&subscriber);
    let listed = |net: &Testbed| {
        let record = net.auc_store.get(&key).unwrap().expose();
        let status = (net.suite.subscriber_status)(&key, record).unwrap();
        assert_eq!(status.id.as_str(), "ue-1");
        (status.attached, status.revoked, status.until)
    };
    assert_eq!(listed(&net), (false, false, None));
    assert_accepted(net.attach(ue, HOME));
    assert_eq!(listed(&net), (true, false, None));
    net.command(Command::SetSubscription { subscriber, until: Some(86_401) }).unwrap();
    net.revoke(ue).unwrap();
    assert_eq!(listed(&net), (true, true, Some(86_400)));
}

#[test]
fn a_listing_shows_retired_gnbs_and_refuses_other_keys() {
    let (mut net, _) = toy_network();
    net.command(Command::RetireGnb(AWAY)).unwrap();
    let record = |id| net.auc_store.get(&Key::gnb(id)).unwrap().expose();
    for (id, retired) in [(HOME, false), (AWAY, true)] {
        assert_eq!(
            (net.suite.gnb_status)(&Key::gnb(id), record(id)),
            Ok(GnbStatus { id, retired })
        );
    }
    let damaged = Error::DamagedRecord(RecordKind::RegisteredGnb);
    assert_eq!((net.suite.gnb_status)(&Key::network(), record(HOME)), Err(damaged));
    assert_eq!(damaged.label(), "damaged_record");
}

#[test]
fn a_gnb_reports_what_it_has_stored_and_no_more() {
    let (mut net, ue) = toy_network();
    let start = net.now.unix;
    net.happened.clear();
    net.set_auc_online(false);
    net.set_auc_online(true);
    assert_eq!(reports(&mut net, HOME), [([at(1, 0)].into(), Some(start))]);

    let command = Command::Revoke([ue.subscriber().unwrap()].into());
    net.tell_auc(auc::Input::Command { id: 0, command }).unwrap();
    let write = hold(&mut net, |next| matches!(next, Pending::GnbWrite { gnb: HOME, .. }));
    net.settle();
    assert_eq!(reports(&mut net, HOME), []);
    net.deliver(write).unwrap();
    net.settle();
    assert_eq!(reports(&mut net, HOME), [([at(1, 1)].into(), Some(start))]);

    net.advance(net.config.heartbeat_interval);
    assert_eq!(reports(&mut net, HOME), [([at(1, 1)].into(), Some(start + 300))]);
}

#[test]
fn a_gnb_has_caught_up_only_once_the_last_page_is_stored() {
    let (mut net, _) = toy_network();
    assert!(gnb_status(&mut net, HOME).caught_up);
    net.set_auc_online(false);
    (0..300).for_each(|_| net.revoke_strangers(1).unwrap());
    crash(&mut net, Party::Gnb(HOME), 0);
    assert!(!gnb_status(&mut net, HOME).caught_up);
    net.dial(HOME).unwrap();
    while !gnb_status(&mut net, HOME).caught_up {
        assert!(net.step());
    }
    assert_eq!(gnb_status(&mut net, HOME).logs[0].version, 300);
}

#[test]
fn a_driver_that_waits_for_caught_up_goes_on_serving_when_the_link_drops() {
    let (mut net, ue) = toy_network();
    net.set_auc_online(false);
    let status = gnb_status(&mut net, AWAY);
    assert!(status.caught_up && !status.linked);
    assert_accepted(net.handover(ue, AWAY));
    // Nor does a new link close the radio while it fetches.
    net.dial(AWAY).unwrap();
    while net.step() {
        assert!(gnb_status(&mut net, AWAY).caught_up);
    }
}

#[test]
fn a_gnb_is_ready_while_both_its_certificate_and_its_log_are_fresh() {
    let (mut net, _) = toy_network();
    let readiness = |net: &Testbed| net.cells[0].role.readiness(net.now);
    net.set_auc_online(false);
    net.advance(DAY - SECOND);
    assert_eq!(readiness(&net), Ok(()));
    net.advance(SECOND);
    assert_eq!(readiness(&net), Err(Error::NoCertificate));

    net.set_auc_online(true);
    let heartbeats = crate::storage::Change::overwrite(Key::new("heartbeats"), None);
    net.cells[0].store.commit([heartbeats].into()).unwrap();
    crash(&mut net, Party::Gnb(HOME), 0);
    assert_eq!(readiness(&net), Err(Error::StaleLog));
}

#[test]
fn the_auc_notices_a_gnb_that_is_ahead_of_its_store() {
    type Change = fn(&mut Testbed);
    let changes: [(Change, bool); 3] = [
        (|_| {}, false),
        (|net| net.revoke_strangers(1).unwrap(), true),
        (|net| net.publish_epoch(net.newest_epoch().next(0)).unwrap(), true),
    ];
    for (change, ahead) in changes {
        let (mut net, _) = toy_network();
        let backup = net.auc_store.clone();
        change(&mut net);
        net.auc_store = backup;
        crash(&mut net, Party::Auc, 0);
        net.connect();
        // Both gNBs have the proof, and only the first to be weighed is news.
        let is_alarm = |event: &&Happened| matches!(event, Happened::Auc(auc::Event::GnbAhead(_)));
        assert_eq!(net.happened.iter().filter(is_alarm).count(), usize::from(ahead));
    }
}

/// The procedure of `docs/reference/storage.md`.
#[test]
fn a_restored_store_serves_without_a_fork_under_a_new_floor() {
    let (mut net, ue) = toy_network();
    let revoked = attached_ue(&mut net);
    let backup = net.auc_store.clone();
    net.revoke(revoked).unwrap();
    net.publish_epoch(net.newest_epoch().next(0)).unwrap();

    net.set_auc_online(false);
    net.auc_store = backup;
    net.epochs.clear();
    crash(&mut net, Party::Auc, 0);
    assert_eq!(net.revoke(revoked), Err(Error::MissingEpochKeys(1)));
    assert!(!net.auc.status().epochs[0].has_keys);
    net.command(Command::Restored).unwrap();
    let terms = net.auc.status().due_epoch(net.now.unix, EpochTerms::NOTICE);
    net.publish_epoch(terms.unwrap()).unwrap();
    assert!(net.auc.status().epochs[0].has_keys);
    net.set_auc_online(true);
    net.advance(SECOND);
    assert!(!gnb_events(&net).any(|event| matches!(event, gnb::Event::Alarm(_))));
    assert!(!net.auc.status().must_withdraw);

    assert_eq!(net.handover(revoked, AWAY), Ok(REAUTHENTICATE));
    assert_eq!(net.attach(revoked, AWAY), Ok(DENIED));
    assert_accepted(net.attach(ue, AWAY));
}

#[test]
fn a_store_without_epochs_still_takes_revocations_and_retirements() {
    let (mut net, ue) = toy_network();
    let terms = net.newest_epoch().after_compromise(net.now.unix);
    let kept = net.auc_store.iter().filter(|(key, _)| **key != Key::network());
    net.auc_store = kept.map(|(key, record)| (key.clone(), record.clone())).collect();
    crash(&mut net, Party::Auc, 0);
    net.revoke(ue).unwrap();
    net.command(Command::RetireGnb(AWAY)).unwrap();
    net.publish_epoch(terms).unwrap();
    net.connect();
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    assert!(!gnb_status(&mut net, AWAY).linked);
}

#[test]
fn keys_that_come_after_their_epoch_bring_its_heartbeat_at_once() {
    let (mut net, _) = toy_network();
    net.publish_epoch(net.newest_epoch().next(0)).unwrap();
    let (_, late) = net.epochs.pop().unwrap();
    crash(&mut net, Party::Auc, 0);
    net.advance(SECOND);
    net.tell_auc(auc::Input::EpochKeys(late.expose())).unwrap();
    net.settle();
    assert_eq!(gnb_status(&mut net, HOME).logs[1].heartbeat, Some(net.now.unix));
}

#[test]
fn a_signed_epoch_shows_its_terms() {
    let (mut net, _) = toy_network();
    let (keys, terms) =
        (crate::setup::generate_epoch_keys::<Toy>(&mut net.rng).unwrap(), EpochTerms::first(7));
    let signed =
        (net.suite.sign_epoch)(net.root.private.expose(), &keys.public, terms, &mut net.rng);
    assert_eq!((net.suite.epoch_terms)(&signed.unwrap()), Ok(terms));
}
