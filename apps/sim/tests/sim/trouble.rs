//! Revocation, churn and loss, with several UEs.

use unihand_sim::Scenario;

use crate::{counts, play, route, without_timings};

fn crowd() -> Scenario {
    Scenario::grid(4, 6, 10, 3).unwrap()
}

#[test]
fn each_ue_is_revoked_after_its_own_kth_handover() {
    for (k, expected, revoked) in
        [(0, [0, 40, 0], 4), (3, [12, 28, 0], 4), (10, [40, 0, 0], 4), (11, [40, 0, 0], 0)]
    {
        let summary = play(&crowd(), |options| options.revoke_after = Some(k));
        assert_eq!((counts(&summary.handovers), summary.revocations.ues), (expected, revoked));
    }
}

#[test]
fn a_move_waits_for_its_cell_to_hear_of_a_revocation() {
    let all_at_once = route((0..=20).map(|step| (0, step % 4)));
    for seed in 0..10 {
        let summary =
            play(&all_at_once, |o| (o.seed, o.loss, o.revoke_after) = (seed, 0.3, Some(5)));
        assert_eq!((summary.handovers.ok, summary.revocations.unheard_moves), (5, 0), "{seed}");
    }
}

#[test]
fn an_offline_auc_cannot_revoke() {
    let summary = play(&crowd(), |o| (o.auc_offline, o.revoke_after, o.churn) = (true, Some(3), 1));
    assert_eq!((counts(&summary.handovers), summary.witness_updates), ([40, 0, 0], 0));
    assert_eq!((summary.revocations.ues, summary.revocations.unheard_moves), (4, 36));
}

#[test]
fn bystanders_bring_witness_updates_and_change_no_other_figure() {
    let scenario = route((0..=30).map(|step| (step * 200, step % 4)));
    let calm = without_timings(play(&scenario, |_| {}));
    let mut churned = without_timings(play(&scenario, |options| options.churn = 3));
    assert_eq!((churned.witness_updates, churned.revocations.bystanders), (29, 87));
    (churned.witness_updates, churned.revocations.bystanders) = (0, 0);
    // Here the bystanders' cell may prompt the hourly settled time, and so each cell's answer to it.
    let answers = calm.auc.upkeep.messages.abs_diff(churned.auc.upkeep.messages);
    assert!(answers <= 4, "{answers} messages for 4 cells");
    churned.auc.upkeep.messages = calm.auc.upkeep.messages;
    // A longer log makes each cell hold its replies longer.
    assert_eq!((churned.duration - calm.duration).as_millis(), 20);
    (churned.duration, churned.handover_costs.latency) =
        (calm.duration, calm.handover_costs.latency.clone());
    assert_eq!(churned, calm);
}

#[test]
fn retransmissions_count_on_the_air_and_not_in_a_run() {
    let lossy = play(&crowd(), |options| options.loss = 0.3);
    let calm = play(&crowd(), |_| {});
    assert!(lossy.air.up > calm.air.up * 3 / 2);
    // After three losses in a row a UE answers another offer, and that M2 is no repeat.
    assert_eq!(lossy.bytes.handover_up, 2 * calm.bytes.handover_up);
    assert_eq!(lossy.bytes.attach_up, calm.bytes.attach_up);
    assert_eq!(counts(&lossy.handovers), [40, 0, 0]);
}

#[test]
fn heavy_loss_breaks_links_and_they_come_back() {
    let summary = play(&Scenario::grid(10, 6, 40, 3).unwrap(), |options| options.loss = 0.6);
    assert!(summary.upkeep.link_breaks > 0);
    assert_eq!(summary.attaches.ok, 10);
    assert!(summary.handovers.ok > 300, "{:?}", summary.handovers);
}

#[test]
fn total_loss_ends_with_everything_failed() {
    let summary = play(&crowd(), |o| (o.loss, o.auc_offline, o.churn) = (1.0, true, 1));
    assert_eq!((counts(&summary.attaches), counts(&summary.handovers)), ([0, 0, 44], [0, 0, 40]));
    assert_eq!(summary.handovers.failures["the UE had not attached"], 40);
    assert_eq!((summary.outage, summary.auc.upkeep.messages), (None, 0));
    assert_eq!((summary.bytes, summary.cpu), Default::default());
}
