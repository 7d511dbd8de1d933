//! The X-Wing hybrid key exchange for UniHand.
//!
//! `XWing` (feature `xwing`) joins ML-KEM-768 and X25519, so that recorded traffic stays secret
//! while either holds. It protects secrecy only: signatures are a separate choice of the suite.
//!
//! ```
//! use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
//! use unihand_mlkem::XWing;
//! use unihand_traits::Kem;
//!
//! // Outside examples and tests, use the operating system's generator.
//! let rng = &mut ChaCha20Rng::seed_from_u64(1);
//! let (key, offer) = XWing::generate(rng)?;
//! let (answer, secret) = XWing::encapsulate(&offer, rng)?;
//! assert_eq!(XWing::decapsulate(&key, &answer)?, secret);
//! # Ok::<(), unihand_traits::Error>(())
//! ```

#![no_std]

extern crate alloc;

#[cfg(feature = "xwing")]
pub mod xwing;

#[cfg(feature = "xwing")]
pub use xwing::XWing;
