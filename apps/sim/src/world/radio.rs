//! The air between UEs and cells. A message arrives as datagrams, or is lost whole, so that suites
//! with longer messages meet the same losses.

use std::time::Duration;

use unihand_protocol::datagram::{self, Reassembler};
use unihand_protocol::{PeerId, gnb, ue};

use super::{Event, World};
use crate::error::Result;
use crate::meter::Cause;
use crate::{Transmission, model};

/// A UE's or cell's address is its number.
pub(super) fn address(number: usize) -> PeerId {
    PeerId(number as u64)
}

pub(super) fn number(address: PeerId) -> usize {
    address.0 as usize
}

impl World<'_> {
    pub(super) fn reassembler(&self) -> Reassembler {
        Reassembler::new(self.config.max_handshakes, self.config.handshake_timeout)
    }

    pub(super) fn send_uplink(
        &mut self,
        ue: usize,
        to: PeerId,
        message: Vec<u8>,
        cause: Cause,
    ) -> Result<()> {
        if let Some(attempt) = self.meter.attempt(cause) {
            attempt.count_bytes(&message);
        }
        self.radiate(message, |datagram| Event::Uplink { ue, cell: number(to), datagram, cause })
    }

    pub(super) fn send_downlink(
        &mut self,
        cell: usize,
        to: PeerId,
        message: Vec<u8>,
    ) -> Result<()> {
        if self.is_bystander_cell(cell) {
            self.bystander_inbox.push_back(message);
            return Ok(());
        }
        self.radiate(message, |datagram| Event::Downlink { cell, ue: number(to), datagram })
    }

    fn radiate(&mut self, message: Vec<u8>, arrival: impl Fn(Vec<u8>) -> Event) -> Result<()> {
        let lost = self.radio_loss.chance(self.options.loss);
        let time = Duration::from_secs(self.first_second()) + self.queue.now();
        for arrival in datagram::split(message)?.into_iter().map(arrival) {
            if let Event::Uplink { ue, cell, ref datagram, .. }
            | Event::Downlink { ue, cell, ref datagram } = arrival
            {
                let uplink = matches!(arrival, Event::Uplink { .. });
                let air = &mut self.summary.air;
                *(if uplink { &mut air.up } else { &mut air.down }) += datagram.len() as u64;
                self.observer.transmission(&Transmission {
                    time,
                    ue,
                    cell,
                    uplink,
                    datagram,
                    lost,
                });
            }
            if !lost {
                self.queue.after(model::RADIO_DELAY, arrival);
            }
        }
        Ok(())
    }

    pub(super) fn deliver_uplink(
        &mut self,
        ue: usize,
        cell: usize,
        datagram: &[u8],
        cause: Cause,
    ) -> Result<()> {
        let (peer, now) = (address(ue), self.now());
        if let Some(running) = self.running_cell(cell)
            && let Some(message) = running.reassembler.push(peer, datagram, now)?
        {
            let secrets = running.secrets.clone();
            self.tell_cell(cell, gnb::Input::Radio { peer, message: &message }, cause)?;
            if let Some(body) = secrets.handover_body(&self.suite, &message) {
                self.collusion.observe(ue, body.expose());
            }
        }
        Ok(())
    }

    pub(super) fn deliver_downlink(
        &mut self,
        cell: usize,
        ue: usize,
        datagram: &[u8],
    ) -> Result<()> {
        let (cell, now) = (address(cell), self.now());
        if let Some(phone) = self.phones.get_mut(&ue)
            && let Some(message) = phone.reassembler.push(cell, datagram, now)?
        {
            self.tell_ue(ue, ue::Input::Radio { cell, message: &message })?;
        }
        Ok(())
    }
}
