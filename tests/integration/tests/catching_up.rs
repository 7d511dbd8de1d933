//! What it costs a UE of `bbs-pairing` to catch up with the log, in bytes on the air.
#![cfg(test)]

use unihand::testbed::{Party, Testbed, UeHandle};
use unihand::ue::Goal;
use unihand::{GnbId, datagram, suites};

/// Hands over without the AuC, and gives the bytes of every datagram, both ways together.
fn handover_bytes(network: &mut Testbed, ue: UeHandle, gnb: GnbId) -> usize {
    network.set_auc_online(false);
    network.start(ue, gnb, Goal::Handover).unwrap();
    let mut bytes = 0;
    while let Some(delivery) = network.peek() {
        assert_ne!(delivery.to, Party::Auc);
        let datagrams = delivery.message.map(|(_, message)| datagram::split(message.into()));
        bytes += datagrams.into_iter().flatten().flatten().map(|sent| sent.len()).sum::<usize>();
        network.step();
    }
    let outcome = network.finish(ue).unwrap();
    assert!(outcome.is_accepted(), "{outcome:?}");
    network.set_auc_online(true);
    bytes
}

#[test]
fn catching_up_costs_at_most_100_bytes_an_entry_and_5_kb() {
    let mut network = Testbed::new(suites::by_name("bbs-pairing").unwrap(), 1).unwrap();
    let (gnb, ue) = (network.add_gnb().unwrap(), network.add_ue().unwrap());
    assert!(network.attach(ue, gnb).unwrap().is_accepted());
    let plain = handover_bytes(&mut network, ue, gnb);

    // The second is the worst case of the fixed part: 23 entries are fetched again.
    for (versions, entries_in_each) in [(23, 1), (1, 1), (600, 1), (1, 14_000)] {
        (0..versions).for_each(|_| network.revoke_strangers(entries_in_each).unwrap());
        let missed = versions * entries_in_each;
        let cost = handover_bytes(&mut network, ue, gnb) - plain;
        println!("{missed} entries: {cost} bytes");
        assert!((80 * missed..=100 * missed + 5000).contains(&cost), "{missed}: {cost}");
    }
}
