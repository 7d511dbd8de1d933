//! `ue run` on loopback, without a device.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::net::UdpSocket;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::UnixStream;

use serde_json::json;
use unihand_rig::{PATIENCE, Phone};

use crate::*;

/// No busy machine makes a cell seem silent with this.
const CALM: &str = "handshake_timeout = '150s'\noffer_lifetime = '150s'\nretransmit_after = '5s'\n";

struct Network {
    gnbs: [Daemon; 2],
    auc: Daemon,
    site: Site,
}

impl Network {
    /// The UE is in `ue`, and has not attached. gNB 2 has a key socket.
    fn start(suite: &str) -> Result<Self> {
        let site = Site::new(Path::new(env!("CARGO_BIN_EXE_unihand")), &std::env::temp_dir())?;
        fs::write(site.path("patient.toml"), PATIENT)?;
        fs::write(site.path("calm.toml"), CALM)?;
        site.run(&format!("auc init auc --suite {suite}"))?;
        site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(0)))?;
        let auc = site.serve(AUC)?;
        let gnb = |id, flags: &str| {
            site.run(&format!("gnb init gnb{id} --id {id} --register-with auc"))?;
            site.serve(&(gnb_line(id, &[&auc]) + flags))
        };
        Ok(Self { gnbs: [gnb(1, "")?, gnb(2, " --key-socket gnb.keys")?], auc, site })
    }

    fn run(&self, flags: &str) -> Result<Phone> {
        let [first, second] = self.gnbs.each_ref().map(|gnb| gnb.address);
        self.site.run_phone(&format!("ue run ue --gnb {first} --gnb {second} {flags}"))
    }

    fn tell(&self, command: &str, gnb: usize) -> Result<Ended> {
        self.site.attempt(&format!("ue {command} ue --gnb {}", self.gnbs[gnb - 1].address))
    }

    fn await_served_by(&self, gnb: u64) -> Result<()> {
        until("the gNB serves the UE", || Ok(self.site.run("ue status ue")?["gnb"] == gnb))
    }

    /// The lines of a key socket after its greeting.
    fn keys(&self, socket: &str) -> Result<impl FnMut() -> Value + use<>> {
        let stream = UnixStream::connect(self.site.path(socket))?;
        stream.set_read_timeout(Some(PATIENCE))?;
        let mut lines = BufReader::new(stream).lines();
        let mut next =
            move || serde_json::from_str::<Value>(&lines.next().unwrap().unwrap()).unwrap();
        assert_eq!(next()["event"], "hello");
        Ok(next)
    }
}

#[test]
fn commands_act_through_it_with_their_usual_output() -> Result<()> {
    let network = Network::start("ed25519-list")?;
    let site = &network.site;
    let mut phone = network.run("--config calm.toml")?;
    let ready = phone.await_event("ready", 1)?;
    assert_eq!((&ready["address"], &ready["gnb"]), (&Value::Null, &json!(1)));
    assert_eq!(site.path("ue/control").metadata()?.permissions().mode() & 0o777, 0o600);
    assert!(site.attempt("ue run ue --gnb 1")?.log.contains("in use"));

    let commands = ["handover", "attach", "attach --recover-clock", "sync"];
    let through = commands.map(|command| network.tell(command, 2).unwrap().json(0).unwrap());
    for (number, answer) in through[..3].iter().enumerate() {
        assert_eq!(phone.await_event("session", number + 1)?["key_id"], answer["key_id"]);
    }
    let status = site.run("ue status ue")?;
    assert_eq!([&status["running"], &status["gnb"]], [&json!(true), &json!(2)]);
    assert_eq!(phone.metric("ue_handshakes_total", &["accepted"])?, 4);
    let captured = network.tell("handover --pcap air", 1)?;
    assert!(captured.code == Some(1) && captured.log.contains("`ue run` holds"), "{captured:?}");

    kill_process(phone.process.id(), Signal::TERM)?;
    assert_eq!(phone.process.wait()?.code, Some(0));
    assert!(!site.path("ue/control").exists());
    assert_eq!(site.run("ue status ue")?["running"], false);
    for (command, mut through) in commands.into_iter().zip(through) {
        let alone = network.tell(&format!("{command} --config calm.toml"), 2)?.json(0)?;
        for changing in ["key_id", "auc_time"].into_iter().filter(|it| alone[it] != Value::Null) {
            assert!(!std::mem::replace(&mut through[changing], alone[changing].clone()).is_null());
        }
        assert_eq!(through, alone);
    }
    Ok(())
}

#[test]
fn a_folder_too_deep_for_a_socket_can_be_reached_even_after_a_kill() -> Result<()> {
    let network = Network::start("ed25519-list")?;
    let (site, deep) = (&network.site, "x".repeat(200));
    fs::rename(site.path("ue"), site.path(&deep))?;
    for _ in 0..2 {
        assert_eq!(site.run(&format!("ue status {deep}"))?["running"], false);
        let _phone = site.run_phone(&format!("ue run {deep} --gnb {}", network.gnbs[0].address))?;
        assert_eq!(site.run(&format!("ue status {deep}"))?["running"], true);
    }
    Ok(())
}

#[test]
fn both_key_sockets_give_one_key_and_each_session_has_a_new_port() -> Result<()> {
    let network = Network::start("ed25519-list")?;
    let _phone = network.run("--config calm.toml --key-socket ue.keys")?;
    let (mut at_ue, mut at_gnb) = (network.keys("ue.keys")?, network.keys("gnb.keys")?);
    let mut ports = BTreeSet::new();
    for round in 0..4 {
        let key_id = &network.tell("handover", 2)?.json(0)?["key_id"];
        if round > 0 {
            assert_eq!(at_ue()["reason"], "replaced");
        }
        let ours = at_ue();
        let theirs = std::iter::repeat_with(&mut at_gnb).find(|it| it["event"] == "start").unwrap();
        assert_eq!([&ours["key_id"], &theirs["key_id"]], [key_id; 2]);
        assert_eq!(ours["k_gnb"].as_str().unwrap(), theirs["k_gnb"]);
        assert_eq!(at_ue()["event"], "confirmed");
        ports.insert(theirs["peer"].to_string());
    }
    // The system may give a port out again, once in some thousand times.
    assert!(ports.len() >= 3, "{ports:?}");
    Ok(())
}

#[test]
fn it_finds_a_cell_when_its_own_is_mute_frozen_killed_or_restarted() -> Result<()> {
    let mut network = Network::start("ed25519-list")?;
    let mute = UdpSocket::bind(network.site.any_port())?;
    let [first, second] = network.gnbs.each_ref().map(|gnb| gnb.address);
    let line = format!("ue run ue --gnb {} --gnb {first} --gnb {second}", mute.local_addr()?);
    let phone = network.site.run_phone(&line)?;
    assert!(phone.metric("ue_handshakes_total", &["failed"])? > 0);
    network.auc.process.kill()?;
    network.tell("handover", 1)?.json(0)?;

    network.gnbs[0].process.set_frozen(true)?;
    network.await_served_by(2)?;
    assert_eq!(phone.await_event("session_lost", 1)?["reason"], "silent");

    network.gnbs[0].process.kill()?;
    network.gnbs[1].process.kill()?;
    until("the UE is unhealthy", || Ok(!phone.is_healthy()?))?;
    network.gnbs[1] = network.site.serve_at(&gnb_line(2, &[&network.auc]), second)?;
    network.await_served_by(2)?;
    assert!(phone.is_healthy()?);
    Ok(())
}

#[test]
fn it_passes_over_cells_that_have_no_gateway() -> Result<()> {
    let network = Network::start("ed25519-list")?;
    let (site, auc) = (&network.site, &network.auc);
    site.run("gateway init gateway --register-with auc")?;
    site.run("gnb init gnb3 --id 3 --register-with auc")?;
    let gateway =
        site.serve(&format!("gateway serve gateway --auc {} --pool 10.45.0.0/24", auc.address))?;
    let third = site.serve(&format!("{} --gateway {}", gnb_line(3, &[auc]), gateway.address))?;
    let phone = network.run(&format!("--gnb {} --ping", third.address))?;
    assert_eq!(phone.await_event("ready", 1)?["gnb"], 3);
    phone.await_event("pong", 1).map(drop)
}

#[test]
fn a_handover_that_fails_leaves_the_session_alone() -> Result<()> {
    let mut network = Network::start("ed25519-list")?;
    fs::write(
        network.site.path("brief.toml"),
        "handshake_timeout = '3s'\nretransmit_after = '1s'",
    )?;
    network.gnbs[1].process.kill()?;
    let phone = network.run("--config brief.toml")?;
    let ended = network.tell("handover", 2)?;
    assert!(ended.code == Some(1) && ended.log.contains("no gNB is listening"), "{ended:?}");
    assert_eq!(phone.await_event("failed", 1)?["flow"], "handover");
    assert_eq!((phone.events("session").len(), phone.is_healthy()?), (0, true));
    Ok(())
}

#[test]
fn a_revoked_ue_is_told_and_returns_by_itself_once_reinstated() -> Result<()> {
    let network = Network::start("ed25519-list")?;
    let phone = network.run("")?;
    network.site.run(&format!("auc revoke auc {}", imsi(0)))?;
    network.gnbs.iter().try_for_each(|gnb| caught_up(&network.site, gnb).map(drop))?;
    let told = || Ok(phone.events("session_lost").iter().any(|lost| lost["reason"] == "ended"));
    until("the cell tells the UE", told)?;
    assert_eq!(phone.await_event("refused", 1)?["result"], "denied");
    assert_eq!(network.tell("handover", 2)?.json(3)?["result"], "denied");
    assert!(!phone.is_healthy()?);

    network.site.run(&format!("auc reinstate auc {}", imsi(0)))?;
    until("the UE is back", || phone.is_healthy())
}

#[test]
fn it_changes_keys_before_its_session_runs_out() -> Result<()> {
    let network = Network::start("ed25519-list")?;
    fs::write(network.site.path("worn.toml"), "max_records = 16\nretransmit_after = '40ms'")?;
    let phone = network.run("--config worn.toml")?;
    // A busy machine may add sessions for a cell that seemed silent.
    until("the UE has changed keys twice", || {
        Ok(phone.events("session").len() >= phone.events("session_lost").len() + 2)
    })?;
    assert!(phone.events("session").iter().all(|session| session["flow"] == "handover"));
    Ok(())
}

#[test]
#[cfg(feature = "bbs-pairing")]
fn a_hidden_holder_syncs_in_the_background() -> Result<()> {
    let network = Network::start("bbs-pairing")?;
    let site = &network.site;
    fs::write(site.path("often.toml"), format!("{CALM}heartbeat_interval = '1s'"))?;
    site.provision("ues", 1..2)?;
    handshake(site, "attach", "ues", 1, &network.gnbs[0])?;
    let phone = network.run("--config often.toml")?;
    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    phone.await_event("synced", 1)?;
    caught_up(site, &network.gnbs[1])?;
    assert_eq!(network.tell("handover", 2)?.json(0)?["witness_updated"], false);
    assert_eq!(network.gnbs[1].metric("gnb_log_pages_total", &[])?, 0);
    Ok(())
}
