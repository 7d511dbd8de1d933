//! Whatever a UE's clock has done, it resumes by itself once that is right.

use super::faults::crash;
use super::suites::{Toy, ToyHidden};
use super::*;
use crate::testbed::Party;
use crate::ue::{self, Goal, State};

const TEN_YEARS: i64 = 3653 * 24 * 60 * 60;

/// Gives the UE an input while it, and nobody else, reads a clock that is `offset` seconds off.
fn with_offset(net: &mut Testbed, ue: UeHandle, offset: i64, input: ue::Input<'_>) {
    let right = net.now.unix;
    net.now.unix = right.saturating_add_signed(offset);
    net.tell_ue(ue, input).ok();
    net.now.unix = right;
}

fn handshake_with_offset(net: &mut Testbed, ue: UeHandle, goal: Goal, offset: i64) {
    with_offset(
        net,
        ue,
        offset,
        ue::Input::Start { cell: crate::PeerId(HOME.0), goal, offer: None },
    );
    while let Some(next) = net.pending.pop_front() {
        match &next {
            Pending::Downlink { message, .. } => {
                let input = ue::Input::Radio { cell: crate::PeerId(HOME.0), message };
                with_offset(net, ue, offset, input);
            }
            _ => _ = net.deliver(next),
        }
    }
    with_offset(net, ue, offset, ue::Input::Abandon);
}

/// Sleeps from deadline to deadline, as a driver does, until the UE asks for a renewal.
fn sleep_until_reminded(net: &mut Testbed, ue: UeHandle) -> Duration {
    let started = net.now.monotonic;
    net.happened.clear();
    while !net.happened.contains(&Happened::Ue(ue, ue::Event::RenewalDue)) {
        let deadline = net.phones[ue.0].role.deadline().unwrap();
        net.advance(deadline.saturating_sub(net.now.monotonic));
    }
    net.now.monotonic - started
}

#[test]
fn a_wrong_clock_costs_no_credential_and_no_reminder() {
    for offset in [0, TEN_YEARS, -TEN_YEARS] {
        let (mut net, ue) = toy_network();
        net.advance(2 * HOUR);
        for goal in [Goal::Handover, Goal::Attach] {
            handshake_with_offset(&mut net, ue, goal, offset);
        }
        net.advance(2 * HOUR);
        with_offset(&mut net, ue, offset, ue::Input::Timeout);
        assert!(sleep_until_reminded(&mut net, ue) < 6 * DAY, "{offset}");
        assert_accepted(net.handover(ue, AWAY));
        assert_accepted(net.attach(ue, HOME));
    }
}

/// The UE attached while it and the network were a month fast, and the network has since mended.
fn postdated<S: Suite>() -> (Testbed, UeHandle) {
    let (mut net, ue) = network::<S>(|_| {});
    let (mut fast, _) = network::<S>(|_| {});
    let next = fast.newest_epoch().next(0);
    for net in [&mut net, &mut fast] {
        net.publish_epoch(next).unwrap();
    }
    (0..31).for_each(|_| fast.advance(DAY));
    assert_accepted(fast.attach(ue, HOME));
    let mut state = State::<S>::load(fast.phones[ue.0].record.expose()).unwrap();
    state.retiring = None;
    net.phones[ue.0].record = state.save();
    crash(&mut net, Party::Ue(ue), 0);
    (net, ue)
}

#[test]
fn a_credential_from_the_future_is_renewed_at_once() {
    for (mut net, ue) in [postdated::<Toy>(), postdated::<ToyHidden>()] {
        assert_eq!(sleep_until_reminded(&mut net, ue), Duration::ZERO);
        assert_eq!(net.handover(ue, AWAY), Ok(REAUTHENTICATE));
        assert_accepted(net.attach(ue, HOME));
        assert_accepted(net.handover(ue, AWAY));
        assert!(sleep_until_reminded(&mut net, ue) >= DAY);
    }
}
