use rand_chacha::ChaCha20Rng;
use unihand_toy::{ToyGroup, ToyKdf, ToyShare};
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{DhKem, DhKey, Error, Kem, Rng, Secret, Wire, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Flaw {
    ReusesItsEphemeral,
    SendsTheSecret,
    IsMalleable,
    TakesTheIdentity,
}
use Flaw::*;

type Sound = DhKem<ToyGroup, ToyKdf>;

pub(crate) struct Flawed;

impl Kem for Flawed {
    type DecapsulationKey = DhKey<ToyGroup>;
    type EncapsulationKey = ToyShare;
    type Ciphertext = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<(DhKey<ToyGroup>, ToyShare), Error> {
        Sound::generate(rng)
    }

    fn encapsulate(key: &ToyShare, rng: Rng<'_>) -> Result<([u8; 16], Secret), Error> {
        let fixed = &mut ChaCha20Rng::seed_from_u64(0);
        let (share, secret) =
            Sound::encapsulate(key, if has(ReusesItsEphemeral) { fixed } else { rng })?;
        let bytes = share.to_vec();
        Ok((Wire::decode(&bytes)?, if has(SendsTheSecret) { Secret::new(&bytes)? } else { secret }))
    }

    fn decapsulate(key: &DhKey<ToyGroup>, ciphertext: &[u8; 16]) -> Result<Secret, Error> {
        if has(SendsTheSecret) || has(TakesTheIdentity) && *ciphertext == [0; 16] {
            return Secret::new(ciphertext);
        }
        let mut bytes = *ciphertext;
        bytes[15] |= u8::from(has(IsMalleable));
        Sound::decapsulate(key, &ToyShare::decode(&bytes).map_err(|_| Error::Invalid)?)
    }
}

#[test]
fn flawed_encapsulations_fail() {
    catches::<Flawed, _>(
        conformance::kem::<Flawed>,
        &[
            (ReusesItsEphemeral, "fresh encapsulations differ"),
            (SendsTheSecret, "a wrong key misses the secret"),
            (IsMalleable, "a changed ciphertext loses the secret"),
            (TakesTheIdentity, "no key or ciphertext gives a guessable secret"),
        ],
    );
}
