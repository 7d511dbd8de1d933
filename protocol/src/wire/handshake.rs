//! The envelopes that all three handshakes share: a response that holds `ct`, and a reply that
//! holds `n`.

use alloc::vec::Vec;

use unihand_traits::{Aead, Digest, Kem, Rng, SecretBytes, Suite, Wire};

use crate::codec::{HEADER_LEN, MessageKind, Mode, Nonce, Writer};
use crate::error::{Error, Item, Result};
use crate::keys::{Domain, Label, Schedule, open_once, seal_once};
use crate::trust::WitnessUpdates;
use crate::types::{Ciphertext, DecapsulationKey, EncapsulationKey};

/// The start of the offer's hash, by which M2 names it.
pub(crate) type OfferId = [u8; 8];

pub(crate) fn offer_id<S: Suite>(domain: Domain<S>, offer: &[u8]) -> OfferId {
    domain.hash(Label::OfferId, &[offer]).first_chunk().copied().unwrap_or_default()
}

/// `H(M2)` or `H(L2)`.
pub(crate) fn response_hash<S: Suite>(domain: Domain<S>, response: &[u8]) -> Digest {
    domain.hash(Label::ResponseHash, &[response])
}

/// The answering side of a handshake, between encapsulating and sealing its response.
pub(crate) struct Responder<S: Suite> {
    pub(crate) schedule: Schedule<S>,
    clear: Writer,
}

impl<S: Suite> Responder<S> {
    pub(crate) fn new(
        domain: Domain<S>,
        offer: &[u8],
        ek: &EncapsulationKey<S>,
        mode: Mode,
        rng: Rng<'_>,
    ) -> Result<Self> {
        let (ct, shared) =
            S::Kem::encapsulate(ek, rng).map_err(|_| Error::Malformed(Item::Offer))?;
        let ct = ct.to_vec();
        let mut clear = Response::kind(mode).writer();
        if mode != Mode::Link {
            clear.put(&offer_id(domain, offer));
        }
        clear.put(&(mode as u8)).raw(&ct);
        Ok(Self { schedule: Schedule::new(domain, offer, mode, &ct, &shared)?, clear })
    }

    /// Consumes the responder, so that `k_resp` seals only once.
    pub(crate) fn seal(mut self, body: &[u8]) -> Result<(Schedule<S>, Vec<u8>)> {
        seal_once::<S>(&self.schedule.response_key()?, &mut self.clear, body)?;
        Ok((self.schedule, self.clear.finish()))
    }
}

/// M2 or L2, still sealed.
pub(crate) struct Response<'a> {
    /// The offer that M2 answers. It is all zero in L2, since a link has one offer.
    pub(crate) offer: OfferId,
    pub(crate) mode: Mode,
    ct: &'a [u8],
    pub(crate) message: &'a [u8],
    sealed_len: usize,
}

impl<'a> Response<'a> {
    pub(crate) const fn radio_overhead<S: Suite>() -> usize {
        HEADER_LEN + OfferId::LEN + u8::LEN + Ciphertext::<S>::LEN + S::Aead::TAG_LEN
    }

    fn kind(mode: Mode) -> MessageKind {
        if mode == Mode::Link { MessageKind::LinkResponse } else { MessageKind::Response }
    }

    pub(crate) fn parse<S: Suite>(kind: MessageKind, message: &'a [u8]) -> Result<Self> {
        let mut reader = kind.reader(message, Item::Response)?;
        let offer = if kind == MessageKind::Response { reader.get()? } else { OfferId::default() };
        let byte: u8 = reader.get()?;
        let mode = [Mode::Handover, Mode::Initial, Mode::Link, Mode::Recovery]
            .into_iter()
            .chain(S::UE_UPDATES_WITNESS.then_some(Mode::Sync))
            .find(|mode| *mode as u8 == byte && Self::kind(*mode) == kind)
            .ok_or(reader.error())?;
        let ct = reader.take(Ciphertext::<S>::LEN)?;
        Ok(Self { offer, mode, ct, message, sealed_len: reader.rest().len() })
    }

    /// Decapsulates and opens a body that must be `body_len` long.
    pub(crate) fn open<S: Suite>(
        &self,
        domain: Domain<S>,
        offer: &[u8],
        key: &DecapsulationKey<S>,
        body_len: usize,
    ) -> Result<(Schedule<S>, SecretBytes)> {
        let malformed = Error::Malformed(Item::Response);
        if self.sealed_len != body_len + S::Aead::TAG_LEN {
            return Err(malformed);
        }
        let ct = Ciphertext::<S>::decode(self.ct).map_err(|_| malformed)?;
        let shared = S::Kem::decapsulate(key, &ct).map_err(|_| malformed)?;
        let schedule = Schedule::new(domain, offer, self.mode, self.ct, &shared)?;
        let body =
            open_once::<S>(&schedule.response_key()?, self.message, body_len, Item::Response)?;
        Ok((schedule, body))
    }
}

/// The length of M3, M7 or L3 with a body of `body_len`.
pub(crate) const fn reply_len<S: Suite>(body_len: usize) -> usize {
    HEADER_LEN + Nonce::LEN + body_len + S::Aead::TAG_LEN
}

pub(crate) fn seal_reply<S: Suite>(
    schedule: &Schedule<S>,
    kind: MessageKind,
    n: &Nonce,
    body: &[u8],
) -> Result<Vec<u8>> {
    let mut message = kind.writer();
    seal_once::<S>(&schedule.reply_key(n)?, message.put(n), body)?;
    Ok(message.finish())
}

pub(crate) fn open_reply<S: Suite>(
    schedule: &Schedule<S>,
    kind: MessageKind,
    message: &[u8],
    body_len: usize,
) -> Result<(Nonce, SecretBytes)> {
    let n = kind.reader(message, Item::Reply)?.get()?;
    if message.len() != reply_len::<S>(body_len) {
        return Err(Error::Malformed(Item::Reply));
    }
    Ok((n, open_once::<S>(&schedule.reply_key(&n)?, message, body_len, Item::Reply)?))
}
