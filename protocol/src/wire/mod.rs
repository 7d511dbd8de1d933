//! Every byte that travels. `docs/reference/wire-format.md` describes the same layouts.

pub(crate) mod codec;
pub(crate) mod fields;
pub(crate) mod handshake;
pub(crate) mod initial;
pub(crate) mod ledger;
pub(crate) mod link;
pub(crate) mod radio;
pub(crate) mod recovery;
pub(crate) mod sync;

use crate::error::{Error, Item, Result};
use codec::{Reader, Writer};

/// The version of the wire format, the first byte of every message.
pub const PROTOCOL_VERSION: u8 = 1;

pub(crate) const HEADER_LEN: usize = 2;

/// What a message is, as its second byte tells anyone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MessageKind {
    /// A UE asks for an offer, an epoch record or the recovery key.
    Probe = 1,
    /// An epoch record, as a cell's system information.
    Epoch = 2,
    /// M1.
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
    /// L1.
    LinkOffer = 16,
    /// L2.
    LinkResponse = 17,
    /// L3.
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
