//! The law that bad messages cannot make a batch much dearer than single checks.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::marker::PhantomData;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::subject::Subject;
use crate::{Block, Error, OpenedMessage, Rng, SanSig, Signature, SignedMessage, Wire};

const MESSAGES: usize = 64;

/// Checks that [`SanSig::verify_each`] puts at most twice as many signatures through a check as
/// [`SanSig::verify`] does, however many messages are bad. It counts, and times nothing, so name
/// the scheme over a [`Metered`] signature:
///
/// ```
/// # use unihand_sansig::TwoSignatures;
/// # use unihand_toy::ToySignature as Plain;
/// # use unihand_traits::{conformance, rand_core::SeedableRng};
/// # let rng = &mut rand_chacha::ChaCha20Rng::seed_from_u64(1);
/// conformance::batch_cost::<TwoSignatures<conformance::Metered<Plain>>, _>(rng);
/// ```
///
/// # Panics
///
/// If it checks more.
pub fn batch_cost<T: SanSig<SignerPublic = MeteredKey<K>>, K>(rng: Rng<'_>) {
    const GOOD: &[Block<'_>] = &[Block::Fixed(b"name"), Block::Admissible(b"cell")];
    const BAD: &[Block<'_>] = &[Block::Fixed(b"name"), Block::Admissible(b"else")];

    let subject = Subject::of::<T>();
    let key = subject.succeeds(T::generate_signer(rng), "`generate_signer` succeeds");
    let sanitizer = subject.succeeds(T::generate_sanitizer(rng), "`generate_sanitizer` succeeds");
    let (signer, sanitizer) = (&T::signer_public(&key), &T::sanitizer_public(&sanitizer));
    let (endorsement, opening) =
        &subject.succeeds(T::sign(&key, sanitizer, GOOD, rng), "`sign` succeeds");

    for period in [1, 2, 8, MESSAGES] {
        let messages = (1..=MESSAGES).map(|place| if place % period == 0 { BAD } else { GOOD });
        let batch: Vec<_> = messages
            .map(|message| OpenedMessage { signer, sanitizer, message, endorsement, opening })
            .collect();
        for one in &batch {
            T::verify(signer, sanitizer, one.message, endorsement, opening).ok();
        }
        let alone = signer.checks.swap(0, Relaxed);
        subject.holds(alone > 0, "`verify` uses the signer's key");
        T::verify_each(&batch);
        let together = signer.checks.swap(0, Relaxed);
        let law = "a batch costs at most twice the single checks";
        subject.holds(together <= 2 * alone, format_args!("{law} (got {together} for {alone})"));
    }
}

/// The scheme `G`, except that each public key counts the signatures checked under it.
pub struct Metered<G>(PhantomData<fn() -> G>);

impl<G: Signature> Signature for Metered<G> {
    const BATCH: usize = MESSAGES;

    type SigningKey = G::SigningKey;
    type VerifyingKey = MeteredKey<G::VerifyingKey>;
    type Signature = G::Signature;

    fn generate(rng: Rng<'_>) -> Result<G::SigningKey, Error> {
        G::generate(rng)
    }

    fn verifying_key(key: &G::SigningKey) -> Self::VerifyingKey {
        MeteredKey { inner: G::verifying_key(key), checks: Arc::default() }
    }

    fn sign(key: &G::SigningKey, message: &[u8], rng: Rng<'_>) -> Result<G::Signature, Error> {
        G::sign(key, message, rng)
    }

    fn verify(
        key: &Self::VerifyingKey,
        message: &[u8],
        signature: &G::Signature,
    ) -> Result<(), Error> {
        key.checks.fetch_add(1, Relaxed);
        G::verify(&key.inner, message, signature)
    }

    /// Like a real batch, it does not stop at the first bad signature.
    fn verify_batch(batch: &[SignedMessage<'_, Self>]) -> Result<(), Error> {
        let verdicts: Vec<_> =
            batch.iter().map(|one| Self::verify(one.key, one.message, one.signature)).collect();
        verdicts.into_iter().collect()
    }
}

/// The public key of [`Metered`], encoded as the `K` within it. Clones share the count.
#[derive(Clone, Debug)]
pub struct MeteredKey<K> {
    inner: K,
    checks: Arc<AtomicUsize>,
}

impl<K: PartialEq> PartialEq for MeteredKey<K> {
    fn eq(&self, other: &Self) -> bool {
        self.inner == other.inner
    }
}

impl<K: Eq> Eq for MeteredKey<K> {}

impl<K: Wire> Wire for MeteredKey<K> {
    const LEN: usize = K::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.inner.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        K::decode(bytes).map(|inner| Self { inner, checks: Arc::default() })
    }
}
