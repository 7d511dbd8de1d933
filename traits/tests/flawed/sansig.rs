use unihand_sansig::TwoSignatures;
use unihand_toy::{ToyKey, ToySignature};
use unihand_traits::{Author, Block, Error, Rng, SanSig, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    IgnoresFixedBlocks,
    IgnoresTheLayout,
    IgnoresAdmissibleBlocks,
    BindsBlocksOneByOne,
    TrustsACachedEndorsement,
    SanitizesOnce,
    SanitizesForAnyone,
    CreditsTheSigner,
}
use Flaw::*;

type Sound = TwoSignatures<ToySignature>;
type Half = <Sound as SanSig>::Opening;
type Tag = [u8; 16];

/// Opens every message twice, so that a flaw can give each half its own blocks.
pub(crate) struct Flawed;

#[derive(Clone)]
pub(crate) struct Endorsed {
    sound: <Sound as SanSig>::Endorsed,
    sanitizer: Tag,
    author: Author,
}

/// What one half of an opening takes the message to be.
fn seen<'a>(message: &[Block<'a>], half: usize) -> Vec<Block<'a>> {
    let blur = |(at, block): (usize, &Block<'a>)| match block {
        Block::Fixed(_) if has(IgnoresFixedBlocks) => Block::Fixed(b""),
        Block::Admissible(_) if has(IgnoresAdmissibleBlocks) => Block::Admissible(b""),
        Block::Admissible(_) if has(BindsBlocksOneByOne) && at / 2 != half => {
            Block::Admissible(b"")
        }
        _ => *block,
    };
    let mut blocks: Vec<_> = message.iter().enumerate().map(blur).collect();
    blocks.sort_by_key(|block| has(IgnoresTheLayout) && matches!(block, Block::Admissible(_)));
    blocks
}

fn credited(author: Author) -> Author {
    if has(CreditsTheSigner) { Author::Signer } else { author }
}

impl SanSig for Flawed {
    type SignerKey = ToyKey;
    type SignerPublic = Tag;
    type SanitizerKey = ToyKey;
    type SanitizerPublic = Tag;
    type Endorsement = Tag;
    type Opening = (Half, Half);
    type Endorsed = Endorsed;

    fn generate_signer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Sound::generate_signer(rng)
    }

    fn signer_public(key: &ToyKey) -> Tag {
        Sound::signer_public(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Sound::generate_sanitizer(rng)
    }

    fn sanitizer_public(key: &ToyKey) -> Tag {
        Sound::sanitizer_public(key)
    }

    fn sign(
        signer: &ToyKey,
        sanitizer: &Tag,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Tag, (Half, Half)), Error> {
        let [first, second] =
            [0, 1].map(|half| Sound::sign(signer, sanitizer, &seen(message, half), rng));
        let (endorsement, first) = first?;
        Ok((endorsement, (first, second?.1)))
    }

    fn verify(
        signer: &Tag,
        sanitizer: &Tag,
        message: &[Block<'_>],
        endorsement: &Tag,
        opening: &(Half, Half),
    ) -> Result<(Endorsed, Author), Error> {
        let (sound, author) =
            Sound::verify(signer, sanitizer, &seen(message, 0), endorsement, &opening.0)?;
        Sound::verify_opening(&sound, &seen(message, 1), &opening.1)?;
        Ok((Endorsed { sound, sanitizer: *sanitizer, author }, credited(author)))
    }

    fn sanitize(
        key: &ToyKey,
        endorsed: &Endorsed,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Half, Half), Error> {
        if has(SanitizesOnce) && endorsed.author == Author::Sanitizer {
            return Err(Error::Fault);
        }
        if has(SanitizesForAnyone) && Self::sanitizer_public(key) != endorsed.sanitizer {
            return Ok(Self::sign(key, &endorsed.sanitizer, message, rng)?.1);
        }
        let [first, second] =
            [0, 1].map(|half| Sound::sanitize(key, &endorsed.sound, &seen(message, half), rng));
        Ok((first?, second?))
    }

    fn verify_opening(
        endorsed: &Endorsed,
        message: &[Block<'_>],
        opening: &(Half, Half),
    ) -> Result<Author, Error> {
        if has(TrustsACachedEndorsement) {
            return Ok(endorsed.author);
        }
        Sound::verify_opening(&endorsed.sound, &seen(message, 1), &opening.1)?;
        Sound::verify_opening(&endorsed.sound, &seen(message, 0), &opening.0).map(credited)
    }
}

#[test]
fn flawed_sanitizable_signatures_fail() {
    catches::<Flawed, _>(
        conformance::sansig::<Flawed>,
        &[
            (IgnoresFixedBlocks, "a changed fixed block is refused"),
            (IgnoresTheLayout, "a changed layout is refused"),
            (IgnoresAdmissibleBlocks, "an admissible block changed without a key is refused"),
            (BindsBlocksOneByOne, "a splice of two sanitizations is refused"),
            (TrustsACachedEndorsement, "`verify_opening` agrees with `verify`"),
            (SanitizesOnce, "a message can be sanitized again"),
            (SanitizesForAnyone, "only the named sanitizer can sanitize"),
            (CreditsTheSigner, "the sanitizer's work is not the signer's"),
        ],
    );
}
