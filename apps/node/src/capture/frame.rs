//! What a captured frame carries. Each function also gives how many bytes of it are missing.

use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use etherparse::{
    EtherType, Ethernet2Slice, LaxNetSlice, LaxSlicedPacket, TransportSlice, UdpHeader,
};
use pcap_file::DataLink;

use super::{Datagram, Eapol, MacAddress};

const EAPOL: EtherType = EtherType(0x888e);
/// The type of the 802.1X frames that hold an EAP packet.
const EAP_PACKET: u8 = 0;
/// The LLC header that says that an EtherType follows.
const SNAP: &[u8] = &[0xaa, 0xaa, 3, 0, 0, 0];

/// A link's header, and all that follows it.
struct Frame<'a> {
    source: Option<&'a [u8]>,
    destination: Option<&'a [u8]>,
    ether_type: EtherType,
    payload: &'a [u8],
}

pub(super) fn udp(link: DataLink, time: Duration, frame: &[u8]) -> Option<(Datagram, usize)> {
    let ip_after = |header: usize| LaxSlicedPacket::from_ip(frame.get(header..)?).ok();
    let layers = match link {
        DataLink::ETHERNET => LaxSlicedPacket::from_ethernet(frame).ok(),
        DataLink::RAW | DataLink::IPV4 | DataLink::IPV6 => ip_after(0),
        DataLink::NULL | DataLink::LOOP => ip_after(4),
        DataLink::LINUX_SLL => ip_after(16),
        DataLink::LINUX_SLL2 => ip_after(20),
        _ => None,
    }?;
    let (from, to): (IpAddr, IpAddr) = match &layers.net? {
        LaxNetSlice::Ipv4(ip) => (ip.header().source().into(), ip.header().destination().into()),
        LaxNetSlice::Ipv6(ip) => (ip.header().source().into(), ip.header().destination().into()),
        LaxNetSlice::Arp(_) => return None,
    };
    let TransportSlice::Udp(udp) = layers.transport? else { return None };
    let source = SocketAddr::new(from.to_canonical(), udp.source_port());
    let destination = SocketAddr::new(to.to_canonical(), udp.destination_port());
    let cut = usize::from(udp.length()).saturating_sub(UdpHeader::LEN + udp.payload().len());
    Some((Datagram::new(time, source, destination, udp.payload()), cut))
}

pub(super) fn eapol(link: DataLink, time: Duration, frame: &[u8]) -> Option<(Eapol, usize)> {
    let frame = match link {
        DataLink::ETHERNET => ethernet(frame),
        DataLink::LINUX_SLL => cooked(frame),
        DataLink::LINUX_SLL2 => cooked_2(frame),
        DataLink::IEEE802_11 => wifi(frame),
        DataLink::IEEE802_11_RADIOTAP => {
            let &[_, _, low, high] = frame.first_chunk()?;
            wifi(frame.get(u16::from_le_bytes([low, high]).into()..)?)
        }
        _ => None,
    }?;
    // This looks behind any VLAN tags.
    let inner =
        LaxSlicedPacket::from_ether_type(frame.ether_type, frame.payload).ether_payload()?;
    let (EAPOL, [_, EAP_PACKET, high, low, body @ ..]) = (inner.ether_type, inner.payload) else {
        return None;
    };
    let len = usize::from(u16::from_be_bytes([*high, *low]));
    let payload = body.get(..len).unwrap_or(body).to_vec();
    let cut = len - payload.len();
    let [source, destination] =
        [frame.source, frame.destination].map(|bytes| bytes?.try_into().ok().map(MacAddress));
    Some((Eapol { time, source, destination, payload }, cut))
}

fn ethernet(frame: &[u8]) -> Option<Frame<'_>> {
    let inner = Ethernet2Slice::from_slice_without_fcs(frame).ok()?.payload();
    let (destination, source) = (frame.get(..6), frame.get(6..12));
    Some(Frame { source, destination, ether_type: inner.ether_type, payload: inner.payload })
}

/// Linux's header for a capture on `any` names only the sender.
fn cooked(frame: &[u8]) -> Option<Frame<'_>> {
    let ([_, _, _, _, _, len, address @ .., high, low], payload) =
        frame.split_first_chunk::<16>()?;
    let ether_type = EtherType(u16::from_be_bytes([*high, *low]));
    Some(Frame { source: address.get(..usize::from(*len)), destination: None, ether_type, payload })
}

fn cooked_2(frame: &[u8]) -> Option<Frame<'_>> {
    let (&[high, low, .., len], rest) = frame.split_first_chunk::<12>()?;
    let (address, payload) = rest.split_at_checked(8)?;
    let ether_type = EtherType(u16::from_be_bytes([high, low]));
    Some(Frame { source: address.get(..usize::from(len)), destination: None, ether_type, payload })
}

/// An 802.11 data frame in the clear. Its addresses are those of the two radios.
fn wifi(frame: &[u8]) -> Option<Frame<'_>> {
    let &[kind, flags] = frame.first_chunk()?;
    let (is_data, has_qos) = (kind & 0x0f == 0x08, kind & 0x80 != 0);
    let (has_four_addresses, is_encrypted) = (flags & 0x03 == 0x03, flags & 0x40 != 0);
    let has_ht_control = has_qos && flags & 0x80 != 0;
    if !is_data || is_encrypted {
        return None;
    }
    let optional = [(has_four_addresses, 6), (has_qos, 2), (has_ht_control, 4)];
    let header = optional.iter().filter(|(has, _)| *has).fold(24_usize, |sum, (_, len)| sum + len);
    // Some drivers pad the header to a multiple of four bytes.
    let starts = [header, header.next_multiple_of(4)];
    let body = starts.into_iter().find_map(|start| frame.get(start..)?.strip_prefix(SNAP))?;
    let (ether_type, payload) = body.split_first_chunk()?;
    let ether_type = EtherType(u16::from_be_bytes(*ether_type));
    Some(Frame { source: frame.get(10..16), destination: frame.get(4..10), ether_type, payload })
}
