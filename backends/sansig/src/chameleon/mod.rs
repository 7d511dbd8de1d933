//! A transparent sanitizable signature from a discrete-logarithm chameleon hash.

mod encoding;
mod groups;
mod scalar;

use alloc::vec::Vec;
use core::marker::PhantomData;

use group::{Group as _, GroupEncoding};
use unihand_traits::{
    Author, Block, Error, Kdf, OpenedMessage, Rng, SanSig, Signature, SignedMessage, Wire,
    admissible_part, fixed_part, tuple, verify_each,
};
use zeroize::Zeroizing;

use encoding::Point;
pub use encoding::{Opening, SanitizerKey, SanitizerPublic};
pub use groups::Group;
#[cfg(feature = "p256")]
pub use groups::P256Group;
#[cfg(feature = "p384")]
pub use groups::P384Group;
#[cfg(feature = "ristretto255")]
pub use groups::Ristretto255Group;
use groups::Scalar;
#[cfg(feature = "secp256k1")]
pub use groups::Secp256k1Group;
use scalar::hash_to_scalar;

const FIXED_LABEL: &[u8] = b"unihand chameleon fixed";
const ENDORSEMENT_LABEL: &[u8] = b"unihand chameleon endorsement";
const KEY_LABEL: &[u8] = b"unihand chameleon key";
const CHALLENGE_LABEL: &[u8] = b"unihand chameleon challenge";
const COMMITMENT_LABEL: &[u8] = b"unihand chameleon commitment";
const RESPONSE_LABEL: &[u8] = b"unihand chameleon response";
const NONCE_LABEL: &[u8] = b"unihand chameleon nonce";

/// A sanitizable signature after Ateniese, Chou, de Medeiros and Tsudik (2005), with a chameleon
/// hash in the [`Group`] `G`, the signer's [`Signature`] `S` and the [`Kdf`] `H`.
///
/// The hash is a form of Ateniese and de Medeiros's key-exposure-free one (2004): each opening is
/// a Schnorr signature whose commitment is shifted by the hash value, so seeing many reveals
/// nothing of the key. This form has had no independent review. Signed and sanitized openings look
/// alike, so verification always reports [`Author::Either`].
///
/// # Construction
///
/// `B` is the generator of `G` and `q` its order. Points and scalars are written as `G` says, and
/// the keys of `S` by [`Wire`]. `Scalar` hashes to a scalar, with `H`'s `Extract(salt, input)` and
/// `Expand(key, info, length)`:
///
/// ```text
/// Scalar(label, a, …) = Expand(Extract(label, tuple(a, …)), "", 64), big-endian, modulo q
/// ```
///
/// Each `seed` is 32 fresh bytes from the generator. With [`tuple()`], [`fixed_part`] and
/// [`admissible_part`]:
///
/// ```text
/// F = tuple("unihand chameleon fixed", signer's public key, Y, fixed_part(message))
/// M = admissible_part(message)
/// e = Scalar("unihand chameleon challenge", F, M, R)
/// C = R + e·Y − s·B
///
/// Key       x = Scalar("unihand chameleon key", seed);  Y = x·B
/// Sign      R = Scalar("unihand chameleon commitment", seed, F, M)·B
///           s = Scalar("unihand chameleon response", seed, F, M)
///           endorsement = Sign(signer, tuple("unihand chameleon endorsement", F, C))
/// Sanitize  k = Scalar("unihand chameleon nonce", x, C, F, M, seed)
///           R = C + k·B;  s = k + e·x                    with the new M
/// Verify    recompute C, then check the endorsement
/// ```
///
/// The opening is `R ‖ s`. With ristretto255 and Ed25519, it and the endorsement have 64 bytes
/// each. `k` depends on the key and the message, so even a generator that repeats itself cannot
/// make `k` repeat across messages, which would reveal `x`.
pub struct Chameleon<G, S, H>(PhantomData<(G, S, H)>);

impl<G: Group, S: Signature, H: Kdf> SanSig for Chameleon<G, S, H> {
    type SignerKey = S::SigningKey;
    type SignerPublic = S::VerifyingKey;
    type SanitizerKey = SanitizerKey<G>;
    type SanitizerPublic = SanitizerPublic<G>;
    type Endorsement = S::Signature;
    type Opening = Opening<G>;
    type Endorsed = Endorsed<G>;

    fn generate_signer(rng: Rng<'_>) -> Result<S::SigningKey, Error> {
        S::generate(rng)
    }

    fn signer_public(key: &S::SigningKey) -> S::VerifyingKey {
        S::verifying_key(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<SanitizerKey<G>, Error> {
        SanitizerKey::new(hash_to_scalar::<_, H>(KEY_LABEL, &[&*seed(rng)])?).ok_or(Error::Fault)
    }

    fn sanitizer_public(key: &SanitizerKey<G>) -> SanitizerPublic<G> {
        key.public.clone()
    }

    fn sign(
        signer: &S::SigningKey,
        sanitizer: &SanitizerPublic<G>,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(S::Signature, Opening<G>), Error> {
        let scope = Scope::new(&S::verifying_key(signer), sanitizer, message);
        let admissible = admissible_part(message);
        let seed = seed(rng);
        let draw = |label| hash_to_scalar::<_, H>(label, &[&*seed, &scope.fixed, &admissible]);
        let opening = Opening {
            commitment: Point::new(G::Point::mul_by_generator(&*draw(COMMITMENT_LABEL)?))
                .ok_or(Error::Fault)?,
            response: *draw(RESPONSE_LABEL)?,
        };
        let endorsed = scope.open::<H>(&admissible, &opening)?;
        Ok((S::sign(signer, &endorsed.signed_bytes(), rng)?, opening))
    }

    fn verify(
        signer: &S::VerifyingKey,
        sanitizer: &SanitizerPublic<G>,
        message: &[Block<'_>],
        endorsement: &S::Signature,
        opening: &Opening<G>,
    ) -> Result<(Endorsed<G>, Author), Error> {
        let scope = Scope::new(signer, sanitizer, message);
        let endorsed = scope.open::<H>(&admissible_part(message), opening)?;
        S::verify(signer, &endorsed.signed_bytes(), endorsement)?;
        Ok((endorsed, Author::Either))
    }

    fn verify_each(batch: &[OpenedMessage<'_, Self>]) -> Vec<Result<Author, Error>> {
        let inputs = batch.iter().map(|shown| {
            let scope = Scope::new(shown.signer, shown.sanitizer, shown.message);
            Ok(scope.open::<H>(&admissible_part(shown.message), shown.opening)?.signed_bytes())
        });
        let inputs = match inputs.collect::<Result<Vec<_>, Error>>() {
            Ok(inputs) => inputs,
            // Only a fault of `H` comes here, and no message can cause one.
            Err(fault) => return alloc::vec![Err(fault); batch.len()],
        };
        let endorsements = batch.iter().zip(&inputs).map(|(shown, message)| {
            [SignedMessage::<S> { key: shown.signer, message, signature: shown.endorsement }]
        });
        let verdicts = verify_each(&endorsements.collect::<Vec<_>>());
        verdicts.into_iter().map(|verdict| verdict.map(|()| Author::Either)).collect()
    }

    fn sanitize(
        key: &SanitizerKey<G>,
        endorsed: &Endorsed<G>,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Opening<G>, Error> {
        let Endorsed { scope, hash } = endorsed;
        if key.public != scope.sanitizer || !scope.covers(message) {
            return Err(Error::Misuse);
        }
        let admissible = admissible_part(message);
        let secret = Zeroizing::new(key.to_vec());
        let nonce: Zeroizing<Scalar<G>> = hash_to_scalar::<_, H>(
            NONCE_LABEL,
            &[&secret, hash.to_bytes().as_ref(), &scope.fixed, &admissible, &*seed(rng)],
        )?;
        let commitment =
            Point::new(*hash + G::Point::mul_by_generator(&nonce)).ok_or(Error::Fault)?;
        let challenge = scope.challenge::<H>(&admissible, &commitment)?;
        Ok(Opening { commitment, response: *nonce + challenge * *key.scalar })
    }

    fn verify_opening(
        endorsed: &Endorsed<G>,
        message: &[Block<'_>],
        opening: &Opening<G>,
    ) -> Result<Author, Error> {
        let Endorsed { scope, hash } = endorsed;
        if scope.covers(message) && scope.hash::<H>(&admissible_part(message), opening)? == *hash {
            Ok(Author::Either)
        } else {
            Err(Error::Invalid)
        }
    }
}

fn seed(rng: Rng<'_>) -> Zeroizing<[u8; 32]> {
    let mut seed = Zeroizing::new([0; 32]);
    rng.fill_bytes(&mut *seed);
    seed
}

/// An endorsement that verified, with what it covers.
#[derive(Clone)]
pub struct Endorsed<G: Group> {
    scope: Scope<G>,
    /// `C`, as recomputed from an opening. It is never taken from a peer.
    hash: G::Point,
}

impl<G: Group> Endorsed<G> {
    fn signed_bytes(&self) -> Vec<u8> {
        tuple(&[ENDORSEMENT_LABEL, &self.scope.fixed, self.hash.to_bytes().as_ref()])
    }
}

/// The keys and fixed blocks that select one chameleon hash function.
#[derive(Clone)]
struct Scope<G: Group> {
    signer: Vec<u8>,
    sanitizer: SanitizerPublic<G>,
    /// `F`.
    fixed: Vec<u8>,
}

impl<G: Group> Scope<G> {
    fn new(signer: &impl Wire, sanitizer: &SanitizerPublic<G>, message: &[Block<'_>]) -> Self {
        let signer = signer.to_vec();
        let fixed = fixed_input(&signer, sanitizer, message);
        Self { signer, sanitizer: sanitizer.clone(), fixed }
    }

    fn covers(&self, message: &[Block<'_>]) -> bool {
        fixed_input(&self.signer, &self.sanitizer, message) == self.fixed
    }

    /// `e`. Without `R` among its inputs, anyone could solve for `R`.
    fn challenge<H: Kdf>(
        &self,
        admissible: &[u8],
        r: &Point<G::Point>,
    ) -> Result<Scalar<G>, Error> {
        hash_to_scalar::<_, H>(CHALLENGE_LABEL, &[&self.fixed, admissible, r.bytes()]).map(|e| *e)
    }

    /// `C`.
    fn hash<H: Kdf>(&self, admissible: &[u8], opening: &Opening<G>) -> Result<G::Point, Error> {
        let challenge = self.challenge::<H>(admissible, &opening.commitment)?;
        Ok(opening.commitment.value() + self.sanitizer.0.value() * challenge
            - G::Point::mul_by_generator(&opening.response))
    }

    /// What an endorsement must cover for `opening` to be valid.
    fn open<H: Kdf>(self, admissible: &[u8], opening: &Opening<G>) -> Result<Endorsed<G>, Error> {
        Ok(Endorsed { hash: self.hash::<H>(admissible, opening)?, scope: self })
    }
}

fn fixed_input(signer: &[u8], sanitizer: &impl Wire, message: &[Block<'_>]) -> Vec<u8> {
    tuple(&[FIXED_LABEL, signer, &sanitizer.to_vec(), &fixed_part(message)])
}
