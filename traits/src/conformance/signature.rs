//! The laws of [`Signature`].

use super::randomness::{random_bytes, repeatable};
use super::subject::Subject;
use super::wire::{degenerate, flipped, impostors, reloaded};
use crate::{Rng, Signature, Wire};

/// Checks that a signature verifies for its key and its message, and for nothing else.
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
}
