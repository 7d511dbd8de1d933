//! One party's wall clock is wrong for a while, and nothing irreversible comes of it.

use alloc::vec;

use super::suites::Toy;
use super::unattended::*;
use super::*;
use crate::auc::Command;
use crate::storage::Key;
use crate::testbed::Party;
use crate::{EpochTerms, Item};

const ERRORS: [i64; 8] =
    [-10 * YEARS, -40 * DAYS, -2 * DAYS, 9 * DAYS, 31 * DAYS, 38 * DAYS, YEARS, 10 * YEARS];

fn numbers(net: &Testbed) -> Vec<u32> {
    net.auc.status().epochs.iter().map(|epoch| epoch.terms.number).collect()
}

/// The clocks agree for long enough that the present settles.
fn let_time_settle(net: &mut Testbed) {
    for _ in 0..3 {
        wait(net, HOUR);
    }
}

#[test]
fn a_revocation_holds_whatever_the_aucs_clock_said() {
    for error in ERRORS {
        let (mut net, revoked) = toy_network();
        let control = attached_ue(&mut net);
        set_clock(&mut net, Party::Auc, error);
        let_time_settle(&mut net);
        net.revoke(revoked).unwrap();

        set_clock(&mut net, Party::Auc, 0);
        assert_eq!(net.handover(revoked, AWAY), Ok(DENIED), "{error}");
        assert_accepted(net.handover(control, AWAY));
        assert_served(&mut net, control);
        assert_eq!(net.auc.status().floor, 1);
    }
}

#[test]
fn a_linked_gnb_gets_a_revocation_for_an_epoch_that_the_auc_thinks_over() {
    let (mut net, revoked) = toy_network();
    let control = attached_ue(&mut net);
    net.set_clock_error(Party::Auc, YEARS);
    assert!(rotate(&mut net));
    net.revoke(revoked).unwrap();
    assert_eq!(net.handover(revoked, AWAY), Ok(DENIED));
    assert_accepted(net.handover(control, AWAY));
}

#[test]
fn an_attach_under_a_fast_clock_forgets_no_uid() {
    let (mut net, ue) = toy_network();
    net.set_clock_error(Party::Auc, 9 * DAYS);
    // The UE turns down a certificate from the future, and keeps its own.
    assert!(matches!(net.attach(ue, HOME), Ok(Outcome::Failed(Error::NotYetValid(_)))));
    net.set_clock_error(Party::Auc, 0);
    assert_accepted(net.handover(ue, AWAY));
    net.revoke(ue).unwrap();
    assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
}

#[test]
fn uids_and_epochs_go_once_two_clocks_have_agreed_twice() {
    let revoked_after = |agreements| {
        let (mut net, ue) = toy_network();
        let_time_settle(&mut net);
        wait(&mut net, 9 * DAY);
        (1..agreements).for_each(|_| wait(&mut net, HOUR));
        net.revoke(ue).unwrap();
        let revoked = net.auc.status().epochs[0].revoked;
        wait(&mut net, 40 * DAY);
        (1..agreements).for_each(|_| wait(&mut net, HOUR));
        let has_log =
            net.auc_store.iter().any(|(key, _)| key.as_str().starts_with("log/0000000001"));
        (revoked, numbers(&net), has_log)
    };
    assert_eq!(revoked_after(1), (1, vec![1, 2], true));
    assert_eq!(revoked_after(2), (0, vec![2], false));
}

#[test]
fn a_gnb_with_a_wrong_clock_settles_nothing_and_deletes_nothing() {
    for error in ERRORS {
        let (mut net, revoked) = toy_network();
        let control = attached_ue(&mut net);
        net.set_clock_error(Party::Gnb(AWAY), error);
        net.revoke(revoked).unwrap();
        let_time_settle(&mut net);
        assert!(net.auc.status().settled <= net.now.unix);

        net.set_auc_online(false);
        set_clock(&mut net, Party::Gnb(AWAY), 0);
        assert_eq!(net.handover(revoked, AWAY), Ok(DENIED), "{error}");
        assert_accepted(net.handover(control, AWAY));
    }
}

#[test]
fn a_gnb_that_shares_the_aucs_wrong_clock_is_outvoted() {
    for (others, settles) in [(vec![], false), (vec![AWAY], true)] {
        let (mut net, _) = toy_network();
        let wrong = others.into_iter().chain([HOME]).map(Party::Gnb).chain([Party::Auc]);
        wrong.for_each(|party| net.set_clock_error(party, 9 * DAYS));
        let_time_settle(&mut net);
        assert_eq!(net.auc.status().settled > net.now.unix, settles);
    }
}

#[test]
fn a_step_of_every_clock_is_noticed_at_once() {
    let (mut net, ue) = toy_network();
    for party in [Party::Auc, Party::Gnb(HOME), Party::Gnb(AWAY), Party::Ue(ue)] {
        net.set_clock_error(party, 3 * DAYS);
    }
    assert!(net.cells[1].role.readiness(net.now_at(Party::Auc)).is_err());
    net.tell_auc(auc::Input::Timeout).unwrap();
    net.settle();
    assert_accepted(net.handover(ue, AWAY));
    let now = net.now_at(Party::Auc);
    assert!(net.auc.status().gnb_clocks.iter().all(|clock| clock.offset(now) == 0));
    assert_eq!(gnb_status(&mut net, AWAY).auc_clock, Some(0));
}

#[test]
fn a_replica_that_was_idle_does_not_put_the_settled_time_back() {
    let (mut net, _) = toy_network();
    let_time_settle(&mut net);
    net.set_auc_online(false);
    let other = (net.suite.open_auc)(&net.root.public, net.config.clone()).unwrap();
    let idle = core::mem::replace(&mut net.auc, other);
    faults::crash(&mut net, Party::Auc, 0);
    net.set_auc_online(true);
    wait(&mut net, 10 * DAY);
    let_time_settle(&mut net);
    let settled = net.auc.status().settled;

    net.set_auc_online(false);
    net.auc = idle;
    net.set_auc_online(true);
    assert_eq!(net.auc.status().settled, settled);
}

#[test]
fn a_whole_chain_under_another_key_is_found_before_it_is_served() {
    let (mut net, _) = toy_network();
    net.set_auc_online(false);
    let own = net.epochs[0].1.clone();
    let foreign = (net.suite.generate_insecure_epoch_keys)(&mut net.rng).unwrap().private;
    for (keys, is_whole) in [(own, true), (foreign, false)] {
        (net.suite.testbed.revoke_strangers)(&mut net.auc_store, keys.expose(), 1, &mut net.rng)
            .unwrap();
        net.happened.clear();
        net.tell_auc(auc::Input::LoadLogs).unwrap();
        net.settle();
        assert_eq!(net.happened.is_empty(), is_whole, "{:?}", net.happened);
    }
}

#[test]
fn many_stray_epochs_push_out_no_live_one() {
    for errors in [[40, 80, 120, 160, 200, 240], [-1, -2, -3, -4, -5, -6]] {
        let (mut net, ue) = toy_network();
        for days in errors {
            net.set_clock_error(Party::Auc, days * DAYS);
            assert!(rotate(&mut net));
            assert_accepted(net.handover(ue, AWAY));
        }
        set_clock(&mut net, Party::Auc, 0);
        assert_accepted(net.handover(ue, AWAY));
        for _ in 0..50 {
            wait(&mut net, 6 * DAY);
            assert_served(&mut net, ue);
        }
        assert!(numbers(&net).len() <= 3, "{:?}", numbers(&net));
    }
}

#[test]
fn the_epoch_that_is_due_fills_the_first_gap() {
    let (mut net, _) = toy_network();
    let (first, day) = (net.newest_epoch(), DAY.as_secs());
    let due = |net: &Testbed, at| {
        let terms = net.auc.status().due_epoch(at, DAY)?;
        Some((terms.number, terms.floor, terms.starts, terms.issues_until))
    };
    let (start, end) = (first.starts, first.issues_until);
    assert_eq!(due(&net, end - day - 1), None);
    assert_eq!(due(&net, end - day), Some((2, 1, end, end + 30 * day)));
    assert_eq!(due(&net, end + 99 * day), Some((2, 1, end + 99 * day, end + 129 * day)));
    assert_eq!(due(&net, start - 2 * day), Some((2, 1, start - 2 * day, start)));
    net.publish_epoch(first.next(end + 5 * day)).unwrap();
    assert_eq!(due(&net, end), Some((3, 1, end, end + 5 * day)));
}

#[test]
fn two_rotations_at_once_publish_one_epoch() {
    let (mut net, _) = toy_network();
    let (next, seen) = (net.newest_epoch().next(0), net.auc.status().publications);
    let [one, other] = [2, 3].map(|number| rotation(&mut net, EpochTerms { number, ..next }, seen));
    assert_eq!(net.command(one), Ok(None));
    assert_eq!(net.command(other), Err(Error::Conflicting(Item::Epoch)));
    assert_eq!(numbers(&net), [1, 2]);
}

#[test]
fn a_deleted_epoch_does_not_come_back_under_a_slow_clock() {
    let (mut net, _) = toy_network();
    let first = net.newest_epoch();
    wait(&mut net, 40 * DAY);
    let_time_settle(&mut net);
    net.set_clock_error(Party::Auc, -40 * DAYS);
    assert_eq!(net.publish_epoch(first), Err(Error::Expired(Item::Epoch)));
    assert_eq!(net.publish_epoch(EpochTerms { number: 9, ..first }), Ok(()));
}

#[test]
fn a_command_reads_one_version_of_a_log_and_a_server_reads_them_all() {
    let (mut net, ue) = network::<Toy>(|_| {});
    net.revoke_strangers(400).unwrap();
    net.set_auc_online(false);
    faults::crash(&mut net, Party::Auc, 0);
    let versions_read = |net: &mut Testbed, input| {
        net.tell_auc(input).unwrap();
        let mut read = 0;
        while let Some(next) = net.pending.front() {
            if let Pending::AucRead(load) = next {
                read += load.keys.iter().filter(|key| key.as_str().starts_with("log/")).count();
            }
            net.step();
        }
        read
    };
    let command = Command::Revoke(vec![ue.subscriber().unwrap()]);
    assert_eq!(versions_read(&mut net, auc::Input::Command { id: 0, command }), 1);
    assert_eq!(net.auc.status().epochs[0].revoked, 401);
    assert_eq!(versions_read(&mut net, auc::Input::LoadLogs), 102);
}

#[test]
fn a_version_swapped_for_another_is_found_before_it_is_served() {
    let damaged = Error::DamagedRecord(crate::storage::RecordKind::LogVersion);
    for swapped in [false, true] {
        let [mut net, mut other] = [1, 2].map(|count| {
            let (mut net, _) = toy_network();
            net.revoke_strangers(count).unwrap();
            net.revoke_strangers(20).unwrap();
            net
        });
        // Well signed, and in its place, but of another history.
        let key = Key::log_version(crate::LogPosition { epoch: 1, version: 1 });
        let source = if swapped { &mut other } else { &mut net };
        let change =
            crate::storage::Change::overwrite(key.clone(), source.auc_store.get(&key).cloned());
        net.auc_store.commit(vec![change.clone()]).unwrap();
        faults::crash(&mut net, Party::Auc, 0);
        net.tell_auc(auc::Input::LoadLogs).unwrap();
        net.settle();
        assert_eq!(net.happened.contains(&Happened::Auc(auc::Event::Dropped(damaged))), swapped);

        let (suite, store) = (net.suite, &mut net.cell(HOME).unwrap().store);
        store.commit(vec![change]).unwrap();
        assert_eq!((suite.open_gnb)(store, Config::default()).err(), swapped.then_some(damaged));
    }
}
