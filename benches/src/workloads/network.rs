//! Driving a testbed one delivery at a time, with each charged to its receiver.

use std::time::Duration;

use anyhow::{Result, bail, ensure};
use unihand::testbed::{Delivery, Outcome, Party, Testbed, UeHandle};
use unihand::ue::Goal;
use unihand::{Config, GnbId, MessageKind, Refusal, SuiteEntry};

use super::ON_M1;
use crate::meter::{Meter, Role, Tally, Traffic};

/// The life of an offer and of a stored reply.
const LINGER: Duration = Duration::from_secs(1);
/// The sessions that a gNB holds: so few that each new one pays for dropping an old one.
const SESSIONS: usize = 4;

pub(super) struct Network {
    testbed: Testbed,
    /// What has crossed the radio since the last handshake began, probes and epoch records aside.
    pub(super) traffic: Traffic,
}

impl Network {
    pub(super) fn new(suite: SuiteEntry) -> Result<Self> {
        Self::with_offers(suite, false)
    }

    /// A network whose gNBs give everyone the same offer, if `broadcast`.
    pub(super) fn with_offers(suite: SuiteEntry, broadcast: bool) -> Result<Self> {
        let mut config = Config::default();
        config.broadcast_offers = broadcast;
        config.max_sessions = SESSIONS;
        (config.offer_lifetime, config.handshake_timeout) = (LINGER, LINGER);
        // Upkeep is paid by the hour and not by the handover, so it stays out of the samples.
        config.heartbeat_interval = config.offline_budget / 2;
        config.gnb_renewal = config.offline_budget / 2;
        Ok(Self { testbed: Testbed::with_config(suite, config, 1)?, traffic: Traffic::default() })
    }

    pub(super) fn add_gnb(&mut self) -> Result<GnbId> {
        Ok(self.testbed.add_gnb()?)
    }

    /// Registers a new UE, and charges only its attach.
    pub(super) fn attach(&mut self, gnb: GnbId, meter: &mut impl Meter) -> Result<UeHandle> {
        let ue = self.testbed.add_ue()?;
        self.handshake(ue, gnb, Goal::Attach, meter)?;
        Ok(ue)
    }

    pub(super) fn attached_ue(&mut self, gnb: GnbId) -> Result<UeHandle> {
        self.attach(gnb, &mut Tally::default())
    }

    /// A handover whose witness must be current.
    pub(super) fn handover(
        &mut self,
        ue: UeHandle,
        gnb: GnbId,
        meter: &mut impl Meter,
    ) -> Result<()> {
        ensure!(!self.handshake(ue, gnb, Goal::Handover, meter)?, "a witness was out of date");
        Ok(())
    }

    /// Runs a handshake that must be accepted, and tells whether it updated the witness.
    pub(super) fn handshake(
        &mut self,
        ue: UeHandle,
        gnb: GnbId,
        goal: Goal,
        meter: &mut impl Meter,
    ) -> Result<bool> {
        self.traffic = Traffic::default();
        meter.charge((Role::Ue, "start"), || self.testbed.start(ue, gnb, goal))?;
        self.deliver_until(None, meter);
        self.accepted(ue, meter)
    }

    /// Hands over all of `ues` at once, with their offers stocked and their M2s in one batch.
    pub(super) fn batch(
        &mut self,
        ues: &[UeHandle],
        gnb: GnbId,
        meter: &mut impl Meter,
    ) -> Result<()> {
        meter.charge((Role::Gnb, "stock offers"), || self.testbed.stock_offers(gnb, ues.len()))?;
        self.answer_together(ues, gnb, meter)
    }

    /// Has all of `ues` ask for an offer, and gives their M2s to `gnb` in one batch.
    pub(super) fn answer_together(
        &mut self,
        ues: &[UeHandle],
        gnb: GnbId,
        meter: &mut impl Meter,
    ) -> Result<()> {
        for ue in ues {
            meter.charge((Role::Ue, "start"), || self.testbed.start(*ue, gnb, Goal::Handover))?;
        }
        // Deliveries go in order, so every M2 is waiting by the time that the first is due.
        self.deliver_until(Some(MessageKind::Response), meter);
        meter.charge((Role::Gnb, "on M2"), || self.testbed.step_batch(gnb))?;
        self.deliver_until(None, meter);
        for ue in ues {
            ensure!(!self.accepted(*ue, meter)?, "a witness was out of date");
        }
        Ok(())
    }

    /// Lets what handshakes have left in the gNBs' tables expire. The gNB pays for all of it,
    /// even the testbed's look at every other party's deadline.
    pub(super) fn expire(&mut self, meter: &mut impl Meter) {
        meter.charge((Role::Gnb, "expiry"), || self.testbed.advance(LINGER));
    }

    /// Adds `count` UIDs to the log, and makes sure that `gnb` has them all.
    pub(super) fn revoke(&mut self, count: usize, gnb: GnbId) -> Result<()> {
        let Some(strangers) = count.checked_sub(1) else { return Ok(()) };
        let last = self.attached_ue(gnb)?;
        self.testbed.revoke_strangers(strangers)?;
        self.testbed.revoke(last)?;
        // A log has no gaps, so a gNB that refuses the last UID holds all before it.
        let outcome = self.testbed.handover(last, gnb)?;
        ensure!(outcome == Outcome::Refused(Refusal::Deny), "a revoked UE got {outcome:?}");
        Ok(())
    }

    fn deliver_until(&mut self, stop: Option<MessageKind>, meter: &mut impl Meter) {
        while let Some(Delivery { to, message, .. }) = self.testbed.peek() {
            let kind = message.map(|(kind, _)| kind);
            if stop.is_some() && kind == stop {
                return;
            }
            let (role, sent) = match to {
                Party::Ue(_) => (Role::Ue, &mut self.traffic.down),
                Party::Gnb(_) => (Role::Gnb, &mut self.traffic.up),
                Party::Auc => (Role::Auc, &mut Default::default()),
            };
            let (name, counted) = describe(kind);
            if let Some((_, bytes)) = message.filter(|_| counted) {
                sent.messages += 1;
                sent.bytes += bytes.len();
            }
            meter.charge((role, name), || self.testbed.step());
        }
    }

    fn accepted(&mut self, ue: UeHandle, meter: &mut impl Meter) -> Result<bool> {
        // A handshake pays for the proof that the UE prepares for its next.
        meter.charge((Role::Ue, "idle"), || self.testbed.idle(ue))?;
        let before = self.testbed.now();
        let outcome = self.testbed.finish(ue)?;
        // A retransmission would have been work that nobody was charged for.
        ensure!(self.testbed.now() == before, "a handshake stalled, and then got {outcome:?}");
        match outcome {
            Outcome::Accepted { witness_updated, .. } if outcome.is_accepted() => {
                Ok(witness_updated)
            }
            _ => bail!("a handshake that should have been accepted got {outcome:?}"),
        }
    }
}

/// The step that a delivery starts, and whether its bytes count as a handshake's radio traffic.
fn describe(kind: Option<MessageKind>) -> (&'static str, bool) {
    match kind {
        None => ("on store", false),
        Some(MessageKind::Probe) => ("on probe", false),
        Some(MessageKind::Epoch) => ("on epoch", false),
        Some(MessageKind::Offer) => (ON_M1, true),
        Some(MessageKind::Response) => ("on M2", true),
        Some(MessageKind::Reply) => ("on reply", true),
        Some(MessageKind::Page) => ("on page", true),
        Some(MessageKind::Record) => ("on ACK", true),
        Some(_) => ("on link", false),
    }
}

#[cfg(test)]
mod tests {
    use unihand::suites::{DEFAULT, by_name};

    use super::*;

    fn attached() -> (Network, UeHandle, GnbId) {
        let mut network = Network::new(by_name(DEFAULT).unwrap()).unwrap();
        let gnb = network.add_gnb().unwrap();
        let ue = network.attached_ue(gnb).unwrap();
        (network, ue, gnb)
    }

    #[test]
    fn only_an_accepted_handover_with_a_current_witness_is_a_sample() {
        type Run = fn(&mut Network, UeHandle, GnbId) -> Result<()>;
        let single: Run = |network, ue, gnb| network.handover(ue, gnb, &mut Tally::default());
        let batch: Run = |network, ue, gnb| network.batch(&[ue], gnb, &mut Tally::default());
        for run in [single, batch] {
            let (mut network, ue, gnb) = attached();
            run(&mut network, ue, gnb).unwrap();
            network.revoke(2, gnb).unwrap();
            assert!(run(&mut network, ue, gnb).unwrap_err().to_string().contains("out of date"));
            network.testbed.revoke(ue).unwrap();
            assert!(run(&mut network, ue, gnb).unwrap_err().to_string().contains("Refused"));
        }
    }

    #[test]
    fn a_handover_is_three_messages_and_no_work_for_the_auc() {
        let (mut network, ue, gnb) = attached();
        assert_eq!((network.traffic.up.messages, network.traffic.down.messages), (2, 2));
        let mut tally = Tally::default();
        network.handover(ue, gnb, &mut tally).unwrap();
        assert_eq!((network.traffic.up.messages, network.traffic.down.messages), (1, 2));
        let steps: Vec<_> =
            tally.steps().map(|(role, step)| format!("{} {step}", role.name())).collect();
        assert_eq!(
            steps,
            ["UE idle", "UE on M1", "UE on reply", "UE start", "gNB on M2", "gNB on probe"]
        );
    }

    #[test]
    fn an_unlinkable_handover_is_three_messages_within_1200_bytes() {
        let mut network = Network::new(by_name("bbs-pairing").unwrap()).unwrap();
        let gnb = network.add_gnb().unwrap();
        let ue = network.attached_ue(gnb).unwrap();
        network.handover(ue, gnb, &mut Tally::default()).unwrap();
        let Traffic { up, down } = network.traffic;
        assert_eq!((up.messages, down.messages), (1, 2));
        assert!(up.bytes + down.bytes <= 1_200, "{up:?} {down:?}");
    }
}
