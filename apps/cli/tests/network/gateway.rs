//! The gateway as a process: its folder, its restarts, and the paths that its packets take.

use std::net::SocketAddr;
use std::process::Command;

use unihand_needs::needs;
use unihand_rig::{Namespace, Phone, Topology};

use crate::*;

const POOLS: &str = "--pool 10.45.0.0/24 --pool fd45::/64";

/// A network with one gNB, a gateway and the UEs `ue0` and `ue1`.
fn with_gateway() -> Result<Site> {
    let site = network(None, 1)?;
    site.run("gateway init gateway --register-with auc")?;
    for n in 0..2 {
        site.run(&format!("ue init ue{n} --imsi {} --register-with auc", imsi(n)))?;
    }
    Ok(site)
}

fn gateway_line(auc: SocketAddr) -> String {
    format!("gateway serve gateway --auc {auc} {POOLS}")
}

fn cell_line(auc: &Daemon, gateway: &Daemon) -> String {
    format!("gnb serve gnb1 --auc {} --gateway {}", auc.address, gateway.address)
}

fn await_pong(phone: &Phone) -> Result<()> {
    phone.await_event("pong", phone.events("pong").len() + 2).map(drop)
}

#[track_caller]
fn assert_fails(ended: &Ended, code: i32, words: &str) {
    assert!(ended.code == Some(code) && ended.log.contains(words), "{ended:?}");
}

#[test]
fn it_keeps_its_leases_and_serves_after_a_crash_with_the_auc_down() -> Result<()> {
    let site = with_gateway()?;
    let mut auc = site.serve(AUC)?;
    let mut gateway = site.serve(&gateway_line(auc.address))?;
    let gnb = site.serve(&cell_line(&auc, &gateway))?;
    let run = |n| site.run_phone(&format!("ue run ue{n} --ping --gnb {}", gnb.address));
    let (first, second) = (run(0)?, run(1)?);
    await_pong(&first).and(await_pong(&second))?;

    drop(first);
    auc.process.kill()?;
    gateway.process.kill()?;
    let leases = fs::read(site.path("gateway/leases"))?;
    let gateway = site.serve_at(&gateway_line(auc.address), gateway.address)?;
    await_pong(&second)?;
    await_pong(&run(0)?)?;
    assert_eq!(fs::read(site.path("gateway/leases"))?, leases);
    let counts = ["addresses", "phones", "cells", "pool_size"];
    assert_eq!(
        counts.map(|name| gateway.metric(&format!("gateway_{name}"), &[]).unwrap()),
        [2, 2, 1, 253]
    );
    for (server, name) in [(&gateway, "gateway"), (&gnb, "gnb")] {
        for direction in [r#"direction="uplink""#, r#"direction="downlink""#] {
            assert!(server.metric(&format!("{name}_traffic_bytes_total"), &[direction])? > 0);
        }
    }
    Ok(())
}

#[test]
fn the_stored_leases_of_each_release_go_to_the_same_phones() -> Result<()> {
    let site = Site::new(Path::new(env!("CARGO_BIN_EXE_unihand")), &std::env::temp_dir())?;
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures/0.2/gateway/.");
    assert!(Command::new("cp").arg("-R").arg(&fixture).arg(site.path("")).status()?.success());
    assert!(Command::new("chmod").args(["-R", "go="]).arg(site.path("")).status()?.success());
    let auc = site.serve("auc serve auc")?;
    let gateway = site.serve(&gateway_line(auc.address))?;
    let gnb = site.serve(&cell_line(&auc, &gateway))?;
    await_pong(&site.run_phone(&format!("ue run second --ping --gnb {}", gnb.address))?)?;
    assert_eq!(gateway.metric("gateway_addresses", &[])?, 2);
    assert_eq!(fs::read(site.path("gateway/leases"))?, fs::read(fixture.join("gateway/leases"))?);
    Ok(())
}

#[test]
fn while_the_leases_cannot_be_stored_only_their_holders_are_served() -> Result<()> {
    let site = with_gateway()?;
    let auc = site.serve(AUC)?;
    let gateway = site.serve(&gateway_line(auc.address))?;
    let gnb = site.serve(&cell_line(&auc, &gateway))?;
    let line = |n| format!("ue run ue{n} --ping --gnb {}", gnb.address);
    let counts = || {
        ["leases_unsaved", "addresses"]
            .map(|name| gateway.metric(&format!("gateway_{name}"), &[]).unwrap())
    };
    await_pong(&site.run_phone(&line(0))?)?;
    let path = site.path("gateway/leases");
    let stored = fs::read(&path)?;
    fs::remove_file(&path).and_then(|()| fs::create_dir(&path))?;

    let newcomer = site.spawn(&(line(1) + " --metrics 127.0.0.1:0"))?;
    let is_ready = || newcomer.with_output(|lines| !lines.is_empty());
    until("it is answered", || {
        Ok(is_ready() || newcomer.log().contains("cannot store a new lease"))
    })?;
    await_pong(&site.run_phone(&line(0))?)?;
    assert_eq!((is_ready(), counts()), (false, [1, 1]));

    fs::remove_dir(&path)?;
    await_pong(&Phone::ready(newcomer, None)?)?;
    assert_eq!(counts(), [0, 2]);
    assert!(fs::read(&path)?.len() > stored.len());
    Ok(())
}

#[test]
fn mistakes_are_named_and_nothing_is_lost() -> Result<()> {
    let site = with_gateway()?;
    let serve = |line: &str| site.attempt(&format!("{line} --listen 0 --auc 1"));
    assert_fails(&serve("gnb serve gateway")?, 1, "a gateway's, not a gNB's");
    assert_fails(&serve(&format!("gateway serve gnb1 {POOLS}"))?, 1, "a gNB's, not a gateway's");
    assert_fails(&serve("gateway serve gateway --pool 10.45.0.0")?, 2, "such as 10.45.0.0/24");
    assert_fails(&serve("gateway serve gateway --pool 10.45.0.0/31")?, 2, "no address left");
    let number = site.run("gateway status gateway")?["id"].clone();
    assert_fails(&site.attempt(&format!("gnb init new --id {number}"))?, 2, "kept for a gateway");

    fs::write(site.path("gateway/leases"), "not leases")?;
    assert_fails(
        &serve(&format!("gateway serve gateway {POOLS}"))?,
        1,
        "leases: the file is damaged",
    );
    assert_eq!(fs::read_to_string(site.path("gateway/leases"))?, "not leases");
    Ok(())
}

#[test]
fn a_retired_gateway_loses_its_link() -> Result<()> {
    let site = with_gateway()?;
    let auc = site.serve(AUC)?;
    let gateway = site.serve(&gateway_line(auc.address))?;
    assert_eq!(gateway.metric("gateway_linked", &[])?, 1);
    assert_fails(&site.attempt("auc retire auc gateway-2")?, 1, "gateway-2 is not registered");
    site.run("auc retire auc gateway-1")?;
    until("the link is gone", || Ok(gateway.metric("gateway_linked", &[])? == 0))?;
    assert_eq!(site.run("auc status auc")?["gnbs"][1]["status"], "retired");
    Ok(())
}

#[needs("unshare --net ip tuntap add mode tun", "setpriv")]
#[test]
fn a_device_that_cannot_be_made_or_is_deleted_is_a_clear_error() -> Result<()> {
    let (site, namespace) = (with_gateway()?, Namespace::new()?);
    let (program, folder) = (env!("CARGO_BIN_EXE_unihand"), site.path("gateway"));
    let line = format!(
        "{program} gateway serve {} --listen 0 --auc 1 --tun uh0 {POOLS}",
        folder.display()
    );
    let ended = namespace.spawn(&format!("setpriv --bounding-set -net_admin {line}"))?.wait()?;
    assert_fails(&ended, 1, "CAP_NET_ADMIN");

    let mut gateway = namespace.spawn(&format!("setpriv --bounding-set -all,+net_admin {line}"))?;
    let is_up =
        || namespace.run("ip address show uh0 up").is_ok_and(|it| it.contains("fd45::1/64"));
    until("the device is up", || gateway.check_running().map(|()| is_up()))?;
    until("the gateway has started", || Ok(gateway.log().contains("cannot reach the AuC")))?;
    namespace.run("ip link delete uh0")?;
    assert_fails(&gateway.wait()?, 1, "uh0: cannot set up or use the TUN device");
    Ok(())
}

/// The servers in their namespaces, with the gNB at `radio`.
fn serve_all(site: &Site, net: &Topology, radio: SocketAddr) -> Result<[Daemon; 3]> {
    let auc = site.serve_in(&net.core, AUC, (Topology::CORE, 7400).into())?;
    let line = gateway_line(auc.address) + " --tun uh0";
    let gateway = site.serve_in(&net.core, &line, (Topology::CORE, 7500).into())?;
    Ok([site.serve_in(&net.cells[0], &cell_line(&auc, &gateway), radio)?, gateway, auc])
}

/// How many IPv4 fragments a namespace has made.
fn fragments(namespace: &Namespace) -> Result<u64> {
    let report = namespace.run("nstat --ignore --noupdate --zeros IpFragCreates")?;
    Ok(report.split_whitespace().nth(2).unwrap().parse()?)
}

#[needs("unshare --net ip tuntap add mode tun", "iperf3", "ping", "nstat")]
#[test]
fn nothing_is_fragmented_on_a_path_of_1500_bytes_and_a_narrower_one_works() -> Result<()> {
    let (site, net) = (with_gateway()?, Topology::new(1)?);
    let _servers = serve_all(&site, &net, Topology::radio(1))?;
    let line = format!("ue run ue0 --tun uh0 --gnb {}", Topology::radio(1));
    let _phone = site.run_phone_in(&net.phone, &line)?;
    let ends = [&net.phone, &net.cells[0], &net.core];
    let carry = || -> Result<Vec<u64>> {
        for (gateway, data) in [("10.45.0.1", 1360 - 28), ("fd45::1", 1360 - 48)] {
            net.phone.run(&format!("ping -c 1 -w 60 -M do -s {data} {gateway}"))?;
            for flags in ["", "--reverse"] {
                let server = net.core.spawn("iperf3 --server --one-off --forceflush")?;
                until("iperf3 listens", || Ok(server.with_output(|lines| lines.len() > 1)))?;
                net.phone.run(&format!("iperf3 --client {gateway} --bytes 8M {flags}"))?;
            }
        }
        ends.into_iter().map(fragments).collect()
    };
    assert_eq!(carry()?, [0; 3]);

    let devices = ["radio1", "radio1", "backhaul1", "backhaul1"];
    for (end, device) in [ends[0], ends[1], ends[1], ends[2]].into_iter().zip(devices) {
        end.run(&format!("ip link set {device} mtu 1000"))?;
    }
    assert!(carry()?.into_iter().all(|count| count > 0));
    Ok(())
}

/// The packets of a tunnel's handshake have the full size.
#[needs("unshare --net ip link set lo up")]
#[test]
fn the_narrowest_path_of_ipv6_works() -> Result<()> {
    let (site, namespace) = (with_gateway()?, Namespace::new()?);
    namespace.run("ip link set lo mtu 1280")?;
    let serve = |line: &str| site.serve_in(&namespace, line, "[::1]:0".parse()?);
    let auc = serve(AUC)?;
    let gateway = serve(&gateway_line(auc.address))?;
    let gnb = serve(&cell_line(&auc, &gateway))?;
    await_pong(&site.run_phone_in(&namespace, &format!("ue run ue0 --ping --gnb {}", gnb.address))?)
}

#[needs("unshare --net ip tuntap add mode tun", "ping")]
#[test]
fn a_cell_behind_the_old_default_route_stays_outside_the_tunnel() -> Result<()> {
    let (site, net) = (with_gateway()?, Topology::new(1)?);
    // The cell's address on the backhaul, which the phone reaches only by its default route.
    let radio = SocketAddr::from(([10, 1, 1, 2], 7410));
    net.phone.run("ip route add default via 10.0.1.1")?;
    let (routes, _servers) = (net.phone.run("ip route")?, serve_all(&site, &net, radio)?);
    let line = format!("ue run ue0 --tun uh0 --default-route --gnb {radio}");
    let mut phone = site.run_phone_in(&net.phone, &line)?;
    site.run(&format!("ue handover ue0 --gnb {radio}"))?;
    net.phone.run(&format!("ping -c 1 -w 60 {}", Topology::CORE))?;

    kill_process(phone.process.id(), Signal::TERM)?;
    assert_eq!((phone.process.wait()?.code, net.phone.run("ip route")?), (Some(0), routes));
    Ok(())
}

#[needs("unshare --net ip tuntap add mode tun")]
#[test]
fn with_a_default_route_neither_family_goes_round_the_tunnel_even_before_it_is_up() -> Result<()> {
    let (site, net) = (with_gateway()?, Topology::new(1)?);
    net.phone.run("ip route add default via 10.0.1.1")?;
    net.phone.run("ip address add 2001:db8::2/64 dev radio1 nodad")?;
    net.phone.run("ip route add default via 2001:db8::1")?;
    let all_go_by = |device: &str| {
        let route = |to: &str| net.phone.run(&format!("ip route get {to}"));
        ["198.51.100.1", "2001:db8:1::1"]
            .iter()
            .all(|to| route(to).is_ok_and(|it| it.contains(device)))
    };
    assert!(all_go_by("radio1"));
    let line = format!("ue run ue0 --tun uh0 --default-route --gnb {}", Topology::radio(1));
    let phone = site.spawn_in(&net.phone, &line)?;
    until("the device has the routes", || Ok(all_go_by("uh0")))?;

    let auc = site.serve_in(&net.core, AUC, (Topology::CORE, 7400).into())?;
    let line = format!("gateway serve gateway --auc {} --pool 10.45.0.0/24", auc.address);
    let gateway = site.serve_in(&net.core, &line, (Topology::CORE, 7500).into())?;
    let _gnb = site.serve_in(&net.cells[0], &cell_line(&auc, &gateway), Topology::radio(1))?;
    until("the phone is ready", || Ok(phone.with_output(|lines| !lines.is_empty())))?;
    assert!(all_go_by("uh0"));
    drop(phone);
    assert!(all_go_by("radio1"));
    Ok(())
}
