//! A UE's driver: UDP for the radio, and one file for the record.

use std::collections::VecDeque;
use std::io::Write;
use std::net::{Ipv4Addr, SocketAddrV4, UdpSocket};
use std::path::{Path, PathBuf};
use std::time::Duration;

use unihand::datagram::{self, MAX_DATAGRAM, Reassembler};
use unihand::storage::StoreError;
use unihand::ue::{Action, Event, Goal, Input, UeRole};
use unihand::{Config, Exporter, Flow, PeerId};

use super::system::{Result, now, peer_at, read, replace, rng, suite_of};

pub(crate) struct Phone {
    role: Box<dyn UeRole>,
    folder: PathBuf,
    reassembler: Reassembler,
}

impl Phone {
    /// Opens the UE from its record. The first time, that is made from the AuC's answer.
    pub(crate) fn open(folder: &Path, config: Config) -> Result<Self> {
        let identity = read(folder, "identity")?;
        let suite = suite_of(&identity)?;
        if !folder.join("state").exists() {
            let record = (suite.enrol_ue)(identity.expose(), read(folder, "answer")?.expose())?;
            replace(folder, "state", |file| file.write_all(record.expose()))?;
            // A UE's answer holds a secret key.
            std::fs::remove_file(folder.join("answer"))?;
        }
        let reassembler = Reassembler::new(16, config.handshake_timeout);
        let role = (suite.open_ue)(read(folder, "state")?.expose(), config, now())?;
        Ok(Self { role, folder: folder.into(), reassembler })
    }

    /// Runs an attach or a handover, and gives the session's keys.
    pub(crate) fn handshake(&mut self, address: SocketAddrV4, goal: Goal) -> Result<Exporter> {
        // Each handshake has a new port, so that the port links it to no other.
        let radio = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
        radio.connect(address)?;
        let cell = peer_at(address);

        // Lets the role do its idle work now, such as preparing a proof.
        let mut actions = VecDeque::from(self.tell(Input::Timeout));
        let start = Input::Start { cell, goal, offer: None };
        actions.extend(self.role.handle(start, now(), &mut rng())?);
        let mut outcome: Option<Result<Exporter>> = None;
        loop {
            while let Some(action) = actions.pop_front() {
                match action {
                    Action::Transmit { message, .. } => {
                        for datagram in datagram::split(message)? {
                            // The role sends a lost message again.
                            radio.send(&datagram).ok();
                        }
                    }
                    Action::Store { id, record } => {
                        let written =
                            replace(&self.folder, "state", |file| file.write_all(record.expose()));
                        let result = written.map_err(|_| StoreError::Unavailable);
                        actions.extend(self.tell(Input::Stored { id, result }));
                    }
                    Action::Event(Event::Accepted { flow, keys, .. }) => {
                        if flow == Flow::Handover {
                            // The first record confirms the session, and must go before any write.
                            let first = self.tell(Input::Send(b""));
                            actions = first.into_iter().chain(actions).collect();
                        }
                        outcome = Some(Ok(keys));
                    }
                    Action::Event(Event::Refused { refusal, .. }) => {
                        outcome = Some(Err(format!("refused: {refusal:?}").into()));
                    }
                    Action::Event(Event::Failed { cause, .. }) => outcome = Some(Err(cause.into())),
                    Action::Event(_) => {}
                }
            }
            if let Some(outcome) = outcome {
                return outcome;
            }
            actions.extend(self.wait(&radio, cell)?);
        }
    }

    /// Waits for a datagram or the role's deadline, whichever is first.
    fn wait(&mut self, radio: &UdpSocket, cell: PeerId) -> Result<Vec<Action>> {
        let left = self.role.deadline().map(|deadline| deadline.saturating_sub(now().monotonic));
        if left == Some(Duration::ZERO) {
            return Ok(self.tell(Input::Timeout));
        }
        radio.set_read_timeout(left)?;
        // With a byte to spare, a datagram that is too long is refused and not cut short.
        let mut buffer = [0; MAX_DATAGRAM + 1];
        let datagram = radio.recv(&mut buffer).ok().and_then(|len| buffer.get(..len));
        Ok(match datagram.map(|datagram| self.reassembler.push(cell, datagram, now())) {
            Some(Ok(Some(message))) => self.tell(Input::Radio { cell, message: &message }),
            _ => Vec::new(),
        })
    }

    /// An error only means that the role ignored the input.
    fn tell(&mut self, input: Input<'_>) -> Vec<Action> {
        self.role.handle(input, now(), &mut rng()).unwrap_or_default()
    }
}
