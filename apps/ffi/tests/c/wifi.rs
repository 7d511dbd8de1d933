//! The plug-in in wpa_supplicant's `eapol_test`, and FreeRADIUS's `radclient`, with a real cell.

use std::fs::{self, File};
use std::net::{Ipv4Addr, UdpSocket};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::sync::LazyLock;

use anyhow::Result;
use unihand::SUITES;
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
        let network = format!("eap=UNIHAND\nprivate_key=\"{folder}\"");
        let mut command =
            SUPPLICANT.eapol_test(&self.site, &network, self.gnb.radius.unwrap(), secret)?;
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
        let mut disconnect = [0; 4096];
        let len = network.access_point.recv(&mut disconnect)?;
        let names_station = disconnect[..len].windows(17).any(|it| it == b"02-00-00-00-00-01");
        assert!(disconnect[0] == 40 && names_station, "{}", suite.name);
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
fn a_cell_does_not_start_without_a_secret() -> Result<()> {
    let site = founded(usual_suite())?;
    site.run("gnb init gnb --id 7 --register-with auc")?;
    fs::write(site.path("empty"), "\n")?;
    let any = site.any_port();
    let serve = format!("gnb serve gnb --listen {any} --auc {any} --radius {any}");
    for (flag, status, cause) in [
        ("", 2, "--radius-secret-file"),
        ("--radius-secret-file absent", 1, "absent: No such file"),
        ("--radius-secret-file empty", 1, "empty: the file holds no RADIUS secret"),
    ] {
        let Ended { code, output, log, .. } = site.attempt(&format!("{serve} {flag}"))?;
        assert!(code == Some(status) && (output + &log).contains(cause), "{log}");
    }
    Ok(())
}
