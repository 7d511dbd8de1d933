//! Faults that other accumulators have had, and ours must not.
#![cfg(test)]

use rand_chacha::ChaCha20Rng;
use unihand_pairing::{G1Point, NonZeroScalar, PairingAccumulator as A};
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{Accumulator, Claim, Entry, Error, Setup, Wire, conformance};

/// A manager that remembers every version.
struct History {
    setup: Setup<A>,
    values: Vec<G1Point>,
    log: Vec<Entry<A>>,
    holder: NonZeroScalar,
}

impl History {
    fn of(revocations: usize) -> Self {
        let rng = &mut ChaCha20Rng::seed_from_u64(revocations as u64);
        let mut setup = A::generate(rng).unwrap();
        let (mut values, mut log) = (vec![setup.value.clone()], Vec::new());
        for _ in 0..revocations {
            let element = A::random_element(rng);
            let update = A::revoke(&setup.trapdoor, &setup.params, &mut setup.value, &element);
            log.push(Entry { element, update: update.unwrap() });
            values.push(setup.value.clone());
        }
        Self { setup, values, log, holder: A::random_element(rng) }
    }

    fn issue(&self, element: &NonZeroScalar, version: usize) -> Result<Claim<A>, Error> {
        let Setup { trapdoor, params, .. } = &self.setup;
        let value = self.values[version].clone();
        let witness = A::witness(trapdoor, params, &value, &self.log[..version], element)?;
        Ok(Claim { value, element: element.clone(), witness })
    }

    fn advance(&self, claim: &Claim<A>, from: usize, to: usize) -> Result<Claim<A>, Error> {
        let witness = A::advance(&self.setup.params, claim, &self.log[from..to])?;
        Ok(Claim { value: self.values[to].clone(), element: claim.element.clone(), witness })
    }

    fn verify_now(&self, element: &NonZeroScalar, witness: &G1Point) -> Result<(), Error> {
        let (value, element, witness) =
            (self.setup.value.clone(), element.clone(), witness.clone());
        A::verify(&self.setup.params, &Claim { value, element, witness })
    }
}

#[test]
fn conforms() {
    conformance::accumulator::<A>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn fresh_keys_differ() {
    let (first, second) = (History::of(0), History::of(1));
    assert_ne!(first.setup.params, second.setup.params);
    assert_ne!(first.values[0], second.values[0]);
}

#[test]
fn no_published_point_is_a_witness_for_a_revoked_element() {
    let history = History::of(5);
    let revoked = &history.log[2].element;
    let current = history.issue(&history.holder, 5).unwrap().witness;
    assert_eq!(history.verify_now(&history.holder, &current), Ok(()));

    let once_held = (0..=2).map(|version| history.issue(revoked, version).unwrap().witness);
    for point in history.values.iter().cloned().chain(once_held).chain([current]) {
        assert_eq!(history.verify_now(revoked, &point), Err(Error::Invalid));
    }
}

#[test]
fn the_trapdoor_does_not_reinstate_a_revoked_element() {
    let history = History::of(3);
    for (version, entry) in history.log.iter().enumerate() {
        assert!(history.issue(&entry.element, version).is_ok());
        assert_eq!(history.issue(&entry.element, 3).err(), Some(Error::Revoked));
    }
}

#[test]
fn batches_of_unequal_size_stay_aligned() {
    let history = History::of(8);
    let first = history.issue(&history.holder, 0).unwrap();
    let (mut batched, mut stepped, mut version) = (first.clone(), first, 0);
    for size in [0, 1, 5, 2] {
        batched = history.advance(&batched, version, version + size).unwrap();
        for step in version..version + size {
            stepped = history.advance(&stepped, step, step + 1).unwrap();
        }
        version += size;
        let fresh = history.issue(&history.holder, version).unwrap();
        assert_eq!((&batched.witness, &stepped.witness), (&fresh.witness, &fresh.witness));
    }
}

#[test]
fn an_update_needs_every_intermediate_value_in_order() {
    let history = History::of(3);
    let claim = history.issue(&history.holder, 0).unwrap();
    let across = |entries: &[Entry<A>]| {
        history.verify_now(&history.holder, &A::advance(&history.setup.params, &claim, entries)?)
    };
    assert_eq!(across(&history.log), Ok(()));

    let mut final_value_only = history.log.clone();
    final_value_only.iter_mut().for_each(|entry| entry.update = history.setup.value.clone());
    assert_eq!(across(&final_value_only), Err(Error::Invalid));
    for order in [&[1, 0, 2][..], &[0, 1, 1, 2], &[0, 2], &[1, 2], &[2]] {
        let entries: Vec<_> = order.iter().map(|&at| history.log[at].clone()).collect();
        assert_eq!(across(&entries), Err(Error::Invalid), "{order:?}");
    }
}

#[test]
fn a_holder_learns_of_its_revocation_wherever_it_is_in_the_log() {
    let history = History::of(3);
    for (at, entry) in history.log.iter().enumerate() {
        let claim = history.issue(&entry.element, 0).unwrap();
        assert!(history.advance(&claim, 0, at).is_ok());
        assert_eq!(history.advance(&claim, 0, 3).err(), Some(Error::Revoked));
    }
}

#[test]
fn one_revocation_breaks_no_other_holder() {
    let history = History::of(5);
    for survivor in &history.log[2..] {
        for from in 0..=2 {
            let claim = history.issue(&survivor.element, from).unwrap();
            let claim = history.advance(&claim, from, 2).unwrap();
            assert_eq!(A::verify(&history.setup.params, &claim), Ok(()));
        }
    }
}

#[test]
fn version_zero_and_the_empty_log_are_ordinary() {
    let history = History::of(0);
    let claim = history.issue(&history.holder, 0).unwrap();
    assert_eq!(history.verify_now(&history.holder, &claim.witness), Ok(()));
    assert_eq!(history.advance(&claim, 0, 0).unwrap().witness, claim.witness);
}

/// blst changes algorithm with the number of points, which is one more than the entries.
#[test]
fn multi_scalar_multiplication_is_right_at_every_size() {
    let history = History::of(999);
    let claim = history.issue(&history.holder, 0).unwrap();
    for points in [1, 2, 3, 31, 32, 33, A::CAP + 1, 1000] {
        let advanced = history.advance(&claim, 0, points - 1).unwrap();
        assert_eq!(advanced.witness, history.issue(&history.holder, points - 1).unwrap().witness);
    }
}

#[test]
fn an_update_never_yields_the_identity() {
    let history = History::of(1);
    let mut claim = history.issue(&history.holder, 0).unwrap();
    assert!(history.advance(&claim, 0, 1).is_ok());
    claim.witness = history.log[0].update.clone();
    assert_eq!(history.advance(&claim, 0, 1).err(), Some(Error::Invalid));
}

#[test]
fn a_trapdoor_for_other_params_releases_nothing() {
    let (History { setup, holder, .. }, other) = (History::of(0), History::of(1).setup);
    let mut value = setup.value.clone();
    assert_eq!(A::witness(&other.trapdoor, &setup.params, &value, &[], &holder), Err(Error::Fault));
    assert_eq!(A::revoke(&other.trapdoor, &setup.params, &mut value, &holder), Err(Error::Fault));
    assert_eq!(value, setup.value);
    assert!(A::revoke(&setup.trapdoor, &setup.params, &mut value, &holder).is_ok());
}

#[test]
fn sizes_are_as_documented() {
    assert_eq!(<A as Accumulator>::Element::LEN, 32);
    assert_eq!(<A as Accumulator>::Witness::LEN, 48);
    assert_eq!(<A as Accumulator>::Params::LEN, 96);
}
