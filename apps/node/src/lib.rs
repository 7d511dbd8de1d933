//! UniHand's gNB and UE as real processes, and the plumbing that they share with the AuC.
//!
//! Everything here drives the state machines of [`unihand_protocol`], for whichever
//! [`SuiteEntry`](unihand_protocol::SuiteEntry) the caller passes in.

pub mod config;
pub mod enrol;
pub mod file;
#[expect(dead_code, reason = "the server that uses the store comes next")]
mod gnb;
pub mod link;
pub mod log;
pub mod metrics;

mod error;
mod lines;
mod system;

pub use error::{Error, Result};
pub use lines::Lines;
pub use system::{now, os_rng, shutdown_signal, sleep_until};

/// A flow's name in events, logs and metrics.
pub fn flow_name(flow: unihand_protocol::Flow) -> &'static str {
    if flow == unihand_protocol::Flow::Attach { "attach" } else { "handover" }
}
