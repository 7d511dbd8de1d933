//! What all messages share: their version, their kinds and their limits.

use super::{Reader, Writer};
use crate::error::{Error, Item, Result};

/// The version of the wire format, the first byte of every message.
pub const PROTOCOL_VERSION: u8 = 1;

pub(crate) const HEADER_LEN: usize = 2;

/// The longest message on a link. A transport should refuse a longer frame unread.
pub const MAX_LINK_FRAME: usize = 1 << 20;

/// The longest message that a gNB of a named suite sends on a link: a greeting in `mldsa-list`, with
/// four live epochs. An AuC's transport may refuse longer frames.
pub const MAX_GNB_FRAME: usize = 20 << 10;

/// The most data in one radio record.
pub const MAX_RECORD_DATA: usize = 16_384;

/// No key protects more records than this.
pub(crate) const RECORD_LIMIT: u64 = 1 << 24;

/// The nonce of a reply: `n` or `n_A`.
pub(crate) type Nonce = [u8; 32];

/// What a message is, as its second byte tells anyone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MessageKind {
    /// A UE asks for an offer, an epoch record or the recovery key.
    Probe = 1,
    /// An epoch record, as a cell's system information.
    Epoch = 2,
    /// M1, a gNB's offer.
    Offer = 3,
    /// M2, of a handover, an attach, a recovery or a sync.
    Response = 4,
    /// M3 or M7.
    Reply = 5,
    /// A protected record on the radio: ACK' or data.
    Record = 6,
    /// A piece of a longer radio message.
    Fragment = 7,
    /// The AuC's recovery key, as a cell's system information.
    RecoveryKey = 8,
    /// The reply in a sync: a page of the log, or what the UE needs to get one.
    Page = 9,
    /// L1, with which a gNB opens a link to the AuC.
    LinkOffer = 16,
    /// L2, in which the AuC proves itself.
    LinkResponse = 17,
    /// L3, in which the gNB proves itself.
    LinkReply = 18,
    /// A protected record on the link: M5, M6, ACK'' or upkeep.
    LinkRecord = 19,
    /// A gNB's proof, before L1, that the AuC's epochs are out of date.
    LinkProof = 20,
}

impl MessageKind {
    /// Reads the header of `message`.
    ///
    /// # Errors
    ///
    /// [`Error::UnsupportedVersion`], or [`Error::Malformed`] for an unknown kind.
    pub fn of(message: &[u8]) -> Result<Self> {
        use MessageKind::*;
        let kinds = [Probe, Epoch, Offer, Response, Reply, Record, Fragment, RecoveryKey, Page];
        let link_kinds = [LinkOffer, LinkResponse, LinkReply, LinkRecord, LinkProof];
        match *message {
            [PROTOCOL_VERSION, byte, ..] => {
                let found = kinds.into_iter().chain(link_kinds).find(|kind| *kind as u8 == byte);
                found.ok_or(Error::Malformed(Item::Message))
            }
            [version, _, ..] => Err(Error::UnsupportedVersion(version)),
            _ => Err(Error::Malformed(Item::Message)),
        }
    }

    /// Starts a message of this kind.
    pub(crate) fn writer(self) -> Writer {
        let mut writer = Writer::new();
        writer.put(&[PROTOCOL_VERSION, self as u8]);
        writer
    }

    /// Reads past the header of a message that must be of this kind.
    pub(crate) fn reader(self, message: &[u8], item: Item) -> Result<Reader<'_>> {
        if Self::of(message)? != self {
            return Err(Error::Unexpected(Item::Message));
        }
        let mut reader = Reader::new(message, Error::Malformed(item));
        reader.take(HEADER_LEN)?;
        Ok(reader)
    }
}

/// Which handshake a response belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Handover = 1,
    Initial = 2,
    Link = 3,
    /// A page of the log for a UE whose credential hides it. No session comes of it.
    Sync = 4,
    /// An attach that conceals the subscriber in place of showing `T_ID`.
    Recovery = 5,
}

impl Mode {
    /// Whether the handshake goes through the AuC.
    pub(crate) fn is_attach(self) -> bool {
        matches!(self, Self::Initial | Self::Recovery)
    }
}
