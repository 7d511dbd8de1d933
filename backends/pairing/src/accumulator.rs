//! The accumulator itself.

use alloc::vec::Vec;

use blstrs::{Bls12, G1Affine, G1Projective, Scalar};
use ff::Field;
use group::Group;
use pairing::{MillerLoopResult, MultiMillerLoop};
use unihand_traits::{Accumulator, Claim, Entry, Error, Rng, Setup};
use zeroize::Zeroizing;

use crate::encoding::{G1Point, G2Point, NonZeroScalar, random_non_zero};
use crate::{Trapdoor, batch};

/// A delete-only accumulator on BLS12-381, after Karantaidou and Baldimtsi (2021): a witness is a
/// weak Boneh-Boyen signature on the element, and revoking changes the base.
///
/// With `P2` the generator of G2, `e` the pairing and scalars modulo the group order:
///
/// ```text
/// generate     trapdoor α;  params Q = α·P2;  value V_0 random in G1
/// witness y    W = V / (y + α)
/// revoke y_j   V_j = V_(j−1) / (y_j + α);  the update is V_j
/// verify       e(W, Q) · e(y·W − V, P2) = 1
/// batch        e(Σ r_i·W_i, Q) · e(Σ r_i·(y_i·W_i − V_i), P2) = 1;  r_i random, 128 bits, not 0
/// advance      π_0 = 1;  π_j = π_(j−1) · (y_j − y);  W' = (W − Σ π_(j−1)·V_j) / π_k
/// ```
///
/// # What the caller must see to
///
/// - The manager draws every element; a holder never chooses its own. A witness means nothing
///   without a credential that binds its element.
/// - The log and the witnesses expose powers of `α`, and Cheon's algorithm turns `n` of them into
///   about `log2(n) / 2` bits of lost security. Make a new accumulator every epoch.
/// - Nobody who supplies a claim to [`verify_batch`](Accumulator::verify_batch) may be able to
///   predict its generator: false claims can be made to cancel under known weights.
/// - [`advance`](Accumulator::advance) takes a time that depends on the element, and does not check
///   the entries: wrong ones give a witness that fails to verify, or [`Error::Invalid`].
#[derive(Clone, Copy, Debug)]
pub struct PairingAccumulator;

impl Accumulator for PairingAccumulator {
    const CAP: usize = 256;
    const WITNESS_NEEDS_LOG: bool = false;

    type Trapdoor = Trapdoor;
    type Params = G2Point;
    type Value = G1Point;
    type Element = NonZeroScalar;
    type Update = G1Point;
    type Witness = G1Point;

    fn generate(rng: Rng<'_>) -> Result<Setup<Self>, Error> {
        let trapdoor = Trapdoor::random(rng);
        let value = G1Point::new(G1Projective::random(rng)).ok_or(Error::Fault)?;
        Ok(Setup { params: trapdoor.public()?, trapdoor, value })
    }

    fn random_element(rng: Rng<'_>) -> NonZeroScalar {
        NonZeroScalar(random_non_zero(rng))
    }

    fn revoke(
        trapdoor: &Trapdoor,
        params: &G2Point,
        value: &mut G1Point,
        element: &NonZeroScalar,
    ) -> Result<G1Point, Error> {
        *value = trapdoor.divide(params, value, element)?;
        Ok(value.clone())
    }

    fn witness(
        trapdoor: &Trapdoor,
        params: &G2Point,
        value: &G1Point,
        log: &[Entry<Self>],
        element: &NonZeroScalar,
    ) -> Result<G1Point, Error> {
        // The trapdoor would reinstate a revoked element as readily as it admits a new one.
        if log.iter().any(|entry| entry.element == *element) {
            return Err(Error::Revoked);
        }
        trapdoor.divide(params, value, element)
    }

    fn verify(params: &G2Point, claim: &Claim<Self>) -> Result<(), Error> {
        let witness = claim.witness.affine();
        check_pairing(params, witness, &(witness * claim.element.0 - claim.value.affine()).into())
    }

    fn verify_batch(params: &G2Point, claims: &[&Claim<Self>], rng: Rng<'_>) -> Result<(), Error> {
        match batch::weighted_sums(claims, rng) {
            Some((witness, rest)) => check_pairing(params, &witness, &rest),
            None => claims.iter().try_for_each(|claim| Self::verify(params, claim)),
        }
    }

    fn advance(
        _: &G2Point,
        claim: &Claim<Self>,
        entries: &[Entry<Self>],
    ) -> Result<G1Point, Error> {
        advance_by(G1Projective::multi_exp, claim, entries)
    }
}

/// The witness of `claim` after `entries`. `sum` multiplies points by scalars and adds them up;
/// the scalars give the element away.
pub(crate) fn advance_by(
    sum: fn(&[G1Projective], &[Scalar]) -> G1Projective,
    claim: &Claim<PairingAccumulator>,
    entries: &[Entry<PairingAccumulator>],
) -> Result<G1Point, Error> {
    if entries.is_empty() {
        return Ok(claim.witness.clone());
    }
    let mut points = Vec::with_capacity(entries.len() + 1);
    let mut scalars = Zeroizing::new(Vec::with_capacity(entries.len() + 1));
    points.push(claim.witness.projective());
    scalars.push(Scalar::ONE);

    let mut product = Scalar::ONE;
    for entry in entries {
        points.push(entry.update.projective());
        scalars.push(-product);
        product *= entry.element.0 - claim.element.0;
    }
    let inverse = product.invert().into_option().ok_or(Error::Revoked)?;
    scalars.iter_mut().for_each(|scalar| *scalar *= inverse);
    G1Point::new(sum(&points, &scalars)).ok_or(Error::Invalid)
}

/// `e(witness, Q) · e(rest, P2) = 1`.
pub(crate) fn check_pairing(
    params: &G2Point,
    witness: &G1Affine,
    rest: &G1Affine,
) -> Result<(), Error> {
    let terms = [(witness, params.lines()), (rest, params.generator_lines())];
    let product = Bls12::multi_miller_loop(&terms).final_exponentiation();
    bool::from(product.is_identity()).then_some(()).ok_or(Error::Invalid)
}
