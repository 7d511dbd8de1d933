//! Messages inside EAP: in a packet by itself, or in a capture of RADIUS.

use std::collections::{HashMap, HashSet};
use std::net::SocketAddr;

use unihand_eap::Joiner;
use unihand_eap::packet::{Body, Packet, Piece};
use unihand_eap::radius::packet::{self as radius, attribute, code};
use unihand_node::capture::{Datagram, Direction};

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

/// Follows the authentications between access points and cells.
#[derive(Default)]
pub(super) struct Radius {
    /// Each sender and receiver between which the method has been seen.
    known: HashSet<[SocketAddr; 2]>,
    joiners: HashMap<(SocketAddr, Vec<u8>), Joiner>,
}

/// What a RADIUS packet holds of the method.
pub(super) struct Relayed {
    /// The State attribute, which tells one station's authentication from another's.
    pub(super) state: Vec<u8>,
    pub(super) direction: Direction,
    pub(super) content: Content,
}

pub(super) enum Content {
    Message(Result<Vec<u8>, Fault>),
    /// The name and the fields of an EAP packet that completes no message.
    Packet(&'static str, Fields),
}

impl Radius {
    /// Gives `None` for any other traffic. `cut` is how many bytes the capture did not keep.
    pub(super) fn read(&mut self, datagram: &Datagram, cut: usize) -> Option<Relayed> {
        let Datagram { source, destination, payload, .. } = datagram;
        let pair = [*source.min(destination), *source.max(destination)];
        let direction = match *payload.first()? {
            code::ACCESS_REQUEST => Direction::Uplink,
            _ => Direction::Downlink,
        };
        if cut > 0 && self.known.contains(&pair) {
            let fault = Fault("the capture has only its start, or IP has fragmented it".into());
            return Some(Relayed {
                state: Vec::new(),
                direction,
                content: Content::Message(Err(fault)),
            });
        }
        let packet = radius::Packet::parse(payload).ok()?;
        let (eap, state) = (packet.eap()?, packet.get(attribute::STATE).unwrap_or_default());
        let named = |name| Content::Packet(name, Fields::new());
        let content = match Packet::parse(&eap).ok()? {
            Packet::Request(_, Body::Piece(piece)) | Packet::Response(_, Body::Piece(piece)) => {
                self.known.insert(pair);
                self.join((*source, state.to_vec()), piece)
            }
            Packet::Success(_) if self.known.contains(&pair) => named("EapSuccess"),
            Packet::Failure(_) if self.known.contains(&pair) => named("EapFailure"),
            _ => return None,
        };
        Some(Relayed { state: state.to_vec(), direction, content })
    }

    /// A piece that is repeated, or follows one that the capture lacks, completes nothing.
    fn join(&mut self, sender: (SocketAddr, Vec<u8>), piece: Piece<'_>) -> Content {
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
