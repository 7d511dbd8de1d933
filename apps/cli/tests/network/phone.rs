//! A UE in this process, which shows its keys and keeps its port.

use std::collections::VecDeque;
use std::net::{SocketAddr, UdpSocket};

use anyhow::bail;
use unihand::ue::{Action, Event, Goal, Input, UeRole};
use unihand::{Config, Exporter, PeerId, SUITES};
use unihand_daemon::{file, now, os_rng};
use unihand_rig::PATIENCE;

use crate::*;

const CELL: PeerId = PeerId(0);

/// It never retransmits, and every message of its suite fits a datagram.
pub(crate) struct Phone {
    role: Box<dyn UeRole>,
    socket: UdpSocket,
}

impl Phone {
    pub(crate) fn open(site: &Site, number: usize, gnb: &Daemon) -> Result<Self> {
        let state = site.path(&format!("ues/{}/state", imsi(number)));
        let (suite, record) = file::read_record(&state, SUITES)?;
        let mut config = Config::default();
        config.handshake_timeout = PATIENCE;
        let socket = UdpSocket::bind(site.any_port())?;
        socket.connect(gnb.address)?;
        socket.set_read_timeout(Some(PATIENCE))?;
        Ok(Self { role: (suite.open_ue)(record.expose(), config, now())?, socket })
    }

    pub(crate) fn address(&self) -> Result<SocketAddr> {
        Ok(self.socket.local_addr()?)
    }

    /// An attach confirms its session, and a handover does not.
    pub(crate) fn handshake(&mut self, goal: Goal) -> Result<Exporter> {
        let mut keys = self.tell(Input::Start { cell: CELL, goal, offer: None })?;
        loop {
            if let Some(keys) = keys {
                return Ok(keys);
            }
            let mut buffer = [0; 2048];
            let len = self.socket.recv(&mut buffer)?;
            keys = self.tell(Input::Radio { cell: CELL, message: &buffer[..len] })?;
        }
    }

    pub(crate) fn confirm(&mut self) -> Result<()> {
        self.tell(Input::Send(&[])).map(drop)
    }

    fn tell(&mut self, input: Input<'_>) -> Result<Option<Exporter>> {
        let mut actions = VecDeque::from(self.role.handle(input, now(), &mut os_rng())?);
        let mut accepted = None;
        while let Some(action) = actions.pop_front() {
            match action {
                Action::Transmit { message, .. } => _ = self.socket.send(&message)?,
                Action::Store { id, .. } => {
                    let stored = Input::Stored { id, result: Ok(()) };
                    actions.extend(self.role.handle(stored, now(), &mut os_rng())?);
                }
                Action::Event(Event::Accepted { keys, .. }) => accepted = Some(keys),
                Action::Event(end @ (Event::Refused { .. } | Event::Failed { .. })) => {
                    bail!("{end:?}")
                }
                Action::Event(_) => {}
            }
        }
        Ok(accepted)
    }
}
