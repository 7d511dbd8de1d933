//! The results for people: on the terminal, and as a page.

mod cells;
mod details;
mod paper;
mod tables;

use unihand_report::{Axis, Chart, Page, number};

use crate::meter::Role;
use crate::results::{Flow, Kind, Matrix};

const SPREAD: &str = "Times are medians of CPU time in µs, ± half the interquartile range.";

/// The main tables, for a terminal.
pub(crate) fn summary(matrix: &Matrix) -> String {
    let mut tables = vec![
        ("Handover, first meeting", tables::first_meeting(matrix)),
        ("Handover, returning and batched, against a full TLS handshake", tables::repeated(matrix)),
        ("Attach", tables::attach(matrix)),
        ("Witness update", tables::witness_updates(matrix)),
        ("Sync and handover", tables::syncs(matrix)),
        ("Admission", tables::admission(matrix)),
        ("Handover against the sum of its primitives", details::overhead(matrix)),
        ("Targets", tables::targets(matrix)),
    ];
    tables.extend(
        matrix
            .comparison
            .iter()
            .map(|c| ("Ratios to TLS, against the saved run", tables::changes(c))),
    );
    let tables = tables.iter().map(|(title, table)| format!("\n{title}\n{table}"));
    format!("{}\n{SPREAD}\n{}", conditions(matrix), tables.collect::<String>())
}

/// Each suite's handover beside the baselines'.
pub(crate) fn headline(matrix: &Matrix) -> Chart {
    let axis = Axis::logarithmic("CPU time in µs, on a logarithmic scale");
    let series = ["UE or TLS client", "gNB or TLS server", "gNB, in batches"];
    let mut bars = Chart::bars("One handover between peers that have not met", axis, series);
    let times =
        [(Flow::Handover, Role::Ue), (Flow::Handover, Role::Gnb), (Flow::Batched, Role::Gnb)];
    let measured = matrix.rows.iter().filter(|row| row.kind != Kind::Model);
    let mut rows: Vec<_> =
        measured.map(|row| (row, row.median(Flow::Handover, Role::Gnb))).collect();
    rows.sort_by(|a, b| a.1.unwrap_or_default().total_cmp(&b.1.unwrap_or_default()));
    for (row, _) in rows {
        bars = bars.group(&row.label(), times.map(|(flow, role)| row.median(flow, role)));
    }
    bars.into()
}

/// Everything.
pub(crate) fn page(matrix: &Matrix) -> Page {
    let mut page = Page::new("UniHand benchmarks");
    page.paragraph(conditions(matrix)).paragraph(format!(
        "{SPREAD} A ratio to TLS sets the UE against the client and the network against the \
         server, within each round. Anything marked as a model is calculated, not measured."
    ));

    page.section("Handover").chart(headline(matrix));
    page.subsection("First meeting").paragraph(
        "Each handover has another pair, the offer is used once and the witness \
         is current. Bytes are those on the radio, probes aside.",
    );
    page.table(tables::first_meeting(matrix));
    page.subsection("Returning, and batched").paragraph(
        "A returning pair is the same UE and cell again. Neither remembers the other, so that \
         timing cannot tell who has been there. A batch is of first meetings, and \
         its time is per handover, offers included. On a broadcast, the whole batch answers one offer.",
    );
    page.table(tables::repeated(matrix));

    page.section("Targets").table(tables::targets(matrix));
    if let Some(comparison) = &matrix.comparison {
        page.section("Against the saved run");
        page.paragraph("These are ratios to TLS, which depend less on the machine than times do.");
        page.table(tables::changes(comparison));
    }
    page.section("Attach").paragraph("The first attach of a new UE, with every store in memory.");
    page.table(tables::attach(matrix));

    revocation(&mut page, matrix);
    details::where_time_goes(&mut page, matrix);
    details::five_g(&mut page, matrix);
    paper::evaluation(&mut page, matrix);
    details::primitives(&mut page, matrix);
    page
}

fn revocation(page: &mut Page, matrix: &Matrix) {
    page.section("Revocation")
        .paragraph("Each accumulator appears once, in the first suite that has it.");
    page.subsection("Witness update").paragraph(
        "A gNB carries a witness across at most the cap of entries in one handover, so a UE that \
         is far behind takes several. The time is the gNB's mean over those. A list has no witness.",
    );
    page.table(tables::witness_updates(matrix));

    if !matrix.syncs.is_empty() {
        page.subsection("Sync").paragraph(
            "A UE whose suite hides it fetches the entries that it lacks, and updates its own \
             witness. Times and bytes are those of the sync and the handover together.",
        );
        page.table(tables::syncs(matrix));
    }

    page.subsection("Admission").paragraph("A handover with a current witness, as the log grows.");
    let (x, y) = (Axis::logarithmic("UIDs revoked"), Axis::linear("Ratio to 10 revoked"));
    let mut plot = Chart::plot("The gNB's time for one handover", x, y);
    for logs in matrix.admission.chunk_by(|a, b| a.suite == b.suite) {
        let points =
            logs.iter().filter_map(|log| Some((log.revoked as f64, log.ratio_to_10?.median)));
        plot = plot.line(logs.first().map_or("", |log| log.suite), points);
    }
    page.chart(plot).table(tables::admission(matrix));

    if !matrix.bad_batches.is_empty() {
        page.subsection("A batch of bad handovers").paragraph(
            "Each backend's work on 64 false certificates or witnesses, checked as a gNB would: \
             first together, and in the end alone. The ratio is to checking each once, and should not pass 2.",
        );
        page.table(tables::bad_batches(matrix));
    }
}

fn conditions(Matrix { host, settings, .. }: &Matrix) -> String {
    format!(
        "{host}.\n{}{} rounds on one core; {} µs is taken off each reading for the clock itself.{}",
        if settings.quick { "A quick run of " } else { "" },
        settings.rounds,
        number(settings.clock_cost_us),
        if host.release_build { "" } else { " NOT A RELEASE BUILD: the times mean little." },
    )
}
