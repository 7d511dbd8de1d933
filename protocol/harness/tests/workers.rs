//! Batches that are shared among threads.

extern crate std;

use alloc::collections::BTreeSet;
use alloc::sync::Arc;
use core::sync::atomic::{AtomicUsize, Ordering};

use unihand_traits::Wire;

use super::batches::rewrite;
use super::suites::Toy;
use super::*;
use crate::ue::{Goal, State};
use crate::{Job, PeerId, Workers};

const THREADS: usize = 3;
const UES: usize = 53;

struct Threads {
    run: fn(&mut [Job<'_>]),
    jobs: AtomicUsize,
}

impl Workers for Threads {
    fn threads(&self) -> usize {
        THREADS
    }

    fn run(&self, jobs: &mut [Job<'_>]) {
        self.jobs.fetch_add(jobs.len(), Ordering::Relaxed);
        (self.run)(jobs);
    }
}

fn at_once(jobs: &mut [Job<'_>]) {
    std::thread::scope(|scope| jobs.iter_mut().for_each(|job| _ = scope.spawn(job)));
}

/// Lends threads to the AuC and [`AWAY`], and returns a function that counts the jobs since its
/// last call.
fn lend(net: &mut Testbed, run: fn(&mut [Job<'_>])) -> impl Fn() -> usize + use<> {
    let threads = Arc::new(Threads { run, jobs: AtomicUsize::new(0) });
    net.auc.set_workers(threads.clone());
    net.cell(AWAY).unwrap().role.set_workers(threads.clone());
    move || threads.jobs.swap(0, Ordering::Relaxed)
}

/// The third has another's witness, the fifth another's identity key, and the last is revoked.
fn crowd(configure: impl FnOnce(&mut Config)) -> (Testbed, Vec<UeHandle>) {
    let (mut net, first) = network::<Toy>(configure);
    let ues: Vec<_> = [first].into_iter().chain((1..UES).map(|_| attached_ue(&mut net))).collect();
    let donor = State::<Toy>::load(net.phone(first).unwrap().record.expose()).unwrap();
    rewrite(&mut net, ues[4], |state| state.identity = donor.identity);
    rewrite(&mut net, ues[2], |state| {
        let foreign = donor.credential.unwrap().witnessed.to_vec();
        state.credential.as_mut().unwrap().witnessed = Wire::decode(&foreign).unwrap();
    });
    net.revoke(ues[UES - 1]).unwrap();
    (net, ues)
}

/// Runs a handshake for each UE, in which the gNB and the AuC get as much at once as can wait.
/// Returns all that was sent, and whether each was accepted.
fn together(net: &mut Testbed, ues: &[UeHandle], goal: Goal) -> (Vec<Vec<u8>>, Vec<bool>) {
    ues.iter().for_each(|ue| net.start(*ue, AWAY, goal).unwrap());
    let mut sent = Vec::new();
    while !net.pending.is_empty() {
        sent.extend(net.pending.iter().filter_map(bytes).cloned());
        let (mut loads, mut radio) = (Vec::new(), Vec::new());
        for pending in core::mem::take(&mut net.pending) {
            match pending {
                Pending::AucRead(load) => loads.push((load.id, Ok(net.auc_store.load(&load.keys)))),
                Pending::Uplink { ue, message, .. } => radio.push((ue.peer(), message)),
                other => net.deliver(other).unwrap(),
            }
        }
        let radio: Vec<_> = radio.iter().map(|(peer, message)| (*peer, &message[..])).collect();
        net.tell_gnb(AWAY, gnb::Input::RadioBatch(&radio)).unwrap();
        net.tell_auc(auc::Input::LoadedBatch(loads)).unwrap();
    }
    (sent, ues.iter().map(|ue| net.outcome(*ue).unwrap().is_accepted()).collect())
}

#[test]
fn each_handshake_of_a_shared_batch_ends_as_it_would_alone() {
    for goal in [Goal::Handover, Goal::Attach] {
        let (mut net, ues) = crowd(|_| {});
        let alone: Vec<_> = ues.iter().map(|ue| together(&mut net, &[*ue], goal).1[0]).collect();
        let refused = alone.iter().filter(|accepted| !**accepted).count();
        assert_eq!(refused, 2);

        let jobs = lend(&mut net, at_once);
        assert_eq!(together(&mut net, &ues, goal).1, alone);
        // Offers and M2s, then the verdicts or the AuC's two readings.
        assert_eq!(jobs(), THREADS * if goal == Goal::Handover { 3 } else { 4 });
        assert_eq!(together(&mut net, &ues[..31], goal).1, alone[..31]);
        assert_eq!(jobs(), 0);
    }
}

#[test]
fn a_seed_gives_the_same_bytes_however_the_jobs_are_run() {
    let backwards = |jobs: &mut [Job<'_>]| jobs.iter_mut().rev().for_each(|job| job());
    let twice = |jobs: &mut [Job<'_>]| (0..2).for_each(|_| at_once(jobs));
    let runs = [at_once, backwards, twice, |_: &mut [Job<'_>]| {}].map(|run| {
        let (mut net, ues) = crowd(|_| {});
        let _ = lend(&mut net, run);
        [Goal::Handover, Goal::Attach].map(|goal| together(&mut net, &ues, goal).0)
    });
    assert!(runs.iter().all(|run| *run == runs[0]));
}

#[test]
fn stocked_offers_are_made_on_threads_and_all_differ() {
    let (mut net, _) = toy_network();
    let jobs = lend(&mut net, at_once);
    net.stock_offers(AWAY, 50).unwrap();
    assert_eq!(jobs(), THREADS);
    (0..50).for_each(|peer| net.tell_gnb(AWAY, gnb::Input::Offer(PeerId(peer))).unwrap());
    let offers: BTreeSet<_> = net.pending.iter().filter_map(bytes).cloned().collect();
    assert_eq!((offers.len(), gnb_status(&mut net, AWAY).offers), (50, 50));
}

#[test]
fn a_batch_of_probes_makes_only_the_offers_that_it_lacks() {
    for (broadcast, expected) in [(false, 20), (true, 1)] {
        let (mut net, _) = network::<Toy>(|config| config.broadcast_offers = broadcast);
        let probe = crate::wire::radio::Probe::Offer.encode::<Toy>();
        let batch: Vec<_> = (0..40).map(|peer| (PeerId(peer % 20), &probe[..])).collect();
        for round in 1..=2 {
            net.tell_gnb(AWAY, gnb::Input::RadioBatch(&batch)).unwrap();
            assert_eq!(
                (net.pending.len(), gnb_status(&mut net, AWAY).offers),
                (40 * round, expected)
            );
        }
    }
}

#[test]
fn copies_of_an_m2_on_different_threads_open_one_session() {
    for broadcast in [false, true] {
        let (mut net, ue) = network::<Toy>(|config| config.broadcast_offers = broadcast);
        let jobs = lend(&mut net, at_once);
        net.start(ue, AWAY, Goal::Handover).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        let batch: Vec<_> =
            (0..48).map(|peer| (PeerId(peer), &bytes(&response).unwrap()[..])).collect();
        net.tell_gnb(AWAY, gnb::Input::RadioBatch(&batch)).unwrap();
        assert_eq!((jobs(), gnb_status(&mut net, AWAY).sessions), (THREADS, 1));
        assert_accepted(net.finish(ue));
    }
}
