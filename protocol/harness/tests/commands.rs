//! The operator's commands.

use super::faults::crash;
use super::suites::Toy;
use super::*;
use crate::auc::Command;
use crate::setup::{self, KeyPair};
use crate::testbed::Party;
use crate::{EpochTerms, Item};

fn identity(net: &mut Testbed) -> KeyPair {
    setup::generate_identity::<Toy>(&mut net.rng).unwrap()
}

fn register_ue(name: &str, key: &KeyPair) -> Command {
    Command::RegisterUe {
        subscriber: name.parse().unwrap(),
        request: key.public.clone(),
        until: None,
    }
}

#[test]
fn a_lost_registration_answer_can_be_asked_for_again_by_the_same_key_only() {
    let (mut net, _) = toy_network();
    let (key, other) = (identity(&mut net), identity(&mut net));
    let answer = net.command(register_ue("new", &key)).unwrap().unwrap();
    assert_eq!(net.command(register_ue("new", &key)), Ok(Some(answer.clone())));
    assert_eq!(net.command(register_ue("new", &other)), Err(Error::AlreadyRegistered));

    let enrol = |key: &KeyPair| setup::enrol_ue::<Toy>(key.private.expose(), answer.expose());
    assert_eq!(enrol(&other), Err(Error::Conflicting(Item::Registration)));
    let ue = net.add_ue().unwrap();
    net.phone(ue).unwrap().record = enrol(&key).unwrap();
    crash(&mut net, Party::Ue(ue), 0);
    assert_accepted(net.attach(ue, HOME));
    assert_eq!(net.command(register_ue("new", &key)), Err(Error::AlreadyRegistered));
}

#[test]
fn reregistration_cuts_off_the_old_phone_and_unrevokes_nobody() {
    for revoked in [false, true] {
        let (mut net, old) = toy_network();
        if revoked {
            net.revoke(old).unwrap();
        }
        let (key, subscriber) = (identity(&mut net), old.subscriber().unwrap());
        let answer = net
            .command(Command::ReregisterUe { subscriber, request: key.public })
            .unwrap()
            .unwrap();
        let new = net.add_ue().unwrap();
        net.phone(new).unwrap().record =
            setup::enrol_ue::<Toy>(key.private.expose(), answer.expose()).unwrap();
        crash(&mut net, Party::Ue(new), 0);

        assert_eq!(net.handover(old, AWAY), Ok(DENIED));
        assert_eq!(net.attach(old, AWAY), Ok(DENIED));
        assert_eq!(net.attach(new, AWAY).unwrap().is_accepted(), !revoked);
    }
}

#[test]
fn revocation_is_all_or_nothing_and_a_repeat_changes_no_log() {
    let (mut net, ue) = toy_network();
    let (known, unknown) = (ue.subscriber().unwrap(), "zz".parse().unwrap());
    assert_eq!(
        net.command(Command::Revoke([known.clone(), unknown].into())),
        Err(Error::NotRegistered)
    );
    assert_accepted(net.attach(ue, HOME));

    for _ in 0..2 {
        assert_eq!(net.command(Command::Revoke([known.clone(), known.clone()].into())), Ok(None));
        let log = gnb_status(&mut net, AWAY).logs[0];
        assert_eq!((log.version, log.revoked), (1, 2));
    }
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    assert_eq!(refused_for(&net), Some(Error::Revoked));

    net.command(Command::Reinstate(known)).unwrap();
    assert_eq!(net.handover(ue, AWAY), Ok(DENIED), "the old UID stays revoked");
    assert_accepted(net.attach(ue, HOME));
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn a_subscriber_has_at_most_two_temporary_ids_in_the_store() {
    let (mut net, ue) = toy_network();
    for acknowledged in [true, false, false, true] {
        net.start(ue, HOME, crate::ue::Goal::Attach).unwrap();
        let ack = hold(&mut net, is(MessageKind::Record));
        net.pending.extend(acknowledged.then_some(ack));
        assert_accepted(net.finish(ue));
        let ids = net.auc_store.iter().filter(|(key, _)| key.as_str().starts_with("tid/"));
        assert_eq!(ids.count(), if acknowledged { 1 } else { 2 });
    }
}

#[test]
fn a_retired_gnb_loses_its_link_and_its_number_needs_a_new_key() {
    let (mut net, _) = toy_network();
    let (gnb, key, other) = (GnbId(9), identity(&mut net), identity(&mut net));
    let register = |key: &KeyPair| Command::RegisterGnb { gnb, request: key.public.clone() };
    assert_eq!(net.command(Command::RetireGnb(gnb)), Err(Error::NotRegistered));
    assert_eq!(net.command(register(&key)), net.command(register(&key)));
    assert_eq!(net.command(register(&other)), Err(Error::AlreadyRegistered));
    net.command(Command::RetireGnb(gnb)).unwrap();
    assert_eq!(net.command(register(&key)), Err(Error::Revoked));
    assert!(net.command(register(&other)).is_ok());

    net.command(Command::RetireGnb(AWAY)).unwrap();
    assert!(!gnb_status(&mut net, AWAY).linked);
    net.connect();
    assert_eq!([HOME, AWAY].map(|gnb| gnb_status(&mut net, gnb).linked), [true, false]);
}

#[test]
fn an_epoch_that_cannot_follow_the_last_is_refused_by_name() {
    let (mut net, _) = toy_network();
    let now = net.now.unix;
    net.publish_epoch(net.newest_epoch().after_compromise(now)).unwrap();
    let next = net.newest_epoch().next(now);
    let mut fault = |terms| match net.publish_epoch(terms) {
        Err(Error::Invalid { name, .. }) => name,
        other => panic!("{other:?}"),
    };
    assert_eq!(fault(EpochTerms { number: 2, ..next }), "number");
    assert_eq!(fault(EpochTerms { floor: 1, ..next }), "floor");
    assert_eq!(fault(EpochTerms { floor: 4, ..next }), "floor");
    assert_eq!(fault(EpochTerms { issues_until: next.starts, ..next }), "issues_until");
    assert_eq!(fault(EpochTerms { verifies_until: next.starts, ..next }), "verifies_until");

    let keys = setup::generate_epoch_keys::<Toy>(&mut net.rng).unwrap();
    let foreign = setup::generate_root::<Toy>(&mut net.rng).unwrap();
    let mut publish = |root: KeyPair| {
        let record =
            setup::sign_epoch::<Toy>(root.private.expose(), &keys.public, next, &mut net.rng);
        net.command(Command::PublishEpoch(record.unwrap()))
    };
    assert_eq!(publish(foreign), Err(Error::Unauthentic(Item::Epoch)));
    assert_eq!(publish(toy_network().0.root), Err(Error::MissingEpochKeys(3)));

    let overlapping = |number| EpochTerms { number, starts: now, ..next };
    (3..6).for_each(|number| net.publish_epoch(overlapping(number)).unwrap());
    assert!(matches!(net.publish_epoch(overlapping(6)), Err(Error::Invalid { name: "epoch", .. })));
    // Only those that are live at its start count.
    net.publish_epoch(net.newest_epoch().next(next.verifies_until)).unwrap();
}
