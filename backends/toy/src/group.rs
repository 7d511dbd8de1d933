use alloc::vec::Vec;

use unihand_traits::{DhGroup, Error, Rng, Secret, Wire};

use crate::{ToyKey, mix::hash};

/// **Insecure.** Multiplication of odd numbers modulo 2^128: a share is a known multiple of its
/// exponent, and the secret is a hash of the product.
pub struct ToyGroup;

const GENERATOR: u128 = 0x243f_6a88_85a3_08d3_1319_8a2e_0370_7345;

impl DhGroup for ToyGroup {
    type Scalar = ToyKey;
    type Element = ToyShare;

    fn generate(rng: Rng<'_>) -> Result<(ToyKey, ToyShare), Error> {
        let key = ToyKey::random(rng);
        let share = ToyShare(times(&key, GENERATOR));
        Ok((key, share))
    }

    fn agree(key: &ToyKey, peer: &ToyShare) -> Result<Secret, Error> {
        Secret::new(&hash::<32>(&[b"agree", &times(key, peer.0).to_be_bytes()]))
    }
}

fn times(key: &ToyKey, element: u128) -> u128 {
    (u128::from_be_bytes(*key.0) | 1).wrapping_mul(element)
}

/// An odd number in 16 big-endian bytes. The even ones stand in for points off a curve, so that
/// tests reach the paths where decoding fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ToyShare(u128);

impl Wire for ToyShare {
    const LEN: usize = 16;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.to_be_bytes().encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let number = u128::from_be_bytes(Wire::decode(bytes)?);
        if number % 2 == 1 { Ok(Self(number)) } else { Err(Error::Encoding) }
    }
}
