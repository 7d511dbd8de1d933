//! Ready-made drivers for UniHand's gNB and UE, with UDP for a radio and a folder for a store.
//!
//! Everything here drives the state machines of [`unihand_protocol`], for whichever
//! [`SuiteEntry`](unihand_protocol::SuiteEntry) the caller passes in. Start at [`enrol`] to make a
//! folder, then [`gnb::serve`] or [`ue::Ue`]. Whatever is `async` needs a Tokio runtime with its I/O
//! and timers on.

#[doc(hidden)]
pub mod capture;
pub mod enrol;
pub mod gnb;
#[doc(hidden)]
pub mod load;
pub mod ue;

mod key_log;
#[cfg_attr(not(unix), path = "key_socket/unsupported.rs")]
mod key_socket;
#[cfg(unix)]
mod listener;
mod metrics;
mod tap;

#[doc(hidden)]
pub use gnb::gateway;
#[doc(hidden)]
pub use key_log::KeyLogFile;
#[cfg(unix)]
#[doc(hidden)]
pub use listener::Listener;
pub use unihand_daemon::{Error, Result};

/// A flow's name in events, logs and metrics.
#[doc(hidden)]
pub fn flow_name(flow: unihand_protocol::Flow) -> &'static str {
    if flow == unihand_protocol::Flow::Attach { "attach" } else { "handover" }
}
