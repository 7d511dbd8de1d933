//! The tables of results.

use unihand_report::{Table, number};

use super::cells::{against_tls, bytes, ratio, spread, time, whole};
use crate::meter::Role;
use crate::results::compare::Comparison;
use crate::results::{Flow, Kind, Matrix};

pub(super) fn first_meeting(matrix: &Matrix) -> Table {
    let figures =
        ["gNB µs", "/ TLS", "UE µs", "/ TLS", "M1 to M2", "Core µs", "Bytes up", "Bytes down"];
    let mut table = Table::new([""], figures);
    for row in &matrix.rows {
        let ends =
            [Role::Gnb, Role::Ue].map(|role| against_tls(row, Flow::Handover, role)).concat();
        let rest = [time(row, Flow::Response, Role::Ue), time(row, Flow::Handover, Role::Auc)];
        let cells = [row.label()].into_iter().chain(ends).chain(rest);
        table.row(cells.chain(bytes(row, Flow::Handover)));
    }
    table
}

pub(super) fn repeated(matrix: &Matrix) -> Table {
    let figures = [
        "Returning gNB µs",
        "/ TLS",
        "UE µs",
        "/ TLS",
        "Batched gNB µs",
        "/ TLS",
        "On a broadcast",
        "/ TLS",
        "Batch",
    ];
    let mut table = Table::new([""], figures);
    let times = [
        (Flow::Returning, Role::Gnb),
        (Flow::Returning, Role::Ue),
        (Flow::Batched, Role::Gnb),
        (Flow::Broadcast, Role::Gnb),
    ];
    for row in matrix.rows.iter().filter(|row| row.kind == Kind::Suite) {
        let times = times.map(|(flow, role)| against_tls(row, flow, role)).concat();
        table.row([row.label()].into_iter().chain(times).chain(row.batch_size.map(whole)));
    }
    table
}

pub(super) fn attach(matrix: &Matrix) -> Table {
    let mut table = Table::new([""], ["UE µs", "gNB µs", "Core µs", "Bytes up", "Bytes down"]);
    for row in matrix.rows.iter().filter(|row| row.median(Flow::Attach, Role::Ue).is_some()) {
        let times = [Role::Ue, Role::Gnb, Role::Auc].map(|role| time(row, Flow::Attach, role));
        table.row([row.label()].into_iter().chain(times).chain(bytes(row, Flow::Attach)));
    }
    table
}

pub(super) fn witness_updates(matrix: &Matrix) -> Table {
    let mut table = Table::new([""], ["Behind", "Cap", "Handovers", "gNB µs each", "/ TLS"]);
    for update in &matrix.witness_updates {
        let counts = [update.behind, update.cap, update.handovers].map(whole);
        let times = [spread(update.gnb_us), ratio(update.ratio_to_tls.as_ref())];
        table.row([update.suite.into()].into_iter().chain(counts).chain(times));
    }
    table
}

pub(super) fn syncs(matrix: &Matrix) -> Table {
    let mut table = Table::new([""], ["Behind", "UE µs", "gNB µs", "Bytes"]);
    for sync in &matrix.syncs {
        let times = [sync.ue_us, sync.gnb_us].map(spread);
        table.row(
            [sync.suite.into(), whole(sync.behind)]
                .into_iter()
                .chain(times)
                .chain([whole(sync.bytes)]),
        );
    }
    table
}

pub(super) fn admission(matrix: &Matrix) -> Table {
    let mut table = Table::new([""], ["Revoked", "gNB µs", "/ with 10"]);
    for log in &matrix.admission {
        let ratio = ratio(log.ratio_to_10.as_ref());
        table.row([log.suite.into(), whole(log.revoked), spread(log.gnb_us), ratio]);
    }
    table
}

pub(super) fn bad_batches(matrix: &Matrix) -> Table {
    let mut table = Table::new([""], ["/ single checks"]);
    for batch in &matrix.bad_batches {
        table.row([batch.backend.clone(), spread(batch.ratio_to_single)]);
    }
    table
}

pub(super) fn targets(matrix: &Matrix) -> Table {
    let mut table = Table::new(["", "Result"], ["Ratio", "At most"]);
    for target in &matrix.targets {
        let result = target.met.map_or("not measured", |met| if met { "met" } else { "missed" });
        let ratio = target.ratio.map(spread).unwrap_or_default();
        table.row([target.name.clone(), result.into(), ratio, target.at_most.to_string()]);
    }
    table
}

pub(super) fn changes(comparison: &Comparison) -> Table {
    let mut table = Table::new(["", "Time", "Verdict"], ["Saved", "Now", "Change"]);
    for change in &comparison.changes {
        let verdict = match change.beyond_spread {
            false => "within the spread",
            true if change.now > change.saved => "slower",
            true => "faster",
        };
        let percent = format!("{:+.0}%", (change.now / change.saved - 1.0) * 100.0);
        let words = [change.name.clone(), change.field.into(), verdict.into()];
        table.row(words.into_iter().chain([number(change.saved), number(change.now), percent]));
    }
    for name in &comparison.new_rows {
        table.row([name, "", "not in the saved run"]);
    }
    table
}
