//! Stored records. An input is a byte of flags, then a record without its checksum.

use unihand_protocol::fuzzing::records::{Archive, CHECKSUM_LEN, read, with_checksum};
use unihand_traits::Suite;

use crate::ideal::{self, WithHiddenHolders, WithList, WithWitnesses};

/// Signatures in the record are not checked, as if its writer held every key.
const FORGE: u8 = 1;
/// With all of these set, a network runs on the record. That is slow, so it is the rarer case.
const RUN: u8 = 0b1110;

/// Reads the record under each suite.
pub fn run(input: &[u8]) {
    if let Some((&flags, covered)) = input.split_first() {
        run_under::<WithWitnesses>(flags, covered);
        run_under::<WithList>(flags, covered);
        run_under::<WithHiddenHolders>(flags, covered);
    }
}

fn run_under<S: Suite>(flags: u8, covered: &[u8]) {
    ideal::reset();
    read::<S>(covered);
    let record = with_checksum::<S>(covered);
    ideal::steal_all_keys();
    if read::<S>(&record) && flags & RUN == RUN {
        ideal::reset();
        let archive = Archive::new::<S>();
        if flags & FORGE != 0 {
            ideal::steal_all_keys();
        }
        archive.run_with(&record);
    }
}

/// Every record of a real network.
pub fn seeds() -> Vec<Vec<u8>> {
    [seeds_of::<WithWitnesses>(), seeds_of::<WithList>(), seeds_of::<WithHiddenHolders>()].concat()
}

fn seeds_of<S: Suite>() -> Vec<Vec<u8>> {
    ideal::reset();
    let mut seeds = Vec::new();
    for record in Archive::new::<S>().records() {
        assert!(read::<S>(&record), "a real record must be readable");
        let covered = &record[..record.len() - CHECKSUM_LEN];
        seeds.extend([0, RUN | FORGE].map(|flags| [&[flags], covered].concat()));
    }
    seeds
}
