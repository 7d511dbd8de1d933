//! Big integers, as they travel.

use alloc::vec::Vec;

use crypto_bigint::{BoxedUint, Odd};
use unihand_traits::{Error, Wire};

/// A positive integer as wide as a modulus, encoded as `BITS / 8` big-endian bytes.
///
/// A decoder does not know the modulus, so whatever uses the integer refuses it if unreduced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Residue<const BITS: usize>(pub(crate) BoxedUint);

impl<const BITS: usize> Wire for Residue<BITS> {
    const LEN: usize = {
        // Unit tests search for safe primes at a size where that is quick.
        assert!(BITS.is_multiple_of(128) && BITS <= 8192 && (BITS >= 2048 || cfg!(test)));
        BITS / 8
    };

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_be_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let integer = decode(bytes, Self::LEN)?;
        integer.is_nonzero().to_bool().then_some(Self(integer)).ok_or(Error::Encoding)
    }
}

/// Reads exactly `len` big-endian bytes, a multiple of 8, in constant time.
pub(crate) fn decode(bytes: &[u8], len: usize) -> Result<BoxedUint, Error> {
    if bytes.len() != len {
        return Err(Error::Encoding);
    }
    Ok(BoxedUint::from_be_slice_truncated(bytes, 8 * len as u32))
}

/// Reads an odd integer of exactly `bits` bits.
pub(crate) fn decode_odd(bytes: &[u8], bits: usize) -> Result<Odd<BoxedUint>, Error> {
    let odd = decode(bytes, bits.div_ceil(8))?.into_odd().into_option();
    odd.filter(|odd| odd.bit_width() as usize == bits).ok_or(Error::Encoding)
}
