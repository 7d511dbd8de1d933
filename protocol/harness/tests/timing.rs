//! When a reply leaves depends only on what is public.

use super::suites::Toy;
use super::*;
use crate::ue::Goal;

const MILLISECOND: Duration = Duration::from_millis(1);

fn holding_network() -> (Testbed, UeHandle) {
    network::<Toy>(|config| config.reply_hold = Config::default().reply_hold)
}

/// From M2 to its reply, if the AuC's verdict takes `auc_time`.
fn reply_after(net: &mut Testbed, ue: UeHandle, goal: Goal, auc_time: Duration) -> Duration {
    net.start(ue, AWAY, goal).unwrap();
    let (response, sent) = (hold(net, is(MessageKind::Response)), net.now.monotonic);
    net.deliver(response).unwrap();
    net.tick(auc_time);
    if net.pending.is_empty() {
        let due = net.cell(AWAY).unwrap().role.deadline().unwrap();
        net.tick(due - net.now.monotonic);
    }
    let reply = hold(net, is(MessageKind::Reply));
    let taken = net.now.monotonic - sent;
    net.pending.push_back(reply);
    net.finish(ue).unwrap();
    taken
}

#[test]
fn a_handovers_reply_shows_neither_the_witness_nor_the_verdict() {
    let (mut net, behind) = holding_network();
    let revoked = attached_ue(&mut net);
    let with_empty_log = reply_after(&mut net, behind, Goal::Handover, Duration::ZERO);
    assert!(!with_empty_log.is_zero() && with_empty_log <= 3 * MILLISECOND);

    net.revoke(revoked).unwrap();
    net.revoke_strangers(10).unwrap();
    let current = attached_ue(&mut net);
    let times = [behind, current, revoked]
        .map(|ue| reply_after(&mut net, ue, Goal::Handover, Duration::ZERO));
    let longest_update = <<Toy as Suite>::Accumulator as unihand_traits::Accumulator>::ADVANCE_TIME;
    assert_eq!(times, [with_empty_log + longest_update; 3]);
}

#[test]
fn only_a_lone_m2_has_its_witness_updated_and_waits_for_that() {
    let (mut net, behind) = holding_network();
    let with_empty_log = reply_after(&mut net, behind, Goal::Handover, Duration::ZERO);
    net.revoke_strangers(10).unwrap();
    for (strays, is_updated) in [(1, false), (63, false), (0, true)] {
        net.start(behind, AWAY, Goal::Handover).unwrap();
        let response = hold(&mut net, is(MessageKind::Response));
        let mut batch = alloc::vec![(crate::PeerId(9), &b"stray"[..]); strays];
        batch.push((behind.peer(), bytes(&response).unwrap()));
        net.tell_gnb(AWAY, gnb::Input::RadioBatch(&batch)).unwrap();

        let status = net.cell(AWAY).unwrap().role.status();
        assert_eq!(status.quiet_until, status.reply_due);
        assert_eq!(status.reply_due.unwrap() > net.now.monotonic + with_empty_log, is_updated);
        let Ok(Outcome::Accepted { witness_updated, .. }) = net.finish(behind) else { panic!() };
        assert_eq!(witness_updated, is_updated);
        assert_eq!(net.cell(AWAY).unwrap().role.status().quiet_until, None);
    }
}

#[test]
fn m7_leaves_on_a_grid_whatever_the_auc_decides() {
    let (mut net, granted) = holding_network();
    let denied = attached_ue(&mut net);
    net.revoke(denied).unwrap();
    let times = [(granted, 30), (denied, 1), (granted, 60)]
        .map(|(ue, millis)| reply_after(&mut net, ue, Goal::Attach, millis * MILLISECOND));
    assert_eq!(times, [50, 50, 100].map(|millis| millis * MILLISECOND));
}

#[test]
fn neither_a_copy_of_m2_nor_a_record_gets_out_before_the_reply() {
    let (mut net, ue) = holding_network();
    net.start(ue, AWAY, Goal::Handover).unwrap();
    let response = hold(&mut net, is(MessageKind::Response));
    net.deliver(response.clone()).unwrap();
    assert_eq!(net.deliver(response.clone()), Err(Error::Replayed(crate::Item::Response)));
    net.tell_gnb(AWAY, gnb::Input::Send { session: gnb::SessionId(1), data: b"early" }).unwrap();
    let due = net.cell(AWAY).unwrap().role.deadline().unwrap();
    net.tick(due - net.now.monotonic - Duration::from_nanos(1));
    net.tell_gnb(AWAY, gnb::Input::Timeout).unwrap();
    assert!(net.pending.is_empty());

    assert_accepted(net.finish(ue));
    let data = crate::ue::Event::Data(b"early".to_vec().into());
    assert!(net.happened.contains(&Happened::Ue(ue, data)));
    net.deliver(response).unwrap();
    assert!(is(MessageKind::Reply)(&net.pending[0]));
}
