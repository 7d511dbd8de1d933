//! How the roles behave together, on fast toy primitives. The attacks are in `conformance`.

mod backhaul;
mod backoff;
mod batches;
mod bounds;
mod chaos;
mod claims;
mod clocks;
mod commands;
mod contention;
mod deadlines;
mod encodings;
mod epochs;
mod exhaustive;
mod games;
mod key_log;
mod lifetimes;
mod offers;
mod operator;
mod overload;
mod records;
mod recovery;
mod refusals;
mod replicas;
mod rollbacks;
mod sessions;
mod stalls;
mod stored;
pub(crate) mod suites;
mod sync;
mod timing;
mod two_years;
mod ue_clock;
mod ue_epochs;
mod ue_timing;
mod unattended;
mod upkeep;
mod workers;

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::Suite;

use crate::fuzzing::faults;
use crate::testbed::{Happened, Outcome, Pending, Testbed, UeHandle};
use crate::{Config, Error, GnbId, MessageKind, Refusal, SuiteEntry, auc, gnb};

const SECOND: Duration = Duration::from_secs(1);
const HOUR: Duration = Duration::from_secs(60 * 60);
const DAY: Duration = Duration::from_secs(24 * 60 * 60);

const DENIED: Outcome = Outcome::Refused(Refusal::Deny);
const REAUTHENTICATE: Outcome = Outcome::Refused(Refusal::Reauthenticate);

const HOME: GnbId = GnbId(0);
const AWAY: GnbId = GnbId(1);

/// With these settings the clock stands still in a handshake. `timing` tests the default.
fn unheld() -> Config {
    Config { reply_hold: Duration::ZERO, ..Config::default() }
}

/// Two cells, and a UE that has attached at [`HOME`].
fn network<S: Suite>(configure: impl FnOnce(&mut Config)) -> (Testbed, UeHandle) {
    let mut config = unheld();
    configure(&mut config);
    let mut net = Testbed::with_config(SuiteEntry::of::<S>(), config, 1).unwrap();
    assert_eq!([net.add_gnb().unwrap(), net.add_gnb().unwrap()], [HOME, AWAY]);
    let ue = attached_ue(&mut net);
    (net, ue)
}

fn toy_network() -> (Testbed, UeHandle) {
    network::<suites::Toy>(|_| {})
}

fn attached_ue(net: &mut Testbed) -> UeHandle {
    let ue = net.add_ue().unwrap();
    assert_accepted(net.attach(ue, HOME));
    ue
}

#[track_caller]
fn assert_accepted(outcome: Result<Outcome, Error>) {
    assert!(outcome.as_ref().is_ok_and(Outcome::is_accepted), "{outcome:?}");
}

/// Runs until the next delivery is the one wanted, and takes it out of the queue.
#[track_caller]
fn hold(net: &mut Testbed, wanted: impl Fn(&Pending) -> bool) -> Pending {
    while !wanted(net.pending.front().expect("the delivery never came")) {
        net.step();
    }
    net.pending.pop_front().unwrap()
}

fn bytes(pending: &Pending) -> Option<&Vec<u8>> {
    match pending {
        Pending::Uplink { message, .. }
        | Pending::Downlink { message, .. }
        | Pending::ToAuc { message, .. }
        | Pending::ToGnb { message, .. } => Some(message),
        _ => None,
    }
}

fn is(kind: MessageKind) -> impl Fn(&Pending) -> bool {
    move |pending| bytes(pending).is_some_and(|message| MessageKind::of(message) == Ok(kind))
}

fn gnb_status(net: &mut Testbed, gnb: GnbId) -> gnb::Status {
    net.cell(gnb).unwrap().role.status()
}

fn gnb_events(net: &Testbed) -> impl Iterator<Item = &gnb::Event> {
    net.happened.iter().filter_map(|happened| match happened {
        Happened::Gnb(_, event) => Some(event),
        _ => None,
    })
}

/// Why the AuC, or failing that a gNB, last refused a UE.
fn refused_for(net: &Testbed) -> Option<Error> {
    net.happened.iter().find_map(|happened| match happened {
        Happened::Auc(auc::Event::Denied { cause, .. })
        | Happened::Gnb(_, gnb::Event::Refused { cause, .. }) => Some(*cause),
        _ => None,
    })
}
