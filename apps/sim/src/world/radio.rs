//! The air between UEs and cells. A message travels as datagrams, each of which takes time to send
//! and may be lost.

use std::time::Duration;

use unihand_protocol::datagram::{self, Reassembler};
use unihand_protocol::{PeerId, gnb, ue};

use super::phone::Task;
use super::{Event, World};
use crate::error::Result;
use crate::meter::Cause;
use crate::observer::Transmission;

/// A UE's or cell's address is its number.
pub(super) fn address(number: usize) -> PeerId {
    PeerId(number as u64)
}

pub(super) fn number(address: PeerId) -> usize {
    address.0 as usize
}

impl World<'_> {
    pub(super) fn reassembler(&self) -> Reassembler {
        Reassembler::new(self.options.config.max_handshakes, self.options.config.handshake_timeout)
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
        let cell = number(to);
        for datagram in datagram::split(message)? {
            if let Some(arrival) = self.transmit(ue, cell, true, &datagram) {
                self.queue.at(arrival, Event::Uplink { ue, cell, datagram, cause });
            }
        }
        Ok(())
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
        let ue = number(to);
        for datagram in datagram::split(message)? {
            if let Some(arrival) = self.transmit(ue, cell, false, &datagram) {
                self.queue.at(arrival, Event::Downlink { cell, ue, datagram });
            }
        }
        Ok(())
    }

    /// Puts one datagram on the air, and returns when it arrives, if it does.
    fn transmit(
        &mut self,
        ue: usize,
        cell: usize,
        uplink: bool,
        datagram: &[u8],
    ) -> Option<Duration> {
        let (options, now) = (self.options, self.queue.now());
        let link = if uplink { options.uplink } else { options.downlink };
        // A cell may still answer a UE that has been switched off, and nobody hears that.
        let arrival = self.phones.get_mut(&ue).map(|phone| {
            let (sender, channel) = if uplink { &mut phone.uplink } else { &mut phone.downlink };
            let sent = sender.send(datagram.len(), link, now);
            let lost = channel.loses(sent, options.loss, options.burst, &mut phone.losses);
            (!lost).then_some(sent + link.delay)
        });
        let (lost, bytes) = (arrival == Some(None), datagram.len() as u64);

        let air = &mut self.summary.air;
        *(if uplink { &mut air.up } else { &mut air.down }) += bytes;
        air.datagrams += 1;
        air.lost += u64::from(lost);
        if let Some(Task { traffic, .. }) = self.task_at(address(ue), cell) {
            *(if uplink { &mut traffic.bytes_up } else { &mut traffic.bytes_down }) += bytes;
        }
        let time = Duration::from_secs(self.first_second()) + now;
        self.observer.transmission(&Transmission { time, ue, cell, uplink, datagram, lost });
        arrival.flatten()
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
