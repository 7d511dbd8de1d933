//! `rsa2048` makes an RSA key for each certificate. How primes are sought is free to change, and
//! slow, so a vector gives the key itself.

use std::cell::RefCell;

use unihand::suites::Rsa2048;
use unihand::traits::{Author, Block, Error, Rng, SanSig, Wire};
use unihand::{Certified, Suite, SuiteEntry, SuiteId};

use crate::vector::Hex;

type Real = <Rsa2048 as Suite>::SanSig;

thread_local! {
    static NEXT_KEY: RefCell<Option<Hex>> = const { RefCell::new(None) };
}

/// `suite` itself, unless it makes RSA keys.
pub(crate) fn twin_of(suite: &SuiteEntry) -> SuiteEntry {
    if suite.id == Rsa2048::ID { SuiteEntry::of::<GivenKeys>() } else { *suite }
}

pub(crate) fn give(key: Option<Hex>) {
    NEXT_KEY.set(key);
}

/// A key to [`give`], if `suite` needs one.
pub(crate) fn generate(suite: &SuiteEntry, rng: Rng<'_>) -> Option<Hex> {
    (suite.id == Rsa2048::ID).then(|| Hex::of(&Real::generate_sanitizer(rng).unwrap().to_vec()))
}

enum GivenKeys {}

impl Suite for GivenKeys {
    const ID: SuiteId = Rsa2048::ID;
    const NAME: &'static str = Rsa2048::NAME;
    type Kem = <Rsa2048 as Suite>::Kem;
    type Aead = <Rsa2048 as Suite>::Aead;
    type Kdf = <Rsa2048 as Suite>::Kdf;
    type Signature = <Rsa2048 as Suite>::Signature;
    type SanSig = Self;
    type Accumulator = <Rsa2048 as Suite>::Accumulator;
    type Credential = Certified<Self>;
}

impl SanSig for GivenKeys {
    type SignerKey = <Real as SanSig>::SignerKey;
    type SignerPublic = <Real as SanSig>::SignerPublic;
    type SanitizerKey = <Real as SanSig>::SanitizerKey;
    type SanitizerPublic = <Real as SanSig>::SanitizerPublic;
    type Endorsement = <Real as SanSig>::Endorsement;
    type Opening = <Real as SanSig>::Opening;
    type Endorsed = <Real as SanSig>::Endorsed;

    fn generate_sanitizer(_: Rng<'_>) -> Result<Self::SanitizerKey, Error> {
        Wire::decode(&NEXT_KEY.with_borrow(Clone::clone).expect("the exchange has an `rsa_key`"))
    }

    fn generate_signer(rng: Rng<'_>) -> Result<Self::SignerKey, Error> {
        Real::generate_signer(rng)
    }

    fn signer_public(key: &Self::SignerKey) -> Self::SignerPublic {
        Real::signer_public(key)
    }

    fn sanitizer_public(key: &Self::SanitizerKey) -> Self::SanitizerPublic {
        Real::sanitizer_public(key)
    }

    fn sign(
        signer: &Self::SignerKey,
        sanitizer: &Self::SanitizerPublic,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Self::Endorsement, Self::Opening), Error> {
        Real::sign(signer, sanitizer, message, rng)
    }

    fn verify(
        signer: &Self::SignerPublic,
        sanitizer: &Self::SanitizerPublic,
        message: &[Block<'_>],
        endorsement: &Self::Endorsement,
        opening: &Self::Opening,
    ) -> Result<(Self::Endorsed, Author), Error> {
        Real::verify(signer, sanitizer, message, endorsement, opening)
    }

    fn sanitize(
        key: &Self::SanitizerKey,
        endorsed: &Self::Endorsed,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Self::Opening, Error> {
        Real::sanitize(key, endorsed, message, rng)
    }

    fn verify_opening(
        endorsed: &Self::Endorsed,
        message: &[Block<'_>],
        opening: &Self::Opening,
    ) -> Result<Author, Error> {
        Real::verify_opening(endorsed, message, opening)
    }
}
