use unihand_sansig::TwoSignatures;
use unihand_toy::{ToyKey, ToySignature};
use unihand_traits::conformance::{self, Metered, MeteredKey};
use unihand_traits::{Author, Block, Error, OpenedMessage, Rng, SanSig};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    OneFailsAll,
    OnePassesAll,
    CreditsTheSanitizer,
    Bisects,
}
use Flaw::*;

type Sound = TwoSignatures<Metered<ToySignature>>;
type Key = MeteredKey<Tag>;
type Opening = <Sound as SanSig>::Opening;
type Endorsed = <Sound as SanSig>::Endorsed;
type Tag = [u8; 16];

/// Sound, but for its batches.
struct Flawed;

impl SanSig for Flawed {
    type SignerKey = ToyKey;
    type SignerPublic = Key;
    type SanitizerKey = ToyKey;
    type SanitizerPublic = Key;
    type Endorsement = Tag;
    type Opening = Opening;
    type Endorsed = Endorsed;

    fn generate_signer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Sound::generate_signer(rng)
    }

    fn signer_public(key: &ToyKey) -> Key {
        Sound::signer_public(key)
    }

    fn generate_sanitizer(rng: Rng<'_>) -> Result<ToyKey, Error> {
        Sound::generate_sanitizer(rng)
    }

    fn sanitizer_public(key: &ToyKey) -> Key {
        Sound::sanitizer_public(key)
    }

    fn sign(
        signer: &ToyKey,
        sanitizer: &Key,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<(Tag, Opening), Error> {
        Sound::sign(signer, sanitizer, message, rng)
    }

    fn verify(
        signer: &Key,
        sanitizer: &Key,
        message: &[Block<'_>],
        endorsement: &Tag,
        opening: &Opening,
    ) -> Result<(Endorsed, Author), Error> {
        Sound::verify(signer, sanitizer, message, endorsement, opening)
    }

    fn verify_each(batch: &[OpenedMessage<'_, Self>]) -> Vec<Result<Author, Error>> {
        let sound = batch.iter().map(|one| {
            let OpenedMessage { signer, sanitizer, message, endorsement, opening } = *one;
            OpenedMessage { signer, sanitizer, message, endorsement, opening }
        });
        let mut verdicts = Sound::verify_each(&sound.collect::<Vec<_>>());
        let failed = verdicts.iter().any(Result::is_err);
        if has(OneFailsAll) && failed {
            verdicts.fill(Err(Error::Invalid));
        } else if has(OnePassesAll)
            && failed
            && let Some(passed) = verdicts.iter().copied().find(Result::is_ok)
        {
            verdicts.fill(passed);
        } else if has(CreditsTheSanitizer) {
            verdicts.iter_mut().flatten().for_each(|author| *author = Author::Sanitizer);
        } else if has(Bisects) && failed && batch.len() > 1 {
            return batch.chunks(batch.len().div_ceil(2)).flat_map(Self::verify_each).collect();
        }
        verdicts
    }

    fn sanitize(
        key: &ToyKey,
        endorsed: &Endorsed,
        message: &[Block<'_>],
        rng: Rng<'_>,
    ) -> Result<Opening, Error> {
        Sound::sanitize(key, endorsed, message, rng)
    }

    fn verify_opening(
        endorsed: &Endorsed,
        message: &[Block<'_>],
        opening: &Opening,
    ) -> Result<Author, Error> {
        Sound::verify_opening(endorsed, message, opening)
    }
}

#[test]
fn a_batch_that_changes_a_verdict_fails() {
    catches::<Flawed, _>(
        conformance::sansig::<Flawed>,
        &[
            (OneFailsAll, "a message in a batch gets its own verdict"),
            (OnePassesAll, "a message in a batch gets its own verdict"),
            (CreditsTheSanitizer, "`verify_each` agrees with `verify`"),
        ],
    );
}

#[test]
fn a_costly_search_for_the_bad_messages_fails() {
    catches::<Flawed, _>(
        conformance::batch_cost::<Flawed, _>,
        &[(Bisects, "a batch costs at most twice the single checks")],
    );
}
