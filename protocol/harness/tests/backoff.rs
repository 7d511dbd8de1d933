//! The pause after a denied attach.

use alloc::collections::BTreeSet;

use super::faults::crash;
use super::*;
use crate::auc::Command;
use crate::testbed::Party;

/// The denials and the seconds left to wait, as a UE that has just restarted sees them.
fn after_restart(net: &mut Testbed, ue: UeHandle) -> (u32, Option<u64>) {
    crash(net, Party::Ue(ue), 0);
    let status = net.phone(ue).unwrap().role.status();
    (status.denials, status.attach_after.map(|until| until - net.now.unix))
}

#[test]
fn it_doubles_to_a_limit_across_restarts_and_a_grant_ends_it() {
    let (mut net, ue) = toy_network();
    net.revoke(ue).unwrap();
    assert_eq!(net.handover(ue, AWAY), Ok(DENIED));
    assert_eq!(after_restart(&mut net, ue), (0, None));

    let mut at_the_limit = BTreeSet::new();
    for denial in 1..=40 {
        assert_eq!(net.attach(ue, HOME), Ok(DENIED));
        let (denials, pause) = after_restart(&mut net, ue);
        let (pause, longest) = (pause.unwrap(), (1_u64 << denial).min(900));
        assert!(denials == denial && (longest / 2..=longest).contains(&pause), "{denial}: {pause}");
        at_the_limit.extend((longest == 900).then_some(pause));
        net.advance(Duration::from_secs(pause - 1));
        assert_eq!(after_restart(&mut net, ue), (denial, Some(1)));
        net.advance(SECOND);
        assert_eq!(after_restart(&mut net, ue), (denial, None));
    }
    assert!(at_the_limit.len() > 20, "the pauses are random");

    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    net.command(Command::Reinstate(ue.subscriber().unwrap())).unwrap();
    assert_accepted(net.attach(ue, HOME));
    assert_eq!(after_restart(&mut net, ue), (0, None));
}

#[test]
fn one_cells_denials_pause_the_ue_nowhere_else() {
    let (mut net, ue) = toy_network();
    net.revoke(ue).unwrap();
    let pauses = |net: &mut Testbed| {
        after_restart(net, ue);
        let status = net.phones[ue.0].role.status();
        [HOME, AWAY].map(|gnb| Some(status.attach_after_at(crate::PeerId(gnb.0))? - net.now.unix))
    };
    (0..10).for_each(|_| assert_eq!(net.attach(ue, HOME), Ok(DENIED)));
    assert!(matches!(pauses(&mut net), [Some(400..), None]));
    assert_eq!(net.attach(ue, AWAY), Ok(DENIED));
    assert!(matches!(pauses(&mut net), [Some(400..), Some(..=2)]));
}

#[test]
fn a_clock_that_is_put_back_does_not_stretch_it() {
    let (mut net, ue) = toy_network();
    net.revoke(ue).unwrap();
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
    let pause = after_restart(&mut net, ue).1.unwrap();
    net.now.unix -= 900 - pause;
    assert_eq!(after_restart(&mut net, ue), (1, Some(900)));
    net.now.unix -= 1;
    assert_eq!(after_restart(&mut net, ue), (1, None));
}
