use std::fs;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::AsyncWriteExt;
use tokio::net::{TcpListener, TcpSocket, UdpSocket};
use tokio::time::{sleep, timeout};
use unihand_daemon::{Error, now, os_rng};
use unihand_node::gnb::{self, Event};
use unihand_node::ue::Outcome;
use unihand_protocol::ue::{self, Goal};
use unihand_protocol::{Config, Flow, PeerId, Refusal};

use crate::SUITE;
use crate::network::{Gnb, Network, PATIENCE, accepted, options};

/// A port that refuses connections, and that no other test can take meanwhile.
fn closed_port() -> (TcpSocket, SocketAddr) {
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap();
    (socket, address)
}

#[tokio::test]
async fn both_ends_agree_until_a_revocation_ends_the_sessions() {
    let network = Network::new();
    let port = network.auc.listen().await;
    let mut gnb = Gnb::start(&network.gnb_folder(1), options(&[port.address])).await;
    let (mut ue, mut keys) = (network.ue(1), Vec::new());
    for (goal, expected) in [(Goal::Attach, Flow::Attach), (Goal::Handover, Flow::Handover)] {
        let at_ue = accepted(ue.handshake(gnb.address, goal).await);
        let event = gnb.event().await;
        assert!(
            matches!(event, Event::Session { key_id, flow, .. } if (key_id, flow) == (at_ue, expected))
        );
        keys.push(at_ue);
    }

    network.revoke(1);
    let ended = [gnb.event().await, gnb.event().await].map(|event| match event {
        Event::SessionRevoked { key_id, .. } => key_id,
        other => panic!("{other:?}"),
    });
    assert!(keys.iter().all(|key| ended.contains(key)), "{ended:?}");
    let outcome = ue.handshake(gnb.address, Goal::Handover).await;
    assert!(matches!(outcome, Ok(Outcome::Refused(Refusal::Deny))));
    for line in [
        r#"handshakes_total{flow="attach",outcome="accepted",cause="none"} 1"#,
        r#"handshakes_total{flow="handover",outcome="refused",cause="revoked"} 1"#,
        r#"sessions_ended_total{cause="revoked"} 2"#,
        r#"log_version{epoch="1"} 1"#,
        "sessions 0",
    ] {
        gnb.shows("/metrics", line).await;
    }

    gnb.stop_listening();
    accepted(network.ue(2).handshake(gnb.address, Goal::Attach).await);
    gnb.shows("/metrics", "events_dropped_total 1").await;
}

#[tokio::test]
async fn a_restart_without_the_auc_serves_from_the_store() {
    let (network, (_socket, nowhere)) = (Network::new(), closed_port());
    let (port, folder) = (network.auc.listen().await, network.gnb_folder(1));
    let never_certified = Gnb::start(&folder, options(&[nowhere]));
    assert!(timeout(Duration::from_millis(500), never_certified).await.is_err());
    sleep(Duration::from_millis(100)).await;

    let gnb = Gnb::start(&folder, options(&[port.address])).await;
    let second = gnb::serve(&folder, &[SUITE], options(&[nowhere]), |_| true, async {}).await;
    assert!(matches!(second, Err(Error::Locked { .. })));
    let (mut honest, mut revoked) = (network.ue(1), network.ue(2));
    accepted(honest.handshake(gnb.address, Goal::Attach).await);
    accepted(revoked.handshake(gnb.address, Goal::Attach).await);
    network.revoke(2);
    gnb.shows("/metrics", r#"log_version{epoch="1"} 1"#).await;
    gnb.stop().await;

    let gnb = Gnb::start(&folder, options(&[nowhere])).await;
    accepted(honest.handshake(gnb.address, Goal::Handover).await);
    let outcome = revoked.handshake(gnb.address, Goal::Handover).await;
    assert!(matches!(outcome, Ok(Outcome::Refused(Refusal::Deny))));
    gnb.shows("/health", "ok").await;
}

#[tokio::test]
async fn a_ue_revoked_while_the_gnb_was_down_cannot_outrun_the_news() {
    for revoke in [false, true] {
        let network = Network::new();
        let (port, folder, mut ue) =
            (network.auc.listen().await, network.gnb_folder(1), network.ue(1));
        let gnb = Gnb::start(&folder, options(&[port.address])).await;
        accepted(ue.handshake(gnb.address, Goal::Attach).await);
        let mut again = options(&[port.address]);
        (again.listen, again.metrics) = (gnb.address, Some(gnb.metrics));
        gnb.stop().await;
        if revoke {
            network.revoke(1);
        }

        // The UE is knocking before the gNB is back, and the AuC is slow.
        port.frozen.send_replace(true);
        let thaw = async {
            sleep(Duration::from_millis(800)).await;
            port.frozen.send_replace(false);
        };
        let handover = ue.handshake(again.listen, Goal::Handover);
        let (outcome, _gnb, _) = tokio::join!(handover, Gnb::start(&folder, again), thaw);
        match outcome.unwrap() {
            Outcome::Accepted { .. } => assert!(!revoke),
            Outcome::Refused(Refusal::Deny) => assert!(revoke),
            other => panic!("{other:?}"),
        }
    }
}

#[tokio::test]
async fn the_link_moves_past_replicas_that_are_closed_mute_babbling_dead_or_frozen() {
    let (network, (_socket, closed)) = (Network::new(), closed_port());
    let bind = || TcpListener::bind("127.0.0.1:0");
    let (mute, babbler) = (bind().await.unwrap(), bind().await.unwrap());
    let (dying, freezing, last) =
        (network.auc.listen().await, network.auc.listen().await, network.auc.listen().await);
    let [mute_address, babbler_address] = [&mute, &babbler].map(|l| l.local_addr().unwrap());
    let aucs =
        [closed, mute_address, babbler_address, dying.address, freezing.address, last.address];
    let babble = async {
        let (mut stream, _) = babbler.accept().await.unwrap();
        stream.write_all(b"HTTP/1.1 400 Bad Request\r\n\r\n").await.unwrap();
        stream
    };
    // Without the daemon's own limits, the role's would move the link on in the end.
    let mut patient = options(&aucs);
    patient.config.handshake_timeout = 2 * PATIENCE;
    let folder = network.gnb_folder(1);
    let (gnb, _stream) = tokio::join!(Gnb::start(&folder, patient), babble);

    drop(dying);
    gnb.shows("/metrics", "links_total 2").await;
    accepted(network.ue(1).handshake(gnb.address, Goal::Attach).await);

    freezing.frozen.send_replace(true);
    let mut stuck = network.ue(2);
    let attach = async {
        stuck.handshake(gnb.address, Goal::Attach).await.unwrap();
        std::future::pending().await
    };
    tokio::select! { () = gnb.shows("/metrics", "links_total 3") => {}, () = attach => {} }
    accepted(network.ue(3).handshake(gnb.address, Goal::Attach).await);
}

#[tokio::test]
async fn a_flood_fills_no_table_past_its_limit() {
    let network = Network::new();
    let port = network.auc.listen().await;
    let mut small = options(&[port.address]);
    (small.config.max_handshakes, small.config.offer_lifetime) = (64, 10 * PATIENCE);
    let gnb = Gnb::start(&network.gnb_folder(1), small).await;

    let record = fs::read(network.ue_folder(1).join("state")).unwrap();
    let start = ue::Input::Start { cell: PeerId(0), goal: Goal::Attach, offer: None };
    let mut role = (SUITE.open_ue)(&record, Config::default(), now()).unwrap();
    let actions = role.handle(start, now(), &mut os_rng()).unwrap();
    let Some(ue::Action::Transmit { message: probe, .. }) = actions.last() else { panic!() };
    for _ in 0..1000 {
        let stranger = UdpSocket::bind("127.0.0.1:0").await.unwrap();
        for datagram in [&[][..], &[0xff; 1201], probe] {
            stranger.send_to(datagram, gnb.address).await.unwrap();
        }
        timeout(PATIENCE, stranger.recv(&mut [0; 1200])).await.unwrap().unwrap();
    }
    gnb.shows("/metrics", "offers 64").await;
    gnb.shows("/metrics", r#"ignored_total{cause="too_large"} 1000"#).await;
    accepted(network.ue(2).handshake(gnb.address, Goal::Attach).await);
}

#[tokio::test]
async fn a_gnb_that_cannot_store_says_so_and_recovers() {
    let network = Network::new();
    let (port, folder, mut ue) = (network.auc.listen().await, network.gnb_folder(1), network.ue(1));
    let mut prompt = options(&[port.address]);
    prompt.config.handshake_timeout = Duration::from_secs(2);
    let gnb = Gnb::start(&folder, prompt).await;
    accepted(ue.handshake(gnb.address, Goal::Attach).await);

    let aside = network.root.path().join("aside");
    fs::rename(&folder, &aside).unwrap();
    network.revoke(1);
    gnb.shows("/health", "the store cannot be written").await;
    fs::rename(&aside, &folder).unwrap();
    gnb.shows("/health", "ok").await;
    assert_eq!(gnb::stored_status(&folder, &[SUITE]).unwrap().1.logs[0].revoked, 1);
}
