//! A UE whose credential hides it: its idle work, and how it keeps up with the log.

use super::faults::crash;
use super::suites::{Toy, ToyHidden};
use super::*;
use crate::codec::Mode;
use crate::gnb::State as GnbState;
use crate::testbed::Party;
use crate::trust::{PAGE_LEN, STRETCH};
use crate::ue::{self, Goal};
use crate::wire::handshake::Response;
use crate::{Item, PeerId};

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

fn version(net: &Testbed, ue: UeHandle) -> u32 {
    net.phones[ue.0].role.status().witness_version.unwrap()
}

fn revoke_singly(net: &mut Testbed, count: u32) {
    (0..count).for_each(|_| net.revoke_strangers(1).unwrap());
}

fn sync(net: &mut Testbed, ue: UeHandle, gnb: GnbId) -> ue::Event {
    net.start(ue, gnb, Goal::Sync).unwrap();
    net.settle();
    let mut events = net.happened.iter().filter_map(|happened| match happened {
        Happened::Ue(_, event) => Some(event.clone()),
        _ => None,
    });
    events.next().unwrap()
}

#[test]
fn a_ue_catches_up_from_any_version_to_any_other() {
    let (mut net, first) = hidden_network();
    let mut ues = Vec::from([first]);
    for count in [1, 5, 2, 4, 70, 1, 3, 24, 700, 1] {
        net.revoke_strangers(count).unwrap();
        ues.push(attached_ue(&mut net));
        assert_accepted(net.handover(*ues.last().unwrap(), AWAY));
    }
    net.revoke_strangers(1).unwrap();
    for ue in ues {
        assert_accepted(net.handover(ue, AWAY));
        assert_eq!(version(&net, ue), gnb_status(&mut net, AWAY).logs[0].version);
    }
}

#[test]
fn a_page_may_start_anywhere_in_a_stretch_and_no_further() {
    let (mut net, _) = hidden_network();
    net.revoke_strangers(1200).unwrap();
    let standing = GnbState::<ToyHidden>::load(&net.cell(HOME).unwrap().store).unwrap();
    let (log, top) = (&standing.logs[&1], standing.tips()[0].version);
    let [first, later] = [0, 100].map(|offset| log.page(0, top, offset).unwrap());
    assert_eq!((first.len(), &first[100..]), (PAGE_LEN, &later[..PAGE_LEN - 100]));
    for (after, top, offset) in
        [(0, top, PAGE_LEN), (0, top + 1, 0), (top, top, 0), (u32::MAX, 0, 0)]
    {
        assert_eq!(log.page(after, top, offset), None);
    }
}

#[test]
fn progress_survives_a_restart_and_a_change_of_cell() {
    let (mut net, ue) = hidden_network();
    let control = attached_ue(&mut net);
    net.revoke_strangers(3000).unwrap();
    assert_accepted(net.handover(control, AWAY));
    let whole = pages_served(&net);

    net.start(ue, HOME, Goal::Handover).unwrap();
    while pages_served(&net) < 4 {
        net.step();
    }
    crash(&mut net, Party::Ue(ue), usize::MAX);
    net.pending.clear();
    assert_accepted(net.handover(ue, AWAY));
    assert!(whole > 5 && pages_served(&net) <= whole - 2, "{whole}, {}", pages_served(&net));
}

/// Holds each page back for `delay`, while the log grows.
fn slow_sync(entries: usize, delay: Duration) -> (Outcome, Duration) {
    let (mut net, ue) = hidden_network();
    net.revoke_strangers(entries).unwrap();
    let started = net.now.monotonic;
    net.start(ue, AWAY, Goal::Handover).unwrap();
    while net.outcome(ue).is_none() {
        match net.pending.pop_front() {
            Some(page) if bytes(&page).is_some_and(|page| page.len() > PAGE_LEN) => {
                net.now.monotonic += delay;
                net.revoke_strangers(1).unwrap();
                net.deliver(page).ok();
            }
            Some(next) => _ = net.deliver(next),
            None => net.tick(Duration::from_millis(10)),
        }
    }
    (net.outcome(ue).unwrap(), net.now.monotonic - started)
}

#[test]
fn a_slow_sync_outlasts_its_offers_and_a_growing_log_but_has_one_deadline() {
    let (outcome, took) = slow_sync(2000, 3 * SECOND);
    assert!(outcome.is_accepted() && took > 10 * SECOND, "{outcome:?} after {took:?}");
    let (outcome, took) = slow_sync(5000, 9 * SECOND);
    assert_eq!(outcome, Outcome::Failed(Error::TimedOut));
    assert!((60 * SECOND..70 * SECOND).contains(&took), "{took:?}");
}

#[test]
fn a_lagging_cell_is_answered_at_once_even_after_a_restart() {
    let (mut net, ue) = hidden_network();
    revoke_singly(&mut net, 5);
    net.auc_online = false;
    let link = net.cell(AWAY).unwrap().link.unwrap();
    net.cut(link);
    revoke_singly(&mut net, 10 * STRETCH);
    assert_accepted(net.handover(ue, HOME));
    crash(&mut net, Party::Ue(ue), usize::MAX);
    assert_accepted(net.handover(ue, AWAY));
    assert_eq!(pages_served(&net), 0);

    revoke_singly(&mut net, STRETCH);
    assert_accepted(net.handover(ue, HOME));
    assert_eq!(net.handover(ue, AWAY), Ok(Outcome::Failed(Error::StaleLog)));
    net.set_auc_online(true);
    assert_accepted(net.handover(ue, AWAY));
}

#[test]
fn newcomers_share_a_head_that_a_lagging_cell_has() {
    let (mut net, _) = hidden_network();
    revoke_singly(&mut net, STRETCH + 3);
    let link = net.cell(AWAY).unwrap().link.unwrap();
    net.cut(link);
    revoke_singly(&mut net, STRETCH - 3);
    for _ in 0..STRETCH {
        let ue = attached_ue(&mut net);
        assert_eq!(version(&net, ue), STRETCH);
        assert_accepted(net.handover(ue, AWAY));
        net.revoke_strangers(1).unwrap();
    }
    let ue = attached_ue(&mut net);
    assert_eq!(version(&net, ue), 2 * STRETCH);
}

#[test]
fn a_sync_in_a_session_leaves_the_next_handover_nothing_to_fetch() {
    let (mut net, ue) = hidden_network();
    let (control, cell) = (attached_ue(&mut net), PeerId(HOME.0));
    net.revoke_strangers(30).unwrap();
    for (witness_updated, pages) in [(true, 1), (false, 0)] {
        assert_eq!(sync(&mut net, ue, HOME), ue::Event::Synced { cell, witness_updated });
        assert_eq!(pages_served(&net), pages);
    }
    net.tell_ue(ue, ue::Input::Send(b"data")).unwrap();
    net.settle();
    assert!(gnb_events(&net).any(|event| matches!(event, gnb::Event::Data { .. })));
    for (ue, pages) in [(ue, 0), (control, 1)] {
        assert_accepted(net.handover(ue, AWAY));
        assert_eq!(pages_served(&net), pages);
    }

    // A handover need not wait for one.
    net.start(ue, AWAY, Goal::Sync).unwrap();
    assert_accepted(net.handover(ue, HOME));
    let (mut net, ue) = network::<Toy>(|_| {});
    assert_eq!(sync(&mut net, ue, HOME), ue::Event::Synced { cell, witness_updated: false });
}

#[test]
fn a_renewed_credential_is_up_to_date_when_its_turn_comes() {
    for (hands_over, pages) in [(true, 0), (false, 1)] {
        let (mut net, ue) = hidden_network();
        net.publish_epoch(net.newest_epoch().next(0)).unwrap();
        (0..34).for_each(|_| net.advance(DAY));
        assert_accepted(net.attach(ue, HOME));
        net.revoke_strangers(100).unwrap();
        if hands_over {
            assert_accepted(net.handover(ue, AWAY));
        }
        assert_eq!(net.phones[ue.0].role.status().retiring_epoch, Some(1));
        (0..3).for_each(|_| net.advance(DAY));
        assert_accepted(net.handover(ue, AWAY));
        assert_eq!(
            (net.phones[ue.0].role.status().retiring_epoch, pages_served(&net)),
            (None, pages)
        );
    }
}

#[test]
fn syncs_use_their_offer_up() {
    let (mut net, ue) = hidden_network();
    net.revoke_strangers(1).unwrap();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let request = hold(&mut net, is(MessageKind::Response));
    let served = (0..1000).take_while(|_| net.deliver(request.clone()).is_ok()).count();
    assert_eq!(served, 256);
    net.pending.clear();
    assert_accepted(net.finish(ue));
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
