use alloc::vec::Vec;

use unihand_traits::{Error, Rng, Wire};
use zeroize::{ZeroizeOnDrop, Zeroizing};

use crate::mix::hash;

/// The private key of every double: any 16 bytes.
pub struct ToyKey(pub(crate) Zeroizing<[u8; 16]>);

impl ToyKey {
    pub(crate) fn random(rng: Rng<'_>) -> Self {
        Self(Zeroizing::new(random_bytes(rng)))
    }

    pub(crate) fn public(&self) -> [u8; 16] {
        hash(&[b"public", &*self.0])
    }
}

impl ZeroizeOnDrop for ToyKey {}

impl Wire for ToyKey {
    const LEN: usize = 16;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        Wire::decode(bytes).map(|bytes| Self(Zeroizing::new(bytes)))
    }
}

pub(crate) fn random_bytes(rng: Rng<'_>) -> [u8; 16] {
    let mut bytes = [0; 16];
    rng.fill_bytes(&mut bytes);
    bytes
}
