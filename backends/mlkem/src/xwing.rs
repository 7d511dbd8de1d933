//! X-Wing.

use alloc::vec::Vec;

use curve25519_dalek::MontgomeryPoint;
use unihand_traits::{Error, Kem, Rng, Secret, Wire};
use x_wing::{Decapsulate, Decapsulator, Encapsulate, KeyExport};
use zeroize::{ZeroizeOnDrop, Zeroizing};

/// X-Wing (`draft-connolly-cfrg-xwing-kem`), from the `x-wing` crate.
///
/// A key pair is the draft's `GenerateKeyPairDerand` of 32 bytes from the generator, and an
/// encapsulation its `EncapsulateDerand` of 64. The secret is the draft's 32 bytes:
///
/// ```text
/// SHA3-256(ss_M ‖ ss_X ‖ ct_X ‖ pk_X ‖ 5c 2e 2f 2f 5e 5c)
/// ```
///
/// The draft takes any 32 bytes for the X25519 parts `pk_X` and `ct_X`. Here each must be below
/// 2^255 − 19 as a little-endian integer, on the curve and not of small order. Every honest peer
/// meets that, and the classical half then always contributes.
#[derive(Clone, Copy, Debug)]
pub struct XWing;

impl Kem for XWing {
    type DecapsulationKey = DecapsulationKey;
    type EncapsulationKey = EncapsulationKey;
    type Ciphertext = Ciphertext;

    fn generate(rng: Rng<'_>) -> Result<(DecapsulationKey, EncapsulationKey), Error> {
        let mut seed = Zeroizing::new([0; x_wing::DECAPSULATION_KEY_SIZE]);
        rng.fill_bytes(&mut *seed);
        let key = x_wing::DecapsulationKey::from(*seed);
        let public = EncapsulationKey(key.encapsulation_key().clone());
        Ok((DecapsulationKey(key), public))
    }

    fn encapsulate(key: &EncapsulationKey, rng: Rng<'_>) -> Result<(Ciphertext, Secret), Error> {
        let (ciphertext, secret) = key.0.encapsulate_with_rng(rng);
        Ok((Ciphertext(ciphertext), Secret::new(&*Zeroizing::new(secret.0))?))
    }

    fn decapsulate(key: &DecapsulationKey, ciphertext: &Ciphertext) -> Result<Secret, Error> {
        Secret::new(&*Zeroizing::new(key.0.decapsulate(&ciphertext.0).0))
    }
}

/// The private key.
pub struct DecapsulationKey(x_wing::DecapsulationKey);

impl ZeroizeOnDrop for DecapsulationKey {}

/// The public key. Encoded in 1216 bytes: the 1184 of an ML-KEM-768 key, which must pass the
/// modulus check of FIPS 203, section 7.2, then `pk_X`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EncapsulationKey(x_wing::EncapsulationKey);

impl Wire for EncapsulationKey {
    const LEN: usize = x_wing::ENCAPSULATION_KEY_SIZE;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0.to_bytes());
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let key = bytes.try_into().map_err(|_| Error::Encoding)?;
        check_x25519_part(bytes)?;
        Ok(Self(key))
    }
}

/// A ciphertext. Encoded in 1120 bytes: the 1088 of an ML-KEM-768 ciphertext, which may be any,
/// then `ct_X`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ciphertext(x_wing::Ciphertext);

impl Wire for Ciphertext {
    const LEN: usize = x_wing::CIPHERTEXT_SIZE;

    fn encode(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.0);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        let ciphertext = bytes.try_into().map_err(|_| Error::Encoding)?;
        check_x25519_part(bytes)?;
        Ok(Self(ciphertext))
    }
}

fn check_x25519_part(bytes: &[u8]) -> Result<(), Error> {
    let u = *bytes.last_chunk().ok_or(Error::Encoding)?;
    match MontgomeryPoint(u).to_edwards(0) {
        Some(point) if !point.is_small_order() && point.to_montgomery().0 == u => Ok(()),
        _ => Err(Error::Encoding),
    }
}
