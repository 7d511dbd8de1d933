//! The checks must fail suites that deserve it.

use alloc::vec;
use alloc::vec::Vec;

use unihand_sansig::TwoSignatures;
use unihand_toy::{ToyKdf, ToyKey, ToySignature};
use unihand_traits::{
    Author, Block, Digest, Error, Kdf, Rng, SanSig, Signature, Suite, SuiteId, Wire, fixed_part,
    tuple,
};

use super::certificates::{Opened, forge_a_third_offer_with};
use super::{checks, run, run_checks};
use crate::tests::suites::{Toy, ToyList};
use crate::{Certified, SuiteEntry};

macro_rules! toy_with {
    ($suite:ident, $signature:ty, $sansig:ty) => {
        enum $suite {}

        impl Suite for $suite {
            const ID: SuiteId = SuiteId::private(0);
            const NAME: &'static str = stringify!($suite);
            type Kem = <Toy as Suite>::Kem;
            type Aead = <Toy as Suite>::Aead;
            type Kdf = <Toy as Suite>::Kdf;
            type Signature = $signature;
            type SanSig = $sansig;
            type Accumulator = <Toy as Suite>::Accumulator;
            type Credential = Certified<Self>;
        }
    };
}

toy_with!(GullibleSuite, Gullible, TwoSignatures<ToySignature>);
toy_with!(TextbookSuite, ToySignature, Textbook);

#[test]
fn sound_suites_pass() {
    run::<Toy>();
    run::<ToyList>();
}

#[test]
#[should_panic(expected = "Gullible")]
fn a_signature_that_accepts_anything_fails_the_call() {
    run::<GullibleSuite>();
}

#[test]
#[should_panic(expected = "without the identity key")]
fn a_signature_that_accepts_anything_fails_the_attacks_alone() {
    run_checks(SuiteEntry::of::<GullibleSuite>(), &checks::<GullibleSuite>());
}

/// Openings lie on a line, `r = (hash - m) / x`, so two give every other.
#[test]
#[should_panic(expected = "a third offer was forged")]
fn a_textbook_chameleon_hash_falls_to_a_forger_who_knows_it() {
    fn extrapolate(first: &Opened, second: &Opened, third: &Digest) -> Vec<Vec<u8>> {
        let [m1, m2, m3] = [&first.block, &second.block, third].map(|block| scalar(block));
        let [r1, r2] = [first, second].map(|seen| u64::decode(&seen.opening).unwrap());
        let slope = divide(minus(r2, r1), minus(m2, m1));
        vec![((r1 + times(slope, minus(m3, m1))) % P).to_vec()]
    }
    let attack = |lab: &mut _| forge_a_third_offer_with::<TextbookSuite>(lab, extrapolate);
    run_checks(SuiteEntry::of::<TextbookSuite>(), &[attack]);
}

struct Gullible;

impl Signature for Gullible {
    type SigningKey = ToyKey;
    type VerifyingKey = [u8; 16];
    type Signature = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<ToyKey, Error> {
        ToySignature::generate(rng)
    }

    fn verifying_key(key: &ToyKey) -> [u8; 16] {
        ToySignature::verifying_key(key)
    }

    fn sign(key: &ToyKey, message: &[u8], rng: Rng<'_>) -> Result<[u8; 16], Error> {
        ToySignature::sign(key, message, rng)
    }

    fn verify(_: &[u8; 16], _: &[u8], _: &[u8; 16]) -> Result<(), Error> {
        Ok(())
    }
}

/// The signer signs `m + x·r`, which is `g^m·y^r` written in a group with no hard logarithm. The
/// forger above uses no more than it could in one that has.
struct Textbook;

const P: u64 = (1 << 61) - 1;

impl SanSig for Textbook {
    type SignerKey = ToyKey;
    type SignerPublic = [u8; 16];
    type SanitizerKey = ToyKey;
    type SanitizerPublic = u64;
    type Endorsement = [u8; 16];
    type Opening = u64;
    /// `x` and the hash.
    type Endorsed = (u64, u64);

    fn generate_signer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        ToySignature::generate(rng)
    }

    fn signer_public(key: &ToyKey) -> [u8; 16] {
        ToySignature::verifying_key(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        ToySignature::generate(rng)
    }

    fn sanitizer_public(key: &ToyKey) -> u64 {
        scalar(&key.to_vec())
    }

    fn sign(
        signer: &ToyKey,
        x: &u64,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<([u8; 16], u64), Error> {
        let r = rng.next_u64() % P;
        Ok((ToySignature::sign(signer, &signed(*x, message, r), rng)?, r))
    }

    fn verify(
        signer: &[u8; 16],
        x: &u64,
        message: &[Block<'_>],
        endorsement: &[u8; 16],
        r: &u64,
    ) -> Result<((u64, u64), Author), Error> {
        ToySignature::verify(signer, &signed(*x, message, *r), endorsement)?;
        Ok(((*x, hash(*x, message, *r)), Author::Either))
    }

    fn sanitize(
        _: &ToyKey,
        &(x, target): &(u64, u64),
        message: &[Block<'_>],
        _: Rng<'_>,
    ) -> Result<u64, Error> {
        Ok(divide(minus(target, hash(x, message, 0)), x))
    }

    fn verify_opening(
        &(x, target): &(u64, u64),
        message: &[Block<'_>],
        r: &u64,
    ) -> Result<Author, Error> {
        (hash(x, message, *r) == target).then_some(Author::Either).ok_or(Error::Invalid)
    }
}

fn signed(x: u64, message: &[Block<'_>], r: u64) -> Vec<u8> {
    tuple(&[&fixed_part(message), &(x, hash(x, message, r)).to_vec()])
}

fn hash(x: u64, message: &[Block<'_>], r: u64) -> u64 {
    let [_, Block::Admissible(block)] = message else { panic!("a certificate has two blocks") };
    (scalar(block) + times(x, r)) % P
}

fn scalar(bytes: &[u8]) -> u64 {
    u64::decode(&ToyKdf::hash(bytes)[..8]).unwrap() % P
}

fn minus(a: u64, b: u64) -> u64 {
    (a + P - b) % P
}

fn times(a: u64, b: u64) -> u64 {
    (u128::from(a) * u128::from(b) % u128::from(P)).try_into().unwrap()
}

/// Multiplies `a` by `b^(P - 2)`.
fn divide(a: u64, b: u64) -> u64 {
    let step =
        |power, bit: u64| times(times(power, power), if (P - 2) >> bit & 1 == 1 { b } else { 1 });
    times(a, (0..61).rev().fold(1, step))
}
