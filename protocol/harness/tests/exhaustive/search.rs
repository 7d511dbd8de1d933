//! Visiting every state within the bound, in order of the faults that it takes to get there.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::network::Network;
use super::role::Party;
use super::state::{Move, State};
use super::stores::StoreId;
use super::subscriber::Registered;
use super::tables::{Map, Set};
use crate::testbed::UeHandle;
use crate::tests::suites::Toy;
use crate::ue;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Violation {
    /// The UE has stored a `T_ID` to show, which is neither the AuC's current nor its pending one.
    UnknownTemporaryId,
    /// The AuC has accepted a counter that the UE could use again.
    CounterAhead,
    CounterFell,
    LockedOut,
}

#[derive(Default)]
pub(super) struct Report {
    pub(super) states: usize,
    pub(super) transitions: usize,
    /// States with nothing left to do, from each of which the UE attached once more.
    pub(super) ends: usize,
    /// The most moves on the path by which a state was found.
    pub(super) depth: usize,
    /// For each violation found, a path to it with the fewest faults.
    pub(super) violations: BTreeMap<Violation, Vec<Move>>,
}

struct Search {
    network: Network,
    seen: Set<State>,
    /// For each state but the first, the number of the one before it and the move from there.
    trail: Vec<Option<(u32, Move)>>,
    /// What is wrong with the UE's store, and the AuC's before and after a move.
    audited: Map<[StoreId; 3], Vec<Violation>>,
    report: Report,
}

/// Stops early at a lockout, or once it has found all of `sought`, if that is any.
pub(super) fn search(
    network: Network,
    first: State,
    faults: usize,
    sought: &[Violation],
) -> Report {
    let (seen, trail, audited, report) = Default::default();
    let mut search = Search { network, seen, trail, audited, report };
    let mut layer = Vec::new();
    search.spread(first, None, (faults > 0).then_some(&mut layer));
    for left in (0..faults).rev() {
        for (number, state) in core::mem::take(&mut layer) {
            for fault in search.network.faults(&state) {
                let mut next = search.follow(number, &state, fault);
                if next != state {
                    next.tape.take_if(|_| left == 0);
                    search.spread(next, Some((number, fault)), (left > 0).then_some(&mut layer));
                }
            }
            let found = |violation| search.report.violations.contains_key(violation);
            if found(&Violation::LockedOut) || !sought.is_empty() && sought.iter().all(found) {
                return search.report;
            }
        }
    }
    search.report
}

impl Search {
    /// Visits the new states that `state` leads to with no further fault, and adds them to `layer`.
    fn spread(
        &mut self,
        state: State,
        from: Option<(u32, Move)>,
        mut layer: Option<&mut Vec<(u32, State)>>,
    ) {
        let mut stack = Vec::from([(state, from)]);
        while let Some((state, from)) = stack.pop() {
            if !self.seen.insert(state.clone()) {
                continue;
            }
            let number = self.trail.len() as u32;
            self.trail.push(from);
            self.report.states += 1;
            let moves = self.network.free_moves(&state);
            // Free moves lead from every state to an end, so recovering there recovers from all.
            if moves.is_empty() {
                self.report.ends += 1;
                self.report.depth = self.report.depth.max(self.path(from).len());
                if !self.network.recovers(state.clone()) {
                    self.record(Violation::LockedOut, from);
                }
            }
            for step in moves {
                stack.push((self.follow(number, &state, step), Some((number, step))));
            }
            if let Some(layer) = &mut layer {
                layer.push((number, state));
            }
        }
    }

    fn follow(&mut self, number: u32, state: &State, step: Move) -> State {
        let mut next = state.clone();
        self.network.make(&mut next, step);
        self.report.transitions += 1;
        let (ue, auc) = (Party::Ue.index(), Party::Auc.index());
        let stores = [next.stores[ue], state.stores[auc], next.stores[auc]];
        let changed = next.stores != state.stores && !matches!(step, Move::RollBack(..));
        if changed {
            let excused = |violation: &_| match violation {
                // A UE may take a grant that its own later request has replaced.
                Violation::UnknownTemporaryId => next.rolled_back || next.ue_waited,
                Violation::CounterAhead => next.rolled_back,
                Violation::CounterFell | Violation::LockedOut => false,
            };
            let found = self.audited.entry(stores).or_insert_with(|| audit(&self.network, stores));
            let found: Vec<_> = found.iter().copied().filter(|found| !excused(found)).collect();
            found.into_iter().for_each(|violation| self.record(violation, Some((number, step))));
        }
        next
    }

    fn record(&mut self, violation: Violation, last: Option<(u32, Move)>) {
        let path = self.path(last);
        self.report.violations.entry(violation).or_insert(path);
    }

    fn path(&self, last: Option<(u32, Move)>) -> Vec<Move> {
        let steps = core::iter::successors(last, |(before, _)| self.trail[*before as usize]);
        let mut path: Vec<_> = steps.map(|(_, step)| step).collect();
        path.reverse();
        path
    }
}

fn audit(network: &Network, [ue, before, after]: [StoreId; 3]) -> Vec<Violation> {
    let stores = &network.histories.stores;
    let ue = ue::State::<Toy>::load(stores.ue_record(ue).expose()).unwrap();
    let [before, after] =
        [before, after].map(|store| Registered::read::<Toy>(stores.get(store), UeHandle(0)));
    let unknown = |id: &_| after.current != *id && after.pending.as_ref() != Some(id);
    let checks = [
        ue.temporary_id().is_some_and(unknown).then_some(Violation::UnknownTemporaryId),
        (after.counter > ue.counter).then_some(Violation::CounterAhead),
        (after.counter < before.counter).then_some(Violation::CounterFell),
    ];
    checks.into_iter().flatten().collect()
}
