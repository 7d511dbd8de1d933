//! What is kept of each run: the columns of results in `runs.csv`.

use std::time::Duration;

use unihand_sim::{Distribution, Options, Percentiles, Summary};

use crate::simulate::notes::idle_flags;
use crate::simulate::parameters::in_millis;
use crate::words::micros;

/// One for each of [`MEASURES`]. It is `None` if the run had nothing to measure.
pub(super) type Values = Vec<Option<f64>>;

type Measure = (&'static str, fn(&Summary) -> Option<f64>);

/// Only those whose names start with `cpu_` differ between two runs with one seed.
pub(super) const MEASURES: &[Measure] = &[
    ("handovers_ok", |run| Some(run.handovers.ok as f64)),
    ("handovers_refused", |run| Some(run.handovers.refused as f64)),
    ("handovers_failed", |run| Some(run.handovers.failed as f64)),
    ("handovers_ok_percent", |run| each(run.handovers.ok * 100, run.handovers.total())),
    ("latency_ms_mean", |run| run.handover_costs.latency.mean().map(in_millis)),
    ("latency_ms_p50", |run| percentile(&run.handover_costs.latency, 50)),
    ("latency_ms_p90", |run| percentile(&run.handover_costs.latency, 90)),
    ("latency_ms_p99", |run| percentile(&run.handover_costs.latency, 99)),
    ("latency_ms_max", |run| percentile(&run.handover_costs.latency, 100)),
    ("bytes_per_handover", |run| {
        let traffic = run.handover_costs.traffic;
        each(traffic.bytes_up + traffic.bytes_down, run.handover_costs.begun)
    }),
    ("bytes_up_per_handover", |run| {
        each(run.handover_costs.traffic.bytes_up, run.handover_costs.begun)
    }),
    ("bytes_down_per_handover", |run| {
        each(run.handover_costs.traffic.bytes_down, run.handover_costs.begun)
    }),
    ("retransmissions_per_handover", |run| {
        each(run.handover_costs.traffic.retransmissions, run.handover_costs.begun)
    }),
    ("attaches_ok", |run| Some(run.attaches.ok as f64)),
    ("attaches_refused", |run| Some(run.attaches.refused as f64)),
    ("attaches_failed", |run| Some(run.attaches.failed as f64)),
    ("attach_latency_ms_mean", |run| run.attach_costs.latency.mean().map(in_millis)),
    ("attach_latency_ms_p50", |run| percentile(&run.attach_costs.latency, 50)),
    ("attach_latency_ms_p99", |run| percentile(&run.attach_costs.latency, 99)),
    ("bytes_per_attach", |run| {
        let traffic = run.attach_costs.traffic;
        each(traffic.bytes_up + traffic.bytes_down, run.attach_costs.begun)
    }),
    ("air_bytes_up", |run| Some(run.air.up as f64)),
    ("air_bytes_down", |run| Some(run.air.down as f64)),
    ("datagrams", |run| Some(run.air.datagrams as f64)),
    ("datagrams_lost", |run| Some(run.air.lost as f64)),
    ("revocations", |run| Some((run.revocations.ues + run.revocations.bystanders) as f64)),
    ("witness_updates", |run| Some(run.witness_updates as f64)),
    ("auc_messages", |run| {
        Some(
            (run.auc.attaches.messages + run.auc.handovers.messages + run.auc.upkeep.messages)
                as f64,
        )
    }),
    ("seconds", |run| Some(run.duration.as_secs_f64())),
    ("cpu_us_ue_p50", |run| median(run.cpu.handover_ue)),
    ("cpu_us_gnb_p50", |run| median(run.cpu.handover_gnb)),
];

pub(super) struct Measured {
    pub(super) values: Values,
    pub(super) notes: Vec<String>,
}

impl Measured {
    pub(super) fn of(options: &Options, summary: &Summary) -> Self {
        let to_six_places = |value: f64| (value * 1e6).round() / 1e6;
        let values = MEASURES.iter().map(|(_, measure)| measure(summary).map(to_six_places));
        Self { values: values.collect(), notes: idle_flags(options, summary) }
    }
}

fn each(total: u64, count: u64) -> Option<f64> {
    (count > 0).then(|| total as f64 / count as f64)
}

fn percentile(latency: &Distribution, percent: u8) -> Option<f64> {
    latency.percentile(percent).map(in_millis)
}

fn median(cpu: Percentiles) -> Option<f64> {
    (cpu.p50 > Duration::ZERO).then(|| micros(cpu.p50) as f64)
}
