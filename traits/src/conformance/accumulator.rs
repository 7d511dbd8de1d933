//! The laws of [`Accumulator`].

#![allow(clippy::indexing_slicing, reason = "every index is a version that the check itself made")]

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use super::randomness::repeatable;
use super::subject::Subject;
use super::wire::{degenerate, impostors, reloaded};
use crate::{Accumulator, Claim, Entry, Error, Rng, Setup, Wire};

/// The length of the log whose every pair of versions is tried.
const VERSIONS: usize = 6;

/// Checks that every way to a current witness gives the same one, and that stale, foreign and
/// revoked witnesses fail. A list, whose witness is empty, is spared only those failures. A batch
/// must pass exactly when each of its claims does.
///
/// Keys come from [`generate_insecure`](Accumulator::generate_insecure) and so may repeat: a
/// backend that overrides it must test [`generate`](Accumulator::generate) itself.
///
/// # Panics
///
/// At the first broken law.
pub fn accumulator<T: Accumulator>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    subject.holds((1..=65_535).contains(&T::CAP), "CAP is from 1 to 65,535");
    subject.holds(T::Element::LEN >= 16, "an element has room for 128 bits");

    let draw = |rng: Rng<'_>| Ok(T::random_element(rng));
    let holder = repeatable(subject, "random_element", rng, draw, Clone::clone);
    let elements: BTreeSet<_> = (0..8).map(|_| T::random_element(rng)).collect();
    subject.holds(elements.len() == 8, "fresh elements differ");

    let mut manager = Manager::<T>::new(rng);
    manager.setup.trapdoor = reloaded(&manager.setup.trapdoor, rng);
    manager.revoke_strangers(VERSIONS, rng);
    impostors(&manager.setup.params, rng);
    impostors(&manager.log[0].update, rng);

    manager.updates(&holder);
    manager.revocations();
    manager.rejections(&holder, rng);
    manager.batches(&holder, rng);

    let first = manager.issue(&holder, manager.log.len());
    manager.revoke_strangers(T::CAP.min(256), rng);
    let batch = T::advance(&manager.setup.params, &first, &manager.log[VERSIONS..]);
    let fresh = manager.issue(&holder, manager.log.len()).witness;
    subject.holds(batch == Ok(fresh), "a long batch update equals a fresh witness");
}

/// An accumulator that remembers every version, each one revocation after the last.
pub(super) struct Manager<T: Accumulator> {
    pub(super) setup: Setup<T>,
    pub(super) log: Vec<Entry<T>>,
    values: Vec<T::Value>,
}

impl<T: Accumulator> Manager<T> {
    pub(super) const IS_LIST: bool = T::Witness::LEN == 0;

    pub(super) fn new(rng: Rng<'_>) -> Self {
        let view = |new: &Setup<T>| (new.trapdoor.to_vec(), new.params.clone(), new.value.clone());
        let setup =
            repeatable(Subject::of::<T>(), "generate_insecure", rng, T::generate_insecure, view);
        Self { values: vec![setup.value.clone()], setup, log: Vec::new() }
    }

    pub(super) fn revoke(&mut self, element: T::Element) {
        let Setup { trapdoor, params, value } = &mut self.setup;
        let update = T::revoke(trapdoor, params, value, &element);
        let update = Subject::of::<T>().succeeds(update, "`revoke` succeeds");
        self.log.push(Entry { element, update });
        self.values.push(value.clone());
    }

    pub(super) fn revoke_strangers(&mut self, count: usize, rng: Rng<'_>) {
        (0..count).for_each(|_| self.revoke(T::random_element(rng)));
    }

    pub(super) fn issue(&self, element: &T::Element, version: usize) -> Claim<T> {
        let subject = Subject::of::<T>();
        let Setup { trapdoor, params, .. } = &self.setup;
        let value = self.values[version].clone();
        let witness = T::witness(trapdoor, params, &value, &self.log[..version], element);
        let witness = subject.succeeds(witness, "`witness` succeeds");
        let claim = Claim { value, element: element.clone(), witness };
        subject.succeeds(T::verify(params, &claim), "a fresh witness verifies");
        claim
    }

    /// Requires that `witness` fails at the latest value.
    fn refuses(&self, element: &T::Element, witness: &T::Witness, what: &str) {
        if !Self::IS_LIST {
            let (element, witness) = (element.clone(), witness.clone());
            let claim = Claim { value: self.setup.value.clone(), element, witness };
            Subject::of::<T>().refuses(T::verify(&self.setup.params, &claim), what);
        }
    }

    fn updates(&self, holder: &T::Element) {
        let subject = Subject::of::<T>();
        let fresh: Vec<_> = (0..=VERSIONS).map(|version| self.issue(holder, version)).collect();
        // A step lands on the next fresh witness, so any chain of steps and batches does too.
        for from in 0..=VERSIONS {
            for to in from..=VERSIONS {
                let advanced = T::advance(&self.setup.params, &fresh[from], &self.log[from..to]);
                let kind = match to - from {
                    0 => "an empty",
                    1 => "a stepwise",
                    _ => "a batch",
                };
                subject.holds(
                    advanced.as_ref() == Ok(&fresh[to].witness),
                    format_args!("{kind} update equals a fresh witness (versions {from} to {to})"),
                );
            }
        }

        for stale in &fresh[..VERSIONS] {
            self.refuses(holder, &stale.witness, "a stale witness");
        }
        let repeated = [&self.log[..1], &self.log[..]].concat();
        for entries in [&self.log[1..], &repeated] {
            if let Ok(witness) = T::advance(&self.setup.params, &fresh[0], entries) {
                self.refuses(holder, &witness, "an update that skipped or repeated an entry");
            }
        }
    }

    fn revocations(&self) {
        let subject = Subject::of::<T>();
        let Setup { trapdoor, params, value } = &self.setup;
        for at in [0, VERSIONS / 2, VERSIONS - 1] {
            let revoked = &self.log[at].element;
            for version in [0, at] {
                let claim = self.issue(revoked, version);
                let advanced = T::advance(params, &claim, &self.log[version..]);
                subject.fails(advanced, Error::Revoked, "a revoked element cannot advance");

                self.refuses(revoked, &claim.witness, "a revoked witness");
                let without_own = [&self.log[version..at], &self.log[at + 1..]].concat();
                if let Ok(witness) = T::advance(params, &claim, &without_own) {
                    self.refuses(revoked, &witness, "a revoked witness");
                }
            }
            let updates = self.log.iter().map(|entry| entry.update.to_vec());
            let published = updates.chain(self.values.iter().map(Wire::to_vec));
            let published = published.filter_map(|bytes| T::Witness::decode(&bytes).ok());
            for witness in published.chain(degenerate()) {
                self.refuses(revoked, &witness, "a public value as a revoked element's witness");
            }
            if let Err(error) = T::witness(trapdoor, params, value, &self.log, revoked) {
                subject
                    .holds(error == Error::Revoked, "`witness` calls a revoked element `Revoked`");
            }
        }
    }

    /// Tried only once somebody is revoked: until then, one witness may rightly serve everyone.
    fn rejections(&self, holder: &T::Element, rng: Rng<'_>) {
        let claim = self.issue(holder, VERSIONS);
        let neighbour = self.issue(&T::random_element(rng), VERSIONS);
        self.refuses(holder, &neighbour.witness, "another element's witness");
        for changed in impostors(&claim.witness, rng) {
            self.refuses(holder, &changed, "a changed witness");
        }
        for changed in impostors(holder, rng) {
            self.refuses(&changed, &claim.witness, "a changed element");
        }
        for value in impostors(&claim.value, rng).into_iter().filter(|_| !Self::IS_LIST) {
            let changed = T::verify(&self.setup.params, &Claim { value, ..claim.clone() });
            Subject::of::<T>().refuses(changed, "a changed value");
        }

        let mut foreign = Self::new(rng);
        foreign.revoke_strangers(1, rng);
        self.refuses(holder, &foreign.issue(holder, 1).witness, "another accumulator's witness");
    }

    fn batches(&self, holder: &T::Element, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        // Some share a value, some an element, and the last is the first again.
        let mut claims = vec![self.issue(holder, VERSIONS), self.issue(holder, 1)];
        claims.extend([VERSIONS, 2].map(|version| self.issue(&T::random_element(rng), version)));
        claims.push(claims[0].clone());

        let mut verify = |claims: &[Claim<T>]| {
            T::verify_batch(&self.setup.params, &claims.iter().collect::<Vec<_>>(), rng)
        };
        for len in 0..=claims.len() {
            subject.succeeds(verify(&claims[..len]), "a batch of true claims verifies");
        }
        if Self::IS_LIST {
            return;
        }
        for len in [1, 2, claims.len()] {
            for at in 0..len {
                let mut batch = claims[..len].to_vec();
                batch[at].witness = self.issue(&batch[at].element, 3).witness;
                subject.refuses(verify(&batch), "a batch with one false claim");
            }
        }
        // In a linear scheme, two claims that trade values are wrong by opposite amounts.
        for (first, second) in [(0, 1), (1, 2), (1, 3)] {
            let mut batch = claims.clone();
            batch[first].value = claims[second].value.clone();
            batch[second].value = claims[first].value.clone();
            subject.refuses(verify(&batch), "a batch whose false claims cancel");
        }
    }
}
