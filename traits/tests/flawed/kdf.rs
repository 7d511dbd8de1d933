use unihand_toy::ToyKdf;
use unihand_traits::{Digest, Error, Kdf, Secret, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    ShortensTheHash,
    IgnoresTheSalt,
    JoinsSaltAndInput,
    TruncatesTheInfo,
    RepeatsOneBlock,
    FillsOneBlock,
    HasNoLimit,
}
use Flaw::*;

pub(crate) struct Flawed;

impl Kdf for Flawed {
    const HASH_LEN: usize = ToyKdf::HASH_LEN;

    fn hash(message: &[u8]) -> Digest {
        Digest::new(&ToyKdf::hash(message)[usize::from(has(ShortensTheHash))..])
    }

    fn extract(salt: &[u8], input: &[u8]) -> Result<Secret, Error> {
        if has(JoinsSaltAndInput) {
            return ToyKdf::extract(b"", &[salt, input].concat());
        }
        ToyKdf::extract(if has(IgnoresTheSalt) { b"" } else { salt }, input)
    }

    fn expand(key: &Secret, info: &[u8], out: &mut [u8]) -> Result<(), Error> {
        let info = if has(TruncatesTheInfo) { &info[..info.len().min(255)] } else { info };
        let mut blocks = out.chunks_mut(Self::HASH_LEN);
        if has(RepeatsOneBlock) {
            return blocks.try_for_each(|block| ToyKdf::expand(key, info, block));
        } else if has(FillsOneBlock) {
            return ToyKdf::expand(key, info, blocks.next().unwrap_or_default());
        }
        ToyKdf::expand(key, info, out).or_else(|error| has(HasNoLimit).then_some(()).ok_or(error))
    }
}

#[test]
fn flawed_derivations_fail() {
    catches::<Flawed, _>(
        conformance::kdf::<Flawed>,
        &[
            (ShortensTheHash, "a hash or an extracted key has HASH_LEN bytes"),
            (IgnoresTheSalt, "every bit of the salt counts"),
            (JoinsSaltAndInput, "salt and input stay apart"),
            (TruncatesTheInfo, "every bit of the info counts"),
            (RepeatsOneBlock, "the output of `expand` does not repeat"),
            (FillsOneBlock, "`expand` overwrites all of its output"),
            (HasNoLimit, "`expand` stops at 255 hashes"),
        ],
    );
}
