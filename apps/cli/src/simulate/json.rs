//! The results for scripts. Fields may be added, but never renamed or removed.

use std::path::Path;

use serde_json::{Map, Value, json};
use unihand_sim::{Costs, Link, Linkage, Percentiles, Summary, Tally};
use unihand_trace::{Report, Skip};

use super::parameters::in_millis;
use super::results::Results;
use super::{latency, notes};
use crate::words::micros;

pub(super) fn render(results: &Results<'_>) -> Value {
    let Results { suite, options, traces, scenario, summary, baseline } = results;
    let Summary { bytes, cpu, auc, upkeep, revocations, .. } = summary;
    let by_kind = |figure: fn(&Costs) -> Value| json!({ "handover": figure(&summary.handover_costs), "attach": figure(&summary.attach_costs) });
    json!({
        "suite": suite.name,
        "seed": options.seed,
        "trouble": {
            "auc_offline": options.auc_offline,
            "revoke_after": options.revoke_after,
            "churn": options.churn,
            "loss": options.loss,
            "burst_ms": in_millis(options.burst),
            "backhaul_loss": options.backhaul_loss.unwrap_or(options.loss),
            "revocations_per_day": options.revocations_per_day,
        },
        "links": {
            "uplink": link(options.uplink),
            "downlink": link(options.downlink),
            "backhaul": link(options.backhaul),
        },
        "traces": traces.iter().map(trace).collect::<Vec<_>>(),
        "scenario": {
            "ues": scenario.ues(),
            "cells": scenario.cells(),
            "changes": scenario.changes(),
            "seconds": summary.duration.as_secs_f64(),
        },
        "attaches": tally(&summary.attaches),
        "renewals": tally(&summary.renewals),
        "handovers": tally(&summary.handovers),
        "witness_updates": summary.witness_updates,
        "log_pages": summary.log_pages,
        "linkage": linkage(suite.name, summary.linkage),
        "default_linkage": baseline.map(|(suite, joined)| linkage(suite, joined)),
        "auc_messages_for_handovers": auc.handovers.messages,
        "bytes": {
            "handover_up": bytes.handover_up,
            "handover_down": bytes.handover_down,
            "attach_up": bytes.attach_up,
            "attach_down": bytes.attach_down,
        },
        "air_bytes": { "up": summary.air.up, "down": summary.air.down },
        "datagrams": { "sent": summary.air.datagrams, "lost": summary.air.lost },
        "latency_ms": by_kind(|costs| {
            let names = latency::NAMES.map(String::from).into_iter();
            Map::from_iter(names.zip(latency::figures(&costs.latency).map(Value::from))).into()
        }),
        "traffic": by_kind(|Costs { traffic, .. }| {
            json!({ "bytes_up": traffic.bytes_up, "bytes_down": traffic.bytes_down })
        }),
        "retransmissions": by_kind(|costs| costs.traffic.retransmissions.into()),
        "cpu_us": {
            "handover": percentiles(cpu.handover),
            "attach": percentiles(cpu.attach),
            "handover_ue": percentiles(cpu.handover_ue),
            "handover_gnb": percentiles(cpu.handover_gnb),
            "attach_ue": percentiles(cpu.attach_ue),
            "attach_gnb": percentiles(cpu.attach_gnb),
            "attach_auc": percentiles(cpu.attach_auc),
        },
        "auc_messages": {
            "attaches": auc.attaches.messages,
            "handovers": auc.handovers.messages,
            "upkeep": auc.upkeep.messages,
        },
        "auc_cpu_us": {
            "attaches": micros(auc.attaches.cpu),
            "handovers": micros(auc.handovers.cpu),
            "upkeep": micros(auc.upkeep.cpu),
        },
        "causes": { "attaches": causes(&summary.attaches), "handovers": causes(&summary.handovers) },
        "upkeep": {
            "heartbeats": upkeep.heartbeats,
            "link_renewals": upkeep.link_renewals,
            "link_breaks": upkeep.link_breaks,
            "certificate_renewals": upkeep.certificate_renewals,
            "epoch_rotations": upkeep.epoch_rotations,
            "cell_shutdowns": upkeep.cell_shutdowns,
            "cell_restarts": upkeep.cell_restarts,
        },
        "revocations": {
            "ues": revocations.ues,
            "bystanders": revocations.bystanders,
            "unheard_moves": revocations.unheard_moves,
        },
        "outage": summary.outage.map(|outage| json!({
            "began_seconds": outage.began.as_secs_f64(),
            "handovers": outage.handovers,
            "outlasted_budget": summary.duration >= outage.budget_ends,
        })),
        "notes": notes::of(results),
    })
}

pub(crate) fn trace((path, report): &(&Path, Report)) -> Value {
    let skip = |skip: &Skip| json!({ "reason": skip.reason.name(), "count": skip.count, "lines": skip.lines });
    json!({
        "path": path.to_string_lossy(),
        "rows": report.rows,
        "skipped": report.skipped,
        "cells": report.cells,
        "changes": report.changes,
        "format": report.format.to_string(),
        "encoding": report.encoding,
        "separator": report.separator,
        "time_columns": report.time_columns,
        "time_spelling": report.time_spelling,
        "cell_columns": report.cell_columns,
        "ue_column": report.ue_column,
        "skips": report.skips.iter().map(skip).collect::<Vec<_>>(),
        "notes": report.notes,
    })
}

fn link(link: Link) -> Value {
    json!({ "delay_ms": in_millis(link.delay), "mbit_per_s": link.mbit_per_s })
}

fn tally(tally: &Tally) -> Value {
    json!({ "ok": tally.ok, "refused": tally.refused, "failed": tally.failed })
}

fn linkage(suite: &str, linkage: Linkage) -> Value {
    let Linkage { pairs, joined, .. } = linkage;
    json!({ "suite": suite, "pairs": pairs, "joined": joined, "share": linkage.share() })
}

fn causes(tally: &Tally) -> Value {
    json!({ "refused": tally.refusals, "failed": tally.failures })
}

fn percentiles(Percentiles { p50, p99, .. }: Percentiles) -> Value {
    json!({ "p50": micros(p50), "p99": micros(p99) })
}
