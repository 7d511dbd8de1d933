//! A phone's traffic through a cell and the gateway, beside wireguard-go across the same namespaces.

use std::collections::BTreeSet;
use std::fs;
use std::net::SocketAddr;
use std::thread::sleep;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use unihand::SuiteEntry;
use unihand_rig::{Daemon, Namespace, Phone, Process, Site, Topology, imsi, until};

use super::Plan;
use super::results::{Results, Target, by_figure};

/// The far end of each tunnel.
const GATEWAY: &str = "10.45.0.1";
const WIREGUARD: &str = "10.46.0.1";

struct Testbed {
    _phone: Phone,
    cells: Vec<Daemon>,
    _gateway: Daemon,
    topology: Topology,
    site: Site,
}

/// The first thing that the measurement needs and this machine lacks.
pub(super) fn lacking() -> Option<&'static str> {
    let Ok(namespace) = Namespace::new() else { return Some("root, for network namespaces") };
    let programs = ["ping", "iperf3", "wg", "wireguard-go"];
    programs.into_iter().find(|program| namespace.run(&format!("which {program}")).is_err())
}

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("{}: traffic", suite.name));
    let mut testbed = Testbed::start(plan, suite)?;
    testbed.throughput(plan, results)?;

    let pings = testbed.pinging()?;
    for number in 0..plan.handovers {
        testbed.hand_over(2 - (number % 2) as u8)?;
    }
    let replies = replies_so_far(&pings)?;
    let sent = replies.iter().map(|(_, sequence)| *sequence).max().unwrap_or_default();
    let lost = sent - replies.iter().map(|(_, sequence)| sequence).collect::<BTreeSet<_>>().len();
    results.figure(&format!("Pings 5 ms apart, in {} handovers", plan.handovers), &[sent as f64]);
    let (name, thousands) = ("  lost, for each 1,000 handovers", plan.handovers as f64 / 1e3);
    results.judge(name, &[lost as f64], &[thousands], Target::AtMost(10.0));
    drop(pings);

    for (name, is_frozen) in [("killed", false), ("frozen", true)] {
        let outages: Result<Vec<_>> = (0..plan.rounds).map(|_| testbed.outage(is_frozen)).collect();
        let longest = outages?.into_iter().fold(0.0, f64::max);
        let name = format!("Longest outage when the serving cell is {name}, s");
        results.judge(&name, &[longest], &[1.0], Target::AtMost(1.0));
    }
    Ok(())
}

impl Testbed {
    /// Two cells and a phone at the first. The AuC is gone by the time that this returns.
    fn start(plan: &Plan, suite: SuiteEntry) -> Result<Self> {
        let (site, topology) = (plan.site()?, Topology::new(2)?);
        site.run(&format!("auc init auc --suite {}", suite.name))?;
        for party in ["gnb init gnb1 --id 1", "gnb init gnb2 --id 2", "gateway init gateway"] {
            site.run(&format!("{party} --register-with auc"))?;
        }
        site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(1)))?;

        let auc = site.serve_in(&topology.core, "auc serve auc", core(7400))?;
        let line = format!("gateway serve gateway --auc {} --tun uh0", auc.address);
        let gateway =
            site.serve_in(&topology.core, &format!("{line} --pool {GATEWAY}/24"), core(7500))?;
        let cells = [1, 2].into_iter().map(|number| start_cell(&site, &topology, number));
        let cells = cells.collect::<Result<_>>()?;
        let [first, second] = [1, 2].map(Topology::radio);
        let line = format!("ue run ue --gnb {first} --gnb {second} --tun uh0");
        let phone = site.run_phone_in(&topology.phone, &line)?;
        Ok(Self { _phone: phone, cells, _gateway: gateway, topology, site })
    }

    fn hand_over(&self, cell: u8) -> Result<()> {
        self.site.run(&format!("ue handover ue --gnb {}", Topology::radio(cell))).map(drop)
    }

    fn throughput(&self, plan: &Plan, results: &mut Results) -> Result<()> {
        let Topology { phone, core, .. } = &self.topology;
        let _wireguard = WireGuard::start(&self.site, &self.topology)?;
        let server = core.spawn("iperf3 --server --forceflush")?;
        let mut tests = 0;
        let mut rate = |to: &str, flags: &str| -> Result<f64> {
            tests += 1;
            until("iperf3 listens", || {
                let is_ready = |line: &&String| line.contains("Server listening");
                Ok(server.with_output(|lines| lines.iter().filter(is_ready).count()) >= tests)
            })?;
            let line =
                format!("iperf3 --json --time {} --client {to} {flags}", plan.stream_seconds);
            let report: Value = serde_json::from_str(&phone.run(&line)?)?;
            let rate = report.pointer("/end/sum_received/bits_per_second").and_then(Value::as_f64);
            Ok(rate.with_context(|| format!("iperf3 reports no rate: {report}"))? / 1e6)
        };
        for (name, flags) in [("phone to gateway", ""), ("gateway to phone", "--reverse")] {
            let round = |_| Ok([rate(GATEWAY, flags)?, rate(WIREGUARD, flags)?]);
            let rounds: Result<Vec<_>> = (0..plan.rounds).map(round).collect();
            let [ours, theirs] = by_figure(&rounds?);
            results.figure(&format!("One TCP stream, {name}, Mbit/s"), &ours);
            results.figure(&format!("  through {}", WireGuard::version(core)?), &theirs);
            results.judge("  UniHand / wireguard-go", &ours, &theirs, Target::AtLeast(0.75));
        }
        Ok(())
    }

    /// Pings the gateway every 5 ms, and waits for the first reply.
    fn pinging(&self) -> Result<Process> {
        let pings = self.topology.phone.spawn(&format!("ping -n -D -i 0.005 {GATEWAY}"))?;
        replies_so_far(&pings)?;
        Ok(pings)
    }

    /// The longest gap between replies, when cell 1 stops while it serves the phone. The system
    /// refuses datagrams for a killed process, while a frozen one is as silent as a dead machine.
    fn outage(&mut self, is_frozen: bool) -> Result<f64> {
        self.hand_over(1)?;
        let pings = self.pinging()?;
        sleep(Duration::from_millis(1200));
        let serving = self.cells.first_mut().context("there is no cell")?;
        if is_frozen {
            serving.process.set_frozen(true)?;
        } else {
            serving.process.kill()?;
        }
        sleep(Duration::from_millis(50));
        let replies = replies_so_far(&pings)?;
        serving.process.kill()?;
        *serving = start_cell(&self.site, &self.topology, 1)?;
        Ok(replies
            .array_windows()
            .map(|[(before, _), (after, _)]| after - before)
            .fold(0.0, f64::max))
    }
}

fn core(port: u16) -> SocketAddr {
    (Topology::CORE, port).into()
}

fn start_cell(site: &Site, topology: &Topology, number: u8) -> Result<Daemon> {
    let namespace = topology.cells.get(usize::from(number) - 1).context("no such cell")?;
    let line = format!("gnb serve gnb{number} --auc {} --gateway {}", core(7400), core(7500));
    let cell = site.serve_in(namespace, &line, Topology::radio(number))?;
    until("the cell reaches the gateway", || Ok(cell.metric("gnb_gateway_linked", &[])? == 1))?;
    Ok(cell)
}

/// Waits for a few more replies, and gives the time and the number of every one.
fn replies_so_far(pings: &Process) -> Result<Vec<(f64, usize)>> {
    // A reply's line is like `[1800000000.5] 64 bytes from 10.45.0.1: icmp_seq=7 ttl=64 time=1 ms`.
    let reply = |line: &String| {
        let (time, rest) = line.strip_prefix('[')?.split_once("] 64 bytes")?;
        let sequence = rest.split_once("icmp_seq=")?.1.split(' ').next()?;
        Some((time.parse().ok()?, sequence.parse().ok()?))
    };
    let replies = || pings.with_output(|lines| lines.iter().filter_map(reply).collect::<Vec<_>>());
    let before = replies().len();
    until("pings are answered", || Ok(replies().len() >= before + 10))?;
    ensure!(before < 60_000, "the pings' numbers have wrapped");
    Ok(replies())
}

/// wireguard-go between the phone and the core. The kernel of cell 1 routes its packets.
struct WireGuard(Vec<(Process, String)>);

impl WireGuard {
    fn start(site: &Site, Topology { phone, cells, core }: &Topology) -> Result<Self> {
        cells.first().context("there is no cell")?.forward()?;
        phone.run("ip route add 10.1.1.1 via 10.0.1.1")?;
        core.run("ip route add 10.0.1.2 via 10.1.1.2")?;

        let (mut ends, mut public_keys) = (Self(Vec::new()), Vec::new());
        for (number, namespace) in [core, phone].into_iter().enumerate() {
            // The names of its sockets are the same in every namespace.
            let device = format!("wg{}-{number}", std::process::id());
            ends.0.push((namespace.spawn(&format!("wireguard-go -f {device}"))?, device.clone()));
            until("wireguard-go starts", || {
                Ok(namespace.run(&format!("wg show {device}")).is_ok())
            })?;
            let key = site.path(&device);
            fs::write(&key, namespace.run("wg genkey")?)?;
            namespace
                .run(&format!("wg set {device} listen-port 7600 private-key {}", key.display()))?;
            namespace.run(&format!("ip address add 10.46.0.{}/24 dev {device}", number + 1))?;
            namespace.run(&format!("ip link set {device} up"))?;
            public_keys.push(namespace.run(&format!("wg show {device} public-key"))?);
        }
        let peers = public_keys.iter().rev().zip(["10.0.1.2", "10.1.1.1"]);
        for ((namespace, (_, device)), (key, at)) in [core, phone].iter().zip(&ends.0).zip(peers) {
            let peer = format!("peer {key} endpoint {at}:7600 allowed-ips 10.46.0.0/24");
            namespace.run(&format!("wg set {device} {peer}"))?;
        }
        phone.run(&format!("ping -c 1 -w 10 {WIREGUARD}"))?;
        Ok(ends)
    }

    fn version(namespace: &Namespace) -> Result<String> {
        Ok(namespace.run("wireguard-go --version")?.lines().next().unwrap_or_default().into())
    }
}

impl Drop for WireGuard {
    fn drop(&mut self) {
        for (process, device) in &mut self.0 {
            process.kill().ok();
            fs::remove_file(format!("/var/run/wireguard/{device}.sock")).ok();
        }
    }
}
