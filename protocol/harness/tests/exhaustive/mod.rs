//! Every run of initial authentication within a bound on attaches and faults: none locks the
//! subscriber out. `docs/reference/games.md` states the model and its limits.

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

use network::{Flaw, Network, snapshot};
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

/// How many faults a run may have, and of which kinds.
#[derive(Clone, Copy, Debug)]
enum Faults {
    /// Faults that leave every store and clock sound.
    Passing(usize),
    /// Rollbacks and a wrong clock too.
    Any(usize),
}

fn explore(
    origin: Origin,
    route: &[Cell],
    faults: Faults,
    control: Option<(Flaw, &[Violation])>,
) -> Report {
    let (flaw, sought) = control.unzip();
    let mut net = Testbed::with_config(SuiteEntry::of::<Toy>(), super::unheld(), 1).unwrap();
    net.set_auc_online(origin != Origin::NewNetwork);
    let (_, _, ue) = (net.add_gnb().unwrap(), net.add_gnb().unwrap(), net.add_ue().unwrap());
    let registered = snapshot(&net);
    match origin {
        Origin::NewNetwork => {}
        Origin::Attached => assert_accepted(net.attach(ue, HOME)),
        Origin::GrantLost | Origin::AckLost => {
            let lost = origin == Origin::GrantLost;
            net.start(ue, HOME, Goal::Attach).unwrap();
            hold(&mut net, is(if lost { MessageKind::Reply } else { MessageKind::Record }));
        }
    }
    let (faults, snapshots) = match faults {
        Faults::Passing(count) => (count, Vec::new()),
        Faults::Any(count) if origin == Origin::NewNetwork => (count, [registered].into()),
        Faults::Any(count) => (count, [registered, snapshot(&net)].into()),
    };
    let (network, first) = Network::new(net, route, flaw, snapshots);
    search(network, first, faults, sought.unwrap_or_default())
}

/// Every way to spread so many attaches over two cells, but for the cells' names.
fn routes(attaches: usize) -> impl Iterator<Item = Vec<Cell>> {
    let route = move |bits: usize| (0..attaches).map(|at| (bits >> at & 1) as Cell).collect();
    (0..1 << attaches).step_by(2).map(route)
}

fn check(origin: Origin, route: &[Cell], faults: Faults) {
    let Report { states, transitions, ends, depth, violations } =
        explore(origin, route, faults, None);
    std::println!(
        "{origin:?}, cells {route:?}, faults {faults:?}: \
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
        routes(attaches).for_each(|route| check(origin, &route, Faults::Any(faults)));
    }
}

#[test]
fn no_two_faults_in_a_recovery_lock_the_subscriber_out() {
    check(Origin::GrantLost, &[0], Faults::Passing(2));
}

/// With this flaw, one fault must be enough for each of `sought`.
#[track_caller]
fn assert_finds(flaw: Flaw, sought: &[Violation]) {
    let found = explore(Origin::Attached, &[0, 0], Faults::Passing(1), Some((flaw, sought)));
    assert!(found.violations.keys().eq(sought), "{:?}", found.violations);
}

#[test]
fn without_recovery_the_subscriber_is_locked_out() {
    assert_finds(Flaw::NoRecovery, &[Violation::LockedOut]);
}

#[test]
fn a_store_that_answers_before_it_writes_is_found_out() {
    assert_finds(
        Flaw::AnswersEarly(Party::Ue),
        &[Violation::UnknownTemporaryId, Violation::CounterAhead],
    );
}

#[test]
fn a_store_that_ignores_revisions_is_found_out() {
    assert_finds(Flaw::IgnoresRevisions, &[Violation::UnknownTemporaryId, Violation::CounterFell]);
}
