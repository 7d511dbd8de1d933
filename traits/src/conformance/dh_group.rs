//! The laws of [`DhGroup`].

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use super::randomness::repeatable;
use super::subject::Subject;
use super::wire::{degenerate, impostors};
use crate::{DhGroup, Error, Rng};

/// More exponents than a subgroup of order 8 has points, so that two of them must collide there.
const EXPONENTS: usize = 9;

/// Checks that both ends agree, and that no share forces a secret that others can guess.
///
/// # Panics
///
/// At the first broken law.
pub fn dh_group<T: DhGroup>(rng: Rng<'_>) {
    let subject = Subject::of::<T>();
    let (scalar, share) = repeatable(subject, "generate", rng, T::generate, |pair| pair.1.clone());
    let peers: Vec<_> =
        (0..EXPONENTS).map(|_| subject.succeeds(T::generate(rng), "`generate` succeeds")).collect();

    for (peer_scalar, peer_share) in &peers {
        subject.holds(*peer_share != share, "fresh keys differ");
        let ours = subject.succeeds(T::agree(&scalar, peer_share), "`agree` succeeds");
        subject.holds(T::agree(peer_scalar, &share) == Ok(ours), "both ends get one secret");
    }

    // A changed share may give the same secret: on most curves a point's negative does.
    let changed = impostors(&share, rng).into_iter().take(4);
    for share in degenerate().into_iter().chain(changed).chain([share]) {
        let mut secrets = BTreeSet::new();
        for (scalar, _) in &peers {
            match T::agree(scalar, &share) {
                Ok(secret) => subject.holds(
                    secrets.insert(secret.expose().to_vec()),
                    "no share gives a guessable secret",
                ),
                Err(error) => {
                    subject.holds(error == Error::Invalid, "`agree` fails with `Invalid`")
                }
            }
        }
    }
}
