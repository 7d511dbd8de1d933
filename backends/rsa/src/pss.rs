//! RSA signatures.

use rsa::sha2::Sha256;
use unihand_traits::{Error, Rng, Signature, Wire};

use crate::{PrivateKey, PublicKey, Residue};

/// RSA-PSS with a 2048-bit modulus.
pub type RsaPss2048 = RsaPss<2048>;
/// RSA-PSS with a 3072-bit modulus.
pub type RsaPss3072 = RsaPss<3072>;

/// RSASSA-PSS (RFC 8017, section 8.1) with SHA-256, MGF1 over SHA-256 and a 32-byte salt. The
/// message is signed as it is, with no prefix.
///
/// Signing is blinded, and its result is checked before release. See the crate's note on
/// [side channels](crate#side-channels).
#[derive(Clone, Copy, Debug)]
pub struct RsaPss<const BITS: usize>;

impl<const BITS: usize> Signature for RsaPss<BITS> {
    type SigningKey = PrivateKey<BITS>;
    type VerifyingKey = PublicKey<BITS>;
    type Signature = Residue<BITS>;

    fn generate(rng: Rng<'_>) -> Result<PrivateKey<BITS>, Error> {
        PrivateKey::generate(rng)
    }

    fn verifying_key(key: &PrivateKey<BITS>) -> PublicKey<BITS> {
        key.public()
    }

    fn sign(key: &PrivateKey<BITS>, message: &[u8], rng: Rng<'_>) -> Result<Residue<BITS>, Error> {
        let signature = key.0.pss_sign_with_rng::<Sha256, _>(rng, message);
        signature.ok().and_then(|bytes| Residue::decode(&bytes).ok()).ok_or(Error::Fault)
    }

    fn verify(
        key: &PublicKey<BITS>,
        message: &[u8],
        signature: &Residue<BITS>,
    ) -> Result<(), Error> {
        key.0.pss_verify::<Sha256>(message, &signature.to_vec()).map_err(|_| Error::Invalid)
    }
}
