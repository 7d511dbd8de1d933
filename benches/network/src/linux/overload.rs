//! More attaches at once than the servers can finish before the UEs give up.
//!
//! Real UEs have a processor each. Here they would starve on one, so each makes its M2 beforehand, and
//! then only repeats it until a reply comes.

use std::net::SocketAddr;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tokio::net::UdpSocket;
use tokio::task::JoinSet;
use tokio::time::timeout;
use unihand::{Config, SuiteEntry, datagram};
use unihand_report::number;

use super::Plan;
use super::cores::{Core, on};
use super::network::Network;
use super::phone::{self, AT_ONCE, Phone};
use super::results::{Results, Target};

/// The offers must outlast the making of every M2.
const GNB_CONFIG: &str = "offer_lifetime = '10m'";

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
    let servers = on(Core::First, || network.serve(GNB_CONFIG))?;
    let storm = || phone::block_on(storm(phones, servers.gnb.address, at_once));
    let (began, answered) = on(Core::Last, storm)?;
    let (completed, last) = (answered.len() as f64, answered.into_iter().max());
    let per_second = completed / (last.context("no attach was answered")? - began).as_secs_f64();
    unihand_rig::until("the AuC has answered", || {
        Ok(servers.gnb.metric("gnb_pending_attaches", &[])? == 0)
    })?;
    ensure!(servers.gnb.metric("gnb_handshakes_total", &["refused"])? == 0, "an attach was denied");
    let granted = servers.auc.metric("auc_attaches_total", &["granted"])? as f64;
    Ok(Run { completed, granted, per_second })
}

/// Gives when the first M2 left, and when each reply came.
async fn storm(
    phones: Vec<Phone>,
    gnb: SocketAddr,
    at_once: usize,
) -> Result<(Instant, Vec<Instant>)> {
    let mut ready = Vec::new();
    for phone in phones {
        ready.push(phone.request(gnb).await?);
    }
    let (began, mut running, mut done) = (Instant::now(), JoinSet::new(), Vec::new());
    for (socket, request) in ready {
        if running.len() >= at_once {
            done.extend(running.join_next().await.transpose()?);
        }
        running.spawn(repeat(socket, request));
    }
    done.extend(running.join_all().await);
    Ok((began, done.into_iter().filter_map(Result::transpose).collect::<Result<_>>()?))
}

/// Sends M2 as often, and for as long, as a UE does. Gives when the reply came, if it did.
async fn repeat(socket: UdpSocket, request: Vec<u8>) -> Result<Option<Instant>> {
    let Config { handshake_timeout, retransmit_after, .. } = Config::default();
    let (began, datagrams, mut pause) =
        (Instant::now(), datagram::split(request)?, retransmit_after);
    while let Some(left) = handshake_timeout.checked_sub(began.elapsed()) {
        for datagram in &datagrams {
            socket.send(datagram).await?;
        }
        if let Ok(received) = timeout(pause.min(left), socket.recv(&mut [0])).await {
            return Ok(received.map(|_| Some(Instant::now()))?);
        }
        pause = (2 * pause).min(4 * retransmit_after);
    }
    Ok(None)
}
