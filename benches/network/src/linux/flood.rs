//! Honest handovers while a stranger probes from ever new ports.

use std::net::{SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use tokio::task::JoinSet;
use unihand::SuiteEntry;
use unihand::ue::Goal;
use unihand_rig::{imsi, until};

use super::Plan;
use super::cores::{Core, on};
use super::network::Network;
use super::phone::{self, Phone};
use super::results::{Results, Target};

const PROBES_PER_SECOND: f64 = 60_000.0;
const HANDOVERS: usize = 300;
/// Enough for the longest hold on replies, and the longest update of each UE's witness.
const REVOKED: usize = 256;
const SPACING: Duration = Duration::from_millis(10);
/// The flood ends with the last handover, and at the latest when that must have timed out.
const LONGEST: Duration = Duration::from_secs(15);

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("{}: a flood of probes", suite.name));
    let network = Network::found(plan, suite)?;
    let phones = phone::register(&network.site, suite, 0..HANDOVERS + REVOKED)?;
    let servers = on(Core::First, || network.serve(""))?;
    let (gnb, from) = (servers.gnb.address, network.site.any_port());
    let mut phones = phone::attached(phones, gnb)?;
    phones.truncate(HANDOVERS);
    let revoked: Vec<_> = (HANDOVERS..HANDOVERS + REVOKED).map(imsi).collect();
    network.site.run(&format!("auc revoke auc {}", revoked.join(" ")))?;
    let has_log =
        || Ok::<_, anyhow::Error>(servers.gnb.metric("gnb_revoked", &[])? == REVOKED as u64);
    until("the gNB has the log", has_log)?;
    let probe = phones.first().map(Phone::probe).transpose()?.unwrap_or_default();

    let is_over = AtomicBool::new(false);
    let (rate, millis) = thread::scope(|scope| {
        let stranger = scope.spawn(|| on(Core::Last, || flood(&probe, from, gnb, &is_over)));
        let millis = phone::block_on(hand_over(phones, gnb));
        is_over.store(true, Ordering::Relaxed);
        (stranger.join().map_err(|_| anyhow!("the flood panicked")), millis)
    });
    let (rate, millis) = (rate??, millis?);

    let (name, target) = ("Probes a second, thousands", Target::AtLeast(59.0));
    results.judge(name, &[rate], &[1e3], target);
    let (name, target) = ("  honest handovers accepted meanwhile, %", Target::AtLeast(99.0));
    results.judge(name, &[100.0 * millis.len() as f64], &[HANDOVERS as f64], target);
    results.figure("  their time, ms", &millis);
    results.figure("  the longest, ms", &[millis.iter().copied().fold(0.0, f64::max)]);
    Ok(())
}

/// Gives the rate that it kept up.
fn flood(probe: &[u8], from: SocketAddr, gnb: SocketAddr, is_over: &AtomicBool) -> Result<f64> {
    let (socket, began, mut sent) = (UdpSocket::bind(from)?, Instant::now(), 0.0);
    while !is_over.load(Ordering::Relaxed) && began.elapsed() < LONGEST {
        if sent > began.elapsed().as_secs_f64() * PROBES_PER_SECOND {
            thread::sleep(Duration::from_millis(1));
        } else {
            socket.send_to(probe, gnb)?;
            // This gives up the port, for much less than a new socket costs.
            rustix::net::connect_unspec(&socket)?;
            sent += 1.0;
        }
    }
    Ok(sent / began.elapsed().as_secs_f64())
}

/// Gives the milliseconds that each accepted handover took.
async fn hand_over(phones: Vec<Phone>, gnb: SocketAddr) -> Result<Vec<f64>> {
    // The flood has filled whatever it can by then.
    tokio::time::sleep(Duration::from_secs(1)).await;
    let (mut calls, mut ticks) = (JoinSet::new(), tokio::time::interval(SPACING));
    for mut phone in phones {
        ticks.tick().await;
        calls.spawn(async move {
            let began = Instant::now();
            let accepted = phone.call(gnb, Goal::Handover).await?.accepted;
            Ok(accepted.map(|at| (at - began).as_secs_f64() * 1e3))
        });
    }
    calls.join_all().await.into_iter().filter_map(Result::transpose).collect()
}
