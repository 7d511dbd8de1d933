//! The shape of a real, tiny run. Nothing here depends on how long anything took.

use std::sync::LazyLock;
use std::time::Duration;

use serde_json::Value;

use super::*;

const SUITE: &str = "ed25519-list";

static MATRIX: LazyLock<Matrix> = LazyLock::new(|| {
    let mut suites = compositions();
    suites.retain(|parts| parts.suite.name == SUITE);
    let (slice, patience) = (Duration::ZERO, Duration::MAX);
    let plan =
        Plan { quick: true, rounds: 2, slice, patience, max_revoked: 100, all_backends: false };
    let mut matrix = measure(&suites, &plan, &Progress::new()).unwrap();
    let saved = Saved::parse(&serde_json::to_vec(&matrix).unwrap()).unwrap();
    matrix.comparison = Some(saved.compare(&matrix.rows));
    matrix
});

#[test]
fn rows_have_the_promised_names_kinds_and_fields() {
    let handover =
        ["handover_gnb_us", "handover_ue_us", "handover_up_bytes", "handover_down_bytes"];
    let attach = ["attach_ue_us", "attach_gnb_us", "attach_auc_us"];
    let modelled = ["attach_ue_us", "attach_auc_us"];
    let suite = [&attach[..], &["handover_gnb_batched_us", "handover_gnb_broadcast_us"]].concat();
    let expected = [
        (SUITE, "suite", &suite[..]),
        ("tls13-mutual", "baseline", &[]),
        ("5g-aka", "baseline", &attach),
        ("5g-aka-n2", "baseline", &attach),
        ("cppha", "model", &modelled),
        ("rehand", "model", &modelled),
        ("rush", "model", &modelled),
    ];
    let json = serde_json::to_value(&*MATRIX).unwrap();
    assert_eq!(json["rows"].as_array().unwrap().len(), expected.len());
    for (row, (name, kind, more)) in json["rows"].as_array().unwrap().iter().zip(expected) {
        assert_eq!([&row["name"], &row["kind"]], [name, kind]);
        for field in handover.iter().chain(&suite) {
            let applies = handover.contains(field) || more.contains(field);
            assert_eq!(
                row.get(field).map(Value::is_number),
                applies.then_some(true),
                "{name} {field}"
            );
        }
    }
    assert_eq!(json["rows"][0]["handover_auc_us"], 0.0);
    assert_eq!(json["rows"][0]["batch_size"], 64);
}

#[test]
fn the_documentation_names_every_field() {
    fn keys<'a>(value: &'a Value, found: &mut Vec<&'a str>) {
        value.as_array().into_iter().flatten().for_each(|item| keys(item, found));
        for (key, value) in value.as_object().into_iter().flatten() {
            found.push(key);
            if key != "steps" {
                keys(value, found);
            }
        }
    }

    let (json, mut found) = (serde_json::to_value(&*MATRIX).unwrap(), Vec::new());
    keys(&json, &mut found);
    let document = include_str!("../../../docs/reference/benchmarks.md");
    found.retain(|key| !document.contains(&format!("`{key}`")));
    assert_eq!(found, [""; 0]);
}

#[test]
fn revocation_is_measured_at_each_length() {
    let updates: Vec<_> = MATRIX.witness_updates.iter().map(|u| (u.behind, u.handovers)).collect();
    assert_eq!(updates, [(1, 0), (100, 0), (1_000, 0)]);
    assert_eq!(MATRIX.admission.iter().map(|log| log.revoked).collect::<Vec<_>>(), [10, 100]);
}

#[test]
fn a_run_is_unchanged_from_itself() {
    let comparison = MATRIX.comparison.as_ref().unwrap();
    assert!(!comparison.changes.is_empty() && comparison.new_rows.is_empty());
    assert!(comparison.changes.iter().all(|change| (change.now / change.saved - 1.0).abs() < 1e-9));
}

#[test]
fn the_report_has_its_parts_and_labels_its_models() {
    let page = report::page(&MATRIX);
    let markdown = page.to_markdown();
    let sections: Vec<_> = markdown.lines().filter_map(|line| line.strip_prefix("## ")).collect();
    let expected = [
        "Handover",
        "Targets",
        "Against the saved run",
        "Attach",
        "Revocation",
        "Where the time goes",
        "5G's own procedures",
        "The paper's evaluation, redone",
        "Primitives",
    ];
    assert_eq!(sections, expected);

    let html = page.to_html().unwrap();
    assert_eq!(html.matches("<svg").count(), 6);
    for text in [html, markdown, report::summary(&MATRIX)] {
        for model in ["cppha", "rehand", "rush"] {
            let labelled = text.matches(&format!("{model} (model)")).count();
            assert!(labelled > 0 && labelled == text.matches(model).count(), "{model}");
        }
    }
}
