//! Sanitizable signatures for UniHand, over any signature scheme.
//!
//! A signer names a sanitizer, who may then rewrite the admissible blocks of the message and
//! nothing else. With [`TwoSignatures`] anyone can tell whether that has happened. With
//! `Chameleon` (feature `chameleon`) nobody can. Neither hides that two messages share a signature.
//!
//! `Chameleon` works in a group, which the feature `ristretto255`, `p256`, `p384` or `secp256k1`
//! adds.
//!
//! ```
//! use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
//! use unihand_traits::{Author, Block::{Admissible, Fixed}, SanSig};
//!
//! type Scheme = unihand_sansig::TwoSignatures<unihand_ec::Ed25519>;
//!
//! // Outside examples and tests, use the operating system's generator.
//! let rng = &mut ChaCha20Rng::seed_from_u64(1);
//! let (auc, gnb) = (Scheme::generate_signer(rng)?, Scheme::generate_sanitizer(rng)?);
//! let (auc_public, gnb_public) = (Scheme::signer_public(&auc), Scheme::sanitizer_public(&gnb));
//!
//! let blank = [Fixed(b"cell 7"), Admissible(b"")];
//! let (endorsement, opening) = Scheme::sign(&auc, &gnb_public, &blank, rng)?;
//! let (endorsed, _) = Scheme::verify(&auc_public, &gnb_public, &blank, &endorsement, &opening)?;
//!
//! let filled = [Fixed(b"cell 7"), Admissible(b"a fresh key share")];
//! let opening = Scheme::sanitize(&gnb, &endorsed, &filled, rng)?;
//! assert_eq!(Scheme::verify_opening(&endorsed, &filled, &opening)?, Author::Sanitizer);
//!
//! let moved = [Fixed(b"cell 8"), Admissible(b"a fresh key share")];
//! assert!(Scheme::verify_opening(&endorsed, &moved, &opening).is_err());
//! # Ok::<(), unihand_traits::Error>(())
//! ```

#![no_std]

extern crate alloc;

#[cfg(feature = "chameleon")]
pub mod chameleon;
pub mod two_signatures;

#[cfg(feature = "chameleon")]
pub use chameleon::Chameleon;
pub use two_signatures::TwoSignatures;
