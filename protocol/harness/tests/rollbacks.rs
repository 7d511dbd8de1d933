//! The AuC's store is restored or rolled back, and the gNBs give back what it lost.

use alloc::vec;

use super::faults::crash;
use super::suites::Toy;
use super::unattended::*;
use super::*;
use crate::SubscriberId;
use crate::auc::Command;
use crate::gnb::AucState;
use crate::storage::{Key, MemoryStore};
use crate::testbed::Party;

/// Whether the AuC is catching up, and whether it must withdraw.
fn behind(net: &mut Testbed) -> (bool, bool) {
    net.tell_auc(auc::Input::Refresh).unwrap();
    net.settle();
    (net.auc.status().catching_up, net.auc.status().must_withdraw)
}

fn link(net: &mut Testbed, gnb: GnbId) {
    net.dial(gnb).unwrap();
    net.settle();
}

fn set_end(net: &mut Testbed, ue: UeHandle, until: Option<u64>) {
    net.command(Command::SetSubscription { subscriber: ue.subscriber().unwrap(), until }).unwrap();
}

fn request(net: &mut Testbed) -> Vec<u8> {
    (net.suite.generate_identity)(&mut net.rng).unwrap().public
}

#[test]
fn a_revocation_outlives_the_store() {
    for lose in LOSSES {
        let (mut net, revoked) = toy_network();
        let control = attached_ue(&mut net);
        let backup = net.auc_store.clone();
        net.revoke(revoked).unwrap();
        assert_served(&mut net, control);

        lose(&mut net, &backup);
        assert!(!listing(&net, revoked).revoked);
        calm(&mut net);
        assert_shut_out(&mut net, revoked);
        assert_served(&mut net, control);
        net.revoke(control).unwrap();
        assert_shut_out(&mut net, control);
    }
}

#[test]
fn so_do_retirements_new_keys_earlier_ends_and_bars() {
    for lose in LOSSES {
        let (mut net, replaced) = toy_network();
        let [shortened, extended] = [(); 2].map(|()| attached_ue(&mut net));
        let (retired, end) = (net.add_gnb().unwrap(), net.now.unix / 86_400 * 86_400 + 864_000);
        set_end(&mut net, extended, Some(end));
        let backup = net.auc_store.clone();
        let (subscriber, barred) =
            (replaced.subscriber().unwrap(), "x".parse::<SubscriberId>().unwrap());
        let request = request(&mut net);
        net.command(Command::ReregisterUe { subscriber, request: request.clone() }).unwrap();
        net.command(Command::RetireGnb(retired)).unwrap();
        net.command(Command::Bar(vec![barred.clone()])).unwrap();
        set_end(&mut net, shortened, Some(end));
        set_end(&mut net, extended, None);

        lose(&mut net, &backup);
        calm(&mut net);
        assert_eq!([shortened, extended].map(|ue| listing(&net, ue).until), [Some(end); 2]);
        assert_eq!([HOME, retired].map(|gnb| gnb_status(&mut net, gnb).linked), [true, false]);
        let register = Command::RegisterUe { subscriber: barred.clone(), request, until: None };
        assert_eq!(net.command(register.clone()), Err(Error::Revoked));
        net.command(Command::Reinstate(barred)).unwrap();
        assert!(net.command(register).is_ok());
        // The old key stays void, even once the subscriber is let in again.
        assert!(listing(&net, replaced).revoked);
        reinstate(&mut net, replaced);
        assert_shut_out(&mut net, replaced);
    }
}

#[test]
fn a_rollback_past_nothing_but_an_attach_is_seen_and_a_restart_is_not() {
    for (attaches, max_uids) in [(0, 32), (1, 32), (1, 1)] {
        let (mut net, ue) = network::<Toy>(|config| config.max_uids = max_uids);
        let snapshot = net.auc_store.clone();
        (0..attaches).for_each(|_| assert_accepted(net.attach(ue, HOME)));
        roll_back(&mut net, &snapshot);
        net.connect();
        assert_eq!(behind(&mut net).1, attaches > 0);
    }
}

#[test]
fn a_heartbeat_takes_the_proof_of_a_grant_to_the_other_gnbs() {
    for (waited, seen) in [(SECOND, false), (300 * SECOND, true)] {
        let (mut net, ue) = toy_network();
        let snapshot = net.auc_store.clone();
        assert_accepted(net.attach(ue, HOME));
        net.advance(waited);
        roll_back(&mut net, &snapshot);
        link(&mut net, AWAY);
        assert_eq!(behind(&mut net).1, seen);
    }
}

#[test]
fn a_lost_log_version_is_seen_though_no_order_made_it() {
    let (mut net, _) = toy_network();
    let snapshot = net.auc_store.clone();
    net.revoke_strangers(1).unwrap();
    roll_back(&mut net, &snapshot);
    assert_eq!(behind(&mut net), (false, false));
    link(&mut net, HOME);
    assert_eq!(behind(&mut net), (true, true));
}

#[test]
fn an_auc_that_is_behind_grants_nothing_and_says_that_it_cannot_revoke() {
    let (mut net, ue) = toy_network();
    let (snapshot, other) = (net.auc_store.clone(), net.add_ue().unwrap());
    assert_accepted(net.attach(other, HOME));
    roll_back(&mut net, &snapshot);
    net.connect();
    assert_eq!(gnb_status(&mut net, HOME).auc, Some(AucState::MustWithdraw));
    assert!(matches!(net.attach(ue, HOME), Ok(Outcome::Failed(_))));
    assert_eq!(net.publish_epoch(net.newest_epoch().next(0)), Err(Error::RolledBack));

    let heartbeat = gnb_status(&mut net, HOME).logs[0].heartbeat;
    let certificate = gnb_status(&mut net, HOME).certificate;
    net.advance(2 * HOUR);
    assert_eq!(gnb_status(&mut net, HOME).logs[0].heartbeat, heartbeat);
    assert_eq!(gnb_status(&mut net, HOME).certificate, certificate);

    assert_eq!(net.revoke(ue), Err(Error::RolledBack));
    calm(&mut net);
    assert_eq!(gnb_status(&mut net, HOME).auc, Some(AucState::Serving));
    assert_shut_out(&mut net, ue);
}

#[test]
fn catching_up_waits_for_every_gnb_but_not_for_ever() {
    for comes in [true, false] {
        let (mut net, ue) = toy_network();
        let backup = net.auc_store.clone();
        net.set_auc_online(false);
        link(&mut net, AWAY);
        net.revoke(ue).unwrap();

        restore(&mut net, &backup);
        assert!(rotate(&mut net));
        link(&mut net, HOME);
        net.advance(14 * SECOND);
        assert_eq!(behind(&mut net), (true, false));
        assert_eq!(gnb_status(&mut net, HOME).auc, Some(AucState::CatchingUp));
        if comes {
            link(&mut net, AWAY)
        } else {
            net.advance(SECOND)
        }
        assert_eq!(behind(&mut net), (false, false));
        assert_eq!(net.attach(ue, HOME).unwrap().is_accepted(), !comes);

        // One that comes late is still heard, and costs nobody else a thing.
        let floor = net.auc.status().floor;
        assert_eq!(net.auc.status().unheard, if comes { vec![] } else { vec![AWAY] });
        net.set_auc_online(true);
        calm(&mut net);
        assert_eq!(net.auc.status().unheard, []);
        assert_shut_out(&mut net, ue);
        assert_eq!(net.auc.status().floor, floor);
    }
}

#[test]
fn a_replayed_proof_acts_once_and_undoes_no_later_reinstatement() {
    let (mut net, ue) = toy_network();
    let snapshot = net.auc_store.clone();
    assert_accepted(net.attach(ue, AWAY));
    net.revoke(ue).unwrap();
    let home = gnb_store(&mut net, HOME);
    // Only the liar learns of these two.
    reinstate(&mut net, ue);
    net.revoke(ue).unwrap();
    let liar = gnb_store(&mut net, AWAY);
    [HOME, AWAY].into_iter().for_each(|gnb| crash(&mut net, Party::Gnb(gnb), 0));
    roll_gnb_back(&mut net, HOME, &home);
    net.set_auc_online(false);

    roll_back(&mut net, &snapshot);
    link(&mut net, HOME);
    calm(&mut net);
    assert!(listing(&net, ue).revoked);
    reinstate(&mut net, ue);
    let floor = net.auc.status().floor;
    net.set_auc_online(true);
    for _ in 0..2 {
        roll_gnb_back(&mut net, AWAY, &liar);
        calm(&mut net);
        assert_eq!(net.auc.status().floor, floor);
        assert_served(&mut net, ue);
    }
}

#[test]
fn the_outcome_depends_on_which_orders_come_back_and_not_on_when() {
    // The subscriber is revoked, reinstated and revoked again. Each gNB has the first few of those.
    for revoked_in_backup in [false, true] {
        for held in [[1, 2], [2, 1], [2, 3], [3, 2], [0, 1], [0, 0]] {
            let (mut net, ue) = toy_network();
            if revoked_in_backup {
                net.revoke(ue).unwrap();
            }
            let backup = net.auc_store.clone();
            let mut stores = Vec::new();
            for step in 0..4 {
                stores.push([HOME, AWAY].map(|gnb| gnb_store(&mut net, gnb)));
                if step % 2 == 0 { net.revoke(ue).unwrap() } else { reinstate(&mut net, ue) }
            }
            roll_gnb_back(&mut net, HOME, &stores[held[0]][0]);
            roll_gnb_back(&mut net, AWAY, &stores[held[1]][1]);
            restore(&mut net, &backup);
            rotate(&mut net);
            [HOME, AWAY].into_iter().for_each(|gnb| link(&mut net, gnb));
            let expected = revoked_in_backup || held[0].max(held[1]) % 2 == 1;
            assert_eq!(listing(&net, ue).revoked, expected, "{revoked_in_backup} {held:?}");
        }
    }
}

#[test]
fn a_reinstatement_that_did_not_count_does_not_count_at_the_next_restore() {
    let (mut net, ue) = toy_network();
    let (backup, home) = (net.auc_store.clone(), gnb_store(&mut net, HOME));
    for _ in 0..3 {
        net.revoke(ue).unwrap();
        reinstate(&mut net, ue);
    }
    roll_gnb_back(&mut net, HOME, &home);
    net.set_auc_online(false);
    // Unaware of all that, the store gives this revocation a lower stamp.
    roll_back(&mut net, &backup);
    net.revoke(ue).unwrap();
    net.set_auc_online(true);
    calm(&mut net);
    restore(&mut net, &backup);
    calm(&mut net);
    assert_shut_out(&mut net, ue);
}

#[test]
fn the_wait_starts_again_when_the_withdrawal_lets_the_gnbs_link() {
    let (mut net, _) = toy_network();
    let snapshot = net.auc_store.clone();
    net.publish_epoch(net.newest_epoch().after_compromise(net.now.unix)).unwrap();
    roll_back(&mut net, &snapshot);
    (0..4).for_each(|_| net.advance(20 * SECOND));
    assert_eq!(behind(&mut net), (false, true));
    assert!(rotate(&mut net));
    link(&mut net, HOME);
    assert_eq!(behind(&mut net), (true, false));
    link(&mut net, AWAY);
    assert_eq!(behind(&mut net), (false, false));
}

#[test]
fn a_restore_under_live_links_has_them_hand_back() {
    let (mut net, ue) = toy_network();
    let backup = net.auc_store.clone();
    net.revoke(ue).unwrap();
    // Another process puts the records back, at new revisions, and gives the command.
    let keys: Vec<_> = net.auc_store.iter().map(|(key, _)| key.clone()).collect();
    let old = |key: Key| crate::storage::Change::overwrite(key.clone(), backup.get(&key).cloned());
    net.auc_store.commit(keys.into_iter().map(old).collect()).unwrap();
    net.command(Command::Restored).unwrap();
    calm(&mut net);
    assert!(listing(&net, ue).revoked);
}

#[test]
fn a_late_order_leaves_alone_the_keys_that_were_registered_since() {
    for renewed in [true, false] {
        let (mut net, ue) = toy_network();
        let (subscriber, gnb) = (ue.subscriber().unwrap(), net.add_gnb().unwrap());
        let new_keys = |net: &mut Testbed| {
            let (subscriber, request) = (subscriber.clone(), request(net));
            net.command(Command::ReregisterUe { subscriber, request: request.clone() }).unwrap();
            net.command(Command::RetireGnb(gnb)).unwrap();
            net.command(Command::RegisterGnb { gnb, request }).unwrap();
        };
        let backup = net.auc_store.clone();
        new_keys(&mut net);
        net.set_auc_online(false);
        restore(&mut net, &backup);
        rotate(&mut net);
        if renewed {
            new_keys(&mut net);
        }
        link(&mut net, HOME);
        let (key, record) = (Key::gnb(gnb), |key| net.auc_store.get(key).unwrap().expose());
        let retired = (net.suite.gnb_status)(&key, record(&key)).unwrap().retired;
        assert_eq!([listing(&net, ue).revoked, retired], [!renewed; 2]);
    }
}

#[test]
fn a_proof_of_a_grant_that_was_since_revoked_raises_no_alarm() {
    let (mut net, ue) = toy_network();
    net.revoke(ue).unwrap();
    crash(&mut net, Party::Auc, 0);
    net.connect();
    assert_eq!(behind(&mut net), (false, false));
}

#[test]
fn a_gnb_hands_back_though_the_store_has_as_many_orders_of_its_own() {
    let (mut net, ue) = toy_network();
    let (snapshot, bar) = (net.auc_store.clone(), Command::Bar(vec!["x".parse().unwrap()]));
    set_end(&mut net, ue, Some(86_400));
    roll_back(&mut net, &snapshot);
    net.command(bar).unwrap();
    net.connect();
    assert_eq!(listing(&net, ue).until, Some(86_400));
}

#[test]
fn a_gnb_hands_back_the_orders_that_it_holds_beyond_its_place() {
    let (mut net, ue) = toy_network();
    let snapshot = net.auc_store.clone();
    set_end(&mut net, ue, Some(86_400));
    // As if it had handed back once, and the link had dropped before it was sent the new list.
    let store = &mut net.cell(HOME).unwrap().store;
    let record =
        crate::storage::seal_record::<Toy>(crate::storage::RecordKind::GnbLedger, |writer| {
            writer.put(&1_u64).put(&crate::wire::ledger::OrderPosition::default()).flag(false);
        });
    store.commit(vec![crate::storage::Change::overwrite(Key::ledger(), Some(record))]).unwrap();
    crash(&mut net, Party::Gnb(HOME), 0);
    roll_back(&mut net, &snapshot);
    link(&mut net, HOME);
    assert_eq!(listing(&net, ue).until, Some(86_400));
}

#[test]
fn a_gnb_can_show_an_epoch_whose_heartbeats_were_of_no_use_to_it() {
    let (mut net, ue) = toy_network();
    let snapshot = net.auc_store.clone();
    net.set_clock_error(Party::Auc, 9 * DAYS);
    net.publish_epoch(net.newest_epoch().after_compromise(net.now.unix)).unwrap();
    assert_eq!(gnb_status(&mut net, HOME).logs[0].heartbeat, None);
    net.set_clock_error(Party::Auc, 0);
    roll_back(&mut net, &snapshot);
    calm(&mut net);
    assert_served(&mut net, ue);
}

#[test]
fn a_reinstatement_does_not_cancel_a_later_revocation_from_another_copy_of_the_store() {
    let (mut net, ue) = toy_network();
    let snapshot = net.auc_store.clone();
    net.set_auc_online(false);
    link(&mut net, HOME);
    (0..3).for_each(|_| reinstate(&mut net, ue));
    roll_back(&mut net, &snapshot);
    net.advance(SECOND);
    link(&mut net, AWAY);
    net.revoke(ue).unwrap();

    roll_back(&mut net, &snapshot);
    net.set_auc_online(true);
    calm(&mut net);
    assert_shut_out(&mut net, ue);
}

#[test]
fn an_order_that_is_removed_just_before_a_change_of_keys_is_sent_again() {
    let (mut net, ue) = toy_network();
    let backup = net.auc_store.clone();
    net.set_auc_online(false);
    link(&mut net, HOME);
    let command = Command::SetSubscription { subscriber: ue.subscriber().unwrap(), until: Some(0) };
    net.tell_auc(auc::Input::Command { id: 0, command }).unwrap();
    while let Some(next) = net.pending.front() {
        if matches!(next, Pending::ToGnb { .. }) {
            net.pending.pop_front();
        } else {
            net.step();
        }
    }
    // The gNB alone wakes, so the AuC sends nothing more under the old keys.
    net.now = crate::Time { monotonic: net.now.after(HOUR), unix: net.now.unix + 3600 };
    net.tell_gnb(HOME, gnb::Input::Timeout).unwrap();
    let offer = hold(&mut net, is(MessageKind::LinkOffer));
    net.deliver(offer).unwrap();
    while let Some(next) = net.pending.front().filter(|next| !is(MessageKind::LinkResponse)(next)) {
        if matches!(next, Pending::ToGnb { .. }) {
            net.pending.pop_front();
        } else {
            net.step();
        }
    }
    net.settle();
    assert!(gnb_status(&mut net, HOME).linked);

    restore(&mut net, &backup);
    rotate(&mut net);
    link(&mut net, HOME);
    assert_eq!(listing(&net, ue).until, Some(0));
}

#[test]
fn a_snapshot_from_just_before_the_upgrade_gets_its_revocations_back() {
    let (mut net, ue) = toy_network();
    let mut snapshot = net.auc_store.clone();
    snapshot.commit(vec![crate::storage::Change::overwrite(Key::ledger(), None)]).unwrap();
    roll_back(&mut net, &snapshot);
    net.command(Command::Upgrade).unwrap();
    net.connect();
    net.revoke(ue).unwrap();

    roll_back(&mut net, &snapshot);
    net.command(Command::Upgrade).unwrap();
    calm(&mut net);
    assert_shut_out(&mut net, ue);
}

#[test]
fn a_gnb_that_the_backup_lacks_stops_serving() {
    let (mut net, ue) = toy_network();
    let (backup, unknown) = (net.auc_store.clone(), net.add_gnb().unwrap());
    assert_accepted(net.handover(ue, unknown));
    restore(&mut net, &backup);
    calm(&mut net);
    crash(&mut net, Party::Gnb(unknown), 0);
    assert_eq!(net.handover(ue, unknown), Ok(Outcome::Failed(Error::TimedOut)));
}

#[test]
fn many_gnbs_can_greet_for_the_first_time_at_once() {
    let (mut net, _) = toy_network();
    net.set_auc_online(false);
    let gnbs: Vec<_> = (0..30).map(|_| net.add_gnb().unwrap()).collect();
    net.set_auc_online(true);
    assert!(gnbs.into_iter().all(|gnb| gnb_status(&mut net, gnb).auc == Some(AucState::Serving)));
}

#[test]
fn what_was_sealed_under_another_key_counts_for_nothing() {
    let (mut net, ue) = toy_network();
    // The same root and subscribers, but a store with a key of its own.
    let mut store: MemoryStore = net.auc_store.clone();
    store.commit(vec![crate::storage::Change::overwrite(Key::ledger(), None)]).unwrap();
    net.command(Command::Bar(vec!["x".parse().unwrap()])).unwrap();
    assert_accepted(net.attach(ue, HOME));
    roll_back(&mut net, &store);
    net.connect();
    assert!(net.happened.contains(&Happened::Auc(auc::Event::Unreadable { gnb: HOME, orders: 1 })));
    assert_eq!(behind(&mut net), (false, false));
    assert_eq!(gnb_status(&mut net, HOME).auc, Some(AucState::Serving));
}

#[test]
fn a_gnb_that_cannot_link_shows_the_epoch_that_the_store_lost() {
    for lose in LOSSES {
        let (mut net, ue) = toy_network();
        let backup = net.auc_store.clone();
        for _ in 0..3 {
            lose(&mut net, &backup);
            calm(&mut net);
            let withdrawal = net.auc.status().epochs[0].terms.after_compromise(net.now.unix);
            assert_served(&mut net, ue);
            net.publish_epoch(withdrawal).unwrap();
        }
        assert!(net.auc.status().floor > 4096);
    }
}

#[test]
fn thousands_of_orders_go_to_a_new_gnb_and_come_back() {
    let (mut net, _) = toy_network();
    let names: Vec<SubscriberId> =
        (0..30_000).map(|n| alloc::format!("{n:015}").parse().unwrap()).collect();
    let late = net.add_gnb().unwrap();
    let (backup, empty) = (net.auc_store.clone(), [HOME, AWAY].map(|gnb| gnb_store(&mut net, gnb)));
    net.set_auc_online(false);
    net.command(Command::Bar(names.clone())).unwrap();
    link(&mut net, late);
    roll_gnb_back(&mut net, HOME, &empty[0]);
    roll_gnb_back(&mut net, AWAY, &empty[1]);
    crash(&mut net, Party::Gnb(late), 0);

    restore(&mut net, &backup);
    net.set_auc_online(true);
    calm(&mut net);
    assert!(names.iter().all(|name| net.auc_store.get(&Key::barred(name)).is_some()));
}
