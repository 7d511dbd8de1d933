//! The laws of [`SanSig`].

use alloc::vec::Vec;

use super::randomness::repeatable;
use super::subject::Subject;
use super::wire::{degenerate, impostors, reloaded};
use crate::Block::{Admissible, Fixed};
use crate::{Author, Block, Error, OpenedMessage, Rng, SanSig, Wire};

const ORIGINAL: [Block<'_>; 4] = message(b"cell", b"time");

const fn message<'a>(first: &'a [u8], second: &'a [u8]) -> [Block<'a>; 4] {
    [Fixed(b"role"), Admissible(first), Fixed(b"name"), Admissible(second)]
}

/// Checks that the named sanitizer can rewrite the admissible blocks, any number of times, and
/// that nobody can change anything else. Each verdict must be the same in a batch.
///
/// It cannot tell whether openings expose the sanitizer's key, as a textbook chameleon hash does.
/// Nor can it make a sound opening of a false endorsement, if openings bind both the endorsement
/// and the signer's key: [`endorsement`](super::endorsement()) does that.
///
/// # Panics
///
/// At the first broken law.
pub fn sansig<T: SanSig>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let keys = Keys::<T>::checked(rng);
    let sign = |rng: Rng<'_>| T::sign(&keys.signer, &keys.sanitizer_public, &ORIGINAL, rng);
    repeatable(subject, "sign", rng, sign, Clone::clone);

    let signed = keys.sign(&ORIGINAL, rng);
    let sanitize = |rng: Rng<'_>| T::sanitize(&keys.sanitizer, &signed.endorsed, &ORIGINAL, rng);
    let sanitized = repeatable(subject, "sanitize", rng, sanitize, Clone::clone);
    for opening in [&signed.opening, &sanitized] {
        signed.immutability(opening, rng);
        signed.damage(opening, rng);
    }
    signed.mixed_batches(&sanitized, rng);
    signed.many_sanitizations(rng);
    signed.other_keys(rng);
    signed.other_endorsement(rng);
    signed.self_endorsement(rng);
    signed.degenerate_values(rng);

    let layouts: [&[Block<'_>]; 4] = [&[], &[Fixed(b"")], &[Admissible(b"")], &[Fixed(&[7; 999])]];
    for message in layouts {
        keys.sign(message, rng).sanitize(message, rng);
    }
}

struct Keys<T: SanSig> {
    signer: T::SignerKey,
    signer_public: T::SignerPublic,
    sanitizer: T::SanitizerKey,
    sanitizer_public: T::SanitizerPublic,
}

impl<T: SanSig> Keys<T> {
    fn checked(rng: Rng<'_>) -> Self {
        let subject = Subject::of::<T>();
        let signer = repeatable(subject, "generate_signer", rng, T::generate_signer, Wire::to_vec);
        let sanitizer =
            repeatable(subject, "generate_sanitizer", rng, T::generate_sanitizer, Wire::to_vec);
        let keys = Self {
            signer: reloaded(&signer, rng),
            signer_public: T::signer_public(&signer),
            sanitizer: reloaded(&sanitizer, rng),
            sanitizer_public: T::sanitizer_public(&sanitizer),
        };
        subject.holds(
            T::signer_public(&keys.signer) == keys.signer_public
                && T::sanitizer_public(&keys.sanitizer) == keys.sanitizer_public,
            "a stored key keeps its public half",
        );
        keys
    }

    fn sign(&self, message: &[Block<'_>], rng: Rng<'_>) -> Signed<'_, T> {
        let subject = Subject::of::<T>();
        let signature = T::sign(&self.signer, &self.sanitizer_public, message, rng);
        let (endorsement, opening) = subject.succeeds(signature, "`sign` succeeds");
        let verified = self.verify(message, &endorsement, &opening);
        let (endorsed, author) = subject.succeeds(verified, "a signature verifies");
        subject.holds(author != Author::Sanitizer, "the signer's work is not the sanitizer's");
        let signed = Signed { keys: self, endorsement, opening, endorsed, author };
        subject.succeeds(signed.verify(message, &signed.opening), "a signature verifies");
        signed
    }

    fn verify(
        &self,
        message: &[Block<'_>],
        endorsement: &T::Endorsement,
        opening: &T::Opening,
    ) -> Result<(T::Endorsed, Author), Error> {
        let (signer, sanitizer) = (&self.signer_public, &self.sanitizer_public);
        let alone = T::verify(signer, sanitizer, message, endorsement, opening);
        let batch = [OpenedMessage { signer, sanitizer, message, endorsement, opening }];
        let same = T::verify_each(&batch) == [alone.clone().map(|(_, author)| author)];
        Subject::of::<T>().holds(same, "`verify_each` agrees with `verify`");
        alone
    }
}

/// A signature as the signer made it.
struct Signed<'a, T: SanSig> {
    keys: &'a Keys<T>,
    endorsement: T::Endorsement,
    opening: T::Opening,
    endorsed: T::Endorsed,
    author: Author,
}

impl<T: SanSig> Signed<'_, T> {
    /// Verifies in both ways, which must agree.
    fn verify(&self, message: &[Block<'_>], opening: &T::Opening) -> Result<Author, Error> {
        let cold = self.keys.verify(message, &self.endorsement, opening).map(|(_, author)| author);
        let warm = T::verify_opening(&self.endorsed, message, opening);
        Subject::of::<T>().holds(cold == warm, "`verify_opening` agrees with `verify`");
        cold
    }

    fn sanitize(&self, message: &[Block<'_>], rng: Rng<'_>) -> T::Opening {
        let subject = Subject::of::<T>();
        let opening = T::sanitize(&self.keys.sanitizer, &self.endorsed, message, rng);
        let opening = subject.succeeds(opening, "`sanitize` succeeds");
        let author = subject.succeeds(self.verify(message, &opening), "a sanitization verifies");
        let expected = if self.author == Author::Either { self.author } else { Author::Sanitizer };
        subject.holds(author == expected, "the sanitizer's work is not the signer's");
        opening
    }

    fn immutability(&self, opening: &T::Opening, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let [role, cell, name, time] = ORIGINAL;
        let (content, layout) = ("a changed fixed block", "a changed layout");
        let changes: [(&str, &[Block<'_>]); 11] = [
            (content, &[Fixed(b"rolf"), cell, name, time]),
            (content, &[role, cell, Fixed(b"name\0"), time]),
            (content, &[name, cell, role, time]),
            (content, &[Fixed(b"rol"), cell, Fixed(b"ename"), time]),
            (layout, &[role, name, cell, time]),
            (layout, &[role, cell, Admissible(b"name"), time]),
            (layout, &[role, Fixed(b"cell"), name, time]),
            (layout, &[role, cell, name]),
            (layout, &[role, cell, name, time, Fixed(b"")]),
            (layout, &[role, cell, name, time, Admissible(b"")]),
            (layout, &[]),
        ];
        for (change, message) in changes {
            subject.refuses(self.verify(message, opening), change);
            let sanitized = T::sanitize(&self.keys.sanitizer, &self.endorsed, message, rng);
            subject.fails(sanitized, Error::Misuse, format_args!("`sanitize` declines {change}"));
        }
    }

    fn damage(&self, opening: &T::Opening, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        subject.succeeds(self.verify(&ORIGINAL, opening), "a sanitization verifies");
        let edits = [
            message(b"celm", b"time"),
            message(b"cell", b"time\0"),
            message(b"time", b"cell"),
            message(b"cel", b"ltime"),
        ];
        for edit in edits {
            subject
                .refuses(self.verify(&edit, opening), "an admissible block changed without a key");
        }
        for changed in impostors(opening, rng) {
            subject.refuses(self.verify(&ORIGINAL, &changed), "a changed opening");
        }
        for changed in impostors(&self.endorsement, rng) {
            subject
                .refuses(self.keys.verify(&ORIGINAL, &changed, opening), "a changed endorsement");
        }
    }

    /// Batches with no bad message, with one in each place, and with nothing else.
    fn mixed_batches(&self, sanitized: &T::Opening, rng: Rng<'_>) {
        const EDITED: [Block<'_>; 4] = message(b"else", b"time");
        let Keys { signer_public: signer, sanitizer_public: sanitizer, .. } = self.keys;
        let other = self.keys.sign(&[Fixed(b"other")], rng);
        let cases = [
            (&ORIGINAL, &self.endorsement, &self.opening),
            (&ORIGINAL, &self.endorsement, sanitized),
            (&EDITED, &self.endorsement, sanitized),
            (&ORIGINAL, &other.endorsement, sanitized),
        ];
        let alone = cases.map(|(message, endorsement, opening)| {
            self.keys.verify(message, endorsement, opening).map(|(_, author)| author)
        });
        let picks: [&[usize]; 7] =
            [&[], &[0, 1, 1], &[2, 0, 1], &[1, 3, 0], &[0, 1, 2], &[1, 1, 3], &[2, 3, 2]];
        for picks in picks {
            let picked = picks.iter().filter_map(|pick| cases.get(*pick).zip(alone.get(*pick)));
            let (batch, expected): (Vec<_>, Vec<Result<Author, Error>>) = picked
                .map(|(&(message, endorsement, opening), verdict)| {
                    (OpenedMessage { signer, sanitizer, message, endorsement, opening }, *verdict)
                })
                .unzip();
            let same = T::verify_each(&batch) == expected;
            Subject::of::<T>().holds(same, "a message in a batch gets its own verdict");
        }
    }

    /// Each round starts from what the last one verified, as a holder that keeps no original does.
    fn many_sanitizations(&self, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let contents: Vec<Vec<u8>> =
            (0..8).map(|round| [round].repeat(9 * round as usize)).collect();
        let mut endorsed = self.endorsed.clone();
        let mut openings = Vec::new();
        for content in &contents {
            let message = message(content, content);
            let sanitized = T::sanitize(&self.keys.sanitizer, &endorsed, &message, rng)
                .and_then(|new| Ok((self.keys.verify(&message, &self.endorsement, &new)?.0, new)));
            let (next, opening) = subject.succeeds(sanitized, "a message can be sanitized again");
            subject.succeeds(self.verify(&message, &opening), "a sanitization verifies");
            endorsed = next;
            openings.push((content, opening));
        }

        for ((old, old_opening), (new, new_opening)) in openings.iter().zip(openings.iter().skip(1))
        {
            subject.refuses(self.verify(&message(new, new), old_opening), "an old opening");
            let halves = splice(old_opening, new_opening);
            for spliced in [message(old, new), message(new, old)] {
                for opening in [old_opening, new_opening].into_iter().chain(&halves) {
                    subject
                        .refuses(self.verify(&spliced, opening), "a splice of two sanitizations");
                }
            }
        }
    }

    fn other_keys(&self, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let Keys { signer_public, sanitizer_public, .. } = self.keys;
        let signer = subject.succeeds(T::generate_signer(rng), "`generate_signer` succeeds");
        let stranger =
            subject.succeeds(T::generate_sanitizer(rng), "`generate_sanitizer` succeeds");
        let (signer, sanitizer) = (T::signer_public(&signer), T::sanitizer_public(&stranger));
        subject
            .holds(signer != *signer_public && sanitizer != *sanitizer_public, "fresh keys differ");

        let verify = |signer: &_, sanitizer: &_| {
            T::verify(signer, sanitizer, &ORIGINAL, &self.endorsement, &self.opening)
        };
        for wrong in impostors(signer_public, rng).iter().chain([&signer]) {
            subject.refuses(verify(wrong, sanitizer_public), "a wrong signer");
        }
        for wrong in impostors(sanitizer_public, rng).iter().chain([&sanitizer]) {
            subject.refuses(verify(signer_public, wrong), "a wrong sanitizer");
        }
        let sanitized = T::sanitize(&stranger, &self.endorsed, &ORIGINAL, rng);
        subject.fails(sanitized, Error::Misuse, "only the named sanitizer can sanitize");
    }

    fn other_endorsement(&self, rng: Rng<'_>) {
        let [_, cell, name, time] = ORIGINAL;
        let message = [Fixed(b"else"), cell, name, time];
        let other = self.keys.sign(&message, rng);
        for opening in [&other.opening, &other.sanitize(&message, rng)] {
            for message in [&ORIGINAL, &message] {
                let verified = self.verify(message, opening);
                Subject::of::<T>().refuses(verified, "the opening of another endorsement");
            }
        }
    }

    /// The sanitizer plays the signer under a key of its own, then sanitizes the result.
    fn self_endorsement(&self, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let Keys { sanitizer, sanitizer_public: named, .. } = self.keys;
        let fresh = subject.succeeds(T::generate_signer(rng), "`generate_signer` succeeds");
        let own = Wire::decode(&sanitizer.to_vec()).ok();
        for forger in own.into_iter().chain([fresh]) {
            let forged = T::sign(&forger, named, &ORIGINAL, rng).and_then(|(forged, opening)| {
                let public = T::signer_public(&forger);
                let (endorsed, _) = T::verify(&public, named, &ORIGINAL, &forged, &opening)?;
                Ok((forged, T::sanitize(sanitizer, &endorsed, &ORIGINAL, rng)?))
            });
            // A scheme may decline to have one key in both parts.
            if let Ok((endorsement, opening)) = forged {
                let verified = self.keys.verify(&ORIGINAL, &endorsement, &opening);
                subject.refuses(verified, "an endorsement that the sanitizer made for itself");
            }
        }
    }

    fn degenerate_values(&self, rng: Rng<'_>) {
        let subject = Subject::of::<T>();
        let Keys { signer, signer_public, sanitizer_public, .. } = self.keys;
        let refused = |signer: &_, sanitizer: &_, endorsement: &_| {
            for opening in degenerate() {
                let forgery = T::verify(signer, sanitizer, &ORIGINAL, endorsement, &opening);
                subject.refuses(forgery, "a degenerate key with a degenerate opening");
            }
        };
        for signer in degenerate() {
            for endorsement in degenerate() {
                refused(&signer, sanitizer_public, &endorsement);
            }
        }
        for sanitizer in degenerate() {
            if let Ok((endorsement, _)) = T::sign(signer, &sanitizer, &ORIGINAL, rng) {
                refused(signer_public, &sanitizer, &endorsement);
            }
        }
    }
}

/// The first half of one encoding and the second half of another, if that decodes.
fn splice<T: Wire>(first: &T, second: &T) -> Option<T> {
    let mut bytes = first.to_vec();
    bytes.truncate(T::LEN / 2);
    bytes.extend(second.to_vec().into_iter().skip(T::LEN / 2));
    T::decode(&bytes).ok()
}
