//! RADIUS packets (RFC 2865), and what the shared secret does to them (RFC 3579 and 2548).

use alloc::vec::Vec;

use hmac::{Hmac, KeyInit, Mac};
use md5::{Digest, Md5};
use subtle::ConstantTimeEq;
use unihand_protocol::{Error, Item};
use unihand_traits::SecretBytes;
use zeroize::Zeroizing;

/// The longest packet.
pub const MAX_PACKET: usize = 4096;

const HEADER_LEN: usize = 20;
const MAX_VALUE: usize = 253;

/// The field that makes a request unique, and that binds its answer to it.
pub type Authenticator = [u8; 16];

/// The kinds of packet.
#[expect(missing_docs, reason = "they have the RFCs' names")]
pub mod code {
    pub const ACCESS_REQUEST: u8 = 1;
    pub const ACCESS_ACCEPT: u8 = 2;
    pub const ACCESS_REJECT: u8 = 3;
    pub const ACCESS_CHALLENGE: u8 = 11;
    pub const DISCONNECT_REQUEST: u8 = 40;
    pub const DISCONNECT_ACK: u8 = 41;
    pub const DISCONNECT_NAK: u8 = 42;
}

/// The types of attribute.
#[expect(missing_docs, reason = "they have the RFCs' names")]
pub mod attribute {
    pub const USER_NAME: u8 = 1;
    pub const NAS_IP_ADDRESS: u8 = 4;
    pub const FRAMED_MTU: u8 = 12;
    pub const STATE: u8 = 24;
    pub const VENDOR_SPECIFIC: u8 = 26;
    pub const SESSION_TIMEOUT: u8 = 27;
    pub const TERMINATION_ACTION: u8 = 29;
    pub const CALLING_STATION_ID: u8 = 31;
    pub const NAS_IDENTIFIER: u8 = 32;
    pub const PROXY_STATE: u8 = 33;
    pub const EVENT_TIMESTAMP: u8 = 55;
    pub const EAP_MESSAGE: u8 = 79;
    pub const MESSAGE_AUTHENTICATOR: u8 = 80;
    pub const NAS_IPV6_ADDRESS: u8 = 95;
    pub const ERROR_CAUSE: u8 = 101;
    pub const EAP_KEY_NAME: u8 = 102;
    /// Ours, from the range for implementations: the port at which the sender takes disconnects.
    pub const DISCONNECT_PORT: u8 = 224;
}

/// A packet whose lengths all fit. It may be anybody's until [`Secret::verifies`] it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// Its kind.
    pub code: u8,
    /// The identifier, which an answer shares with its request.
    pub id: u8,
    /// The request's or the response's authenticator.
    pub authenticator: Authenticator,
    attributes: Vec<u8>,
}

impl Packet {
    /// Starts a packet. `authenticator` is random in an Access-Request, zero in any other request,
    /// and in an answer that of its request.
    pub fn new(code: u8, id: u8, authenticator: Authenticator) -> Self {
        // As the first attribute it leaves a forger no known prefix for a collision in MD5.
        let packet = Self { code, id, authenticator, attributes: Vec::new() };
        packet.with(attribute::MESSAGE_AUTHENTICATOR, &[0; 16])
    }

    /// Adds an attribute, or several if `value` is too long for one.
    #[must_use]
    pub fn with(mut self, kind: u8, value: &[u8]) -> Self {
        for part in value.chunks(MAX_VALUE).chain(value.is_empty().then_some(value)) {
            self.attributes.extend([kind, part.len() as u8 + 2]);
            self.attributes.extend(part);
        }
        self
    }

    /// Reads a datagram. Bytes past its stated length are padding, and are ignored.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`].
    pub fn parse(datagram: &[u8]) -> Result<Self, Error> {
        let malformed = Error::Malformed(Item::Message);
        let &[code, id, high, low, authenticator @ ..] =
            datagram.first_chunk::<HEADER_LEN>().ok_or(malformed)?;
        let len = usize::from(u16::from_be_bytes([high, low]));
        let attributes = datagram.get(HEADER_LEN..len).filter(|_| len <= MAX_PACKET);
        let packet =
            Self { code, id, authenticator, attributes: attributes.ok_or(malformed)?.into() };
        let read: usize = packet.attributes().map(|(_, value)| 2 + value.len()).sum();
        if read == packet.attributes.len() { Ok(packet) } else { Err(malformed) }
    }

    /// The type and the value of each attribute, in order.
    pub fn attributes(&self) -> impl Iterator<Item = (u8, &[u8])> {
        let mut rest = self.attributes.as_slice();
        core::iter::from_fn(move || {
            let (&[kind, len], after) = rest.split_first_chunk()?;
            let value;
            (value, rest) = after.split_at_checked(len.checked_sub(2)?.into())?;
            Some((kind, value))
        })
    }

    /// The values of the attributes of one type.
    pub fn all(&self, kind: u8) -> impl Iterator<Item = &[u8]> {
        self.attributes().filter_map(move |(found, value)| (found == kind).then_some(value))
    }

    /// The first of them.
    pub fn get(&self, kind: u8) -> Option<&[u8]> {
        self.all(kind).next()
    }

    /// The first of them, if it is an integer.
    pub fn number(&self, kind: u8) -> Option<u32> {
        self.get(kind)?.try_into().ok().map(u32::from_be_bytes)
    }

    /// The EAP packet that it carries.
    pub fn eap(&self) -> Option<Vec<u8>> {
        self.get(attribute::EAP_MESSAGE)?;
        Some(self.all(attribute::EAP_MESSAGE).flatten().copied().collect())
    }

    fn encode(&self) -> Vec<u8> {
        let len = (HEADER_LEN + self.attributes.len()) as u16;
        [&[self.code, self.id][..], &len.to_be_bytes(), &self.authenticator, &self.attributes]
            .concat()
    }

    /// Replaces the Message-Authenticator, and gives the old one. `None` unless there is just one.
    fn swap_mac(&mut self, new: [u8; 16]) -> Option<[u8; 16]> {
        let kind = attribute::MESSAGE_AUTHENTICATOR;
        let old = self.get(kind).filter(|_| self.all(kind).count() == 1)?.try_into().ok()?;
        let before = self.attributes().take_while(|(found, _)| *found != kind);
        let start = before.map(|(_, value)| 2 + value.len()).sum::<usize>() + 2;
        *self.attributes.get_mut(start..)?.first_chunk_mut()? = new;
        Some(old)
    }
}

/// The secret that a cell shares with its access points.
pub struct Secret(SecretBytes);

impl From<SecretBytes> for Secret {
    fn from(bytes: SecretBytes) -> Self {
        Self(bytes)
    }
}

impl Secret {
    /// The datagram of a packet from [`Packet::new`], or `None` if it is too long.
    pub fn sign(&self, mut packet: Packet) -> Option<Vec<u8>> {
        packet.swap_mac(self.mac(&packet)?)?;
        if packet.code != code::ACCESS_REQUEST {
            packet.authenticator = md5(&[&packet.encode(), self.0.expose()]);
        }
        Some(packet.encode()).filter(|datagram| datagram.len() <= MAX_PACKET)
    }

    /// Whether [`sign`](Self::sign) made `packet`, from one that started with `authenticator`. A
    /// packet without a Message-Authenticator never verifies.
    pub fn verifies(&self, packet: &Packet, authenticator: Authenticator) -> bool {
        let mut unsigned = Packet { authenticator, ..packet.clone() };
        let signed = unsigned.swap_mac([0; 16]).and_then(|_| self.sign(unsigned));
        signed.is_some_and(|signed| signed.ct_eq(&packet.encode()).into())
    }

    /// Adds the MSK to an answer, as MS-MPPE-Recv-Key and MS-MPPE-Send-Key. `salt` is random.
    pub(super) fn add_msk(&self, mut answer: Packet, msk: &[u8], salt: u16) -> Packet {
        const MICROSOFT: u32 = 311;
        const RECV_THEN_SEND: [u8; 2] = [17, 16];
        for (kind, key) in RECV_THEN_SEND.into_iter().zip(msk.chunks(32)) {
            // A salt has its top bit set, and differs from the other in its packet.
            let salt = (0x8000 | salt << 1 | u16::from(kind & 1)).to_be_bytes();
            let mut blocks = Zeroizing::new([[0; 16]; 3]);
            let plain = [key.len() as u8].into_iter().chain(key.iter().copied());
            blocks.as_flattened_mut().iter_mut().zip(plain).for_each(|(to, from)| *to = from);
            let mut previous = [&answer.authenticator[..], &salt].concat();
            for block in blocks.iter_mut() {
                let pad = Zeroizing::new(md5(&[self.0.expose(), &previous]));
                block.iter_mut().zip(pad.iter()).for_each(|(byte, pad)| *byte ^= pad);
                previous = block.to_vec();
            }
            let hidden = blocks.as_flattened();
            let header = [kind, (2 + salt.len() + hidden.len()) as u8];
            let value = [&MICROSOFT.to_be_bytes()[..], &header, &salt, hidden].concat();
            answer = answer.with(attribute::VENDOR_SPECIFIC, &value);
        }
        answer
    }

    fn mac(&self, packet: &Packet) -> Option<[u8; 16]> {
        let mac = Hmac::<Md5>::new_from_slice(self.0.expose()).ok()?;
        Some(mac.chain_update(packet.encode()).finalize().into_bytes().into())
    }
}

fn md5(parts: &[&[u8]]) -> [u8; 16] {
    parts.iter().fold(Md5::new(), |hash, part| hash.chain_update(part)).finalize().into()
}
