//! A second carrier beside UDP.

use std::fs;
use std::net::SocketAddr;
use std::task::{Context, Poll};

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::timeout;
use unihand_daemon::{now, os_rng};
use unihand_node::gnb::Event;
use unihand_node::gnb::carrier::{Batch, Carrier};
use unihand_protocol::gnb::{self, SessionId};
use unihand_protocol::ue::{self, Goal, Input};
use unihand_protocol::{Config, PeerId};

use crate::SUITE;
use crate::network::{Gnb, Network, PATIENCE, accepted, options};

const PEER: PeerId = PeerId(7);

/// Carries one UE's messages over channels.
struct Channels {
    uplink: UnboundedReceiver<Vec<u8>>,
    arrived: Vec<Vec<u8>>,
    downlink: UnboundedSender<Vec<u8>>,
    session: Option<SessionId>,
    ended: UnboundedSender<()>,
}

impl Carrier for Channels {
    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        match self.uplink.poll_recv_many(context, &mut self.arrived, 1) {
            Poll::Ready(1..) => Poll::Ready(()),
            _ => Poll::Pending,
        }
    }

    fn receive(&mut self, _: usize) -> Batch {
        let messages = self.arrived.drain(..).map(|message| (PEER, message)).collect();
        Batch { messages, ..Batch::default() }
    }

    fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        (peer == PEER).then(|| ([127, 0, 0, 1], 0).into())
    }

    fn send(&mut self, _: PeerId, message: Vec<u8>) -> bool {
        self.downlink.send(message).is_ok()
    }

    fn on_event(&mut self, event: &gnb::Event) {
        match *event {
            gnb::Event::Admitted { peer: PEER, session, .. } => self.session = Some(session),
            gnb::Event::SessionEnded { session, .. } if self.session == Some(session) => {
                self.ended.send(()).unwrap();
            }
            _ => {}
        }
    }
}

#[tokio::test]
async fn a_ue_attaches_over_udp_hands_over_on_another_carrier_and_is_revoked_there() {
    let network = Network::new();
    let port = network.auc.listen().await;
    let ((to_gnb, uplink), (downlink, mut from_gnb)) = (unbounded_channel(), unbounded_channel());
    let (ended, mut has_ended) = unbounded_channel();
    let carrier = Channels { uplink, arrived: Vec::new(), downlink, session: None, ended };
    let (folder, options) = (network.gnb_folder(1), options(&[port.address]));
    let mut gnb = Gnb::start_with(&folder, options, vec![Box::new(carrier)]).await;
    accepted(network.ue(1).handshake(gnb.address, Goal::Attach).await);
    gnb.event().await;

    let record = fs::read(network.root.path().join("ues/1/state")).unwrap();
    let (mut ue, cell) = ((SUITE.open_ue)(&record, Config::default(), now()).unwrap(), PeerId(1));
    let mut tell = |input: Input<'_>| ue.handle(input, now(), &mut os_rng()).unwrap();
    let mut actions = tell(Input::Start { cell, goal: Goal::Handover, offer: None });
    let at_ue = loop {
        match actions.remove(0) {
            ue::Action::Transmit { message, .. } => {
                to_gnb.send(message).unwrap();
                let message = timeout(PATIENCE, from_gnb.recv()).await.unwrap().unwrap();
                actions.extend(tell(Input::Radio { cell, message: &message }));
            }
            ue::Action::Event(ue::Event::Accepted { keys, .. }) => break keys.key_id(),
            other => panic!("{other:?}"),
        }
    };
    assert!(matches!(gnb.event().await, Event::Session { key_id, .. } if key_id == at_ue));

    assert!(has_ended.is_empty());
    network.revoke(1);
    timeout(PATIENCE, has_ended.recv()).await.unwrap().unwrap();
}
