//! The primes that name holders.

use alloc::vec::Vec;

use crypto_bigint::{BoxedUint, Odd, U256};
use crypto_primes::{Flavor, is_prime};
use unihand_traits::{Error, Rng, Wire};

/// A prime of exactly 256 bits, encoded as 32 big-endian bytes.
///
/// To draw one, take 32 random bytes, set the top and bottom bits, and start again unless the
/// result passes the Baillie-PSW test.
///
/// Decoding checks those two bits and not primality: verifiers rely on the AuC, which signs the
/// prime itself.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Element(pub(super) Odd<U256>);

impl Element {
    pub(super) const BITS: u32 = U256::BITS;

    pub(super) fn random(rng: Rng<'_>) -> Self {
        loop {
            let mut bytes = [0; Self::LEN];
            rng.fill_bytes(&mut bytes);
            let [top, .., bottom] = &mut bytes;
            *top |= 0x80;
            *bottom |= 1;
            if let Some(prime) = Self::decode(&bytes).ok().filter(Self::is_prime) {
                return prime;
            }
        }
    }

    pub(super) fn is_prime(&self) -> bool {
        is_prime::<U256>(Flavor::Any, &self.0)
    }

    /// Only as wide as it needs to be, since a power costs by its exponent's allocated width.
    pub(super) fn integer(&self) -> Odd<BoxedUint> {
        self.0.into()
    }
}

impl Wire for Element {
    const LEN: usize = U256::BYTES;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_be_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let odd = U256::from_be_slice(&<[u8; Self::LEN]>::decode(bytes)?).to_odd().into_option();
        odd.filter(|odd| odd.bit_vartime(Self::BITS - 1)).map(Self).ok_or(Error::Encoding)
    }
}
