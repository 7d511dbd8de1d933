//! More attaches at once than the servers can finish before the UEs give up.

use std::time::Instant;

use anyhow::{Context, Result};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use unihand::SuiteEntry;
use unihand_report::number;

use super::Plan;
use super::attaches::AT_ONCE;
use super::cores::{Core, on};
use super::network::Network;
use super::phone::{self, Phone};
use super::results::{Results, Target};

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    let (crowd, few) = (number(plan.crowd as f64), plan.crowd / 6);
    plan.progress.say(format_args!("{}: {crowd} attaches at once", suite.name));
    // Each UE has a socket.
    let limit = getrlimit(Resource::Nofile);
    setrlimit(Resource::Nofile, Rlimit { current: limit.maximum, ..limit })?;

    let network = Network::found(plan, suite)?;
    let mut phones = phone::register(&network.site, suite, 0..plan.crowd + 2 * few)?;
    let (before, after) = (phones.split_off(plan.crowd + few), phones.split_off(plan.crowd));
    let (before, storm, after) = (
        run(&network, before, AT_ONCE)?,
        run(&network, phones, plan.crowd)?,
        run(&network, after, AT_ONCE)?,
    );
    let peak = before.per_second.max(after.per_second);

    results.figure(&format!("Attaches completed a second, {AT_ONCE} at a time"), &[peak]);
    results.figure(&format!("  with {crowd} at once"), &[storm.per_second]);
    results.judge("  at once / at a time", &[storm.per_second], &[peak], Target::AtLeast(0.8));
    results.figure("  completed before their UEs gave up", &[storm.completed]);
    results.figure("  granted besides", &[storm.granted - storm.completed]);
    Ok(())
}

struct Run {
    completed: f64,
    granted: f64,
    per_second: f64,
}

/// New servers share one core, and the UEs have another.
fn run(network: &Network, phones: Vec<Phone>, at_once: usize) -> Result<Run> {
    let servers = on(Core::First, || network.serve(""))?;
    let began = Instant::now();
    let calls = on(Core::Last, || phone::attach(phones, servers.gnb.address, at_once))?;
    let accepted = || calls.iter().filter_map(|(_, call)| call.accepted);
    let (completed, last) = (accepted().count() as f64, accepted().max());
    let per_second = completed / (last.context("no attach was accepted")? - began).as_secs_f64();
    unihand_rig::until("the AuC has answered", || {
        Ok(servers.gnb.metric("gnb_pending_attaches", &[])? == 0)
    })?;
    let granted = servers.auc.metric("auc_attaches_total", &["granted"])? as f64;
    Ok(Run { completed, granted, per_second })
}
