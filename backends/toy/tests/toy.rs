//! The doubles must refuse whatever a real backend would, or tests built on them prove nothing.

#![cfg(test)]

use std::collections::BTreeSet;

use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
use unihand_toy::{
    ToyAccumulator, ToyAead, ToyCredential, ToyGroup, ToyKdf, ToyShare, ToySignature,
};
use unihand_traits::{Accumulator, Claim, DhKem, Entry, Error, Kdf, conformance};

#[test]
fn every_double_conforms() {
    for seed in 0..20 {
        let rng = &mut ChaCha20Rng::seed_from_u64(seed);
        conformance::aead::<ToyAead>(rng);
        conformance::kdf::<ToyKdf>(rng);
        conformance::dh_group::<ToyGroup>(rng);
        conformance::kem::<DhKem<ToyGroup, ToyKdf>>(rng);
        conformance::signature::<ToySignature>(rng);
        conformance::accumulator::<ToyAccumulator>(rng);
        conformance::credential::<ToyCredential>(rng);
    }
    conformance::bad_encodings::<ToyShare>(&[("zero", &[0; 16]), ("an even number", &[2; 16])]);
}

/// A fuzzer flips a few bits at a time, and a weak mixer lets one flip cancel another.
#[test]
fn no_two_flipped_bits_cancel() {
    const BITS: usize = 8 * 40;
    let mut hashes = BTreeSet::from([ToyKdf::hash(&[0; BITS / 8])]);
    for first in 0..BITS {
        for second in first..BITS {
            let mut message = [0; BITS / 8];
            message[first / 8] |= 1 << (first % 8);
            message[second / 8] |= 1 << (second % 8);
            assert!(hashes.insert(ToyKdf::hash(&message)), "bits {first} and {second}");
        }
    }
}

#[test]
fn advancing_repairs_neither_a_bad_witness_nor_a_bad_log() {
    type Toy = ToyAccumulator;
    let setup = Toy::generate(&mut ChaCha20Rng::seed_from_u64(1)).unwrap();
    let (trapdoor, params, mut value) = (&setup.trapdoor, &setup.params, setup.value);
    let element = [0; 16];
    let witness = Toy::witness(trapdoor, params, &value, &[], &element).unwrap();
    let log = [[1; 16], [2; 16]].map(|element| Entry::<Toy> {
        update: Toy::revoke(trapdoor, params, &mut value, &element).unwrap(),
        element,
    });
    let carry = |witness, order: &[usize]| {
        let entries: Vec<_> = order.iter().map(|at| log[*at].clone()).collect();
        let old = Claim { value: setup.value, element, witness };
        let witness = Toy::advance(params, &old, &entries)?;
        Toy::verify(params, &Claim { value, element, witness })
    };

    assert_eq!(carry(witness, &[0, 1]), Ok(()));
    assert_eq!(carry([9; 16], &[0, 1]), Err(Error::Invalid));
    for order in [&[1, 0][..], &[1], &[0, 0, 1]] {
        assert_eq!(carry(witness, order), Err(Error::Invalid), "{order:?}");
    }
}
