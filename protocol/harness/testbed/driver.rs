//! Carrying out the roles' actions. Every message and every access to a store passes through one
//! queue, so that a test can drop, repeat or alter any of them.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::SecretBytes;

use super::{Party, START, Testbed, UeHandle};
use crate::auc::{self, LinkId};
use crate::error::{Error, Result};
use crate::gnb;
use crate::ids::{GnbId, PeerId};
use crate::storage::{Commit, Load};
use crate::time::{Time, later};
use crate::ue;

/// Something that a role has asked for.
#[derive(Clone, Debug)]
pub(crate) enum Pending {
    Uplink { ue: UeHandle, gnb: GnbId, message: Vec<u8> },
    Downlink { gnb: GnbId, ue: UeHandle, message: Vec<u8> },
    ToAuc { link: LinkId, message: Vec<u8> },
    ToGnb { link: LinkId, message: Vec<u8> },
    UeWrite { ue: UeHandle, id: u64, record: SecretBytes },
    GnbWrite { gnb: GnbId, commit: Commit },
    AucRead(Load),
    AucWrite(Commit),
}

/// A role's event, or the reason why it ignored a delivery.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Happened {
    Ue(UeHandle, ue::Event),
    Gnb(GnbId, gnb::Event),
    Auc(auc::Event),
    Ignored(Error),
}

impl Testbed {
    /// Carries out everything pending, in order, until nothing is.
    pub(crate) fn settle(&mut self) {
        while self.step() {}
    }

    pub(crate) fn deliver(&mut self, pending: Pending) -> Result<()> {
        match pending {
            Pending::Uplink { ue, gnb, message } => {
                self.tell_gnb(gnb, gnb::Input::Radio { peer: ue.peer(), message: &message })
            }
            Pending::Downlink { gnb, ue, message } => {
                self.tell_ue(ue, ue::Input::Radio { cell: PeerId(gnb.0), message: &message })
            }
            Pending::ToAuc { link, message } => {
                self.tell_auc(auc::Input::Link { link, message: &message })
            }
            Pending::ToGnb { link, message } => {
                let gnb = self.gnb_on(link).ok_or(Error::AucUnreachable)?;
                self.tell_gnb(gnb, gnb::Input::Link(&message))
            }
            Pending::UeWrite { ue, id, record } => {
                self.phone(ue)?.record = record;
                self.tell_ue(ue, ue::Input::Stored { id, result: Ok(()) })
            }
            Pending::GnbWrite { gnb, commit: Commit { id, changes } } => {
                let result = self.cell(gnb)?.store.commit(changes);
                self.tell_gnb(gnb, gnb::Input::Committed { id, result })
            }
            Pending::AucRead(Load { id, keys }) => {
                self.tell_auc(auc::Input::Loaded { id, result: Ok(self.auc_store.load(&keys)) })
            }
            Pending::AucWrite(Commit { id, changes }) => {
                let result = self.auc_store.commit(changes);
                self.tell_auc(auc::Input::Committed { id, result })
            }
        }
    }

    pub(crate) fn tell_ue(&mut self, ue: UeHandle, input: ue::Input<'_>) -> Result<()> {
        let now = self.now_at(Party::Ue(ue));
        let phone = self.phones.get_mut(ue.0).ok_or(Error::NotRegistered)?;
        for action in phone.role.handle(input, now, &mut self.rng)? {
            match action {
                ue::Action::Transmit { cell, message } => {
                    self.pending.push_back(Pending::Uplink { ue, gnb: GnbId(cell.0), message });
                }
                ue::Action::Store { id, record } => {
                    self.pending.push_back(Pending::UeWrite { ue, id, record })
                }
                ue::Action::Event(event) => self.happened.push(Happened::Ue(ue, event)),
            }
        }
        Ok(())
    }

    pub(crate) fn tell_gnb(&mut self, gnb: GnbId, input: gnb::Input<'_>) -> Result<()> {
        let now = self.now_at(Party::Gnb(gnb));
        let cell = usize::try_from(gnb.0).ok().and_then(|index| self.cells.get_mut(index));
        let cell = cell.ok_or(Error::NotRegistered)?;
        let link = cell.link;
        cell.may_hold_reply = true;
        for action in cell.role.handle(input, now, &mut self.rng)? {
            match action {
                gnb::Action::Transmit { peer, message } => {
                    let ue = UeHandle(usize::try_from(peer.0).unwrap_or(usize::MAX));
                    self.pending.push_back(Pending::Downlink { gnb, ue, message });
                }
                gnb::Action::Link(message) => {
                    self.pending.extend(link.map(|link| Pending::ToAuc { link, message }));
                }
                gnb::Action::CloseLink => link.into_iter().for_each(|link| self.cut(link)),
                gnb::Action::Commit(commit) => {
                    self.pending.push_back(Pending::GnbWrite { gnb, commit })
                }
                gnb::Action::Event(event) => self.happened.push(Happened::Gnb(gnb, event)),
            }
        }
        Ok(())
    }

    pub(crate) fn tell_auc(&mut self, input: auc::Input<'_>) -> Result<()> {
        for action in self.auc.handle(input, self.now_at(Party::Auc), &mut self.rng)? {
            match action {
                auc::Action::Link { link, message } => {
                    self.pending.push_back(Pending::ToGnb { link, message })
                }
                auc::Action::CloseLink(link) => self.cut(link),
                auc::Action::Load(load) => self.pending.push_back(Pending::AucRead(load)),
                auc::Action::Commit(commit) => self.pending.push_back(Pending::AucWrite(commit)),
                auc::Action::Event(event) => self.happened.push(Happened::Auc(event)),
            }
        }
        Ok(())
    }

    /// Links every gNB that has no link, if the AuC is online, and settles.
    pub(crate) fn connect(&mut self) {
        for gnb in self.gnbs() {
            if self.auc_online && self.cell(gnb).is_ok_and(|cell| cell.link.is_none()) {
                self.dial(gnb).ok();
            }
        }
        self.settle();
    }

    /// Opens a connection, leaving L1 pending.
    pub(crate) fn dial(&mut self, gnb: GnbId) -> Result<LinkId> {
        self.last_id += 1;
        let link = LinkId(self.last_id);
        self.cell(gnb)?.link = Some(link);
        self.tell_auc(auc::Input::LinkUp(link))?;
        self.tell_gnb(gnb, gnb::Input::LinkUp).map(|()| link)
    }

    /// Closes a connection at both ends. Neither end can refuse that.
    pub(crate) fn cut(&mut self, link: LinkId) {
        if let Some(gnb) = self.gnb_on(link)
            && let Ok(cell) = self.cell(gnb)
        {
            cell.link = None;
            self.tell_gnb(gnb, gnb::Input::LinkDown).ok();
        }
        self.tell_auc(auc::Input::LinkDown(link)).ok();
    }

    /// Moves the clock and wakes every role whose deadline has come, leaving its actions pending.
    pub(crate) fn tick(&mut self, span: Duration) {
        self.move_clock(span);
        let monotonic = self.now.monotonic;
        let due =
            |deadline: Option<Duration>| deadline.is_some_and(|deadline| deadline <= monotonic);
        if due(self.auc.deadline()) {
            self.tell_auc(auc::Input::Timeout).ok();
        }
        for gnb in self.gnbs() {
            if self.cell(gnb).is_ok_and(|cell| due(cell.role.deadline())) {
                self.tell_gnb(gnb, gnb::Input::Timeout).ok();
            }
        }
        for ue in (0..self.phones.len()).map(UeHandle) {
            if self.phone(ue).is_ok_and(|phone| due(phone.role.deadline())) {
                self.tell_ue(ue, ue::Input::Timeout).ok();
            }
        }
    }

    pub(super) fn move_clock(&mut self, span: Duration) {
        let monotonic = self.now.after(span);
        self.now = Time { monotonic, unix: later(START, monotonic) };
    }

    /// The time as `party` reads it.
    pub(crate) fn now_at(&self, party: Party) -> Time {
        let error = self.clock_errors.iter().find(|(whose, _)| *whose == party);
        let unix = self.now.unix.saturating_add_signed(error.map_or(0, |(_, error)| *error));
        Time { unix, ..self.now }
    }

    /// Makes a party's wall clock this many seconds fast.
    #[cfg(any(test, fuzzing))]
    pub(crate) fn set_clock_error(&mut self, party: Party, error: i64) {
        self.clock_errors.retain(|(whose, _)| *whose != party);
        self.clock_errors.push((party, error));
    }

    pub(crate) fn gnbs(&self) -> impl Iterator<Item = GnbId> + use<> {
        (0..self.cells.len() as u64).map(GnbId)
    }

    pub(crate) fn gnb_on(&self, link: LinkId) -> Option<GnbId> {
        self.gnbs().zip(&self.cells).find(|(_, cell)| cell.link == Some(link)).map(|(gnb, _)| gnb)
    }
}
