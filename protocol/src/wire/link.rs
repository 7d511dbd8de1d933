//! What a gNB and the AuC say to each other: L1 to L3, then one message in each link record.

use alloc::boxed::Box;
use alloc::vec::Vec;

use unihand_traits::{Digest, Rng, SecretBytes, Suite, Wire};

use super::claim::{Holder, RelayedClaim};
use super::handshake::{open_reply, seal_reply};
use super::initial::{SealedAck, SealedRequest};
use super::ledger::{Envelope, Greeting, OrderPosition, Service};
use super::radio::Verdict;
use super::recovery::Concealed;
use crate::codec::fields::{Encoded, Hash, SessionTag, TemporaryId, random};
use crate::codec::{MessageKind, Mode, Nonce, Reader, Writer, wire_struct};
use crate::error::{Error, Item, Result};
use crate::ids::{GnbId, LogPosition};
use crate::keys::{Label, Schedule};
use crate::trust::{Epoch, Heartbeat, Issued, MAX_LIVE_EPOCHS, Version};
use crate::types::{EncapsulationKey, SanitizerPublic, SignatureOf, SigningKey, VerifyingKey};

wire_struct! {
    /// L1, with which a gNB opens a link.
    pub(crate) struct LinkOffer<S> {
        pub(crate) gnb: GnbId,
        pub(crate) ek: EncapsulationKey<S>,
    }
}

wire_struct! {
    /// The body of L2.
    pub(crate) struct AucProof<S> {
        pub(crate) epoch: Encoded<Epoch<S>>,
        pub(crate) signature: SignatureOf<S>,
    }
}

/// Makes L3, answering the L2 whose hash is `response`.
pub(crate) fn seal_gnb_proof<S: Suite>(
    schedule: &Schedule<S>,
    response: &Digest,
    identity: &SigningKey<S>,
    rng: Rng<'_>,
) -> Result<Vec<u8>> {
    let n: Nonce = random(rng);
    let signed = [schedule.binding.bytes(), response, &n];
    let signature = schedule.domain.sign(identity, Label::LinkGnb, &signed, rng)?;
    seal_reply(schedule, MessageKind::LinkReply, &n, &signature.to_vec())
}

pub(crate) fn open_gnb_proof<S: Suite>(
    message: &[u8],
    schedule: &Schedule<S>,
    response: &Digest,
    identity: &VerifyingKey<S>,
) -> Result<()> {
    let (n, body) = open_reply(schedule, MessageKind::LinkReply, message, SignatureOf::<S>::LEN)?;
    let signature = Reader::new(body.expose(), Error::Malformed(Item::Reply)).last()?;
    let signed = [schedule.binding.bytes(), response, &n];
    schedule.domain.verify(identity, Label::LinkGnb, &signed, &signature, Item::Reply)
}

wire_struct! {
    /// M5, a UE's request as a gNB relays it.
    pub(crate) struct Relayed<S> {
        pub(crate) id: u64,
        pub(crate) binding: Hash<S>,
        pub(crate) temporary_id: TemporaryId,
        pub(crate) request: SealedRequest<S>,
    }
}

wire_struct! {
    /// M5 of a recovery.
    pub(crate) struct RelayedRecovery<S> {
        pub(crate) id: u64,
        pub(crate) binding: Hash<S>,
        pub(crate) concealed: Concealed<S>,
        pub(crate) request: SealedRequest<S>,
    }
}

wire_struct! {
    /// A gNB's request for a certificate on a fresh key.
    pub(crate) struct Renewal<S> {
        pub(crate) sanitizer: SanitizerPublic<S>,
        pub(crate) signature: SignatureOf<S>,
    }
}

/// What a gNB has stored, for the AuC's operator.
pub(crate) struct Report {
    /// The newest version of each log.
    pub(crate) logs: Vec<LogPosition>,
    /// The time on the oldest of its heartbeats.
    pub(crate) heartbeat: Option<u64>,
}

/// A link message from a gNB.
pub(crate) enum ToAuc<S: Suite> {
    /// For each epoch whose record the gNB holds, the first log version that it lacks.
    Fetch(Vec<LogPosition>),
    Renew(Renewal<S>),
    /// M5, a UE's request for an attach.
    Attach(Relayed<S>),
    Recover(RelayedRecovery<S>),
    /// ACK'', a UE's acknowledgement of its grant.
    Ack {
        id: u64,
        ack: SealedAck<S>,
    },
    Report(Report),
    Greeting(Box<Greeting<S>>),
    /// The gNB's wall clock.
    Clock(u64),
    /// The answer to [`ToGnb::HandBack`].
    HandedBack {
        orders: Vec<Envelope>,
        more: bool,
    },
    /// The answer to [`ToGnb::Orders`] with `more`.
    MoreOrders,
    /// A gateway's question about the holder of an address.
    Claim(RelayedClaim<S>),
}

impl<S: Suite> ToAuc<S> {
    pub(crate) fn encode(&self) -> SecretBytes {
        let mut writer = Writer::new();
        match self {
            Self::Fetch(positions) => writer.put(&1_u8).list(positions),
            Self::Renew(renewal) => writer.put(&2_u8).put(renewal),
            Self::Attach(relayed) => writer.put(&3_u8).put(relayed),
            Self::Recover(relayed) => writer.put(&9_u8).put(relayed),
            Self::Greeting(greeting) => greeting.write(writer.put(&10_u8)),
            Self::Clock(unix) => writer.put(&11_u8).put(unix),
            Self::HandedBack { orders, more } => {
                Envelope::write_list(orders, writer.put(&12_u8)).flag(*more)
            }
            Self::MoreOrders => writer.put(&13_u8),
            Self::Claim(claim) => writer.put(&19_u8).put(claim),
            Self::Ack { id, ack } => writer.put(&4_u8).put(id).put(ack),
            Self::Report(Report { logs, heartbeat }) => {
                writer.put(&8_u8).list(logs).optional(heartbeat.as_ref())
            }
        }
        .finish_secret()
    }

    pub(crate) fn decode(plaintext: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(plaintext, Error::Malformed(Item::LinkMessage));
        let message = match reader.get::<u8>()? {
            1 => Self::Fetch(LogPosition::read_list(&mut reader)?),
            2 => Self::Renew(reader.get()?),
            3 => Self::Attach(reader.get()?),
            4 => Self::Ack { id: reader.get()?, ack: reader.get()? },
            8 => Self::Report(Report {
                logs: LogPosition::read_list(&mut reader)?,
                heartbeat: reader.optional()?,
            }),
            9 => Self::Recover(reader.get()?),
            10 => Self::Greeting(Box::new(Greeting::read(&mut reader)?)),
            11 => Self::Clock(reader.get()?),
            12 => {
                Self::HandedBack { orders: Envelope::read_list(&mut reader)?, more: reader.flag()? }
            }
            13 => Self::MoreOrders,
            19 => Self::Claim(reader.get()?),
            _ => return Err(reader.error()),
        };
        reader.finish()?;
        Ok(message)
    }
}

/// A page of what the AuC publishes. Every part but `ended` carries its own signature.
pub(crate) struct Update<S: Suite> {
    pub(crate) epochs: Vec<Encoded<Epoch<S>>>,
    pub(crate) versions: Vec<Version<S>>,
    pub(crate) heartbeats: Vec<Heartbeat<S>>,
    /// The tags of the UIDs in `versions`, at the gNB that the page is for.
    pub(crate) ended: Vec<SessionTag>,
    /// The page was full: fetch again.
    pub(crate) more: bool,
}

impl<S: Suite> Update<S> {
    pub(crate) const MAX_VERSIONS: usize = 256;
}

/// A link message from the AuC.
pub(crate) enum ToGnb<S: Suite> {
    Update(Update<S>),
    Certificate {
        epoch: u32,
        issued: Issued<S, GnbId>,
    },
    /// M6, the AuC's verdict on an attach.
    Verdict {
        id: u64,
        /// `cb` of the M5 that it answers.
        binding: Hash<S>,
        /// The new session's tag, or zeros in a refusal.
        tag: SessionTag,
        verdict: Verdict,
    },
    // The rest go only to a gNB that has greeted.
    Service(Service<S>),
    /// Orders to keep, up to `place`.
    Orders {
        orders: Vec<Envelope>,
        place: OrderPosition,
        more: bool,
    },
    /// Asks for the orders that the gNB holds, after this many.
    HandBack(u64),
    /// The proof of a grant, which the gNB keeps in place of the last one.
    GrantProof(Envelope),
    /// The seeds of the tags of revoked UIDs that were granted more than once.
    Reissued(Vec<SessionTag>),
    /// The answer to [`ToAuc::Claim`].
    ClaimChecked {
        holder: Holder,
        genuine: bool,
    },
}

impl<S: Suite> ToGnb<S> {
    pub(crate) fn encode(&self) -> SecretBytes {
        let mut writer = Writer::new();
        match self {
            Self::Update(update) => writer
                .put(&5_u8)
                .list(&update.epochs)
                .list_with(&update.versions, |writer, version| version.write(writer))
                .list(&update.heartbeats)
                .list(&update.ended)
                .flag(update.more),
            Self::Certificate { epoch, issued } => writer.put(&6_u8).put(epoch).put(issued),
            Self::Verdict { id, binding, tag, verdict } => writer
                .put(&7_u8)
                .put(id)
                .put(binding)
                .put(tag)
                .raw(&verdict.encode::<S>(Mode::Recovery)),
            Self::Service(service) => service.write(writer.put(&14_u8)),
            Self::Orders { orders, place, more } => {
                Envelope::write_list(orders, writer.put(&15_u8)).put(place).flag(*more)
            }
            Self::HandBack(from) => writer.put(&16_u8).put(from),
            Self::GrantProof(proof) => {
                proof.write(writer.put(&17_u8));
                &mut writer
            }
            Self::Reissued(seeds) => writer.put(&18_u8).list(seeds),
            Self::ClaimChecked { holder, genuine } => writer.put(&20_u8).put(holder).flag(*genuine),
        }
        .finish_secret()
    }

    pub(crate) fn decode(plaintext: &[u8]) -> Result<Self> {
        let mut reader = Reader::new(plaintext, Error::Malformed(Item::LinkMessage));
        let message = match reader.get::<u8>()? {
            5 => Self::Update(Update {
                epochs: reader.list(MAX_LIVE_EPOCHS)?,
                versions: reader.list_with(Update::<S>::MAX_VERSIONS, Version::read)?,
                heartbeats: reader.list(MAX_LIVE_EPOCHS)?,
                ended: reader.list(u16::MAX.into())?,
                more: reader.flag()?,
            }),
            6 => Self::Certificate { epoch: reader.get()?, issued: reader.get()? },
            7 => Self::Verdict {
                id: reader.get()?,
                binding: reader.get()?,
                tag: reader.get()?,
                verdict: Verdict::read::<S>(&mut reader, Mode::Recovery)?,
            },
            14 => Self::Service(Service::read(&mut reader)?),
            15 => Self::Orders {
                orders: Envelope::read_list(&mut reader)?,
                place: reader.get()?,
                more: reader.flag()?,
            },
            16 => Self::HandBack(reader.get()?),
            17 => Self::GrantProof(Envelope::read(&mut reader)?),
            18 => Self::Reissued(reader.list(u16::MAX.into())?),
            20 => Self::ClaimChecked { holder: reader.get()?, genuine: reader.flag()? },
            _ => return Err(reader.error()),
        };
        reader.finish()?;
        Ok(message)
    }
}
