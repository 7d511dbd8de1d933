//! `inspect` and the dissector, on messages inside EAP.

use std::fs;
use std::net::SocketAddr;
use std::time::Duration;

use tempfile::TempDir;
use unihand::SecretBytes;
use unihand_eap::packet::{Body, Packet, Piece};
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
    let secret = Secret::from(SecretBytes::from(b"secret".to_vec()));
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

/// The drive as the station's own network interface shows it.
fn eapol_capture(drive: &Drive) -> Vec<u8> {
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect();
    let mut file: Vec<u8> = words(&[0xa1b2_c3d4, 0x0002_0004, 0, 0, 65_535, 1]);
    for (way, eap) in packets(drive) {
        let ends = if way == Direction::Uplink { [[2; 6], [4; 6]] } else { [[4; 6], [2; 6]] };
        let frame = [ends.as_flattened(), b"\x88\x8e\x02\0", &eap[2..4], &eap].concat();
        file.extend(words(&[0, 0, frame.len() as u32, frame.len() as u32]));
        file.extend(frame);
    }
    file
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
        let folder = TempDir::new().unwrap();
        fs::write(folder.path().join("c"), radius_capture(drive)).unwrap();
        fs::write(folder.path().join("k"), &drive.key_log).unwrap();
        let listing = json(unihand("inspect c --key-log k").current_dir(&folder), "");
        let listed = listing["packets"].as_array().unwrap();
        for station in [0, 1] {
            let own = listed.iter().skip(station).step_by(2);
            assert_named(drive, own.map(|packet| packet["name"].as_str().unwrap()));
        }
        assert_eq!(listing["totals"]["sealed"], 0, "{}", drive.suite);
    }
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
    let chosen = |drive: &&Drive| ["bbs-pairing", "xwing-pairing"].contains(&drive.suite);
    for drive in drives().iter().filter(chosen) {
        for (capture, stations, flags) in
            [(radius_capture(drive), 2, ""), (eapol_capture(drive), 1, "-2")]
        {
            let rows =
                dissect(&capture, flags, "unihand.message unihand.direction unihand.malformed");
            assert_named(drive, rows.iter().step_by(stations).map(|row| &*row[0]));
            for (row, (way, _)) in rows.iter().step_by(stations).zip(packets(drive)) {
                assert_eq!(row[1..], [way.name(), ""]);
            }
        }
    }
}
