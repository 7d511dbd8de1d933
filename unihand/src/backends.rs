//! Implementations of the [`traits`](crate::traits), each behind a feature. `docs/suites.md` lists
//! the features and what each choice gives and costs.

#[cfg(feature = "ed25519")]
pub use unihand_ec::Ed25519;
#[cfg(feature = "x25519")]
pub use unihand_ec::X25519;
#[cfg(any(feature = "p256", feature = "p384", feature = "secp256k1"))]
pub use unihand_ec::weierstrass::{Ecdh, Ecdsa};
#[cfg(feature = "p256")]
pub use unihand_ec::{EcdsaP256, P256, P256Point};
#[cfg(feature = "p384")]
pub use unihand_ec::{EcdsaP384, P384, P384Point};
#[cfg(feature = "secp256k1")]
pub use unihand_ec::{EcdsaSecp256k1, Secp256k1, Secp256k1Point};
#[cfg(feature = "ristretto255")]
pub use unihand_ec::{Ristretto255, Ristretto255Point};
#[cfg(feature = "list")]
pub use unihand_list::SignedList;
#[cfg(feature = "xwing")]
pub use unihand_mlkem::XWing;
#[cfg(feature = "pairing")]
pub use unihand_pairing::PairingAccumulator;
#[cfg(feature = "rsa-accumulator")]
pub use unihand_rsa::{RsaAccumulator2048, RsaAccumulator3072};
#[cfg(feature = "rsa-chameleon")]
pub use unihand_rsa::{RsaChameleon2048, RsaChameleon3072};
#[cfg(feature = "rsa-pss")]
pub use unihand_rsa::{RsaPss2048, RsaPss3072};
#[cfg(feature = "chameleon")]
pub use unihand_sansig::Chameleon;
#[cfg(feature = "two-signatures")]
pub use unihand_sansig::TwoSignatures;
#[cfg(feature = "chacha20poly1305")]
pub use unihand_symmetric::ChaCha20Poly1305;
#[cfg(feature = "aes-gcm")]
pub use unihand_symmetric::{Aes128Gcm, Aes256Gcm};
#[cfg(any(feature = "aes-gcm", feature = "chacha20poly1305", feature = "sha2"))]
pub use unihand_symmetric::{Cipher, Hkdf};
#[cfg(feature = "sha2")]
pub use unihand_symmetric::{HkdfSha256, HkdfSha384, HkdfSha512};
pub use unihand_traits::DhKem;
