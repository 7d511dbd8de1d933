//! Ways into arithmetic modulo a public RSA modulus.

use alloc::vec;

use crypto_bigint::BoxedUint;
use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use unihand_traits::{Error, Rng, Wire};

use crate::Residue;

impl<const BITS: usize> Residue<BITS> {
    /// `None` for zero.
    pub(crate) fn new(number: &BoxedMontyForm) -> Option<Self> {
        number.is_nonzero().to_bool().then(|| Self(number.retrieve()))
    }

    /// `None` unless already reduced, or adding the modulus would give a second encoding.
    pub(crate) fn modulo(&self, modulus: &BoxedMontyParams) -> Option<BoxedMontyForm> {
        (self.0 < **modulus.modulus()).then(|| BoxedMontyForm::new(self.0.clone(), modulus))
    }
}

/// Reduces `BITS / 8 + 16` big-endian bytes from `fill`. The spare 128 bits hide the bias.
pub(crate) fn uniform<const BITS: usize>(
    modulus: &BoxedMontyParams,
    fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
) -> Result<BoxedMontyForm, Error> {
    let mut bytes = vec![0; Residue::<BITS>::LEN + 16];
    fill(&mut bytes)?;
    let wide = BoxedUint::from_be_slice_truncated(&bytes, 8 * bytes.len() as u32);
    Ok(BoxedMontyForm::new(wide.rem_vartime(modulus.modulus().as_nz_ref()), modulus))
}

pub(crate) fn random<const BITS: usize>(
    modulus: &BoxedMontyParams,
    rng: Rng<'_>,
) -> Result<BoxedMontyForm, Error> {
    uniform::<BITS>(modulus, |bytes| {
        rng.fill_bytes(bytes);
        Ok(())
    })
}

/// Whether a public number is coprime to its modulus.
pub(crate) fn is_unit(number: &BoxedMontyForm) -> bool {
    number.invert_vartime().is_some().to_bool()
}
