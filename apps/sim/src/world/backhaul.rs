//! The connections between cells and the AuC: reliable and ordered, until they break.

use std::collections::BTreeMap;
use std::time::Duration;

use unihand_protocol::auc::{self, LinkId};
use unihand_protocol::gnb;

use super::{Event, World};
use crate::error::Result;
use crate::link::Sender;
use crate::meter::Cause;
use crate::random::Random;
use crate::{Options, Outage, model};

#[derive(Default)]
pub(super) struct Links {
    open: BTreeMap<LinkId, Connection>,
    opened: u64,
}

/// A direction is `None` once nothing more will arrive that way.
struct Connection {
    cell: usize,
    to_auc: Option<Direction>,
    to_cell: Option<Direction>,
}

#[derive(Default)]
struct Direction {
    sender: Sender,
    /// When the last frame arrives. No later frame overtakes it.
    last_arrival: Duration,
}

impl Direction {
    /// Returns when a frame of `bytes` arrives, or else when the sender gives the connection up.
    fn send(
        &mut self,
        bytes: usize,
        now: Duration,
        options: &Options,
        losses: &mut Random,
    ) -> Result<Duration, Duration> {
        let link = options.backhaul;
        for start in (0..bytes).step_by(model::PACKET_BYTES) {
            let mut sent = self.sender.send((bytes - start).min(model::PACKET_BYTES), link, now);
            let mut transmissions = 0;
            while losses.chance(options.loss_on_backhaul()) {
                sent += (model::RESEND_AFTER + 2 * link.delay) * (1 << transmissions);
                transmissions += 1;
                if transmissions == model::TRANSMISSIONS {
                    return Err(sent);
                }
            }
            self.last_arrival = self.last_arrival.max(sent + link.delay);
        }
        Ok(self.last_arrival)
    }
}

impl World<'_> {
    pub(super) fn dial(&mut self, cell: usize) -> Result<()> {
        let reachable = self.summary.outage.is_none() || self.is_bystander_cell(cell);
        let link = LinkId(self.links.opened);
        let Some(running) = self.running_cell(cell).filter(|s| reachable && s.link.is_none())
        else {
            return Ok(());
        };
        running.link = Some(link);
        self.links.opened += 1;
        let (to_auc, to_cell) = (Some(Direction::default()), Some(Direction::default()));
        self.links.open.insert(link, Connection { cell, to_auc, to_cell });
        self.tell_auc(auc::Input::LinkUp(link), self.charged(cell, Cause::Upkeep))?;
        self.tell_cell(cell, gnb::Input::LinkUp, Cause::Upkeep)
    }

    /// Ends the cell's connection at both ends at once. Frames on their way are lost.
    pub(super) fn hang_up(&mut self, cell: usize) -> Result<()> {
        let Some(link) = self.running_cell(cell).and_then(|running| running.link.take()) else {
            return Ok(());
        };
        self.links.open.remove(&link);
        self.tell_auc(auc::Input::LinkDown(link), self.charged(cell, Cause::Upkeep))?;
        self.tell_cell(cell, gnb::Input::LinkDown, Cause::Upkeep)
    }

    /// Closes a link because one end has asked to. That end must not be sent another frame.
    pub(super) fn close_link(&mut self, link: LinkId) {
        self.queue.after(Duration::ZERO, Event::Break(link));
        if let Some(link) = self.links.open.get_mut(&link) {
            (link.to_auc, link.to_cell) = (None, None);
        }
    }

    pub(super) fn break_link(&mut self, link: LinkId) -> Result<()> {
        let Some(cell) = self.cell_on(link) else { return Ok(()) };
        self.summary.upkeep.link_breaks += 1;
        if let Some(running) = self.running_cell(cell) {
            let pause = running.redial_after;
            running.redial_after = (pause * 2).min(model::LONGEST_REDIAL);
            self.queue.after(pause, Event::Dial(cell));
        }
        self.hang_up(cell)
    }

    pub(super) fn begin_outage(&mut self) -> Result<()> {
        let budget = self.options.config.offline_budget.as_secs();
        let mut first_expiry = self.now().unix + budget;
        let cells = self.cells.keys().copied().filter(|cell| !self.is_bystander_cell(*cell));
        for cell in Vec::from_iter(cells) {
            if let Some(status) = self.cell_status(cell) {
                let heartbeats = status.logs.iter().filter_map(|log| Some(log.heartbeat? + budget));
                let expiries = heartbeats.chain(status.certificate.map(|valid| valid.until));
                first_expiry = expiries.fold(first_expiry, u64::min);
            }
            self.hang_up(cell)?;
        }
        let budget_ends = self.clock_at(first_expiry).saturating_sub(model::WARM_UP);
        self.summary.outage = Some(Outage { began: self.elapsed(), budget_ends, handovers: 0 });
        Ok(())
    }

    pub(super) fn send_to_auc(&mut self, link: LinkId, message: Vec<u8>, cause: Cause) {
        self.send(
            link,
            |link| &mut link.to_auc,
            message.len(),
            Event::ToAuc { link, message, cause },
        );
    }

    pub(super) fn send_to_cell(&mut self, link: LinkId, message: Vec<u8>, cause: Cause) {
        // Just before an outage the links stay up only so that the last ACK can reach the AuC.
        if !self.is_outage_due()
            || self.cell_on(link).is_some_and(|cell| self.is_bystander_cell(cell))
        {
            self.send(
                link,
                |link| &mut link.to_cell,
                message.len(),
                Event::ToCell { link, message, cause },
            );
        }
    }

    fn send(
        &mut self,
        id: LinkId,
        way: fn(&mut Connection) -> &mut Option<Direction>,
        bytes: usize,
        frame: Event,
    ) {
        if self.cell_on(id).is_some_and(|cell| self.is_bystander_cell(cell)) {
            return self.bystander_frames.push_back(frame);
        }
        let Some(way) = self.links.open.get_mut(&id).map(way) else { return };
        let Some(direction) = way else { return };
        match direction.send(bytes, self.queue.now(), self.options, &mut self.backhaul_loss) {
            Ok(arrival) => self.queue.at(arrival, frame),
            Err(given_up) => {
                *way = None;
                self.queue.at(given_up, Event::Break(id));
            }
        }
    }

    pub(super) fn deliver_to_auc(
        &mut self,
        link: LinkId,
        message: &[u8],
        cause: Cause,
    ) -> Result<()> {
        let Some(cell) = self.cell_on(link) else { return Ok(()) };
        let cause = self.charged(cell, cause);
        if let Some(work) = self.meter.auc_work(cause) {
            work.messages += 1;
        }
        match self.tell_auc(auc::Input::Link { link, message }, cause) {
            // The AuC has just closed this link, and the break is on its way.
            Err(crate::Error::Protocol(unihand_protocol::Error::Unexpected(_))) => Ok(()),
            told => told.map(drop),
        }
    }

    pub(super) fn deliver_to_cell(
        &mut self,
        link: LinkId,
        message: &[u8],
        cause: Cause,
    ) -> Result<()> {
        let Some(cell) = self.cell_on(link) else { return Ok(()) };
        let cause = self.charged(cell, cause);
        let before = (cause == Cause::Heartbeat).then(|| self.newest_heartbeat(cell));
        self.tell_cell(cell, gnb::Input::Link(message), cause)?;
        let taken = before.is_some_and(|before| self.newest_heartbeat(cell) > before);
        self.summary.upkeep.heartbeats += u64::from(taken);
        Ok(())
    }

    fn newest_heartbeat(&self, cell: usize) -> Option<u64> {
        self.cell_status(cell)?.logs.iter().filter_map(|log| log.heartbeat).max()
    }

    fn cell_on(&self, link: LinkId) -> Option<usize> {
        self.links.open.get(&link).map(|link| link.cell)
    }

    fn charged(&self, cell: usize, cause: Cause) -> Cause {
        if self.is_bystander_cell(cell) { Cause::Unmeasured } else { cause }
    }
}
