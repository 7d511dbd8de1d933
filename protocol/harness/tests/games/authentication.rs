//! Mutual authentication and key-compromise impersonation: in each game the adversary holds the
//! victim's own keys.

use unihand_traits::Suite;

use super::adversary::{Adversary, Recording};
use super::challenger::{Claim, Game, Kind, Leak};
use super::{ALICE, AUC, BOB, FLOWS, cell, phone, refuted};
use crate::Error::Unauthentic;
use crate::tests::{AWAY, HOME};
use crate::{Config, Error, Flow, Item};

/// Plays with `leaks`, and for the control with `missing` too.
#[track_caller]
fn needs<S: Suite>(
    missing: &[Leak],
    leaks: &[Leak],
    cause: Error,
    strategy: impl Fn(&mut Adversary<S>) -> Claim,
) {
    refuted(cause, |adversary, cheat| {
        adversary.steal(leaks);
        adversary.steal(if cheat { missing } else { &[] });
        strategy(adversary)
    });
}

pub(super) fn forge_an_offer<S: Suite>() {
    let leaks = [phone(ALICE), Leak::Ltk(ALICE), phone(BOB), cell(AWAY)];
    for (flow, missing) in FLOWS.into_iter().flat_map(|flow| [(flow, cell(HOME)), (flow, AUC)]) {
        needs::<S>(&[missing], &leaks, Unauthentic(Item::Offer), |adversary| {
            let (session, _) = adversary.game.create(Kind::Ue(ALICE, flow));
            if let Some(call) = adversary.lure(session, HOME) {
                adversary.admit(call, ALICE);
            }
            Claim::Peer(session)
        });
    }
}

/// The paper would call this session unclean, since both ends' state is revealed.
pub(super) fn forge_a_reply_with_revealed_state<S: Suite>() {
    let leaks = [phone(ALICE), Leak::Ltk(ALICE), cell(AWAY)];
    for flow in FLOWS {
        needs::<S>(&[cell(HOME)], &leaks, Unauthentic(Item::Reply), |adversary| {
            let recording = adversary.watch_until(ALICE, HOME, flow, Recording::REPLY);
            adversary.steal_state(recording.ue);
            adversary.steal_state(recording.cell);
            let (call, verdict) = adversary.take_over(&recording, HOME);
            adversary.reply(call, &verdict);
            Claim::Peer(recording.ue)
        });
    }
}

pub(super) fn forge_a_grant<S: Suite>() {
    for [held, missing] in [[Leak::Ltk(ALICE), AUC], [AUC, Leak::Ltk(ALICE)]] {
        let leaks = [phone(ALICE), cell(HOME), held];
        needs::<S>(&[missing], &leaks, Unauthentic(Item::Grant), |adversary| {
            let (session, _) = adversary.game.create(Kind::Ue(ALICE, Flow::Attach));
            let call = adversary.lure(session, HOME).unwrap();
            let verdict = adversary.forge_grant(&call, ALICE);
            adversary.reply(call, &verdict);
            Claim::Grant(session)
        });
    }
}

/// Has Alice answer a false [`HOME`], then poses as her to the real one.
fn intrude<S: Suite>(adversary: &mut Adversary<S>, flow: Flow) -> Claim {
    let (lured, _) = adversary.game.create(Kind::Ue(ALICE, flow));
    let call = adversary.lure(lured, HOME).unwrap();
    let visit = adversary.visit(HOME);
    adversary.pose_as_ue(&visit, ALICE, flow, Some(&call.body));
    Claim::Peer(visit.session)
}

pub(super) fn pose_as_a_ue_in_a_handover<S: Suite>() {
    let leaks = [cell(HOME), Leak::Ltk(ALICE), phone(BOB)];
    needs::<S>(&[phone(ALICE)], &leaks, Unauthentic(Item::Certificate), |adversary| {
        intrude(adversary, Flow::Handover)
    });
}

pub(super) fn pose_as_a_ue_in_an_attach<S: Suite>() {
    let (both, cause) = ([Leak::Ltk(ALICE), phone(ALICE)], Unauthentic(Item::Request));
    for held in [phone(BOB), Leak::Ltk(ALICE), phone(ALICE)] {
        needs::<S>(&both, &[cell(HOME), held], cause, |adversary| intrude(adversary, Flow::Attach));
    }
}

pub(super) fn pose_as_a_ue_to_the_auc<S: Suite>() {
    let leaks = [AUC, Leak::Ltk(ALICE), cell(HOME)];
    needs::<S>(&[phone(ALICE)], &leaks, Unauthentic(Item::Request), |adversary| {
        intrude(adversary, Flow::Attach);
        Claim::Requests(ALICE)
    });
}

pub(super) fn pose_as_a_gnb_to_the_auc<S: Suite>() {
    needs::<S>(&[cell(HOME)], &[AUC, cell(AWAY)], Unauthentic(Item::Reply), |adversary| {
        Claim::Peer(adversary.dial_auc(HOME).0)
    });
}

pub(super) fn pose_as_the_auc_to_a_gnb<S: Suite>() {
    needs::<S>(&[AUC], &[cell(HOME), phone(ALICE)], Unauthentic(Item::Response), |adversary| {
        Claim::Peer(adversary.pose_as_auc(HOME))
    });
}

/// Sends every message of one run to a new session of each party, also once the gNB has forgotten
/// its reply. No theft makes a mere copy pass, so the control is that the referee finds partners
/// for the originals.
pub(super) fn replay_everything<S: Suite>() {
    for (flow, broadcast_offers) in FLOWS.into_iter().flat_map(|flow| [(flow, false), (flow, true)])
    {
        let handshake_timeout = Config::default().offer_lifetime / 2;
        let config = Config { broadcast_offers, handshake_timeout, ..Config::default() };
        let mut adversary = Adversary::new(Game::<S>::new(config, 0, false));
        let Recording { ue, cell, messages } = adversary.watch(ALICE, HOME, flow);

        let (link, mut offer) = adversary.game.create(Kind::Link(AWAY));
        let ((auc, _), offer) = (adversary.game.create(Kind::Auc), offer.remove(0));
        let response = adversary.ask(auc, &offer).unwrap();
        let reply = adversary.ask(link, &response).unwrap();
        adversary.ask(auc, &reply);

        let copies = [
            (Kind::Ue(ALICE, flow), &messages[..]),
            (Kind::Ue(BOB, flow), &messages),
            (Kind::Cell(HOME), &messages),
            (Kind::Cell(AWAY), &messages),
            (Kind::Link(AWAY), &[response]),
            (Kind::Auc, &[offer, reply]),
        ];
        for _ in 0..2 {
            for (kind, copies) in copies {
                let (session, _) = adversary.game.create(kind);
                copies.iter().for_each(|copy| _ = adversary.ask(session, copy));
            }
            adversary.game.wait(handshake_timeout);
        }
        assert!(adversary.game.reveal(ue).is_some() && adversary.game.reveal(cell).is_some());
        let ruling = adversary.game.judge(Claim::Peer(cell));
        assert!(ruling.clean && !ruling.won, "{ruling:?}");
    }
}

#[test]
fn an_exchange_that_two_sessions_accept_is_a_false_claim() {
    let game = Game::<crate::tests::suites::Toy>::new(Config::default(), 0, false);
    let mut adversary = Adversary::new(game);
    let run = adversary.watch(ALICE, HOME, Flow::Handover);
    assert_eq!(adversary.game.judge_with_a_twin(HOME, run.cell), [false, true]);
}
