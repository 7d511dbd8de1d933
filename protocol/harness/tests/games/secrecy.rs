//! Key indistinguishability, with forward secrecy and freedom from escrow.

use unihand_traits::Suite;

use super::adversary::{Adversary, Recording};
use super::challenger::{Kind, Leak, Sid};
use super::{ALICE, AUC, BOB, EVERYTHING, FLOWS, Rounds, cell, phone, unrecovered};
use crate::tests::{AWAY, HOME};
use crate::{Config, Flow};

/// Says that the test key is real if it is one that the adversary has.
fn test<S: Suite>(adversary: &mut Adversary<S>, session: Sid) -> bool {
    let key = adversary.game.test_key(session).expect("the session has accepted");
    adversary.keys.contains(&key)
}

/// As [`test`], after trying all the loot on the recording.
fn crack_and_test<S: Suite>(adversary: &mut Adversary<S>, run: &Recording, session: Sid) -> bool {
    if let Some((schedule, _)) = adversary.crack(run) {
        let [response, reply] = [Recording::RESPONSE, Recording::REPLY].map(|at| &run.messages[at]);
        adversary.derive_key(schedule, response, reply);
    }
    test(adversary, session)
}

/// The same UE's runs at the same gNB before and after the tested one, and another UE's.
fn surround<S: Suite>(adversary: &mut Adversary<S>, flow: Flow) -> (Recording, [Sid; 6]) {
    let [earlier, other, tested, later] =
        [ALICE, BOB, ALICE, ALICE].map(|ue| adversary.watch(ue, HOME, flow));
    (tested, [earlier.ue, earlier.cell, other.ue, other.cell, later.ue, later.cell])
}

pub(super) fn reveal_other_keys<S: Rounds>() {
    for flow in FLOWS {
        unrecovered::<S>(&Config::default(), |adversary, cheat| {
            let (tested, others) = surround(adversary, flow);
            let partner = cheat.then_some(tested.cell);
            others.into_iter().chain(partner).for_each(|sid| adversary.steal_key(sid));
            test(adversary, tested.ue)
        });
    }
}

pub(super) fn reveal_other_states<S: Rounds>() {
    for flow in FLOWS {
        unrecovered::<S>(&Config::default(), |adversary, cheat| {
            let (tested, others) = surround(adversary, flow);
            let partner = cheat.then_some(tested.ue);
            others.into_iter().chain(partner).for_each(|sid| adversary.steal_state(sid));
            crack_and_test(adversary, &tested, tested.cell)
        });
    }
}

/// The control's session, unlike the other, shares its offer with the one revealed.
pub(super) fn reveal_a_broadcast_offer<S: Rounds>() {
    let config = Config { broadcast_offers: true, ..Config::default() };
    unrecovered::<S>(&config, |adversary, cheat| {
        // Until the offers from before the game are gone.
        adversary.game.wait(config.offer_lifetime);
        let other = adversary.watch(BOB, HOME, Flow::Handover);
        adversary.steal_state(other.cell);
        if !cheat {
            adversary.game.wait(config.offer_lifetime / 2);
        }
        let tested = adversary.watch(ALICE, HOME, Flow::Handover);
        crack_and_test(adversary, &tested, tested.ue)
    });
}

/// Forward secrecy.
pub(super) fn steal_every_key_afterwards<S: Rounds>() {
    for flow in FLOWS {
        unrecovered::<S>(&Config::default(), |adversary, cheat| {
            let tested = adversary.watch(ALICE, HOME, flow);
            adversary.steal(&EVERYTHING);
            if cheat {
                adversary.steal_state(tested.cell);
            }
            crack_and_test(adversary, &tested, tested.ue)
        });
    }
}

/// Answers Alice as [`HOME`] if `active`, and listens if not or if she will not have it.
fn intercept<S: Suite>(adversary: &mut Adversary<S>, flow: Flow, active: bool) -> bool {
    let (session, probe) = adversary.game.create(Kind::Ue(ALICE, flow));
    if let Some(call) = active.then(|| adversary.lure(session, HOME)).flatten() {
        adversary.admit(call, ALICE);
        return test(adversary, session);
    }
    let tested = adversary.connect((session, probe), HOME, Recording::END);
    crack_and_test(adversary, &tested, session)
}

/// No escrow. The control is an AuC that steps in, instead of listening.
pub(super) fn listen_as_the_auc<S: Rounds>() {
    for flow in FLOWS {
        unrecovered::<S>(&Config::default(), |adversary, cheat| {
            adversary.steal(&[AUC, Leak::Ltk(ALICE), Leak::Ltk(BOB), phone(BOB)]);
            intercept(adversary, flow, cheat)
        });
    }
}

pub(super) fn give_a_ue_a_key_with_its_own_secrets<S: Rounds>() {
    for flow in FLOWS {
        unrecovered::<S>(&Config::default(), |adversary, cheat| {
            adversary.steal(&[
                phone(ALICE),
                Leak::Ltk(ALICE),
                cell(if cheat { HOME } else { AWAY }),
            ]);
            intercept(adversary, flow, true)
        });
    }
}

pub(super) fn give_a_gnb_a_key_with_its_own_secrets<S: Rounds>() {
    for flow in FLOWS {
        unrecovered::<S>(&Config::default(), |adversary, cheat| {
            adversary.steal(&[
                cell(HOME),
                Leak::Ltk(ALICE),
                phone(if cheat { ALICE } else { BOB }),
            ]);
            let (lured, _) = adversary.game.create(Kind::Ue(ALICE, flow));
            let overheard = adversary.lure(lured, HOME).unwrap().body;
            let visit = adversary.visit(HOME);
            adversary.pose_as_ue(&visit, ALICE, flow, Some(&overheard));
            if let Some(key) = adversary.game.test_key(visit.session) {
                return adversary.keys.contains(&key);
            }
            let tested = adversary.watch(ALICE, HOME, flow);
            crack_and_test(adversary, &tested, tested.cell)
        });
    }
}
