//! The manager's secret and the one operation that uses it.

use alloc::vec::Vec;
use core::fmt;

use crypto_bigint::{BoxedUint, ConcatenatingMul, Odd};
use unihand_traits::{Entry, Error, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use super::{Element, Params, RsaAccumulator, Witness, product};
use crate::{Residue, integer};

/// `m = p'q'`, the order of the squares modulo `N`: an odd integer of exactly `BITS − 2` bits,
/// encoded as `BITS / 8` big-endian bytes.
pub struct Trapdoor<const BITS: usize>(pub(super) Zeroizing<Odd<BoxedUint>>);

impl<const BITS: usize> Trapdoor<BITS> {
    /// The witness that `log` defines, in a time that does not depend on `m`. The caller verifies
    /// it before release.
    ///
    /// Any `a` but `1/u mod x` is fatal: from it the holder derives an `x`-th root of `g`, and with
    /// that a witness at every later value. Taking the `x`-th root of `c^a / g` would verify
    /// whatever `a` is, so a log with an entry missing would go unnoticed. Here `a` and `d` both
    /// come from `u mod x·m` and neither from `c`, so they verify only if `c = g^u`.
    ///
    /// The Chinese remainder theorem would be faster, but `crypto-bigint` cannot wipe the
    /// Montgomery parameters of a secret prime.
    pub(super) fn witness(
        &self,
        params: &Params<BITS>,
        log: &[Entry<RsaAccumulator<BITS>>],
        element: &Element,
    ) -> Result<Witness<BITS>, Error> {
        let x = element.integer();
        let modulus = self.0.concatenating_mul(&*x).into_nz().into_option();
        let modulus = Zeroizing::new(modulus.ok_or(Error::Fault)?);

        let mut u = Zeroizing::new(BoxedUint::one_with_precision(modulus.bits_precision()));
        // A reduction costs much more than a product, so each takes in a modulus's worth of primes.
        for entries in log.chunks(BITS.div_ceil(Element::BITS as usize)) {
            let wide = Zeroizing::new(u.concatenating_mul(&product(entries)));
            u = Zeroizing::new(wide.rem(&*modulus));
        }

        let a = u.rem(x.as_nz_ref()).invert_odd_mod(&x).into_option().ok_or(Error::Revoked)?;
        // The remainder of this division is 1, so the quotient is exactly (u·a − 1) / x.
        let quotient = Zeroizing::new(u.concatenating_mul(&a));
        let quotient = Zeroizing::new(quotient.div_rem(x.as_nz_ref()).0);
        let exponent = Zeroizing::new(quotient.rem(self.0.as_nz_ref()));
        Witness::new(a, &params.generator.pow(&exponent)).ok_or(Error::Fault)
    }
}

impl<const BITS: usize> Wire for Trapdoor<BITS> {
    const LEN: usize = Residue::<BITS>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&Zeroizing::new(self.0.to_be_bytes()));
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        integer::decode_odd(bytes, 8 * Self::LEN - 2).map(Zeroizing::new).map(Self)
    }
}

impl<const BITS: usize> ZeroizeOnDrop for Trapdoor<BITS> {}

impl<const BITS: usize> fmt::Debug for Trapdoor<BITS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Trapdoor(..)")
    }
}
