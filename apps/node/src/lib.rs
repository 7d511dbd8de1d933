//! UniHand's gNB and UE as real processes, and the plumbing that they share with the AuC.
//!
//! Everything here drives the state machines of [`unihand_protocol`], for whichever
//! [`SuiteEntry`](unihand_protocol::SuiteEntry) the caller passes in. Start at [`enrol`] to make a
//! folder, then [`gnb::serve`] or [`ue::Ue`]. Whatever is `async` needs a Tokio runtime with its I/O
//! and timers on.

pub mod config;
pub mod enrol;
pub mod file;
pub mod gnb;
pub mod link;
pub mod load;
pub mod log;
pub mod metrics;
pub mod ue;

mod error;
mod key_log;
mod lines;
mod system;
mod tap;
mod workers;

pub use error::{Error, Result};
pub use key_log::KeyLogFile;
pub use lines::Lines;
pub use system::{now, os_rng, shutdown_signal};
pub use workers::Pool;

/// A flow's name in events, logs and metrics.
pub fn flow_name(flow: unihand_protocol::Flow) -> &'static str {
    if flow == unihand_protocol::Flow::Attach { "attach" } else { "handover" }
}
