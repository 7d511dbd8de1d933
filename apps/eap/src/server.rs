//! The cell's end of one authentication, whatever carries its packets.

use alloc::vec::Vec;

use crate::packet::{Body, NAK, Packet};
use crate::turns::Turns;

/// wpa_supplicant gives up after 100 packets, counting the requests for its identity. Ending a
/// little sooner tells the access point too.
const MAX_REQUESTS: u32 = 96;
/// As RFC 3579 section 2.2 advises.
const MAX_DISCARDS: u32 = 5;

/// Why the cell ended an authentication in failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Rejection {
    /// The access point does not use EAP.
    #[error("the request holds no EAP packet")]
    NoEap,
    /// The cell could never disconnect the station.
    #[error("the request has no Calling-Station-Id")]
    NoStation,
    /// The conversation is over, was forgotten or is another access point's.
    #[error("the request belongs to no open conversation")]
    UnknownState,
    /// The station answered the first request with a Nak.
    #[error("the station does not speak UniHand, or cannot open its UE's folder")]
    OtherMethod,
    /// A piece is out of place, or the station keeps sending packets that must be discarded.
    #[error("the station's packet is malformed")]
    Malformed,
    /// The station was refused, or does not trust the cell.
    #[error("the station gave up")]
    GaveUp,
    /// A long sync ends so, and resumes in the next authentication.
    #[error("the authentication takes too many rounds, or too long")]
    TooLong,
    /// The gNB cannot serve, or the station's last record is not of an open session.
    #[error("the gNB has no answer for the station")]
    Unanswered,
    /// After a crash, the cell would not know to disconnect the station.
    #[error("the cell cannot store its list of stations")]
    Storage,
}

impl Rejection {
    /// A name for metrics.
    pub fn label(self) -> &'static str {
        match self {
            Self::NoEap => "no_eap",
            Self::NoStation => "no_station",
            Self::UnknownState => "unknown_state",
            Self::OtherMethod => "other_method",
            Self::Malformed => "malformed",
            Self::GaveUp => "gave_up",
            Self::TooLong => "too_long",
            Self::Unanswered => "unanswered",
            Self::Storage => "storage",
        }
    }
}

pub(crate) struct Server {
    turns: Turns,
    /// The identifier of the latest request.
    id: u8,
    latest: Vec<u8>,
    requests: u32,
    discards: u32,
}

/// What a response calls for.
pub(crate) enum Heard {
    /// The next request, since one end is in the middle of a message.
    Request(Vec<u8>),
    /// The latest request again, since the packet was no response to it (RFC 3748 section 4.1).
    Repeat(Vec<u8>),
    /// The gNB's answer to this message.
    Message(Vec<u8>),
}

impl Server {
    /// `id` is the identifier of the station's identity.
    pub(crate) fn new(id: u8, mtu: usize) -> Self {
        Self { turns: Turns::new(mtu), id, latest: Vec::new(), requests: 0, discards: 0 }
    }

    pub(crate) fn id(&self) -> u8 {
        self.id
    }

    pub(crate) fn narrow(&mut self, mtu: usize) {
        self.turns.narrow(mtu);
    }

    /// Takes what should be the response to the latest request.
    pub(crate) fn hear(&mut self, packet: &[u8]) -> Result<Heard, Rejection> {
        let piece = match Packet::parse(packet) {
            Ok(Packet::Response(id, Body::Piece(piece))) if id == self.id => piece,
            Ok(Packet::Response(id, Body::Other(NAK, _)))
                if id == self.id && self.requests == 1 =>
            {
                return Err(Rejection::OtherMethod);
            }
            _ if self.discards == MAX_DISCARDS => return Err(Rejection::Malformed),
            _ => {
                self.discards += 1;
                return Ok(Heard::Repeat(self.latest.clone()));
            }
        };
        match self.turns.hear(piece).map_err(|_| Rejection::Malformed)? {
            Some(message) if message.is_empty() => Err(Rejection::GaveUp),
            Some(message) => Ok(Heard::Message(message)),
            None => self.next_request().map(Heard::Request),
        }
    }

    /// Gives the request that starts `message`.
    pub(crate) fn say(&mut self, message: Vec<u8>) -> Result<Vec<u8>, Rejection> {
        self.turns.say(message).map_err(|_| Rejection::Unanswered)?;
        self.next_request()
    }

    fn next_request(&mut self) -> Result<Vec<u8>, Rejection> {
        if self.requests == MAX_REQUESTS {
            return Err(Rejection::TooLong);
        }
        (self.id, self.requests) = (self.id.wrapping_add(1), self.requests + 1);
        self.latest = Packet::Request(self.id, Body::Piece(self.turns.next_piece())).encode();
        Ok(self.latest.clone())
    }
}
