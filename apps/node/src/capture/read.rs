//! Reading captures, ours and those of other tools.

use std::error::Error;
use std::io::{self, Chain, Cursor, ErrorKind, Read};
use std::time::Duration;

use pcap_file::DataLink;
use pcap_file::pcap::{PcapReader, PcapTsResolution};
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::pcapng::blocks::{
    CUSTOM_BLOCK_COPIABLE, CUSTOM_BLOCK_NON_COPIABLE, ENHANCED_PACKET_BLOCK, PACKET_BLOCK,
    SIMPLE_PACKET_BLOCK, SYSTEMD_JOURNAL_EXPORT_BLOCK,
};
use pcap_file::pcapng::{Block, PcapNgReader};

use super::frame::{eapol, udp};
use super::{DESCRIPTION, Datagram, Direction, Eapol, LOST};

const PCAPNG: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];
/// With times in microseconds, and in nanoseconds.
const PCAP: [u32; 2] = [0xa1b2_c3d4, 0xa1b2_3c4d];

/// The blocks that Wireshark gives a number. Others are passed over unread, whatever they hold.
const NUMBERED: [u32; 6] = [
    ENHANCED_PACKET_BLOCK,
    PACKET_BLOCK,
    SIMPLE_PACKET_BLOCK,
    SYSTEMD_JOURNAL_EXPORT_BLOCK,
    CUSTOM_BLOCK_COPIABLE,
    CUSTOM_BLOCK_NON_COPIABLE,
];

/// Whether a file that starts with these four or more bytes is pcapng or pcap.
pub fn is_capture(start: &[u8]) -> bool {
    start.first_chunk().is_some_and(|magic| {
        *magic == PCAPNG
            || PCAP.iter().any(|pcap| [pcap.to_be_bytes(), pcap.to_le_bytes()].contains(magic))
    })
}

/// One packet of a capture.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packet {
    /// Its place in the file, from 1, as Wireshark numbers it.
    pub number: u64,
    /// What it carries, if that is a UDP datagram.
    pub datagram: Option<Datagram>,
    /// What it carries, if that is an EAP packet in 802.1X.
    pub eapol: Option<Eapol>,
    /// How many bytes at the end of either the capture did not keep.
    pub cut: usize,
    /// The suite's name, if a [`Writer`](super::Writer) made the file. It is foreign text.
    pub suite: Option<String>,
    /// The packet's direction, if a [`Writer`](super::Writer) made the file.
    pub direction: Option<Direction>,
    /// How many packets before it the capture says that it left out.
    pub missed: u64,
}

/// The packets of a pcapng or pcap file, read as a stream. An error is the last item.
pub struct Reader<R: Read> {
    format: Option<Format<Chain<Cursor<[u8; 4]>, R>>>,
    count: u64,
}

enum Format<R: Read> {
    PcapNg(PcapNgReader<R>),
    Pcap(PcapReader<R>),
}

impl<R: Read> Reader<R> {
    /// Reads the file's header.
    ///
    /// # Errors
    ///
    /// If it is unreadable, or is not that of a capture.
    pub fn new(mut input: R) -> io::Result<Self> {
        let mut magic = [0; 4];
        let header = |error| explain(error, "its header");
        input.read_exact(&mut magic).map_err(|error| header(error.into()))?;
        let input = Cursor::new(magic).chain(input);
        let format = if magic == PCAPNG {
            Format::PcapNg(PcapNgReader::new(input).map_err(|error| header(error.into()))?)
        } else {
            Format::Pcap(PcapReader::new(input).map_err(|error| header(error.into()))?)
        };
        Ok(Self { format: Some(format), count: 0 })
    }
}

impl<R: Read> Iterator for Reader<R> {
    type Item = io::Result<Packet>;

    fn next(&mut self) -> Option<Self::Item> {
        let packet = match self.format.as_mut()? {
            Format::PcapNg(reader) => next_in_pcapng(reader),
            Format::Pcap(reader) => next_in_pcap(reader),
        };
        self.count += 1;
        let number = self.count;
        if !matches!(packet, Ok(Some(_))) {
            self.format = None;
        }
        let packet = packet.map_err(|error| explain(error, &format!("packet {number}")));
        Some(packet.transpose()?.map(|packet| Packet { number, ..packet }))
    }
}

type Next = Result<Option<Packet>, Box<dyn Error>>;

/// The checked reader would refuse the file for a wrong snapshot length, which many tools write.
fn next_in_pcap(reader: &mut PcapReader<impl Read>) -> Next {
    let header = reader.header();
    let Some(packet) = reader.next_raw_packet().transpose()? else { return Ok(None) };
    let fraction = match header.ts_resolution {
        PcapTsResolution::MicroSecond => Duration::from_micros(packet.ts_frac.into()),
        PcapTsResolution::NanoSecond => Duration::from_nanos(packet.ts_frac.into()),
    };
    let time = Duration::from_secs(packet.ts_sec.into()) + fraction;
    Ok(Some(unwrap_frame(header.datalink, time, &packet.data)))
}

fn next_in_pcapng(reader: &mut PcapNgReader<impl Read>) -> Next {
    while let Some((block, state)) = reader.next_raw_block().transpose()? {
        let kind = block.type_;
        if kind == ENHANCED_PACKET_BLOCK
            && let Block::EnhancedPacket(block) = block.try_into_block(state)?
        {
            let interface = state.interfaces().get(block.interface_id as usize);
            return Ok(Some(labelled(&block, interface.ok_or("it has no interface")?)));
        } else if NUMBERED.contains(&kind) {
            return Ok(Some(Packet::default()));
        }
    }
    Ok(None)
}

fn labelled(block: &EnhancedPacketBlock<'_>, interface: &InterfaceDescriptionBlock<'_>) -> Packet {
    let mut packet = unwrap_frame(interface.linktype, block.timestamp, &block.data);
    for option in &interface.options {
        match option {
            InterfaceDescriptionOption::IfName(name) => {
                packet.direction = Direction::BOTH.into_iter().find(|way| way.name() == name);
            }
            InterfaceDescriptionOption::IfDescription(text) => {
                packet.suite = text.strip_prefix(DESCRIPTION).map(str::to_owned);
            }
            _ => {}
        }
    }
    // Anyone may call a network interface `uplink`.
    packet.direction = packet.direction.filter(|_| packet.suite.is_some());
    for option in &block.options {
        match (option, &mut packet.datagram) {
            (EnhancedPacketOption::DropCount(count), _) => packet.missed = *count,
            (EnhancedPacketOption::Common(CommonOption::Comment(text)), Some(datagram)) => {
                datagram.lost |= text == LOST;
            }
            _ => {}
        }
    }
    packet
}

fn unwrap_frame(link: DataLink, time: Duration, frame: &[u8]) -> Packet {
    if let Some((eapol, cut)) = eapol(link, time, frame) {
        return Packet { eapol: Some(eapol), cut, ..Packet::default() };
    }
    let (datagram, cut) = udp(link, time, frame).unzip();
    Packet { datagram, cut: cut.unwrap_or(0), ..Packet::default() }
}

fn explain(error: Box<dyn Error>, place: &str) -> io::Error {
    let mut cause = &*error;
    while let Some(source) = cause.source() {
        cause = source;
    }
    let (kind, problem) = match cause.downcast_ref::<io::Error>().map(io::Error::kind) {
        Some(kind @ ErrorKind::UnexpectedEof) => (kind, format!("is cut short in {place}")),
        Some(kind) => (kind, format!("cannot be read at {place}: {cause}")),
        None => (ErrorKind::InvalidData, format!("is damaged at {place}: {cause}")),
    };
    io::Error::new(kind, format!("the capture {problem}"))
}
