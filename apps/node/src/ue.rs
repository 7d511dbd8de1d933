//! A UE that lives in a folder, and talks to gNBs over UDP.

use std::collections::VecDeque;
use std::io::ErrorKind;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::capture::Direction;
use tokio::net::UdpSocket;
use unihand_daemon::file::{self, Lock};
use unihand_daemon::party::{self, STATE};
use unihand_daemon::{Error, Result, now, os_rng, sleep_until};
use unihand_protocol::datagram::{self, MAX_DATAGRAM, Reassembler};
use unihand_protocol::key_log::KeyLog;
use unihand_protocol::storage::StoreError;
use unihand_protocol::ue::{Action, Event, Goal, Input, Status, UeRole};
use unihand_protocol::{Config, Flow, GnbId, KeyId, PeerId, Refusal, SuiteEntry};
use unihand_traits::SecretBytes;

use crate::tap::Tap;

/// The most unfinished messages. A few stray fragments then push none out.
const MAX_PARTIAL: usize = 64;

/// An open UE. It is the only writer of its folder until it is dropped.
pub struct Ue {
    suite: SuiteEntry,
    role: Box<dyn UeRole>,
    state: PathBuf,
    patience: Duration,
    tap: Option<Tap>,
    _lock: Lock,
}

/// How a handshake ended.
#[derive(Debug)]
#[non_exhaustive]
pub enum Outcome {
    /// Both ends have the same key.
    #[non_exhaustive]
    Accepted {
        /// The fingerprint of that key.
        key_id: KeyId,
        /// Who the gNB's certificate says it is.
        gnb: GnbId,
        /// Whether the UE got a newer witness.
        witness_updated: bool,
        /// After an attach, the AuC's signed time.
        auc_time: Option<u64>,
        /// Why news that came with the handshake could not be stored. A later one brings it again.
        unsaved: Option<Error>,
    },
    /// After [`Goal::Sync`]: the UE is up to date with the gNB's log.
    #[non_exhaustive]
    Synced {
        /// Whether the UE got a newer witness.
        witness_updated: bool,
    },
    /// The gNB said no and proved that it did, or its offer or log showed that it would.
    Refused(Refusal),
    /// No usable answer came.
    Failed(unihand_protocol::Error),
    /// No answer came, and the system says that nothing is listening there.
    Unreachable,
}

/// What the UE of `folder` has stored, whether or not it is open.
///
/// # Errors
///
/// If the folder is not an enrolled UE's, or is damaged.
#[doc(hidden)]
pub fn stored_status(folder: &Path, suites: &[SuiteEntry]) -> Result<(SuiteEntry, Status)> {
    party::expect(folder, true)?;
    let (suite, role) = load(&folder.join(STATE), suites, Config::default())?;
    Ok((suite, role.status()))
}

fn load(
    path: &Path,
    suites: &[SuiteEntry],
    config: Config,
) -> Result<(SuiteEntry, Box<dyn UeRole>)> {
    let (suite, record) = file::read_record(path, suites)?;
    Ok((suite, (suite.open_ue)(record.expose(), config, now()).map_err(Error::record(path))?))
}

impl Ue {
    /// Opens an enrolled folder.
    ///
    /// # Errors
    ///
    /// If it is not an enrolled UE's, is in use or is damaged.
    pub fn open(folder: &Path, suites: &[SuiteEntry], config: Config) -> Result<Self> {
        let (lock, state) = (party::occupy(folder, true)?, folder.join(STATE));
        let patience = config.handshake_timeout;
        let (suite, role) = load(&state, suites, config)?;
        Ok(Self { suite, role, state, patience, tap: None, _lock: lock })
    }

    /// Writes the datagrams of its handshakes to a pcapng file, until
    /// [`end_capture`](Self::end_capture). A write that fails costs no handshake.
    ///
    /// # Errors
    ///
    /// [`Error::Capture`] if the file cannot be written, is in use or is not a capture.
    pub async fn start_capture(&mut self, path: &Path) -> Result<()> {
        self.tap = Some(Tap::open(path, self.suite).await?);
        Ok(())
    }

    /// Writes the rest of the capture, if there is one.
    ///
    /// # Errors
    ///
    /// [`Error::Capture`] if the file lacks any datagram.
    pub async fn end_capture(&mut self) -> Result<()> {
        match self.tap.take() {
            Some(tap) => tap.finish().await,
            None => Ok(()),
        }
    }

    /// **For debugging only.** Has the secret of each later handshake written to `log`.
    pub fn set_key_log(&mut self, log: Arc<dyn KeyLog>) {
        self.role.set_key_log(log);
    }

    /// What the UE holds.
    pub fn status(&self) -> Status {
        self.role.status()
    }

    /// How long the UE should wait before it attaches at `gnb`, after a denial there. Honouring the
    /// pause is up to the caller.
    pub fn back_off_at(&self, gnb: SocketAddr) -> Duration {
        time_until(self.status().attach_after_at(cell_at(gnb)))
    }

    /// Runs one handshake with the gNB at `gnb`, from a new port so that the port links it to no
    /// other. If it is cancelled a write may still be under way, so drop the UE too.
    ///
    /// # Errors
    ///
    /// If no socket can be opened, or the handshake needed a write that failed.
    pub async fn handshake(&mut self, gnb: SocketAddr, goal: Goal) -> Result<Outcome> {
        let socket = connect(gnb).await.map_err(Error::socket(gnb))?;
        let cell = cell_at(gnb);
        let mut reassembler = Reassembler::new(MAX_PARTIAL, self.patience);
        let mut run = Run { ue: self, socket, end: None, unsaved: None, bounced: false };
        if goal == Goal::Handover {
            // No timer runs between handshakes. A proof made after M1 would delay M2, and show.
            run.tell(Input::Timeout).await.ok();
        }
        if let Err(cause) = run.tell(Input::Start { cell, goal, offer: None }).await {
            return Ok(Outcome::Failed(cause));
        }
        let mut buffer = [0; MAX_DATAGRAM + 1];
        let mut outcome = loop {
            if let Some(outcome) = run.end.take() {
                break outcome;
            }
            let received = tokio::select! {
                // No stream of datagrams may keep the handshake from timing out.
                biased;
                () = sleep_until(run.ue.role.deadline()) => None,
                received = run.socket.recv(&mut buffer) => Some(received),
            };
            let message = match received {
                None => None,
                Some(Ok(len)) => {
                    run.bounced = false;
                    let datagram = buffer.get(..len).unwrap_or_default();
                    run.record(Direction::Downlink, datagram);
                    let Ok(Some(message)) = reassembler.push(cell, datagram, now()) else {
                        continue;
                    };
                    Some(message)
                }
                // The gNB may be restarting, so the retransmissions go on.
                Some(Err(error)) => {
                    run.bounced |= error.kind() == ErrorKind::ConnectionRefused;
                    continue;
                }
            };
            let input = message.as_deref().map(|message| Input::Radio { cell, message });
            // If the input is ignored, the role names the cause when it gives up.
            run.tell(input.unwrap_or(Input::Timeout)).await.ok();
        };
        match (&mut outcome, run.unsaved) {
            (Outcome::Accepted { unsaved, .. }, error) => *unsaved = error,
            (
                Outcome::Failed(unihand_protocol::Error::Storage) | Outcome::Synced { .. },
                Some(error),
            ) => return Err(error),
            _ => {}
        }
        Ok(outcome)
    }
}

/// One handshake.
struct Run<'a> {
    ue: &'a mut Ue,
    socket: UdpSocket,
    end: Option<Outcome>,
    unsaved: Option<Error>,
    /// The last word from the gNB's address was that its port is closed.
    bounced: bool,
}

impl Run<'_> {
    async fn tell(&mut self, input: Input<'_>) -> Result<(), unihand_protocol::Error> {
        let mut actions = VecDeque::from(self.ue.role.handle(input, now(), &mut os_rng())?);
        while let Some(action) = actions.pop_front() {
            match action {
                Action::Transmit { message, .. } => self.transmit(message).await,
                Action::Store { id, record } => {
                    let stored = Input::Stored { id, result: self.store(record).await };
                    let next = self.ue.role.handle(stored, now(), &mut os_rng());
                    actions.extend(next.unwrap_or_default());
                }
                Action::Event(event) => {
                    if let Event::Accepted { flow: Flow::Handover, .. } = event {
                        // The first record tells the gNB that its reply arrived. Sent after the
                        // write of a newer witness, it would show that the UE was behind.
                        let first = self.ue.role.handle(Input::Send(&[]), now(), &mut os_rng());
                        first.into_iter().flatten().rev().for_each(|it| actions.push_front(it));
                    }
                    self.on_event(event);
                }
            }
        }
        Ok(())
    }

    /// What cannot be sent is lost, as it might be on the air.
    async fn transmit(&mut self, message: Vec<u8>) {
        for datagram in datagram::split(message).unwrap_or_default() {
            let mut sent = self.socket.send(&datagram).await;
            // The bounce of an earlier datagram is reported in place of sending this one.
            if sent.as_ref().is_err_and(|error| error.kind() == ErrorKind::ConnectionRefused) {
                self.bounced = true;
                sent = self.socket.send(&datagram).await;
            }
            if sent.is_ok() {
                self.record(Direction::Uplink, &datagram);
            }
        }
    }

    fn record(&mut self, direction: Direction, datagram: &[u8]) {
        if let Some(tap) = &mut self.ue.tap
            && let (Ok(ue), Ok(gnb)) = (self.socket.local_addr(), self.socket.peer_addr())
        {
            tap.record(direction, ue, gnb, datagram);
        }
    }

    async fn store(&mut self, record: SecretBytes) -> Result<(), StoreError> {
        let path = self.ue.state.clone();
        let written = tokio::task::spawn_blocking(move || file::replace(&path, record.expose()));
        self.unsaved = written.await.unwrap_or_else(|error| Err(Error::System(error.into()))).err();
        if self.unsaved.is_some() { Err(StoreError::Unavailable) } else { Ok(()) }
    }

    fn on_event(&mut self, event: Event) {
        self.end = Some(match event {
            Event::Accepted { gnb, keys, witness_updated, auc_time, .. } => {
                let key_id = keys.key_id();
                Outcome::Accepted { key_id, gnb, witness_updated, auc_time, unsaved: None }
            }
            Event::Synced { witness_updated, .. } => Outcome::Synced { witness_updated },
            Event::Refused { refusal, .. } => Outcome::Refused(refusal),
            Event::Failed { cause: unihand_protocol::Error::TimedOut, .. } if self.bounced => {
                Outcome::Unreachable
            }
            Event::Failed { cause, .. } => Outcome::Failed(cause),
            _ => return,
        });
    }
}

fn time_until(unix: Option<u64>) -> Duration {
    Duration::from_secs(unix.unwrap_or(0).saturating_sub(now().unix))
}

/// A name that is the same in every run, since the UE stores its pauses by it.
fn cell_at(gnb: SocketAddr) -> PeerId {
    let ip = match gnb.ip() {
        IpAddr::V4(ip) => ip.to_ipv6_mapped().to_bits(),
        IpAddr::V6(ip) => ip.to_bits(),
    };
    PeerId(((ip >> 64) as u64 ^ ip as u64).rotate_left(16) ^ u64::from(gnb.port()))
}

async fn connect(gnb: SocketAddr) -> std::io::Result<UdpSocket> {
    let local: IpAddr = match gnb.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind((local, 0)).await?;
    socket.connect(gnb).await?;
    Ok(socket)
}
