//! Private 5G authentication and handover, generic over its cryptography.
//!
//! A core (the [AuC](auc)) issues sanitizable certificates to phones ([UEs](ue)) and cells
//! ([gNBs](gnb)). A phone authenticates once through the core, then hands over to any cell in three
//! messages with the core offline.
//!
//! This is research cryptography. It has not been audited, and it is not 3GPP signalling.
//!
//! - To try it, start with the [`testbed`].
//! - To embed a role, make its records with [`setup`] and drive it through [`ue::UeRole`],
//!   [`gnb::GnbRole`] or [`auc::AucRole`].
//! - To choose primitives, turn on one of the [`suites`], or compose your own from the
//!   [`backends`] and any implementations of the [`traits`].

#![no_std]

#[cfg(all(doctest, feature = "all-suites", feature = "all-backends"))]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;

    #[doc = include_str!("../../docs/suites.md")]
    struct Suites;
}

pub mod backends;
pub mod suites;

pub use suites::SUITES;
pub use unihand_protocol::*;
pub use unihand_traits as traits;
pub use unihand_traits::{SecretBytes, Suite, SuiteId};
