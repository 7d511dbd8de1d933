//! Randomness. Each use has a stream of its own, so that a suite which draws more of it than
//! another still meets the same moves and the same losses.

use rand_chacha::ChaCha8Rng;
use rand_core::{Rng, SeedableRng};

#[derive(Clone, Copy)]
pub(crate) enum Stream {
    Movement,
    /// The losses of the UE with this number.
    RadioLoss(usize),
    BackhaulLoss,
    Cryptography,
    /// A UE draws its renewal date from the same source as its keys, so each of its inputs starts
    /// a new stream.
    UeInput(u64),
}

pub(crate) struct Random(pub(crate) ChaCha8Rng);

impl Random {
    pub(crate) fn new(seed: u64, stream: Stream) -> Self {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        rng.set_stream(match stream {
            Stream::Movement => 0,
            Stream::RadioLoss(ue) => u64::MAX - ue as u64,
            Stream::BackhaulLoss => 1,
            Stream::Cryptography => 2,
            Stream::UeInput(number) => 3 + number,
        });
        Self(rng)
    }

    /// A number below `bound`, which is too small beside 2^64 for the bias to matter.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound.max(1) as u64) as usize
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        f64::from(self.0.next_u32()) < probability * (f64::from(u32::MAX) + 1.0)
    }
}
