use core::convert::Infallible;

use unihand_traits::Digest;
use unihand_traits::rand_core::{TryCryptoRng, TryRng, utils};

/// The suite's hash of a seed and a counter. A 64-bit seed is no secret, so neither is any key
/// made from this.
#[derive(Clone)]
pub(crate) struct SeededRng {
    hash: fn(&[u8]) -> Digest,
    seed: u64,
    blocks: u64,
}

impl SeededRng {
    pub(crate) fn new(hash: fn(&[u8]) -> Digest, seed: u64) -> Self {
        Self { hash, seed, blocks: 0 }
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
            self.blocks += 1;
            let block = (self.hash)([self.seed, self.blocks].map(u64::to_be_bytes).as_flattened());
            chunk.iter_mut().zip(block.iter()).for_each(|(to, from)| *to = *from);
        }
        Ok(())
    }
}

impl TryCryptoRng for SeededRng {}
