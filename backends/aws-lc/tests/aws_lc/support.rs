use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use unihand_traits::{Error, Wire};

pub(crate) fn seeded(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

pub(crate) fn random(len: usize, rng: &mut ChaCha20Rng) -> Vec<u8> {
    let mut bytes = vec![0; len];
    rng.fill_bytes(&mut bytes);
    bytes
}

/// Decodes as both types, which must agree on the verdict and encode back to `bytes`.
pub(crate) fn decode_both<A: Wire, B: Wire>(bytes: &[u8]) -> Result<(A, B), Error> {
    let (a, b) = (A::decode(bytes), B::decode(bytes));
    assert_eq!(a.as_ref().map(A::to_vec), b.as_ref().map(B::to_vec), "{}", hex::encode(bytes));
    assert!(a.iter().all(|a| a.to_vec() == bytes));
    Ok((a?, b?))
}

/// `bytes` with a bit flipped in each byte in turn, with its end bytes at every value, and at
/// other lengths.
pub(crate) fn mutations(bytes: &[u8], rng: &mut ChaCha20Rng) -> Vec<Vec<u8>> {
    let flips = (0..bytes.len()).map(|at| (at, 1 << (rng.next_u32() % 8)));
    let ends = (1..=u8::MAX).flat_map(|mask| [(0, mask), (bytes.len() - 1, mask)]);
    let changed = flips.chain(ends).map(|(at, mask)| {
        let mut copy = bytes.to_vec();
        copy[at] ^= mask;
        copy
    });
    changed.chain([Vec::new(), bytes[1..].to_vec(), [bytes, &[0]].concat()]).collect()
}

/// Every 32 bytes that stand for an integer near 0, 2^255 − 19 or 2^255, with either top bit.
pub(crate) fn field_edges_25519() -> impl Iterator<Item = Vec<u8>> {
    let rests = [(0, 0), (0, 0x80), (0xff, 0x7f), (0xff, 0xff)];
    (0..=u8::MAX).flat_map(move |low| {
        rests.map(|(middle, top)| [&[low][..], &[middle; 30], &[top]].concat())
    })
}

/// A point of SEC 1's uncompressed form in the compressed one.
pub(crate) fn compress(point: &[u8]) -> Vec<u8> {
    [&[2 + point[point.len() - 1] % 2], &point[1..=point.len() / 2]].concat()
}

/// Compressed points whose `x` is near 0 or near the `prime`, which is in hexadecimal.
pub(crate) fn field_edges_nist(prime: &str) -> Vec<Vec<u8>> {
    let prime = hex::decode(prime).unwrap();
    let mut edges = Vec::new();
    for mut x in [vec![0; prime.len()], [&prime[..prime.len() - 1], &[0xf0]].concat()] {
        for _ in 0..32 {
            edges.extend([2, 3].map(|tag| [&[tag], &x[..]].concat()));
            for byte in x.iter_mut().rev() {
                *byte = byte.wrapping_add(1);
                if *byte != 0 {
                    break;
                }
            }
        }
    }
    edges
}

pub(crate) const P256_PRIME: &str =
    "ffffffff00000001000000000000000000000000ffffffffffffffffffffffff";
pub(crate) const P384_PRIME: &str = "ffffffffffffffffffffffffffffffffffffffffffffffff\
                                     fffffffffffffffeffffffff0000000000000000ffffffff";
