//! The public key and the witness.

use alloc::vec::Vec;

use crypto_bigint::BoxedUint;
use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use unihand_traits::{Error, Wire};

use super::Element;
use crate::{Residue, integer};

/// The modulus `N` and then the generator `g`, each as `BITS / 8` big-endian bytes. `N` is odd and
/// has exactly `BITS` bits, and `1 < g < N`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Params<const BITS: usize> {
    pub(super) generator: BoxedMontyForm,
}

impl<const BITS: usize> Params<BITS> {
    pub(super) fn modulus(&self) -> &BoxedMontyParams {
        self.generator.params()
    }
}

impl<const BITS: usize> Wire for Params<BITS> {
    const LEN: usize = 2 * Residue::<BITS>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.modulus().modulus().to_be_bytes());
        out.extend_from_slice(&self.generator.retrieve().to_be_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (modulus, generator) = bytes.split_at_checked(Self::LEN / 2).ok_or(Error::Encoding)?;
        let modulus = BoxedMontyParams::new_vartime(integer::decode_odd(modulus, BITS)?);
        let generator = Residue::<BITS>::decode(generator)?.modulo(&modulus);
        let generator = generator.filter(|generator| *generator != BoxedMontyForm::one(&modulus));
        Ok(Self { generator: generator.ok_or(Error::Encoding)? })
    }
}

/// `a` as 32 big-endian bytes and then `d` as `BITS / 8`. Neither is zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness<const BITS: usize> {
    pub(super) a: BoxedUint,
    pub(super) d: Residue<BITS>,
}

impl<const BITS: usize> Witness<BITS> {
    /// `None` if either part is zero. `a` is as wide as an element.
    pub(super) fn new(a: BoxedUint, d: &BoxedMontyForm) -> Option<Self> {
        a.is_nonzero().to_bool().then_some(Self { a, d: Residue::new(d)? })
    }
}

impl<const BITS: usize> Wire for Witness<BITS> {
    const LEN: usize = Element::LEN + Residue::<BITS>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.a.to_be_bytes());
        self.d.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let (a, d) = bytes.split_at_checked(Element::LEN).ok_or(Error::Encoding)?;
        let (a, d) = (integer::decode(a, Element::LEN)?, Residue::decode(d)?);
        a.is_nonzero().to_bool().then_some(Self { a, d }).ok_or(Error::Encoding)
    }
}
