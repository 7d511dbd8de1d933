//! What a gNB keeps for the AuC, and hands back if the AuC's store is lost or rolled back: sealed
//! orders, a sealed proof of the latest grant, and the heartbeats that it has anyway.

use alloc::vec::Vec;

use unihand_traits::{self as traits, Suite, Wire};

use crate::codec::fields::Encoded;
use crate::codec::{Reader, Writer, wire_struct};
use crate::error::Result;
use crate::trust::{Epoch, Head, Heartbeat, MAX_LIVE_EPOCHS, RecoveryKey};

/// The start of a sealed order, which is random and so names it.
pub(crate) type OrderId = [u8; 16];

/// An order or a proof of a grant, which only the AuC can open.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Envelope(pub(crate) Vec<u8>);

impl Envelope {
    pub(crate) const MAX_LEN: usize = 8 << 10;
    /// The most in one message or record.
    pub(crate) const MAX_COUNT: usize = 256;

    pub(crate) fn id(&self) -> OrderId {
        self.0.first_chunk().copied().unwrap_or_default()
    }

    pub(crate) fn write(&self, writer: &mut Writer) {
        writer.put(&u16::try_from(self.0.len()).unwrap_or(u16::MAX)).raw(&self.0);
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let len = usize::from(reader.get::<u16>()?);
        if len > Self::MAX_LEN {
            return Err(reader.error());
        }
        Ok(Self(reader.take(len)?.to_vec()))
    }

    pub(crate) fn write_optional(envelope: Option<&Self>, writer: &mut Writer) {
        writer.flag(envelope.is_some());
        envelope.into_iter().for_each(|envelope| envelope.write(writer));
    }

    pub(crate) fn read_optional(reader: &mut Reader<'_>) -> Result<Option<Self>> {
        reader.flag()?.then(|| Self::read(reader)).transpose()
    }

    pub(crate) fn write_list<'a>(list: &[Self], writer: &'a mut Writer) -> &'a mut Writer {
        writer.list_with(list, |writer, envelope| envelope.write(writer))
    }

    pub(crate) fn read_list(reader: &mut Reader<'_>) -> Result<Vec<Self>> {
        reader.list_with(Self::MAX_COUNT, Self::read)
    }

    /// The first of `all` that fit one message of about `bytes`.
    pub(crate) fn page(all: &[Self], bytes: usize) -> &[Self] {
        let mut total = 0;
        let fitting = all.iter().take(Self::MAX_COUNT).take_while(|envelope| {
            total += envelope.0.len();
            total <= bytes
        });
        all.split_at(fitting.count()).0
    }
}

/// A place in one store's list of orders. Lists that have parted have different chains.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct OrderPosition {
    pub(crate) count: u64,
    /// A hash of the first `count` orders.
    pub(crate) chain: [u8; 16],
}

impl Wire for OrderPosition {
    const LEN: usize = <(u64, [u8; 16])>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        (self.count, self.chain).encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        Wire::decode(bytes).map(|(count, chain)| Self { count, chain })
    }
}

wire_struct! {
    /// An epoch's record, and a head of its log to show that the epoch was published.
    pub(crate) struct EpochProof<S> {
        pub(crate) epoch: Encoded<Epoch<S>>,
        pub(crate) head: Head<S>,
    }
}

/// A gNB's first record under each of a link's keys.
pub(crate) struct Greeting<S: Suite> {
    /// Drawn by each gNB process, so that two with one identity can be told apart.
    pub(crate) instance: u64,
    pub(crate) clock: u64,
    /// How many orders it holds.
    pub(crate) held: u64,
    /// How far the AuC has sent them.
    pub(crate) place: OrderPosition,
    pub(crate) grant: Option<Envelope>,
    /// A proof of the newest epoch that the gNB holds.
    pub(crate) epoch: Option<EpochProof<S>>,
    pub(crate) heartbeats: Vec<Heartbeat<S>>,
}

impl<S: Suite> Greeting<S> {
    pub(crate) fn write<'a>(&self, writer: &'a mut Writer) -> &'a mut Writer {
        writer.put(&self.instance).put(&self.clock).put(&self.held).put(&self.place);
        Envelope::write_optional(self.grant.as_ref(), writer);
        writer.optional(self.epoch.as_ref()).list(&self.heartbeats)
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        Ok(Self {
            instance: reader.get()?,
            clock: reader.get()?,
            held: reader.get()?,
            place: reader.get()?,
            grant: Envelope::read_optional(reader)?,
            epoch: reader.optional()?,
            heartbeats: reader.list(MAX_LIVE_EPOCHS)?,
        })
    }
}

/// Whether an AuC grants attaches and certificates, and if not, why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AucState {
    /// The AuC grants attaches and certificates.
    Serving = 0,
    /// Its store was restored or rolled back, and it is collecting what the gNBs kept for it.
    CatchingUp = 1,
    /// Its store was restored or rolled back, and it needs an epoch that withdraws all others.
    MustWithdraw = 2,
    /// No epoch issues certificates at the time on its clock.
    NoEpoch = 3,
}

/// The AuC's answer to a greeting, sent again whenever it changes.
pub(crate) struct Service<S: Suite> {
    pub(crate) state: AucState,
    /// Another process uses this gNB's identity.
    pub(crate) cloned: bool,
    pub(crate) clock: u64,
    pub(crate) recovery_keys: Vec<RecoveryKey<S>>,
}

impl<S: Suite> Service<S> {
    pub(crate) fn write<'a>(&self, writer: &'a mut Writer) -> &'a mut Writer {
        writer.put(&(self.state as u8)).flag(self.cloned).put(&self.clock).list(&self.recovery_keys)
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        use AucState::*;
        let code: u8 = reader.get()?;
        let states = [Serving, CatchingUp, MustWithdraw, NoEpoch];
        let state = states.into_iter().find(|state| *state as u8 == code).ok_or(reader.error())?;
        Ok(Self {
            state,
            cloned: reader.flag()?,
            clock: reader.get()?,
            recovery_keys: reader.list(MAX_LIVE_EPOCHS)?,
        })
    }
}
