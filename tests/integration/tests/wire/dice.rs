//! Randomness that a vector dictates.

use std::convert::Infallible;

use rand_chacha::ChaCha20Rng;
use unihand::traits::rand_core::{Rng, SeedableRng, TryCryptoRng, TryRng, utils};

use crate::vector::Hex;

/// A draw gets the first unused value of its own length, so one of another length can be added,
/// moved or dropped without upsetting it. With none left, it gets bytes that no vector knows.
pub(crate) struct Dice {
    pub(crate) given: Vec<Hex>,
    pub(crate) drawn: Vec<Hex>,
    filler: ChaCha20Rng,
}

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self { given: Vec::new(), drawn: Vec::new(), filler: ChaCha20Rng::seed_from_u64(seed) }
    }

    pub(crate) fn giving(value: &Hex) -> Self {
        Self { given: vec![value.clone()], ..Self::new(0) }
    }
}

impl TryRng for Dice {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        match self.given.iter().position(|value| value.len() == out.len()) {
            Some(index) => out.copy_from_slice(&self.given.remove(index)),
            None => self.filler.fill_bytes(out),
        }
        self.drawn.push(Hex::of(out));
        Ok(())
    }
}

impl TryCryptoRng for Dice {}
