//! A timing test of the private-key operations that this project wrote, after dudect.
//!
//! Each operation runs on one fixed secret and on random ones, in a random order, and the two classes
//! of times are compared. Finding no difference is evidence for this machine and build, not a proof.

use std::hint::black_box;
use std::rc::Rc;
use std::time::Instant;

use anyhow::{Context, Result};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{Rng as _, SeedableRng};
use unihand::backends::*;
use unihand::traits::{
    Accumulator, Block, Claim, Credential, Entry, Error, Rng, SanSig, Scope, Setup, Validity,
};

use crate::statistics::Difference;

/// One run, whose inputs are made.
type Trial = Box<dyn FnOnce() -> Result<(), Error>>;

/// Something to test.
pub struct Operation {
    /// Its name in tables.
    pub name: &'static str,
    /// It gets this many times fewer runs, as its keys are slow to make.
    slowness: usize,
    /// Makes the secrets from the first generator, and what is public from the second.
    prepare: fn(ChaCha20Rng, Rng<'_>) -> Result<Trial, Error>,
}

type RistrettoChameleon = Chameleon<Ristretto255Group, Ed25519, HkdfSha256>;
type P256Chameleon = Chameleon<P256Group, EcdsaP256, HkdfSha256>;

/// Every such operation. Plain signatures and key agreements are those of other crates.
pub const OPERATIONS: &[Operation] = &[
    Operation { name: "Pairing witness", slowness: 1, prepare: witness::<PairingAccumulator> },
    Operation { name: "Pairing revocation", slowness: 1, prepare: revoke::<PairingAccumulator> },
    Operation { name: "RSA witness", slowness: 10, prepare: witness::<RsaAccumulator2048> },
    Operation { name: "RSA revocation", slowness: 10, prepare: revoke::<RsaAccumulator2048> },
    Operation { name: "Ristretto collision", slowness: 1, prepare: sanitize::<RistrettoChameleon> },
    Operation { name: "P-256 collision", slowness: 1, prepare: sanitize::<P256Chameleon> },
    Operation {
        name: "RSA collision",
        slowness: 30,
        prepare: sanitize::<RsaChameleon2048<Ed25519, HkdfSha256>>,
    },
    Operation { name: "BBS request", slowness: 2, prepare: request::<BbsCredential> },
    Operation { name: "BBS issuance", slowness: 2, prepare: issue::<BbsCredential> },
    Operation { name: "BBS proof", slowness: 3, prepare: prove::<BbsCredential> },
    Operation { name: "BBS witness update", slowness: 3, prepare: advance::<BbsCredential> },
];

/// Square-and-multiply, which branches on each bit of its secret. The test must find it.
pub const CONTROL: Operation = Operation { name: "Control that leaks", slowness: 1, prepare: leak };

const FIXED: u64 = 0;
const SCOPE: Scope<'_> = Scope { domain: &[1; 32], epoch: 1 };
const DATES: Validity = Validity { from: 0, until: 1 };
const BINDING: &[u8] = &[2; 32];
/// Inputs are made for this many runs at a time, so that making one warms nothing for its own run.
const GROUP: usize = 50;

impl Operation {
    /// Times about `runs` runs for each class, in microseconds.
    ///
    /// # Errors
    ///
    /// If the backend fails.
    pub fn measure(&self, runs: usize) -> Result<Difference> {
        let (mut dice, mut micros) = (ChaCha20Rng::seed_from_u64(1), [Vec::new(), Vec::new()]);
        for _ in 0..(2 * runs / self.slowness).div_ceil(GROUP) {
            let prepare = |_| {
                let seed = if dice.next_u32() % 2 == 0 { FIXED } else { dice.next_u64() };
                let public = &mut ChaCha20Rng::seed_from_u64(2);
                Ok((seed, (self.prepare)(ChaCha20Rng::seed_from_u64(seed), public)?))
            };
            for (seed, trial) in (0..GROUP).map(prepare).collect::<Result<Vec<_>, Error>>()? {
                let began = Instant::now();
                trial()?;
                let (taken, [fixed, random]) = (began.elapsed(), &mut micros);
                if seed == FIXED { fixed } else { random }.push(taken.as_secs_f64() * 1e6);
            }
        }
        Difference::between(&micros).context("too few runs")
    }
}

fn trial<T>(work: impl FnOnce() -> Result<T, Error> + 'static) -> Result<Trial, Error> {
    Ok(Box::new(move || work().map(|output| drop(black_box(output)))))
}

/// An RSA accumulator has only one quick key. Its secret exponent still changes with the element.
fn manager<A: Accumulator>(secret: Rng<'_>) -> Result<(Setup<A>, A::Element), Error> {
    Ok((A::generate_insecure(secret)?, A::random_element(secret)))
}

fn witness<A: Accumulator>(mut secret: ChaCha20Rng, _: Rng<'_>) -> Result<Trial, Error> {
    let (Setup { trapdoor, params, value }, element) = manager::<A>(&mut secret)?;
    trial(move || A::witness(&trapdoor, &params, &value, &[], &element))
}

fn revoke<A: Accumulator>(mut secret: ChaCha20Rng, _: Rng<'_>) -> Result<Trial, Error> {
    let (Setup { trapdoor, params, mut value }, element) = manager::<A>(&mut secret)?;
    trial(move || A::revoke(&trapdoor, &params, &mut value, &element))
}

fn sanitize<S: SanSig>(mut secret: ChaCha20Rng, public: Rng<'_>) -> Result<Trial, Error> {
    let (signer, key) = (S::generate_signer(public)?, S::generate_sanitizer(&mut secret)?);
    let (holder, first) = (S::sanitizer_public(&key), [Block::Admissible(&[])]);
    let (endorsement, opening) = S::sign(&signer, &holder, &first, public)?;
    let (endorsed, _) =
        S::verify(&S::signer_public(&signer), &holder, &first, &endorsement, &opening)?;
    trial(move || S::sanitize(&key, &endorsed, &[Block::Admissible(BINDING)], &mut secret))
}

fn request<C: Credential>(mut secret: ChaCha20Rng, _: Rng<'_>) -> Result<Trial, Error> {
    trial(move || C::request(BINDING, &mut secret))
}

fn issue<C: Credential>(mut secret: ChaCha20Rng, public: Rng<'_>) -> Result<Trial, Error> {
    let (key, uid) =
        (C::generate_issuer(&mut secret)?, C::Accumulator::random_element(&mut secret));
    let (_, request) = C::request(BINDING, public)?;
    trial(move || C::issue(&key, SCOPE, &request, BINDING, &uid, DATES, &mut secret))
}

/// A public accumulator, and a witness for a secret UID.
fn holder<A: Accumulator>(secret: Rng<'_>, public: Rng<'_>) -> Result<(Setup<A>, Claim<A>), Error> {
    let (setup, element) = (A::generate_insecure(public)?, A::random_element(secret));
    let witness = A::witness(&setup.trapdoor, &setup.params, &setup.value, &[], &element)?;
    let claim = Claim { value: setup.value.clone(), element, witness };
    Ok((setup, claim))
}

fn prove<C: Credential>(mut secret: ChaCha20Rng, public: Rng<'_>) -> Result<Trial, Error> {
    let (auc, (_, claim)) = (C::generate_issuer(public)?, holder(&mut secret, public)?);
    let (key, request) = C::request(BINDING, &mut secret)?;
    let issued = C::issue(&auc, SCOPE, &request, BINDING, &claim.element, DATES, &mut secret)?;
    let held = C::accept(&C::issuer_public(&auc), SCOPE, &key, &issued)?;
    trial(move || {
        let prepared = C::prepare(&key, &held, Some(&claim), &mut secret)?;
        C::present(&key, &held, prepared, BINDING, &mut secret)
    })
}

fn advance<C: Credential>(mut secret: ChaCha20Rng, public: Rng<'_>) -> Result<Trial, Error> {
    let (Setup { trapdoor, params, mut value }, claim) = holder(&mut secret, public)?;
    let revoke = |_| {
        let element = C::Accumulator::random_element(public);
        Ok(Entry {
            update: C::Accumulator::revoke(&trapdoor, &params, &mut value, &element)?,
            element,
        })
    };
    let log = (0..4).map(revoke).collect::<Result<Rc<[_]>, Error>>()?;
    trial(move || C::advance(&params, &claim, &log))
}

fn leak(mut secret: ChaCha20Rng, _: Rng<'_>) -> Result<Trial, Error> {
    let exponent: [u64; 32] = std::array::from_fn(|_| secret.next_u64());
    trial(move || {
        let bits = exponent.iter().flat_map(|word| (0..64).map(move |bit| word >> bit & 1));
        Ok(bits.fold(3_u64, |power, bit| match (power.wrapping_mul(power), bit) {
            (squared, 0) => squared,
            (squared, _) => black_box(squared.wrapping_mul(3)),
        }))
    })
}
