//! The laws of [`Kdf`].

use alloc::collections::BTreeSet;
use alloc::vec;
use alloc::vec::Vec;

use super::randomness::random_bytes;
use super::subject::Subject;
use super::wire::flipped;
use crate::{Error, Kdf, Rng, Secret};

/// Checks that hashes and derived keys have their lengths and depend on all of their input.
///
/// # Panics
///
/// At the first broken law.
pub fn kdf<T: Kdf>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    subject.holds((32..=Secret::MAX_LEN).contains(&T::HASH_LEN), "HASH_LEN is from 32 to 64");

    let extract = |salt: &[u8], input: &[u8]| {
        subject.succeeds(T::extract(salt, input), "`extract` succeeds").expose().to_vec()
    };
    let expand = |key: &[u8], info: &[u8], mut out: Vec<u8>| {
        let result = Secret::new(key).and_then(|key| T::expand(&key, info, &mut out));
        result.map(|()| out)
    };
    let derive = |key: &[u8], info: &[u8]| {
        subject.succeeds(expand(key, info, vec![0; T::HASH_LEN]), "`expand` succeeds")
    };

    let (key, long) = (random_bytes(T::HASH_LEN, rng), random_bytes(300, rng));
    depends_on::<T>("the message", &long, |message| T::hash(message).to_vec(), rng);
    depends_on::<T>("the salt", &long, |salt| extract(salt, &key), rng);
    depends_on::<T>("the input", &long, |input| extract(&key, input), rng);
    depends_on::<T>("the key", &key, |key| derive(key, &long), rng);
    depends_on::<T>("the info", &long, |info| derive(&key, info), rng);

    subject.holds(T::hash(b"") != T::hash(b"\0"), "a trailing zero changes the hash");
    subject.holds(extract(b"", b"") != extract(b"", b"\0"), "a trailing zero changes the input");
    subject.holds(derive(&key, b"") != derive(&key, b"\0"), "a trailing zero changes the info");
    subject.holds(extract(b"ab", b"c") != extract(b"a", b"bc"), "salt and input stay apart");

    let most = 255 * T::HASH_LEN;
    for len in [0, 1, T::HASH_LEN + 1, most] {
        let [out, over_ones] = [0, 0xff].map(|fill| {
            subject.succeeds(expand(&key, b"", vec![fill; len]), "`expand` gives up to 255 hashes")
        });
        subject.holds(out == over_ones, "`expand` overwrites all of its output");
        let distinct: BTreeSet<_> = out.chunks_exact(16).collect();
        subject.holds(distinct.len() == len / 16, "the output of `expand` does not repeat");
    }
    let too_long = expand(&key, b"", vec![0; most + 1]);
    subject.fails(too_long, Error::Misuse, "`expand` stops at 255 hashes");
    let short_key = expand(&random_bytes(T::HASH_LEN - 1, rng), b"", vec![0; 16]);
    subject.fails(short_key, Error::Misuse, "`expand` needs a key as long as a hash");
}

fn depends_on<T: Kdf>(name: &str, input: &[u8], function: impl Fn(&[u8]) -> Vec<u8>, rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let output = function(input);
    subject.holds(output.len() == T::HASH_LEN, "a hash or an extracted key has HASH_LEN bytes");
    subject.holds(function(input) == output, "one input gives one output");
    for damaged in flipped(input, 64, rng) {
        subject.holds(function(&damaged) != output, format_args!("every bit of {name} counts"));
    }
}
