use std::fs;
use std::time::Duration;

use unihand_node::enrol::{self, Party, Request};
use unihand_node::ue::{Outcome, Ue};
use unihand_node::{Error, load};
use unihand_protocol::ue::Goal;
use unihand_protocol::{Config, GnbId};

use crate::SUITE;
use crate::network::{Gnb, Network, accepted, options, subscriber};

#[track_caller]
fn fails<T>(result: unihand_node::Result<T>, words: &str) {
    let error = result.err().unwrap().to_string();
    assert!(error.contains(words), "{error}");
}

#[test]
fn enrolment_can_be_resumed_and_overwrites_nothing() {
    let network = Network::new();
    let [folder, other, file] =
        ["ue", "other", "request"].map(|name| network.root.path().join(name));
    let (party, open) =
        (Party::Ue(subscriber(1)), || Ue::open(&folder, &[SUITE], Config::default()));
    fails(open(), "there is no UE or gNB here");
    let request = enrol::prepare(&folder, SUITE, &party).unwrap();
    request.write(&file).unwrap();
    assert_eq!(Request::read(&file).unwrap(), request);
    assert_eq!(enrol::prepare(&folder, SUITE, &party).unwrap(), request);
    fails(enrol::prepare(&folder, SUITE, &Party::Gnb(GnbId(1))), "belongs to another");
    fails(enrol::prepare(network.root.path(), SUITE, &party), "holds other files");
    fails(open(), "has no state");

    let answer = network.answer(&folder, &party);
    let strangers = network.answer(&other, &Party::Ue(subscriber(2)));
    fails(enrol::complete(&folder, &[SUITE], strangers.expose()), "conflicts");
    fails(enrol::complete(&folder, &[], answer.expose()), "is not in this build");
    assert_eq!(enrol::complete(&folder, &[SUITE], answer.expose()).unwrap(), party);
    fails(enrol::complete(&folder, &[SUITE], answer.expose()), "enrolled already");

    let leftover = folder.join(".unfinished-abc");
    fs::write(&leftover, "a key").unwrap();
    let _ue = open().unwrap();
    assert!(!leftover.exists());
    fails(open(), "in use by another process");
    fails(Ue::open(&network.gnb_folder(1), &[SUITE], Config::default()), "is a gNB's");
}

#[tokio::test]
async fn an_attach_that_cannot_be_stored_names_the_file_and_costs_nothing() {
    let network = Network::new();
    let port = network.auc.listen().await;
    let gnb = Gnb::start(&network.gnb_folder(1), options(&[port.address])).await;
    let (mut ue, folder) = (network.ue(1), network.root.path().join("ues/1"));
    let aside = network.root.path().join("aside");
    fs::rename(&folder, &aside).unwrap();
    let outcome = ue.handshake(gnb.address, Goal::Attach).await;
    assert!(matches!(outcome, Err(Error::Io { path, .. }) if path == folder.join("state")));
    fs::rename(&aside, &folder).unwrap();
    accepted(ue.handshake(gnb.address, Goal::Attach).await);
}

#[tokio::test]
async fn silence_is_told_from_a_closed_port() {
    let (network, mut hasty) = (Network::new(), Config::default());
    hasty.handshake_timeout = Duration::from_secs(1);
    let mut ue = Ue::open(&network.ue_folder(1), &[SUITE], hasty).unwrap();
    let silent = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let address = silent.local_addr().unwrap();
    let outcome = ue.handshake(address, Goal::Attach).await;
    assert!(matches!(outcome, Ok(Outcome::Failed(unihand_protocol::Error::TimedOut))));
    // A connected socket is a closed port to everyone else, and keeps the number from other tests.
    silent.connect(address).unwrap();
    assert!(matches!(ue.handshake(address, Goal::Attach).await, Ok(Outcome::Unreachable)));
}

#[tokio::test]
async fn every_ue_of_a_load_gets_an_outcome_and_the_denied_back_off() {
    let network = Network::new();
    let port = network.auc.listen().await;
    let first = Gnb::start(&network.gnb_folder(1), options(&[port.address])).await;
    let second = Gnb::start(&network.gnb_folder(2), options(&[port.address])).await;
    let root = network.root.path().join("ues");
    for number in 0..40 {
        network.ue_folder(number);
    }
    network.revoke(7);

    let mut options = load::Options::new(vec![first.address, second.address], Duration::ZERO);
    options.concurrency = 16.try_into().unwrap();
    options.config.attach_backoff = Duration::from_secs(600);
    let report = load::run(&root, &[SUITE], options.clone(), || {}).await.unwrap();
    let counts = |tally: &load::Tally| [tally.ok, tally.refused, tally.failed];
    assert_eq!((counts(&report.attaches), counts(&report.handovers)), ([39, 1, 0], [0; 3]));
    // Not the open sessions: a UE that is given a finished UE's port replaces that one's session.
    first
        .shows("/metrics", r#"handshakes_total{flow="attach",outcome="accepted",cause="none"} 20"#)
        .await;
    // The revoked UE's attach, and then its recovery.
    second
        .shows("/metrics", r#"handshakes_total{flow="attach",outcome="refused",cause="denied"} 2"#)
        .await;

    // The pause holds only at the gNB that denied, so the UE tries the other.
    let report = load::run(&root, &[SUITE], options.clone(), || {}).await.unwrap();
    assert_eq!((report.backing_off, counts(&report.attaches)), (0, [39, 1, 0]));

    options.duration = Duration::from_millis(500);
    let report = load::run(&root, &[SUITE], options, || {}).await.unwrap();
    assert_eq!((report.ues, report.backing_off, counts(&report.attaches)), (40, 1, [39, 0, 0]));
    assert!(matches!(counts(&report.handovers), [ok, 0, 0] if ok > 0), "{report:?}");
}
