//! Whatever is dropped, repeated, reordered or corrupted, and whoever crashes, the promises that
//! a [`World`] checks hold, and every UE can attach afterwards.

use alloc::vec::Vec;

use unihand_traits::Suite;
use unihand_traits::rand_core::Rng;

use super::faults::store_of;
use super::suites::{Toy, ToyHidden, ToyList};
use crate::SuiteEntry;
use crate::fuzzing::{Move, Reached, World};
use crate::testbed::{Party, Pending, SeededRng};

const SEEDS: u8 = 150;
const MOVES: usize = 1500;

/// Mostly deliveries, so that handshakes get somewhere between mishaps.
fn act(world: &mut World, dice: &mut SeededRng) {
    let mut below = |bound: usize| dice.next_u32() as usize % bound;
    let roll = if world.is_quiet() { 850 + below(150) } else { below(1000) };
    let [ue, gnb, any] = [3, 2, 256].map(|bound| below(bound) as u8);
    let step = match roll {
        0..730 => Move::Deliver { place: 0 },
        730..770 => Move::Deliver { place: any },
        770..810 => {
            return world.alter(|message| match (below(4), below(message.len().max(1))) {
                (0, at) => message.truncate(at),
                (1, _) => message.push(0),
                (_, at) => message.iter_mut().skip(at).take(1).for_each(|b| *b ^= 1 << (any % 8)),
            });
        }
        810..825 => Move::Repeat {},
        825..840 => Move::Lose {},
        840..850 => Move::LoseAnswer {},
        850..868 => Move::Attach { ue, gnb },
        868..890 => Move::HandOver { ue, gnb },
        890..900 => Move::SendUp { ue },
        900..905 => Move::SendDown { session: ue },
        905..912 => Move::Replay { age: any % 10 },
        912..918 => Move::Replay { age: any },
        918..925 => Move::Redirect { age: any % 20, ue, gnb },
        925..950 => Move::Dial { gnb },
        950..953 => Move::Revoke { ue },
        953..957 => Move::Reinstate { ue },
        957..965 => Move::Crash { party: any, landed: ue },
        965..967 => match Move::read(|| below(256) as u8) {
            // Each weakens some promises for the rest of the run, so they have runs of their own.
            Move::Restore { .. } | Move::RestoreOpenly {} | Move::SetClock { .. } => return,
            step => step,
        },
        _ => Move::Wait { span: [0, 1, 3, 7][below(20).saturating_sub(16)] },
    };
    world.play(step);
}

fn survives_chaos<S: Suite>() -> [usize; 5] {
    let (suite, mut totals) = (SuiteEntry::of::<S>(), [0; 5]);
    for seed in 0..SEEDS {
        let mut world = World::new(suite, seed, |_| {});
        let mut dice = SeededRng::new(suite.testbed.hash, !u64::from(seed));
        (0..MOVES).for_each(|_| act(&mut world, &mut dice));
        let Reached { attaches, handovers, records, revoked, witness_updates, .. } =
            world.reached();
        let counts = [attaches, handovers, records, revoked, witness_updates];
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        if seed % 3 == 0 {
            (3..6).for_each(|party| world.play(Move::Crash { party, landed: 0 }));
        }
        world.recover();
    }
    totals
}

#[test]
fn a_network_with_witnesses_survives_chaos() {
    let reached = survives_chaos::<Toy>();
    assert!(reached.iter().all(|count| *count > 30), "too little got through: {reached:?}");
}

#[test]
fn a_network_of_hidden_holders_survives_chaos() {
    let reached = survives_chaos::<ToyHidden>();
    assert!(reached.iter().all(|count| *count > 30), "too little got through: {reached:?}");
}

#[test]
fn a_network_with_a_list_survives_chaos() {
    let [reached @ .., _] = survives_chaos::<ToyList>();
    assert!(reached.iter().all(|count| *count > 30), "too little got through: {reached:?}");
}

/// As [`act`], but now and then a store goes back or a clock jumps.
fn act_with_setbacks(world: &mut World, dice: &mut SeededRng) {
    let [roll, party, any, ..] = dice.next_u32().to_le_bytes();
    let step = match roll {
        0 => Move::BackUp {},
        1 => Move::Restore { party },
        2 if any < 60 => Move::Restore { party: 0 },
        2 if any < 90 => Move::RestoreOpenly {},
        2 if any < 150 => Move::Rotate { kind: party },
        3 => Move::SetClock { party, error: any },
        4 if any < 100 => Move::Revoke { ue: party },
        5..8 => Move::RotateIfDue {},
        _ => return act(world, dice),
    };
    world.play(step);
}

#[test]
fn a_network_survives_rollbacks_and_a_wrong_clock() {
    let suites =
        [SuiteEntry::of::<Toy>(), SuiteEntry::of::<ToyHidden>(), SuiteEntry::of::<ToyList>()];
    let (mut recoveries, mut handed_back) = (0, 0);
    for (seed, suite) in (0..SEEDS).zip(suites.into_iter().cycle()) {
        let mut world = World::new(suite, seed, |_| {});
        let mut dice = SeededRng::new(suite.testbed.hash, !u64::from(seed));
        (0..MOVES).for_each(|_| act_with_setbacks(&mut world, &mut dice));
        world.recover();
        recoveries += world.reached().recoveries;
        handed_back += world.reached().orders_handed_back;
    }
    assert!(recoveries.min(handed_back) > 30, "too little happened: {recoveries}, {handed_back}");
}

#[test]
fn an_outsider_can_only_delay_a_handshake() {
    let suites = [SuiteEntry::of::<Toy>(), SuiteEntry::of::<ToyHidden>()];
    for seed in 0..200 {
        let suite = suites[seed as usize % 2];
        let mut dice = SeededRng::new(suite.testbed.hash, seed);
        // Any settings but the tiny tables.
        let mut world = World::new(suite, dice.next_u32() as u8 & !2, |_| {});
        for _ in 0..8 {
            let [place, way, age, at] = dice.next_u32().to_le_bytes();
            // Mostly what has just been sent.
            world.play(Move::Heckle { place, way, age: age >> (dice.next_u32() % 12).min(7), at });
        }
        world.recover();
    }
}

#[test]
fn an_outsider_who_spends_every_offer_that_it_can_only_delays_a_handshake() {
    for suite in [SuiteEntry::of::<Toy>(), SuiteEntry::of::<ToyHidden>()] {
        for settings in (0..16).filter(|settings| settings & 2 == 0) {
            let mut world = World::new(suite, settings, |_| {});
            (0..8).for_each(|_| world.play(Move::Heckle { place: 0, way: 0, age: 0, at: 0 }));
            world.recover();
        }
    }
}

/// A hidden holder is held to the log of its offer, also if a batch of probes brought that forth.
#[test]
fn an_offer_from_a_batch_may_admit_a_hidden_holder_revoked_since() {
    let mut world = World::new(SuiteEntry::of::<ToyHidden>(), 0, |_| {});
    let (ue, gnb, all) = (0, 0, Move::Run { count: 200 });
    // Long enough for every earlier offer to expire.
    let wait = Move::Wait { span: 7 };
    [Move::Attach { ue, gnb }, all, wait, all].into_iter().for_each(|step| world.play(step));
    let before = world.reached().handovers;
    let offer = [Move::HandOver { ue, gnb }, Move::Batch { gnb }, Move::Deliver { place: 0 }];
    offer.into_iter().for_each(|step| world.play(step));
    let response = world.net.pending.pop_front().unwrap();
    assert!(matches!(response, Pending::Uplink { .. }) && world.is_quiet());

    [Move::Revoke { ue }, all].into_iter().for_each(|step| world.play(step));
    world.net.pending.push_back(response);
    world.play(all);
    assert_eq!(world.reached().handovers, before + 1);
}

/// Two attaches, a revocation, a handover with a witness update and the hourly upkeep, stopped
/// before delivery number `stop`. Returns the party that was about to write, if any.
fn run_until(stop: usize) -> Option<(World, Option<Party>)> {
    let mut world = World::new(SuiteEntry::of::<Toy>(), 0, |_| {});
    let (attach, an_hour) = (Move::Attach { ue: 0, gnb: 0 }, Move::Wait { span: 7 });
    let mut delivered = 0;
    for scene in [attach, attach, Move::Revoke { ue: 1 }, Move::HandOver { ue: 0, gnb: 1 }, an_hour]
    {
        world.play(scene);
        while let Some(next) = world.net.pending.front() {
            if delivered == stop {
                let writer = store_of(next).filter(|_| !matches!(next, Pending::AucRead(_)));
                return Some((world, writer));
            }
            world.play(Move::Deliver { place: 0 });
            delivered += 1;
        }
    }
    None
}

#[test]
fn each_party_may_crash_at_each_step_with_its_write_landed_or_not() {
    let mut writers = Vec::new();
    for stop in 0.. {
        let Some((_, writer)) = run_until(stop) else { break };
        writers.extend(writer);
        // The AuC, both gNBs and the UE that moves.
        for party in 0..4 {
            for landed in [0, 1] {
                let (mut world, _) = run_until(stop).unwrap();
                world.play(Move::Crash { party, landed });
                world.recover();
            }
        }
    }
    let writes = |of: fn(&Party) -> bool| writers.iter().filter(|party| of(party)).count();
    assert_eq!(writes(|party| matches!(party, Party::Ue(_))), 5);
    // Two grants, their ACKs, the revocation and the settled time.
    assert_eq!(writes(|party| matches!(party, Party::Auc)), 6);
    assert!(writes(|party| matches!(party, Party::Gnb(_))) >= 6);
}
