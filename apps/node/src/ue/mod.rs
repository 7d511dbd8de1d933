//! A UE that lives in a folder, and talks to gNBs over UDP.

mod radio;
pub mod run;

use std::collections::VecDeque;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use radio::{Radio, cell_at};
use unihand_daemon::file::{self, Lock};
use unihand_daemon::party::{self, STATE};
use unihand_daemon::{Error, Result, now, os_rng, sleep_until};
use unihand_protocol::key_log::KeyLog;
use unihand_protocol::storage::StoreError;
use unihand_protocol::ue::{Action, Event, Goal, Input, Status, UeRole};
use unihand_protocol::{Config, Flow, GnbId, KeyId, Refusal, SuiteEntry};
use unihand_traits::SecretBytes;

use crate::tap::Tap;

/// An open UE. It is the only writer of its folder until it is dropped.
pub struct Ue {
    suite: SuiteEntry,
    role: Box<dyn UeRole>,
    state: PathBuf,
    config: Config,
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
        let (suite, role) = load(&state, suites, config.clone())?;
        Ok(Self { suite, role, state, config, tap: None, _lock: lock })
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
        back_off(&self.status(), gnb)
    }

    /// Runs one handshake with the gNB at `gnb`, from a new port so that the port links it to no
    /// other. If it is cancelled a write may still be under way, so drop the UE too.
    ///
    /// # Errors
    ///
    /// If no socket can be opened, or the handshake needed a write that failed.
    pub async fn handshake(&mut self, gnb: SocketAddr, goal: Goal) -> Result<Outcome> {
        let radio = Radio::open(gnb, self.config.handshake_timeout).await?;
        let cell = radio.cell();
        let mut run = Handshake { ue: self, radio, end: None, unsaved: None };
        if goal == Goal::Handover {
            // No timer runs between handshakes. A proof made after M1 would delay M2, and show.
            run.tell(Input::Timeout).await.ok();
        }
        if let Err(cause) = run.tell(Input::Start { cell, goal, offer: None }).await {
            return Ok(Outcome::Failed(cause));
        }
        loop {
            if let Some(outcome) = run.end.take() {
                return outcome.despite(run.unsaved);
            }
            // If an input is ignored, the role names the cause when it gives up.
            tokio::select! {
                // No stream of datagrams may keep the handshake from timing out.
                biased;
                () = sleep_until(run.ue.role.deadline()) => {
                    run.tell(Input::Timeout).await.ok();
                }
                // After a bounce the gNB may be restarting, so the retransmissions go on.
                datagram = run.radio.receive() => {
                    let message = datagram.and_then(|it| run.radio.assemble(&it, &mut run.ue.tap));
                    if let Some(message) = &message {
                        run.tell(Input::Radio { cell, message }).await.ok();
                    }
                }
            }
        }
    }

    fn handle(&mut self, input: Input<'_>) -> Result<VecDeque<Action>, unihand_protocol::Error> {
        self.role.handle(input, now(), &mut os_rng()).map(VecDeque::from)
    }

    /// Carries out an [`Action::Store`]. Gives what the role does next, and why the write failed.
    async fn store(&mut self, id: u64, record: SecretBytes) -> (VecDeque<Action>, Option<Error>) {
        let path = self.state.clone();
        let written = tokio::task::spawn_blocking(move || file::replace(&path, record.expose()));
        let unsaved = written.await.unwrap_or_else(|error| Err(Error::System(error.into()))).err();
        let result = if unsaved.is_some() { Err(StoreError::Unavailable) } else { Ok(()) };
        (self.handle(Input::Stored { id, result }).unwrap_or_default(), unsaved)
    }
}

impl Outcome {
    /// The outcome that `event` tells, if it ends a handshake on `radio`.
    fn of(event: &Event, radio: &Radio) -> Option<Self> {
        Some(match *event {
            Event::Accepted { gnb, ref keys, witness_updated, auc_time, .. } => {
                let key_id = keys.key_id();
                Self::Accepted { key_id, gnb, witness_updated, auc_time, unsaved: None }
            }
            Event::Synced { witness_updated, .. } => Self::Synced { witness_updated },
            Event::Refused { refusal, .. } => Self::Refused(refusal),
            Event::Failed { cause: unihand_protocol::Error::TimedOut, .. } if radio.bounced => {
                Self::Unreachable
            }
            Event::Failed { cause, .. } => Self::Failed(cause),
            _ => return None,
        })
    }

    /// What is left of it if the handshake's last write failed.
    fn despite(mut self, failed_write: Option<Error>) -> Result<Self> {
        match (&mut self, failed_write) {
            (Self::Accepted { unsaved, .. }, error) => *unsaved = error,
            (Self::Failed(unihand_protocol::Error::Storage) | Self::Synced { .. }, Some(error)) => {
                return Err(error);
            }
            _ => {}
        }
        Ok(self)
    }
}

/// One handshake, after which the UE keeps no socket.
struct Handshake<'a> {
    ue: &'a mut Ue,
    radio: Radio,
    end: Option<Outcome>,
    unsaved: Option<Error>,
}

impl Handshake<'_> {
    async fn tell(&mut self, input: Input<'_>) -> Result<(), unihand_protocol::Error> {
        let mut actions = self.ue.handle(input)?;
        while let Some(action) = actions.pop_front() {
            match action {
                Action::Transmit { message, .. } => {
                    if let Err(cause) = self.radio.send(message, &mut self.ue.tap).await {
                        self.ue.handle(Input::Abandon).ok();
                        self.end = Some(Outcome::Failed(cause));
                    }
                }
                Action::Store { id, record } => {
                    let next;
                    (next, self.unsaved) = self.ue.store(id, record).await;
                    actions.extend(next);
                }
                Action::Event(event) => {
                    if let Event::Accepted { flow: Flow::Handover, .. } = event {
                        // The first record tells the gNB that its reply arrived. Sent after the
                        // write of a newer witness, it would show that the UE was behind.
                        let first = self.ue.handle(Input::Send(&[]));
                        first.into_iter().flatten().rev().for_each(|it| actions.push_front(it));
                    }
                    self.end = Outcome::of(&event, &self.radio).or(self.end.take());
                }
            }
        }
        Ok(())
    }
}

/// How long a UE with this `status` should wait before it attaches at `gnb`.
fn back_off(status: &Status, gnb: SocketAddr) -> Duration {
    let until = status.attach_after_at(cell_at(gnb));
    Duration::from_secs(until.unwrap_or(0).saturating_sub(now().unix))
}
