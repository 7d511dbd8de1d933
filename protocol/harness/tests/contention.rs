//! What the AuC does when its store keeps it waiting, or lets other writers in first.

use super::suites::Toy;
use super::*;
use crate::auc::{Command, Input};
use crate::storage::{Change, Commit, Key, StoreError};
use crate::ue::Goal;
use crate::{Item, setup};

/// Answers every commit of the AuC's with a conflict, and returns them.
fn thwart(net: &mut Testbed) -> Vec<Commit> {
    let mut commits = Vec::new();
    while let Some(next) = net.pending.pop_front() {
        let Pending::AucWrite(commit) = next else {
            net.deliver(next).unwrap();
            continue;
        };
        net.tell_auc(Input::Committed { id: commit.id, result: Err(StoreError::Conflict) })
            .unwrap();
        commits.push(commit);
        assert!(commits.len() < 1000, "it never gives up");
    }
    commits
}

fn places_a_hold(commit: &Commit) -> bool {
    commit.changes.iter().any(|change| change.key.as_str().starts_with("hold/"))
}

#[test]
fn an_attach_is_tried_again_eight_times_and_then_dropped() {
    let (mut net, ue) = toy_network();
    net.start(ue, HOME, Goal::Attach).unwrap();
    assert_eq!(thwart(&mut net).len(), 1 + 8);
    assert_eq!(net.happened, [Happened::Auc(auc::Event::Dropped(Error::Storage))]);
}

#[test]
fn a_command_that_a_subscriber_could_resist_places_a_hold_after_two_conflicts() {
    let (mut net, ue) = toy_network();
    let name = || ue.subscriber().unwrap();
    let request = setup::generate_identity::<Toy>(&mut net.rng).unwrap().public;
    for (command, first_hold) in [
        (Command::Revoke([name()].into()), Some(2)),
        (Command::ReregisterUe { subscriber: name(), request }, Some(2)),
        (Command::SetSubscription { subscriber: name(), until: Some(0) }, Some(2)),
        (Command::Reinstate(name()), None),
    ] {
        net.happened.clear();
        net.tell_auc(Input::Command { id: 0, command }).unwrap();
        let commits = thwart(&mut net);
        assert_eq!((commits.len(), commits.iter().position(places_a_hold)), (1 + 256, first_hold));
        let failed = auc::Event::Done { id: 0, result: Err(Error::Storage) };
        assert_eq!(net.happened, [Happened::Auc(failed)]);
    }
}

#[test]
fn a_hold_lasts_five_minutes() {
    let (mut net, ue) = toy_network();
    let command = Command::Revoke([ue.subscriber().unwrap()].into());
    net.tell_auc(Input::Command { id: 0, command }).unwrap();
    let hold = thwart(&mut net).into_iter().find(places_a_hold).unwrap();
    net.auc_store.commit(hold.changes).unwrap();
    for (pause, granted) in [(299 * SECOND, false), (SECOND, true)] {
        net.advance(pause);
        net.tell_ue(ue, crate::ue::Input::Abandon).unwrap();
        net.start(ue, HOME, Goal::Attach).unwrap();
        net.settle();
        assert_eq!(net.happened.contains(&Happened::Auc(auc::Event::Granted(HOME))), granted);
    }
}

#[test]
fn each_request_that_ends_makes_room_for_one_more_on_its_link() {
    let (mut net, _) = network::<Toy>(|config| config.max_requests_per_link = 3);
    let ues: Vec<_> = (0..6).map(|_| net.add_ue().unwrap()).collect();
    let mut ues = ues.into_iter();
    let mut stall = |net: &mut Testbed| {
        net.start(ues.next().unwrap(), HOME, Goal::Attach).unwrap();
        while let Some(next) = net.pending.pop_front() {
            match next {
                Pending::AucWrite(commit) => return Some(commit.id),
                _ => net.deliver(next).unwrap(),
            }
        }
        None
    };
    let [Some(id), Some(_), Some(_), None] = [(); 4].map(|()| stall(&mut net)) else {
        panic!("three fit")
    };
    assert_eq!(net.auc.status().requests, 3);
    net.tell_auc(Input::Committed { id, result: Err(StoreError::Unavailable) }).unwrap();
    assert_eq!([(); 2].map(|()| stall(&mut net).is_some()), [true, false]);
}

#[test]
fn an_answer_that_was_not_asked_for_is_ignored() {
    let (mut net, _) = toy_network();
    let ignored = Err(Error::Unexpected(Item::StoreAnswer));
    assert_eq!(net.tell_auc(Input::Loaded { id: 0, result: Ok(Vec::new()) }), ignored);
    assert_eq!(net.tell_auc(Input::Committed { id: 0, result: Ok(()) }), ignored);
    assert_eq!(net.tell_gnb(HOME, gnb::Input::Committed { id: 0, result: Ok(()) }), ignored);
}

#[test]
fn a_link_is_closed_once_its_gnb_is_registered_under_another_key() {
    let (mut net, ue) = toy_network();
    let other_key = net.auc_store.get(&Key::gnb(HOME)).cloned();
    net.auc_store.commit([Change::overwrite(Key::gnb(AWAY), other_key)].into()).unwrap();
    let link = net.cell(AWAY).unwrap().link.unwrap();
    net.start(ue, AWAY, Goal::Attach).unwrap();
    net.settle();
    let closed = auc::Event::LinkFailed { link, gnb: Some(AWAY), cause: Error::Revoked };
    assert_eq!(net.happened, [Happened::Auc(closed)]);
}
