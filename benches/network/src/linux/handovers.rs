//! What a gNB's process spends on a handover, and holds for a session.

use std::thread::sleep;
use std::time::Duration;

use anyhow::{Result, ensure};
use unihand::SuiteEntry;
use unihand_benches::meter::Role;
use unihand_benches::workloads::Workload;
use unihand_benches::workloads::handshakes::Handshakes;
use unihand_rig::{Daemon, Process, until};

use super::Plan;
use super::network::{Network, UES};
use super::results::{Results, Target, by_figure};

const AT_ONCE: usize = 64;
/// Longer than any run, which ends the load when it has seen enough.
const ENDLESS: u32 = 3600;
/// Lets sessions pile up, while the tables of handshakes fill early and then stay as they are.
const HOARDING: &str = "max_sessions_per_uid = 1000\nmax_handshakes = 1000\n";

pub(super) fn measure(
    plan: &Plan,
    suite: SuiteEntry,
    in_memory: &Handshakes,
    results: &mut Results,
) -> Result<()> {
    plan.progress.say(format_args!("{}: handovers", suite.name));
    let network = Network::found(plan, suite)?;
    network.provision(0, 0..UES)?;
    let rounds = |at_once| -> Result<_> {
        let servers = network.serve("")?;
        let mut load = network.load(0, &servers.gnb, at_once, ENDLESS)?;
        until("handovers begin", || {
            load.check_running()?;
            Ok(handovers(&servers.gnb)? >= 100)
        })?;
        let round = |_| {
            let process = watch(&servers.gnb, &mut load, plan.window)?;
            let single = gnb_micros(&in_memory.first_meeting, 128)?;
            Ok([process, single, gnb_micros(&in_memory.batched, 2)?])
        };
        Ok(by_figure(&(0..plan.rounds).map(round).collect::<Result<Vec<_>>>()?))
    };
    let ([busy, single, batched], [lone, lone_single, _]) = (rounds(AT_ONCE)?, rounds(1)?);

    results.figure("gNB CPU per handover in memory, µs", &single);
    results.figure("  in memory in batches of 64, µs", &batched);
    results.figure("  as a process, 64 at a time, µs", &busy);
    results.figure("  as a process, one at a time, µs", &lone);
    results.judge("  64 at a time / in memory", &busy, &single, Target::AtMost(1.3));
    results.judge("  64 at a time / in memory in batches", &busy, &batched, Target::AtMost(1.3));
    results.ratio("  one at a time / in memory", &lone, &lone_single);

    let (bytes, sessions) = session_memory(plan, &network)?;
    let name = "gNB memory per open session, KiB";
    results.judge(name, &[bytes / 1024.0], &[sessions], Target::AtMost(2.0));
    Ok(())
}

fn gnb_micros(workload: &Workload, times: usize) -> Result<f64> {
    Ok(workload.run(times)?.micros_of(Role::Gnb))
}

fn handovers(gnb: &Daemon) -> Result<u64> {
    gnb.metric("gnb_handshakes_total", &["handover", "accepted"])
}

/// The gNB's microseconds for each handover, over `window`. It leaves the load frozen.
fn watch(gnb: &Daemon, load: &mut Process, window: Duration) -> Result<f64> {
    let reading = || Ok::<_, anyhow::Error>((handovers(gnb)?, gnb.process.cpu()?));
    freeze(gnb, load)?;
    let before = reading()?;
    load.set_frozen(false)?;
    sleep(window);
    freeze(gnb, load)?;
    let after = reading()?;
    ensure!(gnb.metric("gnb_handshakes_total", &["refused"])? == 0, "a handshake was refused");
    Ok((after.1 - before.1).as_secs_f64() * 1e6 / (after.0 - before.0) as f64)
}

/// Stops the load, and lets the gNB finish what it has.
fn freeze(gnb: &Daemon, load: &mut Process) -> Result<()> {
    load.set_frozen(true)?;
    let mut admitted = None;
    until("the gNB is idle", || {
        sleep(Duration::from_millis(50));
        Ok(admitted.replace(gnb.events()) == admitted)
    })
}

/// By how many bytes the gNB grows, and for how many sessions.
fn session_memory(plan: &Plan, network: &Network) -> Result<(f64, f64)> {
    let servers = network.serve(HOARDING)?;
    let (gnb, mut load) = (&servers.gnb, network.load(0, &servers.gnb, AT_ONCE, ENDLESS)?);
    let mut reading_at = |sessions| -> Result<_> {
        until("sessions pile up", || {
            load.check_running()?;
            Ok(gnb.metric("gnb_sessions", &[])? >= sessions)
        })?;
        Ok((gnb.process.memory()? as f64, gnb.metric("gnb_sessions", &[])? as f64))
    };
    let first = 2 * UES as u64;
    let (before, after) = (reading_at(first)?, reading_at(first + plan.sessions)?);
    Ok((after.0 - before.0, after.1 - before.1))
}
