//! The rows of suites and baselines: where they go in the schedule, and what is read from it.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::options::Plan;
use super::primitives::{Primitives, cost};
use super::schedule::{Readings, Schedule, Slot};
use crate::meter::{Role, Tally};
use crate::results::{Flow, Kind, Row, Time};
use crate::statistics::Series;
use crate::workloads::ON_M1;
use crate::workloads::baselines::{AKA, AKA_N2, Baselines, TLS};
use crate::workloads::counting::{Counts, handover_with_whole_credential};
use crate::workloads::handshakes::Handshakes;
use crate::workloads::primitives::Composition;

const ALL_ROLES: &[Role] = &[Role::Ue, Role::Gnb, Role::Auc];
const BOTH_ENDS: &[Role] = &[Role::Ue, Role::Gnb];

pub(super) struct SuiteSlots {
    name: &'static str,
    /// Its own turn of TLS, so that little time passes between the two sides of a ratio.
    tls: Slot,
    flows: [(Flow, Slot, &'static [Role]); 5],
    /// Each operation of a handover, with who does it how often.
    operations: Vec<(Role, u32, Slot)>,
    batch_size: usize,
}

impl SuiteSlots {
    pub(super) fn add(
        schedule: &mut Schedule,
        parts: &Composition,
        baselines: &Baselines,
        primitives: &Primitives,
        counts: &Counts,
        plan: &Plan,
    ) -> Result<Self> {
        let (name, handshakes) = (parts.suite.name, Handshakes::new(parts.suite, plan.patience)?);
        let (mut operations, mut slots) = (Vec::new(), BTreeMap::new());
        let whole = parts.credential.map(|_| handover_with_whole_credential()).transpose()?;
        for (&(role, op), count) in whole.as_ref().unwrap_or(counts) {
            let workload =
                primitives.of(parts, op).with_context(|| format!("no cost for {op:?}"))?;
            let slot =
                slots.entry(op).or_insert_with(|| schedule.add(name, workload, plan.short_slice()));
            operations.push((role, *count, *slot));
        }
        let mut add = |workload| schedule.add(name, workload, plan.slice);
        let (first_meeting, tls) = (add(&handshakes.first_meeting), add(&baselines.tls));
        let flows = [
            (Flow::Handover, first_meeting, ALL_ROLES),
            (Flow::Batched, add(&handshakes.batched), &[Role::Gnb]),
            (Flow::Broadcast, add(&handshakes.broadcast), &[Role::Gnb]),
            (Flow::Returning, add(&handshakes.returning), BOTH_ENDS),
            (Flow::Attach, add(&handshakes.attach), ALL_ROLES),
        ];
        Ok(Self { name, tls, flows, operations, batch_size: handshakes.batch_size })
    }

    pub(super) fn row(&self, readings: &Readings) -> Row {
        let mut row = row(self.name, Kind::Suite, &self.flows, self.tls, readings);
        row.batch_size = Some(self.batch_size);
        let [(_, first_meeting, _), ..] = self.flows;
        let on_m1 = |tally: &Tally| tally.micros(|step| step == (Role::Ue, ON_M1));
        record(&mut row, Time(Flow::Response, Role::Ue), readings.series(first_meeting, on_m1));
        for &role in BOTH_ENDS {
            let own = self.operations.iter().filter(|(whose, ..)| *whose == role);
            let terms = own.map(|(_, count, slot)| cost(readings, *slot).times(f64::from(*count)));
            if let Some(sum) = terms.reduce(|sum, term| sum.with(&term, |a, b| a + b)) {
                let ratio = spent(readings, first_meeting, role).over(&sum);
                row.ratio_to_primitives
                    .extend(ratio.map(|ratio| (Time(Flow::Handover, role), ratio)));
                record(&mut row, Time(Flow::Primitives, role), sum);
            }
        }
        row
    }
}

pub(super) struct BaselineSlots {
    tls: Slot,
    attach: Slot,
    xn: Slot,
    n2: Slot,
}

impl BaselineSlots {
    pub(super) fn add(schedule: &mut Schedule, baselines: &Baselines, plan: &Plan) -> Self {
        Self {
            tls: schedule.add(TLS, &baselines.tls, plan.slice),
            attach: schedule.add(AKA, &baselines.aka_attach, plan.slice),
            xn: schedule.add(AKA, &baselines.aka_xn, plan.slice),
            n2: schedule.add(AKA_N2, &baselines.aka_n2, plan.slice),
        }
    }

    pub(super) fn rows(&self, readings: &Readings) -> [Row; 3] {
        let aka = |name, handover| {
            let flows =
                [(Flow::Handover, handover, ALL_ROLES), (Flow::Attach, self.attach, ALL_ROLES)];
            row(name, Kind::Baseline, &flows, self.tls, readings)
        };
        let tls = [(Flow::Handover, self.tls, BOTH_ENDS)];
        [
            row(TLS, Kind::Baseline, &tls, self.tls, readings),
            aka(AKA, self.xn),
            aka(AKA_N2, self.n2),
        ]
    }
}

pub(super) fn spent(readings: &Readings, slot: Slot, role: Role) -> Series {
    readings.series(slot, |tally| tally.micros_of(role))
}

fn row(
    name: &str,
    kind: Kind,
    flows: &[(Flow, Slot, &[Role])],
    tls: Slot,
    readings: &Readings,
) -> Row {
    let mut row = Row::new(name, kind);
    for &(flow, slot, roles) in flows {
        let Some(first) = readings.first(slot) else { continue };
        if let Flow::Handover | Flow::Attach = flow {
            row.set_traffic(flow, first.traffic);
        }
        for &role in roles {
            let (time, series) = (Time(flow, role), spent(readings, slot, role));
            let tls = spent(readings, tls, if role == Role::Ue { Role::Ue } else { Role::Gnb });
            row.ratio_to_tls.extend(series.over(&tls).map(|ratio| (time, ratio)));
            record(&mut row, time, series);
            let steps = first.steps().filter(|(whose, _)| *whose == role).filter_map(|step| {
                let series = readings.series(slot, |tally| tally.micros(|charged| charged == step));
                Some((step.1, series.summary()?.median))
            });
            row.steps.insert(time, steps.collect());
        }
    }
    row
}

fn record(row: &mut Row, time: Time, series: Series) {
    if let Some(summary) = series.summary() {
        row.medians.insert(time, summary.median);
        row.spread.insert(time, summary);
        row.series.insert(time, series);
    }
}
