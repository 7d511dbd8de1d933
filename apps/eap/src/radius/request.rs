//! An access point's request, and the station that it is about.

use alloc::string::ToString;
use alloc::vec::Vec;
use core::net::SocketAddr;

use super::packet::{Authenticator, Packet, attribute};

/// What any link carries (RFC 3748 section 3.1).
pub(super) const ASSUMED_MTU: usize = 1020;
/// With no more than this, a challenge fits one Ethernet frame.
const MAX_MTU: usize = 1400;
/// The header of 802.1X counts towards Framed-MTU (RFC 3579 section 2.4).
const EAPOL_HEADER_LEN: usize = 4;

/// An Access-Request that has verified.
pub(super) struct Request {
    pub(super) from: SocketAddr,
    pub(super) packet: Packet,
}

/// It is the same when a request is repeated (RFC 5080 section 2.2.2).
pub(super) type RequestId = (SocketAddr, u8, Authenticator);

/// One MAC address at one access point.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Station {
    /// Where the access point takes disconnects.
    pub(super) access_point: SocketAddr,
    /// The attributes that name the two. With a session's id among them, hostapd would not look in
    /// its cache of keys.
    pub(super) names: Vec<(u8, Vec<u8>)>,
}

impl Request {
    pub(super) fn id(&self) -> RequestId {
        (self.from, self.packet.id, self.packet.authenticator)
    }

    /// The longest EAP packet that the access point can send, if it says.
    pub(super) fn mtu(&self) -> Option<usize> {
        let framed = self.packet.number(attribute::FRAMED_MTU)? as usize;
        Some(framed.min(MAX_MTU).saturating_sub(EAPOL_HEADER_LEN))
    }

    /// An attribute to send back. An empty one must not be (RFC 2865 section 5).
    pub(super) fn name(&self, kind: u8) -> Option<&[u8]> {
        self.packet.get(kind).filter(|name| !name.is_empty())
    }

    pub(super) fn station(&self, usual_port: u16) -> Option<Station> {
        use attribute::*;
        self.name(CALLING_STATION_ID)?;
        let port = self.packet.number(DISCONNECT_PORT).and_then(|port| u16::try_from(port).ok());
        let mut access_point = self.from;
        access_point.set_port(port.filter(|port| *port > 0).unwrap_or(usual_port));
        let kinds = [CALLING_STATION_ID, NAS_IDENTIFIER, NAS_IP_ADDRESS, NAS_IPV6_ADDRESS];
        let named = |kind| Some((kind, self.name(kind)?.to_vec()));
        Some(Station { access_point, names: kinds.into_iter().filter_map(named).collect() })
    }

    /// Starts the answer that carries `eap`.
    pub(super) fn answer(&self, code: u8, eap: Option<&[u8]>) -> Packet {
        let mut answer = Packet::new(code, self.packet.id, self.packet.authenticator);
        for state in self.packet.all(attribute::PROXY_STATE) {
            answer = answer.with(attribute::PROXY_STATE, state);
        }
        eap.into_iter().fold(answer, |answer, eap| answer.with(attribute::EAP_MESSAGE, eap))
    }
}

impl Station {
    /// Fields of `kind:u8 length:u8 bytes`. The first has the kind 0, and the address as text.
    pub(super) fn encode(&self, list: &mut Vec<u8>) {
        let address = (0, self.access_point.to_string().into_bytes());
        for (kind, value) in [&address].into_iter().chain(&self.names) {
            list.extend([*kind, value.len() as u8]);
            list.extend(value);
        }
    }

    pub(super) fn decode_all(mut list: &[u8]) -> Option<Vec<Self>> {
        let mut stations = Vec::new();
        while let [kind, len, rest @ ..] = list {
            let value;
            (value, list) = rest.split_at_checked((*len).into())?;
            if *kind == 0 {
                let access_point = str::from_utf8(value).ok()?.parse().ok()?;
                stations.push(Self { access_point, names: Vec::new() });
            } else {
                stations.last_mut()?.names.push((*kind, value.to_vec()));
            }
        }
        list.is_empty().then_some(stations)
    }
}
