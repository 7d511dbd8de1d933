//! The figures that are assumed rather than measured. `docs/guide/simulator.md` lists them.

use std::time::Duration;

/// 2026-01-05, 09:00 UTC: the start of a scenario that has no date of its own.
pub(crate) const UNDATED_START: u64 = 1_767_603_600;

/// One way between a UE and a cell.
pub(crate) const RADIO_DELAY: Duration = Duration::from_millis(5);
/// One way between a cell and the AuC.
pub(crate) const BACKHAUL_DELAY: Duration = Duration::from_millis(10);
/// How long a UE stays put after an attach, so that its ACK reaches the AuC.
pub(crate) const ACK_PAUSE: Duration = Duration::from_millis(20);

/// The backhaul's wait before it resends a frame. It doubles each time.
pub(crate) const RESEND_AFTER: Duration = Duration::from_millis(200);
/// How often the backhaul sends one frame before the connection breaks.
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
