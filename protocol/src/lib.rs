//! The UniHand protocol: state machines for the [UE](ue), the [gNB](gnb) and the [AuC](auc),
//! generic over a [`Suite`](unihand_traits::Suite) of primitives.
//!
//! A role does no I/O and reads no clock. Its driver passes in each input with the time and a
//! source of randomness, and carries out the actions that come back. [`setup`] makes the keys and
//! records that the roles start from, and [`testbed`] is a whole driver in memory.
//!
//! Messages have the paper's names:
//!
//! | Flow | Messages |
//! |---|---|
//! | Handover | M1 offer, M2 response, M3 reply |
//! | Initial authentication | M1, M2, then M5 and M6 between gNB and AuC, M7 reply, ACK', ACK'' |
//! | Link between gNB and AuC | L1, L2, L3, in place of the paper's M3 and M4 |

#![no_std]

extern crate alloc;

pub mod auc;
#[cfg(any(test, feature = "conformance"))]
pub mod conformance;
pub mod datagram;
// Only for this project's fuzzers, and no part of the API.
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
pub mod gnb;
pub mod key_log;
pub mod setup;
pub mod storage;
pub mod testbed;
pub mod ue;

mod config;
mod entry;
mod error;
mod ids;
mod keys;
mod rng;
mod sealed;
mod step;
mod table;
#[cfg(test)]
mod tests;
mod time;
mod trust;
mod types;
mod wire;
mod workers;

pub use config::Config;
pub use entry::SuiteEntry;
pub use error::{Error, Item};
pub use ids::{Flow, GnbId, PeerId, Refusal, SubscriberId};
pub use keys::{Exporter, KeyId};
pub use time::Time;
pub use trust::{Certified, EpochTerms, LogPosition};
pub use wire::link::MAX_LINK_FRAME;
pub use wire::radio::MAX_RECORD_DATA;
pub use wire::{MessageKind, PROTOCOL_VERSION};
pub use workers::{Job, Workers};
