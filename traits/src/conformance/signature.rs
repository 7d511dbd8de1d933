//! The laws of [`Signature`].

use alloc::vec::Vec;

use super::randomness::{random_bytes, repeatable};
use super::subject::Subject;
use super::wire::{degenerate, flipped, impostors, reloaded};
use crate::{Rng, Signature, SignedMessage, Wire, verify_each};

/// Checks that a signature verifies for its key and its message, and for nothing else, alone or in a
/// [batch](Signature::verify_batch).
///
/// # Panics
///
/// At the first broken law.
pub fn signature<T: Signature>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let key = repeatable(subject, "generate", rng, T::generate, Wire::to_vec);
    let public = T::verifying_key(&key);
    let other = T::verifying_key(&subject.succeeds(T::generate(rng), "`generate` succeeds"));
    subject.holds(public != other, "fresh keys differ");
    let key = reloaded(&key, rng);
    subject.holds(T::verifying_key(&key) == public, "a stored key keeps its public half");

    for len in [0, 1, 1000] {
        let message = random_bytes(len, rng);
        let sign = |rng: Rng<'_>| T::sign(&key, &message, rng);
        let signature = repeatable(subject, "sign", rng, sign, Clone::clone);
        subject.succeeds(T::verify(&public, &message, &signature), "a signature verifies");
        subject.refuses(T::verify(&other, &message, &signature), "a wrong key");

        let longer = [&message[..], &[0]].concat();
        for changed in flipped(&message, 16, rng).iter().chain([&longer]) {
            subject.refuses(T::verify(&public, changed, &signature), "a changed message");
        }
    }

    let signature = subject.succeeds(T::sign(&key, b"message", rng), "`sign` succeeds");
    for changed in impostors(&signature, rng) {
        subject.refuses(T::verify(&public, b"message", &changed), "a changed signature");
    }
    for changed in impostors(&public, rng) {
        subject.refuses(T::verify(&changed, b"message", &signature), "a changed key");
    }
    for public in degenerate() {
        for signature in degenerate() {
            let forgery = T::verify(&public, b"message", &signature);
            subject.refuses(forgery, "a degenerate key with a degenerate signature");
        }
    }
    batches::<T>(&key, &signature, rng);
}

/// `signature` is that of `key` on `b"message"`.
fn batches<T: Signature>(key: &T::SigningKey, signature: &T::Signature, rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let second = subject.succeeds(T::generate(rng), "`generate` succeeds");
    let signed = [key, &second, key].map(|key| {
        let message = random_bytes(32, rng);
        let signature = subject.succeeds(T::sign(key, &message, rng), "`sign` succeeds");
        (T::verifying_key(key), message, signature)
    });
    let good = || {
        signed.iter().map(|(key, message, signature)| SignedMessage::<T> {
            key,
            message,
            signature,
        })
    };
    for len in [0, 1, 2, 3, T::BATCH + 1] {
        let batch: Vec<_> = good().cycle().take(len).collect();
        subject.succeeds(T::verify_batch(&batch), "a batch of good signatures verifies");
    }

    let [(public, ..), (stranger, ..), _] = &signed;
    let changed = impostors(signature, rng);
    let wrong = [(stranger, &b"message"[..], signature), (public, b"another", signature)];
    let changed = changed.iter().step_by(8).map(|changed| (public, &b"message"[..], changed));
    for (key, message, signature) in wrong.into_iter().chain(changed) {
        for place in [0, 1, signed.len()] {
            let mut batch: Vec<_> = good().collect();
            batch.insert(place, SignedMessage { key, message, signature });
            subject.refuses(T::verify_batch(&batch), "a batch with one bad signature");

            let sets: Vec<_> = batch.into_iter().map(|one| [one]).collect();
            let passed = verify_each(&sets).into_iter().map(|verdict| verdict.is_ok());
            let expected = (0..sets.len()).map(|at| at != place);
            subject.holds(passed.eq(expected), "a bad signature fails alone");
        }
    }

    // Sums over a batch stay the same when two of its signatures change places.
    let [(key, first, of_first), _, (_, last, of_last)] = &signed;
    let swapped =
        [(first, of_last), (last, of_first)].map(|(message, signature)| SignedMessage::<T> {
            key,
            message,
            signature,
        });
    subject.refuses(T::verify_batch(&swapped), "a batch with two signatures swapped");
}
