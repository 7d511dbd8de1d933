//! What `report.html` says.

use std::path::Path;

use unihand_report::Page;
use unihand_trace::Report;

use super::plan::{Factor, Plan};
use super::plots::{self, Figure, MOST_PANELS, SUBJECTS};
use super::results::Results;
use crate::simulate::inputs::Inputs;
use crate::simulate::parameters::PARAMETERS;
use crate::simulate::report;
use crate::words::shown;

pub(super) fn render(
    results: &Results<'_>,
    inputs: &Inputs,
    traces: &[(&Path, Report)],
    figures: &[Figure],
) -> Page {
    let (plan, mut page) = (results.plan, Page::new("UniHand sweep"));
    let method = match plan.seeds.len() {
        1 => "One seed gives no confidence interval.",
        _ => {
            "Each mark is the mean over the seeds, with its 95% confidence interval by Student's t."
        }
    };
    page.paragraph(format!("{} {method} runs.csv has a row for each run.", plan.outline()));
    for remark in remarks(plan, inputs).into_iter().chain(results.notes()) {
        page.paragraph(remark);
    }
    report::describe_traces(&mut page, traces);

    let mut section = "";
    for subject in &SUBJECTS {
        if std::mem::replace(&mut section, subject.section) != subject.section {
            page.section(section);
        }
        page.paragraph(subject.remark);
        for Figure { file, chart, .. } in figures.iter().filter(|it| it.column == subject.column) {
            page.chart(chart.clone()).caption(format!("Saved as plots/{file}"));
        }
    }
    page.section("The handovers of each combination").table(results.table());
    page
}

fn remarks(plan: &Plan, inputs: &Inputs) -> Vec<String> {
    let is_fixed = |factor: &Factor| plan.factors.iter().all(|it| it.flag() != factor.flag());
    let numbers = PARAMETERS.iter().filter(|it| it.applies(!inputs.traces.is_empty()));
    let fixed = [Factor::Suite].into_iter().chain(numbers.map(Factor::Number)).filter(is_fixed);
    let fixed = fixed.filter_map(|factor| {
        let value = plan.points.first().map(|point| factor.value(point))?;
        (!value.is_empty()).then(|| format!("{} {value}", factor.flag()))
    });
    let is_offline = plan.points.iter().any(|point| point.setting.options.auc_offline);
    let fixed = (fixed.chain(is_offline.then(|| "auc-offline".into())))
        .chain(inputs.config.as_deref().map(|file| format!("config {}", shown(file))));
    let mut remarks = vec![format!("Every run has {}.", Vec::from_iter(fixed).join(", "))];

    let mut suites = Vec::from_iter(plan.points.iter().map(|point| point.suite.name));
    suites.dedup();
    remarks.extend(suites.into_iter().filter_map(|name| {
        Some(format!("{name} is composed: {}.", unihand_composed::words(name)?))
    }));
    let panels = plots::panels(plan).len();
    if panels > MOST_PANELS {
        remarks.push(format!(
            "Each figure would need {panels} plots, and only the first {MOST_PANELS} are drawn. \
             The table at the end is whole."
        ));
    }
    remarks
}
