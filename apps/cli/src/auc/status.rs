//! `auc status`.

use std::time::Duration;

use serde_json::{Value, json};
use unihand::GnbId;
use unihand::auc::EpochStatus;
use unihand_auc::{Auc, Condition, Gnb, GnbReport, Overview};

use super::dates::minute;
use super::epochs;
use crate::failure::Failure;
use crate::output::{GOOD, NOTABLE, Output, PLAIN};
use crate::table::{Align, Field, Table};
use crate::words::{counted, number, printable, span};

pub(super) fn run(mut auc: Auc, output: Output) -> Result<(), Failure> {
    let Overview { time: now, epochs, signed, covered_until, gnbs, warnings, .. } =
        auc.overview()?;
    let gnbs: Vec<_> =
        gnbs.iter().map(|(gnb, status)| Cell::of(gnb, *status, &epochs, now)).collect();
    let warnings: Vec<_> = warnings.iter().map(ToString::to_string).collect();
    let (network, suite, database) = (auc.network(), auc.suite().name, auc.database());

    let text = || {
        let mut parts = vec![format!("Network {network} ({suite}), in {}", printable(&database))];
        parts.push(epoch_table(&epochs, now));
        parts.extend((!signed.is_empty()).then(|| {
            let count = counted(signed.len() as u64, "more epoch");
            let reach = match covered_until {
                until if until <= now => "None issues now".into(),
                until => format!("Epochs issue without a gap up to {} UTC", minute(until)),
            };
            format!("The root has signed {count}. {reach}.")
        }));
        parts.push(if gnbs.is_empty() { "No gNB is registered.".into() } else { gnb_table(&gnbs) });
        parts.extend(warnings.iter().map(|text| format!("{NOTABLE}Warning:{NOTABLE:#} {text}")));
        parts.join("\n\n")
    };
    output.print(text, || {
        json!({
            "network": network,
            "suite": suite,
            "database": database,
            "epochs": epochs.iter().map(|epoch| epoch_json(epoch, now)).collect::<Vec<_>>(),
            "signed": signed.iter().copied().map(epochs::to_json).collect::<Vec<_>>(),
            "covered_until": covered_until,
            "gnbs": gnbs.iter().map(Cell::to_json).collect::<Vec<_>>(),
            "warnings": warnings,
        })
    })
}

fn phase(epoch: &EpochStatus, now: u64) -> &'static str {
    match epoch.terms {
        terms if now < terms.starts => "waiting",
        terms if now < terms.issues_until => "issuing",
        terms if now < terms.verifies_until => "verifying",
        _ => "ended",
    }
}

fn epoch_table(epochs: &[EpochStatus], now: u64) -> String {
    let headings = ["Epoch", "Status", "Issues from (UTC)", "Until", "Log version", "Revoked UIDs"];
    let mut table = Table::new(headings, Align::Left);
    for epoch in epochs {
        table.row([
            epoch.terms.number.to_string(),
            phase(epoch, now).into(),
            minute(epoch.terms.starts),
            minute(epoch.terms.issues_until),
            epoch.version.to_string(),
            number(epoch.revoked as u64),
        ]);
    }
    table.render()
}

fn epoch_json(epoch: &EpochStatus, now: u64) -> Value {
    let mut fields = epochs::to_json(epoch.terms);
    if let Some(fields) = fields.as_object_mut() {
        fields.insert("status".into(), phase(epoch, now).into());
        fields.insert("version".into(), epoch.version.into());
        fields.insert("revoked".into(), epoch.revoked.into());
    }
    fields
}

/// A gNB's row.
struct Cell {
    id: u64,
    status: Condition,
    /// The gNB's place in the log of the newest epoch that has started, or else in its newest.
    log: Option<(u32, u32)>,
    /// The age of the heartbeat that the gNB relies on.
    age: Option<u64>,
    heard: Option<u64>,
    clock_offset: Option<i64>,
}

impl Cell {
    fn of(gnb: &Gnb, status: Condition, epochs: &[EpochStatus], now: u64) -> Self {
        let report = gnb.report.as_ref();
        let logs = report.map_or(&[][..], |report| &report.logs);
        let held = |epoch: &EpochStatus| logs.iter().find(|log| log.epoch == epoch.terms.number);
        let started = epochs.iter().filter(|epoch| epoch.terms.starts <= now);
        let started = started.max_by_key(|epoch| epoch.terms.starts);
        let log = started.and_then(held).or(logs.last()).map(|log| (log.epoch, log.version));
        let ago = |time| now.saturating_sub(time);
        let age = report.and_then(|report| report.heartbeat).map(ago);
        let heard = report.map(|report| ago(report.time));
        let clock_offset = report.and_then(GnbReport::clock_offset);
        Self { id: gnb.id.0, status, log, age, heard, clock_offset }
    }

    fn to_json(&self) -> Value {
        json!({
            "id": self.id,
            "status": self.status.name(),
            "epoch": self.log.map(|(epoch, _)| epoch),
            "version": self.log.map(|(_, version)| version),
            "age_seconds": self.age,
            "heard_seconds": self.heard,
            "clock_offset_seconds": self.clock_offset,
        })
    }
}

/// What `auc retire` takes.
fn label(id: GnbId) -> String {
    if id.gateway_number().is_some() { id.name() } else { id.to_string() }
}

fn gnb_table(gnbs: &[Cell]) -> String {
    let headings = ["gNB", "Status", "Epoch", "Log version", "Log age", "Last heard"];
    let mut table = Table::new(headings, Align::Left);
    let or_dash = |text: Option<String>| Field::from(text.unwrap_or_else(|| "-".into()));
    let seconds = |age| if age == 0 { "0 s".into() } else { span(Duration::from_secs(age)) };
    for gnb in gnbs {
        let style = match gnb.status {
            Condition::Current => GOOD,
            Condition::Retired => PLAIN,
            _ => NOTABLE,
        };
        table.row([
            label(GnbId(gnb.id)).into(),
            Field(gnb.status.name().into(), style),
            or_dash(gnb.log.map(|(epoch, _)| epoch.to_string())),
            or_dash(gnb.log.map(|(_, version)| version.to_string())),
            or_dash(gnb.age.map(seconds)),
            or_dash(gnb.heard.map(|heard| seconds(heard) + " ago")),
        ]);
    }
    table.render()
}
