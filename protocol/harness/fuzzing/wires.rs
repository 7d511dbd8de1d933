//! The moves of whoever controls the wires and the stores' answers.

use alloc::vec::Vec;

use super::World;
use super::faults::{land, store_of};
use crate::ids::GnbId;
use crate::storage::StoreError;
use crate::testbed::{Party, Pending, Testbed, UeHandle};
use crate::{auc, gnb, ue};

/// Far more deliveries than any burst of work takes.
const PATIENCE: usize = 20_000;

impl World {
    /// Lets `change` rewrite the next delivery, if that is a message.
    pub fn alter(&mut self, change: impl FnOnce(&mut Vec<u8>)) {
        if let Some(message) = self.net.pending.front_mut().and_then(message_of) {
            let original = message.clone();
            change(message);
            self.ledger.altered(&original, message);
        }
    }

    /// Whether nothing awaits delivery.
    pub fn is_quiet(&self) -> bool {
        self.net.pending.is_empty()
    }

    pub(super) fn settle(&mut self) {
        self.settle_despite(|_| {});
    }

    pub(super) fn settle_despite(&mut self, mut interfere: impl FnMut(&mut Self)) {
        for _ in 0..PATIENCE {
            if !self.is_quiet() {
                interfere(self);
            } else if self.net.held_reply().is_none() {
                return;
            }
            self.deliver(0);
        }
        panic!("the parties keep each other busy for ever");
    }

    /// A UE's or gNB's own writes stay in order, as its driver promises. All else may overtake.
    /// With nothing to deliver, time passes until a gNB sends a reply that it holds.
    pub(super) fn deliver(&mut self, place: usize) {
        if self.is_quiet()
            && let Some((due, _)) = self.net.held_reply()
        {
            return self.wait(due.saturating_sub(self.net.now.monotonic));
        }
        let queue = &mut self.net.pending;
        let Some(mut place) = place.checked_rem(queue.len()) else { return };
        if let Some(party @ (Party::Ue(_) | Party::Gnb(_))) = store_of(&queue[place]) {
            place = queue.iter().position(|other| store_of(other) == Some(party)).unwrap();
        }
        let pending = queue.remove(place).unwrap();
        if store_of(&pending).is_none() {
            self.tape.push(pending.clone());
        }
        self.pass(pending);
    }

    pub(super) fn batch(&mut self, gnb: GnbId) {
        // They leave the queue before the turn, which audits whatever lies beyond its old end.
        let mut messages = Vec::new();
        self.net.pending.retain(|pending| match pending {
            Pending::Uplink { ue, gnb: to, message } if *to == gnb => {
                messages.push((ue.peer(), message.clone()));
                self.ledger.arrives(pending);
                self.tape.push(pending.clone());
                false
            }
            _ => true,
        });
        let batch: Vec<_> = messages.iter().map(|(peer, message)| (*peer, &message[..])).collect();
        self.turn(Some(Party::Gnb(gnb)), |net| net.tell_gnb(gnb, gnb::Input::RadioBatch(&batch)));
    }

    pub(super) fn batch_reads(&mut self) {
        let Testbed { pending, auc_store, .. } = &mut self.net;
        let mut answers = Vec::new();
        pending.retain(|pending| {
            let Pending::AucRead(load) = pending else { return true };
            answers.push((load.id, Ok(auc_store.load(&load.keys))));
            false
        });
        self.turn(Some(Party::Auc), |net| net.tell_auc(auc::Input::LoadedBatch(answers)));
    }

    pub(super) fn lose(&mut self, landed: bool) {
        let Some(pending) = self.net.pending.pop_front() else { return };
        let Some(party) = store_of(&pending) else { return self.tape.push(pending) };
        if landed {
            land(&mut self.net, pending.clone());
        }
        let failure = StoreError::Unavailable;
        self.turn(Some(party), |net| match pending {
            Pending::UeWrite { ue, id, .. } => {
                net.tell_ue(ue, ue::Input::Stored { id, result: Err(failure) })
            }
            Pending::GnbWrite { gnb, commit } => {
                net.tell_gnb(gnb, gnb::Input::Committed { id: commit.id, result: Err(failure) })
            }
            Pending::AucRead(load) => {
                net.tell_auc(auc::Input::Loaded { id: load.id, result: Err(failure) })
            }
            Pending::AucWrite(commit) => {
                net.tell_auc(auc::Input::Committed { id: commit.id, result: Err(failure) })
            }
            message => unreachable!("{message:?}"),
        });
    }

    pub(super) fn repeat(&mut self) {
        let copy = self.net.pending.front().filter(|next| store_of(next).is_none()).cloned();
        self.net.pending.extend(copy);
    }

    pub(super) fn replay(&mut self, age: u8, between: Option<(UeHandle, GnbId)>) {
        let Some(old) = self.taped(age) else { return };
        let link = between.and_then(|(_, gnb)| self.net.cell(gnb).unwrap().link);
        self.pass(match (old, between, link) {
            (Pending::Uplink { message, .. }, Some((ue, gnb)), _) => {
                Pending::Uplink { ue, gnb, message }
            }
            (Pending::Downlink { message, .. }, Some((ue, gnb)), _) => {
                Pending::Downlink { gnb, ue, message }
            }
            (Pending::ToAuc { message, .. }, _, Some(link)) => Pending::ToAuc { link, message },
            (Pending::ToGnb { message, .. }, _, Some(link)) => Pending::ToGnb { link, message },
            (old, ..) => old,
        });
    }

    pub(super) fn taped_bytes(&self, age: u8) -> Option<Vec<u8>> {
        message_of(&mut self.taped(age)?).cloned()
    }

    pub(super) fn dial(&mut self, gnb: GnbId) {
        if self.net.cell(gnb).unwrap().link.is_none() {
            self.turn(Some(Party::Gnb(gnb)), |net| net.dial(gnb).map(drop));
        }
    }

    pub(super) fn cut(&mut self, gnb: GnbId) {
        self.turn(None, |net| {
            net.cell(gnb)?.link.into_iter().for_each(|link| net.cut(link));
            Ok(())
        });
    }

    fn taped(&self, age: u8) -> Option<Pending> {
        self.tape.iter().nth_back(usize::from(age).checked_rem(self.tape.len())?).cloned()
    }

    pub(super) fn pass(&mut self, pending: Pending) {
        let party = match &pending {
            Pending::Uplink { gnb, .. } => Some(Party::Gnb(*gnb)),
            Pending::Downlink { ue, .. } => Some(Party::Ue(*ue)),
            Pending::ToAuc { .. } => Some(Party::Auc),
            Pending::ToGnb { link, .. } => self.net.gnb_on(*link).map(Party::Gnb),
            request => store_of(request),
        };
        self.ledger.arrives(&pending);
        self.turn(party, |net| net.deliver(pending));
    }
}

pub(super) fn message_of(pending: &mut Pending) -> Option<&mut Vec<u8>> {
    match pending {
        Pending::Uplink { message, .. }
        | Pending::Downlink { message, .. }
        | Pending::ToAuc { message, .. }
        | Pending::ToGnb { message, .. } => Some(message),
        _ => None,
    }
}
