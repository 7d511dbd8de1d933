//! What revocation costs a gNB, measured in the first suite that has each accumulator.

use std::collections::BTreeSet;

use anyhow::{Context, Result};

use super::options::Plan;
use super::progress::Progress;
use super::rows::spent;
use super::schedule::Schedule;
use crate::meter::{Role, Tally};
use crate::results::{Admission, CatchUp, WitnessUpdate};
use crate::statistics::Series;
use crate::workloads::baselines::Baselines;
use crate::workloads::handshakes::BATCH;
use crate::workloads::primitives::{Composition, Family};
use crate::workloads::revocation::Revoking;

/// The log that longer ones are compared with.
const SHORTEST_LOG: usize = 10;
const BEHIND: [usize; 3] = [1_000, 100, 1];
/// A cap is a few milliseconds' worth of entries, so one below this marks a slow accumulator.
const SLOW_CAP: usize = 100;
const LONGEST_SLOW_LOG: usize = 1_000;
/// Revocations between two reports of progress.
const STRIDE: usize = 50_000;

pub(super) fn measure(
    suites: &[Composition],
    baselines: &Baselines,
    plan: &Plan,
    progress: &Progress,
) -> Result<(Vec<WitnessUpdate>, Vec<Admission>)> {
    let (mut updates, mut admissions, mut seen) = (Vec::new(), Vec::new(), BTreeSet::new());
    for parts in suites.iter().filter(|parts| seen.insert(parts.uses(Family::Accumulator))) {
        let failed = || format!("cannot measure revocation in {}", parts.suite.name);
        updates.extend(witness_updates(parts, baselines, plan, progress).with_context(failed)?);
        admissions.extend(admission(parts, plan, progress).with_context(failed)?);
    }
    Ok((updates, admissions))
}

fn witness_updates(
    parts: &Composition,
    baselines: &Baselines,
    plan: &Plan,
    progress: &Progress,
) -> Result<Vec<WitnessUpdate>> {
    let (suite, cap) = (parts.suite.name, parts.cap);
    progress.say(format_args!("witness updates in {suite}"));
    // One log serves all three, with each group of UEs attaching further along it.
    let (mut network, [length, ..]) = (Revoking::new(parts.suite)?, BEHIND);
    let mut groups = Vec::new();
    for behind in BEHIND {
        network.revoke_up_to(length - behind)?;
        // A UE can catch up only once, and takes long over it where the cap is small.
        let ues = (plan.rounds * 16 / (behind.div_ceil(cap) * length.div_ceil(cap)))
            .clamp(1, plan.rounds);
        groups.push((behind, network.attach(ues)?));
    }
    network.revoke_up_to(length)?;
    let current = network.attach(2)?;

    let measure = |(behind, ues): (usize, Vec<_>)| {
        let (mut ours, mut tls, mut handovers) = (Vec::new(), Vec::new(), 0);
        for ue in ues {
            tls.push(baselines.tls.run(16)?.micros_of(Role::Gnb));
            // TLS has emptied the processor's caches, which a single handover would pay for.
            current.iter().try_for_each(|ue| network.catch_up(*ue).map(drop))?;
            let (tally, updates) = network.catch_up(ue)?;
            ours.push(tally.micros_of(Role::Gnb));
            handovers = updates.max(handovers);
        }
        let ours = Series::from_iter(ours);
        let gnb_us = ours.summary().context("no UE caught up")?;
        let ratio_to_tls = ours.over(&Series::from_iter(tls));
        Ok(WitnessUpdate { suite, cap, behind, handovers, gnb_us, ratio_to_tls })
    };
    groups.into_iter().rev().map(measure).collect()
}

/// What catching up costs in each suite whose UEs update their own witnesses.
pub(super) fn syncs(
    suites: &[Composition],
    plan: &Plan,
    progress: &Progress,
) -> Result<Vec<CatchUp>> {
    let mut found = Vec::new();
    for parts in suites.iter().filter(|parts| parts.suite.hides_holder) {
        let suite = parts.suite.name;
        progress.say(format_args!("syncs in {suite}"));
        let (mut network, mut revoked) = (Revoking::new(parts.suite)?, 0);
        for behind in BEHIND.into_iter().rev() {
            let ues = network.attach(plan.rounds.div_ceil(4))?;
            // A grant may start from an older head.
            ues.iter().try_for_each(|ue| network.sync(*ue).map(drop))?;
            revoked += behind;
            network.revoke_up_to(revoked)?;
            let tallies = ues.into_iter().map(|ue| network.sync(ue)).collect::<Result<Vec<_>>>()?;
            let spent = |role| {
                let series = Series::from_iter(tallies.iter().map(|tally| tally.micros_of(role)));
                series.summary().context("no UE caught up")
            };
            let sent = |Tally { traffic, .. }: &Tally| traffic.up.bytes + traffic.down.bytes;
            let bytes = tallies.iter().map(sent).max().unwrap_or(0);
            found.push(CatchUp {
                suite,
                behind,
                ue_us: spent(Role::Ue)?,
                gnb_us: spent(Role::Gnb)?,
                bytes,
            });
        }
    }
    Ok(found)
}

fn admission(parts: &Composition, plan: &Plan, progress: &Progress) -> Result<Vec<Admission>> {
    let suite = parts.suite.name;
    // In a long log, one UID looked up again and again would stay in the processor's cache.
    let (longest, ues) = match parts.cap < SLOW_CAP {
        true => (plan.max_revoked.min(LONGEST_SLOW_LOG), 1),
        false => (plan.max_revoked, BATCH),
    };
    let (mut schedule, mut slots) = (Schedule::default(), Vec::new());
    for length in log_lengths(longest) {
        let mut network = Revoking::new(parts.suite)?;
        for done in (0..length).step_by(STRIDE) {
            progress.say(format_args!("admission in {suite}: {done} of {length} revoked"));
            network.revoke_up_to(length.min(done + STRIDE))?;
        }
        slots.push((length, schedule.add(suite, &network.admissions(ues)?, plan.slice)));
    }
    let readings = schedule.run(plan.rounds, &format!("admission in {suite}"), progress)?;

    let (_, shortest) = *slots.first().context("no log was built")?;
    let read = |(revoked, slot)| {
        let series = spent(&readings, slot, Role::Gnb);
        let ratio_to_10 = series.over(&spent(&readings, shortest, Role::Gnb));
        Some(Admission { suite, revoked, gnb_us: series.summary()?, ratio_to_10 })
    };
    Ok(slots.into_iter().filter_map(read).collect())
}

/// The powers of ten below `longest`, and then `longest`.
fn log_lengths(longest: usize) -> impl Iterator<Item = usize> {
    let powers = std::iter::successors(Some(SHORTEST_LOG), |length| length.checked_mul(10));
    powers.take_while(move |length| *length < longest).chain([longest])
}

#[cfg(test)]
mod tests {
    #[test]
    fn logs_grow_tenfold_up_to_the_longest() {
        let lengths = |longest| super::log_lengths(longest).collect::<Vec<_>>();
        assert_eq!(lengths(10), [10]);
        assert_eq!(lengths(2_500), [10, 100, 1_000, 2_500]);
    }
}
