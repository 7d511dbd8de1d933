use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::time::Duration;

use unihand::datagram::{MAX_DATAGRAM, Reassembler};
use unihand::layout::Layout;
use unihand::traits::Wire;
use unihand::{MessageKind, PeerId, Time};
use unihand_node::capture::{Datagram, Direction, Packet};

use super::eap::{Authentications, Channel, Content, Relayed};
use super::field::{Fault, Value};
use super::message::Message;
use super::opened::Handshakes;
use super::secrets::Secrets;

const MAX_PARTIAL: usize = 4096;
/// Unfinished messages make room by their order alone, so the capture's clock may do anything.
const NOW: Time = Time { monotonic: Duration::ZERO, unix: 0 };

/// Follows the conversations of a capture: their fragments, their suites and who is the UE.
pub(super) struct Traffic<'a> {
    layouts: &'a [Layout],
    secrets: &'a Secrets,
    conversations: HashMap<Channel, Conversation<'a>>,
    eap: Authentications,
    reassembler: Reassembler,
    peers: RandomState,
}

struct Conversation<'a> {
    /// The suites that every well-formed message so far has fitted.
    layouts: Vec<&'a Layout>,
    ue: Option<End>,
    attached: bool,
    handshakes: Handshakes<'a>,
}

/// One of the two ends of a conversation.
#[derive(Clone, Copy, PartialEq, Eq)]
struct End(bool);

/// What a packet turned out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Seen {
    /// The message that it is or completes, or else the fragment that it is.
    pub(super) message: Result<Message, Fault>,
    /// Its way, if the file or the conversation tells.
    pub(super) direction: Option<Direction>,
}

impl<'a> Traffic<'a> {
    /// For a capture in any of these suites. The handshakes that `secrets` has are opened.
    pub(super) fn new(layouts: &'a [Layout], secrets: &'a Secrets) -> Self {
        let reassembler = Reassembler::new(MAX_PARTIAL, Duration::from_secs(1));
        Self {
            layouts,
            secrets,
            conversations: HashMap::new(),
            eap: Authentications::default(),
            reassembler,
            peers: RandomState::new(),
        }
    }

    /// Takes the next packet, and gives `None` if it is other traffic. In a file without labels a
    /// conversation is UniHand's from its first well-formed datagram.
    pub(super) fn read(&mut self, packet: &Packet) -> Option<Seen> {
        let (all, label) = (self.layouts, packet.suite.as_deref());
        let relayed = match &packet.eapol {
            Some(frame) => self.eap.read_eapol(frame, packet.cut),
            None => self.eap.read_radius(packet.datagram.as_ref()?, packet.cut),
        };
        let (channel, whole, direction, sender) = match relayed {
            Some(Relayed { channel, direction, content: Content::Message(whole) }) => {
                (channel, whole, Some(direction), End(direction == Direction::Uplink))
            }
            Some(Relayed { direction, content: Content::Packet(name, fields), .. }) => {
                let message = Ok(Message { name, suites: Vec::new(), fields, opened: None });
                return Some(Seen { message, direction: Some(direction) });
            }
            None => {
                let datagram = packet.datagram.as_ref()?;
                let channel = Channel::of(datagram, &[]);
                if label.is_none() && !self.conversations.contains_key(&channel) {
                    Message::read(&datagram.payload, all).ok()?;
                }
                let sender = End(datagram.source < datagram.destination);
                (channel, self.reassemble(datagram, packet.cut), packet.direction, sender)
            }
        };
        let new = || Conversation {
            layouts: all.iter().collect(),
            ue: None,
            attached: false,
            handshakes: Handshakes::default(),
        };
        let conversation = self.conversations.entry(channel).or_insert_with(new);
        if let Some(name) = label {
            conversation.layouts = all.iter().filter(|layout| layout.name == name).collect();
        }
        let message = whole.and_then(|whole| conversation.read(&whole, sender, self.secrets));
        let way = |ue| if ue == sender { Direction::Uplink } else { Direction::Downlink };
        Some(Seen { message, direction: direction.or(conversation.ue.map(way)) })
    }

    /// Gives a fragment back as it is, until it completes its message.
    fn reassemble(&mut self, datagram: &Datagram, cut: usize) -> Result<Vec<u8>, Fault> {
        let (payload, len) = (&datagram.payload, datagram.payload.len());
        if cut > 0 {
            return Err(Fault(format!("the capture kept {len} of its {} bytes", len + cut)));
        } else if len > MAX_DATAGRAM {
            return Err(Fault(format!("the datagram has over {MAX_DATAGRAM} bytes")));
        } else if MessageKind::of(payload) != Ok(MessageKind::Fragment) {
            return Ok(payload.clone());
        }
        let peer = PeerId(self.peers.hash_one((datagram.source, datagram.destination)));
        match self.reassembler.push(peer, payload, NOW) {
            Ok(whole) => Ok(whole.unwrap_or_else(|| payload.clone())),
            Err(_) => Err(Fault("the fragment has a wrong size, or its pieces a wrong tag".into())),
        }
    }
}

impl Conversation<'_> {
    fn read(&mut self, bytes: &[u8], sender: End, secrets: &Secrets) -> Result<Message, Fault> {
        let mut message = Message::read(bytes, self.layouts.iter().copied())?;
        self.layouts.retain(|layout| message.suites.contains(&layout.name));
        match MessageKind::of(bytes) {
            Ok(MessageKind::Probe | MessageKind::Response) => self.ue = Some(sender),
            Ok(
                MessageKind::Epoch
                | MessageKind::RecoveryKey
                | MessageKind::Offer
                | MessageKind::Reply
                | MessageKind::Page,
            ) => {
                self.ue = Some(End(!sender.0));
            }
            _ => {}
        }
        match message.name {
            "M3" | "M7" => self.attached = message.name == "M7",
            "Record" if self.is_ack(&message, sender) => message.name = "ACK'",
            _ => {}
        }
        self.handshakes.open(&mut message, bytes, &self.layouts, secrets);
        Ok(message)
    }

    /// ACK' is sealed like data, but is the UE's first record after M7.
    fn is_ack(&self, record: &Message, sender: End) -> bool {
        let sealed = |layout: &Layout| Value::Length(u8::LEN + layout.ack_len + layout.tag_len);
        self.attached
            && self.ue == Some(sender)
            && record.fields.contains(&("sequence", Value::Number(0)))
            && self.layouts.iter().any(|layout| record.fields.contains(&("sealed", sealed(layout))))
    }
}
