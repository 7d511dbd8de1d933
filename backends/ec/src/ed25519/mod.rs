//! Ed25519 signatures.

mod encoding;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::iter::once;

use curve25519_dalek::constants::ED25519_BASEPOINT_POINT;
use curve25519_dalek::traits::VartimeMultiscalarMul;
use curve25519_dalek::{EdwardsPoint, Scalar};
use ed25519_dalek::Signer;
use sha2::{Digest, Sha512};
use unihand_traits::{Error, Rng, SignedMessage};
use zeroize::Zeroizing;

pub use encoding::{Signature, SigningKey, VerifyingKey};

const WEIGHTS_LABEL: &[u8] = b"unihand ed25519 batch";

/// Pure Ed25519 (RFC 8032, section 5.1), with no context and no prehash.
///
/// A key is 32 bytes from the generator; signing draws nothing. Verification checks the equation
/// with the cofactor, `8·(S·B − R − k·A) = 0`, as ZIP 215 does. Unlike ZIP 215, it admits no
/// non-canonical point and none of small order: see [`VerifyingKey`] and [`Signature`]. Nobody but
/// the signer can turn one valid signature into another.
///
/// # Batches
///
/// A batch checks the sum of its equations, each multiplied by a 128-bit weight. The weights are
/// hashed from the whole batch, so nobody can choose errors that cancel, and no generator is needed.
///
/// # AVX-512
///
/// On x86-64, `--cfg curve25519_dalek_backend="avx512"` in `rustflags` nearly halves a verification
/// where the CPU has AVX-512 IFMA. The program still runs on other CPUs.
#[derive(Clone, Copy, Debug)]
pub struct Ed25519;

impl unihand_traits::Signature for Ed25519 {
    // From about here the library turns to Pippenger's method, which makes no table for each point.
    const BATCH: usize = 128;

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
        VerifyingKey { bytes: public.to_bytes(), point: public.to_edwards() }
    }

    fn sign(key: &SigningKey, message: &[u8], _: Rng<'_>) -> Result<Signature, Error> {
        let signature = key.0.try_sign(message).map_err(|_| Error::Fault)?;
        let s = Scalar::from_bytes_mod_order(*signature.s_bytes());
        Ok(Signature { r: *signature.r_bytes(), r_point: None, s })
    }

    // The verifiers of `ed25519-dalek` leave out the cofactor.
    fn verify(key: &VerifyingKey, message: &[u8], signature: &Signature) -> Result<(), Error> {
        let k = challenge(key, message, signature);
        let r = EdwardsPoint::vartime_double_scalar_mul_basepoint(&-k, &key.point, &signature.s);
        vanishes(r - signature.r_point()?)
    }

    /// `8·Σ z·(R + k·A − S·B) = 0`, for the weights `z`.
    fn verify_batch(batch: &[SignedMessage<'_, Self>]) -> Result<(), Error> {
        if let [one] = batch {
            return Self::verify(one.key, one.message, one.signature);
        }
        let challenges: Vec<_> =
            batch.iter().map(|one| challenge(one.key, one.message, one.signature)).collect();
        let (mut terms, mut base) = (Vec::with_capacity(2 * batch.len() + 1), Scalar::ZERO);
        // Signatures under one key share its term.
        let mut keys = BTreeMap::new();
        for ((one, k), z) in batch.iter().zip(&challenges).zip(weights(batch, &challenges)) {
            terms.push((z, one.signature.r_point()?));
            keys.entry(&one.key.bytes).or_insert((Scalar::ZERO, &one.key.point)).0 += z * k;
            base -= z * one.signature.s;
        }
        terms.extend(keys.into_values().map(|(scalar, point)| (scalar, *point)));
        terms.push((base, ED25519_BASEPOINT_POINT));
        // The first weight is 1, which needs no table of multiples.
        let Some(((_, first), terms)) = terms.split_first().filter(|_| !batch.is_empty()) else {
            return Ok(());
        };
        let (scalars, points) =
            (terms.iter().map(|term| &term.0), terms.iter().map(|term| &term.1));
        vanishes(first + EdwardsPoint::vartime_multiscalar_mul(scalars, points))
    }
}

/// `k`.
fn challenge(key: &VerifyingKey, message: &[u8], signature: &Signature) -> Scalar {
    let hash = Sha512::new_with_prefix(signature.r).chain_update(key.bytes).chain_update(message);
    Scalar::from_bytes_mod_order_wide(&hash.finalize().into())
}

/// Each `k` binds a key, a message and `R`, so with each `S` the weights depend on the whole batch.
/// The first can be 1: if no other equation is false, there is nothing for it to cancel.
fn weights(
    batch: &[SignedMessage<'_, Ed25519>],
    challenges: &[Scalar],
) -> impl Iterator<Item = Scalar> {
    let mut seed = Sha512::new_with_prefix(WEIGHTS_LABEL);
    for (one, k) in batch.iter().zip(challenges) {
        seed.update(k.as_bytes());
        seed.update(one.signature.s.as_bytes());
    }
    let seed = seed.finalize();
    let hashed = (0_u64..).flat_map(move |block| {
        let bytes = Sha512::new_with_prefix(seed).chain_update(block.to_be_bytes()).finalize();
        bytes.as_chunks().0.iter().map(|weight| u128::from_le_bytes(*weight)).collect::<Vec<_>>()
    });
    once(1).chain(hashed).map(Scalar::from)
}

/// Passes if the cofactor turns `error` into the identity.
fn vanishes(error: EdwardsPoint) -> Result<(), Error> {
    error.is_small_order().then_some(()).ok_or(Error::Invalid)
}

#[cfg(test)]
mod tests {
    use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
    use unihand_traits::Signature as _;

    use super::*;

    /// The forger knows the weights of the genuine batch, and shifts each `S` to suit them.
    #[test]
    fn errors_that_cancel_under_known_weights_are_refused() {
        let rng = &mut ChaCha20Rng::seed_from_u64(1);
        let private = Ed25519::generate(rng).unwrap();
        let (key, message) = (&Ed25519::verifying_key(&private), &b"message"[..]);
        let genuine = Ed25519::sign(&private, message, rng).unwrap();
        let shown = |signature| SignedMessage { key, message, signature };
        let batch = [&genuine; 8].map(shown);
        assert_eq!(Ed25519::verify_batch(&batch), Ok(()));

        let challenges = [challenge(key, message, &genuine); 8];
        let known: Vec<_> = weights(&batch, &challenges).take(8).collect();
        for (first, second) in
            (0..8).flat_map(|second| (0..second).map(move |first| (first, second)))
        {
            for shifts in [[Scalar::ONE; 2], [known[second], known[first]]] {
                let mut forged = [(); 8].map(|()| genuine.clone());
                forged[first].s += shifts[0];
                forged[second].s -= shifts[1];
                let batch =
                    forged.each_ref().map(|signature| SignedMessage { key, message, signature });
                assert_eq!(Ed25519::verify_batch(&batch), Err(Error::Invalid));
            }
        }
    }
}
