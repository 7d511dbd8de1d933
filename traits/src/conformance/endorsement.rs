//! The law that a [`SanSig`] built on a [`Signature`] checks all that its signer signs.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use zeroize::ZeroizeOnDrop;

use super::subject::Subject;
use crate::{Block, Error, OpenedMessage, Rng, SanSig, Signature, Wire};

/// Checks a sanitizable signature that is generic over its signer's [`Signature`]. Name it over an
/// [`Unreliable`] one:
///
/// ```
/// # use unihand_sansig::TwoSignatures;
/// # use unihand_toy::ToySignature as Plain;
/// # use unihand_traits::{conformance, rand_core::SeedableRng};
/// # let rng = &mut rand_chacha::ChaCha20Rng::seed_from_u64(1);
/// conformance::endorsement::<TwoSignatures<conformance::Unreliable<Plain>>, _>(rng);
/// ```
///
/// Each plain signature that [`sign`](SanSig::sign) makes is spoiled in turn, and the rest are
/// built on it as usual. So a false endorsement gets a sound opening, as it would from a sanitizer
/// who endorsed for itself.
///
/// # Panics
///
/// If [`verify`](SanSig::verify) or [`verify_each`](SanSig::verify_each) overlooks one.
pub fn endorsement<T: SanSig<SignerKey = UnreliableKey<K>>, K>(rng: Rng<'_>) {
    const MESSAGE: [Block<'_>; 2] = [Block::Fixed(b"name"), Block::Admissible(b"cell")];

    let subject = Subject::of::<T>();
    let mut signer = subject.succeeds(T::generate_signer(rng), "`generate_signer` succeeds");
    let sanitizer = subject.succeeds(T::generate_sanitizer(rng), "`generate_sanitizer` succeeds");
    let (public, sanitizer) = (T::signer_public(&signer), T::sanitizer_public(&sanitizer));

    let mut sign_and_verify = |spoiled| {
        (signer.spoiled, signer.made) = (spoiled, AtomicUsize::new(0));
        // A signer that notices and withholds the result has let nothing through.
        let signed = T::sign(&signer, &sanitizer, &MESSAGE, rng).map_err(|_| Error::Invalid);
        let verified = signed.and_then(|(endorsement, opening)| {
            let (signer, sanitizer, message) = (&public, &sanitizer, &MESSAGE);
            let (endorsement, opening) = (&endorsement, &opening);
            let verdict = T::verify(signer, sanitizer, message, endorsement, opening)
                .map(|(_, author)| author);
            let batch = [(); 2].map(|()| OpenedMessage {
                signer,
                sanitizer,
                message,
                endorsement,
                opening,
            });
            let same = T::verify_each(&batch) == [verdict; 2];
            subject.holds(same, "`verify_each` agrees with `verify`");
            verdict
        });
        (verified, signer.made.load(Relaxed))
    };
    let (verified, made) = sign_and_verify(None);
    subject.succeeds(verified, "a signature verifies");
    subject.holds(made > 0, "`sign` uses the signer's key");
    for index in 0..made {
        let what = format_args!("a false signature by the signer, number {} of {made},", index + 1);
        subject.refuses(sign_and_verify(Some(index)).0, what);
    }
}

/// The scheme `G`, except that [`endorsement`] can make a key spoil one of its signatures.
pub struct Unreliable<G>(PhantomData<fn() -> G>);

impl<G: Signature> Signature for Unreliable<G> {
    type SigningKey = UnreliableKey<G::SigningKey>;
    type VerifyingKey = G::VerifyingKey;
    type Signature = G::Signature;

    fn generate(rng: Rng<'_>) -> Result<Self::SigningKey, Error> {
        G::generate(rng).map(UnreliableKey::new)
    }

    fn verifying_key(key: &Self::SigningKey) -> G::VerifyingKey {
        G::verifying_key(&key.inner)
    }

    fn sign(key: &Self::SigningKey, message: &[u8], rng: Rng<'_>) -> Result<G::Signature, Error> {
        if key.spoiled == Some(key.made.fetch_add(1, Relaxed)) {
            G::sign(&key.inner, &[b"not ", message].concat(), rng)
        } else {
            G::sign(&key.inner, message, rng)
        }
    }

    fn verify(
        key: &G::VerifyingKey,
        message: &[u8],
        signature: &G::Signature,
    ) -> Result<(), Error> {
        G::verify(key, message, signature)
    }
}

/// The signing key of [`Unreliable`], encoded as the `K` within it.
pub struct UnreliableKey<K> {
    inner: K,
    made: AtomicUsize,
    spoiled: Option<usize>,
}

impl<K> UnreliableKey<K> {
    fn new(inner: K) -> Self {
        Self { inner, made: AtomicUsize::new(0), spoiled: None }
    }
}

impl<K: ZeroizeOnDrop> ZeroizeOnDrop for UnreliableKey<K> {}

impl<K: Wire> Wire for UnreliableKey<K> {
    const LEN: usize = K::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.inner.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, Error> {
        K::decode(bytes).map(Self::new)
    }
}
