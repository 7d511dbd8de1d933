//! Charging bytes and CPU time to what caused them.

use std::collections::BTreeMap;
use std::time::Duration;

use unihand_protocol::{Error, Flow, MessageKind};

use crate::distribution::Distribution;
use crate::summary::{AucLoad, Bytes, Cpu, Percentiles, Work};

/// One attempt at a handshake.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct AttemptId(u64);

/// Why an input was given. Every message that the input provokes carries this on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Cause {
    Attach(AttemptId),
    /// A handover, or an attach that one forced.
    Handover(AttemptId),
    Heartbeat,
    Upkeep,
    /// Registrations and bystanders, which are in no figure.
    Unmeasured,
}

/// What one attempt has cost, and what the network thought of it.
#[derive(Default)]
pub(crate) struct Attempt {
    pub(crate) ue_cpu: Duration,
    pub(crate) gnb_cpu: Duration,
    pub(crate) auc_cpu: Duration,
    /// Why the cell refused or ignored the UE.
    pub(crate) gnb_error: Option<Error>,
    pub(crate) auc_error: Option<Error>,
    pub(crate) accepted: Option<Flow>,
    up: usize,
    down: usize,
    /// The last M2, to tell its retransmissions by.
    response: Vec<u8>,
}

impl Attempt {
    pub(crate) fn cpu(&self) -> Duration {
        self.ue_cpu + self.gnb_cpu + self.auc_cpu
    }

    /// Counts a message that the UE sent or accepted. A UE accepts no repeat, and one that it sends
    /// is left out here.
    pub(crate) fn count_bytes(&mut self, message: &[u8]) {
        match MessageKind::of(message) {
            Ok(MessageKind::Probe) => {}
            Ok(MessageKind::Response) if self.response == message => {}
            Ok(MessageKind::Response) => {
                self.up += message.len();
                self.response = message.to_vec();
            }
            Ok(MessageKind::Record) => self.up += message.len(),
            _ => self.down += message.len(),
        }
    }
}

#[derive(Default)]
pub(crate) struct Meter {
    open: BTreeMap<AttemptId, Attempt>,
    opened: u64,
    pub(crate) bytes: Bytes,
    pub(crate) auc: AucLoad,
    handover: Samples,
    attach: Samples,
    handover_ue: Samples,
    handover_gnb: Samples,
    attach_ue: Samples,
    attach_gnb: Samples,
    attach_auc: Samples,
}

impl Meter {
    pub(crate) fn open(&mut self) -> AttemptId {
        self.opened += 1;
        self.open.insert(AttemptId(self.opened), Attempt::default());
        AttemptId(self.opened)
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.open.is_empty()
    }

    pub(crate) fn attempt(&mut self, cause: Cause) -> Option<&mut Attempt> {
        self.open.get_mut(&cause.attempt()?)
    }

    pub(crate) fn auc_work(&mut self, cause: Cause) -> Option<&mut Work> {
        match cause {
            Cause::Attach(_) => Some(&mut self.auc.attaches),
            Cause::Handover(_) => Some(&mut self.auc.handovers),
            Cause::Heartbeat | Cause::Upkeep => Some(&mut self.auc.upkeep),
            Cause::Unmeasured => None,
        }
    }

    /// Ends the attempt that `cause` names, and keeps its figures if it was accepted.
    pub(crate) fn close(&mut self, cause: Cause) {
        let Some(attempt) = cause.attempt().and_then(|id| self.open.remove(&id)) else { return };
        let (up, down) = match attempt.accepted {
            None => return,
            Some(Flow::Handover) => {
                self.handover.add(attempt.cpu());
                self.handover_ue.add(attempt.ue_cpu);
                self.handover_gnb.add(attempt.gnb_cpu);
                (&mut self.bytes.handover_up, &mut self.bytes.handover_down)
            }
            Some(_) => {
                self.attach.add(attempt.cpu());
                self.attach_ue.add(attempt.ue_cpu);
                self.attach_gnb.add(attempt.gnb_cpu);
                self.attach_auc.add(attempt.auc_cpu);
                (&mut self.bytes.attach_up, &mut self.bytes.attach_down)
            }
        };
        *up = attempt.up.max(*up);
        *down = attempt.down.max(*down);
    }

    pub(crate) fn into_cpu(self) -> Cpu {
        Cpu {
            handover: self.handover.percentiles(),
            attach: self.attach.percentiles(),
            handover_ue: self.handover_ue.percentiles(),
            handover_gnb: self.handover_gnb.percentiles(),
            attach_ue: self.attach_ue.percentiles(),
            attach_gnb: self.attach_gnb.percentiles(),
            attach_auc: self.attach_auc.percentiles(),
        }
    }
}

impl Cause {
    fn attempt(self) -> Option<AttemptId> {
        match self {
            Self::Attach(id) | Self::Handover(id) => Some(id),
            Self::Heartbeat | Self::Upkeep | Self::Unmeasured => None,
        }
    }
}

/// CPU times, rounded down to the microsecond so that few are distinct.
#[derive(Default)]
struct Samples(Distribution);

impl Samples {
    fn add(&mut self, cpu: Duration) {
        self.0.add(Duration::new(cpu.as_secs(), cpu.subsec_micros() * 1000));
    }

    fn percentiles(&self) -> Percentiles {
        let at = |percent| self.0.percentile(percent).unwrap_or_default();
        Percentiles { p50: at(50), p99: at(99) }
    }
}
