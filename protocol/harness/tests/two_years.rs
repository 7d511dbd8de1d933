//! A seeded run of every fault that a network must get over by itself.

use alloc::vec;

use unihand_traits::rand_core::Rng;

use super::faults::crash;
use super::suites::{Toy, ToyHidden, ToyList};
use super::unattended::*;
use super::*;
use crate::storage::{Key, MemoryStore};
use crate::testbed::{Party, SeededRng};

/// Two years of wrong clocks, rollbacks, restores and crashes, one fault at a time.
fn two_years<S: Suite>(seed: u64) {
    let (mut net, first) = network::<S>(|_| {});
    let ues: Vec<_> = [first].into_iter().chain((0..7).map(|_| attached_ue(&mut net))).collect();
    let dice = &mut SeededRng::new(net.suite.testbed.hash, seed);
    let mut roll = |sides: usize| dice.next_u32() as usize % sides;
    let mut revoked = vec![false; ues.len()];
    let (mut copies, end) = (Vec::new(), net.now.unix + 2 * YEARS as u64);
    while net.now.unix < end {
        let (index, gnb) = (roll(ues.len()), [HOME, AWAY][roll(2)]);
        let (ue, record) = (ues[index], net.phones[index].record.clone());
        copies.push((net.auc_store.clone(), gnb, gnb_store(&mut net, gnb), ue, record));
        let (store, old_gnb, old_store, old_ue, old_record) = copies[roll(copies.len())].clone();
        let party = [Party::Auc, Party::Auc, Party::Gnb(gnb), Party::Ue(ue)][roll(4)];
        let fault = roll(8);
        match fault {
            0 | 1 => {
                let error = [2, 9, 38, 400, 3650][roll(5)] * DAYS * [-1, 1][roll(2)];
                if roll(2) == 0 {
                    set_clock(&mut net, party, error)
                } else {
                    net.set_clock_error(party, error)
                }
                (0..3).for_each(|_| wait(&mut net, HOUR));
                net.attach(ue, gnb).ok();
                if roll(2) == 0 {
                    net.revoke(ue).unwrap();
                    revoked[index] = true;
                }
                net.set_clock_error(party, 0);
                // With no restart, a party may have to notice by itself, at its next heartbeat.
                wait(&mut net, 600 * SECOND);
            }
            2 | 3 => LOSSES[fault - 2](&mut net, &store),
            4 => roll_gnb_back(&mut net, old_gnb, &old_store),
            5 => {
                net.phone(old_ue).unwrap().record = old_record;
                crash(&mut net, Party::Ue(old_ue), 0);
            }
            6 => {
                net.start(ue, gnb, crate::ue::Goal::Attach).unwrap();
                (0..roll(16)).for_each(|_| _ = net.step());
                crash(&mut net, party, roll(3));
            }
            _ if revoked[index] => {
                reinstate(&mut net, ue);
                revoked[index] = false;
            }
            _ => {
                net.revoke(ue).unwrap();
                revoked[index] = true;
            }
        }
        calm(&mut net);
        for (ue, revoked) in ues.iter().zip(&revoked) {
            // A gNB gives no right back: the operator repeats a reinstatement that the store lost.
            let was_out = |store: &MemoryStore| {
                let key = Key::subscriber(&ue.subscriber().unwrap());
                (net.suite.subscriber_status)(&key, store.get(&key).unwrap().expose())
                    .unwrap()
                    .revoked
            };
            if matches!(fault, 2 | 3) && !revoked && was_out(&store) {
                reinstate(&mut net, *ue);
            }
            assert_eq!(listing(&net, *ue).revoked, *revoked, "seed {seed}, fault {fault}");
            if *revoked { assert_shut_out(&mut net, *ue) } else { assert_served(&mut net, *ue) }
        }
        wait(&mut net, [HOUR, DAY, 6 * DAY, 20 * DAY, 70 * DAY][roll(5)]);
    }
}

#[test]
fn two_years_of_faults_end_with_everyone_served_or_refused_as_ordered() {
    for seed in 0..4 {
        two_years::<Toy>(seed);
    }
    two_years::<ToyList>(4);
    two_years::<ToyHidden>(5);
}
