//! The laws of [`Wire`], and the damaged values that the other checks try.

use alloc::vec;
use alloc::vec::Vec;

use super::subject::Subject;
use crate::{Error, Private, Public, Rng, Wire};

/// Checks that each of `cases`, a description and its bytes, fails to decode.
///
/// List what only the backend knows: the identity, a point off the curve or outside the group, an
/// unreduced integer.
///
/// # Panics
///
/// If a case decodes, or is not [`LEN`](Wire::LEN) bytes long and so would fail for that alone.
#[track_caller]
pub fn bad_encodings<T: Wire>(cases: &[(&str, &[u8])]) {
    let subject = Subject::of::<T>();
    for (name, bytes) in cases {
        subject.holds(bytes.len() == T::LEN, format_args!("the case for {name} has LEN bytes"));
        subject.fails(T::decode(bytes), Error::Encoding, format_args!("{name} does not decode"));
    }
}

/// Checks the encoding of `value`, and returns other values that no check should take for it.
pub(super) fn impostors<T: Public>(value: &T, rng: Rng<'_>) -> Vec<T> {
    let subject = Subject::of::<T>();
    subject.holds(round_trip(value) == *value, "decoding gives back an equal value");

    let bytes = value.to_vec();
    let mut damaged = flipped(&bytes, 64, rng);
    damaged.extend(patterns(T::LEN).into_iter().filter(|pattern| *pattern != bytes));
    let others: Vec<T> = damaged.iter().filter_map(|bytes| decode_canonical(bytes)).collect();
    subject.holds(!others.contains(value), "a value has one encoding");
    others
}

/// Checks the encoding of `key`, and returns it as if loaded from storage.
pub(super) fn reloaded<T: Private>(key: &T, rng: Rng<'_>) -> T {
    let copy = round_trip(key);
    // Few flips, since loading a key may mean testing primes.
    for bytes in flipped(&key.to_vec(), 4, rng).iter().chain(&patterns(T::LEN)) {
        decode_canonical::<T>(bytes);
    }
    copy
}

/// Whichever of the usual encodings of zero, one and the identity `T` accepts.
pub(super) fn degenerate<T: Wire>() -> Vec<T> {
    patterns(T::LEN).iter().filter_map(|bytes| decode_canonical(bytes)).collect()
}

/// Copies of `bytes` with one bit flipped: the outer bits of both end bytes, where flags live, and
/// a random bit in each of about `samples` stretches.
pub(super) fn flipped(bytes: &[u8], samples: usize, rng: Rng<'_>) -> Vec<Vec<u8>> {
    let Some(last) = bytes.len().checked_sub(1) else { return Vec::new() };
    let stretch = bytes.len().div_ceil(samples);
    let sampled = (0..bytes.len()).step_by(stretch).map(|start| {
        let at = start + rng.next_u32() as usize % stretch;
        (at.min(last), 1 << (rng.next_u32() % 8))
    });
    let flip = |(at, bit): (usize, u8)| {
        let mut copy = bytes.to_vec();
        *copy.get_mut(at)? ^= bit;
        Some(copy)
    };
    let ends = [(0, 0x80), (0, 1), (last, 0x80), (last, 1)];
    ends.into_iter().chain(sampled).filter_map(flip).collect()
}

fn patterns(len: usize) -> Vec<Vec<u8>> {
    const FIRST_MIDDLE_LAST: [(u8, u8, u8); 9] = [
        (0, 0, 0),
        (0xff, 0xff, 0xff),
        (0, 0, 1),          // one, big-endian
        (1, 0, 0),          // one, little-endian, and the Edwards identity
        (1, 0, 0x80),       // the same with a stray sign
        (0xec, 0xff, 0x7f), // minus one, modulo 2^255 − 19
        (2, 0, 0),          // x = 0 in SEC 1
        (0xc0, 0, 0),       // the BLS12-381 identity, compressed
        (0x40, 0, 0),       // and uncompressed
    ];
    let pattern = |(first, middle, last)| {
        let mut bytes = vec![middle; len];
        *bytes.last_mut()? = last;
        *bytes.first_mut()? = first;
        Some(bytes)
    };
    FIRST_MIDDLE_LAST.into_iter().filter_map(pattern).collect()
}

fn round_trip<T: Wire>(value: &T) -> T {
    let subject = Subject::of::<T>();
    let bytes = value.to_vec();
    subject.holds(bytes.len() == T::LEN, "an encoding has LEN bytes");
    let mut appended = vec![0xa5];
    value.encode(&mut appended);
    subject.holds(appended.split_first() == Some((&0xa5, &bytes)), "`encode` appends");

    let mut wrong = vec![[&bytes[..], &[0]].concat(), [&[0], &bytes[..]].concat()];
    if let (Some((_, tail)), Some((_, head))) = (bytes.split_first(), bytes.split_last()) {
        wrong.extend([Vec::new(), head.to_vec(), tail.to_vec(), bytes.repeat(2)]);
    }
    for bytes in wrong {
        subject.fails(T::decode(&bytes), Error::Encoding, "a wrong length does not decode");
    }
    subject.succeeds(decode_canonical(&bytes).ok_or(Error::Encoding), "an encoding decodes")
}

fn decode_canonical<T: Wire>(bytes: &[u8]) -> Option<T> {
    let subject = Subject::of::<T>();
    let decoded = T::decode(bytes);
    match &decoded {
        Ok(value) => subject.holds(value.to_vec() == bytes, "what decodes encodes the same again"),
        Err(error) => subject.holds(*error == Error::Encoding, "`decode` fails with `Encoding`"),
    }
    decoded.ok()
}
