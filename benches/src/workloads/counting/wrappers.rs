//! Backends that note each call and pass it on.

use std::marker::PhantomData;

use unihand::traits::{
    Accumulator, Aead, Author, Block, Claim, Digest, Entry, Error, Kdf, Kem, Rng, SanSig, Secret,
    Setup, Wire,
};

use super::note;
use crate::workloads::primitives::Op;

type Result<T> = std::result::Result<T, Error>;

pub(super) struct Counted<T>(PhantomData<T>);

/// A value whose decoding is noted as the [`Op`] of this discriminant.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Decoded<T, const OP: usize>(pub(super) T);

impl<T: Wire, const OP: usize> Wire for Decoded<T, OP> {
    const LEN: usize = T::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self> {
        note(*Op::ALL.get(OP).ok_or(Error::Misuse)?, || T::decode(bytes).map(Self))
    }
}

impl<K: Kem> Kem for Counted<K> {
    type DecapsulationKey = K::DecapsulationKey;
    type EncapsulationKey = Decoded<K::EncapsulationKey, { Op::DecodeShare as usize }>;
    type Ciphertext = Decoded<K::Ciphertext, { Op::DecodeCiphertext as usize }>;

    fn generate(rng: Rng<'_>) -> Result<(K::DecapsulationKey, Self::EncapsulationKey)> {
        note(Op::GenerateShare, || K::generate(rng)).map(|(key, share)| (key, Decoded(share)))
    }

    fn encapsulate(
        key: &Self::EncapsulationKey,
        rng: Rng<'_>,
    ) -> Result<(Self::Ciphertext, Secret)> {
        let (ciphertext, secret) = note(Op::Encapsulate, || K::encapsulate(&key.0, rng))?;
        Ok((Decoded(ciphertext), secret))
    }

    fn decapsulate(key: &K::DecapsulationKey, ciphertext: &Self::Ciphertext) -> Result<Secret> {
        note(Op::Decapsulate, || K::decapsulate(key, &ciphertext.0))
    }
}

impl<A: Aead> Aead for Counted<A> {
    const KEY_LEN: usize = A::KEY_LEN;
    const NONCE_LEN: usize = A::NONCE_LEN;
    const TAG_LEN: usize = A::TAG_LEN;

    fn seal(key: &Secret, nonce: &[u8], ad: &[u8], text: &mut [u8], tag: &mut [u8]) -> Result<()> {
        note(Op::Seal, || A::seal(key, nonce, ad, text, tag))
    }

    fn open(key: &Secret, nonce: &[u8], ad: &[u8], text: &mut [u8], tag: &[u8]) -> Result<()> {
        note(Op::Open, || A::open(key, nonce, ad, text, tag))
    }
}

impl<K: Kdf> Kdf for Counted<K> {
    const HASH_LEN: usize = K::HASH_LEN;

    fn hash(message: &[u8]) -> Digest {
        note(Op::Hash, || K::hash(message))
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret> {
        note(Op::Extract, || K::extract(salt, input))
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<()> {
        note(Op::Expand, || K::expand(key, info, out))
    }
}

impl<S: SanSig> SanSig for Counted<S> {
    type SignerKey = S::SignerKey;
    type SignerPublic = S::SignerPublic;
    type SanitizerKey = S::SanitizerKey;
    type SanitizerPublic = Decoded<S::SanitizerPublic, { Op::DecodeSanitizer as usize }>;
    type Endorsement = Decoded<S::Endorsement, { Op::DecodeEndorsement as usize }>;
    type Opening = Decoded<S::Opening, { Op::DecodeOpening as usize }>;
    type Endorsed = S::Endorsed;

    fn generate_signer(rng: Rng<'_>) -> Result<S::SignerKey> {
        S::generate_signer(rng)
    }

    fn signer_public(key: &S::SignerKey) -> S::SignerPublic {
        S::signer_public(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<S::SanitizerKey> {
        note(Op::GenerateSanitizer, || S::generate_sanitizer(rng))
    }

    fn sanitizer_public(key: &S::SanitizerKey) -> Self::SanitizerPublic {
        Decoded(S::sanitizer_public(key))
    }

    fn sign(
        signer: &S::SignerKey,
        sanitizer: &Self::SanitizerPublic,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Self::Endorsement, Self::Opening)> {
        let signed = note(Op::Endorse, || S::sign(signer, &sanitizer.0, message, rng))?;
        Ok((Decoded(signed.0), Decoded(signed.1)))
    }

    fn verify(
        signer: &S::SignerPublic,
        sanitizer: &Self::SanitizerPublic,
        message: &[Block<'_>],
        endorsement: &Self::Endorsement,
        opening: &Self::Opening,
    ) -> Result<(S::Endorsed, Author)> {
        note(Op::VerifyCertificate, || {
            S::verify(signer, &sanitizer.0, message, &endorsement.0, &opening.0)
        })
    }

    fn sanitize(
        key: &S::SanitizerKey,
        endorsed: &S::Endorsed,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Self::Opening> {
        note(Op::Sanitize, || S::sanitize(key, endorsed, message, rng)).map(Decoded)
    }

    fn verify_opening(
        endorsed: &S::Endorsed,
        message: &[Block<'_>],
        opening: &Self::Opening,
    ) -> Result<Author> {
        note(Op::VerifyOpening, || S::verify_opening(endorsed, message, &opening.0))
    }
}

impl<A: Accumulator> Accumulator for Counted<A> {
    const CAP: usize = A::CAP;

    type Trapdoor = A::Trapdoor;
    type Params = A::Params;
    type Value = Decoded<A::Value, { Op::DecodeValue as usize }>;
    type Element = Decoded<A::Element, { Op::DecodeElement as usize }>;
    type Update = A::Update;
    type Witness = Decoded<A::Witness, { Op::DecodeWitness as usize }>;

    fn generate(rng: Rng<'_>) -> Result<Setup<Self>> {
        let Setup { trapdoor, params, value } = A::generate(rng)?;
        Ok(Setup { trapdoor, params, value: Decoded(value) })
    }

    fn random_element(rng: Rng<'_>) -> Self::Element {
        Decoded(note(Op::DrawElement, || A::random_element(rng)))
    }

    fn revoke(
        trapdoor: &A::Trapdoor,
        params: &A::Params,
        value: &mut Self::Value,
        element: &Self::Element,
    ) -> Result<A::Update> {
        note(Op::Revoke, || A::revoke(trapdoor, params, &mut value.0, &element.0))
    }

    fn witness(
        trapdoor: &A::Trapdoor,
        params: &A::Params,
        value: &Self::Value,
        log: &[Entry<Self>],
        element: &Self::Element,
    ) -> Result<Self::Witness> {
        let issue = || A::witness(trapdoor, params, &value.0, &plain_entries(log), &element.0);
        note(Op::IssueWitness, issue).map(Decoded)
    }

    fn verify(params: &A::Params, claim: &Claim<Self>) -> Result<()> {
        note(Op::VerifyWitness, || A::verify(params, &plain_claim(claim)))
    }

    fn verify_batch(params: &A::Params, claims: &[&Claim<Self>], rng: Rng<'_>) -> Result<()> {
        let op = if claims.len() == 1 { Op::VerifyWitness } else { Op::VerifyBatch };
        let claims: Vec<_> = claims.iter().map(|claim| plain_claim(claim)).collect();
        note(op, || A::verify_batch(params, &Vec::from_iter(&claims), rng))
    }

    fn advance(
        params: &A::Params,
        claim: &Claim<Self>,
        log: &[Entry<Self>],
    ) -> Result<Self::Witness> {
        let advance = || A::advance(params, &plain_claim(claim), &plain_entries(log));
        note(Op::AdvanceOne, advance).map(Decoded)
    }
}

fn plain_claim<A: Accumulator>(claim: &Claim<Counted<A>>) -> Claim<A> {
    let Claim { value, element, witness } = claim.clone();
    Claim { value: value.0, element: element.0, witness: witness.0 }
}

fn plain_entries<A: Accumulator>(log: &[Entry<Counted<A>>]) -> Vec<Entry<A>> {
    log.iter()
        .cloned()
        .map(|Entry { element, update }| Entry { element: element.0, update })
        .collect()
}
