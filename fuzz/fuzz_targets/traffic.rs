//! The data path's own parsers: the messages in a tunnel, IP packets and the file of leases.
//!
//! The files are included by path, since the whole crate would bring QUIC and AWS-LC to be built.

#![no_main]
#![allow(dead_code, unreachable_pub)]

#[path = "../../apps/traffic/src/counters.rs"]
mod counters;
#[path = "../../apps/traffic/src/ip.rs"]
mod ip;
#[path = "../../apps/traffic/src/gateway/leases.rs"]
mod leases;
#[path = "../../apps/traffic/src/message.rs"]
mod message;
#[path = "../../apps/traffic/src/time.rs"]
mod time;

use ip::Echo;
use leases::Leases;
use libfuzzer_sys::fuzz_target;
use message::Message;
use time::Now;
use unihand_fuzz::offer_seeds;
use unihand_protocol::gateway::Holder;

fuzz_target!(init: offer_seeds(seeds), |bytes: &[u8]| run(bytes));

fn run(bytes: &[u8]) {
    if let Some(message) = Message::decode(bytes) {
        assert_eq!(*message.encode(), bytes);
    }
    if let Some(again) = Echo::decode(bytes).and_then(Echo::reply).and_then(|reply| reply.encode())
    {
        let (source, destination) = ip::addresses(bytes).expect("an echo has addresses");
        assert_eq!(ip::addresses(&again), Ok((destination, source)));
        assert!(again.len() <= bytes.len(), "a reply is longer than its request");
    }
    let now = Now::read();
    if let Some(mut leases) = Leases::decode(bytes, now) {
        assert_eq!(leases.encode(), bytes);
        // Whatever was stored, a grant leaves each holder with one host.
        for (holder, checked) in
            bytes.iter().take(8).map(|byte| (Holder([*byte; 16]), byte % 2 == 1))
        {
            leases.grant(holder, checked, 2..=4, now);
            assert!(Leases::decode(&leases.encode(), now).is_some());
        }
    }
}

fn seeds() -> Vec<Vec<u8>> {
    let addresses: Vec<_> =
        ["10.45.0.2/24", "fd45::2/64"].iter().flat_map(|it| it.parse()).collect();
    let ping = |own: &ipnet::IpNet| Echo::request(own.addr(), ip::host(own, 1), 7).encode();
    let mut seeds: Vec<_> = addresses.iter().filter_map(ping).collect();
    let messages = [
        Message::Hello,
        Message::Voucher(vec![7; 40]),
        Message::Claim { secret: [7; 32].into(), proof: vec![8; 8] },
        Message::Lease(addresses),
    ];
    seeds.extend(messages.iter().map(|message| message.encode().to_vec()));
    let mut leases = Leases::default();
    (0..3).for_each(|n| _ = leases.grant(Holder([n; 16]), n == 1, 3..=5, Now::read()));
    seeds.push(leases.encode());
    seeds
}
