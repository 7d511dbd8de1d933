//! Days and months.

use crate::{DAY, HOUR, counts, play, route};

#[test]
fn months_pass_with_renewals_and_new_epochs() {
    // Twice a day across 30 cells, so that each sleeps through half an epoch.
    let summary = play(&route((0..=200).map(|step| (step * DAY / 2, step % 30))), |_| {});
    assert_eq!(counts(&summary.handovers), [200, 0, 0]);
    // A certificate lasts six to seven days, and is renewed two to four days before its end.
    assert!((100 / 5..=100 / 2).contains(&summary.renewals.ok), "{:?}", summary.renewals);
    assert_eq!(counts(&summary.attaches), [summary.renewals.ok + 1, 0, 0]);
    assert_eq!(summary.auc.handovers.messages, 0);

    let upkeep = summary.upkeep;
    assert_eq!((upkeep.epoch_rotations, upkeep.cell_restarts, upkeep.link_breaks), (3, 171, 0));
    // About one cell runs at a time, not 30.
    let (hours, near) = (100 * 24, |count: u64, due: u64| count.abs_diff(due) < due / 10);
    assert!(near(upkeep.heartbeats, hours * 12), "{upkeep:?}");
    assert!(near(upkeep.link_renewals, hours), "{upkeep:?}");
    assert!(near(upkeep.certificate_renewals, hours), "{upkeep:?}");
}

#[test]
fn a_cell_catches_up_after_sleeping_through_whole_epochs() {
    let scenario = route([(0, 0), (60, 1), (80 * DAY, 2), (80 * DAY + 60, 0), (80 * DAY + 90, 1)]);
    let summary = play(&scenario, |options| options.revoke_after = Some(2));
    assert_eq!(counts(&summary.handovers), [2, 2, 0]);
    assert_eq!(summary.handovers.refusals["the party is revoked"], 2);
    assert_eq!(summary.upkeep.cell_restarts, 1);
}

#[test]
fn a_ue_that_never_moves_stays_until_the_last_row() {
    let summary = play(&route([(0, 0), (6 * DAY, 0)]), |_| {});
    assert_eq!(summary.duration.as_secs(), 6 * DAY);
    assert!(summary.renewals.ok > 0);
}

#[test]
fn an_attach_that_a_handover_forces_counts_against_it() {
    let scenario = route([(0, 0), (DAY, 1), (8 * DAY, 0)]);
    assert_eq!(play(&scenario, |_| {}).auc.handovers.messages, 0);

    // Revoked, the UE cannot renew, so by its last move its certificate has expired.
    let summary = play(&scenario, |options| options.revoke_after = Some(1));
    assert_eq!(counts(&summary.handovers), [1, 1, 0]);
    assert_eq!(summary.handovers.refusals["the certificate has expired"], 1);
    assert_eq!(summary.attaches.refused, summary.renewals.refused + 1);
    assert_eq!(summary.auc.handovers.messages, 1);
}

#[test]
fn upkeep_that_falls_due_during_a_handover_does_not() {
    // The cells renew an hour after they started, which was two minutes before the trace.
    let moves = (0..2000).map(|step| (HOUR - 121 + step / 500, step % 3));
    let summary = play(&route([(0, 2)].into_iter().chain(moves)), |_| {});
    assert_eq!(counts(&summary.handovers), [2000, 0, 0]);
    assert_eq!((summary.upkeep.certificate_renewals, summary.auc.handovers.messages), (3, 0));
}

#[test]
fn an_outage_is_survived_for_a_day_and_no_longer() {
    let scenario = route((0..=6).map(|step| (step * 5 * HOUR, step % 2)));
    assert_eq!(counts(&play(&scenario, |_| {}).handovers), [6, 0, 0]);

    let summary = play(&scenario, |options| options.auc_offline = true);
    assert_eq!(counts(&summary.handovers), [4, 0, 2]);
    let cause = "the handshake timed out; at the cell, there is no usable certificate";
    assert_eq!(summary.handovers.failures[cause], 2);
    let outage = summary.outage.unwrap();
    assert_eq!((outage.handovers, outage.budget_ends.as_secs()), (6, DAY - 120));
    assert_eq!((summary.upkeep.cell_shutdowns, summary.upkeep.heartbeats), (0, 0));
}
