//! Many witnesses under one pairing product.
#![cfg(test)]

use blstrs::{G1Affine, G1Projective, Scalar};
use group::Group;
use rand_chacha::ChaCha20Rng;
use unihand_pairing::{G1Point, PairingAccumulator as A};
use unihand_toy::ScriptedRng;
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{Accumulator, Claim, Error, Rng, Setup, Wire};

fn seeded() -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(1)
}

/// True claims, with a revocation after every `per_value` of them.
fn claims(count: usize, per_value: usize) -> (Setup<A>, Vec<Claim<A>>) {
    let rng = &mut seeded();
    let mut setup = A::generate(rng).unwrap();
    let Setup { trapdoor, params, value } = &mut setup;
    let issue = |index: usize| {
        if index.is_multiple_of(per_value) {
            A::revoke(trapdoor, params, value, &A::random_element(rng)).unwrap();
        }
        let element = A::random_element(rng);
        let witness = A::witness(trapdoor, params, value, &[], &element).unwrap();
        Claim { value: value.clone(), element, witness }
    };
    let claims = (0..count).map(issue).collect();
    (setup, claims)
}

fn verify(setup: &Setup<A>, claims: &[Claim<A>], rng: Rng<'_>) -> Result<(), Error> {
    A::verify_batch(&setup.params, &claims.iter().collect::<Vec<_>>(), rng)
}

/// Makes the claim wrong by `error` times the generator: `(y + α)·W − V` comes to that.
fn spoil(setup: &Setup<A>, claim: &mut Claim<A>, error: Scalar) {
    let scalar = |bytes: Vec<u8>| Scalar::from_bytes_be(&bytes.try_into().unwrap()).unwrap();
    let divisor = scalar(claim.element.to_vec()) + scalar(setup.trapdoor.to_vec());
    let witness = G1Affine::from_compressed(&claim.witness.to_vec().try_into().unwrap()).unwrap();
    let shift = G1Projective::generator() * (error * ff::Field::invert(&divisor).unwrap());
    claim.witness = G1Point::decode(&(shift + witness).to_compressed()).unwrap();
}

fn weights(weights: &[u128]) -> ScriptedRng {
    ScriptedRng(weights.iter().flat_map(|weight| weight.to_le_bytes()).collect())
}

/// blst changes algorithm at 32 points, and equal points are a special case of each.
#[test]
fn true_claims_pass_at_every_size() {
    for per_value in [1, 5, 65] {
        let (setup, claims) = claims(65, per_value);
        for len in [0, 1, 2, 3, 15, 16, 30, 31, 32, 33, 65] {
            assert_eq!(verify(&setup, &claims[..len], &mut seeded()), Ok(()), "{len}");
            let repeated = vec![claims[0].clone(); len];
            assert_eq!(verify(&setup, &repeated, &mut weights(&[u128::MAX; 65])), Ok(()), "{len}");
        }
    }
}

#[test]
fn one_false_claim_fails_at_every_position() {
    let (setup, claims) = claims(64, 20);
    let rng = &mut seeded();
    for len in [1, 2, 7, 64] {
        assert_eq!(verify(&setup, &claims[..len], rng), Ok(()));
        for at in 0..len {
            let mut batch = claims[..len].to_vec();
            spoil(&setup, &mut batch[at], 1.into());
            assert_eq!(verify(&setup, &batch, rng), Err(Error::Invalid), "{at} of {len}");
        }
    }
}

#[test]
fn false_witnesses_that_cancel_without_weights_fail() {
    let (setup, mut claims) = claims(3, 3);
    spoil(&setup, &mut claims[0], 1.into());
    spoil(&setup, &mut claims[2], -Scalar::from(1));
    assert_eq!(verify(&setup, &claims, &mut weights(&[1, 1, 1])), Ok(()), "they do cancel");
    assert_eq!(verify(&setup, &claims, &mut seeded()), Err(Error::Invalid));
    for bit in 1..u128::BITS {
        let rng = &mut weights(&[1, 1, 1 + (1 << bit)]);
        assert_eq!(verify(&setup, &claims, rng), Err(Error::Invalid), "bit {bit} counts");
    }
}

#[test]
fn a_zero_from_the_generator_drops_no_claim() {
    let (setup, mut claims) = claims(2, 2);
    assert_eq!(verify(&setup, &claims, &mut weights(&[5, 0])), Ok(()));
    spoil(&setup, &mut claims[1], 1.into());
    assert_eq!(verify(&setup, &claims, &mut weights(&[5, 0])), Err(Error::Invalid));
}

#[test]
fn a_batch_of_one_draws_no_weight() {
    let (setup, claims) = claims(1, 1);
    assert_eq!(verify(&setup, &claims, &mut weights(&[])), Ok(()));
}
