//! The network under attack: founding it, restarting its parties and moving its clock.

use alloc::collections::VecDeque;
use alloc::vec::Vec;
use core::time::Duration;

use unihand_traits::SecretBytes;

use crate::auc::{self, Command};
use crate::config::Config;
use crate::entry::SuiteEntry;
use crate::ids::GnbId;
use crate::storage::MemoryStore;
use crate::testbed::{Pending, SeededRng, Testbed, UeHandle};
use crate::time::Time;
use crate::{gnb, ue};

pub(crate) const ALICE: UeHandle = UeHandle(0);
pub(crate) const BOB: UeHandle = UeHandle(1);
pub(crate) const CELL: GnbId = GnbId(0);
pub(crate) const OTHER_CELL: GnbId = GnbId(1);

/// Two linked gNBs and two attached UEs. Keys can be slow to make, so each check starts from a
/// copy of their stored records.
pub(crate) struct Lab {
    pub(crate) bed: Testbed,
    /// Everything delivered since the last handshake began.
    pub(crate) tape: Vec<Pending>,
    /// What has been sent to the adversary and not yet read.
    pub(super) inbox: VecDeque<Pending>,
    founded: Founded,
}

struct Founded {
    now: Time,
    rng: SeededRng,
    auc: MemoryStore,
    gnbs: Vec<MemoryStore>,
    ues: Vec<SecretBytes>,
}

impl Lab {
    pub(crate) fn new(suite: SuiteEntry) -> Self {
        let mut bed = Testbed::new(suite, 1).unwrap();
        for (ue, gnb) in [(ALICE, CELL), (BOB, OTHER_CELL)] {
            assert_eq!((bed.add_ue(), bed.add_gnb()), (Ok(ue), Ok(gnb)));
            assert!(bed.attach(ue, gnb).unwrap().is_accepted(), "an honest UE must attach");
        }
        let founded = Founded {
            now: bed.now,
            rng: bed.rng.clone(),
            auc: bed.auc_store.clone(),
            gnbs: bed.cells.iter().map(|cell| cell.store.clone()).collect(),
            ues: bed.phones.iter().map(|phone| phone.record.clone()).collect(),
        };
        Self { bed, tape: Vec::new(), inbox: VecDeque::new(), founded }
    }

    /// Goes back to the start.
    pub(crate) fn reset(&mut self, config: Config) {
        // An attacker on these wires has no clock, so a held reply would only be in the way.
        let config = Config { reply_hold: core::time::Duration::ZERO, ..config };
        let Self { bed, founded, .. } = self;
        (bed.config, bed.now, bed.rng) = (config, founded.now, founded.rng.clone());
        (bed.auc_store, bed.auc_online) = (founded.auc.clone(), true);
        bed.epochs.truncate(1);
        for (cell, store) in bed.cells.iter_mut().zip(&founded.gnbs) {
            cell.store = store.clone();
        }
        for (phone, record) in bed.phones.iter_mut().zip(&founded.ues) {
            phone.record = record.clone();
        }
        self.restart_all();
    }

    /// A power cut everywhere: only what is stored survives.
    pub(crate) fn restart_all(&mut self) {
        self.bed.pending.clear();
        self.inbox.clear();
        for ue in [ALICE, BOB] {
            self.restart_ue(ue);
        }
        for gnb in [CELL, OTHER_CELL] {
            self.restart_gnb(gnb);
        }
        self.restart_auc();
    }

    pub(crate) fn restart_ue(&mut self, ue: UeHandle) {
        let bed = &mut self.bed;
        let phone = &mut bed.phones[ue.0];
        phone.role =
            (bed.suite.open_ue)(phone.record.expose(), bed.config.clone(), bed.now).unwrap();
    }

    /// It comes back without a link.
    pub(crate) fn restart_gnb(&mut self, gnb: GnbId) {
        self.unlink(gnb);
        let (open, config) = (self.bed.suite.open_gnb, self.bed.config.clone());
        let cell = self.bed.cell(gnb).unwrap();
        cell.role = open(&cell.store, config).unwrap();
    }

    pub(crate) fn restart_auc(&mut self) {
        self.unlink(CELL);
        self.unlink(OTHER_CELL);
        let bed = &mut self.bed;
        bed.pending.clear();
        bed.auc = (bed.suite.open_auc)(&bed.root.public, bed.config.clone()).unwrap();
        for (_, keys) in bed.epochs.clone() {
            bed.tell_auc(auc::Input::EpochKeys(keys.expose())).unwrap();
        }
        bed.connect();
    }

    pub(crate) fn unlink(&mut self, gnb: GnbId) {
        if let Some(link) = self.bed.cell(gnb).unwrap().link {
            self.bed.cut(link);
        }
    }

    pub(crate) fn now(&self) -> u64 {
        self.bed.now.unix
    }

    pub(crate) fn skew(&self) -> u64 {
        self.bed.config.clock_skew.as_secs()
    }

    /// Lets time pass, and gNBs that have lost their link dial again.
    pub(crate) fn wait_until(&mut self, unix: u64) {
        self.bed.advance(Duration::from_secs(unix - self.now()));
    }

    /// Lets time pass, leaving the adversary's links in place.
    pub(crate) fn tick(&mut self, seconds: u64) {
        self.bed.tick(Duration::from_secs(seconds));
        self.settle();
    }

    /// Runs `act` on a wall clock that is wrong.
    pub(crate) fn with_clock<T>(&mut self, unix: u64, act: impl FnOnce(&mut Self) -> T) -> T {
        let right = core::mem::replace(&mut self.bed.now.unix, unix);
        let result = act(self);
        self.bed.now.unix = right;
        result
    }

    /// While nobody is revoked, an RSA accumulator gives every UID the same witness.
    pub(crate) fn make_witnesses_differ(&mut self) {
        self.bed.revoke_strangers(1).unwrap();
        for ue in [ALICE, BOB] {
            self.hand_over(ue, OTHER_CELL).unwrap();
        }
    }

    /// Gives the AuC an order, and leaves its work pending.
    pub(crate) fn order(&mut self, command: Command) {
        self.bed.tell_auc(auc::Input::Command { id: 0, command }).unwrap();
    }

    pub(crate) fn ue_record(&self, ue: UeHandle) -> SecretBytes {
        self.bed.phones[ue.0].record.clone()
    }

    pub(crate) fn ue_status(&self, ue: UeHandle) -> ue::Status {
        self.bed.phones[ue.0].role.status()
    }

    pub(crate) fn gnb_status(&mut self, gnb: GnbId) -> gnb::Status {
        self.bed.cell(gnb).unwrap().role.status()
    }

    pub(crate) fn auc_records(&self) -> Vec<SecretBytes> {
        self.bed.auc_store.iter().map(|(_, record)| record.clone()).collect()
    }
}
