//! What `report.html` says.

use unihand_report::Page;

use super::movement::Movement;
use super::plan::Plan;
use super::plots::{self, Figure, MOST_PANELS, SUBJECTS};
use super::results::Results;
use crate::simulate::report;

pub(super) fn render(results: &Results<'_>, movement: &Movement<'_>, figures: &[Figure]) -> Page {
    let (plan, mut page) = (results.plan, Page::new("UniHand sweep"));
    let method = match plan.seeds.len() {
        1 => "One seed gives no confidence interval.",
        _ => {
            "Each mark is the mean over the seeds, with its 95% confidence interval by Student's t."
        }
    };
    page.paragraph(format!("{} {method} runs.csv has a row for each run.", plan.outline()));
    for remark in remarks(plan, movement).into_iter().chain(results.notes()) {
        page.paragraph(remark);
    }
    if let Some(caveat) = movement.caveat() {
        page.paragraph(caveat);
    }
    report::describe_traces(&mut page, movement.reports());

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

fn remarks(plan: &Plan, movement: &Movement<'_>) -> Vec<String> {
    let settings = plan.points.iter().take(1).flat_map(|point| {
        [("suite", point.suite.name.to_owned())].into_iter().chain(movement.settings(point))
    });
    let fixed = settings.filter_map(|(flag, value)| match value.as_str() {
        _ if plan.factors.iter().any(|factor| factor.flag() == flag) => None,
        "" | "false" => None,
        "true" => Some(flag.to_owned()),
        value => Some(format!("{flag} {value}")),
    });
    let mut remarks = vec![format!("Every run has {}.", Vec::from_iter(fixed).join(", "))];

    let mut suites = Vec::from_iter(plan.points.iter().map(|point| point.suite.name));
    suites.dedup();
    remarks.extend(suites.into_iter().filter_map(|name| {
        Some(format!("{name} is composed: {}.", unihand_composed::words(name)?))
    }));
    let panels = plots::panels(plan).len();
    if panels > 1 {
        remarks.push("The plots of one figure share a scale.".into());
    }
    if panels > MOST_PANELS {
        remarks.push(format!(
            "Each figure would need {panels} plots, and only the first {MOST_PANELS} are drawn. \
             The table at the end is whole."
        ));
    }
    remarks
}
