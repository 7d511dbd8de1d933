//! The groups, under names of our own so that the crates behind them can change.

use core::fmt::Debug;

use group::prime::PrimeGroup;
use zeroize::Zeroize;

/// A group of prime order for the chameleon hash. The trait is sealed.
pub trait Group: Sealed {}

pub trait Sealed: Copy + Debug + Eq + Send + Sync + 'static {
    #[doc(hidden)]
    type Point: PrimeGroup<Scalar: Zeroize>;
}

pub(super) type Scalar<G> = <<G as Sealed>::Point as group::Group>::Scalar;

#[allow(unused_macros, reason = "with no group")]
macro_rules! group {
    ($(#[$doc:meta])* $name:ident = $point:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name {}

        impl Group for $name {}

        impl Sealed for $name {
            type Point = $point;
        }
    };
}

#[cfg(feature = "ristretto255")]
group! {
    /// ristretto255. Points have 32 bytes (RFC 9496); scalars have 32, little-endian.
    Ristretto255Group = curve25519_dalek::RistrettoPoint
}

#[cfg(feature = "p256")]
group! {
    /// NIST P-256. Points have 33 bytes (SEC 1, compressed); scalars have 32, big-endian.
    P256Group = p256::ProjectivePoint
}

#[cfg(feature = "p384")]
group! {
    /// NIST P-384. Points have 49 bytes (SEC 1, compressed); scalars have 48, big-endian.
    P384Group = p384::ProjectivePoint
}

#[cfg(feature = "secp256k1")]
group! {
    /// secp256k1. Points have 33 bytes (SEC 1, compressed); scalars have 32, big-endian.
    Secp256k1Group = k256::ProjectivePoint
}
