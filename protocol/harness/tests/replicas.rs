//! Several AuCs on one store.

use alloc::boxed::Box;
use alloc::collections::VecDeque;

use super::faults::store_of;
use super::*;
use crate::auc::{Action, AucRole, Command, Input};
use crate::storage::StoreError;
use crate::testbed::Party;
use crate::ue::Goal;

/// A second AuC with no links, as an operator's command line would be.
struct Replica {
    role: Box<dyn AucRole>,
    asked: VecDeque<Action>,
    done: Option<Result<(), Error>>,
}

impl Replica {
    fn obeying(command: Command, net: &mut Testbed) -> Self {
        let role = (net.suite.open_auc)(&net.root.public, net.config.clone()).unwrap();
        let mut replica = Self { role, asked: VecDeque::new(), done: None };
        for (_, keys) in net.epochs.clone() {
            replica.tell(Input::EpochKeys(keys.expose()), net);
        }
        while replica.step(net) {}
        replica.tell(Input::Command { id: 1, command }, net);
        replica
    }

    fn tell(&mut self, input: Input<'_>, net: &mut Testbed) {
        self.asked.extend(self.role.handle(input, net.now, &mut net.rng).unwrap());
    }

    fn step(&mut self, net: &mut Testbed) -> bool {
        match self.asked.pop_front() {
            Some(Action::Load(load)) => {
                self.tell(
                    Input::Loaded { id: load.id, result: Ok(net.auc_store.load(&load.keys)) },
                    net,
                );
            }
            Some(Action::Commit(commit)) => {
                let result = net.auc_store.commit(commit.changes);
                self.tell(Input::Committed { id: commit.id, result }, net);
            }
            Some(Action::Event(auc::Event::Done { result, .. })) => {
                self.done = Some(result.map(drop))
            }
            Some(other) => panic!("{other:?}"),
            None => return false,
        }
        true
    }
}

fn revoke(ue: UeHandle) -> Command {
    Command::Revoke([ue.subscriber().unwrap()].into())
}

/// Runs both AuCs to the end, with the bits of `order` choosing whose store access is next.
fn interleave(net: &mut Testbed, replica: &mut Replica, order: u32) {
    for bit in 0..8 {
        if order >> bit & 1 == 1 {
            replica.step(net);
        } else {
            while net.pending.front().is_some_and(|next| store_of(next) != Some(Party::Auc)) {
                net.step();
            }
            net.step();
        }
    }
    net.settle();
    while replica.step(net) {}
    assert_eq!(replica.done, Some(Ok(())));
    net.tell_auc(Input::Refresh).unwrap();
    net.settle();
}

#[test]
fn racing_revocations_leave_one_log_with_both() {
    for order in 0..256 {
        let (mut net, first) = toy_network();
        let second = attached_ue(&mut net);
        let mut replica = Replica::obeying(revoke(first), &mut net);
        net.tell_auc(Input::Command { id: 0, command: revoke(second) }).unwrap();
        interleave(&mut net, &mut replica, order);
        assert!(!gnb_events(&net).any(|event| matches!(event, gnb::Event::Alarm(_))));
        let log = gnb_status(&mut net, AWAY).logs[0];
        assert_eq!((log.version, log.revoked), (2, 2), "{order:08b}");
    }
}

#[test]
fn an_attach_that_races_a_revocation_is_denied_or_revoked() {
    let mut granted = 0;
    for order in 0..256 {
        let (mut net, ue) = toy_network();
        let mut replica = Replica::obeying(revoke(ue), &mut net);
        net.start(ue, HOME, Goal::Attach).unwrap();
        interleave(&mut net, &mut replica, order);
        granted += usize::from(net.finish(ue).unwrap().is_accepted());
        assert_eq!(net.handover(ue, AWAY), Ok(DENIED), "{order:08b}");
    }
    assert!((1..256).contains(&granted), "both orders must occur");
}

#[test]
fn a_gnb_retired_elsewhere_is_cut_off_at_its_next_request_or_the_next_refresh() {
    for refresh in [false, true] {
        let (mut net, ue) = toy_network();
        let mut replica = Replica::obeying(Command::RetireGnb(AWAY), &mut net);
        while replica.step(&mut net) {}
        assert!(gnb_status(&mut net, AWAY).linked);
        if refresh {
            net.tell_auc(Input::Refresh).unwrap();
        } else {
            net.start(ue, AWAY, Goal::Attach).unwrap();
        }
        net.settle();
        assert_eq!([HOME, AWAY].map(|gnb| gnb_status(&mut net, gnb).linked), [true, false]);
        assert!(!net.happened.contains(&Happened::Auc(auc::Event::Granted(AWAY))));
    }
}

#[test]
fn a_store_that_is_down_denies_nobody_and_grants_nothing() {
    let (mut net, ue) = toy_network();
    net.start(ue, HOME, Goal::Attach).unwrap();
    let Pending::AucWrite(commit) = hold(&mut net, |next| matches!(next, Pending::AucWrite(_)))
    else {
        unreachable!()
    };
    assert!(net.pending.is_empty(), "M6 waits for the commit");
    net.tell_auc(Input::Committed { id: commit.id, result: Err(StoreError::Unavailable) }).unwrap();
    net.settle();
    assert_eq!(net.outcome(ue), None);
    // The UE asks again, and by then the store is back.
    assert_accepted(net.finish(ue));
}

#[test]
fn a_subscriber_cannot_starve_its_revocation_by_attaching() {
    let (mut net, ue) = toy_network();
    let mut replica = Replica::obeying(revoke(ue), &mut net);
    let mut granted = 0;
    while replica.done.is_none() {
        granted += usize::from(net.attach(ue, HOME).unwrap().is_accepted());
        replica.step(&mut net);
    }
    assert_eq!(replica.done, Some(Ok(())));
    assert!((2..10).contains(&granted), "{granted}");
    assert!(!net.auc_store.iter().any(|(key, _)| key.as_str().starts_with("hold/")));
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
}

#[test]
fn the_hold_of_a_command_that_died_lapses() {
    let (mut net, ue) = toy_network();
    let mut replica = Replica::obeying(revoke(ue), &mut net);
    while net.attach(ue, HOME).unwrap().is_accepted() {
        replica.step(&mut net);
    }
    assert!(net.happened.contains(&Happened::Auc(auc::Event::Dropped(Error::Busy))));
    net.advance(5 * 60 * SECOND);
    assert_accepted(net.attach(ue, HOME));
}
