//! The operator's moves.

use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::SecretBytes;

use super::World;
use super::ledger::Order;
use crate::auc::{self, Command};
use crate::ids::GnbId;
use crate::testbed::{Party, UeHandle};
use crate::time::DAY;
use crate::trust::EpochTerms;

impl World {
    pub(super) fn revoke(&mut self, ue: UeHandle) {
        self.order(Order::Revoke(ue), Command::Revoke([ue.subscriber().unwrap()].into()));
    }

    pub(super) fn reinstate(&mut self, ue: UeHandle) {
        self.order(Order::Reinstate(ue), Command::Reinstate(ue.subscriber().unwrap()));
    }

    pub(super) fn subscribe(&mut self, ue: UeHandle, days: Option<u8>) {
        let until = days.map(|days| self.net.now.unix + u64::from(days) * DAY);
        let subscriber = ue.subscriber().unwrap();
        self.order(Order::Subscribe(ue), Command::SetSubscription { subscriber, until });
    }

    pub(super) fn reregister(&mut self, ue: UeHandle) {
        let suite = self.net.suite;
        let identity = (suite.generate_identity)(&mut self.net.rng).unwrap();
        let (subscriber, request) = (ue.subscriber().unwrap(), identity.public);
        let command = Command::ReregisterUe { subscriber, request };
        if let Some(answer) = self.ask(Order::Reregister(ue), command)
            && let Ok(record) = (suite.enrol_ue)(identity.private.expose(), answer.expose())
        {
            self.net.phone(ue).unwrap().record = record;
            self.backup.rekeyed.push(Party::Ue(ue));
            self.crash(Party::Ue(ue), 0);
        }
    }

    pub(super) fn retire(&mut self, gnb: GnbId) {
        self.retired.push(gnb);
        self.order(Order::Other, Command::RetireGnb(gnb));
    }

    pub(super) fn replace(&mut self, gnb: GnbId) {
        let suite = self.net.suite;
        let identity = (suite.generate_identity)(&mut self.net.rng).unwrap();
        self.retire(gnb);
        let command = Command::RegisterGnb { gnb, request: identity.public };
        if let Some(answer) = self.ask(Order::Other, command)
            && let Ok(store) = (suite.enrol_gnb)(identity.private.expose(), answer.expose())
        {
            self.retired.retain(|retired| *retired != gnb);
            self.net.cell(gnb).unwrap().store = store;
            self.backup.rekeyed.push(Party::Gnb(gnb));
            self.losses.gnb_forgot = true;
            self.crash(Party::Gnb(gnb), 0);
        }
    }

    pub(super) fn revoke_strangers(&mut self, count: usize) {
        // Only the keys of the last epoch ordered are at hand, and it may not be published. Another
        // with the same terms may be in its place.
        let published = self.net.auc.status().epochs.last().map(|epoch| epoch.terms);
        let alike = self.net.epochs.iter().filter(|(terms, _)| Some(*terms) == published).count();
        if published == Some(self.net.newest_epoch()) && alike == 1 {
            self.turn(Some(Party::Auc), |net| {
                let keys = net.epochs.last().unwrap().1.expose();
                (net.suite.testbed.revoke_strangers)(
                    &mut net.auc_store,
                    keys,
                    count,
                    &mut net.rng,
                )?;
                net.tell_auc(auc::Input::Refresh)
            });
        }
    }

    pub(super) fn rotate(&mut self, kind: u8) {
        let (newest, now) = (self.net.newest_epoch(), self.net.now.unix);
        self.publish(match kind % 3 {
            0 => newest.next(now),
            1 => newest.after_compromise(now),
            _ => {
                let (issues_until, verifies_until) = (now + 2 * DAY, now + 4 * DAY);
                EpochTerms { starts: now, issues_until, verifies_until, ..newest.next(now) }
            }
        });
    }

    /// Withdraws every epoch that the root has ever signed.
    pub(super) fn withdraw_all(&mut self) {
        self.refresh();
        let signed = self.net.epochs.iter().map(|(terms, _)| terms.number);
        let number = signed.fold(self.net.auc.status().highest_epoch, u32::max).saturating_add(1);
        self.publish(EpochTerms { number, floor: number, ..EpochTerms::first(self.net.now.unix) });
        self.settle();
    }

    pub(super) fn refresh(&mut self) {
        self.turn(Some(Party::Auc), |net| net.tell_auc(auc::Input::Refresh));
        self.settle();
    }

    pub(super) fn rotate_if_due(&mut self) {
        let (status, now) = (self.net.auc.status(), self.net.now_at(Party::Auc).unix);
        if let Some(terms) = status.due_epoch(now, Duration::from_secs(DAY)) {
            let (record, publications) = (self.sign(terms), status.publications);
            self.order(Order::Other, Command::RotateEpoch { record, publications });
        }
    }

    /// Gives an order once all is quiet, and returns its answer if it has one.
    pub(super) fn ask(&mut self, order: Order, command: Command) -> Option<SecretBytes> {
        self.settle();
        self.order(order, command);
        self.settle();
        self.ledger.last_answer.take()
    }

    fn publish(&mut self, terms: EpochTerms) {
        let record = self.sign(terms);
        self.order(Order::Other, Command::PublishEpoch(record));
    }

    /// Makes an epoch's keys, gives them to the AuC, and returns the root's record.
    fn sign(&mut self, terms: EpochTerms) -> Vec<u8> {
        let net = &mut self.net;
        let keys = (net.suite.generate_insecure_epoch_keys)(&mut net.rng).unwrap();
        let root = net.root.private.expose();
        let record = (net.suite.sign_epoch)(root, &keys.public, terms, &mut net.rng).unwrap();
        self.turn(Some(Party::Auc), |net| {
            net.tell_auc(auc::Input::EpochKeys(keys.private.expose()))
        });
        self.net.epochs.push((terms, keys.private));
        record
    }

    /// Leaves the AuC's work pending, so that it races with all else.
    pub(super) fn order(&mut self, order: Order, command: Command) {
        let id = self.ledger.ordered(order, self.net.now.unix);
        self.turn(Some(Party::Auc), |net| net.tell_auc(auc::Input::Command { id, command }));
    }
}
