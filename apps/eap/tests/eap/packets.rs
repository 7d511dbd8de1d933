//! The two layouts, by themselves.

use unihand::{Error, Item};
use unihand_eap::Joiner;
use unihand_eap::packet::{self as eap, Body, Piece};
use unihand_eap::radius::packet::{Packet, attribute, code};

use crate::network::secret;

#[test]
fn an_eap_packet_is_as_the_manual_has_it() {
    let piece = Piece { total: 258, offset: 256, bytes: b"ab" };
    let (packet, bytes) =
        (eap::Packet::Request(7, Body::Piece(piece)), b"\x01\x07\0\x0b\xff\x01\x02\x01\0ab");
    assert_eq!(packet.encode(), bytes);
    assert_eq!(eap::Packet::parse(&[&bytes[..], b"padding"].concat()), Ok(packet));
    assert!((0..bytes.len()).all(|len| eap::Packet::parse(&bytes[..len]).is_err()));

    let parsed = |piece| {
        eap::Packet::parse(&eap::Packet::Response(7, Body::Piece(piece)).encode()).map(drop)
    };
    assert_eq!(parsed(Piece { total: 257, ..piece }), Err(Error::Malformed(Item::Fragment)));
    assert_eq!(parsed(Piece { bytes: b"", ..piece }), Err(Error::Malformed(Item::Fragment)));
    assert_eq!(parsed(Piece { total: u16::MAX, ..piece }), Err(Error::TooLarge(Item::Message)));
}

#[test]
fn a_radius_packet_parses_only_if_all_its_lengths_fit() {
    let long = [9; 600];
    let packet = Packet::new(code::ACCESS_REQUEST, 1, [2; 16]).with(attribute::EAP_MESSAGE, &long);
    let bytes = secret().sign(packet.clone()).unwrap();
    let parsed = Packet::parse(&[&bytes[..], b"padding"].concat()).unwrap();
    assert!(secret().verifies(&parsed, [2; 16]) && parsed.eap().unwrap() == long);
    assert!((0..bytes.len()).all(|len| Packet::parse(&bytes[..len]).is_err()));
    for len in [0, 1, 255] {
        let mut bytes = bytes.clone();
        bytes[20 + 18 + 2 * 255 + 1] = len;
        assert!(Packet::parse(&bytes).is_err(), "{len}");
    }
    assert_eq!(secret().sign(packet.with(attribute::PROXY_STATE, &[0; 4000])), None);
}

#[test]
fn a_piece_must_continue_its_message() {
    let first = Piece { total: 4, offset: 0, bytes: b"ab" };
    let second = Piece { offset: 2, ..first };
    let mut joiner = Joiner::default();
    assert_eq!(joiner.push(first), Ok(None));
    for stray in [Piece { total: 5, ..second }, Piece { offset: 1, ..second }] {
        assert_eq!(joiner.push(stray), Err(Error::Unexpected(Item::Fragment)));
    }
    assert_eq!(joiner.push(second), Ok(Some(b"abab".to_vec())));
}
