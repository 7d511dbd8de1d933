//! The sections that explain the results.

use std::collections::BTreeSet;

use unihand_baselines::aka::facts;
use unihand_report::{Page, Table};

use super::cells::{figure, ratio, time, whole};
use crate::meter::Role;
use crate::results::{Flow, Kind, Matrix, Time};
use crate::workloads::baselines::{AKA, AKA_N2};

pub(super) fn overhead(matrix: &Matrix) -> Table {
    let figures = ["gNB µs", "Primitives", "Ratio", "UE µs", "Primitives", "Ratio"];
    let mut table = Table::new([""], figures);
    for row in matrix.rows.iter().filter(|row| !row.ratio_to_primitives.is_empty()) {
        let ends = [Role::Gnb, Role::Ue].map(|role| {
            let ratio = ratio(row.ratio_to_primitives.get(&Time(Flow::Handover, role)));
            [time(row, Flow::Handover, role), time(row, Flow::Primitives, role), ratio]
        });
        table.row([row.label()].into_iter().chain(ends.concat()));
    }
    table
}

pub(super) fn where_time_goes(page: &mut Page, matrix: &Matrix) {
    page.section("Where the time goes");
    page.subsection("By step").paragraph(
        "Median µs for each step of a first meeting. The gNB answers a probe with M1, and M2 with \
         its reply, M3. An idle UE prepares its next proof, if its credential allows that.",
    );
    let steps = [
        (Role::Ue, "start"),
        (Role::Gnb, "on probe"),
        (Role::Ue, "on M1"),
        (Role::Gnb, "on M2"),
        (Role::Ue, "on reply"),
        (Role::Ue, "idle"),
        (Role::Gnb, "expiry"),
    ];
    let mut table = Table::new([""], steps.map(|(role, step)| format!("{} {step}", role.name())));
    for row in matrix.rows.iter().filter(|row| row.kind == Kind::Suite) {
        let median = |(role, step)| row.steps.get(&Time(Flow::Handover, role))?.get(step).copied();
        table.row([row.label()].into_iter().chain(steps.map(median).map(figure)));
    }
    page.table(table);

    page.subsection("Against the sum of its primitives").paragraph(
        "The operations below were counted in a running handover, and are priced at each suite's \
         own costs in the same round. Those come from a warm loop, so what is left over is the \
         cost of starting cold as well as encoding, tables and copying. A suite with a credential \
         of its own has that credential's operations in place of those on the UE's certificate \
         and witness.",
    );
    page.table(overhead(matrix));
    let mut table = Table::new(["Primitive", "Operation"], ["gNB", "UE"]);
    for op in matrix.handover_operations.iter().map(|done| done.op.0).collect::<BTreeSet<_>>() {
        let counts = [Role::Gnb, Role::Ue].map(|role| {
            let mut all = matrix.handover_operations.iter();
            let found = all.find(|done| done.op.0 == op && done.role == role);
            found.map(|done| done.count.to_string()).unwrap_or_default()
        });
        table.row([op.family().name().into(), op.name().into()].into_iter().chain(counts));
    }
    page.table(table);
}

pub(super) fn five_g(page: &mut Page, matrix: &Matrix) {
    page.section("5G's own procedures").paragraph(
        "5G hands over with a few symmetric key derivations, and costs far less CPU time than any \
         suite. Its figures leave out message encoding and the protection of signalling, so they \
         are lower bounds. It pays instead in trips to the core, of which a UniHand handover makes \
         none, and in properties that it lacks.",
    );
    let figures = ["Core µs", "Core messages", "Round trips to the AMF", "Of those, before a key"];
    let mut table = Table::new(["Procedure"], figures);
    let procedures = [
        (facts::ATTACH, AKA, Flow::Attach),
        (facts::XN_HANDOVER, AKA, Flow::Handover),
        (facts::N2_HANDOVER, AKA_N2, Flow::Handover),
    ];
    for (procedure, name, flow) in procedures {
        let row = matrix.rows.iter().find(|row| row.name == name);
        let core = row.map(|row| time(row, flow, Role::Auc)).unwrap_or_default();
        let trips = [procedure.core_round_trips, procedure.blocking_round_trips].map(whole);
        let cells = [procedure.name.into(), core, whole(procedure.core_messages.len())];
        table.row(cells.into_iter().chain(trips));
    }
    let mut gaps = Table::of_words(["What it lacks", "Why", "Clause"]);
    for gap in facts::GAPS {
        gaps.row([gap.property, gap.reason, gap.clause]);
    }
    page.table(table).table(gaps);
}

pub(super) fn primitives(page: &mut Page, matrix: &Matrix) {
    page.section("Primitives").paragraph(
        "Median µs for each operation, for those who compose a suite. Sealing and hashing take \
         256 bytes.",
    );
    let families: BTreeSet<_> = matrix.primitives.iter().map(|timed| timed.op.family()).collect();
    for family in families {
        let timed: Vec<_> =
            matrix.primitives.iter().filter(|timed| timed.op.family() == family).collect();
        let ops: BTreeSet<_> = timed.iter().map(|timed| timed.op.0).collect();
        let backends: Vec<_> = timed.chunk_by(|a, b| a.backend == b.backend).collect();
        let mut table = Table::new([family.name()], ops.iter().map(|op| op.name()));
        for backend in backends {
            let name = backend.first().map(|timed| timed.backend.clone());
            let cost =
                |op| backend.iter().find(|timed| timed.op.0 == op).map(|timed| timed.us.median);
            table.row(name.into_iter().chain(ops.iter().map(|op| figure(cost(*op)))));
        }
        page.table(table);
    }
}
