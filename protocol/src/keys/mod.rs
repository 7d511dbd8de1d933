//! Labels, the key schedule, and what is derived from it.

mod channel;
mod domain;
mod exporter;
mod label;
mod schedule;
mod seal;

pub(crate) use channel::{Channel, Side};
pub(crate) use domain::{DOMAIN_LEN, Domain};
pub use exporter::{Exporter, KeyId};
pub(crate) use label::Label;
pub(crate) use schedule::Schedule;
pub(crate) use seal::{open_once, seal_once};
