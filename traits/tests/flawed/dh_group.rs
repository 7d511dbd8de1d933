use unihand_toy::{ToyGroup, ToyKey, ToyShare};
use unihand_traits::{DhGroup, Error, Rng, Secret, Wire, conformance};

use crate::{catches, has};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Flaw {
    Disagrees,
    TakesTheIdentity,
    TakesAPointOfOrderEight,
}
use Flaw::*;

struct Flawed;

impl DhGroup for Flawed {
    type Scalar = ToyKey;
    type Element = [u8; 16];

    fn generate(rng: Rng<'_>) -> Result<(ToyKey, [u8; 16]), Error> {
        let (key, share) = ToyGroup::generate(rng)?;
        Ok((key, Wire::decode(&share.to_vec())?))
    }

    fn agree(key: &ToyKey, peer: &[u8; 16]) -> Result<Secret, Error> {
        match ToyShare::decode(peer) {
            Ok(_) if has(Disagrees) => Secret::new(peer),
            Ok(share) => ToyGroup::agree(key, &share),
            Err(_) if has(TakesTheIdentity) && *peer == [0; 16] => Secret::new(peer),
            Err(_) if has(TakesAPointOfOrderEight) => Secret::new(&[key.to_vec()[0] % 8]),
            Err(_) => Err(Error::Invalid),
        }
    }
}

#[test]
fn flawed_groups_fail() {
    catches::<Flawed, _>(
        conformance::dh_group::<Flawed>,
        &[
            (Disagrees, "both ends get one secret"),
            (TakesTheIdentity, "no share gives a guessable secret"),
            (TakesAPointOfOrderEight, "no share gives a guessable secret"),
        ],
    );
}
