//! What commands and starts cost with a short revocation log, and with a long one.

use std::fs;
use std::ops::Range;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use unihand::{SubscriberId, SuiteEntry};
use unihand_auc::Auc;
use unihand_report::number;
use unihand_rig::{Site, imsi};

use super::Plan;
use super::network::Network;
use super::phone;
use super::results::{Results, Target, by_figure};

const SHORT: usize = 1000;
/// Runs of a command in a round. The kernel reports their total in steps of 10 ms.
const REPEATS: usize = 40;
const BULK: usize = 5000;

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    let (few, many) = (number(SHORT as f64), number(plan.revoked as f64));
    plan.progress.say(format_args!("{}: attaching {many} UEs to revoke", suite.name));
    let (network, everyone) = (Network::found(plan, suite)?, plan.revoked + plan.rounds * REPEATS);
    for first in (0..everyone).step_by(BULK) {
        let phones = phone::register(&network.site, suite, first..everyone.min(first + BULK))?;
        let servers = network.serve("")?;
        phone::attached(phones, servers.gnb.address)?;
    }

    for (way, at_once) in [("in bulk", BULK), ("one at a time", 1)] {
        plan.progress.say(format_args!("{}: revoking {way}", suite.name));
        let copy = |count| revoked_copy(plan, &network, suite, count, at_once);
        let (short, long) = (copy(SHORT)?, copy(plan.revoked)?);
        let (mut shorts, mut longs) = (Vec::new(), Vec::new());
        for first in (plan.revoked..everyone).step_by(REPEATS) {
            shorts.push(round(&short, first..first + REPEATS)?);
            longs.push(round(&long, first..first + REPEATS)?);
        }
        let rows = [
            ("`auc revoke`", 2.0),
            ("`auc status`", 2.0),
            ("Starting the AuC", 5.0),
            ("Starting a gNB", 5.0),
        ];
        let figures = by_figure(&shorts).into_iter().zip(by_figure(&longs));
        for ((name, limit), (short, long)) in rows.into_iter().zip(figures) {
            results.figure(&format!("{name} with {few} revoked {way}, ms of CPU"), &short);
            results.judge(
                &format!("  with {many} / with {few}"),
                &long,
                &short,
                Target::AtMost(limit),
            );
        }
    }
    Ok(())
}

/// A copy of the servers' folders, in which both have stored `count` revocations.
fn revoked_copy(
    plan: &Plan,
    network: &Network,
    suite: SuiteEntry,
    count: usize,
    at_once: usize,
) -> Result<Site> {
    let (site, folders) = (plan.site()?, ["auc", "gnb"].map(|name| network.site.path(name)));
    let copied = Command::new("cp").arg("-a").args(folders).arg(site.path("")).status()?;
    ensure!(copied.success(), "cannot copy the servers' folders");
    let ids = (0..count).map(|number| imsi(number).parse());
    let ids = ids.collect::<Result<Vec<SubscriberId>, _>>()?;
    let mut operator = Auc::open(&site.path("auc"), &[suite])?;
    ids.chunks(at_once).try_for_each(|ids| operator.revoke(ids))?;
    drop(operator);
    let stored = start(&site)?.revoked;
    ensure!(stored == count as u64, "the gNB has {stored} of {count} revocations");
    Ok(site)
}

/// Milliseconds of CPU for a revocation, a status and each server's start.
fn round(site: &Site, spare: Range<usize>) -> Result<[f64; 4]> {
    let Start { auc, gnb, .. } = start(site)?;
    let revoke = mean_millis(site, spare.map(|number| format!("auc revoke auc {}", imsi(number))))?;
    let status = mean_millis(site, (0..REPEATS).map(|_| "auc status auc".into()))?;
    // So that the gNB has nothing to fetch when it is next measured.
    start(site)?;
    Ok([revoke, status, auc, gnb])
}

struct Start {
    auc: f64,
    gnb: f64,
    revoked: u64,
}

/// Both are measured once the gNB is ready, so work put off until the first link counts too.
fn start(site: &Site) -> Result<Start> {
    let auc = site.serve("auc serve auc")?;
    let gnb = site.serve(&format!("gnb serve gnb --auc {}", auc.address))?;
    let (auc_cpu, gnb_cpu) = (auc.process.cpu()?, gnb.process.cpu()?);
    let revoked = gnb.metric("gnb_revoked", &[])?;
    for mut server in [gnb, auc] {
        rustix::process::kill_process(server.process.id(), rustix::process::Signal::TERM)?;
        server.process.wait()?;
    }
    Ok(Start { auc: auc_cpu.as_secs_f64() * 1e3, gnb: gnb_cpu.as_secs_f64() * 1e3, revoked })
}

fn mean_millis(site: &Site, mut lines: impl Iterator<Item = String>) -> Result<f64> {
    let before = children_millis()?;
    lines.try_for_each(|line| site.run(&line).map(drop))?;
    Ok((children_millis()? - before) / REPEATS as f64)
}

/// The CPU time of all the children that have ended: `cutime` and `cstime` of proc_pid_stat(5).
fn children_millis() -> Result<f64> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let (_, fields) = stat.rsplit_once(") ").context("cannot read /proc/self/stat")?;
    let ticks = fields.split(' ').skip(13).take(2).map(str::parse::<f64>);
    Ok(ticks.sum::<Result<f64, _>>()? * 1e3 / rustix::param::clock_ticks_per_second() as f64)
}
