//! Ed25519 signatures.

mod encoding;
mod fraction;
mod shifted;

use curve25519_dalek::traits::IsIdentity;
use curve25519_dalek::{EdwardsPoint, Scalar};
use ed25519_dalek::Signer;
use sha2::{Digest, Sha512};
use unihand_traits::{Error, Rng};
use zeroize::Zeroizing;

pub use encoding::{Signature, SigningKey, VerifyingKey};
use fraction::{Fraction, halves};

/// Pure Ed25519 (RFC 8032, section 5.1), with no context and no prehash.
///
/// A key is 32 bytes from the generator; signing draws nothing. Verification is strict: it checks
/// the equation without the cofactor, `S·B = R + k·A`, on the values that [`VerifyingKey`] and
/// [`Signature`] admit. Nobody but the signer can turn one valid signature into another.
///
/// # Precomputation
///
/// [`precompute`](unihand_traits::Signature::precompute) only marks a key. Its ninth verification
/// then computes one multiple of it, which makes later ones a little quicker. Clones made after
/// the marking share the count and the multiple.
///
/// # AVX-512
///
/// On x86-64, `--cfg curve25519_dalek_backend="avx512"` in `rustflags` nearly halves a verification
/// where the CPU has AVX-512 IFMA. The program still runs on other CPUs.
#[derive(Clone, Copy, Debug)]
pub struct Ed25519;

impl unihand_traits::Signature for Ed25519 {
    type SigningKey = SigningKey;
    type VerifyingKey = VerifyingKey;
    type Signature = Signature;

    fn generate(rng: Rng<'_>) -> Result<SigningKey, Error> {
        let mut seed = Zeroizing::new([0; 32]);
        rng.fill_bytes(&mut *seed);
        Ok(SigningKey(ed25519_dalek::SigningKey::from_bytes(&seed)))
    }

    fn verifying_key(key: &SigningKey) -> VerifyingKey {
        let public = key.0.verifying_key();
        VerifyingKey { bytes: public.to_bytes(), negated: -public.to_edwards(), shift: None }
    }

    fn precompute(key: &mut VerifyingKey) {
        key.shift.get_or_insert_default();
    }

    fn sign(key: &SigningKey, message: &[u8], _: Rng<'_>) -> Result<Signature, Error> {
        let signature = key.0.try_sign(message).map_err(|_| Error::Fault)?;
        let s = Scalar::from_bytes_mod_order(*signature.s_bytes());
        Ok(Signature { r: *signature.r_bytes(), r_point: None, s })
    }

    // `ed25519-dalek` would decompress `R` again and compress the result, and double twice as often.
    fn verify(key: &VerifyingKey, message: &[u8], signature: &Signature) -> Result<(), Error> {
        let r = signature.r_point().ok_or(Error::Invalid)?;
        let hash = Sha512::new_with_prefix(signature.r).chain_update(key.bytes);
        let k = Scalar::from_bytes_mod_order_wide(&hash.chain_update(message).finalize().into());
        if holds(key, &k, &r, &signature.s) { Ok(()) } else { Err(Error::Invalid) }
    }
}

/// Whether `s·B − k·A = R`. Each way of finding out is exact for points of any order.
fn holds(key: &VerifyingKey, k: &Scalar, r: &EdwardsPoint, s: &Scalar) -> bool {
    let sum = |x: u128, p: &EdwardsPoint, y: u128, q: &EdwardsPoint, s: &Scalar| {
        EdwardsPoint::vartime_triple_scalar_mul_basepoint(&x.into(), p, &y.into(), q, s)
    };
    if let Some(shifted) = key.shift.as_ref().and_then(|lazy| lazy.get(&key.negated)) {
        let (high, low) = halves(k);
        return sum(high, shifted, low, &key.negated, s) == *r;
    }
    match Fraction::of(k) {
        // The equation, multiplied by the denominator.
        Some(Fraction { negative, numerator, denominator }) => {
            let a = if negative { -key.negated } else { key.negated };
            sum(numerator, &a, denominator, &-r, &(Scalar::from(denominator) * s)).is_identity()
        }
        None => EdwardsPoint::vartime_double_scalar_mul_basepoint(k, &key.negated, s) == *r,
    }
}
