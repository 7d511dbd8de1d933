//! The laws of [`Kem`].

use super::randomness::repeatable;
use super::subject::Subject;
use super::wire::{degenerate, impostors};
use crate::{Error, Kem, Rng, Secret};

/// Checks that a ciphertext conveys its secret to one key, and only while unchanged.
///
/// Hashing hides a weak group from this check, so give the group of a [`DhKem`](crate::DhKem) to
/// [`dh_group`](super::dh_group) as well.
///
/// # Panics
///
/// At the first broken law.
pub fn kem<T: Kem>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let (key, offer) = repeatable(subject, "generate", rng, T::generate, |pair| pair.1.clone());
    let (other_key, other_offer) = subject.succeeds(T::generate(rng), "`generate` succeeds");
    subject.holds(offer != other_offer, "fresh keys differ");

    let encapsulate = |rng: Rng<'_>| T::encapsulate(&offer, rng);
    let first = repeatable(subject, "encapsulate", rng, encapsulate, Clone::clone);
    let second = subject.succeeds(encapsulate(rng), "`encapsulate` succeeds");
    subject.holds(first.0 != second.0 && first.1 != second.1, "fresh encapsulations differ");
    for (ciphertext, secret) in [&first, &second, &first] {
        let recovered = T::decapsulate(&key, ciphertext);
        subject.holds(recovered.as_ref() == Ok(secret), "both ends get one secret");
    }

    let (ciphertext, secret) = first;
    let unrelated = |result: Result<Secret, Error>, to: &Secret, law| match result {
        Ok(got) => subject.holds(got != *to, law),
        Err(error) => subject.holds(error == Error::Invalid, "a refusal is `Invalid`"),
    };
    unrelated(T::decapsulate(&other_key, &ciphertext), &secret, "a wrong key misses the secret");
    for changed in impostors(&ciphertext, rng) {
        unrelated(T::decapsulate(&key, &changed), &secret, "a changed ciphertext loses the secret");
    }

    const GUESSABLE: &str = "no key or ciphertext gives a guessable secret";
    for ciphertext in degenerate() {
        if let Ok(secret) = T::decapsulate(&key, &ciphertext) {
            unrelated(T::decapsulate(&other_key, &ciphertext), &secret, GUESSABLE);
        }
    }
    for offer in impostors(&offer, rng) {
        if let Ok((_, secret)) = T::encapsulate(&offer, rng) {
            unrelated(T::encapsulate(&offer, rng).map(|pair| pair.1), &secret, GUESSABLE);
        }
    }
}
