//! Opening a recorded handshake with whatever secrets are at hand.

use alloc::vec::Vec;

use unihand_toy::ScriptedRng;
use unihand_traits::{Kem, Secret, SecretBytes, Suite, Wire};

use crate::codec::HEADER_LEN;
use crate::keys::{Domain, Schedule, open_once};
use crate::types::Ciphertext;
use crate::wire::handshake::{OfferId, Response};
use crate::wire::radio::{Offer, response_body_len};
use crate::{Item, MessageKind};

/// Tries each secret as the gNB's randomness, as the UE's, and as the shared secret itself. It
/// returns the key schedule and the body of M2.
pub(super) fn crack<'a, S: Suite>(
    domain: Domain<S>,
    offer: &[u8],
    response: &[u8],
    secrets: impl IntoIterator<Item = &'a Vec<u8>>,
) -> Option<(Schedule<S>, SecretBytes)> {
    let ek = Offer::<S>::parse(offer).ok()?.body.ek;
    let mode = Response::parse::<S>(MessageKind::Response, response).ok()?.mode;
    let ct = &response[HEADER_LEN + OfferId::LEN + u8::LEN..][..Ciphertext::<S>::LEN];
    let ciphertext = Ciphertext::<S>::decode(ct).ok()?;
    let guesses = secrets.into_iter().filter(|secret| !secret.is_empty()).flat_map(|secret| {
        let coins = || ScriptedRng(secret.iter().copied().cycle().take(64).collect());
        let offered = S::Kem::generate(&mut coins());
        let decapsulated = offered.and_then(|(key, _)| S::Kem::decapsulate(&key, &ciphertext));
        let encapsulated = S::Kem::encapsulate(&ek, &mut coins()).map(|(_, shared)| shared);
        [decapsulated, encapsulated, Secret::new(secret)]
    });
    guesses.flatten().find_map(|shared| {
        let schedule = Schedule::new(domain, offer, mode, ct, &shared).ok()?;
        let (key, len) = (schedule.response_key().ok()?, response_body_len::<S>(mode));
        Some((schedule, open_once::<S>(&key, response, len, Item::Response).ok()?))
    })
}
