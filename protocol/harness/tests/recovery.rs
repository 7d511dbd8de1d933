//! An attach that recovers: after a rollback of either side, a lost grant or a clone.

use unihand_traits::{SecretBytes, Wire};

use super::faults::crash;
use super::suites::Toy;
use super::unattended::{calm, restore};
use super::*;
use crate::auc::Command;
use crate::codec::Mode::{self, Initial, Recovery};
use crate::storage::StoreError;
use crate::testbed::Party;
use crate::ue::{self, Goal, State};
use crate::wire::handshake::Response;
use crate::wire::radio::Probe;
use crate::{EpochTerms, Item};

fn record(net: &Testbed, ue: UeHandle) -> SecretBytes {
    net.phones[ue.0].record.clone()
}

fn state(net: &Testbed, ue: UeHandle) -> State<Toy> {
    State::load(record(net, ue).expose()).unwrap()
}

fn put_back(net: &mut Testbed, ue: UeHandle, record: SecretBytes) {
    net.phones[ue.0].record = record;
    crash(net, Party::Ue(ue), 0);
}

/// Attaches, and gives the mode of each M2 beside the one ending event.
fn attach(net: &mut Testbed, ue: UeHandle) -> (Vec<Mode>, Outcome) {
    net.start(ue, HOME, Goal::Attach).unwrap();
    let mut sent = Vec::new();
    while net.outcome(ue).is_none() {
        match net.pending.front() {
            Some(next) if is(MessageKind::Response)(next) => sent.extend(bytes(next).cloned()),
            Some(_) => {}
            None => net.tick(Duration::from_millis(10)),
        }
        if !net.pending.front().is_some_and(is(MessageKind::Response))
            || sent.last() == net.pending.front().and_then(bytes)
        {
            net.step();
        }
    }
    net.settle();
    let endings = net.happened.iter().filter(
        |happened| matches!(happened, Happened::Ue(_, event) if *event != ue::Event::SessionEnded),
    );
    assert_eq!(endings.count(), 1, "{:?}", net.happened);
    sent.dedup();
    let mode = |m2: &Vec<u8>| Response::parse::<Toy>(MessageKind::Response, m2).unwrap().mode;
    (sent.iter().map(mode).collect(), net.outcome(ue).unwrap())
}

#[track_caller]
fn assert_attaches_by(net: &mut Testbed, ue: UeHandle, modes: &[Mode]) {
    let (sent, outcome) = attach(net, ue);
    assert!(outcome.is_accepted(), "{outcome:?} after {sent:?}");
    assert_eq!(sent, modes);
}

/// Spends the UE's `T_ID` on an M2 that never arrives.
fn spend(net: &mut Testbed, ue: UeHandle) {
    net.start(ue, HOME, Goal::Attach).unwrap();
    hold(net, is(MessageKind::Response));
    crash(net, Party::Ue(ue), 0);
}

#[test]
fn a_ue_that_is_put_back_recovers_within_one_attach() {
    for (lost, modes) in [
        (0, &[Initial][..]),
        (1, &[Initial, Recovery]),
        (2, &[Initial, Recovery, Recovery]),
        (40, &[Initial, Recovery, Recovery]),
    ] {
        let (mut net, ue) = toy_network();
        let old = record(&net, ue);
        (0..lost).for_each(|_| assert_accepted(net.attach(ue, HOME)));
        put_back(&mut net, ue, old);
        assert_attaches_by(&mut net, ue, modes);
        assert_eq!(net.phones[ue.0].role.status().denials, 0);
        assert_accepted(net.handover(ue, AWAY));
        assert_attaches_by(&mut net, ue, &[Initial]);
    }
}

#[test]
fn every_ue_recovers_when_the_auc_has_forgotten_its_last_attach() {
    let (mut net, first) = toy_network();
    let [second, idle] = [(); 2].map(|()| attached_ue(&mut net));
    let backup = net.auc_store.clone();
    [first, second].into_iter().for_each(|ue| assert_accepted(net.attach(ue, HOME)));
    restore(&mut net, &backup);
    calm(&mut net);
    for ue in [first, second] {
        assert_attaches_by(&mut net, ue, &[Initial, Recovery]);
        assert_accepted(net.handover(ue, AWAY));
    }
    assert_attaches_by(&mut net, idle, &[Initial]);
}

#[test]
fn a_counter_that_has_run_out_is_replaced_by_the_aucs() {
    let (mut net, ue) = toy_network();
    let mut state = state(&net, ue);
    state.counter = u64::MAX;
    put_back(&mut net, ue, state.save());
    assert_attaches_by(&mut net, ue, &[Initial, Recovery, Recovery]);
    assert_attaches_by(&mut net, ue, &[Initial]);
}

#[test]
fn a_temporary_id_is_spent_on_disk_before_it_is_shown() {
    let (mut net, ue) = toy_network();
    assert!(state(&net, ue).temporary_id().is_some());
    net.start(ue, HOME, Goal::Attach).unwrap();
    let Pending::UeWrite { id, record, .. } =
        hold(&mut net, |next| matches!(next, Pending::UeWrite { .. }))
    else {
        panic!("no write")
    };
    assert!(State::<Toy>::load(record.expose()).unwrap().temporary_id().is_none());
    net.tell_ue(ue, ue::Input::Stored { id, result: Err(StoreError::Unavailable) }).unwrap();
    assert!(net.pending.is_empty());
    assert_eq!(net.outcome(ue), Some(Outcome::Failed(Error::Storage)));
}

#[test]
fn a_lost_request_or_grant_is_followed_by_a_recovery() {
    for lost in [MessageKind::Response, MessageKind::Reply] {
        let (mut net, ue) = toy_network();
        for _ in 0..3 {
            net.start(ue, HOME, Goal::Attach).unwrap();
            hold(&mut net, is(lost));
            crash(&mut net, Party::Ue(ue), 0);
        }
        assert_attaches_by(&mut net, ue, &[Recovery]);
        assert_attaches_by(&mut net, ue, &[Initial]);
    }
}

/// Release 0.1.0 did, and its UEs are still about.
#[test]
fn a_ue_that_repeats_its_temporary_id_after_a_lost_grant_is_served() {
    let (mut net, ue) = toy_network();
    let temporary_id = state(&net, ue).secrets.temporary_id;
    for _ in 0..3 {
        net.start(ue, HOME, Goal::Attach).unwrap();
        hold(&mut net, is(MessageKind::Reply));
        let mut unspent = state(&net, ue);
        unspent.secrets.temporary_id = temporary_id.clone();
        put_back(&mut net, ue, unspent.save());
    }
    assert_attaches_by(&mut net, ue, &[Initial]);
}

#[test]
fn a_clone_does_not_lock_its_victim_out() {
    let (mut net, ue) = toy_network();
    let mut other = record(&net, ue);
    for _ in 0..6 {
        assert_accepted(net.attach(ue, HOME));
        let own = record(&net, ue);
        put_back(&mut net, ue, core::mem::replace(&mut other, own));
    }
    assert_eq!(attach(&mut net, ue).0[..2], [Initial, Recovery]);
}

#[test]
fn a_clone_that_wins_every_race_ends_the_attach() {
    let (mut net, ue) = toy_network();
    let clone = net.add_ue().unwrap();
    let copy = record(&net, ue);
    put_back(&mut net, clone, copy);
    spend(&mut net, ue);
    net.start(ue, HOME, Goal::Attach).unwrap();
    for _ in 0..4 {
        let request = hold(&mut net, is(MessageKind::Response));
        (0..3).for_each(|_| assert_accepted(net.attach(clone, AWAY)));
        net.deliver(request).unwrap();
    }
    assert_eq!(net.finish(ue), Ok(DENIED));
    assert_accepted(net.attach(ue, HOME));
}

#[test]
fn a_revoked_subscriber_stays_out_and_learns_no_counter() {
    let (mut net, ue) = toy_network();
    let old = record(&net, ue);
    (0..3).for_each(|_| assert_accepted(net.attach(ue, HOME)));
    net.revoke(ue).unwrap();
    put_back(&mut net, ue, old);
    assert_eq!(attach(&mut net, ue), ([Initial, Recovery].into(), DENIED));
    assert_eq!(state(&net, ue).counter, 3);
    assert_eq!(attach(&mut net, ue), ([Recovery].into(), DENIED));

    net.command(Command::Reinstate(ue.subscriber().unwrap())).unwrap();
    assert_attaches_by(&mut net, ue, &[Recovery]);
}

fn recovery_key(net: &mut Testbed, ue: UeHandle) -> Vec<u8> {
    let message = Probe::RecoveryKey.encode::<Toy>();
    net.deliver(Pending::Uplink { ue, gnb: HOME, message }).unwrap();
    bytes(&net.pending.pop_back().unwrap()).unwrap().clone()
}

/// Gives a UE that has asked for the recovery key this one, ahead of the cell's.
fn offer_key(net: &mut Testbed, ue: UeHandle, goal: Goal, message: Vec<u8>) -> Result<(), Error> {
    spend(net, ue);
    net.start(ue, HOME, goal).unwrap();
    let genuine = hold(net, is(MessageKind::RecoveryKey));
    let taken = net.deliver(Pending::Downlink { gnb: HOME, ue, message });
    net.settle();
    let concealed = net.outcome(ue).is_some() || state(net, ue).temporary_id().is_some();
    net.pending.push_back(genuine);
    assert_accepted(net.finish(ue));
    assert!(taken.is_ok() || !concealed);
    taken
}

#[test]
fn a_forged_recovery_key_is_ignored() {
    let (mut net, ue) = toy_network();
    let key = recovery_key(&mut net, ue);
    for at in [2 + u32::LEN, key.len() - 1] {
        let mut forged = key.clone();
        forged[at] ^= 1;
        let taken = offer_key(&mut net, ue, Goal::Attach, forged);
        assert_eq!(taken, Err(Error::Unauthentic(Item::RecoveryKey)));
    }
    assert_eq!(offer_key(&mut net, ue, Goal::Attach, key), Ok(()));
}

#[test]
fn the_recovery_key_of_an_epoch_that_is_withdrawn_or_over_is_ignored() {
    let (mut net, ue) = toy_network();
    let key = recovery_key(&mut net, ue);
    net.publish_epoch(net.newest_epoch().after_compromise(net.now.unix)).unwrap();
    assert_eq!(offer_key(&mut net, ue, Goal::Attach, key), Err(Error::WithdrawnEpoch(1)));

    // A UE that has no clock keeps the record of an ended epoch, and goes by the offer's date.
    let (mut net, ue) = toy_network();
    let key = recovery_key(&mut net, ue);
    spend(&mut net, ue);
    net.publish_epoch(net.newest_epoch().next(0)).unwrap();
    (0..38).for_each(|_| net.advance(DAY));
    net.start(ue, HOME, Goal::RecoverClock).unwrap();
    let genuine = hold(&mut net, is(MessageKind::RecoveryKey));
    let old = Pending::Downlink { gnb: HOME, ue, message: key };
    assert_eq!(net.deliver(old), Err(Error::Expired(Item::Epoch)));
    net.pending.push_back(genuine);
    assert_accepted(net.finish(ue));
}

#[test]
fn the_record_of_the_recovery_keys_epoch_is_fetched() {
    let (mut net, ue) = toy_network();
    spend(&mut net, ue);
    // The cell's certificate is still of the first epoch.
    let overlapping = EpochTerms { starts: net.now.unix, ..net.newest_epoch().next(0) };
    net.publish_epoch(overlapping).unwrap();
    assert_attaches_by(&mut net, ue, &[Recovery]);
    assert_eq!(net.phones[ue.0].role.status().epoch, Some(2));
}
