//! RSA keys with encodings of a fixed length.

use alloc::vec::Vec;
use core::fmt;

use crypto_bigint::BoxedUint;
use rsa::hazmat::rsa_decrypt_and_check;
use rsa::traits::{PrivateKeyParts, PublicKeyParts};
use unihand_traits::rand_core::CryptoRng;
use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::Residue;
use crate::integer::decode_odd;

const EXPONENT: u32 = 65_537;

/// An odd modulus `n` of exactly `BITS` bits, encoded as `BITS / 8` big-endian bytes. The exponent
/// is always 65,537.
///
/// Nothing shows that `n` was honestly made. Whoever picks a weak one loses its own protection.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PublicKey<const BITS: usize>(pub(crate) rsa::PublicKey);

impl<const BITS: usize> Wire for PublicKey<BITS> {
    const LEN: usize = Residue::<BITS>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.n().to_be_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let modulus = decode_odd(bytes, 8 * Self::LEN)?.get();
        rsa::PublicKey::new(modulus, EXPONENT.into()).map(Self).map_err(|_| Error::Encoding)
    }
}

/// Two primes of `BITS / 2` bits whose product has `BITS`, encoded larger first, each as
/// `BITS / 16` big-endian bytes.
///
/// Decoding tries the key once, so one that was damaged in storage does not load.
pub struct PrivateKey<const BITS: usize>(pub(crate) rsa::PrivateKey);

impl<const BITS: usize> PrivateKey<BITS> {
    pub(crate) fn generate(rng: Rng<'_>) -> Result<Self, Error> {
        let key = rsa::PrivateKey::new(rng, 8 * Self::LEN).map_err(|_| Error::Fault)?;
        let [p, q] = key.primes() else { return Err(Error::Fault) };
        Self::from_primes(p.max(q), p.min(q)).ok_or(Error::Fault)
    }

    fn from_primes(larger: &BoxedUint, smaller: &BoxedUint) -> Option<Self> {
        if larger <= smaller {
            return None;
        }
        let key =
            rsa::PrivateKey::from_p_q(larger.clone(), smaller.clone(), EXPONENT.into()).ok()?;
        // A Fermat test of both factors, which unlike a full test of primality keeps to the
        // constant-time arithmetic.
        let two = BoxedUint::from_be_slice_truncated(&[2], key.n_bits_precision());
        let works = rsa_decrypt_and_check(&key, None::<&mut dyn CryptoRng>, &two).is_ok();
        (works && key.n().bit_width() as usize == BITS).then_some(Self(key))
    }

    pub(crate) fn public(&self) -> PublicKey<BITS> {
        PublicKey(self.0.to_public_key())
    }
}

impl<const BITS: usize> Wire for PrivateKey<BITS> {
    const LEN: usize = Residue::<BITS>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        // Growing between the primes would leave the first behind in freed memory.
        out.reserve(Self::LEN);
        for prime in self.0.primes() {
            out.extend_from_slice(&Zeroizing::new(prime.to_be_bytes()));
        }
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (larger, smaller) = bytes.split_at_checked(Self::LEN / 2).ok_or(Error::Encoding)?;
        let larger = Zeroizing::new(decode_odd(larger, BITS / 2)?);
        let smaller = Zeroizing::new(decode_odd(smaller, BITS / 2)?);
        Self::from_primes(&larger, &smaller).ok_or(Error::Encoding)
    }
}

impl<const BITS: usize> ZeroizeOnDrop for PrivateKey<BITS> {}

impl<const BITS: usize> fmt::Debug for PrivateKey<BITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("PrivateKey(..)")
    }
}
