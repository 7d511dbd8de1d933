//! What the simulator knows of a UE that is switched on.

use std::time::Duration;

use unihand_protocol::Exporter;
use unihand_protocol::auc::EpochStatus;
use unihand_protocol::datagram::Reassembler;
use unihand_protocol::ue::UeRole;

use super::cell::Session;
use crate::handshake::{Kind, Traffic};
use crate::link::{Channel, Sender};
use crate::meter::Cause;
use crate::queue::Timer;
use crate::random::Random;

pub(super) struct Phone {
    pub(super) role: Box<dyn UeRole>,
    pub(super) timer: Timer,
    pub(super) reassembler: Reassembler,
    pub(super) uplink: (Sender, Channel),
    pub(super) downlink: (Sender, Channel),
    /// Decides the losses in both directions.
    pub(super) losses: Random,
    pub(super) journey: Journey,
    pub(super) task: Option<Task>,
    pub(super) session: Option<Session>,
}

/// How far a UE has come along its route.
#[derive(Default)]
pub(super) struct Journey {
    /// How many of the route's visits have begun.
    pub(super) visits: usize,
    pub(super) cell: Option<usize>,
    /// The cell that the UE is leaving, until the move ends.
    pub(super) source: Option<usize>,
    pub(super) wanted_attach: Option<Kind>,
    /// The logs that the next cell should have before the UE moves there.
    pub(super) awaited_logs: Vec<EpochStatus>,
    /// When the UE moves even if that cell still lacks those logs.
    pub(super) wait_until: Option<Duration>,
    pub(super) has_attached: bool,
    pub(super) accepted_handovers: u64,
    pub(super) revoked: bool,
    pub(super) timer: Timer,
}

/// A handshake in progress.
pub(super) struct Task {
    pub(super) kind: Kind,
    pub(super) cell: usize,
    pub(super) started: Duration,
    pub(super) attempts: u32,
    pub(super) traffic: Traffic,
    /// Names the latest attempt, to which the meter charges what happens.
    pub(super) cause: Cause,
    /// The gNB's session and keys, once the gNB has accepted.
    pub(super) admitted: Option<Box<(Session, Exporter)>>,
}
