//! The RSA accumulator, signatures and chameleon hash for UniHand.
//!
//! | Feature | Types | Trait |
//! |---|---|---|
//! | `accumulator` | `RsaAccumulator2048`, `RsaAccumulator3072` | `Accumulator` |
//! | `pss` | `RsaPss2048`, `RsaPss3072` | `Signature` |
//! | `chameleon` | `RsaChameleon2048`, `RsaChameleon3072` | `SanSig` |
//!
//! A modulus of 2048 bits gives about 112 bits of security, and one of 3072 about 128. The types
//! behind these names take any multiple of 128 bits from 2048 to 8192.
//!
//! ```
//! use unihand_rsa::RsaPss2048;
//! use unihand_traits::{Error, Signature};
//! # use unihand_traits::rand_core::SeedableRng;
//! # let rng = &mut rand_chacha::ChaCha20Rng::seed_from_u64(1);
//!
//! let key = RsaPss2048::generate(rng)?;
//! let signature = RsaPss2048::sign(&key, b"epoch 7", rng)?;
//! RsaPss2048::verify(&RsaPss2048::verifying_key(&key), b"epoch 7", &signature)?;
//! # Ok::<(), Error>(())
//! ```
//!
//! # Side channels
//!
//! `pss` and `chameleon` use the `rsa` crate, the subject of [RUSTSEC-2023-0071]: the timing of its
//! private operation could reveal the key. Its maintainers describe 0.10, which this crate
//! requires, as the release that resolves it. The advisory listed no patched version when 0.10 was
//! a release candidate, so `cargo audit` may still report it. Here every operation on a message is
//! blinded and checked, and nothing is ever decrypted, but we have not measured the timing. The
//! accumulator does not use that crate.
//!
//! Finding primes takes variable time. Keys are wiped on drop, but not everything derived from
//! them is: `crypto-bigint` frees its temporaries unwiped, and `rsa` 0.10.0 does the same with a
//! key's CRT coefficient and the copy of a prime that goes with it.
//!
//! [RUSTSEC-2023-0071]: https://rustsec.org/advisories/RUSTSEC-2023-0071.html

#![no_std]

extern crate alloc;

#[cfg(feature = "accumulator")]
pub mod accumulator;
#[cfg(feature = "chameleon")]
pub mod chameleon;
#[cfg(any(feature = "accumulator", feature = "chameleon", feature = "pss"))]
mod integer;
#[cfg(any(feature = "chameleon", feature = "pss"))]
mod key;
#[cfg(any(feature = "accumulator", feature = "chameleon"))]
mod modular;
#[cfg(feature = "pss")]
mod pss;

#[cfg(feature = "accumulator")]
pub use accumulator::{RsaAccumulator, RsaAccumulator2048, RsaAccumulator3072};
#[cfg(feature = "chameleon")]
pub use chameleon::{RsaChameleon, RsaChameleon2048, RsaChameleon3072};
#[cfg(any(feature = "accumulator", feature = "chameleon", feature = "pss"))]
pub use integer::Residue;
#[cfg(any(feature = "chameleon", feature = "pss"))]
pub use key::{PrivateKey, PublicKey};
#[cfg(feature = "pss")]
pub use pss::{RsaPss, RsaPss2048, RsaPss3072};
