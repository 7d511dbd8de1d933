//! Captures, written and read back.

use std::io::{self, ErrorKind};
use std::time::Duration;
use std::{fs, iter};

use tempfile::TempDir;
use unihand_node::capture::{Datagram, Direction, Packet, Reader, Writer};

const IP: &[u8] =
    b"\x45\0\0\x21\0\0\0\0\x40\x11\0\0\x0a\0\0\x01\x0a\0\0\x02\0\x09\0\x07\0\x0d\0\0hello";

fn datagram(source: &str, destination: &str) -> Datagram {
    let time = Duration::from_micros(1_767_603_600_000_005);
    Datagram::new(time, source.parse().unwrap(), destination.parse().unwrap(), b"hello")
}

fn read(bytes: &[u8]) -> io::Result<Vec<Packet>> {
    Reader::new(bytes)?.collect()
}

fn written(datagrams: &[(Direction, Datagram)]) -> Vec<u8> {
    let folder = TempDir::new().unwrap();
    let mut writer = Writer::create(&folder.path().join("c"), "toy").unwrap();
    for (direction, datagram) in datagrams {
        writer.write(*direction, datagram).unwrap();
        writer.skip(3);
    }
    writer.flush().unwrap();
    fs::read(folder.path().join("c")).unwrap()
}

#[test]
fn all_that_is_written_is_read() {
    let mut lost = datagram("[::1]:7410", "[2001:db8::1]:9");
    lost.lost = true;
    let sent = [
        (Direction::Uplink, datagram("10.0.0.1:9", "0.0.0.0:7410")),
        (Direction::Downlink, lost),
        (Direction::Uplink, datagram("10.0.0.1:9", "[::]:7410")),
    ];
    let packets = read(&written(&sent)).unwrap();
    let labels: Vec<_> = packets.iter().map(|p| (p.number, p.missed, p.suite.as_deref())).collect();
    assert_eq!(labels, [(1, 0, Some("toy")), (2, 3, Some("toy")), (3, 3, Some("toy"))]);
    let got = packets.into_iter().map(|p| (p.direction.unwrap(), p.datagram.unwrap()));
    assert_eq!(got.collect::<Vec<_>>(), sent);
}

#[test]
fn only_an_idle_capture_is_replaced() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("c");
    let refusal = || Writer::create(&path, "toy").err().map(|error| error.kind());
    fs::write(&path, "time,ue,cell").unwrap();
    assert_eq!(refusal(), Some(ErrorKind::AlreadyExists));
    assert_eq!(fs::read(&path).unwrap(), b"time,ue,cell");

    fs::remove_file(&path).unwrap();
    let mut first = Writer::create(&path, "toy").unwrap();
    first.write(Direction::Uplink, &datagram("10.0.0.1:9", "10.0.0.2:9")).unwrap();
    first.flush().unwrap();
    assert_eq!(refusal(), Some(ErrorKind::ResourceBusy));
    assert_eq!(read(&fs::read(&path).unwrap()).unwrap().len(), 1);
    drop(first);
    assert_eq!(refusal(), None);
    assert_eq!(read(&fs::read(&path).unwrap()).unwrap(), []);
}

#[test]
fn a_pcap_of_any_common_link_is_read_and_a_short_snapshot_is_told() {
    let ethernet = [&[0; 12][..], b"\x08\0"].concat();
    let links = [(1, &*ethernet), (0, &[0; 4]), (101, &[]), (113, &[0; 16]), (276, &[0; 20])];
    for ((link, header), cut) in links.into_iter().flat_map(|link| iter::repeat(link).zip([0, 2])) {
        let len = (header.len() + IP.len()) as u32;
        let words = [0xa1b2_c3d4, 0x0002_0004, 0, 0, 65_535, link, 7, 0, len - cut as u32, len];
        let file = [words.map(u32::to_be_bytes).as_flattened(), header, &IP[..33 - cut]].concat();
        let packet = read(&file).unwrap().remove(0);
        let got = packet.datagram.unwrap();
        assert_eq!((packet.suite, packet.cut, &*got.payload), (None, cut, &b"hello"[..5 - cut]));
        assert_eq!((got.time.as_secs(), &*got.destination.to_string()), (7, "10.0.0.2:7"));
    }
}

#[test]
fn a_pcap_is_read_whatever_its_header_says_of_lengths() {
    let packet = |magic: u32, snapshot: u32, fraction: u32, original: u32| {
        let words = [magic, 0x0002_0004, 0, 0, snapshot, 101, 7, fraction, 33, original];
        let file = [words.map(u32::to_be_bytes).as_flattened(), IP].concat();
        let datagram = read(&file).unwrap().remove(0).datagram.unwrap();
        assert_eq!(datagram.payload, b"hello");
        datagram.time
    };
    assert_eq!(packet(0xa1b2_c3d4, 65_535, 5, 33), Duration::new(7, 5000));
    assert_eq!(packet(0xa1b2_3c4d, 0, 5, 33), Duration::new(7, 5));
    assert_eq!(packet(0xa1b2_c3d4, 20, 1_000_000, 0), Duration::new(8, 0));
}

#[test]
fn other_blocks_are_passed_over_and_numbered_as_in_wireshark() {
    let file = written(&[(Direction::Uplink, datagram("10.0.0.1:9", "10.0.0.2:9"))]);
    let (header, packet) = file.split_at(written(&[]).len());
    let block = |kind: u32, body: &[u8]| {
        let len = (body.len() as u32 + 12).to_le_bytes();
        [&kind.to_le_bytes(), &len, body, &len].concat()
    };
    let latin_1_host = block(4, b"\x01\0\x08\0\x0a\0\0\x01\xe9t\xe9\0\0\0\0\0");
    let custom = block(0xbad, &[1; 8]);
    let packets = read(&[header, &latin_1_host, packet, &custom, packet].concat()).unwrap();
    let udp = packets.iter().filter(|packet| packet.datagram.is_some());
    assert_eq!(udp.map(|packet| packet.number).collect::<Vec<_>>(), [1, 3]);
}

#[test]
fn a_packet_that_is_too_large_costs_no_other() {
    let folder = TempDir::new().unwrap();
    let (path, small) = (folder.path().join("c"), datagram("10.0.0.1:9", "10.0.0.2:9"));
    let (mut long, mut late) = (small.clone(), small.clone());
    (long.payload, late.time) = (vec![0; 1 << 16], Duration::MAX);
    let mut writer = Writer::create(&path, "toy").unwrap();
    writer.skip(2);
    let taken = [&long, &late, &small].map(|sent| writer.write(Direction::Uplink, sent).is_ok());
    assert_eq!(taken, [false, false, true]);
    drop(writer);
    let packets = read(&fs::read(&path).unwrap()).unwrap();
    let got: Vec<_> = packets.into_iter().map(|packet| (packet.missed, packet.datagram)).collect();
    assert_eq!(got, [(2, Some(small))]);
}

#[test]
fn damage_is_placed_and_never_panics() {
    let sent = (Direction::Uplink, datagram("10.0.0.1:9", "10.0.0.2:9"));
    let file = written(&[sent.clone(), sent]);
    let error = |bytes: &[u8]| read(bytes).unwrap_err().to_string();
    assert_eq!(error(&file[..10]), "the capture is cut short in its header");
    assert_eq!(error(&file[..file.len() - 1]), "the capture is cut short in packet 2");
    for place in 0..file.len() {
        let mut damaged = file.clone();
        damaged[place] ^= 0xff;
        if let Err(error) = read(&damaged) {
            assert!(error.to_string().starts_with("the capture is "), "{place}: {error}");
        }
    }
}
