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
//! - To key a 5G stack from a session, turn on the feature `keys5g`, for the module of that name.

#![no_std]

#[cfg(all(doctest, feature = "all-suites", feature = "all-backends"))]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;

    #[doc = include_str!("../../docs/suites.md")]
    struct Suites;

    #[cfg(feature = "keys5g")]
    #[doc = include_str!("../../docs/5g.md")]
    struct Keys5g;
}

pub mod backends;
pub mod suites;

pub use suites::SUITES;
#[cfg(feature = "keys5g")]
#[doc(inline)]
pub use unihand_keys5g as keys5g;
pub use unihand_protocol::*;
pub use unihand_traits as traits;
pub use unihand_traits::{SecretBytes, Suite, SuiteId};
