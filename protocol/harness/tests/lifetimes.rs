//! Certificates, renewals, subscriptions and epochs over days and weeks.

use alloc::collections::BTreeSet;

use super::faults::crash;
use super::*;
use crate::auc::Command;
use crate::testbed::Party;
use crate::time::midnight;
use crate::ue::{self, Goal};
use crate::{EpochTerms, Item, PeerId, Time};

fn ue_status(net: &mut Testbed, ue: UeHandle) -> ue::Status {
    net.phone(ue).unwrap().role.status()
}

/// Moves on to the UE's next renewal reminder, and returns its date.
fn await_renewal(net: &mut Testbed, ue: UeHandle) -> u64 {
    net.happened.clear();
    while !net.happened.contains(&Happened::Ue(ue, ue::Event::RenewalDue)) {
        let deadline = net.phone(ue).unwrap().role.deadline().unwrap();
        net.advance(deadline.saturating_sub(net.now.monotonic));
    }
    net.now.unix
}

#[test]
fn a_certificate_spans_whole_days_and_is_renewed_early_at_random() {
    let (mut net, _) = toy_network();
    let mut leads = BTreeSet::new();
    for _ in 0..5 {
        let ue = attached_ue(&mut net);
        let validity = ue_status(&mut net, ue).validity.unwrap();
        assert_eq!(
            (validity.from, validity.until - validity.from),
            (midnight(net.now.unix), 7 * DAY.as_secs())
        );
        crash(&mut net, Party::Ue(ue), 0);
        let due = await_renewal(&mut net, ue);
        assert!((2 * DAY.as_secs()..=4 * DAY.as_secs()).contains(&(validity.until - due)));
        assert_eq!(await_renewal(&mut net, ue), due + HOUR.as_secs(), "the reminder repeats");
        leads.insert(validity.until - due);
    }
    assert_eq!(leads.len(), 5);
}

#[test]
fn a_subscription_caps_the_certificate_and_a_futile_renewal_waits_a_day() {
    let (mut net, ue) = toy_network();
    let (subscriber, end) = (ue.subscriber().unwrap(), net.now.unix + 2 * DAY.as_secs());
    net.command(Command::SetSubscription { subscriber: subscriber.clone(), until: Some(end) })
        .unwrap();
    assert_accepted(net.attach(ue, HOME));
    assert_eq!(ue_status(&mut net, ue).validity.unwrap().until, midnight(end));
    assert_eq!(net.now.unix + DAY.as_secs(), await_renewal(&mut net, ue));

    net.advance(Duration::from_secs(midnight(end) - net.now.unix));
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    assert_eq!(refused_for(&net), Some(Error::Expired(Item::Subscription)));
    net.command(Command::SetSubscription { subscriber, until: None }).unwrap();
    assert_accepted(net.attach(ue, HOME));
}

#[test]
fn a_ue_roams_across_routine_rotations_and_old_epochs_are_deleted() {
    let (mut net, ue) = toy_network();
    for day in 1..=130 {
        net.advance(DAY);
        let newest = net.newest_epoch();
        if newest.issues_until <= net.now.unix + EpochTerms::NOTICE.as_secs() {
            net.publish_epoch(newest.next(net.now.unix)).unwrap();
        }
        net.revoke_strangers(1).unwrap();
        assert_accepted(net.handover(ue, AWAY));
        if day % 4 == 0 {
            assert_accepted(net.attach(ue, HOME));
        }
    }
    assert_eq!(ue_status(&mut net, ue).epoch, Some(5));
    let logged = |store: &crate::storage::MemoryStore| -> BTreeSet<u32> {
        store
            .iter()
            .filter_map(|(key, _)| key.as_str().strip_prefix("log/")?[..10].parse().ok())
            .collect()
    };
    assert_eq!(logged(&net.cells[0].store), [5].into());
    assert_eq!(logged(&net.auc_store), [5].into());
}

#[test]
fn revocation_reaches_the_uids_of_every_live_epoch() {
    let (mut net, ue) = toy_network();
    net.publish_epoch(net.newest_epoch().next(net.now.unix)).unwrap();
    net.advance(29 * DAY);
    assert_accepted(net.attach(ue, HOME));
    net.advance(2 * DAY);
    assert_accepted(net.attach(ue, HOME));
    net.revoke(ue).unwrap();
    let logs = gnb_status(&mut net, AWAY).logs;
    assert_eq!(
        logs.iter().map(|log| (log.epoch, log.revoked)).collect::<Vec<_>>(),
        [(1, 1), (2, 1)]
    );
}

#[test]
fn after_a_compromise_sessions_end_and_everyone_is_recertified() {
    let (mut net, ue) = toy_network();
    net.publish_epoch(net.newest_epoch().after_compromise(net.now.unix)).unwrap();
    let status = gnb_status(&mut net, HOME);
    assert_eq!((status.floor, status.sessions), (2, 0));
    assert_eq!(net.handover(ue, AWAY), Ok(REAUTHENTICATE));

    for party in [Party::Ue(ue), Party::Gnb(AWAY), Party::Auc] {
        crash(&mut net, party, 0);
    }
    assert_eq!((ue_status(&mut net, ue).floor, gnb_status(&mut net, AWAY).floor), (2, 2));
    net.connect();
    assert_accepted(net.attach(ue, AWAY));
    assert_accepted(net.handover(ue, HOME));
}

#[test]
fn a_network_whose_epoch_ran_out_recovers_with_a_new_one() {
    let (mut net, ue) = toy_network();
    net.advance(30 * DAY - HOUR);
    net.advance(2 * HOUR);
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    assert_eq!(refused_for(&net), Some(Error::NoIssuingEpoch));
    net.advance(100 * DAY);
    net.publish_epoch(net.newest_epoch().next(net.now.unix)).unwrap();
    net.advance(SECOND);
    assert_eq!(net.handover(ue, AWAY), Ok(REAUTHENTICATE));
    assert_accepted(net.attach(ue, HOME));
}

#[test]
fn a_ue_without_a_clock_attaches_only_by_explicit_choice() {
    let run = |goal| {
        let (mut net, ue) = toy_network();
        let (true_time, lost) = (net.now, Time { unix: 0, ..net.now });
        net.happened.clear();
        net.now = lost;
        net.tell_ue(ue, ue::Input::Start { cell: PeerId(AWAY.0), goal, offer: None }).unwrap();
        while let Some(next) = net.peek() {
            net.now = if next.to == Party::Ue(ue) { lost } else { true_time };
            net.step();
        }
        (net.happened, true_time.unix)
    };
    assert_eq!(run(Goal::Attach).0, [Happened::Ignored(Error::NotYetValid(Item::Epoch))]);
    let (happened, true_time) = run(Goal::RecoverClock);
    assert!(happened.iter().any(|event| {
        matches!(event, Happened::Ue(_, ue::Event::Accepted { auc_time, .. }) if *auc_time == Some(true_time))
    }));
}
