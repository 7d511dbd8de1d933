//! `inspect` and the dissector, on messages inside EAP.

use std::fs;
use std::net::SocketAddr;
use std::time::Duration;

use serde_json::Value;
use tempfile::TempDir;
use unihand::SecretBytes;
use unihand_eap::packet::{Body, IDENTITY, Packet, Piece};
use unihand_eap::radius::packet::{self as radius, Secret, attribute, code};
use unihand_node::capture::{Datagram, Direction};

use crate::traffic::{Drive, drives, messages};
use crate::wireshark::dissect;
use crate::{json, unihand};

/// Each message of the drive in pieces, with the empty packets that answer them.
fn packets(drive: &Drive) -> Vec<(Direction, Vec<u8>)> {
    let packet = |is_uplink, piece| match is_uplink {
        true => (Direction::Uplink, Packet::Response(1, Body::Piece(piece)).encode()),
        false => (Direction::Downlink, Packet::Request(1, Body::Piece(piece)).encode()),
    };
    let mut packets = Vec::new();
    for (way, Datagram { payload, .. }) in &messages(&drive.datagrams) {
        let (is_uplink, total) = (*way == Direction::Uplink, payload.len() as u16);
        for (offset, bytes) in (0..).step_by(500).zip(payload.chunks(500)) {
            packets.extend((offset > 0).then(|| packet(!is_uplink, Piece::default())));
            packets.push(packet(is_uplink, Piece { total, offset, bytes }));
        }
    }
    packets
}

/// Two stations make the drive at one access point, and their packets take turns.
fn radius_capture(drive: &Drive) -> Vec<u8> {
    let secret = Secret::from(SecretBytes::from(b"a secret of the tests".to_vec()));
    let ends: [SocketAddr; 2] = [([192, 0, 2, 1], 50_000).into(), ([192, 0, 2, 2], 1812).into()];
    let mut datagrams = Vec::new();
    for (number, (way, eap)) in packets(drive).into_iter().enumerate() {
        let (code, [from, to]) = match way {
            Direction::Uplink => (code::ACCESS_REQUEST, ends),
            Direction::Downlink => (code::ACCESS_CHALLENGE, [ends[1], ends[0]]),
        };
        for station in [1, 2] {
            let packet = radius::Packet::new(code, number as u8, [station; 16]);
            let packet =
                packet.with(attribute::EAP_MESSAGE, &eap).with(attribute::STATE, &[station]);
            let bytes = secret.sign(packet).unwrap();
            datagrams.push((way, Datagram::new(Duration::ZERO, from, to, &bytes)));
        }
    }
    crate::traffic::as_on_a_network(&datagrams)
}

const ACCESS_POINT: [u8; 6] = [2, 0, 0, 0, 0, 9];
/// Where 802.1X sends every frame on a wire.
const GROUP: [u8; 6] = [1, 0x80, 0xc2, 0, 0, 3];

/// A link's type in pcap, and its header for an EAPOL frame from one address to another.
type Link = (u32, fn(&[u8], &[u8]) -> Vec<u8>);

const ETHERNET: Link = (1, |from, to| [to, from, b"\x88\x8e"].concat());
const LINKS: [Link; 8] = [
    ETHERNET,
    (1, |from, _| [&GROUP, from, b"\x81\0\0\x07\x88\x8e"].concat()),
    (113, |from, _| [b"\0\0\0\x01\0\x06", from, b"\0\0\x88\x8e"].concat()),
    (276, |from, _| [b"\x88\x8e\0\0\0\0\0\x02\0\x01\0\x06", from, b"\0\0"].concat()),
    (105, |from, to| wifi(b"", [0x08, 0x01], from, to, 0)),
    (105, |from, to| wifi(b"", [0x88, 0x83], from, to, 6 + 2 + 4)),
    (127, |from, to| wifi(b"\0\0\x08\0\0\0\0\0", [0x88, 0x02], from, to, 2)),
    (127, |from, to| wifi(b"\0\0\x09\0\x02\0\0\0\x20", [0x88, 0x02], from, to, 2 + 2)),
];

/// `optional` is the length of the header's optional fields, and of its padding.
fn wifi(radiotap: &[u8], control: [u8; 2], from: &[u8], to: &[u8], optional: usize) -> Vec<u8> {
    let (rest, llc) = (vec![0; 2 + optional], b"\xaa\xaa\x03\0\0\0\x88\x8e");
    [radiotap, &control, &[0; 2], to, from, &ACCESS_POINT, &rest, llc].concat()
}

/// Some stations make the drive in 802.1X, and their packets take turns. The capture keeps the
/// first `snapshot` bytes of each frame.
fn eapol_capture(drive: &Drive, (link, header): Link, stations: u8, snapshot: usize) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect();
    let mut file: Vec<u8> = words(&[0xa1b2_c3d4, 0x0002_0004, 0, 0, 65_535, link]);
    let identity = Packet::Response(0, Body::Other(IDENTITY, b"anonymous")).encode();
    let mut id = 0_u8;
    for (way, mut eap) in [(Direction::Uplink, identity)].into_iter().chain(packets(drive)) {
        id = id.wrapping_add((way == Direction::Downlink).into());
        for station in 0..stations {
            eap[1] = id.wrapping_add(100 * station);
            let mut ends = [[2, 0, 0, 0, 0, station], ACCESS_POINT];
            ends.rotate_left((way == Direction::Downlink).into());
            let (header, trailer) = (header(&ends[0], &ends[1]), &[0xff; 4]);
            let frame = [&header[..], b"\x02\0", &eap[2..4], &eap, trailer].concat();
            let kept = &frame[..frame.len().min(snapshot)];
            file.extend(words(&[0, 0, kept.len() as u32, frame.len() as u32]));
            file.extend(kept);
        }
    }
    file
}

fn inspect(drive: &Drive, capture: &[u8]) -> Value {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("c"), capture).unwrap();
    fs::write(folder.path().join("k"), &drive.key_log).unwrap();
    json(unihand("inspect c --key-log k").current_dir(&folder), "")
}

/// Each of two stations made the drive.
#[track_caller]
fn assert_named_and_opened(drive: &Drive, listing: &Value) {
    for station in [0, 1] {
        let own = listing["packets"].as_array().unwrap().iter().skip(station).step_by(2);
        assert_named(drive, own.map(|packet| packet["name"].as_str().unwrap()));
    }
    assert_eq!(listing["totals"]["sealed"], 0, "{}", drive.suite);
}

/// `names` has one station's packets, in order.
#[track_caller]
fn assert_named<'a>(drive: &Drive, names: impl Iterator<Item = &'a str>) {
    let fragments = drive.datagrams.len() - messages(&drive.datagrams).len();
    let names = names.filter(|name| !["EapPiece", "EapEmpty"].contains(name));
    drive.assert_named(names.chain(std::iter::repeat_n("Fragment", fragments)));
}

#[test]
fn inspect_names_and_opens_every_message_of_every_suite_in_radius() {
    for drive in drives() {
        assert_named_and_opened(drive, &inspect(drive, &radius_capture(drive)));
    }
}

#[test]
fn inspect_names_and_opens_every_message_in_eapol_on_every_link() {
    let drive = drives().iter().find(|drive| drive.suite == "xwing-pairing").unwrap();
    for link in LINKS {
        let listing = inspect(drive, &eapol_capture(drive, link, 2, usize::MAX));
        assert_named_and_opened(drive, &listing);
        let first = &listing["packets"][0];
        assert!(
            first["source"] == "02:00:00:00:00:00" && first["direction"] == "uplink",
            "{first}"
        );
        assert_eq!(first["destination"].is_null(), [113, 276].contains(&link.0));
        assert_eq!(listing["totals"]["other_packets"], 2, "the identities");
    }
}

#[test]
fn inspect_tells_of_a_short_snapshot_of_eapol_and_passes_over_encrypted_frames() {
    let drive = drives().iter().find(|drive| drive.suite == "ed25519-list").unwrap();
    let listing = inspect(drive, &eapol_capture(drive, ETHERNET, 1, 100));
    let fault = listing["packets"][1]["malformed"].as_str().unwrap();
    assert!(fault.starts_with("the capture kept 82 of its"), "{fault}");

    let encrypted: Link = (105, |from, to| wifi(b"", [0x08, 0x41], from, to, 0));
    let listing = inspect(drive, &eapol_capture(drive, encrypted, 1, usize::MAX));
    assert_eq!(listing["totals"]["other_packets"], packets(drive).len() + 1);
}

#[test]
fn inspect_reads_an_eap_packet_in_hex() {
    let drive = drives().iter().find(|drive| drive.suite == "ed25519-list").unwrap();
    for ((_, packet), name) in packets(drive).iter().zip(["OfferProbe", "M1"]) {
        let hex: String = packet.iter().map(|byte| format!("{byte:02x} ")).collect();
        assert_eq!(json(&mut unihand("inspect -"), &hex)["name"], name);
    }
}

#[unihand_needs::needs("tshark")]
#[test]
fn the_dissector_names_every_message_in_radius_and_in_eapol() {
    for drive in drives() {
        // Wireshark's reading of every link also shows that these tests lay them out rightly.
        let (links, flags) = match drive.suite {
            "bbs-pairing" => (&LINKS[..1], "-2"),
            "xwing-pairing" => (&LINKS[..], ""),
            _ => continue,
        };
        let eapol = links.iter().map(|link| (eapol_capture(drive, *link, 2, usize::MAX), flags));
        for (capture, flags) in eapol.chain([(radius_capture(drive), "")]) {
            let mut rows =
                dissect(&capture, flags, "unihand.message unihand.direction unihand.malformed");
            rows.retain(|row| !row[0].is_empty());
            assert_named(drive, rows.iter().step_by(2).map(|row| &*row[0]));
            for (row, (way, _)) in rows.iter().step_by(2).zip(packets(drive)) {
                assert_eq!(row[1..], [way.name(), ""]);
            }
        }
    }
}
