//! The table of primitives.

use anyhow::Result;

use super::options::Plan;
use super::progress::Progress;
use super::schedule::{Readings, Schedule, Slot};
use crate::meter::Role;
use crate::results::{BadBatch, Named, Primitive};
use crate::statistics::Series;
use crate::workloads::Workload;
use crate::workloads::primitives::{Backend, Composition, Family, Op};

/// Whether a run of only `suites` needs `backend`, for their sums or for the models' prices.
pub(super) fn needed(backend: &Backend, suites: &[Composition]) -> bool {
    let used = |parts: &Composition| parts.uses(backend.family) == Some(backend.type_name);
    backend.family == Family::Random || suites.iter().any(used)
}

pub(super) struct Primitives(Vec<(Backend, Vec<(Op, Workload)>)>);

pub(super) struct PrimitiveSlots(Vec<(String, Vec<(Op, Slot)>)>);

impl Primitives {
    pub(super) fn set_up(backends: Vec<Backend>, progress: &Progress) -> Result<Self> {
        let set_up = |backend: Backend| {
            progress.say(format_args!("setting up {}", backend.name));
            backend.operations().map(|operations| (backend, operations))
        };
        backends.into_iter().map(set_up).collect::<Result<_>>().map(Self)
    }

    /// `op` as the suite's own backend does it.
    pub(super) fn of(&self, parts: &Composition, op: Op) -> Option<&Workload> {
        let wanted = parts.uses(op.family())?;
        let (_, operations) = self.0.iter().find(|(backend, _)| backend.type_name == wanted)?;
        operations.iter().find(|(offered, _)| *offered == op).map(|(_, workload)| workload)
    }

    pub(super) fn add(&self, schedule: &mut Schedule, plan: &Plan) -> PrimitiveSlots {
        let slots = self.0.iter().map(|(Backend { name, .. }, operations)| {
            let slots = operations
                .iter()
                .map(|(op, workload)| (*op, schedule.add(name, workload, plan.short_slice())));
            (name.clone(), slots.collect())
        });
        PrimitiveSlots(slots.collect())
    }
}

pub(super) fn cost(readings: &Readings, slot: Slot) -> Series {
    readings.series(slot, |tally| tally.micros_of(Role::Caller))
}

impl PrimitiveSlots {
    pub(super) fn read(&self, readings: &Readings) -> (Vec<Primitive>, Vec<BadBatch>) {
        let (mut primitives, mut bad_batches) = (Vec::new(), Vec::new());
        for (backend, slots) in &self.0 {
            primitives.extend(slots.iter().filter_map(|(op, slot)| {
                let us = cost(readings, *slot).summary()?;
                Some(Primitive { backend: backend.clone(), op: Named(*op), us })
            }));
            let of = |wanted| slots.iter().find(|(op, _)| *op == wanted).map(|(_, slot)| *slot);
            let sifts = [
                (Op::SiftBadCertificates, Op::VerifyCertificate),
                (Op::SiftBadBatch, Op::VerifyWitness),
                (Op::SiftBadProofs, Op::Settle),
            ];
            if let Some((bad, single)) =
                sifts.into_iter().find_map(|(bad, single)| of(bad).zip(of(single)))
                && let Some(ratio_to_single) = cost(readings, bad).over(&cost(readings, single))
            {
                bad_batches.push(BadBatch { backend: backend.clone(), ratio_to_single });
            }
        }
        (primitives, bad_batches)
    }
}
