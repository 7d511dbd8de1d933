//! A 256-bit key, and the derivation function of TS 33.220 annex B.2.

use alloc::boxed::Box;
use core::fmt;

use hmac::digest::FixedOutput;
use hmac::{Hmac, KeyInit, Mac};
use sha2::Sha256;
use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

/// It is on the heap, so moving it leaves no copy behind.
#[derive(Clone)]
pub(crate) struct Key(Box<Zeroizing<[u8; 32]>>);

impl Key {
    pub(crate) fn zero() -> Self {
        Self(Box::default())
    }

    pub(crate) fn expose(&self) -> &[u8; 32] {
        &self.0
    }

    pub(crate) fn expose_mut(&mut self) -> &mut [u8; 32] {
        &mut self.0
    }

    /// `HMAC-SHA-256(self, FC ‖ P0 ‖ L0 ‖ P1 ‖ L1)`.
    pub(crate) fn derive<const L0: usize, const L1: usize>(
        &self,
        function_code: u8,
        p0: &[u8; L0],
        p1: &[u8; L1],
    ) -> Self {
        const { assert!(L0 <= 0xffff && L1 <= 0xffff) };
        // Padded as HMAC would pad it, the key suits the constructor that cannot fail.
        let mut block = Zeroizing::new([0; 64]);
        block.iter_mut().zip(self.expose()).for_each(|(to, from)| *to = *from);
        let mut mac = Hmac::<Sha256>::new((&*block).into());
        mac.update(&[function_code]);
        for parameter in [p0.as_slice(), p1] {
            mac.update(parameter);
            mac.update(&(parameter.len() as u16).to_be_bytes());
        }
        let mut derived = Self::zero();
        mac.finalize_into(derived.expose_mut().into());
        derived
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.expose().ct_eq(other.expose()).into()
    }
}

impl Eq for Key {}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("..")
    }
}
