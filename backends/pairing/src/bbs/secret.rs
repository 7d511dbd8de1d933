//! Secret scalars. They are only ever multiplied one at a time, which blst does in constant time.

use alloc::boxed::Box;
use core::ops::Deref;

use blstrs::Scalar;
use ff::Field;
use unihand_traits::Rng;
use zeroize::Zeroizing;

/// How many uniform bytes are reduced to one scalar: the draft's `expand_len`.
pub(super) const WIDE: usize = 48;

/// On the heap, so that moving it leaves no copy, and wiped on drop.
pub(super) struct SecretScalar(Box<Zeroizing<Scalar>>);

impl SecretScalar {
    pub(super) fn new(scalar: Scalar) -> Self {
        Self(Box::new(Zeroizing::new(scalar)))
    }

    /// As the draft's `calculate_random_scalars`, but never zero.
    pub(super) fn random(rng: Rng<'_>) -> Self {
        let mut bytes = Zeroizing::new([0; WIDE]);
        loop {
            rng.fill_bytes(&mut *bytes);
            let scalar = Self::new(Scalar::from_be_bytes_mod_order(&*bytes));
            if !bool::from(scalar.is_zero()) {
                return scalar;
            }
        }
    }
}

impl Deref for SecretScalar {
    type Target = Scalar;

    fn deref(&self) -> &Scalar {
        &self.0
    }
}

/// A secret and the mask that hides it in one response.
pub(super) struct Masked {
    secret: SecretScalar,
    mask: SecretScalar,
}

impl Masked {
    pub(super) fn new(secret: &Scalar, rng: Rng<'_>) -> Self {
        Self { secret: SecretScalar::new(*secret), mask: SecretScalar::random(rng) }
    }

    pub(super) fn mask(&self) -> &Scalar {
        &self.mask
    }

    /// Consumes the mask, since a second response would give the secret away.
    pub(super) fn respond(self, challenge: &Scalar) -> Scalar {
        *self.mask + *self.secret * challenge
    }
}
