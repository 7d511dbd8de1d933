//! Hashing to a scalar.

use group::ff::PrimeField;
use unihand_traits::{Error, Kdf, tuple};
use zeroize::{Zeroize, Zeroizing};

/// Reduces 64 bytes. A biased nonce reveals the key, so that must be 128 bits more than `F` has.
pub(super) fn hash_to_scalar<F: PrimeField + Zeroize, H: Kdf>(
    label: &[u8],
    parts: &[&[u8]],
) -> Result<Zeroizing<F>, Error> {
    const { assert!(F::NUM_BITS <= 384) };
    let key = H::extract(label, &Zeroizing::new(tuple(parts)))?;
    let mut words = Zeroizing::new([[0; 8]; 8]);
    H::expand(&key, b"", words.as_flattened_mut())?;

    // `ff` has no wide reduction that every field offers, so use Horner's rule.
    let radix = F::from(u64::MAX) + F::ONE;
    let mut scalar = Zeroizing::new(F::ZERO);
    for word in words.iter() {
        *scalar = *scalar * radix + F::from(u64::from_be_bytes(*word));
    }
    Ok(scalar)
}
