use unihand_toy::ToySignature;
use unihand_traits::conformance::{self, Unreliable};
use unihand_traits::{
    Author, Block, Error, Rng, SanSig, Signature, admissible_part, fixed_part, tuple,
};

use crate::{catches, has};

/// Neither verifies the endorsement. They differ in whether an opening binds the signer's key.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    ReliesOnTheOpening,
    ReliesOnAnOpeningForAnySigner,
}
use Flaw::*;

type Plain = Unreliable<ToySignature>;
type Key = <Plain as Signature>::SigningKey;
type Tag = [u8; 16];

/// Two signatures, the second of them over the first.
struct Flawed;

#[derive(Clone)]
struct Endorsed {
    signer: Tag,
    sanitizer: Tag,
    fixed: Vec<u8>,
    endorsement: Tag,
}

impl Endorsed {
    fn new(signer: Tag, sanitizer: Tag, message: &[Block<'_>], endorsement: Tag) -> Self {
        Self { signer, sanitizer, fixed: fixed_part(message), endorsement }
    }

    fn endorsed_bytes(&self) -> Vec<u8> {
        let signer = if has(ReliesOnAnOpeningForAnySigner) { [0; 16] } else { self.signer };
        tuple(&[&signer, &self.sanitizer, &self.fixed])
    }

    fn opened_bytes(&self, message: &[Block<'_>]) -> Option<Vec<u8>> {
        (fixed_part(message) == self.fixed)
            .then(|| tuple(&[&self.endorsed_bytes(), &self.endorsement, &admissible_part(message)]))
    }
}

impl SanSig for Flawed {
    type SignerKey = Key;
    type SignerPublic = Tag;
    type SanitizerKey = Key;
    type SanitizerPublic = Tag;
    type Endorsement = Tag;
    type Opening = Tag;
    type Endorsed = Endorsed;

    fn generate_signer(rng: Rng<'_>) -> Result<Key, Error> {
        Plain::generate(rng)
    }

    fn signer_public(key: &Key) -> Tag {
        Plain::verifying_key(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<Key, Error> {
        Plain::generate(rng)
    }

    fn sanitizer_public(key: &Key) -> Tag {
        Plain::verifying_key(key)
    }

    fn sign(
        signer: &Key,
        sanitizer: &Tag,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Tag, Tag), Error> {
        let mut new = Endorsed::new(Plain::verifying_key(signer), *sanitizer, message, [0; 16]);
        new.endorsement = Plain::sign(signer, &new.endorsed_bytes(), rng)?;
        Ok((new.endorsement, Plain::sign(signer, &new.opened_bytes(message).unwrap(), rng)?))
    }

    fn verify(
        signer: &Tag,
        sanitizer: &Tag,
        message: &[Block<'_>],
        endorsement: &Tag,
        opening: &Tag,
    ) -> Result<(Endorsed, Author), Error> {
        let endorsed = Endorsed::new(*signer, *sanitizer, message, *endorsement);
        if !has(ReliesOnTheOpening) && !has(ReliesOnAnOpeningForAnySigner) {
            Plain::verify(signer, &endorsed.endorsed_bytes(), endorsement)?;
        }
        Self::verify_opening(&endorsed, message, opening).map(|author| (endorsed, author))
    }

    fn sanitize(
        key: &Key,
        endorsed: &Endorsed,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Tag, Error> {
        let named = Plain::verifying_key(key) == endorsed.sanitizer;
        let bytes = endorsed.opened_bytes(message).filter(|_| named).ok_or(Error::Misuse)?;
        Plain::sign(key, &bytes, rng)
    }

    fn verify_opening(
        endorsed: &Endorsed,
        message: &[Block<'_>],
        opening: &Tag,
    ) -> Result<Author, Error> {
        let bytes = endorsed.opened_bytes(message).ok_or(Error::Invalid)?;
        let by = |key, author| Plain::verify(key, &bytes, opening).map(|()| author);
        by(&endorsed.sanitizer, Author::Sanitizer).or(by(&endorsed.signer, Author::Signer))
    }
}

#[test]
fn an_unverified_endorsement_fails() {
    const FIRST: &str = "a false signature by the signer, number 1 of 2, is refused";
    catches::<Flawed, _>(
        conformance::endorsement::<Flawed, _>,
        &[(ReliesOnTheOpening, FIRST), (ReliesOnAnOpeningForAnySigner, FIRST)],
    );
    catches::<Flawed, _>(
        conformance::sansig::<Flawed>,
        &[(ReliesOnAnOpeningForAnySigner, "an endorsement that the sanitizer made for itself")],
    );
}
