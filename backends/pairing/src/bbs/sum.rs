//! Sums of multiples of points.
//!
//! A verifier's time goes to sums of three to five terms, for which blst uses neither the curve's
//! endomorphism nor tables that outlive the call. `docs/reference/benchmarks.md` has the measurement
//! for which this code is kept.

use alloc::vec::Vec;

use blst::{blst_fp, blst_p1, p1_affines};
use blstrs::{G1Affine, G1Projective, Scalar};
use ff::Field;
use group::Group;

use crate::G1Point;

/// The curve's parameter, without its sign. The group order is `z⁴ − z² + 1`.
const Z: u128 = 0xd201_0000_0001_0000;
/// Enough signed digits for a number below `z²`.
const DIGITS: usize = 129;

/// The cube root of 1 for which `z²·(x, y) = (β·x, −y)` throughout G1, in Montgomery form.
const BETA: blst_fp = blst_fp {
    l: [
        0x30f1_361b_798a_64e8,
        0xf3b8_ddab_7ece_5a2a,
        0x16a8_ca3a_c615_77f7,
        0xc26a_2ff8_74fd_029b,
        0x3636_b766_6070_1c6e,
        0x051b_a4ab_241b_6160,
    ],
};

/// Generic because blstrs does not export its base field.
fn times_beta<F: Field + From<blst_fp>>(x: F) -> F {
    x * F::from(BETA)
}

/// The odd multiples of a point `P`, and of `z²·P`, below `2^(width − 1)`.
pub(super) struct Multiples {
    point: G1Affine,
    width: u32,
    tables: [Vec<G1Affine>; 2],
}

impl Multiples {
    /// A small table, for a point that only one proof uses.
    pub(super) fn few(point: &G1Point) -> Self {
        Self::new(point.affine(), 5)
    }

    /// A table of 12 kB, for a point that many proofs use.
    pub(super) fn many(point: &G1Affine) -> Self {
        Self::new(point, i8::BITS)
    }

    fn new(point: &G1Affine, width: u32) -> Self {
        let double = G1Projective::from(point).double();
        let odd = core::iter::successors(Some(G1Projective::from(point)), |odd| Some(odd + double));
        let odd: Vec<blst_p1> = odd.take(1 << (width - 2)).map(|odd| *odd.as_ref()).collect();

        let (mut plain, mut shifted) = (Vec::new(), Vec::new());
        for odd in p1_affines::from(&odd).as_slice() {
            let odd = G1Affine::from_raw_unchecked(odd.x.into(), odd.y.into(), false);
            shifted.push(G1Affine::from_raw_unchecked(times_beta(odd.x()), -odd.y(), false));
            plain.push(odd);
        }
        Self { point: *point, width, tables: [plain, shifted] }
    }

    pub(super) fn point(&self) -> &G1Affine {
        &self.point
    }
}

/// `Σ scalar·point`, in a time that depends on the scalars.
///
/// Each scalar is split in halves (Gallant, Lambert and Vanstone), which share 128 doublings.
pub(super) fn public_sum(terms: &[(&Multiples, Scalar)]) -> G1Projective {
    let mut halves = Vec::with_capacity(2 * terms.len());
    for (Multiples { width, tables, .. }, scalar) in terms {
        halves.extend(tables.iter().zip(split(scalar).map(|half| signed_digits(half, *width))));
    }
    let mut sum = G1Projective::identity();
    for place in (0..DIGITS).rev() {
        sum = sum.double();
        for (table, digits) in &halves {
            let Some(&digit) = digits.get(place).filter(|digit| **digit != 0) else { continue };
            match table.get(usize::from(digit.unsigned_abs() / 2)) {
                Some(multiple) if digit > 0 => sum += multiple,
                Some(multiple) => sum -= multiple,
                None => debug_assert!(false, "a digit is wider than its table"),
            }
        }
    }
    sum
}

/// `[low, high]` with `scalar = low + high·z²`, both below `z²`.
fn split(scalar: &Scalar) -> [u128; 2] {
    let mut quotient = scalar.to_bytes_be();
    let [first, second] = [(); 2].map(|()| {
        quotient.as_chunks_mut().0.iter_mut().fold(0, |remainder, limb| {
            let dividend = remainder << u64::BITS | u128::from(u64::from_be_bytes(*limb));
            *limb = ((dividend / Z) as u64).to_be_bytes();
            dividend % Z
        })
    });
    [first + second * Z, quotient.iter().fold(0, |high, byte| high << 8 | u128::from(*byte))]
}

/// The non-adjacent form of a number below `z²`, lowest digit first. Each is zero, or odd and of
/// `width` bits with its sign.
fn signed_digits(mut number: u128, width: u32) -> [i8; DIGITS] {
    let spare = i8::BITS - width;
    core::array::from_fn(|_| {
        let digit = if number & 1 == 1 { (number as i8) << spare >> spare } else { 0 };
        number = number.wrapping_add_signed(-i128::from(digit)) >> 1;
        digit
    })
}

/// `Σ scalar·point`, in a time that depends only on the number of terms.
pub(super) fn secret_sum(points: &[G1Projective], scalars: &[Scalar]) -> G1Projective {
    points.iter().zip(scalars).map(|(point, scalar)| point * scalar).sum()
}

#[cfg(test)]
mod tests {
    use ff::PrimeField;
    use rand_chacha::ChaCha20Rng;
    use unihand_traits::rand_core::SeedableRng;

    use super::*;

    #[test]
    fn one_term_is_blsts_multiple_at_every_boundary() {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let point = G1Point::new(G1Projective::random(rng)).unwrap();
        let z = Scalar::from_u128(Z);
        let powers = (0..255).map(|bit| Scalar::from(2).pow([bit]));
        let edges = [Scalar::ZERO, z, z.square(), z.cube()].into_iter().chain(powers);
        let near = edges.flat_map(|edge| [edge, edge - Scalar::ONE, -edge, -edge - Scalar::ONE]);
        let tables = [Multiples::few(&point), Multiples::many(point.affine())];
        for scalar in near.chain((0..200).map(|_| Scalar::random(rng))) {
            let expected = point.affine() * scalar;
            assert!(
                tables.iter().all(|table| public_sum(&[(table, scalar)]) == expected),
                "{scalar}"
            );
        }
    }

    /// A prover chooses its points, so they may be equal, opposite or each other's images.
    #[test]
    fn related_points_sum_as_they_do_one_by_one() {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let (base, random) = (G1Projective::random(rng), Scalar::random(rng));
        let shift = Scalar::from_u128(Z).square();
        let factors = [Scalar::ONE, -Scalar::ONE, shift, -shift, Scalar::from(3), random];
        for factor in factors {
            let points = [base, base * factor, base];
            let [a, b, c] = points.map(|point| Multiples::few(&G1Point::new(point).unwrap()));
            for (first, second) in factors.into_iter().flat_map(|a| factors.map(|b| (a, b))) {
                let sum = public_sum(&[(&a, first), (&b, second), (&c, -first)]);
                assert_eq!(sum, secret_sum(&points, &[first, second, -first]));
            }
        }
        assert_eq!(public_sum(&[]), G1Projective::identity());
    }
}
