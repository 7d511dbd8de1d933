//! The figures that are assumed rather than measured. `docs/reference/simulation.md` lists them.

use std::time::Duration;

use crate::link::Link;

pub(crate) const DAY: Duration = Duration::from_secs(24 * 60 * 60);

/// 2026-01-05, 09:00 UTC: the start of a scenario that has no date of its own.
pub(crate) const UNDATED_START: u64 = 1_767_603_600;

/// The radio's rates are those that the UniHand paper assumes for a wide area.
pub(crate) const UPLINK: Link = Link { delay: Duration::from_millis(5), mbit_per_s: 25.0 };
pub(crate) const DOWNLINK: Link = Link { delay: Duration::from_millis(5), mbit_per_s: 50.0 };
pub(crate) const BACKHAUL: Link = Link { delay: Duration::from_millis(10), mbit_per_s: 1000.0 };

/// More than an attach's ACK takes on either link.
pub(crate) const ACK_BYTES: usize = 250;
/// How long a UE stays put after its ACK should have reached the AuC.
pub(crate) const ACK_MARGIN: Duration = Duration::from_millis(5);
/// How long after its end an attempt is still charged for the messages that it caused.
pub(crate) const AFTERMATH: Duration = Duration::from_secs(10);

/// The most of a frame that one packet of the backhaul carries, as in TCP over Ethernet.
pub(crate) const PACKET_BYTES: usize = 1448;
/// The backhaul resends a packet after a round trip and this long. The wait doubles each time.
pub(crate) const RESEND_AFTER: Duration = Duration::from_millis(200);
/// How often the backhaul sends one packet before the connection breaks.
pub(crate) const TRANSMISSIONS: u32 = 6;
/// A cell's wait before it reconnects. It doubles until a connection works.
pub(crate) const FIRST_REDIAL: Duration = Duration::from_secs(1);
pub(crate) const LONGEST_REDIAL: Duration = Duration::from_secs(5 * 60);

/// How often a UE starts a handshake before it gives up.
pub(crate) const ATTEMPTS: u32 = 3;
/// How long a move waits for its cell to hear of a revocation, and how often it looks.
pub(crate) const LOG_WAIT: Duration = Duration::from_secs(30);
pub(crate) const LOG_POLL: Duration = Duration::from_millis(20);

/// An empty cell is switched off if it will not be needed for longer than this.
pub(crate) const LONGEST_IDLE: Duration = Duration::from_secs(3 * 60 * 60);
/// A cell is switched on up to this long before it is needed, and at least half as long. So the
/// clock starts this long before the scenario.
pub(crate) const WARM_UP: Duration = Duration::from_secs(2 * 60);
