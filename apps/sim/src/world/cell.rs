//! The gNBs, each of which runs only around the times when it is needed.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Duration;

use unihand_protocol::auc::{EpochStatus, LinkId};
use unihand_protocol::datagram::Reassembler;
use unihand_protocol::gnb::{self, GnbRole, SessionId};
use unihand_protocol::storage::MemoryStore;
use unihand_protocol::{Error, GnbId, MessageKind};

use super::{Event, World};
use crate::collusion::CellSecrets;
use crate::error::Result;
use crate::meter::Cause;
use crate::parties::Call;
use crate::queue::Timer;
use crate::{Scenario, model};

#[derive(Default)]
pub(super) struct Cell {
    /// When a UE is due to enter, latest first. A visit stays here until its UE has left again, so
    /// the last of these is in the future only while the cell is empty.
    visits: Vec<Duration>,
    store: MemoryStore,
    starts: u64,
    certified: bool,
    running: Option<Box<RunningCell>>,
}

/// What is lost when a cell is switched off.
pub(super) struct RunningCell {
    pub(super) role: Box<dyn GnbRole>,
    pub(super) secrets: Arc<CellSecrets>,
    timer: Timer,
    pub(super) reassembler: Reassembler,
    pub(super) link: Option<LinkId>,
    pub(super) redial_after: Duration,
}

/// A session at a cell. Its id means nothing after a restart.
#[derive(Clone, Copy)]
pub(super) struct Session {
    pub(super) cell: usize,
    start: u64,
    id: SessionId,
}

/// The cells that some UE enters, and after them the bystanders' cell if it is needed.
pub(super) fn plan(scenario: &Scenario, with_bystanders: bool) -> BTreeMap<usize, Cell> {
    let mut cells = BTreeMap::<usize, Cell>::new();
    for visit in scenario.routes.iter().flat_map(|route| &route.visits) {
        cells.entry(visit.cell).or_default().visits.push(model::WARM_UP + visit.time);
    }
    cells.values_mut().for_each(|cell| cell.visits.sort_unstable_by(|a, b| b.cmp(a)));
    cells.extend(with_bystanders.then(|| (scenario.cells(), Cell::default())));
    cells
}

impl World<'_> {
    pub(super) fn running_cell(&mut self, cell: usize) -> Option<&mut RunningCell> {
        self.cells.get_mut(&cell)?.running.as_deref_mut()
    }

    pub(super) fn cell_status(&self, cell: usize) -> Option<gnb::Status> {
        Some(self.cells.get(&cell)?.running.as_ref()?.role.status())
    }

    pub(super) fn has_logs(&self, cell: usize, logs: &[EpochStatus]) -> bool {
        let Some(status) = self.cell_status(cell) else { return false };
        let relevant = |epoch: &&EpochStatus| {
            epoch.version > 0 && self.now().unix < epoch.terms.verifies_until
        };
        logs.iter().filter(relevant).all(|epoch| {
            let log = status.logs.iter().find(|log| log.epoch == epoch.terms.number);
            log.is_some_and(|log| log.version >= epoch.version)
        })
    }

    pub(super) fn schedule_cells(&mut self) {
        for cell in Vec::from_iter(self.cells.keys().copied()) {
            if self.may_switch_off(cell) {
                self.schedule_start(cell);
            } else {
                self.queue.at(stagger(cell), Event::SwitchOn(cell));
            }
        }
    }

    pub(super) fn switch_on(&mut self, index: usize) -> Result<()> {
        let is_new = self.cells.get(&index).is_some_and(|cell| cell.starts == 0);
        let enrolled = is_new.then(|| self.enrol_gnb(GnbId(index as u64))).transpose()?;
        let (reassembler, mut config) = (self.reassembler(), self.options.config.clone());
        if self.is_bystander_cell(index) {
            // Bystanders attach in no time.
            config.reply_hold = Duration::ZERO;
        }
        let Some(cell) = self.cells.get_mut(&index) else { return Ok(()) };
        match enrolled {
            Some(records) => cell.store = records,
            None => self.summary.upkeep.cell_restarts += 1,
        }
        cell.starts += 1;
        let mut role = (self.suite.open_gnb)(&cell.store, config)?;
        let secrets = Arc::new(CellSecrets::default());
        role.set_key_log(secrets.clone());
        cell.running = Some(Box::new(RunningCell {
            role,
            secrets,
            timer: Timer::default(),
            reassembler,
            link: None,
            redial_after: model::FIRST_REDIAL,
        }));
        self.dial(index)
    }

    /// Notes that a UE has left, and switches the cell off if that leaves it long idle.
    pub(super) fn vacate(&mut self, index: usize) -> Result<()> {
        self.cells.get_mut(&index).and_then(|cell| cell.visits.pop());
        if !self.may_switch_off(index) {
            return Ok(());
        }
        self.hang_up(index)?;
        if let Some(cell) = self.cells.get_mut(&index)
            && let Some(mut running) = cell.running.take()
        {
            self.queue.set(&mut running.timer, None, Event::CellTimer(index));
            self.summary.upkeep.cell_shutdowns += 1;
            if cell.visits.is_empty() {
                cell.store = MemoryStore::default();
            }
            self.schedule_start(index);
        }
        Ok(())
    }

    fn may_switch_off(&self, cell: usize) -> bool {
        let needed = self.next_visit(cell).unwrap_or(self.horizon);
        !self.options.auc_offline
            && !self.is_bystander_cell(cell)
            && needed > self.queue.now() + model::LONGEST_IDLE
    }

    fn schedule_start(&mut self, cell: usize) {
        if let Some(visit) = self.next_visit(cell) {
            self.queue.at(visit - model::WARM_UP + stagger(cell), Event::SwitchOn(cell));
        }
    }

    fn next_visit(&self, cell: usize) -> Option<Duration> {
        self.cells.get(&cell)?.visits.last().copied()
    }

    pub(super) fn close_session(&mut self, Session { cell, start, id }: Session) -> Result<()> {
        if self.cells.get(&cell).is_some_and(|cell| cell.starts == start) {
            self.tell_cell(cell, gnb::Input::Close(id), Cause::Upkeep)?;
        }
        Ok(())
    }

    /// A cell that is switched off hears nothing.
    pub(super) fn tell_cell(
        &mut self,
        index: usize,
        input: gnb::Input<'_>,
        cause: Cause,
    ) -> Result<()> {
        // A gNB does its due chores after any input. This way they are charged to upkeep.
        if cause != Cause::Upkeep {
            self.tell_cell(index, gnb::Input::Timeout, Cause::Upkeep)?;
        }
        let now = self.now();
        let Some(Cell { store, running: Some(running), .. }) = self.cells.get_mut(&index) else {
            return Ok(());
        };
        let mut call = Call::new(now, &mut self.cryptography.0);
        let handled = call.gnb(running.role.as_mut(), store, input);
        self.queue.set(&mut running.timer, running.role.deadline(), Event::CellTimer(index));
        if let Some(attempt) = self.meter.attempt(cause) {
            attempt.gnb_cpu += call.cpu;
            // A repeated message is unexpected, and explains nothing.
            let error = handled.as_ref().err().filter(|e| !matches!(e, Error::Unexpected(_)));
            attempt.gnb_error = error.copied().or(attempt.gnb_error);
        }

        let link = running.link;
        for action in handled.unwrap_or_default() {
            match (action, link) {
                (gnb::Action::Transmit { peer, message }, _) => {
                    self.send_downlink(index, peer, message)?;
                }
                (gnb::Action::Link(message), Some(link)) => {
                    self.count_link_renewal(index, &message);
                    self.send_to_auc(link, message, cause);
                }
                (gnb::Action::CloseLink, Some(link)) => self.close_link(link),
                (gnb::Action::Event(event), _) => self.on_cell_event(index, event)?,
                (gnb::Action::Link(_) | gnb::Action::CloseLink | gnb::Action::Commit(_), _) => {}
            }
        }
        Ok(())
    }

    fn count_link_renewal(&mut self, cell: usize, message: &[u8]) {
        let renewed = MessageKind::of(message) == Ok(MessageKind::LinkReply)
            && !self.is_bystander_cell(cell)
            && self.cell_status(cell).is_some_and(|status| status.linked);
        self.summary.upkeep.link_renewals += u64::from(renewed);
    }

    fn on_cell_event(&mut self, index: usize, event: gnb::Event) -> Result<()> {
        let is_bystander_cell = self.is_bystander_cell(index);
        let Some(cell) = self.cells.get_mut(&index) else { return Ok(()) };
        match event {
            gnb::Event::Alarm(fault) => return Err(fault.into()),
            _ if is_bystander_cell => {}
            gnb::Event::Admitted { peer, session: id, keys, .. } => {
                let session = Session { cell: index, start: cell.starts, id };
                self.note_admission(peer, session, keys);
            }
            gnb::Event::Refused { peer, cause, .. } => self.note_refusal(peer, index, cause),
            gnb::Event::PageServed { .. } => self.summary.log_pages += 1,
            gnb::Event::Linked => {
                if let Some(running) = &mut cell.running {
                    running.redial_after = model::FIRST_REDIAL;
                }
            }
            gnb::Event::Certified if cell.certified => {
                self.summary.upkeep.certificate_renewals += 1
            }
            gnb::Event::Certified => {
                cell.certified = true;
                self.note_first_certificate();
            }
            _ => {}
        }
        Ok(())
    }
}

/// Spreads starts over half the warm-up, so that they do not overrun the AuC's table of handshakes.
fn stagger(cell: usize) -> Duration {
    Duration::from_millis((cell as u128 % (model::WARM_UP / 2).as_millis()) as u64)
}
