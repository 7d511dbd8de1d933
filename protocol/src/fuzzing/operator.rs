//! The operator's moves, and the check that they can always bring everyone back into service.

use alloc::vec::Vec;

use unihand_traits::SecretBytes;

use super::World;
use super::ledger::Order;
use super::world::{GNBS, UES};
use crate::auc::{self, Command};
use crate::ids::GnbId;
use crate::storage::MemoryStore;
use crate::testbed::{Party, Testbed, UeHandle};
use crate::time::{DAY, later};
use crate::trust::EpochTerms;
use crate::ue::Goal;

/// A copy of every store.
pub(super) struct Backup {
    auc: MemoryStore,
    gnbs: Vec<MemoryStore>,
    ues: Vec<SecretBytes>,
}

impl Backup {
    pub(super) fn of(net: &Testbed) -> Self {
        Self {
            auc: net.auc_store.clone(),
            gnbs: net.cells.iter().map(|cell| cell.store.clone()).collect(),
            ues: net.phones.iter().map(|phone| phone.record.clone()).collect(),
        }
    }
}

impl World {
    /// Stops interfering, undoes the operator's own bans, gives distrusted gNBs and UEs new keys,
    /// and has every UE attach and hand over.
    ///
    /// # Panics
    ///
    /// If a UE is locked out, unless the AuC is distrusted.
    pub fn recover(&mut self) {
        self.settle();
        let config = self.net.config.clone();
        let (now, soon) = (self.net.now.unix, later(self.net.now.unix, 2 * config.gnb_renewal));
        self.turn(Some(Party::Auc), |net| net.tell_auc(auc::Input::Refresh));
        self.settle();
        let mut epochs = self.net.auc.status().epochs.into_iter().map(|epoch| epoch.terms);
        if !epochs.any(|terms| terms.issues_at(now) && terms.issues_at(soon)) {
            let number = self.net.newest_epoch().number + 1;
            self.publish(EpochTerms { number, floor: number, ..EpochTerms::first(now) });
        }
        for gnb in GNBS {
            if self.retired.contains(&gnb) || !self.ledger.trusts(Party::Gnb(gnb)) {
                self.replace(gnb);
            }
        }
        // A link that lost its last frame is found out only by the next, and takes that one with
        // it. The hourly change of keys is such a frame.
        for span in [config.handshake_timeout, config.gnb_renewal, config.handshake_timeout] {
            self.settle();
            self.wait(span);
            self.settle();
            GNBS.into_iter().for_each(|gnb| self.dial(gnb));
        }
        for (ue, [home, away]) in UES.into_iter().zip([GNBS, [GNBS[1], GNBS[0]], GNBS]) {
            self.settle();
            if !self.ledger.trusts(Party::Ue(ue)) {
                self.reregister(ue);
            }
            if self.ledger.may_be_banned(ue) {
                self.reinstate(ue);
                self.settle();
                self.subscribe(ue, None);
                self.settle();
            }
            let served =
                self.completes(ue, home, Goal::Attach) && self.completes(ue, away, Goal::Handover);
            let setback = &self.ledger.last_setback;
            assert!(served || !self.ledger.trusts(Party::Auc), "{ue:?} is locked out: {setback:?}");
        }
    }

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
            self.crash(Party::Gnb(gnb), 0);
        }
    }

    pub(super) fn revoke_strangers(&mut self, count: usize) {
        // Only the keys of the last epoch ordered are at hand, and it may not be published.
        let published = self.net.auc.status().epochs.last().map(|epoch| epoch.terms);
        if published == Some(self.net.newest_epoch()) {
            self.turn(Some(Party::Auc), |net| {
                let keys = net.epochs.last().unwrap().1.expose();
                (net.suite.revoke_strangers)(&mut net.auc_store, keys, count, &mut net.rng)?;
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

    pub(super) fn restore(&mut self, party: Party) {
        self.distrust(party);
        let Self { net, backup, .. } = self;
        match party {
            Party::Auc => net.auc_store = backup.auc.clone(),
            Party::Gnb(gnb) => net.cell(gnb).unwrap().store = backup.gnbs[gnb.0 as usize].clone(),
            Party::Ue(ue) => net.phone(ue).unwrap().record = backup.ues[ue.0].clone(),
        }
        self.crash(party, 0);
    }

    /// Gives an order once all is quiet, and returns its answer if it has one.
    pub(super) fn ask(&mut self, order: Order, command: Command) -> Option<SecretBytes> {
        self.settle();
        self.order(order, command);
        self.settle();
        self.ledger.last_answer.take()
    }

    fn publish(&mut self, terms: EpochTerms) {
        let net = &mut self.net;
        let keys = (net.suite.generate_insecure_epoch_keys)(&mut net.rng).unwrap();
        let root = net.root.private.expose();
        let record = (net.suite.sign_epoch)(root, &keys.public, terms, &mut net.rng).unwrap();
        self.turn(Some(Party::Auc), |net| {
            net.tell_auc(auc::Input::EpochKeys(keys.private.expose()))
        });
        self.net.epochs.push((terms, keys.private));
        self.order(Order::Other, Command::PublishEpoch(record));
    }

    /// Leaves the AuC's work pending, so that it races with all else.
    fn order(&mut self, order: Order, command: Command) {
        let id = self.ledger.ordered(order);
        self.turn(Some(Party::Auc), |net| net.tell_auc(auc::Input::Command { id, command }));
    }
}
