//! Multiples of a long-lived key, for verifying in fewer steps: the comb of Lim and Lee (1994).
//!
//! Time and memory accesses depend on the scalars, so this is for public values only.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicU8, Ordering};

use curve25519_dalek::{EdwardsPoint, Scalar, constants::ED25519_BASEPOINT_POINT};
use group::Group;
use once_cell::race::OnceBox;

/// A scalar is read as 16 words of this many bits. Each bit position costs one doubling.
const WORD_BITS: usize = 16;
/// One lookup covers a bit from each of this many words.
const TEETH: usize = 8;
/// By this many plain verifications, a table would have paid for itself.
const PLAIN_USES: u8 = 8;

/// A table that is built only once its key has proved busy.
#[derive(Default)]
pub(super) struct LazyTable {
    uses: AtomicU8,
    table: OnceBox<Table>,
}

impl LazyTable {
    /// Counts a use. `point` is the same at every call.
    pub(super) fn get(&self, point: &EdwardsPoint) -> Option<&Table> {
        let count = |uses| (uses < PLAIN_USES).then(|| uses + 1);
        let busy = self.uses.fetch_update(Ordering::Relaxed, Ordering::Relaxed, count).is_err();
        busy.then(|| self.table.get_or_init(|| Box::new(Table::new(point))))
    }
}

/// A row for each half of a scalar. Entry `i` of row `h` is the sum of `2^(16·(8h + t))·P` over
/// the bits `t` of `i`.
pub(super) struct Table([Vec<EdwardsPoint>; 2]);

impl Table {
    fn new(point: &EdwardsPoint) -> Self {
        let mut tooth = *point;
        Self(core::array::from_fn(|_| {
            let mut row = Vec::with_capacity(1 << TEETH);
            row.push(EdwardsPoint::identity());
            for _ in 0..TEETH {
                let without = row.len();
                row.extend_from_within(..);
                row.iter_mut().skip(without).for_each(|entry| *entry += tooth);
                tooth = (0..WORD_BITS).fold(tooth, |point, _| point.double());
            }
            row
        }))
    }

    /// `a·P + b·B`. It only adds and doubles, so it is exact for a `P` of any order.
    pub(super) fn double_multiply(&self, a: &Scalar, b: &Scalar) -> EdwardsPoint {
        static BASE: OnceBox<Table> = OnceBox::new();
        let base = BASE.get_or_init(|| Box::new(Self::new(&ED25519_BASEPOINT_POINT)));
        (0..WORD_BITS).rev().fold(EdwardsPoint::identity(), |sum, bit| {
            let entries = self.entries(a, bit).chain(base.entries(b, bit));
            entries.fold(sum.double(), |sum, entry| sum + entry)
        })
    }

    /// The entries that cover position `bit` of every word of `scalar`.
    #[expect(clippy::indexing_slicing, reason = "a row has an entry for any `TEETH` bits")]
    fn entries(&self, scalar: &Scalar, bit: usize) -> impl Iterator<Item = &EdwardsPoint> {
        let (words, _) = scalar.as_bytes().as_chunks();
        self.0.iter().zip(words.chunks(TEETH)).map(move |(row, words)| {
            let bits = words.iter().rev().map(|word| (u16::from_le_bytes(*word) >> bit) & 1);
            &row[bits.fold(0, |index, next| (index << 1) | usize::from(next))]
        })
    }
}

#[cfg(test)]
mod tests {
    use curve25519_dalek::constants::EIGHT_TORSION;
    use unihand_traits::{Signature, Wire};

    use super::*;
    use crate::Ed25519;

    #[test]
    fn every_bit_of_both_scalars_counts() {
        let point = EdwardsPoint::mul_base(&Scalar::from(77_u8)) + EIGHT_TORSION[1];
        let table = Table::new(&point);
        let powers = core::iter::successors(Some(Scalar::ONE), |power| Some(power + power));
        for a in powers.take(300).chain([Scalar::ZERO, -Scalar::ONE]) {
            for (a, b) in [(a, -a), (-a, a)] {
                assert_eq!(table.double_multiply(&a, &b), point * a + EdwardsPoint::mul_base(&b));
            }
        }
    }

    #[test]
    fn clones_share_a_table_of_80_kib_from_the_ninth_use() {
        let rng = &mut unihand_toy::ScriptedRng(Vec::new());
        let key = Wire::decode(&[7; 32]).unwrap();
        let signature = Ed25519::sign(&key, b"message", rng).unwrap();
        let mut public = Ed25519::verifying_key(&key);
        Ed25519::precompute(&mut public);
        let lazy = public.table.clone().unwrap();
        for _ in 0..9 {
            assert!(lazy.table.get().is_none());
            let mut clone = public.clone();
            Ed25519::precompute(&mut clone);
            assert_eq!(Ed25519::verify(&clone, b"message", &signature), Ok(()));
        }
        let entries: usize = lazy.table.get().unwrap().0.iter().map(Vec::capacity).sum();
        assert_eq!(entries * size_of::<EdwardsPoint>(), 80 << 10);
    }
}
