//! Running a testbed one delivery at a time, to watch or measure each.

use alloc::vec::Vec;
use core::time::Duration;

use super::{Happened, Party, Pending, Testbed};
use crate::codec::MessageKind;
use crate::error::Result;
use crate::gnb;
use crate::ids::GnbId;

/// A delivery that is waiting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Delivery<'a> {
    /// Who will do the work.
    pub to: Party,
    /// The message and its kind, or `None` for the answer of that party's store.
    pub message: Option<(MessageKind, &'a [u8])>,
}

impl Testbed {
    /// What [`step`](Self::step) would deliver next.
    pub fn peek(&self) -> Option<Delivery<'_>> {
        let (to, message) = match self.pending.front()? {
            Pending::Uplink { gnb, message, .. } => (Party::Gnb(*gnb), Some(message)),
            Pending::Downlink { ue, message, .. } => (Party::Ue(*ue), Some(message)),
            Pending::ToAuc { message, .. } => (Party::Auc, Some(message)),
            // Nobody gets a message on a link that has closed; the AuC sent it in vain.
            Pending::ToGnb { link, message } => {
                (self.gnb_on(*link).map_or(Party::Auc, Party::Gnb), Some(message))
            }
            Pending::UeWrite { ue, .. } => (Party::Ue(*ue), None),
            Pending::GnbWrite { gnb, .. } => (Party::Gnb(*gnb), None),
            Pending::AucRead(_) | Pending::AucWrite(_) => (Party::Auc, None),
        };
        let message = message.and_then(|bytes| Some((MessageKind::of(bytes).ok()?, &bytes[..])));
        Some(Delivery { to, message })
    }

    /// Makes the oldest waiting delivery, and tells whether there was one. If that leaves only a
    /// reply that a gNB is holding, the clock moves on until it is sent.
    pub fn step(&mut self) -> bool {
        self.await_reply();
        let Some(pending) = self.pending.pop_front() else { return false };
        if let Err(cause) = self.deliver(pending) {
            self.happened.push(Happened::Ignored(cause));
        }
        self.await_reply();
        true
    }

    /// When the next reply that a gNB holds is due, and which gNB has it.
    pub(crate) fn held_reply(&mut self) -> Option<(Duration, GnbId)> {
        let cells = self.gnbs().zip(&mut self.cells).filter(|(_, cell)| cell.may_hold_reply);
        let held = cells.filter_map(|(gnb, cell)| {
            let due = cell.role.status().reply_due;
            cell.may_hold_reply = due.is_some();
            Some((due?, gnb))
        });
        held.min()
    }

    fn await_reply(&mut self) {
        while self.pending.is_empty() {
            let Some((due, gnb)) = self.held_reply() else { return };
            self.move_clock(due.saturating_sub(self.now.monotonic));
            if self.tell_gnb(gnb, gnb::Input::Timeout).is_err() {
                return;
            }
        }
    }

    /// Delivers every radio message that is waiting for `gnb` as one batch.
    pub fn step_batch(&mut self, gnb: GnbId) -> Result<()> {
        let mut messages = Vec::new();
        self.pending.retain_mut(|pending| match pending {
            Pending::Uplink { ue, gnb: to, message } if *to == gnb => {
                messages.push((ue.peer(), core::mem::take(message)));
                false
            }
            _ => true,
        });
        let batch: Vec<_> = messages.iter().map(|(peer, message)| (*peer, &message[..])).collect();
        self.tell_gnb(gnb, gnb::Input::RadioBatch(&batch))?;
        self.await_reply();
        Ok(())
    }

    /// Has `gnb` make offers ahead of need.
    pub fn stock_offers(&mut self, gnb: GnbId, count: usize) -> Result<()> {
        self.tell_gnb(gnb, gnb::Input::StockOffers(count))
    }
}
