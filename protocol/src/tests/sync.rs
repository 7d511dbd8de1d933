//! A UE whose credential hides it: its idle work, and how it keeps up with the log.

use super::suites::{Toy, ToyHidden};
use super::*;
use crate::Item;
use crate::gnb::Standing;
use crate::trust::{Descent, LogPosition, MAX_PAGES};
use crate::ue::{self, Goal};
use crate::wire::handshake::{Mode, Response};

fn hidden_network() -> (Testbed, UeHandle) {
    network::<ToyHidden>(|_| {})
}

fn has_idle_work(net: &mut Testbed, ue: UeHandle) -> bool {
    let now = net.now.monotonic;
    net.phone(ue).unwrap().role.deadline().is_some_and(|deadline| deadline <= now)
}

fn pages_served(net: &Testbed) -> usize {
    gnb_events(net).filter(|event| matches!(event, gnb::Event::PageServed { .. })).count()
}

#[test]
fn a_proof_is_due_whenever_the_ue_is_idle_without_one() {
    let (mut net, ue) = hidden_network();
    for churn in [0, 1, 0] {
        assert!(has_idle_work(&mut net, ue));
        net.idle(ue).unwrap();
        assert!(!has_idle_work(&mut net, ue));
        assert!(net.pending.is_empty(), "nothing is stored or sent");
        // After a revocation, the proof that was ready would be refused.
        net.revoke_strangers(churn).unwrap();
        net.start(ue, AWAY, Goal::Handover).unwrap();
        while net.outcome(ue).is_none() {
            assert!(!has_idle_work(&mut net, ue));
            assert!(net.step());
        }
        assert_accepted(net.finish(ue));
        assert_eq!(pages_served(&net), churn);
    }
    let (mut net, ue) = network::<Toy>(|_| {});
    assert!(!has_idle_work(&mut net, ue));
}

#[test]
fn the_pages_below_any_head_give_the_entries_since_any_other() {
    let (mut net, _) = hidden_network();
    for count in [1, 5, 2, 4, 70, 1, 3] {
        net.revoke_strangers(count).unwrap();
    }
    let standing = Standing::<ToyHidden>::load(&net.cell(HOME).unwrap().store).unwrap();
    let (log, epoch) = (&standing.logs[&1], standing.trust.get(1).unwrap());
    for top in 1..log.next_version() {
        let mut descent = Descent::new(LogPosition { epoch: 1, version: top });
        for held in (0..top).rev() {
            let found = loop {
                match descent.since(log.head(held).unwrap(), epoch).unwrap() {
                    Some(found) => break found,
                    None => descent.push(&log.page(top, descent.pages()).unwrap(), epoch).unwrap(),
                }
            };
            let logged = (held + 1..=top).flat_map(|version| log.version(version).unwrap().entries);
            assert!(
                found
                    .entries
                    .iter()
                    .map(|entry| entry.element)
                    .eq(logged.map(|entry| entry.element))
            );
        }
        assert_eq!(log.page(top, descent.pages()), None);

        let mut forked = log.head(0).unwrap().clone();
        forked.value[0] ^= 1;
        assert_eq!(descent.since(&forked, epoch).err(), Some(Error::Conflicting(Item::Head)));
    }
    assert_eq!(log.page(log.next_version(), 0), None);
}

#[test]
fn a_ue_too_far_behind_attaches_again() {
    let (mut net, ue) = hidden_network();
    let other = attached_ue(&mut net);
    net.revoke_strangers(2500).unwrap();
    assert_accepted(net.handover(other, AWAY));
    assert!(pages_served(&net) > usize::from(MAX_PAGES) * 3 / 4);

    net.revoke_strangers(1000).unwrap();
    for pages in [MAX_PAGES.into(), 0] {
        assert_eq!((net.handover(ue, AWAY), pages_served(&net)), (Ok(REAUTHENTICATE), pages));
    }
    assert_accepted(net.attach(ue, HOME));
    assert_accepted(net.handover(ue, AWAY));

    // Nor does a cell go further back for anyone.
    let standing = Standing::<ToyHidden>::load(&net.cell(AWAY).unwrap().store).unwrap();
    let served = |index| standing.logs[&1].page(standing.tips()[0].version, index).is_some();
    assert_eq!([MAX_PAGES - 1, MAX_PAGES].map(served), [true, false]);
}

#[test]
fn a_slow_sync_outlasts_its_offers_and_a_growing_log() {
    let (mut net, ue) = hidden_network();
    net.revoke_strangers(400).unwrap();
    let started = net.now.monotonic;
    net.start(ue, AWAY, Goal::Handover).unwrap();
    for _ in 0..8 {
        let page = hold(&mut net, is(MessageKind::Reply));
        net.now.monotonic += 2 * SECOND;
        net.revoke_strangers(1).unwrap();
        net.pending.push_back(page);
        net.step();
    }
    assert_accepted(net.finish(ue));
    assert!(net.now.monotonic - started > net.config.handshake_timeout);
    let newest = gnb_status(&mut net, AWAY).logs[0].version;
    assert_eq!(net.phone(ue).unwrap().role.status().witness_version, Some(newest));
}

#[test]
fn a_lagging_cell_is_met_from_an_earlier_witness() {
    let (mut net, ue) = hidden_network();
    net.revoke_strangers(1).unwrap();
    let link = net.cell(AWAY).unwrap().link.unwrap();
    net.cut(link);
    // It holds version 0 for seven more updates, and never held the cell's version 1.
    for update in 1..=8 {
        net.revoke_strangers(1).unwrap();
        assert_accepted(net.handover(ue, HOME));
        if update == 2 {
            assert_accepted(net.handover(ue, AWAY));
            assert_eq!(pages_served(&net), 1);
        }
    }
    net.auc_online = false;
    assert_eq!(net.handover(ue, AWAY), Ok(Outcome::Failed(Error::StaleLog)));
    net.set_auc_online(true);
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn a_retiring_credential_that_was_revoked_gives_way_to_the_new_one() {
    let (mut net, ue) = hidden_network();
    net.revoke(ue).unwrap();
    net.command(auc::Command::Reinstate(ue.subscriber().unwrap())).unwrap();
    let mut overlapping = net.newest_epoch().next(0);
    overlapping.starts = net.now.unix;
    net.publish_epoch(overlapping).unwrap();
    assert_accepted(net.attach(ue, HOME));
    let retiring = |net: &mut Testbed| net.phone(ue).unwrap().role.status().retiring_epoch;
    assert_eq!(retiring(&mut net), Some(1));
    assert_accepted(net.handover(ue, AWAY));
    assert_eq!(retiring(&mut net), None);
}

#[test]
fn a_hidden_holders_session_runs_out_though_no_revocation_ends_it() {
    let (mut net, ue) = hidden_network();
    assert_accepted(net.handover(ue, AWAY));
    net.tell_ue(ue, ue::Input::Send(b"data")).unwrap();
    net.revoke(ue).unwrap();
    let sessions = |net: &mut Testbed| [HOME, AWAY].map(|gnb| gnb_status(net, gnb).sessions);
    assert_eq!(sessions(&mut net), [0, 1], "only the attach's has a tag");
    net.advance(HOUR);
    assert_eq!(sessions(&mut net), [0, 0]);
}

#[test]
fn a_suite_that_shows_uids_has_no_sync() {
    // The header, an offer's id, mode 4 and a ciphertext.
    let message = [&[1, 4][..], &[0; 8], &[4], &[1; 16]].concat();
    let mode = |parsed: Result<Response<'_>, Error>| parsed.map(|response| response.mode);
    let kind = MessageKind::Response;
    assert_eq!(mode(Response::parse::<ToyHidden>(kind, &message)), Ok(Mode::Sync));
    assert_eq!(mode(Response::parse::<Toy>(kind, &message)), Err(Error::Malformed(Item::Response)));
}

#[test]
fn a_witness_that_comes_out_wrong_is_neither_kept_nor_shown() {
    for (damage, expected) in [(0, None), (1, Some(Error::Unauthentic(Item::Witness)))] {
        let (mut net, ue) = hidden_network();
        let mut state = ue::State::<ToyHidden>::load(net.phones[ue.0].record.expose()).unwrap();
        state.credential.as_mut().unwrap().witnessed.0.as_mut().unwrap().witness[0] ^= damage;
        let reopened = (net.suite.open_ue)(state.save().expose(), net.config.clone(), net.now);
        net.phones[ue.0].role = reopened.unwrap();
        net.revoke_strangers(1).unwrap();
        match expected {
            None => assert_accepted(net.handover(ue, AWAY)),
            Some(cause) => assert_eq!(net.handover(ue, AWAY), Ok(Outcome::Failed(cause))),
        }
        let version = net.phones[ue.0].role.status().witness_version;
        assert_eq!(version, Some(u32::from(expected.is_none())));
    }
}
