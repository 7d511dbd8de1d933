//! Messages, sealed bodies and datagrams.

use unihand_protocol::datagram::split;
use unihand_protocol::fuzzing::wire::{bodies, datagrams, messages};

use crate::ideal::{WithHiddenHolders, WithList, WithWitnesses};
use crate::stories::transcripts;

/// Gives `bytes` to every parser.
pub fn run(bytes: &[u8]) {
    messages::<WithWitnesses>(bytes);
    messages::<WithList>(bytes);
    messages::<WithHiddenHolders>(bytes);
    bodies::<WithWitnesses>(bytes);
    bodies::<WithList>(bytes);
    bodies::<WithHiddenHolders>(bytes);
    datagrams(bytes);
}

/// Real messages and plaintexts, and the fragments of a long message.
pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = transcripts();
    for len in [1201, 3000] {
        let long: Vec<u8> = seeds.iter().flatten().copied().take(len).collect();
        seeds.extend([split(long.clone()).expect("it is short enough").concat(), long]);
    }
    seeds
}
