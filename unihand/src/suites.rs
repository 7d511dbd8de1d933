//! The named suites: a baseline, and variations on it. Each is behind the feature of its name.
//!
//! A suite's type always names the portable backends. With the feature `aws-lc`, [`SUITES`] and
//! [`visit`] use a twin of it that has the faster ones of `backends::aws_lc` in their place. The
//! two send the same bytes and store the same records.

use unihand_protocol::SuiteEntry;
use unihand_traits::{Suite, SuiteId};

/// The name of the suite to use when none is chosen.
pub const DEFAULT: &str = "ed25519-pairing";

/// The compiled-in suite of this name.
pub fn by_name(name: &str) -> Option<SuiteEntry> {
    SUITES.iter().find(|entry| entry.name == name).copied()
}

/// The compiled-in suite of this number, as a stored record's header gives it.
pub fn by_id(id: SuiteId) -> Option<SuiteEntry> {
    SUITES.iter().find(|entry| entry.id == id).copied()
}

/// Generic code to run for each compiled-in suite, through [`visit`].
pub trait Visitor {
    /// Called once for each suite.
    fn suite<S: Suite>(&mut self);
}

/// A suite's primitives in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Description {
    /// The key exchange.
    pub key_exchange: &'static str,
    /// The AEAD.
    pub aead: &'static str,
    /// The hash and key derivation.
    pub kdf: &'static str,
    /// The plain signatures.
    pub signature: &'static str,
    /// The sanitizable signatures, and the UEs' credential if it is another.
    pub certificates: &'static str,
    /// The accumulator.
    pub revocation: &'static str,
}

/// `S` on the fastest backends compiled in. Only these suites have their roles compiled here.
#[cfg(feature = "aws-lc")]
#[allow(dead_code, reason = "with no suite")]
struct Fastest<S>(S);

#[cfg(not(feature = "aws-lc"))]
#[allow(dead_code, reason = "with no suite")]
type Fastest<S> = S;

macro_rules! suites {
    ($($(#[$doc:meta])* $suite:ident = ($id:literal, $name:literal) {
        Kem = $kem:ty: $key_exchange:literal,
        Aead = $aead:ty: $aead_name:literal,
        Kdf = $kdf:ty: $kdf_name:literal,
        Signature = $signature:ty: $signature_name:literal,
        SanSig = $sansig:ty: $certificates:literal,
        Accumulator = $accumulator:ty: $revocation:literal,
        Credential = $credential:ty,
        admission_micros = $micros:literal,
    })*) => {
        $(
            $(#[$doc])*
            #[doc = concat!("\n\n`", $name, "`: ", $key_exchange, "; ", $aead_name, "; ", $kdf_name,
                "; ", $signature_name, "; ", $certificates, "; ", $revocation, ".")]
            #[cfg(feature = $name)]
            #[derive(Clone, Copy, Debug)]
            pub enum $suite {}

            #[cfg(feature = $name)]
            const _: () = {
                use core::time::Duration;

                #[allow(unused_imports, reason = "a suite may have another credential")]
                use crate::Certified;
                use crate::backends::*;

                macro_rules! implement {
                    ($type:ty) => {
                        impl Suite for $type {
                            const ID: SuiteId = SuiteId($id);
                            const NAME: &'static str = $name;
                            const ADMISSION_TIME: Duration = Duration::from_micros($micros);
                            type Kem = $kem;
                            type Aead = $aead;
                            type Kdf = $kdf;
                            type Signature = $signature;
                            type SanSig = $sansig;
                            type Accumulator = $accumulator;
                            type Credential = $credential;
                        }
                    };
                }

                implement!($suite);

                #[cfg(feature = "aws-lc")]
                const _: () = {
                    // These names hide the portable ones.
                    #[allow(unused_imports, reason = "a suite may have no faster twin")]
                    use crate::backends::aws_lc::*;

                    implement!(Fastest<$suite>);
                };
            };
        )*

        /// Every compiled-in suite, for choosing one at run time.
        pub static SUITES: &[SuiteEntry] =
            &[$(#[cfg(feature = $name)] SuiteEntry::of::<Fastest<$suite>>(),)*];

        /// Runs `visitor` on every compiled-in suite, with the order and backends of [`SUITES`].
        pub fn visit(#[allow(unused_variables, reason = "with no suite")] visitor: &mut impl Visitor) {
            $(#[cfg(feature = $name)] visitor.suite::<Fastest<$suite>>();)*
        }

        /// Describes a named suite, whether or not it is compiled in.
        pub fn describe(id: SuiteId) -> Option<Description> {
            match id.0 {
                $($id => Some(Description {
                    key_exchange: $key_exchange,
                    aead: $aead_name,
                    kdf: $kdf_name,
                    signature: $signature_name,
                    certificates: $certificates,
                    revocation: $revocation,
                }),)*
                _ => None,
            }
        }
    };
}

suites! {
    /// The default.
    Ed25519Pairing = (1, "ed25519-pairing") {
        Kem = DhKem<X25519, HkdfSha256>: "X25519",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = Ed25519: "Ed25519",
        SanSig = TwoSignatures<Ed25519>: "two signatures",
        Accumulator = PairingAccumulator: "BLS12-381 accumulator",
        Credential = Certified<Self>,
        admission_micros = 1_500,
    }
    /// The smallest and fastest.
    Ed25519List = (2, "ed25519-list") {
        Kem = DhKem<X25519, HkdfSha256>: "X25519",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = Ed25519: "Ed25519",
        SanSig = TwoSignatures<Ed25519>: "two signatures",
        Accumulator = SignedList: "signed list",
        Credential = Certified<Self>,
        admission_micros = 200,
    }
    /// The default with the paper's accumulator.
    Ed25519Rsa = (3, "ed25519-rsa") {
        Kem = DhKem<X25519, HkdfSha256>: "X25519",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = Ed25519: "Ed25519",
        SanSig = TwoSignatures<Ed25519>: "two signatures",
        Accumulator = RsaAccumulator3072: "RSA-3072 accumulator",
        Credential = Certified<Self>,
        admission_micros = 3_500,
    }
    /// The default on a NIST curve.
    P256Pairing = (4, "p256-pairing") {
        Kem = DhKem<P256, HkdfSha256>: "P-256",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = EcdsaP256: "ECDSA P-256",
        SanSig = TwoSignatures<EcdsaP256>: "two signatures",
        Accumulator = PairingAccumulator: "BLS12-381 accumulator",
        Credential = Certified<Self>,
        admission_micros = 1_700,
    }
    /// NIST primitives only, with 192-bit public-key strength.
    P384List = (5, "p384-list") {
        Kem = DhKem<P384, HkdfSha384>: "P-384",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha384: "HKDF-SHA-384",
        Signature = EcdsaP384: "ECDSA P-384",
        SanSig = TwoSignatures<EcdsaP384>: "two signatures",
        Accumulator = SignedList: "signed list",
        Credential = Certified<Self>,
        admission_micros = 1_200,
    }
    /// Transparent certificates: a sanitized one looks like one just issued.
    ChameleonPairing = (6, "chameleon-pairing") {
        Kem = DhKem<Ristretto255, HkdfSha256>: "ristretto255",
        Aead = ChaCha20Poly1305: "ChaCha20-Poly1305",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = Ed25519: "Ed25519",
        SanSig = Chameleon<Ristretto255Group, Ed25519, HkdfSha256>: "chameleon hash",
        Accumulator = PairingAccumulator: "BLS12-381 accumulator",
        Credential = Certified<Self>,
        admission_micros = 1_600,
    }
    /// The paper's sizes, for comparison. RSA-2048 gives about 112 bits of security.
    Rsa2048 = (7, "rsa2048") {
        Kem = DhKem<P256, HkdfSha256>: "P-256",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = RsaPss2048: "RSA-PSS 2048",
        SanSig = RsaChameleon2048<RsaPss2048, HkdfSha256>: "RSA chameleon hash",
        Accumulator = RsaAccumulator2048: "RSA-2048 accumulator",
        Credential = Certified<Self>,
        admission_micros = 7_000,
    }
    /// The default with a hybrid key exchange, which keeps recorded traffic from a later quantum
    /// computer. Authentication is not post-quantum.
    XWingPairing = (8, "xwing-pairing") {
        Kem = XWing: "X25519 + ML-KEM-768",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = Ed25519: "Ed25519",
        SanSig = TwoSignatures<Ed25519>: "two signatures",
        Accumulator = PairingAccumulator: "BLS12-381 accumulator",
        Credential = Certified<Self>,
        admission_micros = 1_500,
    }
    /// The default with handovers that cannot be linked, even by the gNBs and the AuC together.
    BbsPairing = (9, "bbs-pairing") {
        Kem = DhKem<X25519, HkdfSha256>: "X25519",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = Ed25519: "Ed25519",
        SanSig = TwoSignatures<Ed25519>: "BBS for UEs, two signatures for gNBs",
        Accumulator = PairingAccumulator: "BLS12-381 accumulator",
        Credential = BbsCredential,
        admission_micros = 2_500,
    }
    /// Post-quantum throughout: in authentication as well as in key exchange.
    MlDsaList = (10, "mldsa-list") {
        Kem = XWing: "X25519 + ML-KEM-768",
        Aead = Aes256Gcm: "AES-256-GCM",
        Kdf = HkdfSha256: "HKDF-SHA-256",
        Signature = MlDsa44: "ML-DSA-44",
        SanSig = TwoSignatures<MlDsa44>: "two signatures",
        Accumulator = SignedList: "signed list",
        Credential = Certified<Self>,
        admission_micros = 2_000,
    }
}
