use unihand_toy::{ToyAccumulator as Sound, ToyKey};
use unihand_traits::{Accumulator, Claim, Entry, Error, Rng, Setup, Wire, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    HasOneElement,
    NeverMoves,
    IgnoresTheElement,
    UsesTheLastUpdateThroughout,
    FailsOnLongBatches,
    FailsOnAnEmptyBatch,
    AdvancesTheRevoked,
    TakesTheValueAsAWitness,
    TakesTheIdentity,
    RefusesAnEmptyBatch,
    BatchesAtOneValue,
    DropsTheLastOfABatch,
    BatchesWithoutWeights,
}
use Flaw::*;

type Bytes = [u8; 16];
/// The sound parameters, then the trapdoor, with which a flaw can tell how wrong a witness is.
type Params = (Bytes, Bytes);

pub(crate) struct Flawed;

fn seen(element: &Bytes) -> Bytes {
    if has(IgnoresTheElement) { [0; 16] } else { *element }
}

fn sound(claim: &Claim<Flawed>) -> Claim<Sound> {
    Claim { value: claim.value, element: seen(&claim.element), witness: claim.witness }
}

impl Accumulator for Flawed {
    const CAP: usize = 32;

    type Trapdoor = ToyKey;
    type Params = Params;
    type Value = Bytes;
    type Element = Bytes;
    type Update = Bytes;
    type Witness = Bytes;

    fn generate(rng: Rng<'_>) -> Result<Setup<Self>, Error> {
        let Setup { trapdoor, params, value } = Sound::generate(rng)?;
        Ok(Setup { params: (params, Wire::decode(&trapdoor.to_vec())?), trapdoor, value })
    }

    fn random_element(rng: Rng<'_>) -> Bytes {
        if has(HasOneElement) { [7; 16] } else { Sound::random_element(rng) }
    }

    fn revoke(
        trapdoor: &ToyKey,
        (params, _): &Params,
        value: &mut Bytes,
        element: &Bytes,
    ) -> Result<Bytes, Error> {
        let copy = &mut value.clone();
        Sound::revoke(trapdoor, params, if has(NeverMoves) { copy } else { value }, element)
    }

    fn witness(
        trapdoor: &ToyKey,
        (params, _): &Params,
        value: &Bytes,
        _: &[Entry<Self>],
        element: &Bytes,
    ) -> Result<Bytes, Error> {
        Sound::witness(trapdoor, params, value, &[], &seen(element))
    }

    fn verify((params, _): &Params, claim: &Claim<Self>) -> Result<(), Error> {
        let waved_through = has(TakesTheValueAsAWitness) && claim.witness == claim.value
            || has(TakesTheIdentity) && claim.witness == [0; 16];
        if waved_through { Ok(()) } else { Sound::verify(params, &sound(claim)) }
    }

    fn verify_batch(params: &Params, claims: &[&Claim<Self>], _: Rng<'_>) -> Result<(), Error> {
        let Some(first) = claims.first() else {
            return if has(RefusesAnEmptyBatch) { Err(Error::Invalid) } else { Ok(()) };
        };
        if has(BatchesWithoutWeights) {
            let trapdoor = ToyKey::decode(&params.1)?;
            let mut sum = 0;
            for Claim { value, element, witness } in claims {
                let right = Self::witness(&trapdoor, params, value, &[], element)?;
                sum ^= u128::from_le_bytes(right) ^ u128::from_le_bytes(*witness);
            }
            return if sum == 0 { Ok(()) } else { Err(Error::Invalid) };
        }
        let dropped = usize::from(has(DropsTheLastOfABatch) && claims.len() > 2);
        claims[..claims.len() - dropped].iter().try_for_each(|&claim| {
            let value = if has(BatchesAtOneValue) { first.value } else { claim.value };
            Self::verify(params, &Claim { value, ..claim.clone() })
        })
    }

    fn advance(
        (params, _): &Params,
        claim: &Claim<Self>,
        entries: &[Entry<Self>],
    ) -> Result<Bytes, Error> {
        if entries.iter().any(|entry| entry.element == claim.element) {
            return if has(AdvancesTheRevoked) { Ok(claim.witness) } else { Err(Error::Revoked) };
        }
        if has(FailsOnAnEmptyBatch) && entries.is_empty() {
            return Err(Error::Misuse);
        }
        if has(NeverMoves) || has(FailsOnLongBatches) && entries.len() >= Self::CAP {
            return Ok(claim.witness);
        }
        let last = entries.last().filter(|_| has(UsesTheLastUpdateThroughout));
        let convert = |entry: &Entry<Self>| Entry {
            element: entry.element,
            update: last.unwrap_or(entry).update,
        };
        Sound::advance(params, &sound(claim), &entries.iter().map(convert).collect::<Vec<_>>())
    }
}

#[test]
fn flawed_accumulators_fail() {
    const PUBLIC_VALUE: &str = "a public value as a revoked element's witness is refused";
    catches::<Flawed, _>(
        conformance::accumulator::<Flawed>,
        &[
            (HasOneElement, "fresh elements differ"),
            (NeverMoves, "a stale witness is refused"),
            (IgnoresTheElement, "another element's witness is refused"),
            (UsesTheLastUpdateThroughout, "a batch update equals a fresh witness"),
            (FailsOnLongBatches, "a long batch update equals a fresh witness"),
            (FailsOnAnEmptyBatch, "an empty update equals a fresh witness"),
            (AdvancesTheRevoked, "a revoked element cannot advance"),
            (TakesTheValueAsAWitness, PUBLIC_VALUE),
            (TakesTheIdentity, PUBLIC_VALUE),
            (RefusesAnEmptyBatch, "a batch of true claims verifies"),
            (BatchesAtOneValue, "a batch of true claims verifies"),
            (DropsTheLastOfABatch, "a batch with one false claim is refused"),
            (BatchesWithoutWeights, "a batch whose false claims cancel is refused"),
        ],
    );
}
