//! The drivers of the embedding guide, with the real servers and phones.

#[path = "../../../../unihand/examples/sockets/main.rs"]
#[expect(dead_code, reason = "the tests take the place of its `main`")]
mod example;

use std::fs;
use std::net::{SocketAddr, UdpSocket};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::Result;
use unihand::gnb::{Event, SessionEnd};
use unihand::ue::Goal;
use unihand::{Config, suites};
use unihand_node::ue::{Outcome, Ue};
use unihand_rig::{Daemon, PATIENCE, Site, imsi, until};

use self::example::gnb::Cell;
use self::example::system::prepare;
use self::example::ue::Phone;
use crate::{AUC, gnb_line, network};

const SUITE: &str = "ed25519-list";

fn patient() -> Config {
    let mut config = Config::default();
    config.handshake_timeout = Duration::from_secs(150);
    config.offer_lifetime = config.handshake_timeout;
    config
}

/// Makes a key as the example does, and has the command register its bare request.
fn register(site: &Site, suite: &str, folder: &str, flag: &str) -> Result<()> {
    prepare(&site.path(folder), suite).unwrap();
    site.run(&format!("auc register auc {folder}/request {flag} --answer {folder}/answer"))?;
    Ok(())
}

fn handshake(phone: &mut Phone, cell: SocketAddr, goal: Goal) -> Result<String, String> {
    let SocketAddr::V4(cell) = cell else { panic!("{cell} is not IPv4") };
    let keys = phone.handshake(cell, goal).map_err(|error| error.to_string())?;
    Ok(keys.key_id().to_string())
}

fn reports(gnb: &Daemon, key_id: &str) -> Result<()> {
    let has_key = |events: &[String]| events.iter().any(|event| event.contains(key_id));
    until("the gNB reports the UE's key", || Ok(gnb.process.with_output(has_key)))
}

/// The example's gNB, in the folder `cell` and on a thread of its own.
struct OwnCell {
    address: SocketAddr,
    events: Receiver<Event>,
    running: Sender<()>,
    thread: JoinHandle<()>,
}

impl OwnCell {
    fn start(site: &Site, auc: SocketAddr) -> Result<Self> {
        let radio = UdpSocket::bind(site.any_port())?;
        let address = radio.local_addr()?;
        let mut cell = Cell::start(&site.path("cell"), radio, auc, patient()).unwrap();
        let ((report, events), (running, stopped)) = (mpsc::channel(), mpsc::channel());
        let thread = thread::spawn(move || {
            while stopped.try_recv() == Err(TryRecvError::Empty) {
                cell.step().unwrap().into_iter().for_each(|event| _ = report.send(event));
            }
        });
        Ok(Self { address, events, running, thread })
    }

    #[track_caller]
    fn awaits(&self, wanted: impl Fn(&Event) -> bool) {
        while !wanted(&self.events.recv_timeout(PATIENCE).unwrap()) {}
    }

    /// The gNB must have the UE's key, and then see the session confirmed.
    #[track_caller]
    fn confirms(&self, key_id: &str) {
        self.awaits(
            |event| matches!(event, Event::Admitted { keys, .. } if keys.key_id().to_string() == key_id),
        );
        self.awaits(|event| matches!(event, Event::Confirmed(_)));
    }

    fn stop(self) {
        drop(self.running);
        self.thread.join().unwrap();
    }
}

/// The second suite has messages in fragments, and the third a proof to prepare.
#[test]
fn the_examples_ue_roams_between_the_two_kinds_of_gnb() -> Result<()> {
    for suite in [SUITE, "xwing-pairing", "bbs-pairing"].into_iter().filter_map(suites::by_name) {
        let site = network(None, 0)?;
        fs::remove_dir_all(site.path("auc"))?;
        site.run(&format!("auc init auc --suite {}", suite.name))?;
        site.run("gnb init gnb1 --id 1 --register-with auc")?;
        register(&site, suite.name, "cell", "--gnb 2")?;
        register(&site, suite.name, "phone", &format!("--imsi {}", imsi(1)))?;
        let auc = site.serve(AUC)?;
        let (own, real) = (OwnCell::start(&site, auc.address)?, site.serve(&gnb_line(1, &[&auc]))?);

        let open = || Phone::open(&site.path("phone"), patient()).unwrap();
        reports(&real, &handshake(&mut open(), real.address, Goal::Attach).unwrap())?;
        let mut phone = open();
        own.confirms(&handshake(&mut phone, own.address, Goal::Handover).unwrap());
        reports(&real, &handshake(&mut phone, real.address, Goal::Handover).unwrap())?;
    }
    Ok(())
}

#[test]
fn the_examples_gnb_serves_without_the_auc_and_enforces_a_revocation() -> Result<()> {
    let site = network(None, 0)?;
    register(&site, SUITE, "cell", "--gnb 2")?;
    site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(1)))?;
    let mut auc = site.serve(AUC)?;
    let line =
        |goal, cell: &OwnCell| format!("ue {goal} ue --gnb {} --config patient.toml", cell.address);
    let accepted = |goal, cell: &OwnCell| -> Result<()> {
        cell.confirms(site.run(&line(goal, cell))?["key_id"].as_str().unwrap());
        Ok(())
    };

    let cell = OwnCell::start(&site, auc.address)?;
    accepted("attach", &cell)?;
    auc.process.kill()?;
    accepted("handover", &cell)?;
    cell.stop();
    let cell = OwnCell::start(&site, auc.address)?;
    accepted("handover", &cell)?;

    site.run(&format!("auc revoke auc {}", imsi(1)))?;
    let _auc = site.serve_at(AUC, auc.address)?;
    cell.awaits(|event| matches!(event, Event::SessionEnded { reason: SessionEnd::Revoked, .. }));
    assert_eq!(site.attempt(&line("handover", &cell))?.json(3)?["result"], "denied");
    Ok(())
}

#[test]
fn a_bare_request_needs_a_name_and_its_faults_are_blamed_on_its_file() -> Result<()> {
    let site = network(None, 0)?;
    prepare(&site.path("own"), SUITE).unwrap();
    site.run(&format!("gnb init named --id 1 --suite {SUITE}"))?;
    let mut damaged = fs::read(site.path("own/request"))?;
    damaged[10] ^= 1;
    fs::write(site.path("damaged"), damaged)?;
    let for_a_ue = format!("named/request --imsi {}", imsi(1));
    for (arguments, status, words) in [
        ("own/request", 2, "own/request: the request names no subscriber or gNB; give `--imsi"),
        ("own/identity --gnb 2", 1, "expected the registration request file, found the identity"),
        ("damaged --gnb 2", 1, "damaged: the registration request record is damaged"),
        ("named/request --gnb 2", 2, "is for gNB 1, which the flags do not fit"),
        (&for_a_ue, 2, "is for gNB 1, which the flags do not fit"),
        ("own/request --gnb 2 --until 2099-01-01", 2, "which the flags do not fit"),
    ] {
        let ended = site.attempt(&format!("auc register auc {arguments} --answer answer"))?;
        assert!(ended.code == Some(status) && ended.log.contains(words), "{ended:?}");
    }
    assert_eq!(site.run("auc register auc named/request --gnb 1 --answer a")?["gnb"], 1);
    assert_eq!(site.run("auc register auc own/request --gnb 2 --answer b")?["gnb"], 2);

    register(&site, SUITE, "lost", &format!("--imsi {}", imsi(1)))?;
    register(&site, SUITE, "new", &format!("--replace {}", imsi(1)))
}

#[test]
fn the_ready_made_ue_attaches() -> Result<()> {
    let site = network(None, 1)?;
    site.run(&format!("ue init ue --imsi {} --register-with auc", imsi(1)))?;
    let auc = site.serve(AUC)?;
    let gnb = site.serve(&gnb_line(1, &[&auc]))?;
    let (folder, config, address) = (site.path("ue"), patient(), gnb.address);
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
        let mut ue = Ue::open(&folder, unihand::SUITES, config)?;
        match ue.handshake(address, Goal::Attach).await? {
            Outcome::Accepted { key_id, .. } => reports(&gnb, &key_id.to_string()),
            other => anyhow::bail!("not accepted: {other:?}"),
        }
    })
}

#[test]
fn the_guide_quotes_code_that_runs() {
    let bare = |text: &str| text.replace([' ', '\n'], "");
    let sources = [
        include_str!("embedding.rs"),
        include_str!("../../../../unihand/examples/embed.rs"),
        include_str!("../../../../unihand/examples/sockets/gnb.rs"),
        include_str!("../../../../unihand/examples/sockets/system.rs"),
        include_str!("../../../../unihand/examples/sockets/ue.rs"),
    ];
    let guide = include_str!("../../../../docs/guide/embedding.md");
    let blocks: Vec<_> = guide.split("```rust,ignore").skip(1).collect();
    assert!(!blocks.is_empty());
    for block in blocks {
        let (quoted, _) = block.split_once("```").unwrap();
        assert!(sources.iter().any(|source| bare(source).contains(&bare(quoted))), "{quoted}");
    }
}
