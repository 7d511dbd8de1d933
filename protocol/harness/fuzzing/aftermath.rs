//! The checks after a script: once the faults stop, revoked subscribers are out, and all others are
//! served.

use alloc::vec::Vec;

use super::{GNBS, UES, World};
use crate::ids::GnbId;
use crate::testbed::{Party, UeHandle};
use crate::ue::Goal;

impl World {
    /// Stops interfering and puts the clocks right. Checks that revocations hold, then undoes the
    /// operator's own bans and has every UE attach and hand over, and one do so again while an
    /// outsider heckles.
    ///
    /// # Panics
    ///
    /// If a revoked UE is served or another is locked out or stalled, unless the AuC is distrusted.
    pub fn recover(&mut self) {
        self.net.clock_errors.clear();
        self.settle();
        // A UE may hold an epoch of which no gNB can tell the AuC. Only the operator can.
        let forgot = self.losses.gnb_forgot || !GNBS.iter().all(|gnb| self.is_fit(*gnb));
        if self.losses.epoch && forgot {
            self.withdraw_all();
        }
        self.leave_alone();
        let (fit, unfit): (Vec<_>, _) = GNBS.iter().partition(|gnb| self.is_fit(**gnb));
        let banned = UES.map(|ue| self.ledger.must_stay_out(ue, &fit, &self.net));
        if !unfit.is_empty() {
            unfit.into_iter().for_each(|gnb| self.replace(gnb));
            self.leave_alone();
        }
        for ((ue, banned), cells) in
            UES.into_iter().zip(banned).zip([GNBS, [GNBS[1], GNBS[0]], GNBS])
        {
            if banned && self.ledger.trusts(Party::Auc) {
                self.check_shut_out(ue, cells);
            }
            self.readmit(ue);
            let [home, away] = cells;
            let served =
                self.completes(ue, home, Goal::Attach) && self.completes(ue, away, Goal::Handover);
            let setback = &self.ledger.last_setback;
            assert!(served || !self.ledger.trusts(Party::Auc), "{ue:?} is locked out: {setback:?}");
        }
        self.withstand_heckles();
    }

    fn is_fit(&self, gnb: GnbId) -> bool {
        !self.retired.contains(&gnb) && self.has_good_key(Party::Gnb(gnb))
    }

    fn has_good_key(&self, party: Party) -> bool {
        self.ledger.trusts(party) && !self.losses.keys.contains(&party)
    }

    /// Lets an hour and a bit pass, with nobody but the drivers attending.
    fn leave_alone(&mut self) {
        let (brief, hour) = (2 * self.net.config.handshake_timeout, self.net.config.gnb_renewal);
        // A link that lost its last frame is found out only by the next, and takes that one with
        // it. The hourly change of keys is such a frame.
        for span in [brief, hour, brief, brief, brief] {
            self.wait(span);
            self.settle();
            self.refresh();
            self.rotate_if_due();
            self.settle();
            GNBS.into_iter().for_each(|gnb| self.dial(gnb));
            self.settle();
        }
    }

    fn check_shut_out(&mut self, ue: UeHandle, [home, away]: [GnbId; 2]) {
        if self.ledger.knows_every_uid(&self.net) {
            assert!(!self.completes(ue, away, Goal::Handover), "{ue:?} hands over, though revoked");
        }
        assert!(!self.completes(ue, home, Goal::Attach), "{ue:?} attaches, though revoked");
    }

    fn readmit(&mut self, ue: UeHandle) {
        let rekey = !self.has_good_key(Party::Ue(ue));
        if rekey {
            self.reregister(ue);
        }
        // A change of key that was lost and handed back leaves its subscriber revoked.
        if rekey || self.ledger.may_be_banned(ue) {
            self.reinstate(ue);
            self.settle();
            self.subscribe(ue, None);
            self.settle();
        }
    }
}
