//! Not a stable API: the data path of `unihand-node`. `docs/reference/traffic.md` specifies it.
//!
//! IP packets travel in a QUIC *tunnel* between a [`phone`] and the [`gateway`]. Each tunnel packet
//! crosses two *hops*, phone to [`cell`] and cell to gateway, and is sealed anew for each.
//!
//! Each party has a core that does no I/O ([`phone::Client`], [`cell::Forwarder`] and
//! [`gateway::Router`]), and a handle that runs the core on a thread with sockets and a device.

pub mod cell;
#[cfg(fuzzing)]
pub mod fuzzing;
pub mod gateway;
pub mod hop;
pub mod ip;
pub mod message;
pub mod phone;

mod counters;
mod fair_queue;
mod outbox;
mod quic;
mod system;
mod time;
mod visit;

pub use counters::{Counters, Dropped};
pub use outbox::{Outbox, Peer};
pub use quic::{Cause, Refusal};
pub use time::Now;

/// The largest IP packet in a tunnel. With all that wraps it, over IPv6, it is under 1,500 bytes.
pub const MTU: u16 = 1360;
