//! UEs in this process. They write no file, so thousands of them leave the servers their core.

use std::collections::VecDeque;
use std::net::{Ipv4Addr, SocketAddr};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use tokio::net::UdpSocket;
use tokio::task::JoinSet;
use tokio::time::timeout;
use unihand::datagram::{self, MAX_DATAGRAM, Reassembler};
use unihand::gateway::UeKeys;
use unihand::ue::{Action, Event, Goal, Input, UeRole};
use unihand::{Config, Exporter, MessageKind, PeerId, SecretBytes, SuiteEntry};
use unihand_auc::{Application, Auc};
use unihand_daemon::{now, os_rng};
use unihand_rig::{Site, imsi};

const CELL: PeerId = PeerId(0);
/// Enough attaches to keep the servers busy while each reply is held.
pub(super) const AT_ONCE: usize = 256;
/// Registrations that share a sync.
pub(super) const BATCH: usize = 16_000;

pub(super) struct Phone {
    suite: SuiteEntry,
    role: Box<dyn UeRole>,
    record: SecretBytes,
    session: Option<Exporter>,
}

/// How a handshake went.
#[derive(Default)]
pub(super) struct Call {
    /// When it was accepted, if it was.
    pub(super) accepted: Option<Instant>,
    /// From the first M2 to the first reply, as an eavesdropper would time it.
    pub(super) reply_after: Option<Duration>,
    offered: Option<Instant>,
    responded: Option<Instant>,
    stops_at_m2: bool,
    /// Has the UE check a forged copy of the offer first.
    meets_forgery: bool,
    is_over: bool,
}

/// Runs `work` on this thread.
pub(super) fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(work)
}

/// Registers the subscribers with these numbers at the AuC in `auc`.
pub(super) fn register(
    site: &Site,
    suite: SuiteEntry,
    numbers: Range<usize>,
) -> Result<Vec<Phone>> {
    let (mut auc, mut phones) = (Auc::open(&site.path("auc"), &[suite])?, Vec::new());
    for numbers in numbers.collect::<Vec<_>>().chunks(BATCH) {
        let (mut keys, mut applications) = (Vec::new(), Vec::new());
        for number in numbers {
            let identity = (suite.generate_identity)(&mut os_rng())?;
            applications.push(Application::new(imsi(*number).parse()?, identity.public));
            keys.push(identity.private);
        }
        for (key, answer) in keys.iter().zip(auc.register_ues(applications)?) {
            phones.push(Phone::open(suite, (suite.enrol_ue)(key.expose(), answer?.expose())?)?);
        }
    }
    Ok(phones)
}

/// Has each phone attach once, which must be accepted, and gives them back in order.
pub(super) fn attached(phones: Vec<Phone>, gnb: SocketAddr) -> Result<Vec<Phone>> {
    block_on(async {
        let (mut running, mut done) = (JoinSet::new(), Vec::new());
        for (index, mut phone) in phones.into_iter().enumerate() {
            if running.len() >= AT_ONCE {
                done.extend(running.join_next().await.transpose()?);
            }
            running.spawn(async move { (index, phone.call(gnb, Goal::Attach).await, phone) });
        }
        done.extend(running.join_all().await);
        done.sort_by_key(|(index, ..)| *index);
        let accepted = |(_, call, phone): (_, Result<Call>, _)| {
            ensure!(call?.accepted.is_some(), "an attach was not accepted");
            Ok(phone)
        };
        done.into_iter().map(accepted).collect()
    })
}

/// Each socket has a loopback address of its own. With a port that the system gave out before, the
/// gNB would end the earlier session.
async fn connect(gnb: SocketAddr) -> Result<UdpSocket> {
    static OPENED: AtomicU32 = AtomicU32::new(0);
    let host = OPENED.fetch_add(1, Ordering::Relaxed) % 0xff_0000;
    let socket =
        UdpSocket::bind((Ipv4Addr::from_bits(Ipv4Addr::LOCALHOST.to_bits() + host), 0)).await?;
    socket.connect(gnb).await?;
    Ok(socket)
}

impl Phone {
    fn open(suite: SuiteEntry, record: SecretBytes) -> Result<Self> {
        let role = (suite.open_ue)(record.expose(), Config::default(), now())?;
        Ok(Self { suite, role, record, session: None })
    }

    /// Another with what this one has stored, which leaves this one as it is.
    pub(super) fn copy(&self) -> Result<Self> {
        Self::open(self.suite, self.record.clone())
    }

    /// What a tunnel needs of its last session.
    pub(super) fn session(&self) -> Result<(&Exporter, Arc<dyn UeKeys>)> {
        Ok((self.session.as_ref().context("the UE has no session")?, self.role.gateway_keys()))
    }

    /// What it would send first.
    pub(super) fn probe(&self) -> Result<Vec<u8>> {
        let start = Input::Start { cell: CELL, goal: Goal::Handover, offer: None };
        Ok(self.copy()?.tell(start, &mut Call::default())?.concat())
    }

    /// Fetches an offer, and gives the M2 of an attach with the socket to send it from.
    pub(super) async fn request(mut self, gnb: SocketAddr) -> Result<(UdpSocket, Vec<u8>)> {
        let (socket, mut call) =
            (connect(gnb).await?, Call { stops_at_m2: true, ..Call::default() });
        let unsent = self.converse(&socket, Goal::Attach, &mut call).await?;
        Ok((socket, unsent.context("no offer came")?))
    }

    /// The time from a handover's M2 until a stranger has the answer to a probe that followed it.
    pub(super) async fn echo_time(mut self, gnb: SocketAddr) -> Result<Duration> {
        let (socket, stranger) = (connect(gnb).await?, connect(gnb).await?);
        let (probe, mut buffer) = (datagram::split(self.probe()?)?, [0; MAX_DATAGRAM]);
        let mut call = Call { stops_at_m2: true, ..Call::default() };
        let response = self.converse(&socket, Goal::Handover, &mut call).await?.context("no M2")?;
        let sent = Instant::now();
        for datagram in datagram::split(response)? {
            socket.send(&datagram).await?;
        }
        // By then the gNB has begun on M2.
        std::thread::sleep(Duration::from_micros(200));
        for datagram in probe {
            stranger.send(&datagram).await?;
        }
        let patience = Config::default().handshake_timeout;
        timeout(patience, stranger.recv(&mut buffer)).await??;
        let taken = sent.elapsed();
        timeout(patience, socket.recv(&mut buffer)).await??;
        Ok(taken)
    }

    /// The time from a handover's offer to this UE's M2, which is not sent.
    pub(super) async fn answer_time(
        mut self,
        gnb: SocketAddr,
        meets_forgery: bool,
    ) -> Result<Duration> {
        let mut call = Call { stops_at_m2: true, meets_forgery, ..Call::default() };
        self.converse(&connect(gnb).await?, Goal::Handover, &mut call).await?.context("no M2")?;
        Ok(call.offered.context("no offer came")?.elapsed())
    }

    /// Runs one handshake from a new port.
    pub(super) async fn call(&mut self, gnb: SocketAddr, goal: Goal) -> Result<Call> {
        let mut call = Call::default();
        self.converse(&connect(gnb).await?, goal, &mut call).await?;
        Ok(call)
    }

    /// Gives M2, if the call stops there.
    async fn converse(
        &mut self,
        socket: &UdpSocket,
        goal: Goal,
        call: &mut Call,
    ) -> Result<Option<Vec<u8>>> {
        let mut buffer = [0; MAX_DATAGRAM];
        let mut reassembler = Reassembler::new(4, Config::default().handshake_timeout);
        let mut outbound = self.tell(Input::Start { cell: CELL, goal, offer: None }, call)?;
        loop {
            for message in outbound.drain(..) {
                if MessageKind::of(&message) == Ok(MessageKind::Response) {
                    if call.stops_at_m2 {
                        return Ok(Some(message));
                    }
                    call.responded.get_or_insert_with(Instant::now);
                }
                for datagram in datagram::split(message)? {
                    socket.send(&datagram).await?;
                }
            }
            if call.is_over {
                return Ok(None);
            }
            let wait = self.role.deadline().unwrap_or_default().saturating_sub(now().monotonic);
            let Ok(len) = timeout(wait, socket.recv(&mut buffer)).await else {
                outbound = self.tell(Input::Timeout, call)?;
                continue;
            };
            let datagram = buffer.get(..len?).unwrap_or_default();
            if let Some(message) = reassembler.push(CELL, datagram, now())? {
                if MessageKind::of(&message) == Ok(MessageKind::Reply) {
                    call.reply_after = call.reply_after.or(call.responded.map(|at| at.elapsed()));
                }
                if MessageKind::of(&message) == Ok(MessageKind::Offer) {
                    call.offered = Some(Instant::now());
                    if call.meets_forgery {
                        let mut forged = message.clone();
                        // The offer ends with a proof, whose last bytes may be its top bits.
                        *forged.iter_mut().nth_back(8).context("an empty offer")? ^= 1;
                        let input = Input::Radio { cell: CELL, message: &forged };
                        ensure!(self.tell(input, call).is_err(), "a forged offer was taken");
                    }
                }
                let input = Input::Radio { cell: CELL, message: &message };
                // A repeated offer or reply is ignored.
                outbound = self.tell(input, call).unwrap_or_default();
            }
        }
    }

    /// Gives the messages to send.
    fn tell(&mut self, input: Input<'_>, call: &mut Call) -> Result<Vec<Vec<u8>>> {
        let mut actions = VecDeque::from(self.role.handle(input, now(), &mut os_rng())?);
        let mut outbound = Vec::new();
        while let Some(action) = actions.pop_front() {
            match action {
                Action::Transmit { message, .. } => outbound.push(message),
                Action::Store { id, record } => {
                    self.record = record;
                    let stored = Input::Stored { id, result: Ok(()) };
                    actions.extend(self.role.handle(stored, now(), &mut os_rng())?);
                }
                Action::Event(Event::Accepted { keys, .. }) => {
                    self.session = Some(keys);
                    (call.accepted, call.is_over) = (Some(Instant::now()), true);
                }
                Action::Event(Event::Refused { .. } | Event::Failed { .. }) => call.is_over = true,
                Action::Event(_) => {}
            }
        }
        Ok(outbound)
    }
}
