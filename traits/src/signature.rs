use alloc::vec::Vec;

use crate::{Error, Private, Public, Rng};

/// A plain signature scheme, existentially unforgeable under chosen messages.
pub trait Signature: 'static {
    /// How many signatures are worth giving to [`verify_batch`](Self::verify_batch) at once. One
    /// bad signature has the rest of its batch checked again, so more is not always better.
    const BATCH: usize = 1;

    /// The private key.
    type SigningKey: Private;
    /// The public key.
    type VerifyingKey: Public;
    /// A signature.
    type Signature: Public;

    /// Makes a key.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn generate(rng: Rng<'_>) -> Result<Self::SigningKey, Error>;

    /// The public half of `key`.
    fn verifying_key(key: &Self::SigningKey) -> Self::VerifyingKey;

    /// Signs `message`.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot.
    fn sign(key: &Self::SigningKey, message: &[u8], rng: Rng<'_>)
    -> Result<Self::Signature, Error>;

    /// Checks `signature`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless the holder of `key` signed `message`.
    fn verify(
        key: &Self::VerifyingKey,
        message: &[u8],
        signature: &Self::Signature,
    ) -> Result<(), Error>;

    /// Checks several signatures, under any keys, for no more than the cost of checking each.
    /// A scheme that replaces this also sets [`BATCH`](Self::BATCH). Call [`verify_each`] to learn
    /// which signatures fail.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] exactly if [`verify`](Self::verify) would refuse one of them, however
    /// they were made. A signer must not be able to make the two disagree.
    fn verify_batch(batch: &[SignedMessage<'_, Self>]) -> Result<(), Error> {
        batch.iter().try_for_each(|one| Self::verify(one.key, one.message, one.signature))
    }
}

/// The arguments of one [`Signature::verify`].
pub struct SignedMessage<'a, G: Signature + ?Sized> {
    /// The signer's key.
    pub key: &'a G::VerifyingKey,
    /// What was signed.
    pub message: &'a [u8],
    /// The signature.
    pub signature: &'a G::Signature,
}

/// Gives a verdict for each of `sets`, which passes if all `N` of its signatures do.
///
/// The sets are checked in batches. Those of a batch that fails are checked again one by one, so
/// no set affects another's verdict, and no signature is checked more than twice.
pub fn verify_each<G: Signature, const N: usize>(
    sets: &[[SignedMessage<'_, G>; N]],
) -> Vec<Result<(), Error>> {
    let mut verdicts = Vec::with_capacity(sets.len());
    for batch in sets.chunks((G::BATCH / N.max(1)).max(1)) {
        let all_pass = batch.len() > 1 && G::verify_batch(batch.as_flattened()).is_ok();
        verdicts
            .extend(batch.iter().map(|set| if all_pass { Ok(()) } else { G::verify_batch(set) }));
    }
    verdicts
}
