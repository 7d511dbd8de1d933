//! The link, and how a gNB follows the log.

use super::faults::crash;
use super::suites::{Toy, ToyList};
use super::unattended::gnb_store;
use super::*;
use crate::auc::Command;
use crate::storage::StoreError;
use crate::testbed::Party;
use crate::ue::Goal;

fn revoked_at(net: &mut Testbed, gnb: GnbId) -> usize {
    gnb_status(net, gnb).logs.iter().map(|log| log.revoked).sum()
}

/// What the gNB would know after a restart.
fn revoked_in_store(net: &Testbed, gnb: GnbId) -> usize {
    let restarted = (net.suite.open_gnb)(&net.cells[gnb.0 as usize].store, net.config.clone());
    restarted.unwrap().status().logs.iter().map(|log| log.revoked).sum()
}

fn link_failed(net: &Testbed) -> bool {
    gnb_events(net).any(|event| matches!(event, gnb::Event::LinkFailed(_)))
        || net
            .happened
            .iter()
            .any(|event| matches!(event, Happened::Auc(auc::Event::LinkFailed { .. })))
}

#[test]
fn an_attach_goes_through_at_every_point_of_the_hourly_change_of_keys() {
    for head_start in 0..20 {
        let (mut net, ue) = toy_network();
        let link = net.cell(AWAY).unwrap().link;
        (0..11).for_each(|_| net.advance(HOUR / 12));
        net.advance(HOUR / 12 - SECOND);
        net.start(ue, AWAY, Goal::Attach).unwrap();
        (0..head_start).for_each(|_| _ = net.step());
        net.tick(SECOND);
        assert!(net.pending.iter().any(is(MessageKind::LinkOffer)));
        assert_accepted(net.finish(ue));
        assert!(net.happened.contains(&Happened::Auc(auc::Event::Acknowledged(AWAY))));
        assert!(!link_failed(&net));
        assert_eq!(net.cell(AWAY).unwrap().link, link);
    }
}

#[test]
fn a_busy_link_changes_keys_before_they_wear_out() {
    let (mut net, ue) = network::<Toy>(|config| config.max_records = 16);
    let link = net.cell(HOME).unwrap().link;
    (0..40).for_each(|_| assert_accepted(net.attach(ue, HOME)));
    assert_eq!(net.cell(HOME).unwrap().link, link);
}

#[test]
fn a_silent_peer_is_dropped_by_either_end() {
    let (mut net, _) = toy_network();
    net.tick(HOUR);
    net.pending.retain(|pending| bytes(pending).is_none());
    net.tick(net.config.handshake_timeout);
    assert!(net.happened.contains(&Happened::Gnb(HOME, gnb::Event::LinkFailed(Error::TimedOut))));

    let (mut net, _) = toy_network();
    net.cells.clear();
    net.advance(2 * HOUR - SECOND);
    assert_eq!(net.auc.status().links, 2);
    net.advance(SECOND);
    assert_eq!(net.auc.status().links, 0);
}

#[test]
fn a_long_log_arrives_in_pages_that_fit_a_frame() {
    fn catch_up<S: Suite>(count: usize) {
        let (mut net, ue) = network::<S>(|_| {});
        net.set_auc_online(false);
        net.revoke_strangers(count).unwrap();
        net.revoke(ue).unwrap();
        net.dial(AWAY).unwrap();
        let mut pages = 0;
        while let Some(next) = net.pending.front() {
            let len = bytes(next).map_or(0, Vec::len);
            assert!(len <= crate::MAX_LINK_FRAME);
            pages += usize::from(len > 10_000);
            net.step();
        }
        assert!(pages >= 3);
        assert_eq!(revoked_at(&mut net, AWAY), count + 1);
        assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
    }
    catch_up::<Toy>(4000);
    catch_up::<ToyList>(70_000);
}

#[test]
fn a_version_is_used_before_it_is_stored_and_a_slow_disk_loses_none() {
    let (mut net, ue) = toy_network();
    let other = attached_ue(&mut net);
    let command = Command::Revoke([other.subscriber().unwrap()].into());
    net.tell_auc(auc::Input::Command { id: 0, command }).unwrap();
    let write = hold(&mut net, |next| matches!(next, Pending::GnbWrite { gnb: AWAY, .. }));
    net.revoke(ue).unwrap();
    assert_eq!([HOME, AWAY].map(|gnb| revoked_at(&mut net, gnb)), [2, 2]);
    assert_eq!([HOME, AWAY].map(|gnb| revoked_in_store(&net, gnb)), [2, 0]);
    net.deliver(write).unwrap();
    net.settle();
    assert_eq!(revoked_in_store(&net, AWAY), 2);
}

#[test]
fn a_failed_write_raises_an_alarm_and_is_made_good() {
    let (mut net, ue) = toy_network();
    let command = Command::Revoke([ue.subscriber().unwrap()].into());
    net.tell_auc(auc::Input::Command { id: 0, command }).unwrap();
    let Pending::GnbWrite { gnb, commit } =
        hold(&mut net, |next| matches!(next, Pending::GnbWrite { .. }))
    else {
        unreachable!()
    };
    net.tell_gnb(
        gnb,
        gnb::Input::Committed { id: commit.id, result: Err(StoreError::Unavailable) },
    )
    .unwrap();
    net.settle();
    assert!(net.happened.contains(&Happened::Gnb(gnb, gnb::Event::Alarm(Error::Storage))));
    assert_eq!(net.handover(ue, gnb), Ok(DENIED));
    assert_eq!((revoked_in_store(&net, gnb), gnb_status(&mut net, gnb).unsaved), (0, true));
    net.advance(SECOND);
    assert_eq!((revoked_in_store(&net, gnb), gnb_status(&mut net, gnb).unsaved), (1, false));
}

#[test]
fn a_newer_head_is_accepted_and_prompts_a_fetch() {
    let (mut net, ue) = toy_network();
    net.advance(SECOND);
    let (_, keys) = net.epochs.last().unwrap();
    (net.suite.testbed.revoke_strangers)(&mut net.auc_store, keys.expose(), 1, &mut net.rng)
        .unwrap();
    net.tell_auc(auc::Input::Refresh).unwrap();
    let away = net.cell(AWAY).unwrap().link.unwrap();
    let delayed =
        hold(&mut net, |next| matches!(next, Pending::ToGnb { link, .. } if *link == away));
    net.settle();
    assert_accepted(net.handover(ue, HOME));

    net.start(ue, AWAY, Goal::Handover).unwrap();
    let fetch = hold(&mut net, |next| matches!(next, Pending::ToAuc { .. }));
    assert_accepted(net.finish(ue));
    assert_eq!(revoked_at(&mut net, AWAY), 0);
    net.pending.extend([delayed, fetch]);
    net.settle();
    assert_eq!(revoked_at(&mut net, AWAY), 1);
}

#[test]
fn a_gnb_restarts_and_serves_with_the_auc_down_until_the_budget_ends() {
    let (mut net, ue) = toy_network();
    let other = attached_ue(&mut net);
    net.revoke(other).unwrap();
    net.set_auc_online(false);
    net.advance(DAY - SECOND);
    crash(&mut net, Party::Gnb(AWAY), 0);
    assert_accepted(net.handover(ue, AWAY));
    assert_eq!(net.handover(other, AWAY), Ok(DENIED));

    net.advance(SECOND);
    assert_eq!(net.handover(ue, AWAY), Ok(Outcome::Failed(Error::TimedOut)));
    assert!(net.happened.contains(&Happened::Ignored(Error::NoCertificate)));
    net.set_auc_online(true);
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn an_auc_restored_from_an_old_backup_says_so_and_undoes_no_revocation() {
    for (restored, forked) in [(false, false), (true, false), (true, true)] {
        let (mut net, ue) = toy_network();
        let backup = net.auc_store.clone();
        net.revoke(ue).unwrap();
        net.advance(HOUR);
        if restored {
            net.auc_store = backup;
        }
        crash(&mut net, Party::Auc, 0);
        if forked {
            net.revoke_strangers(1).unwrap();
        }
        net.advance(HOUR);
        let state = if restored { gnb::AucState::MustWithdraw } else { gnb::AucState::Serving };
        assert_eq!(gnb_status(&mut net, AWAY).auc, Some(state));
        assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
    }
}

#[test]
fn a_connection_that_died_silently_is_given_up_after_two_heartbeats() {
    let (mut net, _) = toy_network();
    let mut silently = |span| {
        net.tick(span);
        net.pending.retain(|pending| bytes(pending).is_none());
        gnb_status(&mut net, HOME).linked
    };
    assert!(silently(599 * SECOND) && silently(SECOND) && silently(9 * SECOND));
    assert!(!silently(SECOND));
}

#[test]
fn renewals_that_go_unanswered_back_off_until_an_epoch_arrives() {
    let (mut net, _) = toy_network();
    net.advance(30 * DAY - HOUR);
    net.happened.clear();
    (0..720).for_each(|_| net.advance(10 * SECOND));
    let dropped = Happened::Auc(auc::Event::Dropped(Error::NoIssuingEpoch));
    let tries = net.happened.iter().filter(|event| **event == dropped).count();
    assert!((10..40).contains(&tries), "{tries} from two gNBs in an hour");
    net.publish_epoch(net.newest_epoch().next(net.now.unix)).unwrap();
    assert!(net.happened.contains(&Happened::Gnb(HOME, gnb::Event::Certified)));
}

#[test]
fn the_network_recovers_when_its_clocks_jump_ahead_and_back() {
    let (mut net, ue) = toy_network();
    net.advance(SECOND);
    net.now.monotonic += HOUR;
    net.now.unix += 3 * DAY.as_secs();
    net.tell_auc(auc::Input::Timeout).unwrap();
    net.tell_gnb(AWAY, gnb::Input::Timeout).unwrap();
    net.settle();
    let ahead = gnb_status(&mut net, AWAY);
    assert_eq!(
        (ahead.certificate.unwrap().from, ahead.logs[0].heartbeat),
        (net.now.unix, Some(net.now.unix))
    );

    net.advance(net.config.heartbeat_interval);
    assert_eq!(gnb_status(&mut net, AWAY).logs[0].heartbeat, Some(net.now.unix));
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn twins_are_noticed_and_a_restart_is_not() {
    let (mut net, _) = toy_network();
    let cloned = |net: &Testbed| net.happened.contains(&Happened::Auc(auc::Event::GnbCloned(HOME)));
    for _ in 0..3 {
        crash(&mut net, Party::Gnb(HOME), 0);
        net.connect();
    }
    assert!(!cloned(&net));
    let store = gnb_store(&mut net, HOME);
    let mut twin = (net.suite.open_gnb)(&store, net.config.clone()).unwrap();
    for _ in 0..2 {
        net.set_auc_online(false);
        core::mem::swap(&mut net.cell(HOME).unwrap().role, &mut twin);
        net.set_auc_online(true);
    }
    assert!(cloned(&net) && gnb_status(&mut net, HOME).twin);
    net.advance(60 * SECOND);
    assert!(!gnb_status(&mut net, HOME).twin);
}
