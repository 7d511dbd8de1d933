//! The plug-in in wpa_supplicant's `eapol_test`, and FreeRADIUS's `radclient`, with a real cell.

use std::fs::{self, File};
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::sync::LazyLock;

use anyhow::Result;
use unihand::{SUITES, SecretBytes};
use unihand_eap::packet::Packet as Eap;
use unihand_eap::radius::packet::{MAX_PACKET, Packet, Secret, attribute, code};
use unihand_needs::needs;
use unihand_rig::{Daemon, Ended, PATIENCE, Process, Site, Supplicant, imsi, until};

use crate::network::{AUC, founded, usual_suite};
use crate::toolchain::built;

const SECRET: &str = "the access points' secret";

static SUPPLICANT: LazyLock<Supplicant> = LazyLock::new(|| Supplicant::build(&built()).unwrap());

struct Network {
    gnb: Daemon,
    auc: Daemon,
    site: Site,
    /// Where the access point would take disconnects.
    access_point: UdpSocket,
}

impl Network {
    fn start(suite: &str) -> Result<Self> {
        let (site, access_point) = (founded(suite)?, UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?);
        access_point.set_read_timeout(Some(PATIENCE))?;
        site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(1)))?;
        site.run("gnb init gnb --id 7 --register-with auc")?;
        fs::write(site.path("secret"), format!("{SECRET}\r\n"))?;
        let auc = site.serve(AUC)?;
        let (radius, port) = (site.any_port(), access_point.local_addr()?.port());
        let gnb = site.serve(&format!(
            "gnb serve gnb --config patient.toml --auc {} --radius {radius} \
             --radius-secret-file secret --radius-disconnect-port {port}",
            auc.address
        ))?;
        Ok(Self { gnb, auc, site, access_point })
    }

    fn station(&self, folder: &str, secret: &str) -> Result<Process> {
        self.station_at(self.gnb.radius.unwrap(), folder, secret)
    }

    fn station_at(&self, server: SocketAddr, folder: &str, secret: &str) -> Result<Process> {
        let network = format!("eap=UNIHAND\nprivate_key=\"{folder}\"");
        let mut command = SUPPLICANT.eapol_test(&self.site, &network, server, secret)?;
        Process::spawn(command.args(["-e", "-A", "127.0.0.1"]))
    }

    fn authenticate(&self) -> Result<Ended> {
        self.station("ue", SECRET)?.wait()
    }

    /// Both ends must have the same MSK, Session-Id and session key.
    fn expect(&self, flow: &str) -> Result<()> {
        let Ended { code, output, .. } = self.authenticate()?;
        let gist: Vec<_> = output.lines().filter(|line| line.contains("UniHand")).collect();
        assert!(code == Some(0) && output.contains("MPPE keys OK: 1  mismatch: 0"), "{gist:?}");
        assert!(output.contains("Session-Id matches EAP-Key-Name") && !output.contains(&imsi(1)));
        let said = format!("UniHand: accepted flow={flow} gnb=7 key_id=");
        let key_id = gist.iter().find_map(|line| line.strip_prefix(&said)).expect(flow);
        until("the gNB reports the same key", || {
            Ok(self.gnb.process.with_output(|lines| lines.iter().any(|line| line.contains(key_id))))
        })
    }

    /// What the station says of a handover in which `result` replaces the cell's answer `number`.
    fn forge(&self, number: usize, result: fn(u8) -> Eap<'static>) -> Result<String> {
        let (relay, cell) = (UdpSocket::bind((Ipv4Addr::LOCALHOST, 0))?, self.gnb.radius.unwrap());
        relay.set_read_timeout(Some(PATIENCE))?;
        let mut station = self.station_at(relay.local_addr()?, "ue", SECRET)?;
        let (mut buffer, mut seen, mut access_point) = ([0; MAX_PACKET], Vec::new(), cell);
        loop {
            let (len, from) = relay.recv_from(&mut buffer)?;
            let packet = Packet::parse(&buffer[..len])?;
            if from == cell {
                relay.send_to(&buffer[..len], access_point)?;
                continue;
            }
            access_point = from;
            seen.push(packet.id);
            seen.dedup();
            if seen.len() < number {
                relay.send_to(&buffer[..len], cell)?;
                continue;
            }
            let answer = Packet::new(code::ACCESS_REJECT, packet.id, packet.authenticator)
                .with(attribute::EAP_MESSAGE, &result(packet.eap().unwrap()[1]).encode());
            let secret = Secret::from(SecretBytes::from(SECRET.as_bytes().to_vec()));
            relay.send_to(&secret.sign(answer).unwrap(), from)?;
            return Ok(station.wait()?.output);
        }
    }

    /// The next Disconnect-Request, which must name `eapol_test`'s station.
    fn disconnect(&self) -> Result<Packet> {
        let mut buffer = [0; MAX_PACKET];
        let len = self.access_point.recv(&mut buffer)?;
        let request = Packet::parse(&buffer[..len])?;
        assert_eq!(request.code, code::DISCONNECT_REQUEST);
        assert_eq!(request.get(attribute::CALLING_STATION_ID), Some(&b"02-00-00-00-00-01"[..]));
        Ok(request)
    }

    fn radclient(&self, attributes: &str, secret: &str) -> Result<Process> {
        fs::write(self.site.path("attributes"), attributes)?;
        let mut radclient = Command::new("radclient");
        radclient.args(["-x", "-r", "1", "-t", "150", "-f"]).arg(self.site.path("attributes"));
        Process::spawn(radclient.arg(self.gnb.radius.unwrap().to_string()).args(["auth", secret]))
    }

    fn await_unauthentic(&self, count: u64) -> Result<()> {
        until("the gNB drops the request", || {
            Ok(self.gnb.metric("gnb_ignored_total", &["unauthentic"])? >= count)
        })
    }
}

#[needs("dpkg-source", "pkg-config --exists libnl-genl-3.0 openssl")]
#[test]
fn eapol_test_gets_matching_keys_in_every_suite_until_the_ue_is_revoked() -> Result<()> {
    LazyLock::force(&SUPPLICANT);
    for suite in SUITES {
        let mut network = Network::start(suite.name)?;
        network.expect("attach")?;
        network.auc.process.set_frozen(true)?;
        network.expect("handover")?;
        network.auc.process.set_frozen(false)?;

        network.site.run(&format!("auc revoke auc {}", imsi(1)))?;
        network.disconnect()?;
        let Ended { code, output, .. } = network.authenticate()?;
        assert!(code != Some(0) && output.contains("(Access-Reject)"), "{}", suite.name);
        assert_eq!(network.gnb.metric("gnb_radius_authentications_total", &["accepted"])?, 2);
    }
    Ok(())
}

#[needs("dpkg-source", "pkg-config --exists libnl-genl-3.0 openssl")]
#[test]
fn eapol_test_gets_no_answer_with_a_wrong_secret() -> Result<()> {
    LazyLock::force(&SUPPLICANT);
    let network = Network::start(usual_suite())?;
    let mut station = network.station("ue", "another secret")?;
    // The second is its repeat, after three seconds of silence.
    network.await_unauthentic(2)?;
    station.check_running()?;
    drop(station);
    assert!(network.gnb.process.log().contains("another secret, or no Message-Authenticator"));
    assert_eq!(network.gnb.metric("gnb_offers", &[])?, 0);
    network.expect("attach")
}

#[needs("dpkg-source", "pkg-config --exists libnl-genl-3.0 openssl")]
#[test]
fn the_plug_in_shares_an_ordinary_folder_with_the_command() -> Result<()> {
    LazyLock::force(&SUPPLICANT);
    let network = Network::start(usual_suite())?;
    let (site, radio) = (&network.site, network.gnb.address);
    network.expect("attach")?;
    assert_eq!(fs::metadata(site.path("ue/state"))?.permissions().mode() & 0o777, 0o600);
    site.run(&format!("ue handover ue --gnb {radio}"))?;
    site.run(&format!("ue attach ue --gnb {radio}"))?;
    assert_eq!(network.auc.metric("auc_attaches_total", &["denied"])?, 0, "it kept its counter");
    network.expect("handover")?;

    let lock = File::open(site.path("ue/lock"))?;
    lock.lock()?;
    for (folder, cause) in [
        ("ue", "it is in use by another process"),
        ("absent", "No such file or directory"),
        ("auc", "it is not an enrolled UE's folder"),
    ] {
        let Ended { code, output, .. } = network.station(folder, SECRET)?.wait()?;
        let said = format!("UniHand: private_key=\"{folder}\": {cause}");
        assert!(code != Some(0) && output.contains(&said), "{folder}");
    }
    Ok(())
}

#[needs("dpkg-source", "pkg-config --exists libnl-genl-3.0 openssl")]
#[test]
fn the_plug_in_follows_the_folders_settings() -> Result<()> {
    LazyLock::force(&SUPPLICANT);
    let network = Network::start(usual_suite())?;
    let file = network.site.path("ue/config.toml");
    for (text, cause) in [
        ("# ours\nclock_skew = 60", "config.toml, line 2: `clock_skew` must be a time"),
        (&"#".repeat(70_000), "config.toml: the file is over the limit"),
    ] {
        fs::write(&file, text)?;
        let Ended { code, output, .. } = network.authenticate()?;
        assert!(code != Some(0) && output.contains(cause), "{cause}");
    }

    // With the defaults a handover follows an attach. With this lead a renewal is due at once.
    fs::write(&file, "\u{feff}ue_certificate_lifetime = '90d'\r\nue_renewal_lead = '30d'\r\n")?;
    network.expect("attach")?;
    network.expect("attach")
}

#[needs("dpkg-source", "pkg-config --exists libnl-genl-3.0 openssl")]
#[test]
fn the_plug_in_believes_only_the_result_that_the_cell_has_proved() -> Result<()> {
    LazyLock::force(&SUPPLICANT);
    let network = Network::start(usual_suite())?;
    network.expect("attach")?;
    // The second answer is the cell's proof of success, and the third its EAP-Success.
    for (number, is_proved) in [(2, false), (3, true)] {
        let said = network.forge(number, Eap::Success)?;
        assert_eq!(said.contains("CTRL-EVENT-EAP-SUCCESS"), is_proved, "a success at {number}");
        let said = network.forge(number, Eap::Failure)?;
        assert_eq!(said.contains("CTRL-EVENT-EAP-FAILURE"), !is_proved, "a failure at {number}");
    }
    Ok(())
}

#[needs("dpkg-source", "pkg-config --exists libnl-genl-3.0 openssl")]
#[test]
fn a_station_is_let_on_only_if_a_cell_that_crashes_would_disconnect_it() -> Result<()> {
    LazyLock::force(&SUPPLICANT);
    let mut network = Network::start(usual_suite())?;
    let list = network.site.path("gnb/stations");
    fs::create_dir(&list)?;
    assert!(network.authenticate()?.output.contains("(Access-Reject)"));
    until("the gNB counts the cause", || {
        Ok(network.gnb.metric("gnb_radius_authentications_total", &["storage"])? == 1)
    })?;
    fs::remove_dir(&list)?;
    network.expect("handover")?;
    network.gnb.process.kill()?;

    // A gNB that has never heard from its AuC cannot serve. It must still repeat a lost request.
    network.site.run("gnb init alone --id 8 --register-with auc")?;
    network.auc.process.set_frozen(true)?;
    fs::copy(&list, network.site.path("alone/stations"))?;
    let (any, auc) = (network.site.any_port(), network.auc.address);
    let alone = network.site.spawn(&format!(
        "gnb serve alone --listen {any} --auc {auc} --radius {any} --radius-secret-file secret"
    ))?;
    assert_eq!(network.disconnect()?, network.disconnect()?);
    assert!(alone.with_output(<[String]>::is_empty), "it serves");
    Ok(())
}

#[needs("radclient")]
#[test]
fn radclient_is_answered_only_with_the_secret() -> Result<()> {
    let network = Network::start(usual_suite())?;
    let station = "Calling-Station-Id = '02-00-00-00-00-01'\nProxy-State = 0x70\n";
    let identity = format!("{station}EAP-Message = 0x020100060161\nMessage-Authenticator = 0x00\n");
    let answer = network.radclient(&identity, SECRET)?.wait()?.output;
    let (_, answer) = answer.split_once("Received Access-Challenge").expect(&answer);
    for line in ["Message-Authenticator = 0x", "Proxy-State = 0x70", "EAP-Message = 0x0102"] {
        assert!(answer.contains(line), "{answer}");
    }

    let password = format!("{station}User-Name = 'a'\nUser-Password = 'b'\n");
    let signed = format!("{password}Message-Authenticator = 0x00\n");
    let answer = network.radclient(&signed, SECRET)?.wait()?.output;
    assert!(answer.contains("Received Access-Reject"), "{answer}");

    let mut wrong = network.radclient(&identity, "another secret")?;
    network.await_unauthentic(1)?;
    wrong.check_running()
}

#[test]
fn a_cell_does_not_start_without_a_good_secret() -> Result<()> {
    let site = founded(usual_suite())?;
    site.run("gnb init gnb --id 7 --register-with auc")?;
    fs::write(site.path("empty"), "\n")?;
    fs::write(site.path("short"), "testing123\n")?;
    let any = site.any_port();
    let serve = format!("gnb serve gnb --listen {any} --auc {any} --radius {any}");
    for (flag, status, cause) in [
        ("", 2, "--radius-secret-file"),
        ("--radius-secret-file absent", 1, "absent: No such file"),
        ("--radius-secret-file empty", 1, "empty: the file holds no RADIUS secret"),
        ("--radius-secret-file short", 1, "short: the RADIUS secret must have at least 16 bytes"),
    ] {
        let Ended { code, output, log, .. } = site.attempt(&format!("{serve} {flag}"))?;
        assert!(code == Some(status) && (output + &log).contains(cause), "{log}");
    }
    Ok(())
}
