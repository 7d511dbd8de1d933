//! A sanitizable signature from the RSA chameleon hash.

use alloc::vec::Vec;
use core::marker::PhantomData;

use crypto_bigint::modular::{BoxedMontyForm, BoxedMontyParams};
use rsa::hazmat::rsa_decrypt_and_check;
use rsa::traits::PublicKeyParts;
use unihand_traits::{
    Author, Block, Error, Kdf, Rng, SanSig, Signature, Wire, admissible_part, fixed_part, tuple,
};

use crate::{PrivateKey, PublicKey, Residue, modular};

/// The RSA chameleon hash with a 2048-bit sanitizer's key.
pub type RsaChameleon2048<G, H> = RsaChameleon<2048, G, H>;
/// The RSA chameleon hash with a 3072-bit sanitizer's key.
pub type RsaChameleon3072<G, H> = RsaChameleon<3072, G, H>;

const HASH_LABEL: &[u8] = b"unihand rsa-chameleon hash";
const ENDORSEMENT_LABEL: &[u8] = b"unihand rsa-chameleon endorsement";

/// The signer endorses, with `G`, a hash that only the sanitizer's RSA key `(n, e, d)` can reopen.
/// It is transparent: every opening is [`Author::Either`].
///
/// With [`tuple()`], [`fixed_part`] and [`admissible_part`] as the traits define them, `Extract`
/// and `Expand` from `H`, and integers in big-endian:
///
/// ```text
/// F           = tuple(signer's public key, n, fixed_part(message))
/// k           = Extract("unihand rsa-chameleon hash", tuple(F, admissible_part(message)))
/// h(message)  = Expand(k, "", BITS / 8 + 16 bytes) mod n
/// C           = h(message) · r^e mod n, as BITS / 8 bytes
/// endorsement = G's signature on tuple("unihand rsa-chameleon endorsement", F, C)
/// opening     = r, with 0 < r < n: random when signing, (C / h(message))^d when sanitizing
/// ```
///
/// Each opening is in effect a full-domain-hash signature shifted by `C`, so old ones do not help
/// to make a new one. `C` never travels: the sanitizer only inverts one that it recomputed from a
/// verified opening, since taking a bare `C` would make it a decryption oracle.
///
/// Sanitizing is blinded, and its result is checked before release. See the crate's note on
/// [side channels](crate#side-channels). Signing fails with [`Error::Fault`] if `C` shares a factor
/// with `n`, which only a dishonest `n` brings about.
pub struct RsaChameleon<const BITS: usize, G, H>(PhantomData<fn() -> (G, H)>);

/// An endorsement that verified.
#[derive(Clone, Debug)]
pub struct Endorsed<const BITS: usize> {
    context: Context<BITS>,
    hash: BoxedMontyForm,
}

/// Everything in `F`.
#[derive(Clone, Debug)]
struct Context<const BITS: usize> {
    signer: Vec<u8>,
    sanitizer: PublicKey<BITS>,
    fixed: Vec<u8>,
}

impl<const BITS: usize> Context<BITS> {
    fn new(signer: &impl Wire, sanitizer: &PublicKey<BITS>, message: &[Block<'_>]) -> Self {
        Self { signer: signer.to_vec(), sanitizer: sanitizer.clone(), fixed: fixed_part(message) }
    }

    fn modulus(&self) -> &BoxedMontyParams {
        self.sanitizer.0.n_params()
    }

    fn to_vec(&self) -> Vec<u8> {
        tuple(&[&self.signer, &self.sanitizer.to_vec(), &self.fixed])
    }

    fn message_hash<H: Kdf>(&self, message: &[Block<'_>]) -> Result<BoxedMontyForm, Error> {
        let key = H::extract(HASH_LABEL, &tuple(&[&self.to_vec(), &admissible_part(message)]))?;
        modular::uniform::<BITS>(self.modulus(), |bytes| H::expand(&key, b"", bytes))
    }

    fn chameleon_hash<H: Kdf>(
        &self,
        message: &[Block<'_>],
        opening: &Residue<BITS>,
    ) -> Result<BoxedMontyForm, Error> {
        let opening = opening.modulo(self.modulus()).ok_or(Error::Invalid)?;
        Ok(self.message_hash::<H>(message)? * self.public_power(&opening))
    }

    fn public_power(&self, base: &BoxedMontyForm) -> BoxedMontyForm {
        let exponent = self.sanitizer.0.e();
        base.pow_bounded_exp(exponent, exponent.bit_width())
    }

    fn to_be_signed(&self, hash: &BoxedMontyForm) -> Vec<u8> {
        tuple(&[ENDORSEMENT_LABEL, &self.to_vec(), &hash.retrieve().to_be_bytes()])
    }
}

impl<const BITS: usize, G: Signature, H: Kdf> SanSig for RsaChameleon<BITS, G, H> {
    type SignerKey = G::SigningKey;
    type SignerPublic = G::VerifyingKey;
    type SanitizerKey = PrivateKey<BITS>;
    type SanitizerPublic = PublicKey<BITS>;
    type Endorsement = G::Signature;
    type Opening = Residue<BITS>;
    type Endorsed = Endorsed<BITS>;

    fn generate_signer(rng: Rng<'_>) -> Result<G::SigningKey, Error> {
        G::generate(rng)
    }

    fn signer_public(key: &G::SigningKey) -> G::VerifyingKey {
        G::verifying_key(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<PrivateKey<BITS>, Error> {
        PrivateKey::generate(rng)
    }

    fn sanitizer_public(key: &PrivateKey<BITS>) -> PublicKey<BITS> {
        key.public()
    }

    fn sign(
        signer: &G::SigningKey,
        sanitizer: &PublicKey<BITS>,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(G::Signature, Residue<BITS>), Error> {
        let context = Context::new(&G::verifying_key(signer), sanitizer, message);
        let opening = modular::random::<BITS>(context.modulus(), rng)?;
        let opening = Residue::new(&opening).ok_or(Error::Fault)?;
        let hash = context.chameleon_hash::<H>(message, &opening)?;
        // Only a unit opens a unit, so verifiers need no gcd of their own.
        if !modular::is_unit(&hash) {
            return Err(Error::Fault);
        }
        Ok((G::sign(signer, &context.to_be_signed(&hash), rng)?, opening))
    }

    fn verify(
        signer: &G::VerifyingKey,
        sanitizer: &PublicKey<BITS>,
        message: &[Block<'_>],
        endorsement: &G::Signature,
        opening: &Residue<BITS>,
    ) -> Result<(Endorsed<BITS>, Author), Error> {
        let context = Context::new(signer, sanitizer, message);
        let hash = context.chameleon_hash::<H>(message, opening)?;
        G::verify(signer, &context.to_be_signed(&hash), endorsement)?;
        Ok((Endorsed { context, hash }, Author::Either))
    }

    fn sanitize(
        key: &PrivateKey<BITS>,
        Endorsed { context, hash }: &Endorsed<BITS>,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Residue<BITS>, Error> {
        if *key.0.as_public_key() != context.sanitizer.0 || fixed_part(message) != context.fixed {
            return Err(Error::Misuse);
        }
        let inverse = context.message_hash::<H>(message)?.invert_vartime().into_option();
        let power = (hash * inverse.ok_or(Error::Fault)?).retrieve();
        let root = rsa_decrypt_and_check(&key.0, Some(rng), &power).map_err(|_| Error::Fault)?;
        Residue::decode(&root.to_be_bytes()).map_err(|_| Error::Fault)
    }

    fn verify_opening(
        Endorsed { context, hash }: &Endorsed<BITS>,
        message: &[Block<'_>],
        opening: &Residue<BITS>,
    ) -> Result<Author, Error> {
        let opens = fixed_part(message) == context.fixed
            && context.chameleon_hash::<H>(message, opening)? == *hash;
        opens.then_some(Author::Either).ok_or(Error::Invalid)
    }
}
