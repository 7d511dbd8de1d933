//! What colluding cells make of a credential that shows its holder, and of one that hides it.

use unihand_protocol::SuiteEntry;
use unihand_sim::{Options, Scenario, Summary, run};

use crate::suites::{Hiding, Homemade};
use crate::{DAY, counts, options, route};

fn both(scenario: &Scenario, change: impl FnOnce(&mut Options)) -> [Summary; 2] {
    let options = options(change);
    [SuiteEntry::of::<Homemade>(), SuiteEntry::of::<Hiding>()]
        .map(|suite| run(suite, scenario, &options).unwrap())
}

fn joined(summary: &Summary) -> [u64; 2] {
    [summary.linkage.joined, summary.linkage.pairs]
}

#[test]
fn cells_join_every_visible_handover_and_no_hidden_one() {
    let [visible, hidden] = both(&Scenario::grid(5, 9, 20, 1).unwrap(), |_| {});
    assert_eq!([joined(&visible), joined(&hidden)], [[95, 95], [0, 95]]);
}

#[test]
fn a_retransmission_is_not_a_second_handover() {
    let [visible, hidden] = both(&Scenario::grid(5, 9, 20, 1).unwrap(), |set| set.loss = 0.1);
    // About 18 repeat their M2. One that is unanswered for long goes on to a new offer, and so does
    // show itself twice.
    let ([linked, shown], hidden) = (joined(&visible), joined(&hidden));
    assert!(linked == shown && (95..=97).contains(&shown), "{linked} of {shown}");
    assert!(matches!(hidden, [0, 95..=97]), "{hidden:?}");
}

#[test]
fn a_hidden_holder_follows_churn_and_finds_itself_revoked() {
    let [visible, hidden] = both(&route((0..=20).map(|step| (step * 60, step % 3))), |set| {
        (set.churn, set.revoke_after) = (2, Some(12));
    });
    assert_eq!([&visible, &hidden].map(|run| counts(&run.handovers)), [[12, 8, 0]; 2]);
    assert_eq!(hidden.handovers.refusals, visible.handovers.refusals);
    // One page before each handover but the first, until it knows.
    assert_eq!((hidden.log_pages, hidden.witness_updates, visible.log_pages), (12, 11, 0));
    assert_eq!([joined(&visible), joined(&hidden)], [[19, 19], [0, 11]]);
}

#[test]
fn a_phone_that_sleeps_through_14_000_revocations_hands_over_and_its_bytes_are_counted() {
    let week = route([(0, 0), (60, 1), (7 * DAY, 0)]);
    let hiding = SuiteEntry::of::<Hiding>();
    let [quiet, busy] =
        [0, 14_000].map(|churn| run(hiding, &week, &options(|set| set.churn = churn)).unwrap());
    assert_eq!((counts(&busy.attaches), counts(&busy.handovers)), ([1, 0, 0], [2, 0, 0]));
    // This suite's entries have 32 bytes.
    let entries = 14_000 * 32;
    assert!(busy.bytes.handover_down > entries && quiet.bytes.handover_down < 1000);
    let extra = (busy.air.up + busy.air.down - quiet.air.up - quiet.air.down) as usize;
    assert!((busy.bytes.handover_down..entries * 5 / 4).contains(&extra), "{extra}");
}

#[test]
fn a_hidden_holder_crosses_epochs_without_a_refusal() {
    let [_, hidden] = both(&route((0..=70).map(|day| (day * DAY, day % 2))), |_| {});
    assert_eq!((counts(&hidden.handovers), counts(&hidden.renewals)), ([70, 0, 0], [2, 0, 0]));
}
