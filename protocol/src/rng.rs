use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use unihand_traits::rand_core::{TryCryptoRng, TryRng, utils};
use unihand_traits::{Digest, Rng};
use zeroize::Zeroizing;

/// The suite's hash of a seed and a counter.
#[derive(Clone)]
pub(crate) struct SeededRng {
    hash: fn(&[u8]) -> Digest,
    /// The seed, then the counter.
    input: Zeroizing<Vec<u8>>,
}

impl SeededRng {
    /// A generator for the testbed. A 64-bit seed is no secret, so neither is any key made from it.
    pub(crate) fn new(hash: fn(&[u8]) -> Digest, seed: u64) -> Self {
        Self { hash, input: [seed.to_be_bytes(), [0; 8]].concat().into() }
    }

    /// For a key that every holder of `seed` must be able to make again.
    pub(crate) fn from_secret(hash: fn(&[u8]) -> Digest, seed: &[u8]) -> Self {
        Self { hash, input: [seed, &[0; 8]].concat().into() }
    }

    /// A generator for another thread, with 256 bits of seed from `parent`.
    pub(crate) fn fork(hash: fn(&[u8]) -> Digest, parent: Rng<'_>) -> Self {
        let mut input = Zeroizing::new(vec![0; 32 + 8]);
        parent.fill_bytes(&mut input);
        Self { hash, input }
    }
}

impl TryRng for SeededRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        for chunk in out.chunks_mut(32) {
            if let Some(counter) = self.input.last_chunk_mut() {
                *counter = u64::from_be_bytes(*counter).wrapping_add(1).to_be_bytes();
            }
            let block = (self.hash)(&self.input);
            chunk.iter_mut().zip(block.iter()).for_each(|(to, from)| *to = *from);
        }
        Ok(())
    }
}

impl TryCryptoRng for SeededRng {}
