//! Folding many claims into the two points of one pairing check.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use blst::{MultiPoint, blst_p1_affine};
use blstrs::{G1Affine, G1Projective, Scalar};
use ff::{Field, PrimeField};
use group::Group;
use unihand_traits::{Accumulator, Claim, Rng};

use crate::{G1Point, NonZeroScalar};

/// `Σ r·W` and `Σ r·(y·W − V)` over `claims`, each with a fresh 128-bit weight `r`.
///
/// Every point has the prime order of the groups, so whatever the other weights are, at most one
/// value of a false claim's weight hides it.
///
/// `None` if the claims should be checked one by one: there are fewer than two, or a weight came
/// out as zero and would drop its claim.
pub(crate) fn weighted_sums<
    A: Accumulator<Element = NonZeroScalar, Value = G1Point, Witness = G1Point>,
>(
    claims: &[&Claim<A>],
    rng: Rng<'_>,
) -> Option<(G1Affine, G1Affine)> {
    if claims.len() < 2 {
        return None;
    }
    let mut points = Vec::with_capacity(claims.len() + 1);
    let mut weights = Vec::with_capacity(claims.len());
    let mut scalars = Vec::with_capacity(claims.len() + 1);
    // Claims at one value share its term.
    let mut values = BTreeMap::new();
    for claim in claims {
        let mut bytes = [0; 16];
        rng.fill_bytes(&mut bytes);
        if bytes == [0; 16] {
            return None;
        }
        let weight = Scalar::from_u128(u128::from_le_bytes(bytes));
        points.push(*claim.witness.affine().as_ref());
        weights.push(bytes);
        scalars.push((weight * claim.element.0).to_bytes_le());
        let value = claim.value.affine();
        values.entry(value.to_compressed()).or_insert((value, Scalar::ZERO)).1 -= weight;
    }
    let witness = multiply(&points, weights.as_flattened(), u128::BITS);
    for (value, scalar) in values.into_values() {
        points.push(*value.as_ref());
        scalars.push(scalar.to_bytes_le());
    }
    Some((witness, multiply(&points, scalars.as_flattened(), Scalar::NUM_BITS)))
}

/// As `G1Projective::multi_exp`, which cannot be told that scalars are short. It needs at least
/// one point, and for each a little-endian scalar of `bits` bits.
pub(crate) fn multiply(points: &[blst_p1_affine], scalars: &[u8], bits: u32) -> G1Affine {
    let mut sum = G1Projective::identity();
    *sum.as_mut() = points.mult(scalars, bits as usize);
    sum.into()
}
