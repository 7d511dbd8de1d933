//! Hashing to a scalar of any prime field.

use alloc::vec;

use group::ff::PrimeField;
use unihand_traits::{Error, Kdf, tuple};
use zeroize::{Zeroize, Zeroizing};

/// Reduces at least 128 bits more than the field has, since a biased nonce reveals the key.
pub(super) fn hash_to_scalar<F: PrimeField + Zeroize, H: Kdf>(
    label: &[u8],
    parts: &[&[u8]],
) -> Result<Zeroizing<F>, Error> {
    let key = H::extract(label, &Zeroizing::new(tuple(parts)))?;
    let mut words = Zeroizing::new(vec![[0; 8]; words_for(F::NUM_BITS)]);
    H::expand(&key, b"", words.as_flattened_mut())?;

    // `ff` has no wide reduction that every field offers, so use Horner's rule.
    let radix = F::from(u64::MAX) + F::ONE;
    let mut scalar = Zeroizing::new(F::ZERO);
    for word in words.iter() {
        *scalar = *scalar * radix + F::from(u64::from_be_bytes(*word));
    }
    Ok(scalar)
}

fn words_for(bits: u32) -> usize {
    (bits as usize + 128).div_ceil(64).max(8)
}

#[cfg(test)]
mod tests {
    use super::words_for;

    #[test]
    fn large_fields_get_more_than_64_bytes() {
        assert_eq!([253, 384, 385, 521].map(|bits| 8 * words_for(bits)), [64, 64, 72, 88]);
    }
}
