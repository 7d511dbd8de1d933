//! Durable attaches on SQLite, in a small network and a large one.

use anyhow::Result;
use unihand::SuiteEntry;
use unihand_auc::{Application, Auc};
use unihand_benches::meter::Role;
use unihand_benches::workloads::handshakes::Handshakes;
use unihand_daemon::os_rng;
use unihand_report::number;
use unihand_rig::{imsi, until};

use super::Plan;
use super::cores::{Core, on};
use super::network::{Network, UES};
use super::phone::{AT_ONCE, BATCH};
use super::results::{Results, Target, by_figure};

/// One group's first attaches.
struct Burst {
    per_second: f64,
    auc_micros: f64,
    auc_peak_mib: f64,
}

pub(super) fn measure(
    plan: &Plan,
    suite: SuiteEntry,
    in_memory: &Handshakes,
    results: &mut Results,
) -> Result<()> {
    let (few, many) = (number(UES as f64), number(plan.subscribers as f64));
    plan.progress.say(format_args!("{}: registering {many} subscribers", suite.name));
    let large = large_network(plan, suite)?;
    let registered_bytes = large.stored_bytes()? / plan.subscribers as f64;

    plan.progress.say(format_args!("{}: attaches", suite.name));
    let round = |group| {
        let small = Network::found(plan, suite)?;
        small.provision(0, 0..UES)?;
        let before = small.stored_bytes()?;
        // The processes then have no more than the testbed has.
        let (tally, ours, theirs) = on(Core::First, || {
            Ok((in_memory.attach.run(128)?, burst(&small, 0)?, burst(&large, group)?))
        })?;
        Ok([
            1e6 / tally.micros(|_| true),
            ours.per_second,
            theirs.per_second,
            tally.micros_of(Role::Auc),
            ours.auc_micros,
            theirs.auc_micros,
            theirs.auc_peak_mib,
            (small.stored_bytes()? - before) / UES as f64,
        ])
    };
    let rounds = (0..plan.rounds).map(round).collect::<Result<Vec<_>>>()?;
    let [ideal, rate, large_rate, ideal_cpu, cpu, large_cpu, peak, growth] = by_figure(&rounds);

    results.figure("Attaches a second on one core, in memory", &ideal);
    results.figure(&format!("  durable, with {few} subscribers"), &rate);
    results.figure(&format!("  durable, with {many}"), &large_rate);
    results.judge("  durable / in memory", &rate, &ideal, Target::AtLeast(0.5));
    let time = format!("  time with {many} / with {few}");
    results.judge(&time, &rate, &large_rate, Target::AtMost(1.3));
    results.figure("AuC CPU per attach in memory, µs", &ideal_cpu);
    results.figure(&format!("  as a process, with {few} subscribers, µs"), &cpu);
    results.figure(&format!("  as a process, with {many}, µs"), &large_cpu);
    results.judge(&format!("  with {many} / with {few}"), &large_cpu, &cpu, Target::AtMost(1.3));
    results.figure(&format!("AuC peak memory with {many}, MiB"), &peak);
    results.figure("Database bytes per registered subscriber", &[registered_bytes]);
    results.figure("  more after its first attach", &growth);
    Ok(())
}

/// It has a group of UEs for each round, each spread evenly among the other subscribers.
fn large_network(plan: &Plan, suite: SuiteEntry) -> Result<Network> {
    let (network, stride) = (Network::found(plan, suite)?, plan.subscribers / UES);
    let first_of = |group| group * (stride / plan.rounds);
    let has_ue = |number: &usize| (0..plan.rounds).any(|group| number % stride == first_of(group));

    // The others never attach, so they can share a key, which the database cannot take advantage of.
    let request = (suite.generate_identity)(&mut os_rng())?.public;
    let others: Vec<_> = (0..plan.subscribers).filter(|number| !has_ue(number)).collect();
    let mut auc = Auc::open(&network.site.path("auc"), &[suite])?;
    for numbers in others.chunks(BATCH) {
        let requests = numbers
            .iter()
            .map(|number| Ok(Application::new(imsi(*number).parse()?, request.clone())));
        let answers = auc.register_ues(requests.collect::<Result<_>>()?)?;
        answers.into_iter().try_for_each(|answer| answer.map(drop))?;
    }
    for group in 0..plan.rounds {
        network.provision(group, (first_of(group)..plan.subscribers).step_by(stride))?;
    }
    Ok(network)
}

/// The servers are new, so the AuC has none of these subscribers in its cache.
fn burst(network: &Network, group: usize) -> Result<Burst> {
    let servers = network.serve("")?;
    let (auc, before) = (&servers.auc, servers.auc.process.cpu()?);
    let per_second = network.attach(group, &servers.gnb, AT_ONCE)?;
    until("the AuC has stored every acknowledgement", || {
        Ok(auc.metric("auc_attaches_total", &["acknowledged"])? == UES as u64)
    })?;
    Ok(Burst {
        per_second,
        auc_micros: (auc.process.cpu()? - before).as_secs_f64() * 1e6 / UES as f64,
        auc_peak_mib: auc.process.peak_memory()? as f64 / f64::from(1 << 20),
    })
}
