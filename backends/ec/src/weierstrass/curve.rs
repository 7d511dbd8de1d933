//! The curves, under names of our own so that the crates behind them can change.

use core::fmt::Debug;

use ecdsa::DigestAlgorithm;
use elliptic_curve::{CurveArithmetic, PrimeCurve};

/// A curve of this module. The trait is sealed.
pub trait Curve: Sealed {}

pub trait Sealed: Copy + Debug + Eq + Send + Sync + 'static {
    #[doc(hidden)]
    type Inner: PrimeCurve + CurveArithmetic + DigestAlgorithm;
}

macro_rules! curve {
    ($(#[$doc:meta])* $name:ident = $inner:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {}

        impl Curve for $name {}

        impl Sealed for $name {
            type Inner = $inner;
        }
    };
}

#[cfg(feature = "p256")]
curve! {
    /// NIST P-256. Its ECDSA hashes with SHA-256.
    NistP256 = p256::NistP256
}

#[cfg(feature = "p384")]
curve! {
    /// NIST P-384. Its ECDSA hashes with SHA-384.
    NistP384 = p384::NistP384
}

#[cfg(feature = "secp256k1")]
curve! {
    /// secp256k1. Its ECDSA hashes with SHA-256.
    K256 = k256::Secp256k1
}
