//! Visiting every state within the bound, in order of the faults that it takes to get there.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use super::network::Network;
use super::role::Party;
use super::state::{Move, State};
use super::stores::StoreId;
use super::subscriber::Registered;
use super::tables::Set;
use crate::testbed::UeHandle;
use crate::tests::suites::Toy;
use crate::ue;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Violation {
    /// The UE's stored `T_ID` is neither the AuC's current one nor its pending one.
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
    /// The UE's store, and the AuC's before and after a move.
    audited: Set<[StoreId; 3]>,
    report: Report,
}

/// Stops early only at a lockout.
pub(super) fn search(network: Network, first: State, faults: usize) -> Report {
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
            if search.report.violations.contains_key(&Violation::LockedOut) {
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
        if next.stores != state.stores && self.audited.insert(stores) {
            self.audit(stores).for_each(|violation| self.record(violation, Some((number, step))));
        }
        next
    }

    fn audit(&self, [ue, before, after]: [StoreId; 3]) -> impl Iterator<Item = Violation> + use<> {
        let stores = &self.network.histories.stores;
        let ue = ue::State::<Toy>::load(stores.ue_record(ue).expose()).unwrap();
        let [before, after] =
            [before, after].map(|store| Registered::read::<Toy>(stores.get(store), UeHandle(0)));
        let id = ue.secrets.temporary_id;
        let known = after.current == id || after.pending == Some(id);
        [
            (!known).then_some(Violation::UnknownTemporaryId),
            (after.counter > ue.counter).then_some(Violation::CounterAhead),
            (after.counter < before.counter).then_some(Violation::CounterFell),
        ]
        .into_iter()
        .flatten()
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
