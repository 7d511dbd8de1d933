//! The keys and inputs for each family's operations.

use std::hint::black_box;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use rand_chacha::ChaCha20Rng;
use rand_chacha::rand_core::{CryptoRng, SeedableRng};
use unihand::traits::{
    Accumulator, Aead, Block, Claim, Entry, Error, Kdf, Kem, OpenedMessage, Rng, SanSig, Secret,
    Setup, Signature, Wire,
};

use super::Op;
use crate::meter::{Meter, Role};
use crate::workloads::handshakes::BATCH;
use crate::workloads::{WARM_UP_USES, Workload};

/// Inputs to take in turn. With only one, the processor would learn its branches.
const VARIETY: u8 = 16;
/// About a handover message.
const TEXT: [u8; 256] = [0x5a; 256];

pub(super) type Operations = Result<Vec<(Op, Workload)>>;
pub(super) type Operation = Box<dyn FnMut(usize, Rng<'_>) -> Result<(), Error>>;

pub(super) fn rng() -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(1)
}

/// The only timing loop, so that it is compiled once. A call is worth `units` operations.
pub(super) fn looped(op: Op, units: usize, mut operation: Operation) -> (Op, Workload) {
    // Another seed than the inputs had, so that nothing drawn here is among them.
    let (mut rng, mut turns) = (ChaCha20Rng::seed_from_u64(2), 0..);
    let workload = Workload::new(move |times, tally| {
        tally.units += times * units;
        let mut turns = turns.by_ref().take(times);
        let work = || turns.try_for_each(|turn| operation(turn, &mut rng));
        let failed = || format!("{} failed in the {}", op.name(), op.family().name());
        tally.charge((Role::Caller, op.name()), work).with_context(failed)
    });
    (op, workload)
}

/// `work` on each of `inputs` in turn.
pub(super) fn each<I: 'static, T>(
    op: Op,
    inputs: &Rc<[I]>,
    mut work: impl FnMut(&I, Rng<'_>) -> Result<T, Error> + 'static,
) -> (Op, Workload) {
    let inputs = inputs.clone();
    let operation = move |turn: usize, rng: Rng<'_>| {
        let input = inputs.get(turn % inputs.len().max(1)).ok_or(Error::Misuse)?;
        work(black_box(input), rng).map(|output| drop(black_box(output)))
    };
    looped(op, 1, Box::new(operation))
}

pub(super) fn alone<T>(
    op: Op,
    mut work: impl FnMut(Rng<'_>) -> Result<T, Error> + 'static,
) -> (Op, Workload) {
    looped(op, 1, Box::new(move |_, rng| work(rng).map(|output| drop(black_box(output)))))
}

pub(super) fn decode<'a, T: Wire + 'static>(
    op: Op,
    values: impl IntoIterator<Item = &'a T>,
) -> (Op, Workload) {
    each(op, &values.into_iter().map(T::to_vec).collect(), |bytes, _| T::decode(bytes))
}

pub(super) fn warmed((op, workload): (Op, Workload)) -> Result<(Op, Workload)> {
    workload.run(WARM_UP_USES)?;
    Ok((op, workload))
}

pub(super) fn varied<T>(make: impl FnMut(u8) -> Result<T, Error>) -> Result<Rc<[T]>, Error> {
    (0..VARIETY).map(make).collect()
}

/// `value` as its receiver has it. A signer may leave out work that decoding does.
fn received<T: Wire>(value: T) -> Result<T, Error> {
    T::decode(&value.to_vec())
}

pub(super) fn kem<K: Kem>() -> Operations {
    let rng = &mut rng();
    let exchanges = varied(|_| {
        let (key, share) = K::generate(rng)?;
        Ok((key, K::encapsulate(&share, rng)?.0, share))
    })?;
    Ok(vec![
        alone(Op::GenerateShare, |rng| K::generate(rng)),
        each(Op::Encapsulate, &exchanges, |(_, _, share), rng| K::encapsulate(share, rng)),
        each(Op::Decapsulate, &exchanges, |(key, answer, _), _| K::decapsulate(key, answer)),
        decode(Op::DecodeShare, exchanges.iter().map(|(_, _, share)| share)),
        decode(Op::DecodeCiphertext, exchanges.iter().map(|(_, answer, _)| answer)),
    ])
}

pub(super) fn signature<S: Signature>() -> Operations {
    let rng = &mut rng();
    let key = S::generate(rng)?;
    let signed = varied(|n| Ok(([n; 64], received(S::sign(&key, &[n; 64], rng)?)?)))?;
    let public = S::verifying_key(&key);
    Ok(vec![
        alone(Op::GenerateSigner, |rng| S::generate(rng).map(|key| S::verifying_key(&key))),
        each(Op::Sign, &signed, move |(message, _), rng| S::sign(&key, message, rng)),
        decode(Op::DecodeVerifyingKey, [&public]),
        decode(Op::DecodeSignature, signed.iter().map(|(_, signature)| signature)),
        each(Op::Verify, &signed, move |(message, signature), _| {
            S::verify(&public, message, signature)
        }),
    ])
}

struct Certificate<S: SanSig> {
    text: [u8; 96],
    endorsement: S::Endorsement,
    endorsed: S::Endorsed,
    opening: S::Opening,
}

fn blocks(text: &[u8]) -> [Block<'_>; 2] {
    [Block::Fixed(text), Block::Admissible(text)]
}

pub(super) fn sansig<S: SanSig>() -> Operations {
    let rng = &mut rng();
    let (signer, key) = (S::generate_signer(rng)?, S::generate_sanitizer(rng)?);
    let (public, holder) = (S::signer_public(&signer), S::sanitizer_public(&key));
    let certificates = varied(|n| {
        let text = [n; 96];
        let first = [Block::Fixed(&text), Block::Admissible(&[])];
        let (endorsement, opening) = S::sign(&signer, &holder, &first, rng)?;
        let (endorsed, _) = S::verify(&public, &holder, &first, &endorsement, &opening)?;
        let opening = S::sanitize(&key, &endorsed, &blocks(&text), rng)?;
        let (endorsement, opening) = received((endorsement, opening))?;
        Ok(Certificate::<S> { text, endorsement, endorsed, opening })
    })?;
    let named = holder.clone();
    let [accept, refuse] = certificate_batches::<S>(&signer, rng)?;
    Ok(vec![
        accept,
        refuse,
        alone(Op::GenerateSanitizer, |rng| {
            S::generate_sanitizer(rng).map(|key| S::sanitizer_public(&key))
        }),
        each(Op::Sanitize, &certificates, move |held, rng| {
            S::sanitize(&key, &held.endorsed, &blocks(&held.text), rng)
        }),
        each(Op::VerifyCertificate, &certificates, move |shown, _| {
            S::verify(&public, &named, &blocks(&shown.text), &shown.endorsement, &shown.opening)
        }),
        each(Op::VerifyOpening, &certificates, |shown, _| {
            S::verify_opening(&shown.endorsed, &blocks(&shown.text), &shown.opening)
        }),
        decode(Op::DecodeSanitizer, [&holder]),
        decode(Op::DecodeEndorsement, certificates.iter().map(|shown| &shown.endorsement)),
        decode(Op::DecodeOpening, certificates.iter().map(|shown| &shown.opening)),
        each(Op::Endorse, &certificates, move |wanted, rng| {
            S::sign(&signer, &holder, &blocks(&wanted.text), rng)
        }),
    ])
}

/// A batch of certificates with a holder each, and the same with every opening false. Where keys
/// are slow to make, the batch is smaller.
fn certificate_batches<S: SanSig>(
    signer: &S::SignerKey,
    rng: Rng<'_>,
) -> Result<[(Op, Workload); 2]> {
    const PATIENCE: Duration = Duration::from_millis(100);
    let (public, began, mut shown) = (S::signer_public(signer), Instant::now(), Vec::new());
    while shown.is_empty() || (shown.len() < BATCH && began.elapsed() < PATIENCE) {
        let key = S::generate_sanitizer(rng)?;
        let holder = S::sanitizer_public(&key);
        let (endorsement, opening) = S::sign(signer, &holder, &blocks(&TEXT), rng)?;
        let (endorsed, _) = S::verify(&public, &holder, &blocks(&TEXT), &endorsement, &opening)?;
        let opening = S::sanitize(&key, &endorsed, &blocks(&TEXT), rng)?;
        shown.push((holder, received(endorsement)?, received(opening)?));
    }
    let (units, shared) = (shown.len(), Rc::new((public, shown)));
    let cases = [(Op::VerifyCertificates, &TEXT), (Op::SiftBadCertificates, &[0; TEXT.len()])];
    Ok(cases.map(|(op, admissible)| {
        let shared = shared.clone();
        let check = move |_, _: Rng<'_>| {
            let (signer, shown) = &*shared;
            let message = &[Block::Fixed(&TEXT), Block::Admissible(admissible)];
            let batch = shown.iter().map(|(sanitizer, endorsement, opening)| OpenedMessage::<S> {
                signer,
                sanitizer,
                message,
                endorsement,
                opening,
            });
            let verdicts = S::verify_each(&batch.collect::<Vec<_>>());
            let expected =
                verdicts.iter().all(|verdict| verdict.is_ok() == (op == Op::VerifyCertificates));
            expected.then_some(()).ok_or(Error::Fault)
        };
        looped(op, units, Box::new(check))
    }))
}

pub(super) fn accumulator<A: Accumulator>() -> Operations {
    let rng = &mut rng();
    let setup = Rc::new(A::generate_insecure(rng)?);
    let Setup { trapdoor, params, value } = &*setup;
    let (mut newest, mut log, mut claims) = (value.clone(), Vec::new(), Vec::new());
    for _ in 0..A::CAP {
        let element = A::random_element(rng);
        log.push(Entry::<A> {
            update: A::revoke(trapdoor, params, &mut newest, &element)?,
            element,
        });
    }
    for _ in 0..BATCH {
        let element = A::random_element(rng);
        let witness = A::witness(trapdoor, params, value, &[], &element)?;
        claims.push(Claim::<A> { value: value.clone(), element, witness });
    }
    let (claims, log): (Rc<[_]>, Rc<[_]>) = (claims.into(), log.into());

    let advance = |op, count: usize| {
        let (setup, log) = (setup.clone(), log.clone());
        each(op, &claims, move |claim, _| {
            A::advance(&setup.params, claim, log.get(..count).ok_or(Error::Misuse)?)
        })
    };
    let (revoker, issuer, verifier) = (setup.clone(), setup.clone(), setup.clone());
    let mut operations = vec![
        alone(Op::DrawElement, |rng| Ok(A::random_element(rng))),
        each(Op::Revoke, &claims, move |claim, _| {
            A::revoke(&revoker.trapdoor, &revoker.params, &mut claim.value.clone(), &claim.element)
        }),
        each(Op::IssueWitness, &claims, move |claim, _| {
            A::witness(&issuer.trapdoor, &issuer.params, &claim.value, &[], &claim.element)
        }),
        each(Op::VerifyWitness, &claims, move |claim, _| A::verify(&verifier.params, claim)),
        advance(Op::AdvanceOne, 1),
        advance(Op::AdvanceCap, A::CAP),
        decode(Op::DecodeElement, claims.iter().map(|claim| &claim.element)),
        decode(Op::DecodeWitness, claims.iter().map(|claim| &claim.witness)),
        decode(Op::DecodeValue, [value, &newest]),
    ];
    if A::Witness::LEN > 0 {
        operations.extend(batches(params, claims, &newest));
    }
    Ok(operations)
}

/// A batch of true `claims`, and the same made false by naming another value.
fn batches<A: Accumulator>(
    params: &A::Params,
    claims: Rc<[Claim<A>]>,
    other_value: &A::Value,
) -> [(Op, Workload); 2] {
    let falsified = |claim: &Claim<A>| Claim { value: other_value.clone(), ..claim.clone() };
    let (bad, refuser): (Vec<_>, _) = (claims.iter().map(falsified).collect(), params.clone());
    let params = params.clone();
    let accept = move |_, rng: Rng<'_>| A::verify_batch(&params, &Vec::from_iter(&*claims), rng);
    let refuse = move |_, rng: Rng<'_>| {
        refuse_all(&Vec::from_iter(&bad), |group| A::verify_batch(&refuser, group, rng))
    };
    [
        looped(Op::VerifyBatch, BATCH, Box::new(accept)),
        looped(Op::SiftBadBatch, BATCH, Box::new(refuse)),
    ]
}

/// The checks that a gNB makes when every one fails: all together, in eights, then alone.
pub(super) fn refuse_all<T>(
    bad: &[T],
    mut check: impl FnMut(&[T]) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut groups = [BATCH, 8, 1].into_iter().flat_map(|size| bad.chunks(size));
    groups.all(|group| check(group) == Err(Error::Invalid)).then_some(()).ok_or(Error::Fault)
}

pub(super) fn aead<A: Aead>() -> Operations {
    let (key, nonce) = (Secret::new(&vec![1; A::KEY_LEN])?, vec![2; A::NONCE_LEN]);
    let (mut sealed, mut tag) = (TEXT, vec![0; A::TAG_LEN]);
    A::seal(&key, &nonce, &[3; 32], &mut sealed, &mut tag)?;
    let (keyed, mut new_tag) = (Rc::from([(key, nonce)]), tag.clone());
    Ok(vec![
        each(Op::Seal, &keyed, move |(key, nonce), _| {
            let mut text = TEXT;
            A::seal(key, nonce, &[3; 32], black_box(&mut text), black_box(&mut new_tag))
        }),
        each(Op::Open, &keyed, move |(key, nonce), _| {
            let mut text = sealed;
            A::open(key, nonce, &[3; 32], black_box(&mut text), &tag)
        }),
    ])
}

pub(super) fn kdf<K: Kdf>() -> Operations {
    let keys = varied(|n| K::extract(b"salt", &[n; 32]))?;
    Ok(vec![
        alone(Op::Hash, |_| Ok(K::hash(black_box(&TEXT)))),
        each(Op::Extract, &keys, |key, _| K::extract(black_box(&[1; 32]), key.expose())),
        each(Op::Expand, &keys, |key, _| {
            Secret::filled_by(32, |out| K::expand(key, &[1; 48], out))
        }),
    ])
}

pub(super) fn random<R: CryptoRng + SeedableRng + 'static>() -> Operations {
    let (mut source, mut bytes) = (R::seed_from_u64(1), [0; 32]);
    Ok(vec![alone(Op::Random, move |_| {
        source.fill_bytes(&mut bytes);
        Ok(bytes)
    })])
}
