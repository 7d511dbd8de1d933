//! The results for people.

use std::path::Path;

use anstyle::Style;
use unihand_sim::{Percentiles, Summary, Tally};
use unihand_trace::Report;

use super::files::name;
use super::parameters::in_millis;
use super::results::Results;
use super::{latency, linking, notes};
use crate::output::{BAD, GOOD, HEADING, NOTABLE, PLAIN};
use crate::suites;
use crate::table::{Align, Field, Table};
use crate::words::{counted, micros, number, span};

const LABEL_WIDTH: usize = 10;
const LINE_WIDTH: usize = 88;

pub(super) fn render(results: &Results<'_>) -> String {
    let summary = &results.summary;
    let sections = [
        setting(results),
        outcomes(summary),
        causes(summary),
        latencies(summary),
        costs(summary),
        auc_load(summary),
        linkage(results),
        background(results),
    ];
    sections.into_iter().filter(|section| !section.is_empty()).collect::<Vec<_>>().join("\n\n")
}

fn setting(Results { suite, options, traces, scenario, summary, .. }: &Results<'_>) -> String {
    let outline = suites::outline(*suite).map(|parts| format!(" ({parts})")).unwrap_or_default();
    let mut blocks = vec![block("Suite", [format!("{}{outline}", suite.name)])];
    blocks.extend(traces.iter().map(trace));
    let scenario = format!(
        "{} and {}{} over {}, seed {}",
        counted(scenario.ues() as u64, "UE"),
        counted(scenario.cells() as u64, "cell"),
        if traces.is_empty() { " in a grid" } else { "" },
        span(summary.duration),
        options.seed
    );
    blocks.push(block("Scenario", [scenario]));
    blocks.push(block("Links", [notes::links(options)]));
    blocks.push(block("Trouble", notes::trouble(options)));
    join(blocks)
}

/// How a trace was read.
pub(crate) fn trace((path, report): &(&Path, Report)) -> String {
    let ue = report.ue_column.as_ref().map(|column| format!("; UE from {column}"));
    let mut lines = vec![
        format!("{} ({} format)", name(path), report.format),
        format!(
            "{}, {} skipped, {}, {}",
            counted(report.rows, "row"),
            number(report.skipped),
            counted(report.cells, "cell"),
            counted(report.changes, "change")
        ),
        format!(
            "cell from {}; time from {} ({}){}",
            report.cell_columns.join(" + "),
            if report.time_columns.is_empty() {
                "the rows' order".into()
            } else {
                report.time_columns.join(" + ")
            },
            report.time_spelling,
            ue.unwrap_or_default()
        ),
    ];
    lines.extend(notes::of_trace(report));
    block("Trace", lines)
}

fn outcomes(summary: &Summary) -> String {
    let mut table = Table::new(["Outcomes", "ok", "refused", "failed"], Align::Right);
    let mut row = |label: &str, tally: &Tally| {
        let count =
            |count, style: Style| Field(number(count), if count > 0 { style } else { PLAIN });
        let (ok, refused) = (count(tally.ok, GOOD), count(tally.refused, NOTABLE));
        table.row([label.into(), ok, refused, count(tally.failed, BAD)]);
    };
    row("Attaches", &summary.attaches);
    if summary.renewals != Tally::default() {
        row("  renewals", &summary.renewals);
    }
    row("Handovers", &summary.handovers);
    table.render()
}

fn causes(Summary { attaches, handovers, .. }: &Summary) -> String {
    let kinds = [
        ("Refused", &attaches.refusals, &handovers.refusals),
        ("Failed", &attaches.failures, &handovers.failures),
    ];
    join(kinds.map(|(label, attaches, handovers)| {
        let attaches = attaches.iter().map(|(cause, count)| {
            format!("{} attach{}: {cause}", number(*count), if *count == 1 { "" } else { "es" })
        });
        let handovers = handovers
            .iter()
            .map(|(cause, count)| format!("{}: {cause}", counted(*count, "handover")));
        block(label, attaches.chain(handovers))
    }))
}

fn latencies(summary: &Summary) -> String {
    let [mean, p50, p90, p99, max] = latency::NAMES;
    let headings = ["Latency, ms", mean, p50, p90, p99, max, "retransmissions", "CPU ms"];
    let mut table = Table::new(headings, Align::Right);
    for (label, costs, cpu) in [
        ("Attach", &summary.attach_costs, summary.cpu.attach),
        ("Handover", &summary.handover_costs, summary.cpu.handover),
    ] {
        let [mean, p50, p90, p99, max] = latency::cells(&costs.latency);
        let cpu = if cpu.p50.is_zero() { "-".into() } else { format!("{:.2}", in_millis(cpu.p50)) };
        let retransmissions = number(costs.traffic.retransmissions);
        table.row([label.into(), mean, p50, p90, p99, max, retransmissions, cpu]);
    }
    format!(
        "{}\nLatency is modelled, for those accepted. CPU time is the measured median of all parties.",
        table.render()
    )
}

fn costs(Summary { bytes, air, cpu, .. }: &Summary) -> String {
    let size = |bytes: usize| if bytes == 0 { "-".into() } else { number(bytes as u64) };
    let time = |cpu: Percentiles| match (micros(cpu.p50), micros(cpu.p99)) {
        (0, 0) => "-".into(),
        (p50, p99) => format!("{} ({})", number(p50), number(p99)),
    };
    let mut table = Table::new(
        ["One handshake", "bytes up", "bytes down", "UE µs", "gNB µs", "AuC µs"],
        Align::Right,
    );
    table.row([
        "Attach".into(),
        size(bytes.attach_up),
        size(bytes.attach_down),
        time(cpu.attach_ue),
        time(cpu.attach_gnb),
        time(cpu.attach_auc),
    ]);
    table.row([
        "Handover".into(),
        size(bytes.handover_up),
        size(bytes.handover_down),
        time(cpu.handover_ue),
        time(cpu.handover_gnb),
        String::new(),
    ]);
    let [up, down, datagrams, lost] = [air.up, air.down, air.datagrams, air.lost].map(number);
    format!(
        "{}\nBytes are the most in any one. CPU time is the median, with the 99th percentile in \
         brackets.\nIn all, {up} bytes went up and {down} down, probes and repeats included.\n\
         They were in {datagrams} datagrams, with {lost} lost.",
        table.render()
    )
}

fn auc_load(Summary { auc, .. }: &Summary) -> String {
    let mut table = Table::new(["AuC load", "messages", "CPU ms"], Align::Right);
    for (label, work) in
        [("Attaches", auc.attaches), ("Handovers", auc.handovers), ("Upkeep", auc.upkeep)]
    {
        let tenths = (micros(work.cpu) + 50) / 100;
        let cpu = format!("{}.{}", number(tenths / 10), tenths % 10);
        table.row([label.into(), number(work.messages), cpu]);
    }
    table.render()
}

fn linkage(results: &Results<'_>) -> String {
    let rows = linking::by_suite(results);
    if rows.is_empty() {
        return String::new();
    }
    let mut table = Table::new(["Linking", "pairs", "joined", "share"], Align::Right);
    for (suite, linkage) in rows {
        let [pairs, joined, share] = linking::cells(linkage);
        table.row([suite.into(), pairs, joined, share]);
    }
    join([table.render()].into_iter().chain(wrap(linking::CAVEAT, " ")))
}

fn background(results: &Results<'_>) -> String {
    let Summary { upkeep, revocations, witness_updates, log_pages, .. } = results.summary;
    let upkeep = list(&[
        (upkeep.heartbeats, "heartbeat"),
        (upkeep.link_renewals, "link renewal"),
        (upkeep.certificate_renewals, "cell certificate renewal"),
        (upkeep.epoch_rotations, "epoch rotation"),
        (upkeep.cell_restarts, "cell restart"),
        (upkeep.link_breaks, "broken link"),
    ]);
    let revoked = list(&[(revocations.ues, "UE"), (revocations.bystanders, "other subscriber")]);
    let updates = counted(witness_updates, "witness update");
    let pages = list(&[(log_pages, "log page")]).map(|pages| format!(", {pages} fetched"));
    let revoked = revoked.map(|who| format!("{who}; {updates}{}", pages.unwrap_or_default()));
    let notes = notes::of(results);
    join([
        block("Upkeep", upkeep.iter().flat_map(|text| wrap(text, ", "))),
        block("Revoked", revoked),
        block("Notes", notes.iter().flat_map(|note| wrap(note, " "))),
    ])
}

/// Names the counts that are not zero, if any is not.
fn list(counts: &[(u64, &str)]) -> Option<String> {
    let counts = counts.iter().filter(|(count, _)| *count > 0);
    counts.map(|(count, noun)| counted(*count, noun)).reduce(|list, next| list + ", " + &next)
}

/// Lines beside a label, or nothing if there are none.
fn block(label: &str, lines: impl IntoIterator<Item = String>) -> String {
    join(lines.into_iter().enumerate().map(|(index, line)| match index {
        0 => format!("{HEADING}{label:LABEL_WIDTH$}{HEADING:#}{line}"),
        _ => format!("{:LABEL_WIDTH$}{line}", ""),
    }))
}

fn join(parts: impl IntoIterator<Item = String>) -> String {
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
}

/// Breaks lines only after `separator`.
fn wrap(text: &str, separator: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in text.split_inclusive(separator) {
        match lines.last_mut() {
            Some(line) if LABEL_WIDTH + line.len() + piece.len() <= LINE_WIDTH => *line += piece,
            _ => lines.push(piece.into()),
        }
    }
    lines.iter().map(|line| line.trim_end().to_owned()).collect()
}
