//! What the page says.

use std::path::Path;
use std::time::Duration;

use unihand_report::{Axis, Chart, Page, Table};
use unihand_sim::Summary;
use unihand_trace::Report;

use super::distribution;
use super::map::Maps;
use super::timeline::{Moment, Timeline};
use crate::simulate::files::name;
use crate::simulate::results::Results;
use crate::simulate::{linking, notes};
use crate::words::{counted, number, span};

/// What an AMF receives from gNBs: Registration Request, Authentication Response and Security Mode
/// Complete.
const REGISTRATION_5G: u64 = 3;
/// Path Switch Request.
const XN_HANDOVER: u64 = 1;
/// Handover Required, Handover Request Acknowledge, Handover Notify and UE Context Release Complete.
const N2_HANDOVER: u64 = 4;

pub(super) fn render(results: &Results<'_>, maps: &Maps, timeline: &Timeline) -> Page {
    let mut page = Page::new(format!("UniHand simulation: {}", results.suite.name));
    overview(&mut page, results);

    let trace_name = |index: usize| results.traces.get(index).map(|(path, _)| name(path));
    let charts = maps.charts(|index| trace_name(index).unwrap_or_default());
    if !charts.is_empty() {
        page.section("Route").paragraph(
            "The route is grey. Each dot is a cell change, by its outcome. Where cells were found \
             from positions, a triangle marks each one that a UE entered.",
        );
    }
    for chart in charts {
        page.chart(chart);
    }

    distribution::add(&mut page, results);
    linkage(&mut page, results);
    over_time(&mut page, &results.summary, timeline);
    page
}

fn overview(page: &mut Page, results: &Results<'_>) {
    let Results { options, traces, scenario, summary, .. } = results;
    page.paragraph(format!(
        "{} and {} over {}, seed {}{}.",
        counted(scenario.ues() as u64, "UE"),
        counted(scenario.cells() as u64, "cell"),
        span(summary.duration),
        options.seed,
        notes::trouble(options).map(|flags| format!(", with {flags}")).unwrap_or_default()
    ));
    describe_traces(page, traces);

    let mut table = Table::new(["Outcomes"], ["Accepted", "Refused", "Failed"]);
    let mut remarks = Vec::new();
    for (label, tally) in [("Attaches", &summary.attaches), ("Handovers", &summary.handovers)] {
        let counts = [tally.ok, tally.refused, tally.failed].map(number);
        table.row([label.to_owned()].into_iter().chain(counts));
        for (how, causes) in [("refused", &tally.refusals), ("failed", &tally.failures)] {
            let remark =
                |(cause, count): (_, &u64)| format!("{label} {how} ({}): {cause}.", number(*count));
            remarks.extend(causes.iter().map(remark));
        }
    }
    page.table(table);
    remarks.extend(notes::of(results));
    if !remarks.is_empty() {
        page.list(remarks);
    }
}

/// Adds how each trace was read, if there is any.
pub(crate) fn describe_traces(page: &mut Page, traces: &[(&Path, Report)]) {
    if traces.is_empty() {
        return;
    }
    let mut table = Table::new(["Trace", "Cell from"], ["Rows", "Skipped", "Cells", "Changes"]);
    for (path, report) in traces {
        let counts = [report.rows, report.skipped, report.cells, report.changes].map(number);
        table.row([name(path), report.cell_columns.join(" + ")].into_iter().chain(counts));
    }
    page.table(table);
    let remarks = traces.iter().flat_map(|(path, report)| {
        notes::of_trace(report).map(|remark| format!("{}: {remark}", name(path)))
    });
    let remarks: Vec<_> = remarks.collect();
    if !remarks.is_empty() {
        page.list(remarks);
    }
}

fn linkage(page: &mut Page, results: &Results<'_>) {
    let rows = linking::by_suite(results);
    if rows.is_empty() {
        return;
    }
    let mut table = Table::new(["Suite"], ["Pairs", "Joined", "Share"]);
    for (suite, linkage) in rows {
        table.row([suite.to_owned()].into_iter().chain(linking::cells(linkage)));
    }
    page.section("What colluding cells can link").paragraph(linking::CAVEAT).table(table);
}

fn over_time(page: &mut Page, summary: &Summary, timeline: &Timeline) {
    let (unit, label) = time_unit(summary.duration);
    let series = |count: fn(&Moment) -> u64| {
        timeline.moments().map(move |at| (at.time.as_secs_f64() / unit, count(&at) as f64))
    };
    let plot = |title, counted| Chart::plot(title, Axis::linear(label), Axis::linear(counted));

    page.section("The core's load").paragraph(format!(
        "Messages that the core receives from cells. UniHand's are counted at the AuC; upkeep is \
         each cell's link, certificate and fetches. 5G's are modelled on the same moves: \
         {REGISTRATION_5G} for a registration, and {XN_HANDOVER} for an Xn or {N2_HANDOVER} for an N2 \
         handover, without its own upkeep or the messages within its core."
    ));
    page.chart(
        plot("Messages to the core", "messages so far")
            .steps("UniHand, for UEs", series(|at| at.totals.auc_messages_for_ues))
            .steps("UniHand, upkeep", series(|at| at.totals.auc_messages_for_upkeep))
            .steps("5G Xn (model)", series(|at| load_5g(at, XN_HANDOVER)))
            .steps("5G N2 (model)", series(|at| load_5g(at, N2_HANDOVER))),
    );

    page.section("Revocations and refusals");
    let quiet = timeline.moments().all(|at| at.totals.revoked + at.refused + at.failed == 0);
    if quiet {
        page.paragraph("Nobody was revoked, and no handshake was refused or failed.");
    } else {
        page.chart(
            plot("Revocations and refusals", "so far")
                .steps("subscribers revoked", series(|at| at.totals.revoked))
                .steps("handshakes refused", series(|at| at.refused))
                .steps("handshakes failed", series(|at| at.failed)),
        );
    }
}

fn load_5g(at: &Moment, per_handover: u64) -> u64 {
    at.first_attaches * REGISTRATION_5G + at.changes * per_handover
}

/// The seconds in a unit that suits `duration`, and its name.
fn time_unit(duration: Duration) -> (f64, &'static str) {
    match duration.as_secs() {
        0..180 => (1.0, "seconds"),
        180..10_800 => (60.0, "minutes"),
        10_800..259_200 => (3600.0, "hours"),
        _ => (86_400.0, "days"),
    }
}
