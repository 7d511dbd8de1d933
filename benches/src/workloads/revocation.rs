//! Handovers in a network that has revoked many. Each network has one gNB, since each would hold
//! the whole log.

use anyhow::{Result, bail};
use unihand::testbed::UeHandle;
use unihand::ue::Goal;
use unihand::{GnbId, SuiteEntry};

use super::network::Network;
use super::{WARM_UP_USES, Workload};
use crate::meter::Tally;

/// One gNB, and a log that only grows.
pub(crate) struct Revoking {
    network: Network,
    gnb: GnbId,
    revoked: usize,
}

impl Revoking {
    pub(crate) fn new(suite: SuiteEntry) -> Result<Self> {
        let mut network = Network::new(suite)?;
        let gnb = network.add_gnb()?;
        let ue = network.attached_ue(gnb)?;
        (0..WARM_UP_USES).try_for_each(|_| network.handover(ue, gnb, &mut Tally::default()))?;
        network.expire(&mut Tally::default());
        Ok(Self { network, gnb, revoked: 0 })
    }

    /// Revokes until the log holds `total`.
    pub(crate) fn revoke_up_to(&mut self, total: usize) -> Result<()> {
        self.network.revoke(total.saturating_sub(self.revoked), self.gnb)?;
        self.revoked = self.revoked.max(total);
        Ok(())
    }

    /// New UEs, whose witnesses are current.
    pub(crate) fn attach(&mut self, count: usize) -> Result<Vec<UeHandle>> {
        let ues = (0..count).map(|_| self.network.attached_ue(self.gnb)).collect();
        self.network.expire(&mut Tally::default());
        ues
    }

    /// Hands `ue` over until its witness is current. Returns the cost of the handovers that
    /// updated it and their number, or if none did, the cost of the one that found no need.
    pub(crate) fn catch_up(&mut self, ue: UeHandle) -> Result<(Tally, usize)> {
        let mut updating = Tally::default();
        for updates in 0..=self.revoked {
            let mut all = updating.clone();
            let updated = self.network.handshake(ue, self.gnb, Goal::Handover, &mut all)?;
            self.network.expire(&mut all);
            all.units += 1;
            if !updated {
                return Ok((if updates == 0 { all } else { updating }, updates));
            }
            updating = all;
        }
        bail!("a witness got more updates than there are revocations")
    }

    /// One handover by `ue`, with whatever sync comes first.
    pub(crate) fn sync(&mut self, ue: UeHandle) -> Result<Tally> {
        let mut tally = Tally::default();
        self.network.handshake(ue, self.gnb, Goal::Handover, &mut tally)?;
        (tally.units, tally.traffic) = (1, self.network.traffic);
        self.network.expire(&mut tally);
        Ok(tally)
    }

    /// Handovers with current witnesses, by `ues` UEs in turn.
    pub(crate) fn admissions(mut self, ues: usize) -> Result<Workload> {
        let mut turns = self.attach(ues)?.into_iter().cycle();
        Ok(Workload::new(move |times, tally| {
            for ue in turns.by_ref().take(times) {
                self.network.handover(ue, self.gnb, tally)?;
                tally.units += 1;
            }
            self.network.expire(tally);
            Ok(())
        }))
    }
}

#[cfg(test)]
mod tests {
    use unihand::backends::PairingAccumulator;
    use unihand::suites::by_name;
    use unihand::traits::Accumulator;

    use super::*;

    #[test]
    fn a_sync_counts_its_pages() {
        let mut network = Revoking::new(by_name("bbs-pairing").unwrap()).unwrap();
        let ue = network.attach(1).unwrap()[0];
        network.revoke_up_to(20).unwrap();
        let [behind, current] = [(); 2].map(|()| network.sync(ue).unwrap().traffic.down.bytes);
        assert!(behind > current + 20 * 80, "{behind} against {current}");
    }

    #[test]
    fn catching_up_takes_a_handover_for_each_cap_of_entries() {
        let mut network = Revoking::new(by_name("ed25519-pairing").unwrap()).unwrap();
        let ue = network.attach(1).unwrap()[0];
        network.revoke_up_to(PairingAccumulator::CAP + 1).unwrap();
        let mut catch_up = || network.catch_up(ue).map(|(cost, updates)| (cost.units, updates));
        assert_eq!([catch_up().unwrap(), catch_up().unwrap()], [(2, 2), (1, 0)]);
    }
}
