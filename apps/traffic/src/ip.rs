//! The little that the data path reads and writes of IP packets.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use etherparse::{
    IcmpEchoHeader, Icmpv4Type, Icmpv6Type, PacketBuilder, SlicedPacket, TransportSlice,
};
use ipnet::IpNet;

use crate::counters::Dropped;

/// The source and the destination of `packet`.
///
/// # Errors
///
/// Unless it is an IPv4 or IPv6 packet of the length that its header gives.
pub fn addresses(packet: &[u8]) -> Result<(IpAddr, IpAddr), Dropped> {
    fn field<const N: usize>(packet: &[u8], at: usize) -> Option<[u8; N]> {
        packet.get(at..)?.first_chunk().copied()
    }
    let length = |at| field(packet, at).map(u16::from_be_bytes).map(usize::from);
    let read = || match packet.first()? >> 4 {
        4 if length(2)? == packet.len() => {
            Some((field::<4>(packet, 12)?.into(), field::<4>(packet, 16)?.into()))
        }
        6 if length(4)? + 40 == packet.len() => {
            Some((field::<16>(packet, 8)?.into(), field::<16>(packet, 24)?.into()))
        }
        _ => None,
    };
    read().ok_or(Dropped::Malformed)
}

/// The address with this number in a pool. The gateway's is 1.
pub fn host(pool: &IpNet, number: u16) -> IpAddr {
    match pool.network() {
        IpAddr::V4(base) => Ipv4Addr::from_bits(base.to_bits() | u32::from(number)).into(),
        IpAddr::V6(base) => Ipv6Addr::from_bits(base.to_bits() | u128::from(number)).into(),
    }
}

/// An ICMP echo, by which a phone and a gateway that have no device can still try their tunnel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Echo {
    /// Who sends it.
    pub source: IpAddr,
    /// Whom it is for.
    pub destination: IpAddr,
    /// Whether it answers a request.
    pub is_reply: bool,
    /// The sender's name for a series of requests.
    pub id: u16,
    /// Its place in that series.
    pub sequence: u16,
    /// What a reply repeats.
    pub data: Vec<u8>,
}

impl Echo {
    /// A request without data.
    pub fn request(source: IpAddr, destination: IpAddr, sequence: u16) -> Self {
        Self { source, destination, is_reply: false, id: 1, sequence, data: Vec::new() }
    }

    /// Gives `None` for any other packet.
    pub fn decode(packet: &[u8]) -> Option<Self> {
        let (source, destination) = addresses(packet).ok()?;
        let (is_reply, IcmpEchoHeader { id, seq }, data) =
            match SlicedPacket::from_ip(packet).ok()?.transport? {
                TransportSlice::Icmpv4(icmp) => match icmp.icmp_type() {
                    Icmpv4Type::EchoRequest(header) => (false, header, icmp.payload()),
                    Icmpv4Type::EchoReply(header) => (true, header, icmp.payload()),
                    _ => return None,
                },
                TransportSlice::Icmpv6(icmp) => match icmp.icmp_type() {
                    Icmpv6Type::EchoRequest(header) => (false, header, icmp.payload()),
                    Icmpv6Type::EchoReply(header) => (true, header, icmp.payload()),
                    _ => return None,
                },
                _ => return None,
            };
        Some(Self { source, destination, is_reply, id, sequence: seq, data: data.to_vec() })
    }

    /// Gives `None` if the addresses are of two families, or the data fits no packet.
    pub fn encode(&self) -> Option<Vec<u8>> {
        const HOPS: u8 = 64;
        let (id, sequence, mut packet) = (self.id, self.sequence, Vec::new());
        match (self.source, self.destination) {
            (IpAddr::V4(from), IpAddr::V4(to)) => {
                let ip = PacketBuilder::ipv4(from.octets(), to.octets(), HOPS);
                let icmp = match self.is_reply {
                    true => ip.icmpv4_echo_reply(id, sequence),
                    false => ip.icmpv4_echo_request(id, sequence),
                };
                icmp.write(&mut packet, &self.data).ok()?;
            }
            (IpAddr::V6(from), IpAddr::V6(to)) => {
                let ip = PacketBuilder::ipv6(from.octets(), to.octets(), HOPS);
                let icmp = match self.is_reply {
                    true => ip.icmpv6_echo_reply(id, sequence),
                    false => ip.icmpv6_echo_request(id, sequence),
                };
                icmp.write(&mut packet, &self.data).ok()?;
            }
            _ => return None,
        }
        Some(packet)
    }

    /// The reply, if this is a request.
    pub fn reply(self) -> Option<Self> {
        let Self { source, destination, is_reply, .. } = self;
        (!is_reply).then_some(Self {
            source: destination,
            destination: source,
            is_reply: true,
            ..self
        })
    }
}
