//! The parsers of RADIUS and EAP, and the server behind them with a stand-in for its gNB.

#![no_main]

use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use rand_chacha::ChaCha8Rng;
use unihand_eap::packet::{self as eap, Body, IDENTITY, Piece};
use unihand_eap::radius::packet::{Packet, Secret, attribute, code};
use unihand_eap::radius::{Action, Input, Server};
use unihand_fuzz::offer_seeds;
use unihand_protocol::{Config, Time};
use unihand_traits::SecretBytes;
use unihand_traits::rand_core::SeedableRng;

const MAX_CONVERSATIONS: usize = 4;
/// It parts the input into an access point's requests.
const SEPARATOR: u8 = 0xfe;

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    parse(input);
    converse(input);
});

fn secret() -> Secret {
    SecretBytes::from(b"secret".to_vec()).into()
}

fn parse(bytes: &[u8]) {
    if let Ok(packet) = eap::Packet::parse(bytes) {
        assert!(bytes.starts_with(&packet.encode()), "an EAP packet has two encodings");
    }
    if let Ok(packet) = Packet::parse(bytes) {
        let len: usize = packet.attributes().map(|(_, value)| 2 + value.len()).sum();
        assert_eq!(20 + len, usize::from(u16::from_be_bytes([bytes[2], bytes[3]])));
        let stranger = Secret::from(SecretBytes::from(b"another".to_vec()));
        assert!(!stranger.verifies(&packet, packet.authenticator));
        packet.eap().iter().for_each(|inner| parse(inner));
    }
}

/// Each part is a byte of choices and then attributes, which are signed so that they get further.
fn converse(input: &[u8]) {
    let mut config = Config::default();
    config.max_handshakes = MAX_CONVERSATIONS;
    let mut server = Server::new(secret(), 3799, &config);
    let (mut now, rng) =
        (Time { monotonic: Duration::ZERO, unix: 0 }, &mut ChaCha8Rng::seed_from_u64(0));
    let (from, mut state) = (([192, 0, 2, 1], 1).into(), Vec::new());
    server.handle(Input::Datagram { from, bytes: input }, now, rng).ok();
    let mut restarted = Server::new(secret(), 3799, &config);
    if restarted.handle(Input::Restarted(input), now, rng).is_ok() {
        let (_, list) = restarted.list_stations();
        assert!(restarted.handle(Input::Restarted(&list), now, rng).is_ok());
    }

    for (number, part) in (0..=u8::MAX).zip(input.split(|byte| *byte == SEPARATOR)) {
        let [choices, attributes @ ..] = part else { continue };
        let header =
            [&[1, 0][..], &(20 + attributes.len() as u16).to_be_bytes(), &[0; 16]].concat();
        let Ok(given) = Packet::parse(&[&header, attributes].concat()) else { continue };
        let id = number & !(choices & 1);
        let request = given
            .attributes()
            .fold(Packet::new(code::ACCESS_REQUEST, id, [id; 16]), |it, (kind, value)| {
                it.with(kind, value)
            })
            .with(attribute::CALLING_STATION_ID, b"station");
        let is_first = state.is_empty() || *choices == 0;
        let request = if is_first { request } else { request.with(attribute::STATE, &state) };
        let Some(bytes) = &secret().sign(request) else { continue };

        now.monotonic += Duration::from_secs((choices >> 1 & 3).pow(3).into());
        let mut inputs = vec![Input::Datagram { from, bytes }, Input::Timeout];
        while let Some(input) = inputs.pop() {
            for action in server.handle(input, now, rng).unwrap_or_default() {
                match action {
                    Action::Offer(peer) | Action::Radio { peer, .. } if choices & 8 == 0 => {
                        let message = vec![1; usize::from(choices >> 4).pow(4)];
                        inputs.push(Input::Transmit { peer, message });
                    }
                    Action::Send { bytes, .. } => {
                        let answer = Packet::parse(&bytes).expect("an answer does not parse");
                        assert!(secret().verifies(&answer, [answer.id; 16]));
                        assert!(answer.code != code::ACCESS_ACCEPT, "no session was confirmed");
                        assert!(answer.eap().is_none_or(|it| eap::Packet::parse(&it).is_ok()));
                        state = answer.get(attribute::STATE).map_or(state, <[u8]>::to_vec);
                    }
                    _ => {}
                }
            }
        }
        let status = server.status();
        assert!(
            status.conversations <= MAX_CONVERSATIONS && status.answers <= 2 * MAX_CONVERSATIONS
        );
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let piece = |total, offset, bytes| Body::Piece(Piece { total, offset, bytes });
    let bodies = [
        Body::Other(IDENTITY, b"a"),
        piece(0, 0, b""),
        piece(4, 0, b"\x01\x04"),
        piece(4, 2, b"ab"),
    ];
    let packets: Vec<_> =
        (0..).zip(bodies).map(|(id, body)| eap::Packet::Response(id, body).encode()).collect();
    let part = |packet: &Vec<u8>| {
        [&[0x60, attribute::EAP_MESSAGE, packet.len() as u8 + 2][..], packet, &[SEPARATOR]].concat()
    };
    let request =
        Packet::new(code::ACCESS_REQUEST, 1, [1; 16]).with(attribute::EAP_MESSAGE, &packets[0]);
    let mut seeds = vec![packets.iter().flat_map(part).collect(), secret().sign(request).unwrap()];
    seeds.push(b"\0\x0b1.2.3.4:379\x1f\x01a".to_vec());
    seeds.extend(packets);
    seeds
}
