//! Putting a party's store back to an earlier copy.

use alloc::vec::Vec;

use unihand_traits::SecretBytes;

use super::World;
use super::ledger::Order;
use crate::auc::Command;
use crate::storage::MemoryStore;
use crate::testbed::{Party, Testbed};

/// A copy of every store.
pub(super) struct Backup {
    auc: MemoryStore,
    gnbs: Vec<MemoryStore>,
    ues: Vec<SecretBytes>,
    /// How many epochs had been signed.
    epochs: usize,
    /// Who has been registered under a new key since.
    pub(super) rekeyed: Vec<Party>,
}

impl Backup {
    pub(super) fn of(net: &Testbed) -> Self {
        let published =
            |(terms, _): &&_| net.auc.status().epochs.iter().any(|at| at.terms == *terms);
        // The latest may have yet to reach the store.
        let pending = net.epochs.iter().rev().take_while(|epoch| !published(epoch)).count();
        Self {
            auc: net.auc_store.clone(),
            gnbs: net.cells.iter().map(|cell| cell.store.clone()).collect(),
            ues: net.phones.iter().map(|phone| phone.record.clone()).collect(),
            epochs: net.epochs.len() - pending,
            rekeyed: Vec::new(),
        }
    }
}

/// What rollbacks have lost that the network cannot bring back by itself.
#[derive(Default)]
pub(super) struct Losses {
    /// These parties may not have the key that the AuC has for them.
    pub(super) keys: Vec<Party>,
    /// The AuC may have lost an epoch.
    pub(super) epoch: bool,
    /// A gNB may have lost its proof of that epoch.
    pub(super) gnb_forgot: bool,
}

impl World {
    pub(super) fn restore(&mut self, party: Party) {
        let Self { net, backup, losses, ledger, .. } = self;
        let rekeyed = backup.rekeyed.iter().filter(|other| [Party::Auc, **other].contains(&party));
        losses.keys.extend(rekeyed);
        match party {
            Party::Auc => {
                net.auc_store = backup.auc.clone();
                losses.epoch |= net.epochs.len() > backup.epochs;
                ledger.auc_rolled_back(net);
            }
            Party::Gnb(gnb) => {
                net.cell(gnb).unwrap().store = backup.gnbs[gnb.0 as usize].clone();
                losses.gnb_forgot = true;
            }
            Party::Ue(ue) => net.phone(ue).unwrap().record = backup.ues[ue.0].clone(),
        }
        self.crash(party, 0);
    }

    pub(super) fn restore_openly(&mut self) {
        self.restore(Party::Auc);
        self.ask(Order::Other, Command::Restored);
    }
}
