//! Every run of initial authentication within a bound on attaches and faults: none locks the
//! subscriber out. `docs/games.md` states the model and its limits.

extern crate std;

mod histories;
mod network;
mod pool;
mod role;
mod search;
mod state;
mod stores;
pub(super) mod subscriber;
mod tables;

use alloc::vec::Vec;

use network::{Flaw, Network};
use role::{Cell, Party};
use search::{Report, Violation, search};

use super::suites::Toy;
use super::{HOME, assert_accepted, hold, is};
use crate::testbed::Testbed;
use crate::ue::Goal;
use crate::{MessageKind, SuiteEntry};

/// What the stores hold when the search begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Origin {
    /// The cells have yet to link and store their certificates, and the UE has never attached.
    NewNetwork,
    Attached,
    /// The AuC has a pending `T_ID` that the UE lacks.
    GrantLost,
    /// The UE has the pending `T_ID`.
    AckLost,
}

const ORIGINS: [Origin; 4] =
    [Origin::NewNetwork, Origin::Attached, Origin::GrantLost, Origin::AckLost];

fn explore(origin: Origin, route: &[Cell], faults: usize, flaw: Option<Flaw>) -> Report {
    let mut net = Testbed::with_config(SuiteEntry::of::<Toy>(), super::unheld(), 1).unwrap();
    net.set_auc_online(origin != Origin::NewNetwork);
    let (_, _, ue) = (net.add_gnb().unwrap(), net.add_gnb().unwrap(), net.add_ue().unwrap());
    match origin {
        Origin::NewNetwork => {}
        Origin::Attached => assert_accepted(net.attach(ue, HOME)),
        Origin::GrantLost | Origin::AckLost => {
            let lost = origin == Origin::GrantLost;
            net.start(ue, HOME, Goal::Attach).unwrap();
            hold(&mut net, is(if lost { MessageKind::Reply } else { MessageKind::Record }));
        }
    }
    let (network, first) = Network::new(net, route, flaw);
    search(network, first, faults)
}

/// Every way to spread so many attaches over two cells, but for the cells' names.
fn routes(attaches: usize) -> impl Iterator<Item = Vec<Cell>> {
    let route = move |bits: usize| (0..attaches).map(|at| (bits >> at & 1) as Cell).collect();
    (0..1 << attaches).step_by(2).map(route)
}

fn check(origin: Origin, route: &[Cell], faults: usize) {
    let Report { states, transitions, ends, depth, violations } =
        explore(origin, route, faults, None);
    std::println!(
        "{origin:?}, cells {route:?}, faults {faults}: \
         {states} states, {transitions} transitions, {ends} ends, depth {depth}"
    );
    assert!(violations.is_empty(), "{violations:?}");
}

/// `UNIHAND_BOUND=ATTACHES,FAULTS` sets another bound.
#[test]
fn no_run_from_any_origin_locks_the_subscriber_out() {
    let bound = std::env::var("UNIHAND_BOUND").unwrap_or("2,1".into());
    let parsed = bound.split_once(',').and_then(|(attaches, faults)| {
        attaches.parse().ok().filter(|count| (1..=8).contains(count)).zip(faults.parse().ok())
    });
    let (attaches, faults) = parsed.expect("UNIHAND_BOUND must be ATTACHES (1 to 8),FAULTS");
    for origin in ORIGINS {
        routes(attaches).for_each(|route| check(origin, &route, faults));
    }
}

#[test]
fn no_two_faults_in_two_attaches_lock_the_subscriber_out() {
    check(Origin::Attached, &[0, 0], 2);
}

/// With this flaw the search must find a lockout, the `T_ID` behind it, and `also`.
#[track_caller]
fn assert_locks_out(flaw: Flaw, also: Option<Violation>) {
    let found = explore(Origin::Attached, &[0, 0], 1, Some(flaw)).violations;
    for expected in [Violation::LockedOut, Violation::UnknownTemporaryId].into_iter().chain(also) {
        assert!(found.contains_key(&expected), "no {expected:?} in {found:?}");
    }
}

#[test]
fn a_store_that_answers_before_it_writes_locks_the_subscriber_out() {
    assert_locks_out(Flaw::AnswersEarly(Party::Ue), Some(Violation::CounterAhead));
    assert_locks_out(Flaw::AnswersEarly(Party::Auc), None);
}

#[test]
fn a_store_that_ignores_revisions_locks_the_subscriber_out() {
    assert_locks_out(Flaw::IgnoresRevisions, Some(Violation::CounterFell));
}
