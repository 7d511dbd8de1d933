//! The quick, non-cryptographic hash under every double.

/// 128 bits that depend on every byte and boundary of the parts absorbed.
pub(crate) struct Mix(u128);

impl Mix {
    pub(crate) fn new(parts: &[&[u8]]) -> Self {
        let mut mix = Self(0);
        for part in parts {
            mix.absorb(part.len() as u128);
            let (words, rest) = part.as_chunks();
            for word in words {
                mix.absorb(u128::from_le_bytes(*word));
            }
            mix.absorb(rest.iter().fold(0, |word, byte| word << 8 | u128::from(*byte)));
        }
        mix
    }

    /// Each step is a bijection, so inputs that differ in one word never collide. Two rounds keep
    /// a flipped top bit from passing as a fixed difference that the next word could cancel.
    fn absorb(&mut self, word: u128) {
        const ODD: u128 = 0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835;
        self.0 = (self.0 ^ word).wrapping_add(ODD);
        for _ in 0..2 {
            self.0 = self.0.wrapping_mul(ODD);
            self.0 ^= self.0 >> 64;
        }
    }

    /// XORs an endless stream into `out`.
    pub(crate) fn mask(mut self, out: &mut [u8]) {
        for chunk in out.chunks_mut(16) {
            self.absorb(0);
            for (byte, mask) in chunk.iter_mut().zip(self.0.to_le_bytes()) {
                *byte ^= mask;
            }
        }
    }
}

pub(crate) fn hash<const N: usize>(parts: &[&[u8]]) -> [u8; N] {
    let mut out = [0; N];
    Mix::new(parts).mask(&mut out);
    out
}
