//! The conformance kit, and the list's own promises.

#![cfg(test)]

use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
use unihand_list::SignedList;
use unihand_traits::{Accumulator, Claim, Entry, Error, conformance};

#[test]
fn conforms() {
    conformance::accumulator::<SignedList>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn an_element_is_found_anywhere_in_a_full_version() {
    let rng = &mut ChaCha20Rng::seed_from_u64(1);
    let log: Vec<_> = (0..SignedList::CAP)
        .map(|_| Entry::<SignedList> { element: SignedList::random_element(rng), update: () })
        .collect();
    let advance =
        |element| SignedList::advance(&(), &Claim { value: (), element, witness: () }, &log);

    for at in [0, SignedList::CAP / 2, SignedList::CAP - 1] {
        let mut element = log[at].element;
        assert_eq!(advance(element), Err(Error::Revoked));
        element[15] ^= 1;
        assert_eq!(advance(element), Ok(()));
    }
}
