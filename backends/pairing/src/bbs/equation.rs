//! The pairing equations that proofs leave, and one check for any number of them.

use alloc::vec::Vec;

use blst::blst_p1_affine;
use blstrs::{Bls12, G1Affine, G1Projective};
use group::Group;
use pairing::{MillerLoopResult, MultiMillerLoop};
use unihand_traits::{Error, Rng, Wire};

use crate::batch::multiply;
use crate::{G1Point, G2Point};

/// The claim that `product = k·point`, for the secret `k` of some public key `k·P2`.
///
/// Neither is the identity, with which it would hold for every key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Equation {
    pub(super) point: G1Point,
    pub(super) product: G1Point,
}

impl Equation {
    pub(super) fn new(point: G1Projective, product: G1Projective) -> Result<Self, Error> {
        let (point, product) =
            G1Point::new(point).zip(G1Point::new(product)).ok_or(Error::Fault)?;
        Ok(Self { point, product })
    }
}

impl Wire for Equation {
    const LEN: usize = 2 * G1Point::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.point.encode(out);
        self.product.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Wire::decode(bytes).map(|(point, product)| Self { point, product })
    }
}

/// Checks the equations of each key: `Π e(Σ w·point, key) · e(−Σ w·product, P2) = 1`.
///
/// Without weights `w`, the errors of two equations could cancel, even under different keys. Every
/// point has prime order, so at most one value of a false equation's weight hides it. The first
/// weight can be 1: if no other equation is false, there is nothing for it to cancel.
pub(super) fn check_all(claims: &[(&G2Point, Vec<&Equation>)], rng: Rng<'_>) -> Result<(), Error> {
    let mut products = WeightedSum::default();
    let mut points = Vec::with_capacity(claims.len());
    for (key, equations) in claims {
        let mut sum = WeightedSum::default();
        for Equation { point, product } in equations {
            let weight = products.unweighted.is_some().then(|| random_weight(rng));
            sum.add(point.affine(), weight);
            products.add(product.affine(), weight);
        }
        points.push((sum.total(), key.lines()));
    }
    let Some((key, _)) = claims.first() else { return Ok(()) };
    points.push((-products.total(), key.generator_lines()));

    let terms: Vec<_> = points.iter().map(|(point, lines)| (point, *lines)).collect();
    let product = Bls12::multi_miller_loop(&terms).final_exponentiation();
    bool::from(product.is_identity()).then_some(()).ok_or(Error::Invalid)
}

/// 128 bits, little-endian.
type Weight = [u8; 16];

/// Never zero, which would drop its equation.
fn random_weight(rng: Rng<'_>) -> Weight {
    let mut weight = Weight::default();
    while weight == Weight::default() {
        rng.fill_bytes(&mut weight);
    }
    weight
}

#[derive(Default)]
struct WeightedSum {
    unweighted: Option<G1Projective>,
    points: Vec<blst_p1_affine>,
    weights: Vec<Weight>,
}

impl WeightedSum {
    fn add(&mut self, point: &G1Affine, weight: Option<Weight>) {
        if let Some(weight) = weight {
            self.points.push(*point.as_ref());
            self.weights.push(weight);
        } else {
            *self.unweighted.get_or_insert_with(G1Projective::identity) += point;
        }
    }

    fn total(&self) -> G1Affine {
        let mut total = self.unweighted.unwrap_or_else(G1Projective::identity);
        if !self.points.is_empty() {
            total += multiply(&self.points, self.weights.as_flattened(), u128::BITS);
        }
        total.into()
    }
}
