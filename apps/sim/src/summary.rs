use std::collections::BTreeMap;
use std::time::Duration;

use crate::distribution::Distribution;
use crate::handshake::{Handshake, Kind, Outcome, Traffic};

/// What came of a simulation. Bystanders, the subscribers who exist only to be revoked, are in no
/// figure but [`Revocations::bystanders`]. They can hide one message of upkeep for each cell and hour.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The virtual time until the last UE was switched off.
    pub duration: Duration,
    /// Every attach, whatever it was for.
    pub attaches: Tally,
    /// Those of the attaches that renewed a certificate in good time.
    pub renewals: Tally,
    /// One for each cell change.
    pub handovers: Tally,
    /// How long the attaches took, and what they sent.
    pub attach_costs: Costs,
    /// How long the handovers took, and what they sent.
    pub handover_costs: Costs,
    /// Newer witnesses that a UE verified.
    pub witness_updates: u64,
    /// Pages of the log that cells served to UEs that update their own witness.
    pub log_pages: u64,
    /// How far colluding cells could follow the UEs.
    pub linkage: Linkage,
    /// The size of one handshake's messages.
    pub bytes: Bytes,
    /// All bytes on the air.
    pub air: Air,
    /// The CPU time of one handshake.
    pub cpu: Cpu,
    /// The AuC's load from the cells that were running.
    pub auc: AucLoad,
    /// What kept the network going.
    pub upkeep: Upkeep,
    /// Who was revoked.
    pub revocations: Revocations,
    /// The AuC's outage, if it began.
    pub outage: Option<Outage>,
}

/// Handshakes by their [`Outcome`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// Both ends accepted, and exported the same key.
    pub ok: u64,
    /// The UE got an authentic refusal.
    pub refused: u64,
    /// The handshake was neither accepted nor refused, as when it timed out.
    pub failed: u64,
    /// The refused, by cause.
    pub refusals: BTreeMap<String, u64>,
    /// The failed, by cause.
    pub failures: BTreeMap<String, u64>,
}

/// What the handshakes of one kind cost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Costs {
    /// The [latency](Handshake::latency) of each that was accepted.
    pub latency: Distribution,
    /// How many were begun. The move of a UE that had no certificate is not among them.
    pub begun: u64,
    /// The sum over all of them, accepted or not.
    pub traffic: Traffic,
}

/// What cells that pool every handover's M2, as they decrypted it, can join by its bytes alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Linkage {
    /// Pairs of consecutive handovers of one UE, accepted or not, whose M2 a cell decrypted.
    pub pairs: u64,
    /// Those that share a value which no other UE was showing.
    pub joined: u64,
}

impl Linkage {
    /// The share of the pairs that were joined, from 0 to 1, if there were any.
    pub fn share(&self) -> Option<f64> {
        (self.pairs > 0).then(|| self.joined as f64 / self.pairs as f64)
    }
}

/// The radio messages of the largest accepted attempt, with any sync or recovery in it. Probes,
/// retransmissions and fragments' headers are in [`Air`] alone. Zero if no attempt was accepted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bytes {
    /// M2.
    pub handover_up: usize,
    /// M1 and M3.
    pub handover_down: usize,
    /// M2 and ACK'.
    pub attach_up: usize,
    /// M1 and M7.
    pub attach_down: usize,
}

/// Every byte of every datagram that a UE or cell sent, lost or not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Air {
    /// From UEs.
    pub up: u64,
    /// From cells.
    pub down: u64,
    /// How many datagrams those bytes were in.
    pub datagrams: u64,
    /// How many of the datagrams were lost.
    pub lost: u64,
}

/// The thread CPU time that a role spends on all the inputs of one accepted attempt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cpu {
    /// All parties together in a handover.
    pub handover: Percentiles,
    /// All parties together in an attach.
    pub attach: Percentiles,
    /// The UE in a handover.
    pub handover_ue: Percentiles,
    /// The gNB in a handover.
    pub handover_gnb: Percentiles,
    /// The UE in an attach.
    pub attach_ue: Percentiles,
    /// The gNB in an attach.
    pub attach_gnb: Percentiles,
    /// The AuC in an attach.
    pub attach_auc: Percentiles,
}

/// Nearest-rank percentiles, to the microsecond. Zero if there was no sample.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Percentiles {
    /// The median.
    pub p50: Duration,
    /// The 99th percentile.
    pub p99: Duration,
}

/// The AuC's work, by what caused it. Registration is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AucLoad {
    /// First attaches and renewals.
    pub attaches: Work,
    /// Handovers, and the attaches that they forced.
    pub handovers: Work,
    /// Links, cell certificates, heartbeats, epochs and the revocation of the scenario's UEs.
    pub upkeep: Work,
}

/// A share of the AuC's load.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Link messages delivered to the AuC.
    pub messages: u64,
    /// Its thread CPU time in all.
    pub cpu: Duration,
}

/// Routine events, summed over the cells.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Upkeep {
    /// Periodic heartbeats that a cell took.
    pub heartbeats: u64,
    /// Changes of keys on a live link.
    pub link_renewals: u64,
    /// Links that broke and had to be opened again.
    pub link_breaks: u64,
    /// Cell certificates after each cell's first.
    pub certificate_renewals: u64,
    /// Epochs published after the first.
    pub epoch_rotations: u64,
    /// Times that an idle cell was switched off.
    pub cell_shutdowns: u64,
    /// Times that such a cell started again from its stored records.
    pub cell_restarts: u64,
}

/// Subscribers revoked at the AuC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Revocations {
    /// The scenario's own UEs.
    pub ues: u64,
    /// Other subscribers.
    pub bystanders: u64,
    /// Moves made to a cell that had not heard of the revocations that they should have followed.
    pub unheard_moves: u64,
}

/// The time for which the AuC was unreachable, which lasts to the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outage {
    /// When it began, from the start of the scenario.
    pub began: Duration,
    /// When the first cell's certificate or heartbeat was to run out.
    pub budget_ends: Duration,
    /// The cell changes made in it.
    pub handovers: u64,
}

impl Summary {
    pub(crate) fn record(&mut self, handshake: &Handshake) {
        let Handshake { kind, outcome, started, .. } = handshake;
        if *kind == Kind::Handover {
            self.handover_costs.add(handshake);
            self.handovers.add(outcome);
            if let Some(outage) = &mut self.outage {
                outage.handovers += u64::from(*started >= outage.began);
            }
        } else {
            self.attach_costs.add(handshake);
            self.attaches.add(outcome);
        }
        if *kind == Kind::Renewal {
            self.renewals.add(outcome);
        }
        self.witness_updates += u64::from(*outcome == Outcome::Ok { witness_updated: true });
    }
}

impl Costs {
    fn add(&mut self, handshake: &Handshake) {
        if let Outcome::Ok { .. } = handshake.outcome {
            self.latency.add(handshake.latency());
        }
        self.begun += u64::from(handshake.attempts > 0);
        self.traffic.bytes_up += handshake.traffic.bytes_up;
        self.traffic.bytes_down += handshake.traffic.bytes_down;
        self.traffic.retransmissions += handshake.traffic.retransmissions;
    }
}

impl Tally {
    /// How many handshakes there were.
    pub fn total(&self) -> u64 {
        self.ok + self.refused + self.failed
    }

    fn add(&mut self, outcome: &Outcome) {
        let (count, causes, cause) = match outcome {
            Outcome::Ok { .. } => return self.ok += 1,
            Outcome::Refused(cause) => (&mut self.refused, &mut self.refusals, cause),
            Outcome::Failed(cause) => (&mut self.failed, &mut self.failures, cause),
        };
        *count += 1;
        *causes.entry(cause.clone()).or_default() += 1;
    }
}
