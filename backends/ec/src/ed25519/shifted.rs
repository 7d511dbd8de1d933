//! `2^128` times a long-lived key, with which `k` splits into two halves at no cost.

use alloc::boxed::Box;
use core::sync::atomic::{AtomicU8, Ordering};

use curve25519_dalek::{EdwardsPoint, Scalar};
use once_cell::race::OnceBox;

/// By this many plain verifications, the multiple would have paid for itself.
const PLAIN_USES: u8 = 8;

/// The multiple, computed only once its key has proved busy.
#[derive(Default)]
pub(super) struct LazyShift {
    uses: AtomicU8,
    shifted: OnceBox<EdwardsPoint>,
}

impl LazyShift {
    /// Counts a use. `point` is the same at every call.
    pub(super) fn get(&self, point: &EdwardsPoint) -> Option<&EdwardsPoint> {
        let count = |uses| (uses < PLAIN_USES).then(|| uses + 1);
        let busy = self.uses.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count).is_err();
        busy.then(|| {
            self.shifted.get_or_init(|| {
                let shift = Scalar::from(u128::MAX) + Scalar::ONE;
                Box::new(EdwardsPoint::vartime_double_scalar_mul_basepoint(
                    &shift,
                    point,
                    &Scalar::ZERO,
                ))
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
    use unihand_traits::{Signature, Wire};

    use crate::Ed25519;

    #[test]
    fn clones_share_the_multiple_from_the_ninth_use() {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let key = Wire::decode(&[7; 32]).unwrap();
        let signature = Ed25519::sign(&key, b"message", rng).unwrap();
        let mut public = Ed25519::verifying_key(&key);
        Ed25519::precompute(&mut public);
        let lazy = public.shift.clone().unwrap();
        for _ in 0..9 {
            assert!(lazy.shifted.get().is_none());
            let mut clone = public.clone();
            Ed25519::precompute(&mut clone);
            assert_eq!(Ed25519::verify(&clone, b"message", &signature), Ok(()));
        }
        assert!(lazy.shifted.get().is_some());
    }
}
