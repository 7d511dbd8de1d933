//! EAP packets (RFC 3748), and the pieces of UniHand messages in them.

use alloc::vec::Vec;

use unihand_protocol::datagram::MAX_MESSAGE;
use unihand_protocol::{Error, Item};

/// The method's type. RFC 3748 sets 255 aside for experiments, and none is assigned to UniHand.
pub const TYPE: u8 = 255;
/// The type of the packets that ask for and give the outer identity.
pub const IDENTITY: u8 = 1;
/// The type of the response that declines a method.
pub const NAK: u8 = 3;

const HEADER_LEN: usize = 4;
/// All of a packet that is not the bytes of its piece.
pub(crate) const OVERHEAD: usize = HEADER_LEN + 1 + 2 + 2;

const _: () = assert!(MAX_MESSAGE + OVERHEAD <= u16::MAX as usize);

/// One EAP packet. The number is its identifier, which pairs a response with its request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packet<'a> {
    /// From the server.
    Request(u8, Body<'a>),
    /// From the peer.
    Response(u8, Body<'a>),
    /// The server's last packet, if it admits the peer.
    Success(u8),
    /// The server's last packet otherwise.
    Failure(u8),
}

/// What a request or a response holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Body<'a> {
    /// This method's data.
    Piece(Piece<'a>),
    /// Another type, and its data.
    Other(u8, &'a [u8]),
}

/// A run of bytes from one message. The default is the empty piece, whose sender has nothing to say.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Piece<'a> {
    /// The length of the whole message.
    pub total: u16,
    /// Where in the message `bytes` belong.
    pub offset: u16,
    /// They are empty only if the message is.
    pub bytes: &'a [u8],
}

impl<'a> Packet<'a> {
    /// Reads a packet. Bytes past its stated length are the link's padding, and are ignored.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`], or [`Error::TooLarge`] for a piece of an overlong message.
    pub fn parse(bytes: &'a [u8]) -> Result<Self, Error> {
        let malformed = Error::Malformed(Item::Message);
        let &[code, id, high, low] = bytes.first_chunk().ok_or(malformed)?;
        let data = bytes.get(HEADER_LEN..u16::from_be_bytes([high, low]).into());
        match (code, data.ok_or(malformed)?) {
            (1, [kind, data @ ..]) => Ok(Self::Request(id, Body::parse(*kind, data)?)),
            (2, [kind, data @ ..]) => Ok(Self::Response(id, Body::parse(*kind, data)?)),
            (3, []) => Ok(Self::Success(id)),
            (4, []) => Ok(Self::Failure(id)),
            _ => Err(malformed),
        }
    }

    /// The packet's bytes.
    pub fn encode(self) -> Vec<u8> {
        let (code, id, data) = match self {
            Self::Request(id, body) => (1, id, body.encode()),
            Self::Response(id, body) => (2, id, body.encode()),
            Self::Success(id) => (3, id, Vec::new()),
            Self::Failure(id) => (4, id, Vec::new()),
        };
        let len = (HEADER_LEN + data.len()) as u16;
        [&[code, id][..], &len.to_be_bytes(), &data].concat()
    }
}

impl<'a> Body<'a> {
    fn parse(kind: u8, data: &'a [u8]) -> Result<Self, Error> {
        if kind != TYPE {
            return Ok(Self::Other(kind, data));
        }
        let malformed = Error::Malformed(Item::Fragment);
        let (&[a, b, c, d], bytes) = data.split_first_chunk().ok_or(malformed)?;
        let (total, offset) = (u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d]));
        if usize::from(total) > MAX_MESSAGE {
            Err(Error::TooLarge(Item::Message))
        } else if usize::from(offset) + bytes.len() > total.into() || bytes.is_empty() && total > 0
        {
            Err(malformed)
        } else {
            Ok(Self::Piece(Piece { total, offset, bytes }))
        }
    }

    fn encode(self) -> Vec<u8> {
        match self {
            Self::Piece(Piece { total, offset, bytes }) => {
                [&[TYPE][..], &total.to_be_bytes(), &offset.to_be_bytes(), bytes].concat()
            }
            Self::Other(kind, data) => [&[kind], data].concat(),
        }
    }
}
