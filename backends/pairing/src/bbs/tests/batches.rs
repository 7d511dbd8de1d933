//! Many proofs under shared tables, and many equations under one pairing product.

use blstrs::G1Projective;
use group::Group;
use unihand_toy::ScriptedRng;

use super::*;
use crate::bbs::equation::Equation;

fn honest(count: usize) -> (Network, Vec<Deferred>) {
    let mut network = Network::new();
    let ue = network.attach();
    let proofs: Vec<_> = (0..count).map(|_| network.prove(&ue)).collect();
    let deferred = proofs.iter().map(|proof| network.verify(proof).unwrap()).collect();
    (network, deferred)
}

fn spoil(equation: &mut Equation, error: Scalar) {
    let product = G1Projective::generator() * error + equation.product.affine();
    equation.product = G1Point::new(product).unwrap();
}

fn weights(weights: &[u128]) -> ScriptedRng {
    ScriptedRng(weights.iter().flat_map(|weight| weight.to_le_bytes()).collect())
}

#[test]
fn shared_tables_change_no_verdict() {
    let mut network = Network::new();
    let mut ue = network.attach();
    let (before, old) = (network.accumulator.value.clone(), network.prove(&ue));
    let other = network.attach();
    network.revoke(&other.claim.element);
    ue.claim = network.claim(&ue.claim.element);
    let (now, new) = (network.accumulator.value.clone(), network.prove(&ue));

    for len in [1, WORTH_TABLES] {
        let (mut batch, mut expected) = (Vec::new(), Vec::new());
        for (value, right, wrong) in [(&before, &old, &new), (&now, &new, &old)] {
            let bound = |proof, binding| BoundProof::<C> { value: Some(value), proof, binding };
            batch.extend([bound(wrong, HANDOVER), bound(right, ATTACH)]);
            batch.extend((0..len).map(|_| bound(right, HANDOVER)));
            expected.extend([false; 2].into_iter().chain(core::iter::repeat_n(true, len)));
        }
        batch.extend((0..len).map(|_| BoundProof { value: None, proof: &new, binding: HANDOVER }));
        expected.extend(core::iter::repeat_n(false, len));

        let results = C::verify_each(&network.key.public, SCOPE, &batch);
        assert_eq!(results.iter().map(Result::is_ok).collect::<Vec<_>>(), expected);
        let deferred: Vec<_> = results.into_iter().flatten().map(|shown| shown.deferred).collect();
        assert_eq!(network.settle(&deferred), Ok(()));
    }
}

/// blst changes algorithm at 2 and at 32 points, and equal points are a special case of each.
#[test]
fn true_proofs_pass_at_every_size() {
    let (network, deferred) = honest(65);
    for len in [0, 1, 2, 3, 16, 17, 31, 32, 33, 65] {
        assert_eq!(network.settle(&deferred[..len]), Ok(()), "{len}");
        let repeated = alloc::vec![deferred[0].clone(); len];
        assert_eq!(network.settle_with(&repeated, &mut weights(&[u128::MAX; 129])), Ok(()));
    }
}

#[test]
fn one_false_equation_fails_at_every_position_and_leaves_the_rest_good() {
    let (network, deferred) = honest(33);
    for (len, at) in [1, 2, 7, 33].into_iter().flat_map(|len| (0..len).map(move |at| (len, at))) {
        let mut batches = [(); 2].map(|()| deferred[..len].to_vec());
        spoil(&mut batches[0][at].signature, Scalar::ONE);
        spoil(&mut batches[1][at].witness, Scalar::ONE);
        for batch in &batches {
            assert_eq!(network.settle(batch), Err(Error::Invalid), "{at} of {len}");
        }
        batches[0].remove(at);
        assert_eq!(network.settle(&batches[0]), Ok(()));
    }
}

/// For any `A'` and `W'` the sigma protocol passes, and leaves the
/// errors `r1·r2·(B − (x + e)·A')` and `ρ·(V − (y + α)·W')`. The test takes the AuC's secrets to
/// make them opposite.
#[test]
fn errors_that_cancel_between_the_two_equations_fail() {
    let mut network = Network::new();
    let mut ue = network.attach();
    let Setup { trapdoor, .. } = &network.accumulator;
    let shift = |point: &mut G1Point, divisor: Scalar| {
        let error = G1Projective::generator() * divisor.invert().unwrap();
        *point = G1Point::new(error + point.affine()).unwrap();
    };
    let signature = &mut ue.held.issued.signature;
    shift(&mut signature.a, scalar(&network.key) + signature.e.0);
    shift(&mut ue.claim.witness, -(scalar(trapdoor) + ue.claim.element.0));

    // Every random scalar is 1.
    let ones = &mut ScriptedRng([&[0; 47][..], &[1]].concat().repeat(9));
    let proof = Prepared::new(&ue.key, &ue.held, &ue.claim, ones).unwrap().finish(HANDOVER);
    let deferred = [network.verify(&proof).unwrap()];
    assert_eq!(network.settle_with(&deferred, &mut weights(&[1])), Ok(()), "they do cancel");
    assert_eq!(network.settle(&deferred), Err(Error::Invalid));
    for bit in 1..u128::BITS {
        let rng = &mut weights(&[1 + (1 << bit)]);
        assert_eq!(network.settle_with(&deferred, rng), Err(Error::Invalid), "bit {bit} counts");
    }
}

#[test]
fn errors_that_cancel_between_any_two_equations_of_a_batch_fail() {
    fn nth(batch: &mut [Deferred], index: usize) -> &mut Equation {
        let Deferred { signature, witness } = &mut batch[index / 2];
        if index.is_multiple_of(2) { signature } else { witness }
    }
    let (network, deferred) = honest(3);
    for (first, second) in (0..6).flat_map(|second| (0..second).map(move |first| (first, second))) {
        let mut batch = deferred.clone();
        spoil(nth(&mut batch, first), Scalar::ONE);
        spoil(nth(&mut batch, second), -Scalar::ONE);
        assert_eq!(network.settle_with(&batch, &mut weights(&[1; 5])), Ok(()), "they do cancel");
        assert_eq!(network.settle(&batch), Err(Error::Invalid), "{first} and {second}");
    }
}

#[test]
fn a_zero_from_the_generator_drops_no_equation() {
    let (network, mut deferred) = honest(1);
    assert_eq!(network.settle_with(&deferred, &mut weights(&[0, 5])), Ok(()));
    spoil(&mut deferred[0].witness, Scalar::ONE);
    assert_eq!(network.settle_with(&deferred, &mut weights(&[0, 5])), Err(Error::Invalid));
}
