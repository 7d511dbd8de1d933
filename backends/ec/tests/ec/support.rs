use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};

pub(crate) fn seeded() -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(1)
}

pub(crate) fn hex(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}
