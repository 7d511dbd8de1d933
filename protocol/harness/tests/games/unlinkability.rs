//! Unlinkability: the adversary watches Alice and Bob, then says which ran the test session.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use unihand_traits::Suite;

use super::adversary::{Adversary, Recording};
use super::challenger::{Kind, Leak, Sid};
use super::{ALICE, BOB, EVERYTHING, FLOWS, Rounds, cell, phone, undecided};
use crate::testbed::UeHandle;
use crate::tests::{AWAY, HOME};
use crate::{Config, Flow};

const WINDOW: usize = 8;

/// The features of all that the adversary has seen of one UE.
#[derive(Default)]
struct Dossier {
    /// Every run of bytes, but for padding and small numbers.
    windows: BTreeSet<[u8; WINDOW]>,
    /// For each handshake, the lengths of its messages and of the UE's reactions to a replay.
    shapes: BTreeSet<Vec<usize>>,
}

impl Dossier {
    fn of_loot<S: Suite>(adversary: &Adversary<S>, ue: UeHandle) -> Self {
        let mut dossier = Self::default();
        let stolen = adversary.loot.identifiers.iter().filter(|(whose, _)| *whose == ue);
        stolen.for_each(|(_, identifier)| dossier.add(identifier));
        dossier
    }

    fn add(&mut self, bytes: &[u8]) {
        let windows = bytes.windows(WINDOW).map(|window| <[u8; WINDOW]>::try_from(window).unwrap());
        self.windows
            .extend(windows.filter(|window| window.iter().filter(|b| **b == 0).count() < 3));
    }

    /// Whether it has more in common with Bob's than with Alice's.
    fn is_bobs(&self, [alice, bob]: &[Self; 2]) -> bool {
        let in_common = |other: &Self| {
            self.windows.intersection(&other.windows).count()
                + WINDOW * self.shapes.intersection(&other.shapes).count()
        };
        in_common(bob) > in_common(alice)
    }
}

/// How the adversary treats each handshake that it carries.
#[derive(Clone, Copy)]
struct Tactic<'a> {
    /// An old reply, to give the UE before the real one.
    bait: &'a [u8],
    reveal_cell: bool,
    /// The message to hold back for good.
    held: usize,
}

const LISTEN: Tactic<'_> = Tactic { bait: &[], reveal_cell: false, held: Recording::END };

fn observe<S: Suite>(
    adversary: &mut Adversary<S>,
    started: (Sid, Vec<Vec<u8>>),
    tactic: Tactic<'_>,
    dossier: &mut Dossier,
) {
    adversary.game.wiretap();
    let mut recording = adversary.connect(started, HOME, Recording::REPLY);
    let reactions = adversary.game.send(recording.ue, tactic.bait);
    adversary.carry(&mut recording, tactic.held);
    if tactic.reveal_cell {
        adversary.steal_state(recording.cell);
    }
    if let Some((_, body)) = adversary.crack(&recording) {
        dossier.add(body.expose());
    }
    let seen = [recording.messages, reactions, adversary.game.wiretap()].concat();
    seen.iter().for_each(|message| dossier.add(message));
    dossier.shapes.insert(seen.iter().map(Vec::len).collect());
}

fn observe_both<S: Suite>(
    adversary: &mut Adversary<S>,
    flow: Flow,
    tactic: Tactic<'_>,
    dossiers: &mut [Dossier; 2],
) {
    for ue in [ALICE, BOB] {
        let started = adversary.game.create(Kind::Ue(ue, flow));
        observe(adversary, started, tactic, &mut dossiers[ue.0]);
    }
}

fn observe_test<S: Suite>(adversary: &mut Adversary<S>, flow: Flow, tactic: Tactic<'_>) -> Dossier {
    let (started, mut dossier) = (adversary.game.test_identity(flow), Dossier::default());
    observe(adversary, started, tactic, &mut dossier);
    dossier
}

/// With every long-term key in the network, and one of Alice's old replies as bait.
fn compare<S: Suite>(adversary: &mut Adversary<S>, flow: Flow, cheat: bool) -> bool {
    let old = adversary.watch(ALICE, HOME, flow);
    let tactic = Tactic { bait: &old.messages[Recording::REPLY], ..LISTEN };
    let mut dossiers = Default::default();
    observe_both(adversary, flow, tactic, &mut dossiers);
    adversary.steal(&EVERYTHING);
    for ue in [ALICE, BOB] {
        dossiers[ue.0].windows.extend(Dossier::of_loot(adversary, ue).windows);
    }
    observe_test(adversary, flow, Tactic { reveal_cell: cheat, ..tactic }).is_bobs(&dossiers)
}

pub(super) fn compare_bytes_lengths_and_reactions<S: Rounds>() {
    for flow in FLOWS {
        undecided::<S>(&Config::default(), |adversary, cheat| compare(adversary, flow, cheat));
    }
}

/// Only for a handover: ACK' shows that an attach succeeded, as any traffic would.
pub(super) fn tell_a_revoked_ue_from_another<S: Rounds>() {
    undecided::<S>(&Config::default(), |adversary, cheat| {
        adversary.game.revoke(BOB);
        compare(adversary, Flow::Handover, cheat)
    });
}

/// The control is a certified gNB, from which no privacy is promised.
pub(super) fn catch_identifiers_with_a_false_cell<S: Rounds>() {
    for flow in FLOWS {
        undecided::<S>(&Config::default(), |adversary, cheat| {
            adversary.steal(&[phone(ALICE), Leak::Ltk(ALICE), phone(BOB), Leak::Ltk(BOB)]);
            adversary.steal(cheat.then_some(cell(AWAY)).as_slice());
            let dossiers = [ALICE, BOB].map(|ue| Dossier::of_loot(adversary, ue));
            let (started, mut seen) = (adversary.game.test_identity(flow), Dossier::default());
            match adversary.lure(started.0, AWAY) {
                Some(call) => seen.add(call.body.expose()),
                None => observe(adversary, started, LISTEN, &mut seen),
            }
            seen.is_bobs(&dossiers)
        });
    }
}

/// It reads every M2, as gNBs do. In the control for a handover the attaches between never
/// complete. That links no later attach, so there the control steals the next `T_ID`s.
pub(super) fn follow_a_ue_across_an_attach<S: Rounds>() {
    for flow in FLOWS {
        undecided::<S>(&Config::default(), |adversary, cheat| {
            let (read, mut dossiers) = (Tactic { reveal_cell: true, ..LISTEN }, Default::default());
            observe_both(adversary, Flow::Handover, read, &mut dossiers);
            let withhold = cheat && flow == Flow::Handover;
            let held = if withhold { Recording::REPLY } else { Recording::END };
            observe_both(adversary, Flow::Attach, Tactic { held, ..read }, &mut dossiers);
            if cheat && !withhold {
                adversary.steal(&[phone(ALICE), Leak::Ltk(ALICE), phone(BOB), Leak::Ltk(BOB)]);
                dossiers = [ALICE, BOB].map(|ue| Dossier::of_loot(adversary, ue));
            }
            observe_test(adversary, flow, read).is_bobs(&dossiers)
        });
    }
}
