//! Field types that several messages share.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;
use core::marker::PhantomData;

use unihand_traits::{self as traits, Digest, Kdf, Rng, Suite, Wire};
use zeroize::Zeroize;

use crate::error::{Error, Item, Result};

pub(crate) fn random<const N: usize>(rng: Rng<'_>) -> [u8; N] {
    let mut bytes = [0; N];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// Stands for a UID at one gNB, which is not shown the UID that an attach grants. Only the AuC can
/// compute it, and does so again when it revokes that UID.
pub(crate) type SessionTag = [u8; 16];

/// A random value that identifies or authenticates a subscriber: wiped on drop, compared in
/// constant time, and without `Debug`. It is boxed, so that moving it leaves no copy.
#[derive(Clone)]
pub(crate) struct SecretArray<const N: usize>(Box<[u8; N]>);

/// A subscriber's temporary identifier, `T_ID`.
pub(crate) type TemporaryId = SecretArray<16>;
/// A subscriber's lasting pseudonym, `pid`.
pub(crate) type Pseudonym = SecretArray<16>;
/// The key that a subscriber shares with the AuC, `k_i`.
pub(crate) type SubscriberKey = SecretArray<32>;

impl<const N: usize> SecretArray<N> {
    pub(crate) fn random(rng: Rng<'_>) -> Self {
        let mut hidden = Self(Box::new([0; N]));
        rng.fill_bytes(&mut *hidden.0);
        hidden
    }

    pub(crate) fn expose(&self) -> &[u8] {
        &*self.0
    }

    pub(crate) fn expose_array(&self) -> &[u8; N] {
        &self.0
    }
}

impl<const N: usize> PartialEq for SecretArray<N> {
    fn eq(&self, other: &Self) -> bool {
        subtle::ConstantTimeEq::ct_eq(self.expose(), other.expose()).into()
    }
}

impl<const N: usize> Drop for SecretArray<N> {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

impl<const N: usize> Wire for SecretArray<N> {
    const LEN: usize = N;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        Wire::decode(bytes).map(Self)
    }
}

/// The bytes of a `T`, not yet validated. Decoding points is costly, and needless when the bytes
/// equal those of a value already held.
pub(crate) struct Encoded<T>(Vec<u8>, PhantomData<fn() -> T>);

impl<T: Wire> Encoded<T> {
    pub(crate) fn of(value: &T) -> Self {
        Self(value.to_vec(), PhantomData)
    }

    pub(crate) fn parse(&self, item: Item) -> Result<T> {
        T::decode(&self.0).map_err(|_| Error::Malformed(item))
    }

    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl<T: Wire> Wire for Encoded<T> {
    const LEN: usize = T::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        let fits = bytes.len() == T::LEN;
        fits.then(|| Self(bytes.to_vec(), PhantomData)).ok_or(traits::Error::Encoding)
    }
}

/// A hash of the suite's length.
pub(crate) struct Hash<S>(Digest, PhantomData<fn() -> S>);

impl<S> From<Digest> for Hash<S> {
    fn from(digest: Digest) -> Self {
        Self(digest, PhantomData)
    }
}

impl<S> Hash<S> {
    pub(crate) fn bytes(&self) -> &[u8] {
        &self.0
    }
}

impl<S: Suite> Wire for Hash<S> {
    const LEN: usize = S::Kdf::HASH_LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        let fits = bytes.len() == Self::LEN;
        fits.then(|| Digest::new(bytes).into()).ok_or(traits::Error::Encoding)
    }
}

macro_rules! plain_value {
    ($($name:ident),*) => {$(
        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                Self(Clone::clone(&self.0), PhantomData)
            }
        }

        impl<T> PartialEq for $name<T> {
            fn eq(&self, other: &Self) -> bool {
                self.0 == other.0
            }
        }

        impl<T> Eq for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

plain_value!(Encoded, Hash);
