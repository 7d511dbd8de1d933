//! Writing captures, and claiming the file for one.

use std::fs::{File, OpenOptions, TryLockError};
use std::io::{self, ErrorKind, Read, Write};
use std::net::{IpAddr, Ipv6Addr};
use std::path::Path;

use etherparse::PacketBuilder;
use pcap_file::pcapng::PcapNgWriter;
use pcap_file::pcapng::blocks::enhanced_packet::{EnhancedPacketBlock, EnhancedPacketOption};
use pcap_file::pcapng::blocks::interface_description::{
    InterfaceDescriptionBlock, InterfaceDescriptionOption,
};
use pcap_file::pcapng::blocks::opt_common::CommonOption;
use pcap_file::{DataLink, Endianness};

use super::{DESCRIPTION, Datagram, Direction, LOST, is_capture};

/// Packets wait until they have this many bytes, unless they are flushed.
const BUFFER: usize = 64 << 10;
const HOP_LIMIT: u8 = 64;

/// Writes a capture. The same datagrams give the same file on any machine.
///
/// The file takes whole packets only, so it can be read after a [flush](Self::flush), and after a
/// write that failed. Dropping a writer flushes it, but hides any error.
pub struct Writer {
    file: File,
    /// How much of the file is whole packets.
    written: u64,
    pending: PcapNgWriter<Vec<u8>>,
    missed: u64,
    failed: bool,
}

impl Writer {
    /// Starts a capture of the suite with this name. A new file gets mode 0600. With a named pipe,
    /// it waits for a reader.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, holds something other than a capture, or has another writer.
    /// The last two are left as they are.
    pub fn create(path: &Path, suite: &str) -> io::Result<Self> {
        let mut pending = PcapNgWriter::with_endianness(Vec::new(), Endianness::Little)
            .map_err(io::Error::other)?;
        for direction in Direction::BOTH {
            let options = vec![
                InterfaceDescriptionOption::IfName(direction.name().into()),
                InterfaceDescriptionOption::IfDescription(format!("{DESCRIPTION}{suite}").into()),
            ];
            let block = InterfaceDescriptionBlock { linktype: DataLink::RAW, snaplen: 0, options };
            pending.write_pcapng_block(block).map_err(io::Error::other)?;
        }
        let mut writer = Self { file: claim(path)?, written: 0, pending, missed: 0, failed: false };
        writer.flush().map(|()| writer)
    }

    /// Adds a packet.
    ///
    /// # Errors
    ///
    /// If the file cannot be written, which ends the capture; or if the payload or the time is too
    /// large for a packet, which is then left out.
    pub fn write(&mut self, direction: Direction, datagram: &Datagram) -> io::Result<()> {
        self.check_open()?;
        let data = ip_packet(datagram)?;
        let mut options = Vec::new();
        if datagram.lost {
            options.push(EnhancedPacketOption::Common(CommonOption::Comment(LOST.into())));
        }
        if self.missed > 0 {
            options.push(EnhancedPacketOption::DropCount(self.missed));
        }
        let block = EnhancedPacketBlock {
            interface_id: direction as u32,
            timestamp: datagram.time,
            original_len: data.len().try_into().map_err(io::Error::other)?,
            data: data.into(),
            options,
        };
        self.pending.write_pcapng_block(block).map_err(io::Error::other)?;
        self.missed = 0;
        if self.pending.get_ref().len() < BUFFER { Ok(()) } else { self.flush() }
    }

    /// Has the next packet say that `count` datagrams before it were left out.
    pub fn skip(&mut self, count: u64) {
        self.missed = self.missed.saturating_add(count);
    }

    /// Hands every packet so far to the system.
    ///
    /// # Errors
    ///
    /// If the file cannot be written. The capture ends there.
    pub fn flush(&mut self) -> io::Result<()> {
        self.check_open()?;
        let bytes = self.pending.get_mut();
        let outcome = self.file.write_all(bytes);
        self.failed = outcome.is_err();
        match outcome {
            Ok(()) => self.written += bytes.len() as u64,
            // Readers take half a packet for damage.
            Err(_) => _ = self.file.set_len(self.written),
        }
        bytes.clear();
        outcome
    }

    /// What came next would follow a hole in a file, or half a packet in a pipe.
    fn check_open(&self) -> io::Result<()> {
        if self.failed {
            Err(io::Error::other("the capture ended when a write failed"))
        } else {
            Ok(())
        }
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.flush().ok();
    }
}

fn claim(path: &Path) -> io::Result<File> {
    let mut options = OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create(true).truncate(false).open(path)?;
    if !file.metadata()?.is_file() {
        return Ok(file);
    }
    // `simulate --pcap drive.csv` is an easy slip, and must not cost the drive.
    let mut start = Vec::new();
    File::open(path)?.take(4).read_to_end(&mut start)?;
    if !start.is_empty() && !is_capture(&start) {
        let problem = "the file is not a capture, and was left as it is";
        return Err(io::Error::new(ErrorKind::AlreadyExists, problem));
    }
    // A file system without locks is no reason to refuse.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::Error::new(
            ErrorKind::ResourceBusy,
            "another process or a key log is writing the file",
        ));
    }
    file.set_len(0).map(|()| file)
}

fn ip_packet(Datagram { source, destination, payload, .. }: &Datagram) -> io::Result<Vec<u8>> {
    let builder = match (source.ip().to_canonical(), destination.ip().to_canonical()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => {
            PacketBuilder::ipv4(from.octets(), to.octets(), HOP_LIMIT)
        }
        (from, to) => PacketBuilder::ipv6(widen(from).octets(), widen(to).octets(), HOP_LIMIT),
    };
    let builder = builder.udp(source.port(), destination.port());
    let mut packet = Vec::with_capacity(builder.size(payload.len()));
    builder.write(&mut packet, payload).map_err(io::Error::other)?;
    Ok(packet)
}

fn widen(address: IpAddr) -> Ipv6Addr {
    match address {
        IpAddr::V4(address) => address.to_ipv6_mapped(),
        IpAddr::V6(address) => address,
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn nothing_is_added_after_a_failed_write() {
        let folder = tempfile::tempdir().unwrap();
        let (path, address) = (folder.path().join("c"), "10.0.0.1:9".parse().unwrap());
        let datagram = Datagram::new(Duration::ZERO, address, address, b"hello");
        let mut writer = Writer::create(&path, "toy").unwrap();
        let header = std::fs::read(&path).unwrap();

        let writable = std::mem::replace(&mut writer.file, File::open(&path).unwrap());
        writer.write(Direction::Uplink, &datagram).unwrap();
        assert!(writer.flush().is_err());
        writer.file = writable;
        assert!(writer.write(Direction::Uplink, &datagram).is_err());
        drop(writer);
        assert_eq!(std::fs::read(&path).unwrap(), header);
    }
}
