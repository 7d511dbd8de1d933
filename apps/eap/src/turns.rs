//! Whole messages over EAP, where the two ends take turns to send one packet.
//!
//! A long message goes in pieces, and the other end answers each but the last with an empty piece.

use alloc::vec::Vec;
use core::mem;

use unihand_protocol::datagram::MAX_MESSAGE;
use unihand_protocol::{Error, Item};

use crate::packet::{OVERHEAD, Piece};

/// No link carries less (RFC 2865 section 5.12, less the header of 802.1X).
const MIN_MTU: usize = 60;

/// Puts the pieces of one sender's messages together.
#[derive(Default)]
pub struct Joiner {
    total: u16,
    bytes: Vec<u8>,
}

impl Joiner {
    /// Takes a piece, and gives the message that it completes.
    ///
    /// # Errors
    ///
    /// [`Error::Unexpected`] if the piece neither starts a message nor continues the present one.
    pub fn push(&mut self, piece: Piece<'_>) -> Result<Option<Vec<u8>>, Error> {
        if piece.offset == 0 {
            *self = Self { total: piece.total, bytes: Vec::new() };
        } else if piece.total != self.total || usize::from(piece.offset) != self.bytes.len() {
            return Err(Error::Unexpected(Item::Fragment));
        }
        self.bytes.extend_from_slice(piece.bytes);
        Ok((self.bytes.len() >= self.total.into()).then(|| mem::take(self).bytes))
    }
}

/// One end's messages, in both directions.
pub(crate) struct Turns {
    piece_len: usize,
    outgoing: Vec<u8>,
    sent: usize,
    incoming: Joiner,
}

impl Turns {
    /// `mtu` is the longest EAP packet that this end may send.
    pub(crate) fn new(mtu: usize) -> Self {
        let piece_len = mtu.max(MIN_MTU) - OVERHEAD;
        Self { piece_len, outgoing: Vec::new(), sent: 0, incoming: Joiner::default() }
    }

    /// From now on, no packet is longer than `mtu` either.
    pub(crate) fn narrow(&mut self, mtu: usize) {
        self.piece_len = self.piece_len.min(mtu.max(MIN_MTU) - OVERHEAD);
    }

    /// Gives the other end's message once it is whole. Until then, answer with [`Self::next_piece`].
    pub(crate) fn hear(&mut self, piece: Piece<'_>) -> Result<Option<Vec<u8>>, Error> {
        match self.is_sending() {
            true if piece.total == 0 => Ok(None),
            true => Err(Error::Unexpected(Item::Fragment)),
            false => self.incoming.push(piece),
        }
    }

    pub(crate) fn say(&mut self, message: Vec<u8>) -> Result<(), Error> {
        if message.len() > MAX_MESSAGE {
            return Err(Error::TooLarge(Item::Message));
        }
        (self.outgoing, self.sent) = (message, 0);
        Ok(())
    }

    pub(crate) fn is_sending(&self) -> bool {
        self.sent < self.outgoing.len()
    }

    /// The empty piece, once all of the message has gone.
    pub(crate) fn next_piece(&mut self) -> Piece<'_> {
        let (total, offset) = (self.outgoing.len() as u16, self.sent as u16);
        let unsent = self.outgoing.get(self.sent..).unwrap_or_default();
        let Some(bytes) = unsent.chunks(self.piece_len).next() else { return Piece::default() };
        self.sent += bytes.len();
        Piece { total, offset, bytes }
    }
}
