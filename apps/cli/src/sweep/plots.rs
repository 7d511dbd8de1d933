//! The comparison plots.
//!
//! One numeric flag runs along the horizontal axis, the first of the other factors gives the
//! lines, and each combination of the rest gets a panel of its own.

use unihand_report::{Axis, Chart, Estimate};

use super::plan::{Factor, Plan, Point};
use super::results::Results;
use crate::simulate::parameters::Parameter;

pub(super) const MOST_PANELS: usize = 12;
/// Values that span this factor or more get a logarithmic axis.
const WIDE_SPAN: f64 = 50.0;

/// A column of `runs.csv` that is plotted.
pub(super) struct Subject {
    pub(super) section: &'static str,
    pub(super) column: &'static str,
    title: &'static str,
    axis: &'static str,
    pub(super) remark: &'static str,
}

pub(super) static SUBJECTS: [Subject; 9] = [
    Subject {
        section: "Handover latency",
        column: "latency_ms_mean",
        title: "Mean handover latency",
        axis: "Modelled latency (ms)",
        remark: "From the UE's first message until it accepts the last, in the handovers that were \
                 accepted. It is virtual time: delays, rates, the waits after a loss, and the time \
                 for which a cell holds its reply.",
    },
    Subject {
        section: "Handover latency",
        column: "latency_ms_p50",
        title: "Median handover latency",
        axis: "Modelled latency (ms)",
        remark: "The median jumps once half of the handovers lose a datagram.",
    },
    Subject {
        section: "Handover latency",
        column: "latency_ms_p99",
        title: "99th percentile of handover latency",
        axis: "Modelled latency (ms)",
        remark: "In a run with under 100 accepted handovers, the 99th percentile is the slowest of them.",
    },
    Subject {
        section: "Traffic",
        column: "bytes_per_handover",
        title: "Bytes on the air for one handover",
        axis: "Bytes",
        remark: "Every datagram in both directions, lost or not, over all handovers that were begun.",
    },
    Subject {
        section: "Traffic",
        column: "retransmissions_per_handover",
        title: "Retransmissions in one handover",
        axis: "Retransmissions",
        remark: "A retransmission is a message that the UE sent because it had \
                 waited in vain for an answer.",
    },
    Subject {
        section: "Outcomes",
        column: "handovers_ok_percent",
        title: "Handovers accepted",
        axis: "% of cell changes",
        remark: "Handovers that were refused or failed are in no figure of latency.",
    },
    Subject {
        section: "Outcomes",
        column: "handovers_ok",
        title: "Number of handovers accepted",
        axis: "Handovers in a run",
        remark: "The count follows from the movement and from where the cells stand, less those \
                 that were refused or failed.",
    },
    Subject {
        section: "Attaches",
        column: "attach_latency_ms_mean",
        title: "Mean attach latency",
        axis: "Modelled latency (ms)",
        remark: "An attach also crosses the backhaul to the AuC and back.",
    },
    Subject {
        section: "CPU time",
        column: "cpu_us_gnb_p50",
        title: "Median CPU time of a gNB in one handover",
        axis: "Measured CPU time (µs)",
        remark: "Measured on this machine while the other runs went on, so no seed fixes it.",
    },
];

/// One chart, and the name of its file.
pub(super) struct Figure {
    pub(super) column: &'static str,
    pub(super) file: String,
    pub(super) chart: Chart,
}

/// Some of the plan's points, by their numbers, under a name.
type Group = (String, Vec<usize>);

pub(super) fn all(results: &Results<'_>) -> Vec<Figure> {
    let plan = results.plan;
    let (lines, panels) = (line_factor(plan), panels(plan));
    let mut figures = Vec::new();
    for subject in &SUBJECTS {
        // Panels are compared by eye, so they share a scale.
        let drawn = panels.iter().take(MOST_PANELS).flat_map(|(_, points)| points);
        let tops = drawn.filter_map(|point| estimate(results, *point, subject));
        let top = tops.map(|it| it.interval.map_or(it.value, |[_, high]| high)).fold(0.0, f64::max);
        let y = || Axis::linear(subject.axis).reaching(top);
        for (number, (name, points)) in (1..=MOST_PANELS).zip(&panels) {
            let (title, number) = match name.as_str() {
                "" => (subject.title.to_owned(), None),
                name => (format!("{}: {name}", subject.title), Some(number)),
            };
            let series = group(plan, points.iter().copied(), &[lines]);
            let chart = match plan.against {
                Some(against) => plot(title, y(), results, subject, against, &series),
                None => bars(title, y(), results, subject, &series),
            };
            let file = file_name(subject, number);
            figures.push(Figure { column: subject.column, file, chart });
        }
    }
    figures
}

pub(super) fn file_name(subject: &Subject, panel: Option<usize>) -> String {
    format!("{}{}.svg", subject.column, panel.map(|n| format!("-{n}")).unwrap_or_default())
}

/// The points, grouped by the factors that are neither the axis nor the lines.
pub(super) fn panels(plan: &Plan) -> Vec<Group> {
    group(plan, 0..plan.points.len(), &Vec::from_iter(off_axis(plan).skip(1)))
}

fn off_axis(plan: &Plan) -> impl Iterator<Item = Factor> {
    let axis = plan.against.map(|parameter| parameter.flag);
    plan.factors.iter().copied().filter(move |factor| Some(factor.flag()) != axis)
}

fn line_factor(plan: &Plan) -> Factor {
    off_axis(plan).next().unwrap_or(Factor::Suite)
}

/// In order of first appearance.
fn group(plan: &Plan, points: impl Iterator<Item = usize>, by: &[Factor]) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for (number, point) in points.filter_map(|number| Some((number, plan.points.get(number)?))) {
        let name = Vec::from_iter(by.iter().map(|factor| label(*factor, point))).join(", ");
        match groups.iter_mut().rev().find(|(known, _)| *known == name) {
            Some((_, members)) => members.push(number),
            None => groups.push((name, vec![number])),
        }
    }
    groups
}

fn label(factor: Factor, point: &Point) -> String {
    match factor {
        Factor::Suite => factor.value(point),
        Factor::Number(_) => format!("{} {}", factor.flag(), factor.value(point)),
    }
}

fn plot(
    title: String,
    y: Axis,
    results: &Results<'_>,
    subject: &Subject,
    against: &Parameter,
    series: &[Group],
) -> Chart {
    let x = |point: &Point| (against.get)(&point.setting);
    let values = || results.plan.points.iter().filter_map(x);
    let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
    let axis = match least > 0.0 && most / least >= WIDE_SPAN {
        true => Axis::logarithmic(against.label),
        false => Axis::linear(against.label),
    };
    let mut plot = Chart::plot(title, axis, y);
    for (name, points) in series {
        let marks = points.iter().filter_map(|point| {
            x(results.plan.points.get(*point)?).zip(estimate(results, *point, subject))
        });
        let mut marks = Vec::from_iter(marks);
        marks.sort_by(|a, b| a.0.total_cmp(&b.0));
        plot = plot.estimates(name, &marks);
    }
    plot.into()
}

fn bars(
    title: String,
    axis: Axis,
    results: &Results<'_>,
    subject: &Subject,
    series: &[Group],
) -> Chart {
    let empty = Chart::bars(title, axis, [""]);
    let bars = series.iter().fold(empty, |bars, (name, points)| {
        bars.estimates(name, points.iter().map(|point| estimate(results, *point, subject)))
    });
    bars.into()
}

/// With its interval cut off at the values that are possible.
fn estimate(results: &Results<'_>, point: usize, subject: &Subject) -> Option<Estimate> {
    let most = if subject.column.ends_with("percent") { 100.0 } else { f64::MAX };
    let Estimate { value, interval } = results.mean(point, subject.column)?;
    Some(Estimate { value, interval: interval.map(|ends| ends.map(|end| end.clamp(0.0, most))) })
}
