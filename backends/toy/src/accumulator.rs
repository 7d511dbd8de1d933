use unihand_traits::{Accumulator, Claim, Entry, Error, Rng, Setup};

use crate::{
    ToyKey,
    key::random_bytes,
    mix::{Mix, hash},
};

type Bytes = [u8; 16];

/// **Insecure.** The value is a hash chain over the log, and a witness is a hash of the *public*
/// key, the value and the element. Every type has 16 bytes.
///
/// Its [`CAP`](Accumulator::CAP) is small, so that short tests cross it.
pub struct ToyAccumulator;

impl Accumulator for ToyAccumulator {
    const CAP: usize = 4;

    type Trapdoor = ToyKey;
    type Params = Bytes;
    type Value = Bytes;
    type Element = Bytes;
    type Update = Bytes;
    type Witness = Bytes;

    fn generate(rng: Rng<'_>) -> Result<Setup<Self>, Error> {
        let trapdoor = ToyKey::random(rng);
        Ok(Setup { params: trapdoor.public(), trapdoor, value: random_bytes(rng) })
    }

    fn random_element(rng: Rng<'_>) -> Bytes {
        random_bytes(rng)
    }

    fn revoke(
        trapdoor: &ToyKey,
        params: &Bytes,
        value: &mut Bytes,
        element: &Bytes,
    ) -> Result<Bytes, Error> {
        check_trapdoor(trapdoor, params)?;
        let update = hash(&[b"update", &*trapdoor.0, value, element]);
        *value = next_value(*value, &Entry { element: *element, update });
        Ok(update)
    }

    fn witness(
        trapdoor: &ToyKey,
        params: &Bytes,
        value: &Bytes,
        log: &[Entry<Self>],
        element: &Bytes,
    ) -> Result<Bytes, Error> {
        check_trapdoor(trapdoor, params)?;
        check_absent(element, log)?;
        Ok(toggled([0; 16], params, value, element))
    }

    fn verify(params: &Bytes, claim: &Claim<Self>) -> Result<(), Error> {
        let residue = toggled(claim.witness, params, &claim.value, &claim.element);
        if residue == [0; 16] { Ok(()) } else { Err(Error::Invalid) }
    }

    fn advance(
        params: &Bytes,
        claim: &Claim<Self>,
        entries: &[Entry<Self>],
    ) -> Result<Bytes, Error> {
        check_absent(&claim.element, entries)?;
        // As in a real scheme, whatever is wrong with the old witness stays wrong in the new one.
        let residue = toggled(claim.witness, params, &claim.value, &claim.element);
        let value = entries.iter().fold(claim.value, next_value);
        Ok(toggled(residue, params, &value, &claim.element))
    }
}

fn next_value(value: Bytes, entry: &Entry<ToyAccumulator>) -> Bytes {
    hash(&[b"value", &value, &entry.element, &entry.update])
}

/// `bytes` XOR the right witness for `element` at `value`.
fn toggled(mut bytes: Bytes, params: &Bytes, value: &Bytes, element: &Bytes) -> Bytes {
    Mix::new(&[b"witness", params, value, element]).mask(&mut bytes);
    bytes
}

fn check_trapdoor(trapdoor: &ToyKey, params: &Bytes) -> Result<(), Error> {
    if trapdoor.public() == *params { Ok(()) } else { Err(Error::Fault) }
}

fn check_absent(element: &Bytes, entries: &[Entry<ToyAccumulator>]) -> Result<(), Error> {
    if entries.iter().any(|entry| entry.element == *element) { Err(Error::Revoked) } else { Ok(()) }
}
