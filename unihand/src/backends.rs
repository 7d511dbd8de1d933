//! Implementations of the [`traits`](crate::traits), each behind a feature. `docs/guide/suites.md` lists
//! the features and what each choice gives and costs.

#[cfg(feature = "ed25519")]
pub use unihand_ec::Ed25519;
#[cfg(feature = "ristretto255")]
pub use unihand_ec::Ristretto255;
#[cfg(feature = "x25519")]
pub use unihand_ec::X25519;
#[cfg(feature = "p256")]
pub use unihand_ec::{EcdsaP256, P256};
#[cfg(feature = "p384")]
pub use unihand_ec::{EcdsaP384, P384};
#[cfg(feature = "secp256k1")]
pub use unihand_ec::{EcdsaSecp256k1, Secp256k1};
#[cfg(feature = "list")]
pub use unihand_list::SignedList;
#[cfg(feature = "mldsa")]
pub use unihand_mldsa::MlDsa44;
#[cfg(feature = "xwing")]
pub use unihand_mlkem::XWing;
#[cfg(feature = "pairing")]
pub use unihand_pairing::PairingAccumulator;
#[cfg(feature = "bbs")]
pub use unihand_pairing::bbs::BbsCredential;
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
#[cfg(all(feature = "chameleon", feature = "p256"))]
pub use unihand_sansig::chameleon::P256Group;
#[cfg(all(feature = "chameleon", feature = "p384"))]
pub use unihand_sansig::chameleon::P384Group;
#[cfg(all(feature = "chameleon", feature = "ristretto255"))]
pub use unihand_sansig::chameleon::Ristretto255Group;
#[cfg(all(feature = "chameleon", feature = "secp256k1"))]
pub use unihand_sansig::chameleon::Secp256k1Group;
#[cfg(feature = "chacha20poly1305")]
pub use unihand_symmetric::ChaCha20Poly1305;
#[cfg(feature = "aes-gcm")]
pub use unihand_symmetric::{Aes128Gcm, Aes256Gcm};
#[cfg(feature = "sha2")]
pub use unihand_symmetric::{HkdfSha256, HkdfSha384, HkdfSha512};
pub use unihand_traits::DhKem;

/// Faster stand-ins for the backends of the same names, on the assembly of AWS-LC. Each admits the
/// same inputs and gives the same bytes from the same seed.
///
/// Each needs its namesake's feature as well as `aws-lc`.
#[cfg(feature = "aws-lc")]
pub mod aws_lc {
    #[cfg(feature = "p256")]
    pub use unihand_aws_lc::P256;
    #[cfg(feature = "p384")]
    pub use unihand_aws_lc::P384;
    #[cfg(feature = "x25519")]
    pub use unihand_aws_lc::X25519;

    /// [`Ed25519`](super::Ed25519), with AWS-LC making keys and signing.
    #[cfg(feature = "ed25519")]
    pub type Ed25519 = unihand_aws_lc::Ed25519<super::Ed25519>;

    /// [`EcdsaP256`](super::EcdsaP256), with AWS-LC verifying.
    #[cfg(feature = "p256")]
    pub type EcdsaP256 = unihand_aws_lc::EcdsaP256<super::EcdsaP256>;

    /// [`EcdsaP384`](super::EcdsaP384), with AWS-LC verifying.
    #[cfg(feature = "p384")]
    pub type EcdsaP384 = unihand_aws_lc::EcdsaP384<super::EcdsaP384>;
}
