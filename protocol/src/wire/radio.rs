//! What a UE and a gNB say to each other: probes, M1, the body of M2, and M3 or M7.

use alloc::vec::Vec;

use unihand_traits::{Digest, Rng, SecretBytes, Suite, Wire};

use super::code;
use super::handshake::{Response, open_reply, reply_len, seal_reply};
use super::initial::{SealedCounter, SealedGrant, SealedRequest};
use super::recovery::Concealed;
use super::sync::PageRequest;
use crate::codec::fields::{Encoded, TemporaryId, random};
use crate::codec::{HEADER_LEN, MAX_RECORD_DATA, MessageKind, Mode, Nonce, Reader, Writer, larger};
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, LogPosition, Refusal};
use crate::keys::{Label, Schedule};
use crate::trust::{
    Certificate, Endorsed, Epoch, GnbSigner, Head, MAX_LIVE_EPOCHS, MaybeWitnessed, RecoveryKey,
    Role, WitnessUpdates,
};
use crate::types::{CredentialProof, EncapsulationKey, Opening, SignatureOf};

/// A UE's request for something public.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Probe {
    Offer,
    Epoch(u32),
    RecoveryKey,
}

impl Probe {
    /// A probe is as long as the longest answer, so that a gNB amplifies nothing.
    pub(crate) const fn len<S: Suite>() -> usize {
        let system = larger(Epoch::<S>::LEN, RecoveryKey::<S>::LEN);
        larger(Offer::<S>::MAX_LEN, HEADER_LEN + system)
    }

    pub(crate) fn encode<S: Suite>(self) -> Vec<u8> {
        let mut probe = MessageKind::Probe.writer();
        match self {
            Self::Offer => probe.put(&code::WANTS_OFFER),
            Self::Epoch(number) => probe.put(&code::WANTS_EPOCH).put(&number),
            Self::RecoveryKey => probe.put(&code::WANTS_RECOVERY_KEY),
        };
        probe.pad_to(Self::len::<S>()).finish()
    }

    pub(crate) fn decode<S: Suite>(message: &[u8]) -> Result<Self> {
        let mut reader = MessageKind::Probe.reader(message, Item::Probe)?;
        if message.len() != Self::len::<S>() {
            return Err(reader.error());
        }
        let probe = match reader.get::<u8>()? {
            code::WANTS_OFFER => Self::Offer,
            code::WANTS_EPOCH => Self::Epoch(reader.get()?),
            code::WANTS_RECOVERY_KEY => Self::RecoveryKey,
            _ => return Err(reader.error()),
        };
        reader.finish_padded()?;
        Ok(probe)
    }
}

/// What a gNB vouches for in M1.
pub(crate) struct OfferBody<S: Suite> {
    pub(crate) ek: EncapsulationKey<S>,
    pub(crate) issued: u64,
    /// The newest log version of each live epoch.
    pub(crate) versions: Vec<LogPosition>,
}

impl<S: Suite> OfferBody<S> {
    /// Makes M1.
    pub(crate) fn sign(&self, signer: &GnbSigner<S>, rng: Rng<'_>) -> Result<Vec<u8>> {
        let mut body = Writer::new();
        body.put(&self.ek).put(&self.issued).list(&self.versions);
        let proof = signer.prove(Label::Offer, &[body.bytes()], rng)?;
        let mut offer = MessageKind::Offer.writer();
        offer.raw(body.bytes()).put(&signer.epoch).put(&signer.issued.certificate).put(&proof);
        Ok(offer.finish())
    }
}

/// M1, parsed but not yet checked.
pub(crate) struct Offer<'a, S: Suite> {
    pub(crate) body: OfferBody<S>,
    signed: &'a [u8],
    pub(crate) epoch: u32,
    pub(crate) certificate: Certificate<S, GnbId>,
    proof: Opening<S>,
}

impl<'a, S: Suite> Offer<'a, S> {
    pub(crate) const MAX_LEN: usize = HEADER_LEN
        + Self::body_len(MAX_LIVE_EPOCHS)
        + u32::LEN
        + Certificate::<S, GnbId>::LEN
        + Opening::<S>::LEN;

    const fn body_len(epochs: usize) -> usize {
        EncapsulationKey::<S>::LEN + u64::LEN + u16::LEN + epochs * LogPosition::LEN
    }

    pub(crate) fn parse(message: &'a [u8]) -> Result<Self> {
        let mut reader = MessageKind::Offer.reader(message, Item::Offer)?;
        let (ek, issued) = (reader.get()?, reader.get()?);
        let versions = LogPosition::read_list(&mut reader)?;
        let signed = MessageKind::Offer
            .reader(message, Item::Offer)?
            .take(Self::body_len(versions.len()))?;
        Ok(Self {
            body: OfferBody { ek, issued, versions },
            signed,
            epoch: reader.get()?,
            certificate: reader.get()?,
            proof: reader.last()?,
        })
    }

    /// Checks the certificate and its proof, but no time.
    pub(crate) fn verify(&self, epoch: &Epoch<S>) -> Result<Endorsed<S>> {
        let signer = &epoch.keys.gnb_signer;
        let statement = (Label::Offer, &[self.signed][..]);
        self.certificate
            .verify(signer, epoch.scope(), Role::Gnb, statement, &self.proof)
            .map_err(|_| Error::Unauthentic(Item::Offer))
    }
}

/// The length of M2's sealed body. M2 is at least as long as any answer to a stranger.
pub(crate) const fn response_body_len<S: Suite>(mode: Mode) -> usize {
    let content = match mode {
        Mode::Initial => TemporaryId::LEN + SealedRequest::<S>::LEN,
        Mode::Recovery => Concealed::<S>::LEN + SealedRequest::<S>::LEN,
        Mode::Handover | Mode::Link => Presentation::<S>::LEN,
        Mode::Sync => return PageRequest::LEN,
    };
    let answer = reply_len::<S>(Verdict::len::<S>(mode) + Opening::<S>::LEN);
    larger(content, answer.saturating_sub(Response::radio_overhead::<S>()))
}

/// The body of M2 in a handover.
pub(crate) struct Presentation<S: Suite> {
    pub(crate) epoch: u32,
    /// Absent in a suite without witnesses. A hidden holder sends none either: it proves against
    /// the head that the offer advertised.
    pub(crate) head: Option<Encoded<Head<S>>>,
    pub(crate) proof: CredentialProof<S>,
}

impl<S: Suite> Presentation<S> {
    const LEN: usize = u32::LEN
        + if S::GNB_UPDATES_WITNESS { Head::<S>::LEN } else { 0 }
        + CredentialProof::<S>::LEN;

    /// What the credential's proof must cover.
    pub(crate) fn binding(schedule: &Schedule<S>, head: Option<&Encoded<Head<S>>>) -> Vec<u8> {
        let head = head.map(Encoded::bytes).unwrap_or_default();
        // A head may have several signatures, and one made for a hidden holder would mark it.
        let left_out = if S::GNB_UPDATES_WITNESS { 0 } else { SignatureOf::<S>::LEN };
        [schedule.binding.bytes(), head.split_at(head.len().saturating_sub(left_out)).0].concat()
    }

    pub(crate) fn encode(&self) -> SecretBytes {
        Writer::new()
            .put(&self.epoch)
            .raw(self.head.as_ref().map(Encoded::bytes).unwrap_or_default())
            .put(&self.proof)
            .pad_to(response_body_len::<S>(Mode::Handover))
            .finish_secret()
    }

    pub(crate) fn decode(body: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(body, Error::Malformed(Item::Response));
        let epoch = reader.get()?;
        let head = S::GNB_UPDATES_WITNESS.then(|| reader.get()).transpose()?;
        let proof = reader.get()?;
        reader.finish_padded()?;
        Ok(Self { epoch, head, proof })
    }
}

/// The body of M2 in an initial authentication.
pub(crate) struct AttachBody<S: Suite> {
    pub(crate) temporary_id: TemporaryId,
    pub(crate) request: SealedRequest<S>,
}

impl<S: Suite> AttachBody<S> {
    pub(crate) fn encode(&self) -> SecretBytes {
        let len = response_body_len::<S>(Mode::Initial);
        Writer::new().put(&self.temporary_id).put(&self.request).pad_to(len).finish_secret()
    }

    pub(crate) fn decode(body: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(body, Error::Malformed(Item::Response));
        let body = Self { temporary_id: reader.get()?, request: reader.get()? };
        reader.finish_padded()?;
        Ok(body)
    }
}

/// The body of M2 in a recovery.
pub(crate) struct RecoveryBody<S: Suite> {
    pub(crate) concealed: Concealed<S>,
    pub(crate) request: SealedRequest<S>,
}

impl<S: Suite> RecoveryBody<S> {
    pub(crate) fn encode(&self) -> SecretBytes {
        let len = response_body_len::<S>(Mode::Recovery);
        Writer::new().put(&self.concealed).put(&self.request).pad_to(len).finish_secret()
    }

    pub(crate) fn decode(body: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(body, Error::Malformed(Item::Response));
        let body = Self { concealed: reader.get()?, request: reader.get()? };
        reader.finish_padded()?;
        Ok(body)
    }
}

/// The `result` of M3, M6 or M7. Every outcome has the same length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    /// With a newer head and witness in a handover, if there is one; with A1 in an attach.
    Accept(Option<Vec<u8>>),
    Refuse(Refusal),
    /// The AuC's refusal of a recovery: its counter for a subscriber who may try again, or else as
    /// many random bytes.
    Retry(Vec<u8>),
}

impl Verdict {
    pub(crate) const fn len<S: Suite>(mode: Mode) -> usize {
        u8::LEN
            + match mode {
                Mode::Initial | Mode::Recovery => SealedGrant::<S>::LEN,
                Mode::Sync => 0,
                Mode::Handover if !S::GNB_UPDATES_WITNESS => 0,
                Mode::Handover | Mode::Link => MaybeWitnessed::<S>::LEN,
            }
    }

    pub(crate) fn encode<S: Suite>(&self, mode: Mode) -> Vec<u8> {
        let (code, payload): (u8, &[u8]) = match self {
            Self::Accept(None) => (code::ACCEPT, &[]),
            Self::Accept(Some(payload)) => (code::PAYLOAD, payload),
            Self::Refuse(Refusal::Reauthenticate) => (code::REAUTHENTICATE, &[]),
            Self::Refuse(Refusal::Deny) => (code::DENY, &[]),
            Self::Retry(counter) => (code::RETRY, counter),
        };
        Writer::new().put(&code).raw(payload).pad_to(Self::len::<S>(mode)).finish()
    }

    pub(crate) fn read<S: Suite>(reader: &mut Reader<'_>, mode: Mode) -> Result<Self> {
        let payload_len = Self::len::<S>(mode) - u8::LEN;
        let verdict = match (reader.get::<u8>()?, mode) {
            (code::PAYLOAD, _) if payload_len > 0 => {
                return Ok(Self::Accept(Some(reader.take(payload_len)?.to_vec())));
            }
            (code::ACCEPT, Mode::Handover) => Self::Accept(None),
            (code::REAUTHENTICATE, Mode::Handover) => Self::Refuse(Refusal::Reauthenticate),
            (code::DENY, _) => Self::Refuse(Refusal::Deny),
            (code::RETRY, Mode::Recovery) => {
                let counter = reader.take(SealedCounter::<S>::LEN)?.to_vec();
                reader.zeros(payload_len.saturating_sub(counter.len()))?;
                return Ok(Self::Retry(counter));
            }
            _ => return Err(reader.error()),
        };
        reader.zeros(payload_len)?;
        Ok(verdict)
    }

    /// Makes M3 or M7, answering the M2 whose hash is `response`.
    pub(crate) fn seal<S: Suite>(
        &self,
        schedule: &Schedule<S>,
        response: &Digest,
        signer: &GnbSigner<S>,
        rng: Rng<'_>,
    ) -> Result<Vec<u8>> {
        let n: Nonce = random(rng);
        let result = self.encode::<S>(schedule.mode);
        let proof =
            signer.prove(Label::Reply, &[schedule.binding.bytes(), response, &n, &result], rng)?;
        seal_reply(schedule, MessageKind::Reply, &n, Writer::new().raw(&result).put(&proof).bytes())
    }

    /// Opens M3 or M7 and checks its proof under the certificate of M1.
    pub(crate) fn open<S: Suite>(
        message: &[u8],
        schedule: &Schedule<S>,
        response: &Digest,
        gnb: &Endorsed<S>,
    ) -> Result<Self> {
        let malformed = Error::Malformed(Item::Reply);
        let result_len = Self::len::<S>(schedule.mode);
        let (n, body) =
            open_reply(schedule, MessageKind::Reply, message, result_len + Opening::<S>::LEN)?;
        let mut reader = Reader::new(body.expose(), malformed);
        let result = reader.take(result_len)?;
        let statement = (Label::Reply, &[schedule.binding.bytes(), response, &n, result][..]);
        gnb.verify(statement, &reader.last()?).map_err(|_| Error::Unauthentic(Item::Reply))?;
        Self::read::<S>(&mut Reader::new(result, malformed), schedule.mode)
    }
}

/// What a radio record carries.
pub enum Content<'a> {
    /// The session's own data.
    Data(&'a [u8]),
    /// ACK', the UE's acknowledgement of its grant.
    Ack(&'a [u8]),
    /// The UE asks whether its session is open.
    Ping,
    /// The gNB's answer if it is.
    Pong,
    /// The gNB's answer if it is not. It gives no reason.
    Ended,
}

impl<'a> Content<'a> {
    pub(crate) fn encode(&self) -> Result<SecretBytes> {
        let (code, bytes): (u8, &[u8]) = match self {
            Self::Data(bytes) => (0, bytes),
            Self::Ack(bytes) => (1, bytes),
            Self::Ping => (2, &[]),
            Self::Pong => (3, &[]),
            Self::Ended => (4, &[]),
        };
        if bytes.len() > MAX_RECORD_DATA {
            return Err(Error::TooLarge(Item::Record));
        }
        Ok(Writer::new().put(&code).raw(bytes).finish_secret())
    }

    /// Reads an opened record.
    pub fn decode(plaintext: &'a [u8]) -> Result<Self> {
        match plaintext {
            [0, data @ ..] => Ok(Self::Data(data)),
            [1, ack @ ..] => Ok(Self::Ack(ack)),
            [2] => Ok(Self::Ping),
            [3] => Ok(Self::Pong),
            [4] => Ok(Self::Ended),
            _ => Err(Error::Malformed(Item::Record)),
        }
    }
}
