//! Ed25519 signatures.

mod encoding;
mod table;

use curve25519_dalek::{EdwardsPoint, Scalar};
use ed25519_dalek::Signer;
use sha2::{Digest, Sha512};
use unihand_traits::{Error, Rng};
use zeroize::Zeroizing;

pub use encoding::{Signature, SigningKey, VerifyingKey};

/// Pure Ed25519 (RFC 8032, section 5.1), with no context and no prehash.
///
/// A key is 32 bytes from the generator; signing draws nothing. Verification is strict: it checks
/// the equation without the cofactor, `S·B = R + k·A`, on the values that [`VerifyingKey`] and
/// [`Signature`] admit. Nobody but the signer can turn one valid signature into another.
///
/// # Precomputation
///
/// [`precompute`](unihand_traits::Signature::precompute) only marks a key. Its ninth verification
/// then builds an 80 KiB table, in the time of about four verifications, and later ones take
/// little over half as long. Clones made after the marking share the count and the table. The
/// process also keeps one such table for `B`, once any key has needed it.
///
/// # AVX-512
///
/// On x86-64, `--cfg curve25519_dalek_backend="avx512"` in `rustflags` nearly halves a verification
/// without a table where the CPU has AVX-512 IFMA. The program still runs on other CPUs.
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
        VerifyingKey { bytes: public.to_bytes(), negated: -public.to_edwards(), table: None }
    }

    fn precompute(key: &mut VerifyingKey) {
        key.table.get_or_insert_default();
    }

    fn sign(key: &SigningKey, message: &[u8], _: Rng<'_>) -> Result<Signature, Error> {
        let signature = key.0.try_sign(message).map_err(|_| Error::Fault)?;
        let s = Scalar::from_bytes_mod_order(*signature.s_bytes());
        Ok(Signature { r: *signature.r_bytes(), r_point: None, s })
    }

    // `ed25519-dalek` would decompress `R` again and compress the result, and takes no table.
    fn verify(key: &VerifyingKey, message: &[u8], signature: &Signature) -> Result<(), Error> {
        let r = signature.r_point().ok_or(Error::Invalid)?;
        let hash = Sha512::new_with_prefix(signature.r).chain_update(key.bytes);
        let k = Scalar::from_bytes_mod_order_wide(&hash.chain_update(message).finalize().into());
        let s = &signature.s;
        let expected = match key.table.as_ref().and_then(|lazy| lazy.get(&key.negated)) {
            Some(table) => table.double_multiply(&k, s),
            None => EdwardsPoint::vartime_double_scalar_mul_basepoint(&k, &key.negated, s),
        };
        if expected == r { Ok(()) } else { Err(Error::Invalid) }
    }
}
