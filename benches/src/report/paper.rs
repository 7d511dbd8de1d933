//! The paper's three tables and two figures, with this run's numbers beside them.

use unihand_report::{Axis, Chart, Page, Plot, Table, number};

use super::cells::{figure, whole};
use crate::meter::Role;
use crate::paper::audit::mismatches;
use crate::paper::model::{air_us, auc_us, cost_us, latency_us};
use crate::paper::published::{
    FEATURES, FIVE_G, HANDOVER_LATENCY_MS, RATINGS, SCHEMES, Side, UNIHAND, Unit,
};
use crate::results::{Flow, Kind, Matrix, Row};
use crate::workloads::baselines::AKA_N2;

const HANDOVERS: f64 = 35.0;
const CELLS: f64 = 20.0;

pub(super) fn evaluation(page: &mut Page, matrix: &Matrix) {
    page.section("The paper's evaluation, redone").paragraph(
        "Figures marked as the paper's are from UniHand, by Alnashwan, Gope and Dowling (arXiv \
         2403.07817). Its times are sums of operation costs, taken in Java on a phone and a \
         laptop. Here one processor plays every part, so a real UE would be slower.",
    );
    features(page);
    computation(page, matrix);
    communication(page, matrix);
    auc_load(page, matrix);
    latency(page, matrix);

    page.subsection("Where the paper's sums do not add up").paragraph(
        "Each total was worked out again from the paper's own counts, costs and sizes. All but \
         these agree to within rounding.",
    );
    let mut table = Table::new([""], ["Printed", "Computed"]);
    for found in mismatches() {
        let computed = (found.computed * 1e3).round() / 1e3;
        table.row([found.place, found.printed.to_string(), computed.to_string()]);
    }
    page.table(table);
}

fn features(page: &mut Page) {
    page.subsection("Features");
    let mut table = Table::of_words([""].into_iter().chain(FEATURES));
    for (scheme, ratings) in RATINGS {
        table.row([format!("{scheme} (paper)").as_str()].into_iter().chain(ratings));
    }
    table.row(["This implementation", "yes", "partly", "yes", "yes", "yes", "yes", "yes"]);
    page.table(table).paragraph(
        "The last row gives design aims, which are tested but not proved. Anonymity holds against \
         anyone on the radio, but gNBs can link the handovers under one certificate by its UID. \
         docs/reference/security.md has the details.",
    );
}

fn measured(matrix: &Matrix) -> impl Iterator<Item = &Row> {
    matrix.rows.iter().filter(|row| row.kind != Kind::Model)
}

/// The default suite if it was measured, or else the first that was, and the baselines. N2's
/// lines would hide Xn's.
fn plotted(matrix: &Matrix) -> impl Iterator<Item = &Row> {
    let of = |kind| matrix.rows.iter().filter(move |row| row.kind == kind);
    let suite = of(Kind::Suite).min_by_key(|row| row.name != unihand::suites::DEFAULT);
    suite.into_iter().chain(of(Kind::Baseline).filter(|row| row.name != AKA_N2))
}

fn computation(page: &mut Page, matrix: &Matrix) {
    page.subsection("Computation").paragraph(
        "All in µs. A model is the paper's count of operations at this machine's prices, which \
         follow the table. UniHand's own model falls short of the suites: it has no decoding, no \
         signed M3 and no pairing, and prices an RSA power as a curve multiplication.",
    );
    let mut table = Table::new(["", "Source"], UNIHAND.work().map(|(what, ..)| what));
    for scheme in &SCHEMES {
        let paper = scheme.work().map(|(.., work)| number(work.total_ms * 1e3));
        let model = scheme.work().map(|(.., work)| number(cost_us(&work, &matrix.model_prices)));
        table.row([scheme.name.into(), "paper".into()].into_iter().chain(paper));
        table.row([scheme.name.into(), "model".into()].into_iter().chain(model));
    }
    for row in measured(matrix) {
        let times = [Flow::Attach, Flow::Handover].map(|flow| {
            let core = row.median(flow, Role::Auc).unwrap_or_default();
            [row.median(flow, Role::Ue), row.median(flow, Role::Gnb).map(|gnb| gnb + core)]
                .map(figure)
        });
        table.row([row.label(), "measured".into()].into_iter().chain(times.concat()));
    }
    let mut prices =
        Table::new(["Operation", "Priced as"], ["Here", "Paper's phone", "Paper's laptop"]);
    for (unit, price) in Unit::ALL.into_iter().zip(&matrix.model_prices) {
        let paper = [Side::Ue, Side::System].map(|side| number(unit.ms(side) * 1e3));
        prices.row(
            [price.symbol.into(), price.priced_as.clone(), number(price.us)]
                .into_iter()
                .chain(paper),
        );
    }
    page.table(table).table(prices);
}

fn communication(page: &mut Page, matrix: &Matrix) {
    page.subsection("Communication").paragraph(
        "One handover. Every time is a model: 25 Mbit/s up, 50 down, and 200 m for each message. \
         The 5G baselines count only key-agreement fields, where the suites count whole messages.",
    );
    let figures = ["Bits up", "Bits down", "µs up (model)", "µs down (model)"];
    let mut table = Table::new(["", "Sizes"], figures);
    for scheme in &SCHEMES {
        let bits = [scheme.up, scheme.down].map(|link| whole(link.bits as usize));
        let times = [scheme.up, scheme.down].map(|link| number(link.total_us));
        table.row([[scheme.name.into(), "paper".into()], bits, times].concat());
    }
    for row in measured(matrix) {
        let Some(traffic) = row.traffic(Flow::Handover) else { continue };
        let bits = [traffic.up, traffic.down].map(|sent| whole(sent.bytes * 8));
        table.row([[row.label(), "measured".into()], bits, air_us(traffic).map(number)].concat());
    }
    page.table(table);
}

/// Adds a straight line from 0 to `last`, if `at` has values for it.
fn line(plot: Plot, name: &str, last: f64, at: impl Fn(f64) -> Option<f64>) -> Plot {
    match at(0.0).zip(at(last)) {
        Some((start, end)) => plot.line(name, [(0.0, start), (last, end)]),
        None => plot,
    }
}

fn auc_load(page: &mut Page, matrix: &Matrix) {
    page.subsection("The AuC's work over 35 handovers").paragraph(
        "One attach and then the handovers, multiplied out from the cost of one. The first chart \
         is rebuilt from the paper's table, which charges the whole network's work to the core. \
         Measured, 5G's core derives one key for each handover, so UniHand spares it messages \
         and not CPU time.",
    );
    let plot = |title, unit| Chart::plot(title, Axis::linear("Handovers"), Axis::linear(unit));
    let mut table = Table::new([""], ["Attach, µs", "With 35 handovers, µs"]);
    let mut paper = plot("The core's work, in the paper's model", "Computation in ms");
    for (scheme, each_ms) in [(UNIHAND, 0.0), (FIVE_G, FIVE_G.handover_system.total_ms)] {
        let total_ms = |handovers| scheme.attach_system.total_ms + handovers * each_ms;
        let name = format!("{} (paper)", scheme.name);
        paper = line(paper, &name, HANDOVERS, |handovers| Some(total_ms(handovers)));
        table.row([name, number(total_ms(0.0) * 1e3), number(total_ms(HANDOVERS) * 1e3)]);
    }
    let ours = plotted(matrix)
        .fold(plot("The core's work, from this run", "CPU time in µs"), |ours, row| {
            line(ours, &row.label(), HANDOVERS, |handovers| auc_us(row, handovers))
        });
    for row in measured(matrix).filter(|row| auc_us(row, 0.0).is_some()) {
        table.row([row.label(), figure(auc_us(row, 0.0)), figure(auc_us(row, HANDOVERS))]);
    }
    page.chart(paper).chart(ours).table(table);
}

fn latency(page: &mut Page, matrix: &Matrix) {
    page.subsection("Latency over 20 cells (model)").paragraph(
        "A UE either attaches or hands over at each cell. The model adds every party's CPU time \
         to the time on the air, and nothing for scheduling, probes or the backhaul, which would \
         dominate an attach or an N2 handover. The paper gives no sizes for an attach, so its \
         line is computation alone.",
    );
    let plot =
        |title| Chart::plot(title, Axis::linear("Cells"), Axis::linear("Latency in ms (model)"));
    let attach_ms = UNIHAND.attach_ue.total_ms + UNIHAND.attach_system.total_ms;
    let paper = line(plot("Latency, in the paper's model"), "UniHand handover", CELLS, |n| {
        Some(n * HANDOVER_LATENCY_MS)
    });
    let paper = line(paper, "UniHand attach", CELLS, |cells| Some(cells * attach_ms));

    let over = |row, flow, cells: f64| Some(latency_us(row, flow)? * cells / 1e3);
    let mut ours = plot("The same model, with this run's CPU times and bytes");
    for row in plotted(matrix) {
        let handover = if row.traffic(Flow::Attach).is_some() { "handover" } else { "handshake" };
        for (flow, what) in [(Flow::Handover, handover), (Flow::Attach, "attach")] {
            ours = line(ours, &format!("{} {what}", row.label()), CELLS, |n| over(row, flow, n));
        }
    }

    let mut table =
        Table::new(["Modelled ms"], ["1 handover", "20 handovers", "1 attach", "20 attaches"]);
    let published = [HANDOVER_LATENCY_MS, attach_ms].map(|ms| [ms, ms * CELLS].map(number));
    table.row(["UniHand (paper)".into()].into_iter().chain(published.concat()));
    for row in &matrix.rows {
        let times = [Flow::Handover, Flow::Attach]
            .map(|flow| [1.0, CELLS].map(|n| figure(over(row, flow, n))));
        table.row([row.label()].into_iter().chain(times.concat()));
    }
    page.chart(paper).chart(ours).table(table);
}
