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
//!
//! # Features
//!
//! A feature only adds choices: none changes a result. The defaults are `ed25519-pairing` and `std`.
//!
//! | Feature | Adds |
//! |---|---|
//! | A suite's name, such as `ed25519-list` | That suite and its backends |
//! | A backend's name, such as `p256` | That backend |
//! | `all-suites`, `all-backends` | Every suite, or every backend |
//! | `std` | Lookup tables for some backends |
//! | `aws-lc` | Faster twins of some backends, for [`SUITES`]. It needs a C compiler. |
//! | `keys5g` | The keys of 5G |
//! | `conformance` | Tests for a backend or suite of your own |
//!
//! The crate needs `alloc`. Only `std`, `aws-lc` and the pairing backend link the standard library.
//!
//! # Randomness
//!
//! Whatever needs randomness takes an [`Rng`]: a generator of [`rand_core`] 0.10, which is
//! re-exported so that you can be sure of the version.

#![no_std]

#[cfg(all(doctest, feature = "all-suites", feature = "all-backends"))]
mod manual {
    #[doc = include_str!("../manual/README.md")]
    struct Readme;

    #[doc = include_str!("../manual/suites.md")]
    struct Suites;

    #[cfg(feature = "keys5g")]
    #[doc = include_str!("../manual/5g.md")]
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
pub use unihand_traits::{Rng, SecretBytes, Suite, SuiteId, Validity, rand_core};
