//! A handover over EAP, beside EAP-TLS 1.3 on hostapd's own RADIUS server.
//!
//! `eapol_test` is the station and its access point in both. A relay between it and the server
//! counts the packets, and reads both processes' CPU time while it holds an Access-Accept.

use std::fs;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use unihand::SuiteEntry;
use unihand_eap::radius::packet::{MAX_PACKET, Packet, code};
use unihand_rig::{PATIENCE, Process, Site, Supplicant, imsi, until};

use super::Plan;
use super::results::{Results, Target, by_figure};

pub(super) const HOSTAPD: &str = "/usr/sbin/hostapd";

const SECRET: &str = "the-secret-of-the-benchmark";
/// In each round, after one that warms up. `eapol_test` waits 100 ms before each.
const AUTHENTICATIONS: u32 = 10;

const UNIHAND: &str = "eap=UNIHAND\nprivate_key=\"ue\"";
const TLS: &str = r#"eap=TLS
phase1="tls_disable_tlsv1_3=0 tls_disable_tlsv1_2=1 tls_disable_tlsv1_1=1 tls_disable_tlsv1_0=1"
ca_cert="server-ca.pem"
client_cert="station.pem"
private_key="station.key""#;
const HOSTAPD_CONFIG: &str = "\
driver=none
eap_server=1
eap_user_file=users
radius_server_clients=clients
tls_flags=[ENABLE-TLSv1.3]
ca_cert=station-ca.pem
server_cert=server.pem
private_key=server.key
";

const FIGURES: [&str; 5] =
    ["RADIUS round trips", "EAP bytes", "RADIUS bytes", "server CPU, µs", "station CPU, µs"];

pub(super) fn measure(plan: &Plan, suite: SuiteEntry, results: &mut Results) -> Result<()> {
    plan.progress.say(format_args!("{}: Wi-Fi", suite.name));
    let supplicant = Supplicant::build(&plan.program.with_file_name("deps"))?;
    let site = plan.site()?;
    site.run(&format!("auc init auc --suite {}", suite.name))?;
    site.run("gnb init gnb --id 1 --register-with auc")?;
    site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(1)))?;
    fs::write(site.path("secret"), SECRET)?;
    let auc = site.serve("auc serve auc")?;
    let flags = format!("--radius {} --radius-secret-file secret", site.any_port());
    let gnb = site.serve(&format!("gnb serve gnb --auc {} {flags}", auc.address))?;
    let cell = gnb.radius.context("the gNB names no RADIUS address")?;
    let (hostapd, tls_server) = start_hostapd(&site)?;

    let (mut ours, mut theirs) = (Vec::new(), Vec::new());
    for _ in 0..plan.rounds {
        ours.push(round(&supplicant, &site, UNIHAND, &gnb.process, cell)?);
        theirs.push(round(&supplicant, &site, TLS, &hostapd, tls_server)?);
    }
    let attaches = gnb.metric("gnb_handshakes_total", &["attach"])?;
    ensure!(attaches == 1, "an authentication that was measured was no handover");

    for ((name, ours), theirs) in FIGURES.into_iter().zip(by_figure(&ours)).zip(by_figure(&theirs))
    {
        results.figure(&format!("Wi-Fi handover: {name}"), &ours);
        results.figure("  EAP-TLS 1.3 on hostapd", &theirs);
        if suite.name == "ed25519-list" && !name.contains("CPU") {
            results.judge("  UniHand / EAP-TLS", &ours, &theirs, Target::AtMost(0.99));
        } else {
            results.ratio("  UniHand / EAP-TLS", &ours, &theirs);
        }
    }
    Ok(())
}

/// TLS at its smallest: Ed25519 keys, short names, and no certificate on the air but each end's own.
fn start_hostapd(site: &Site) -> Result<(Process, SocketAddr)> {
    for end in ["server", "station"] {
        let issuer =
            format!("-CA {end}-ca.pem -CAkey {end}-ca.key -addext basicConstraints=CA:false");
        for (name, issuer) in [(format!("{end}-ca"), ""), (end.into(), &*issuer)] {
            let line = format!(
                "req -x509 -newkey ed25519 -noenc -subj /CN={name} -keyout {name}.key -out {name}.pem {issuer}"
            );
            let mut openssl = Command::new("openssl");
            let made =
                Process::spawn(openssl.args(line.split_whitespace()).current_dir(site.path("")))?
                    .wait()?;
            ensure!(made.code == Some(0), "{made:?}");
        }
    }
    // hostapd cannot be asked for any free port.
    let address = UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?.local_addr()?;
    let port = format!("radius_server_auth_port={}\n", address.port());
    fs::write(site.path("hostapd.conf"), HOSTAPD_CONFIG.to_owned() + &port)?;
    fs::write(site.path("users"), "* TLS\n")?;
    fs::write(site.path("clients"), format!("127.0.0.1/32 {SECRET}\n"))?;
    let mut hostapd = Command::new(HOSTAPD);
    let mut hostapd = Process::spawn(hostapd.arg("hostapd.conf").current_dir(site.path("")))?;
    until("hostapd is ready", || {
        hostapd.check_running()?;
        Ok(hostapd.with_output(|lines| lines.iter().any(|line| line.contains("AP-ENABLED"))))
    })?;
    Ok((hostapd, address))
}

/// The [`FIGURES`] of one authentication.
fn round(
    supplicant: &Supplicant,
    site: &Site,
    network: &str,
    server: &Process,
    address: SocketAddr,
) -> Result<[f64; 5]> {
    let [front, back] = [(); 2].map(|()| UdpSocket::bind((Ipv4Addr::LOCALHOST, 0)));
    let (front, back) = (front?, back?);
    [&front, &back].iter().try_for_each(|socket| socket.set_read_timeout(Some(PATIENCE)))?;
    let mut command = supplicant.eapol_test(site, network, front.local_addr()?, SECRET)?;
    let mut station = Process::spawn(command.arg(format!("-r{AUTHENTICATIONS}")))?;

    let (mut readings, mut totals, mut buffer) = (Vec::new(), [0; 3], [0; MAX_PACKET]);
    let mut receive = |socket: &UdpSocket, totals: &mut [usize; 3]| -> Result<_> {
        let (len, from) = socket.recv_from(&mut buffer)?;
        let bytes = buffer.get(..len).unwrap_or_default().to_vec();
        let packet = Packet::parse(&bytes)?;
        totals[0] += usize::from(packet.code == code::ACCESS_REQUEST);
        totals[1] += packet.eap().map_or(0, |eap| eap.len());
        totals[2] += len;
        Ok((packet.code, bytes, from))
    };
    while readings.len() <= AUTHENTICATIONS as usize {
        let (_, request, from) = receive(&front, &mut totals)?;
        back.send_to(&request, address)?;
        let (kind, answer, _) = receive(&back, &mut totals)?;
        ensure!(kind != code::ACCESS_REJECT, "the station was rejected: {}", server.log());
        if kind == code::ACCESS_ACCEPT {
            let micros = |cpu: Duration| cpu.as_secs_f64() * 1e6;
            let [trips, eap, radius] = totals.map(|total| total as f64);
            readings.push([trips, eap, radius, micros(server.cpu()?), micros(station.cpu()?)]);
        }
        front.send_to(&answer, from)?;
    }
    let ended = station.wait()?;
    ensure!(ended.code == Some(0), "eapol_test failed, or its keys were not the server's");
    ensure!(network != TLS || ended.output.contains("Using TLS version TLSv1.3"), "not TLS 1.3");

    let (first, mut each) = readings.first().copied().zip(readings.pop()).context("no reading")?;
    for (last, first) in each.iter_mut().zip(first) {
        *last = (*last - first) / f64::from(AUTHENTICATIONS);
    }
    Ok(each)
}
