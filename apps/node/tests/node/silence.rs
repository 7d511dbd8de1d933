//! The gNB's silence after a lone handover hides when the work ended, and starves nothing.

use std::fs;
use std::net::{SocketAddr, UdpSocket};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll};
use std::thread::sleep;
use std::time::{Duration, Instant};

use tokio::sync::mpsc::{UnboundedReceiver, UnboundedSender, unbounded_channel};
use tokio::time::timeout;
use unihand_daemon::{now, os_rng};
use unihand_node::gnb::carrier::{Batch, Carrier};
use unihand_protocol::ue::{self, Goal, Input};
use unihand_protocol::{Config, MessageKind, PeerId, gnb};

use crate::SUITE;
use crate::auc::Port;
use crate::network::{Gnb, Network, PATIENCE, accepted, options};

const HOLD: Duration = Duration::from_millis(200);
const PEER: PeerId = PeerId(7);

/// It runs on the gNB's thread at the next verdict, and so can stand for a long update.
type Work = Arc<Mutex<Option<Box<dyn FnOnce() + Send>>>>;

#[derive(Debug, PartialEq)]
enum Seen {
    Message(Vec<u8>),
    Verdict,
    SessionEnded,
}

/// A carrier on which each message arrives alone.
struct Lone {
    uplink: UnboundedReceiver<Vec<u8>>,
    arrived: Option<Vec<u8>>,
    seen: UnboundedSender<Seen>,
    work: Work,
}

impl Carrier for Lone {
    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.arrived = std::task::ready!(self.uplink.poll_recv(context));
        if self.arrived.is_some() { Poll::Ready(()) } else { Poll::Pending }
    }

    fn receive(&mut self, _: usize) -> Batch {
        let messages = self.arrived.take().map(|message| (PEER, message)).into_iter().collect();
        Batch { messages, ..Batch::default() }
    }

    fn address_of(&self, peer: PeerId) -> Option<SocketAddr> {
        (peer == PEER).then(|| ([127, 0, 0, 1], 0).into())
    }

    fn send(&mut self, _: PeerId, message: Vec<u8>) -> bool {
        self.seen.send(Seen::Message(message)).is_ok()
    }

    fn on_event(&mut self, event: &gnb::Event) {
        match event {
            gnb::Event::Admitted { .. } | gnb::Event::Refused { .. } => {
                self.seen.send(Seen::Verdict).ok();
                self.work.lock().unwrap().take().into_iter().for_each(|work| work());
            }
            gnb::Event::SessionEnded { .. } => drop(self.seen.send(Seen::SessionEnded)),
            _ => {}
        }
    }
}

/// A gNB, and a UE that has attached there.
struct Cell {
    gnb: Gnb,
    uplink: UnboundedSender<Vec<u8>>,
    seen: UnboundedReceiver<Seen>,
    work: Work,
    port: Port,
    network: Network,
}

impl Cell {
    async fn start() -> Self {
        let (network, work) = (Network::new(), Work::default());
        let port = network.auc.listen().await;
        let ((to_gnb, uplink), (seen, from_gnb)) = (unbounded_channel(), unbounded_channel());
        let carrier = Lone { uplink, arrived: None, seen, work: work.clone() };
        let mut options = options(&[port.address]);
        options.config.reply_hold = HOLD;
        let mut gnb =
            Gnb::start_with(&network.gnb_folder(1), options, vec![Box::new(carrier)]).await;
        accepted(network.ue(1).handshake(gnb.address, Goal::Attach).await);
        gnb.event().await;
        Self { gnb, uplink: to_gnb, seen: from_gnb, work, port, network }
    }

    /// Skips verdicts.
    async fn next(&mut self) -> Seen {
        loop {
            match timeout(PATIENCE, self.seen.recv()).await.unwrap().unwrap() {
                Seen::Verdict => {}
                other => return other,
            }
        }
    }

    async fn next_message(&mut self) -> Vec<u8> {
        match self.next().await {
            Seen::Message(message) => message,
            other => panic!("{other:?}"),
        }
    }

    async fn next_kind(&mut self) -> MessageKind {
        MessageKind::of(&self.next_message().await).unwrap()
    }

    /// A probe, which has been answered, and its M2, which has not been sent.
    async fn probe_and_m2(&mut self, goal: Goal) -> (Vec<u8>, Vec<u8>) {
        let record = fs::read(self.network.root.path().join("ues/1/state")).unwrap();
        let (mut ue, cell) =
            ((SUITE.open_ue)(&record, Config::default(), now()).unwrap(), PeerId(1));
        let mut answer = |mut input: Input<'_>| loop {
            match ue.handle(input, now(), &mut os_rng()).unwrap().pop() {
                Some(ue::Action::Transmit { message, .. }) => break message,
                Some(ue::Action::Store { id, .. }) => input = Input::Stored { id, result: Ok(()) },
                other => panic!("{other:?}"),
            }
        };
        let probe = answer(Input::Start { cell, goal, offer: None });
        self.uplink.send(probe.clone()).unwrap();
        (probe, answer(Input::Radio { cell, message: &self.next_message().await }))
    }
}

#[tokio::test]
async fn a_probe_that_follows_m2_is_answered_only_after_the_reply() {
    let mut cell = Cell::start().await;
    let (probe, m2) = cell.probe_and_m2(Goal::Handover).await;
    [m2, probe].into_iter().for_each(|message| cell.uplink.send(message).unwrap());
    let kinds = [cell.next_kind().await, cell.next_kind().await];
    assert_eq!(kinds, [MessageKind::Reply, MessageKind::Offer]);
}

/// This test shares the gNB's runtime, as the metrics' endpoint and the link to the AuC do.
#[tokio::test]
async fn no_other_task_runs_before_the_reply_is_due() {
    let mut cell = Cell::start().await;
    let (_, m2) = cell.probe_and_m2(Goal::Handover).await;
    let sent = Instant::now();
    cell.uplink.send(m2).unwrap();
    cell.gnb.event().await;
    assert!(sent.elapsed() >= HOLD);
}

/// A cell tells its gateway when a session ends.
#[tokio::test]
async fn the_session_that_a_handover_pushes_out_ends_only_after_the_reply() {
    let mut cell = Cell::start().await;
    for _ in 0..2 {
        let (_, m2) = cell.probe_and_m2(Goal::Handover).await;
        cell.uplink.send(m2).unwrap();
        assert_eq!(cell.next_kind().await, MessageKind::Reply);
    }
    assert_eq!(cell.next().await, Seen::SessionEnded);
}

/// If a stranger's probes were lost until the work ended, the first to be answered would date it.
#[tokio::test]
async fn a_socket_that_fills_up_does_not_stay_full_for_as_long_as_the_work_takes() {
    let mut cell = Cell::start().await;
    let (probe, m2) = cell.probe_and_m2(Goal::Handover).await;
    let stranger = UdpSocket::bind("127.0.0.1:0").unwrap();
    stranger.connect(cell.gnb.address).unwrap();
    let sender = stranger.try_clone().unwrap();
    *cell.work.lock().unwrap() = Some(Box::new(move || {
        for (count, len) in [(1200, 8000), (100, 1)] {
            (0..count).for_each(|_| drop(sender.send(&vec![0; len])));
        }
        for _ in 0..100 {
            sender.send(&probe).unwrap();
            sleep(Duration::from_millis(10));
        }
    }));
    cell.uplink.send(m2).unwrap();
    assert_eq!(cell.next_kind().await, MessageKind::Reply);

    stranger.set_nonblocking(true).unwrap();
    let (stranger, mut offer) = (tokio::net::UdpSocket::from_std(stranger).unwrap(), [0; 1200]);
    let len = timeout(PATIENCE, stranger.recv(&mut offer)).await.unwrap().unwrap();
    assert_eq!(MessageKind::of(&offer[..len]), Ok(MessageKind::Offer));
}

/// Any batch may cost a silence, so a revocation would otherwise wait through many.
#[tokio::test]
async fn all_that_the_auc_has_sent_is_taken_before_the_next_batch() {
    const ATTACHES: usize = 24;
    let mut cell = Cell::start().await;
    let (probe, _) = cell.probe_and_m2(Goal::Attach).await;
    let uplink = cell.uplink.clone();
    *cell.work.lock().unwrap() = Some(Box::new(move || uplink.send(probe).unwrap()));
    cell.port.frozen.send_replace(true);
    let answered = cell.network.auc.frames() + ATTACHES;
    for _ in 0..ATTACHES {
        let (_, m2) = cell.probe_and_m2(Goal::Attach).await;
        cell.uplink.send(m2).unwrap();
    }
    let wait = async {
        while cell.network.auc.frames() < answered {
            tokio::time::sleep(Duration::from_millis(10)).await;
        }
    };
    timeout(PATIENCE, wait).await.unwrap();

    cell.port.frozen.send_replace(false);
    let mut verdicts = 0;
    loop {
        match timeout(PATIENCE, cell.seen.recv()).await.unwrap().unwrap() {
            Seen::Verdict => verdicts += 1,
            Seen::Message(it) if MessageKind::of(&it) == Ok(MessageKind::Offer) => break,
            _ => {}
        }
    }
    assert_eq!(verdicts, ATTACHES);
}
