//! Captures: the file, each link's frames, and `inspect`'s joining of the EAP method's pieces.
//!
//! The files are included by path, since their crates would bring the daemons to be built.

#![no_main]

extern crate self as unihand_node;
extern crate unihand_protocol as unihand;

#[allow(dead_code, unreachable_pub, unused_imports, reason = "only its readers are fuzzed")]
#[rustfmt::skip]
#[path = "../../apps/node/src/capture/mod.rs"]
mod capture;
#[allow(dead_code, reason = "nothing is printed")]
#[rustfmt::skip]
#[path = "../../apps/cli/src/inspect/eap.rs"]
mod eap;
#[allow(dead_code, reason = "nothing is printed")]
#[rustfmt::skip]
#[path = "../../apps/cli/src/inspect/field.rs"]
mod field;

use capture::Reader;
use eap::{Authentications, Content, Relayed};
use libfuzzer_sys::fuzz_target;
use unihand_eap::packet::{Body, Packet, Piece};
use unihand_fuzz::offer_seeds;

/// It parts the input into frames.
const SEPARATOR: u8 = 0xfe;

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    match input {
        _ if capture::is_capture(input) => _ = messages(input),
        [high, low, frames @ ..] => _ = messages(&pcap([*high, *low], frames)),
        _ => {}
    }
});

/// The messages in EAP, which together can be no longer than the file.
fn messages(file: &[u8]) -> Vec<Vec<u8>> {
    let (mut authentications, mut messages) = (Authentications::default(), Vec::new());
    for packet in Reader::new(file).into_iter().flatten().flatten() {
        let relayed = match (&packet.eapol, &packet.datagram) {
            (Some(frame), None) => authentications.read_eapol(frame, packet.cut),
            (None, Some(datagram)) => authentications.read_radius(datagram, packet.cut),
            (None, None) => None,
            (Some(_), Some(_)) => panic!("a frame carries two things"),
        };
        if let Some(Relayed { content: Content::Message(Ok(message)), .. }) = relayed {
            messages.push(message);
        }
    }
    assert!(messages.iter().map(Vec::len).sum::<usize>() <= file.len());
    messages
}

/// A sound file around the frames, so that their lengths are free to change.
fn pcap(link: [u8; 2], frames: &[u8]) -> Vec<u8> {
    let header = [0xa1b2_c3d4, 0x0002_0004, 0, 0, 65_535, u16::from_be_bytes(link).into()];
    let mut file = header.map(u32::to_be_bytes).concat();
    for frame in frames.split(|byte| *byte == SEPARATOR) {
        let len = frame.len() as u32;
        file.extend([0, 0, len, len].map(u32::to_be_bytes).as_flattened());
        file.extend(frame);
    }
    file
}

/// One message in two pieces: on each link, in RADIUS, and in a whole file of each format.
fn seeds() -> Vec<Vec<u8>> {
    let pieces = [0, 2].map(|offset| Piece { total: 4, offset, bytes: b"ab" });
    let packets = pieces.map(|piece| Packet::Response(1, Body::Piece(piece)).encode());
    let wifi = [&[0x88, 1][..], &[2; 24], b"\xaa\xaa\x03\0\0\0\x88\x8e\x02\0\0\x0b"].concat();
    let ip = b"\x45\0\0\x3d\0\0\0\0\x40\x11\0\0\x0a\0\0\x01\x0a\0\0\x02\0\x09\x07\x14\0\x29\0\0";
    let links = [
        (1_u16, [&[2; 12][..], b"\x88\x8e\x02\0\0\x0b"].concat()),
        (113, [&b"\0\0\0\x01\0\x06"[..], &[2; 8], b"\x88\x8e\x02\0\0\x0b"].concat()),
        (276, [&b"\x88\x8e"[..], &[0; 9], &[6], &[2; 8], b"\x02\0\0\x0b"].concat()),
        (127, [&b"\0\0\x08\0\0\0\0\0"[..], &wifi].concat()),
        (105, wifi),
        (101, [&ip[..], b"\x01\0\0\x21", &[0; 16], b"\x4f\x0d"].concat()),
    ];
    let mut seeds = Vec::new();
    for (link, header) in links {
        let frames = packets.each_ref().map(|eap| [&header[..], eap].concat()).join(&SEPARATOR);
        let file = pcap(link.to_be_bytes(), &frames);
        assert_eq!(messages(&file), [b"abab"], "the seed of link {link} gets nowhere");
        seeds.extend([[&link.to_be_bytes()[..], &frames].concat(), file]);
    }
    let section = [0x0a0d_0d0a, 28, 0x1a2b_3c4d, 0x0001_0000, u32::MAX, u32::MAX, 28];
    let (interface, packet) = ([1, 20, 0x0001_0000, 0, 20], [6, 36, 0, 0, 0, 4, 4, 0, 36]);
    let pcapng = [&section[..], &interface, &packet].concat();
    seeds.push(pcapng.into_iter().flat_map(u32::to_be_bytes).collect());
    seeds
}
