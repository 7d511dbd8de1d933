//! Watching a simulation as it runs.

use std::sync::Arc;
use std::time::Duration;

use unihand_protocol::key_log::KeyLog;

use crate::Handshake;

/// Sees a simulation as it runs, and cannot change its course. Every method does nothing by
/// default, as will any that a later release adds.
#[expect(unused_variables, reason = "the names are for those who implement the methods")]
pub trait Observer {
    /// A handshake has ended.
    fn handshake(&mut self, handshake: &Handshake) {}

    /// A datagram is sent between one of the scenario's UEs and a cell.
    fn transmission(&mut self, transmission: &Transmission<'_>) {}

    /// The running counts have changed, at this time from the start of the scenario.
    fn totals(&mut self, time: Duration, totals: &Totals) {}

    /// Where the scenario's UEs log their handshakes' secrets. It is asked as each is switched on.
    fn key_log(&self) -> Option<Arc<dyn KeyLog>> {
        None
    }
}

/// Sees nothing.
impl Observer for () {}

/// Keeps every handshake.
impl Observer for Vec<Handshake> {
    fn handshake(&mut self, handshake: &Handshake) {
        self.push(handshake.clone());
    }
}

/// One datagram on the air, as it is sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transmission<'a> {
    /// The virtual clock's date, since 1970-01-01 UTC.
    pub time: Duration,
    /// The UE's number in the scenario.
    pub ue: usize,
    /// The cell's number in the scenario, which is also its gNB's id.
    pub cell: usize,
    /// Whether the UE sends it.
    pub uplink: bool,
    /// A radio message, or a fragment of one.
    pub datagram: &'a [u8],
    /// Whether it will not arrive.
    pub lost: bool,
}

/// Running counts, from the start of the scenario.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// Link messages delivered to the AuC for attaches and handovers.
    pub auc_messages_for_ues: u64,
    /// Link messages delivered to the AuC for upkeep.
    pub auc_messages_for_upkeep: u64,
    /// Subscribers revoked, bystanders included.
    pub revoked: u64,
}
