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
pub mod datagram;
#[doc(hidden)]
pub mod envelope;
#[doc(hidden)]
pub mod gateway;
pub mod gnb;
pub mod key_log;
#[doc(hidden)]
pub mod layout;
#[doc(hidden)]
pub mod settings;
pub mod setup;
pub mod storage;
pub mod ue;

mod codec;
mod config;
mod entry;
mod error;
mod ids;
mod keys;
mod record_kind;
mod rng;
mod sealed;
mod step;
mod table;
mod time;
mod trust;
mod types;
mod wire;
mod workers;

// `harness/` holds what tests the roles. It is compiled into this crate because it forges messages
// and steals keys, which takes private items.
#[cfg(any(test, feature = "conformance"))]
#[path = "../harness/conformance/mod.rs"]
pub mod conformance;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
#[path = "../harness/fuzzing/mod.rs"]
pub mod fuzzing;
#[path = "../harness/testbed/mod.rs"]
pub mod testbed;
#[cfg(test)]
#[path = "../harness/tests/mod.rs"]
mod tests;

pub use codec::{MAX_GNB_FRAME, MAX_LINK_FRAME, MAX_RECORD_DATA, MessageKind, PROTOCOL_VERSION};
pub use config::Config;
pub use entry::SuiteEntry;
pub use error::{Error, Item};
pub use ids::{Flow, GnbId, LogPosition, PeerId, Refusal, SubscriberId};
pub use keys::{Exporter, KeyId};
pub use time::Time;
pub use trust::{Certified, EpochTerms};
pub use workers::{Job, Workers};
