//! Real programs' packets through a phone that moves, with each party in a network namespace.

use std::net::SocketAddr;
use std::thread::sleep;
use std::time::{Duration, SystemTime};

use anyhow::{Context, bail};
use unihand_needs::needs;
use unihand_rig::{Phone, Topology};

use crate::deployment::DAY;
use crate::*;

const GATEWAY: &str = "10.45.0.1";
const CELLS: u8 = 3;
const HANDOVERS: usize = 100;

struct World {
    phone: Phone,
    gnbs: Vec<Daemon>,
    gateway: Daemon,
    auc: Daemon,
    net: Topology,
    site: Site,
}

fn site() -> Result<Site> {
    Site::new(Path::new(env!("CARGO_BIN_EXE_unihand")), &std::env::temp_dir())
}

fn core(port: u16) -> SocketAddr {
    (Topology::CORE, port).into()
}

fn serve_gnb(site: &Site, net: &Topology, id: u8) -> Result<Daemon> {
    let line = format!("gnb serve gnb{id} --auc {} --gateway {}", core(7400), core(7500));
    site.serve_in(&net.cells[usize::from(id) - 1], &line, Topology::radio(id))
}

fn serve_gateway(site: &Site, net: &Topology) -> Result<Daemon> {
    let pools = "--pool 10.45.0.0/24 --pool fd45::/64";
    let line = format!("gateway serve gateway --auc {} --tun uh0 {pools}", core(7400));
    site.serve_in(&net.core, &line, core(7500))
}

fn unix_time() -> f64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs_f64()
}

impl World {
    /// The phone is ready, at cell 1. Every party has the default settings.
    fn start(site: Site, suite: &str, flags: &str) -> Result<Self> {
        let net = Topology::new(CELLS)?;
        site.run(&format!("auc init auc --suite {suite}"))?;
        site.run("gateway init gateway --register-with auc")?;
        site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(0)))?;
        let auc = site.serve_in(&net.core, "auc serve auc", core(7400))?;
        let gateway = serve_gateway(&site, &net)?;
        let gnb = |id| {
            site.run(&format!("gnb init gnb{id} --id {id} --register-with auc"))?;
            let gnb = serve_gnb(&site, &net, id)?;
            until("the gNB has a gateway", || Ok(gnb.metric("gnb_gateway_linked", &[])? == 1))?;
            Ok(gnb)
        };
        let gnbs = (1..=CELLS).map(gnb).collect::<Result<_>>()?;
        let cells: String =
            (1..=CELLS).map(|id| format!(" --gnb {}", Topology::radio(id))).collect();
        let phone =
            site.run_phone_in(&net.phone, &format!("ue run ue --tun uh0 {flags}{cells}"))?;
        Ok(Self { phone, gnbs, gateway, auc, net, site })
    }

    /// Returns once the packets have gone through the cell.
    ///
    /// Loss or a busy machine can make a cell seem dead, and the phone then rightly leaves it before
    /// the tunnel has moved there. So the order may have to be given again.
    fn hand_over(&self, cell: u8) -> Result<()> {
        for _ in 0..5 {
            if self.try_to_hand_over(cell)? {
                return Ok(());
            }
        }
        bail!("the phone keeps leaving cell {cell}:\n{}", self.phone.process.log())
    }

    fn try_to_hand_over(&self, cell: u8) -> Result<bool> {
        let [moves, sessions] = ["tunnel_moved", "session"].map(|it| self.phone.events(it).len());
        self.site.run(&format!("ue handover ue --gnb {}", Topology::radio(cell)))?;
        let has_moved =
            || self.phone.events("tunnel_moved")[moves..].iter().any(|it| it["gnb"] == cell);
        let has_left = || {
            let sessions = self.phone.events("session").into_iter().skip(sessions);
            sessions.skip_while(|it| it["gnb"] != cell).any(|it| it["gnb"] != cell)
        };
        self.wait("the tunnel has moved", || Ok(has_moved() || has_left()))?;
        Ok(has_moved())
    }

    fn ping(&self, address: &str) -> Result<Ping> {
        // With a deadline in place of the count, `ping` would stop at the first error.
        let ping = Ping(self.net.phone.spawn(&format!("ping -D -n -i 0.01 -c 180000 {address}"))?);
        self.await_reply(&ping).map(|()| ping)
    }

    /// Waits for the reply to a request that has yet to be sent.
    fn await_reply(&self, ping: &Ping) -> Result<()> {
        let asked = unix_time();
        self.wait("a ping is answered", || Ok(ping.last().is_some_and(|it| it.sent > asked)))
    }

    fn wait(&self, what: &str, happened: impl FnMut() -> Result<bool>) -> Result<()> {
        until(what, happened).with_context(|| {
            let servers = self.gnbs.iter().chain([&self.gateway]).map(|server| &server.process);
            let logs: Vec<_> = servers.chain([&self.phone.process]).map(Process::log).collect();
            logs.join("\n\n")
        })
    }
}

struct Ping(Process);

struct Reply {
    number: usize,
    sent: f64,
    arrived: f64,
}

impl Ping {
    fn replies(&self) -> Vec<Reply> {
        self.0.with_output(|lines| lines.iter().filter_map(|line| Self::parse(line)).collect())
    }

    fn last(&self) -> Option<Reply> {
        self.0.with_output(|lines| lines.iter().rev().find_map(|line| Self::parse(line)))
    }

    fn parse(line: &str) -> Option<Reply> {
        let after = |mark: &str| line.split_once(mark)?.1.split([' ', ']']).next();
        let arrived: f64 = after("[")?.parse().ok()?;
        let sent = arrived - after("time=")?.parse::<f64>().ok()? / 1000.0;
        Some(Reply { number: after("icmp_seq=")?.parse().ok()?, sent, arrived })
    }
}

/// How many of iperf3's intervals have brought it data.
fn fruitful_intervals(iperf: &Process) -> usize {
    let is_fruitful = |line: &&String| line.contains("[RX-") && line.contains("Bytes");
    iperf.with_output(|lines| {
        lines.iter().filter(is_fruitful).filter(|line| !line.contains(" 0.00 Bytes")).count()
    })
}

fn ping_and_iperf3_survive_handovers(suite: &str, loss: u8) -> Result<()> {
    let mut world = World::start(site()?, suite, "")?;
    world.auc.process.kill()?;
    let mut server = world.net.core.spawn("iperf3 --server --one-off -i 0.1 --forceflush")?;
    until("iperf3 listens", || Ok(server.with_output(|lines| !lines.is_empty())))?;
    let line = format!("iperf3 --client {GATEWAY} --bidir -b 4M -l 4K -t 1800 -i 0.1 --forceflush");
    let mut client = world.net.phone.spawn(&line)?;
    let await_data = |ends: [&Process; 2]| {
        let before = ends.map(fruitful_intervals);
        // The first may tell of data that came earlier.
        let flows =
            || ends.iter().zip(before).all(|(end, seen)| fruitful_intervals(end) > seen + 1);
        world.wait("TCP carries data both ways", || Ok(flows()))
    };
    await_data([&client, &server])?;
    let radios =
        || (1..=CELLS).zip(&world.net.cells).flat_map(|(n, it)| [(n, it), (n, &world.net.phone)]);
    for (cell, end) in radios().filter(|_| loss > 0) {
        end.drop_arrivals(&format!("iifname radio{cell} numgen random mod 100 < {loss}"))?;
    }

    let ping = world.ping(GATEWAY)?;
    for cell in (1..=CELLS).cycle().skip(1).take(HANDOVERS) {
        world.hand_over(cell)?;
        world.await_reply(&ping)?;
    }
    await_data([&client, &server])?;
    client.check_running()?;
    server.check_running()?;

    let replies = ping.replies();
    let sent = replies.iter().map(|reply| reply.number).max().unwrap();
    let lost = sent - replies.len();
    eprintln!("{suite}, {loss}% loss: {lost} of {sent} pings were lost");
    // A round trip crosses the radio twice.
    assert!(lost * 100 <= sent * (2 + 4 * usize::from(loss)), "{lost} of {sent} pings were lost");
    for (_, end) in radios().filter(|_| loss > 0) {
        assert!(end.dropped()? > 0);
    }
    for gnb in &world.gnbs {
        assert!(gnb.metric("gnb_traffic_packets_total", &[])? > HANDOVERS as u64);
    }
    assert_eq!(
        world.site.run("ue status ue")?["address"],
        world.phone.address.unwrap().to_string()
    );
    Ok(())
}

macro_rules! in_suite {
    ($($module:ident: $suite:literal),+) => {$(
        #[cfg(feature = $suite)]
        mod $module {
            #[unihand_needs::needs("unshare --net ip tuntap add mode tun", "iperf3", "ping")]
            #[test]
            fn ping_and_iperf3_survive_100_handovers_without_the_auc() -> anyhow::Result<()> {
                super::ping_and_iperf3_survive_handovers($suite, 0)
            }

            #[unihand_needs::needs("unshare --net ip tuntap add mode tun", "iperf3", "ping", "nft")]
            #[test]
            fn they_also_survive_a_loss_of_5_percent() -> anyhow::Result<()> {
                super::ping_and_iperf3_survive_handovers($suite, 5)
            }
        }
    )+};
}
in_suite!(pairing: "ed25519-pairing", list: "ed25519-list", bbs: "bbs-pairing");

#[needs("unshare --net ip tuntap add mode tun", "ping")]
#[test]
fn a_revoked_phone_is_cut_off_within_a_second() -> Result<()> {
    let world = World::start(site()?, "ed25519-list", "")?;
    world.hand_over(2)?;
    let ping = world.ping(GATEWAY)?;
    world.site.run(&format!("auc revoke auc {}", imsi(0)))?;
    let revoked = unix_time();
    world.wait("every cell has refused the phone", || {
        let refusals = world.phone.events("refused");
        let refused = |id| refusals.iter().any(|it| it["cell"] == Topology::radio(id).to_string());
        Ok((1..=CELLS).all(refused))
    })?;
    sleep(Duration::from_secs(2));
    let late = ping.last().unwrap().sent - revoked;
    eprintln!("the last ping that was answered left {late:.3} s after the revocation");
    assert!(late < 1.0, "{late} s");

    world.site.run(&format!("auc reinstate auc {}", imsi(0)))?;
    world.await_reply(&ping)
}

#[needs("unshare --net ip tuntap add mode tun", "ping", "nft")]
#[test]
fn service_resumes_when_the_cell_is_killed_or_frozen_or_loses_its_gateway() -> Result<()> {
    let mut world = World::start(site()?, "ed25519-list", "")?;
    world.auc.process.kill()?;
    let ping = world.ping("fd45::1")?;
    for mishap in ["killed", "frozen", "cut off"] {
        world.hand_over(2)?;
        world.await_reply(&ping)?;
        let before = ping.replies().len();
        match mishap {
            "killed" => drop(world.gnbs[1].process.kill()?),
            "frozen" => {
                world.gnbs[1].process.set_frozen(true)?;
                world.phone.await_event("session_lost", 2)?;
            }
            _ => world.net.cells[1].drop_arrivals("iifname backhaul2")?,
        }
        world.await_reply(&ping)?;
        if mishap == "cut off" {
            assert!(!world.try_to_hand_over(2)?, "the phone leaves such a cell by itself");
            world.await_reply(&ping)?;
        }
        let replies = ping.replies();
        let gaps = replies[before - 1..].windows(2).map(|pair| pair[1].arrived - pair[0].arrived);
        eprintln!("cell {mishap}: no service for {:.3} s", gaps.fold(0.0, f64::max));
        world.gnbs[1].process.kill()?;
        world.gnbs[1] = serve_gnb(&world.site, &world.net, 2)?;
    }
    Ok(())
}

#[needs("unshare --net ip tuntap add mode tun", "ping")]
#[test]
fn it_keeps_its_address_when_the_gateway_restarts_without_the_auc() -> Result<()> {
    let mut world = World::start(site()?, "ed25519-list", "")?;
    let ping = world.ping(GATEWAY)?;
    world.auc.process.kill()?;
    world.gateway.process.kill()?;
    world.gateway = serve_gateway(&world.site, &world.net)?;
    let address = world.phone.address.unwrap().to_string();
    assert_eq!(world.phone.await_event("tunnel_up", 1)?["address"], address);
    world.await_reply(&ping)
}

#[needs("unshare --net ip tuntap add mode tun", "ping")]
#[test]
fn with_a_default_route_it_reaches_past_the_pool_and_still_reaches_cells() -> Result<()> {
    let beyond = Topology::CORE.to_string();
    let mut world = World::start(site()?, "ed25519-list", "")?;
    assert!(world.net.phone.run(&format!("ip route get {beyond}")).is_err());
    let address = world.phone.address;
    world.phone.process.kill()?;

    let line = format!("ue run ue --tun uh0 --default-route --gnb {}", Topology::radio(1));
    world.phone = world.site.run_phone_in(&world.net.phone, &line)?;
    assert_eq!(world.phone.address, address);
    let ping = world.ping(&beyond)?;
    world.hand_over(3)?;
    world.await_reply(&ping)
}

#[needs("unshare --net ip tuntap add mode tun", "setpriv")]
#[test]
fn without_the_capability_a_device_is_a_clear_error() -> Result<()> {
    let (site, namespace) = (network(None, 0)?, unihand_rig::Namespace::new()?);
    site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(0)))?;
    let (program, folder) = (env!("CARGO_BIN_EXE_unihand"), site.path("ue"));
    let line = format!("{program} ue run {} --gnb 7410 --tun uh0", folder.display());
    let ended = namespace.spawn(&format!("setpriv --bounding-set -net_admin {line}"))?.wait()?;
    assert!(ended.code == Some(1) && ended.log.contains("CAP_NET_ADMIN"), "{ended:?}");
    Ok(())
}

fn it_stays_in_service_for_100_days(suite: &str) -> Result<()> {
    let mut site = site()?;
    site.fake_clocks()?;
    let mut world = World::start(site, suite, "")?;
    let ping = world.ping(GATEWAY)?;
    for day in (4..=100).step_by(4) {
        for clock in ["auc", "gateway", "gnb1", "gnb2", "gnb3", "ue"] {
            world.site.set_clock(clock, day * DAY)?;
        }
        world.wait(&format!("the UE has a certificate on day {day}"), || {
            let expiry = world.phone.metric("ue_certificate_expiry_timestamp_seconds", &[])?;
            Ok(expiry as f64 > unix_time() + (day * DAY) as f64)
        })?;
        // Sessions run on the monotonic clock, so only this makes the UE show what it has renewed.
        if day % 48 == 4 {
            world.gnbs.clear();
            let gnbs = (1..=CELLS).map(|id| serve_gnb(&world.site, &world.net, id));
            world.gnbs = gnbs.collect::<Result<_>>()?;
        }
        world.await_reply(&ping)?;
    }
    let status = world.site.run("ue status ue")?;
    assert!(status["epoch"].as_u64().unwrap() >= 4, "{status}");
    assert_eq!(status["address"], world.phone.address.unwrap().to_string());
    Ok(())
}

#[needs("unshare --net ip tuntap add mode tun", "ping", "faketime")]
#[test]
fn it_stays_in_service_for_100_days_with_no_command() -> Result<()> {
    it_stays_in_service_for_100_days("ed25519-list")
}

#[cfg(feature = "bbs-pairing")]
#[needs("unshare --net ip tuntap add mode tun", "ping", "faketime")]
#[test]
fn so_does_a_hidden_holder() -> Result<()> {
    it_stays_in_service_for_100_days("bbs-pairing")
}
