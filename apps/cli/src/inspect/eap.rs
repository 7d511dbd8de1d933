//! Messages inside EAP: in a packet by itself, or in a capture of RADIUS or of 802.1X.

use std::collections::{HashMap, HashSet};
use std::net::SocketAddr;

use unihand_eap::Joiner;
use unihand_eap::packet::{Body, Packet, Piece, TYPE};
use unihand_eap::radius::packet::{self as radius, attribute, code};
use unihand_node::capture::{Datagram, Direction, Eapol, MacAddress};

use super::field::{Fault, Fields, Value};

/// The message that `bytes` carry, if they are an EAP packet with a whole one.
pub(super) fn whole_message(bytes: &[u8]) -> Option<&[u8]> {
    let packet = Packet::parse(bytes).ok().filter(|packet| packet.encode() == bytes)?;
    let (Packet::Request(_, Body::Piece(piece)) | Packet::Response(_, Body::Piece(piece))) = packet
    else {
        return None;
    };
    (piece.total > 0 && piece.bytes.len() == usize::from(piece.total)).then_some(piece.bytes)
}

/// Follows the authentications of a capture.
#[derive(Default)]
pub(super) struct Authentications {
    /// Where the method has been seen. A `State` is left out, since a last packet has none.
    known: HashSet<Channel>,
    /// For each channel's uplink, and for its downlink.
    joiners: HashMap<(Channel, bool), Joiner>,
    /// The station that last sent a response with each identifier, and with any.
    responders: HashMap<u8, Option<MacAddress>>,
    last_responder: Option<MacAddress>,
}

/// What tells one UE's messages from another's.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Channel {
    /// Two addresses in order and, in RADIUS, the State attribute.
    Udp([SocketAddr; 2], Vec<u8>),
    /// A station in 802.1X, if the capture names it.
    Station(Option<MacAddress>),
}

/// What a packet holds of the method.
pub(super) struct Relayed {
    pub(super) channel: Channel,
    pub(super) direction: Direction,
    pub(super) content: Content,
}

pub(super) enum Content {
    Message(Result<Vec<u8>, Fault>),
    /// The name and the fields of an EAP packet that completes no message.
    Packet(&'static str, Fields),
}

impl Channel {
    pub(super) fn of(datagram: &Datagram, state: &[u8]) -> Self {
        let Datagram { source, destination, .. } = datagram;
        Self::Udp([*source.min(destination), *source.max(destination)], state.to_vec())
    }
}

impl Authentications {
    /// Gives `None` for any other traffic. `cut` is how many bytes the capture did not keep.
    pub(super) fn read_radius(&mut self, datagram: &Datagram, cut: usize) -> Option<Relayed> {
        let pair = Channel::of(datagram, &[]);
        let direction = match *datagram.payload.first()? {
            code::ACCESS_REQUEST => Direction::Uplink,
            _ => Direction::Downlink,
        };
        if cut > 0 && self.known.contains(&pair) {
            let fault = Fault("the capture has only its start, or IP has fragmented it".into());
            return Some(Relayed {
                channel: pair,
                direction,
                content: Content::Message(Err(fault)),
            });
        }
        let packet = radius::Packet::parse(&datagram.payload).ok()?;
        let channel = Channel::of(datagram, packet.get(attribute::STATE).unwrap_or_default());
        self.read(&packet.eap()?, pair, channel, direction)
    }

    /// Likewise.
    pub(super) fn read_eapol(&mut self, frame: &Eapol, cut: usize) -> Option<Relayed> {
        const REQUEST: u8 = 1;
        const RESPONSE: u8 = 2;
        let (&[code, id, _, _], data) = frame.payload.split_first_chunk()?;
        let (direction, station) = if code == RESPONSE {
            self.responders.insert(id, frame.source);
            self.last_responder = frame.source;
            (Direction::Uplink, frame.source)
        } else {
            // Where the frame does not name its station, the identifier tells whose turn it follows.
            let follows = id.wrapping_sub((code == REQUEST).into());
            let responder = self.responders.get(&follows).copied().unwrap_or(self.last_responder);
            (Direction::Downlink, frame.destination.filter(|to| !to.is_group()).or(responder))
        };
        let channel = Channel::Station(station);
        if cut > 0 && data.first() == Some(&TYPE) {
            let len = frame.payload.len();
            let fault = Fault(format!("the capture kept {len} of its {} bytes", len + cut));
            return Some(Relayed { channel, direction, content: Content::Message(Err(fault)) });
        }
        self.read(&frame.payload, channel.clone(), channel, direction)
    }

    /// `place` is what `channel` shares with its authentication's last packet.
    fn read(
        &mut self,
        eap: &[u8],
        place: Channel,
        channel: Channel,
        direction: Direction,
    ) -> Option<Relayed> {
        let named = |name| Content::Packet(name, Fields::new());
        let content = match Packet::parse(eap).ok()? {
            Packet::Request(_, Body::Piece(piece)) | Packet::Response(_, Body::Piece(piece)) => {
                self.known.insert(place);
                self.join((channel.clone(), direction == Direction::Uplink), piece)
            }
            Packet::Success(_) if self.known.contains(&place) => named("EapSuccess"),
            Packet::Failure(_) if self.known.contains(&place) => named("EapFailure"),
            _ => return None,
        };
        Some(Relayed { channel, direction, content })
    }

    /// A piece that is repeated, or follows one that the capture lacks, completes nothing.
    fn join(&mut self, sender: (Channel, bool), piece: Piece<'_>) -> Content {
        if piece.total == 0 {
            return Content::Packet("EapEmpty", Fields::new());
        }
        if let Ok(Some(message)) = self.joiners.entry(sender.clone()).or_default().push(piece) {
            self.joiners.remove(&sender);
            return Content::Message(Ok(message));
        }
        let [total, offset] =
            [piece.total, piece.offset].map(|number| Value::Number(number.into()));
        let bytes = Value::Length(piece.bytes.len());
        Content::Packet("EapPiece", vec![("total", total), ("offset", offset), ("piece", bytes)])
    }
}
