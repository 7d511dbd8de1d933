use alloc::vec::Vec;

use crate::{Error, Private, Public, Rng, tuple};

/// One block of a sanitizable message. The admissible ones make up the paper's `ADM`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block<'a> {
    /// Only the signer decides its content.
    Fixed(&'a [u8]),
    /// The sanitizer may replace its content.
    Admissible(&'a [u8]),
}

/// Who wrote the admissible blocks of a verified message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Author {
    /// The signer: the message has not been sanitized.
    Signer,
    /// The sanitizer.
    Sanitizer,
    /// The scheme is transparent: the two look alike.
    Either,
}

/// A sanitizable signature: the signer names a sanitizer, who may later rewrite the admissible
/// blocks and nothing else.
///
/// A scheme must be immutable, and unforgeable after any number of sanitizations of one message.
/// A textbook chameleon hash is not: two openings reveal its trapdoor. The paper's `Proof` and
/// `Judge` are not offered, since they would be evidence of where a subscriber has been.
///
/// A signature is a pair. The endorsement never changes, so it is sent and checked once; the
/// opening is all that a sanitization replaces.
pub trait SanSig: 'static {
    /// The signer's private key.
    type SignerKey: Private;
    /// The signer's public key.
    type SignerPublic: Public;
    /// The sanitizer's private key.
    type SanitizerKey: Private;
    /// The sanitizer's public key.
    type SanitizerPublic: Public;
    /// The part of a signature that binds both keys, the layout and the fixed blocks.
    type Endorsement: Public;
    /// The part of a signature that binds the admissible blocks.
    type Opening: Public;
    /// Evidence that an endorsement verified, with the keys and fixed blocks that it covers.
    type Endorsed: Clone + Send + Sync + 'static;

    /// `KeyGen_sig`.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot make a key.
    fn generate_signer(rng: Rng<'_>) -> Result<Self::SignerKey, Error>;

    /// The public half of a signer's key.
    fn signer_public(key: &Self::SignerKey) -> Self::SignerPublic;

    /// `KeyGen_san`.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot make a key.
    fn generate_sanitizer(rng: Rng<'_>) -> Result<Self::SanitizerKey, Error>;

    /// The public half of a sanitizer's key.
    fn sanitizer_public(key: &Self::SanitizerKey) -> Self::SanitizerPublic;

    /// `Sign`.
    ///
    /// # Errors
    ///
    /// [`Error::Fault`] if the backend cannot sign.
    fn sign(
        signer: &Self::SignerKey,
        sanitizer: &Self::SanitizerPublic,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Self::Endorsement, Self::Opening), Error>;

    /// `Verify`.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] unless both parts verify.
    fn verify(
        signer: &Self::SignerPublic,
        sanitizer: &Self::SanitizerPublic,
        message: &[Block<'_>],
        endorsement: &Self::Endorsement,
        opening: &Self::Opening,
    ) -> Result<(Self::Endorsed, Author), Error>;

    /// What [`verify`](Self::verify) says of each message in `batch`, in order. A scheme replaces
    /// this if messages can share work, as by passing its signatures to
    /// [`verify_each`](crate::verify_each).
    ///
    /// No message may affect another's verdict, and a batch of bad ones may cost at most twice as
    /// much as checking each.
    fn verify_each(batch: &[OpenedMessage<'_, Self>]) -> Vec<Result<Author, Error>> {
        let verify = |one: &OpenedMessage<'_, Self>| {
            Self::verify(one.signer, one.sanitizer, one.message, one.endorsement, one.opening)
        };
        batch.iter().map(|one| verify(one).map(|(_, author)| author)).collect()
    }

    /// `Sanit`: an opening for `message`, which may differ from the verified message in the
    /// content of its admissible blocks.
    ///
    /// # Errors
    ///
    /// [`Error::Misuse`] if anything else differs, or `key` is not the named sanitizer's.
    fn sanitize(
        key: &Self::SanitizerKey,
        endorsed: &Self::Endorsed,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Self::Opening, Error>;

    /// Checks another opening of an endorsement. It accepts exactly what
    /// [`verify`](Self::verify) would, without repeating the work on the endorsement.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if the opening is wrong, or the layout or a fixed block differs.
    fn verify_opening(
        endorsed: &Self::Endorsed,
        message: &[Block<'_>],
        opening: &Self::Opening,
    ) -> Result<Author, Error>;
}

/// The arguments of one [`SanSig::verify`].
pub struct OpenedMessage<'a, T: SanSig + ?Sized> {
    /// The signer's key.
    pub signer: &'a T::SignerPublic,
    /// The sanitizer's key.
    pub sanitizer: &'a T::SanitizerPublic,
    /// The blocks.
    pub message: &'a [Block<'a>],
    /// The signer's part of the signature.
    pub endorsement: &'a T::Endorsement,
    /// The part that binds the admissible blocks.
    pub opening: &'a T::Opening,
}

/// What a sanitizer may not change: the [`tuple()`] of the layout (a byte per block, 1 where it is
/// admissible and 0 where not) and then each fixed block.
pub fn fixed_part(message: &[Block<'_>]) -> Vec<u8> {
    let layout: Vec<u8> =
        message.iter().map(|block| u8::from(matches!(block, Block::Admissible(_)))).collect();
    let fixed = message.iter().filter_map(|block| match block {
        Block::Fixed(content) => Some(*content),
        Block::Admissible(_) => None,
    });
    tuple(&[layout.as_slice()].into_iter().chain(fixed).collect::<Vec<_>>())
}

/// The [`tuple()`] of all admissible blocks. Bind it whole, or blocks of old openings can be
/// spliced together.
pub fn admissible_part(message: &[Block<'_>]) -> Vec<u8> {
    let admissible = message.iter().filter_map(|block| match block {
        Block::Fixed(_) => None,
        Block::Admissible(content) => Some(*content),
    });
    tuple(&admissible.collect::<Vec<_>>())
}
