//! The data path's own parsers. An input's first byte picks the kind.

#![no_main]

use std::collections::BTreeSet;
use std::net::SocketAddr;

use libfuzzer_sys::fuzz_target;
use unihand_fuzz::{offer_seeds, vouchers};
use unihand_protocol::gateway::Holder;
use unihand_traffic::fuzzing::{grant, hop, reencode_notice};
use unihand_traffic::gateway::{IpNet, Leases};
use unihand_traffic::hop::{End, index_of, is_traffic};
use unihand_traffic::ip::{self, Echo};
use unihand_traffic::message::Message;
use unihand_traffic::{Dropped, Now, Outbox};

const KINDS: [fn(&[u8]); 6] = [message, packet, leases, datagram, counters, vouchers::run];

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    if let Some((kind, bytes)) = input.split_first() {
        KINDS[usize::from(*kind) % KINDS.len()](bytes);
    }
});

fn message(bytes: &[u8]) {
    assert!(Message::decode(bytes).is_none_or(|message| *message.encode() == bytes));
    assert!(reencode_notice(bytes).is_none_or(|again| again == bytes));
}

fn packet(bytes: &[u8]) {
    if let Some(again) = Echo::decode(bytes).and_then(Echo::reply).and_then(|reply| reply.encode())
    {
        let (source, destination) = ip::addresses(bytes).expect("an echo has addresses");
        assert_eq!(ip::addresses(&again), Ok((destination, source)));
        assert!(again.len() <= bytes.len(), "a reply is longer than its request");
    }
}

fn leases(bytes: &[u8]) {
    let Some(mut leases) = Leases::decode(bytes, Now::read()) else { return };
    assert_eq!(leases.encode(), bytes);
    // Whatever was stored, a grant leaves each holder with one host.
    for byte in bytes.iter().take(8) {
        grant(&mut leases, Holder([*byte; 16]), byte % 2 == 1, 2..=4);
        assert!(Leases::decode(&leases.encode(), Now::read()).is_some());
    }
}

/// The traffic packet with this counter, unless that is the last of all.
fn sealed(counter: u64, content: &[u8]) -> Option<Vec<u8>> {
    let (mut outbox, peer) = (Outbox::default(), SocketAddr::from(([192, 0, 2, 1], 1)));
    hop(End::Lower, counter)?.seal(&[content], peer.into(), &mut outbox);
    outbox.take().pop().map(|(_, datagram)| datagram)
}

/// Only what the other end would have sealed opens, and nothing else spoils a real packet.
fn datagram(bytes: &[u8]) {
    assert!(index_of(bytes).is_err() || is_traffic(bytes));
    let mut receiver = hop(End::Upper, 0).unwrap();
    match receiver.open(&mut bytes.to_vec()) {
        Ok((content, _)) => {
            let counter = u64::from_be_bytes(bytes[10..18].try_into().unwrap());
            assert_eq!(sealed(counter, content).unwrap(), bytes);
        }
        Err(_) => assert_eq!(receiver.open(&mut sealed(0, bytes).unwrap()), Ok((bytes, true))),
    }
}

/// The input is a first counter, and the steps from each real packet's counter to the next.
fn counters(bytes: &[u8]) {
    let Some((first, steps)) = bytes.split_first_chunk() else { return };
    let (mut receiver, mut seen) = (hop(End::Upper, 0).unwrap(), BTreeSet::new());
    let mut counter = u64::from_be_bytes(*first);
    for step in steps.as_chunks().0.iter().take(64) {
        counter = counter.wrapping_add_signed(i16::from_be_bytes(*step).into());
        let Some(mut datagram) = sealed(counter, step) else { continue };
        let newest = seen.last().copied().unwrap_or(0);
        match receiver.open(&mut datagram) {
            Ok(opened) => assert!(seen.insert(counter) && opened == (step, counter >= newest)),
            Err(cause) => {
                assert_eq!(cause, Dropped::Replayed);
                assert!(seen.contains(&counter) || newest.saturating_sub(counter) > 1024);
            }
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let addresses: Vec<IpNet> =
        ["10.45.0.2/24", "fd45::2/64"].iter().flat_map(|it| it.parse()).collect();
    let ping = |own: &IpNet| Echo::request(own.addr(), ip::host(own, 1), 7).encode();
    let pings = addresses.iter().filter_map(ping).collect();
    let messages = [
        Message::Hello,
        Message::Voucher(vec![7; 40]),
        Message::Claim { secret: [7; 32].into(), proof: vec![8; 8] },
        Message::Lease(addresses),
    ];
    let messages = messages.iter().map(|message| message.encode().to_vec());
    let mut leases = Leases::default();
    (0..3).for_each(|n| grant(&mut leases, Holder([n; 16]), n == 1, 3..=5));
    let steps = [1_i16, 0, 2000, -1024, -100, 1].map(i16::to_be_bytes).concat();
    let starts = [0, (1 << 23) - 2, u64::MAX - 2002];
    let by_kind: [Vec<Vec<u8>>; KINDS.len()] = [
        messages.chain([vec![0; 9]]).collect(),
        pings,
        vec![leases.encode()],
        starts.iter().filter_map(|counter| sealed(*counter, b"content")).collect(),
        starts.iter().map(|first| [&first.to_be_bytes(), &steps[..]].concat()).collect(),
        vouchers::seeds(),
    ];
    let marked = |(kind, seeds): (u8, Vec<Vec<u8>>)| {
        seeds.into_iter().map(move |seed| [vec![kind], seed].concat())
    };
    (0..).zip(by_kind).flat_map(marked).collect()
}
