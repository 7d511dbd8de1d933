//! The limits of a protected channel, and what may be printed of keys and errors.

use alloc::collections::BTreeSet;
use alloc::string::ToString;
use alloc::{format, vec};

use unihand_traits::{Aead, Kdf, Secret, Wire};

use super::suites::Toy;
use super::*;
use crate::codec::{Mode, RECORD_LIMIT};
use crate::keys::{Channel, Domain, Schedule, Side};
use crate::storage::{Key, RecordKind};
use crate::testbed::SeededRng;
use crate::{Exporter, Item, KeyId, MAX_LINK_FRAME, MAX_RECORD_DATA};

const MAX_RECORDS: u64 = 1024;
const HEADER_AND_TAG: usize = 2 + u64::LEN + <Toy as Suite>::Aead::TAG_LEN;

fn end(mode: Mode, side: Side, shared: u8) -> (Channel<Toy>, Exporter) {
    let hash = <Toy as Suite>::Kdf::hash;
    let (domain, shared) = (Domain::generate(&mut SeededRng::new(hash, 0)), [shared; 16]);
    let schedule = Schedule::<Toy>::new(domain, b"", mode, b"", &Secret::new(&shared).unwrap());
    schedule.unwrap().finish(&hash(b""), b"", side, MAX_RECORDS).unwrap()
}

fn ends(mode: Mode) -> [Channel<Toy>; 2] {
    [Side::Lower, Side::Upper].map(|side| end(mode, side, 0).0)
}

#[test]
fn a_record_past_its_size_limit_is_refused_though_genuine() {
    assert_eq!(MAX_LINK_FRAME, 1_048_576);
    for (mode, most) in
        [(Mode::Handover, 1 + MAX_RECORD_DATA), (Mode::Link, MAX_LINK_FRAME - HEADER_AND_TAG)]
    {
        let [mut sender, mut receiver] = ends(mode);
        let mut send = |len| receiver.open(&sender.seal(&vec![0; len]).unwrap()).map(drop);
        assert_eq!([most, most + 1].map(&mut send), [Ok(()), Err(Error::TooLarge(Item::Record))]);
    }
}

#[test]
fn a_record_numbered_past_the_limit_is_refused_unopened() {
    let [mut sender, mut receiver] = ends(Mode::Handover);
    let mut record = sender.seal(b"").unwrap();
    let causes = [RECORD_LIMIT - 1, RECORD_LIMIT].map(|sequence| {
        record[2..10].copy_from_slice(&sequence.to_be_bytes());
        receiver.open(&record).unwrap_err()
    });
    assert_eq!(causes, [Error::Unauthentic(Item::Record), Error::KeysExhausted]);
}

#[test]
fn both_ends_are_worn_at_half_of_their_records() {
    let [mut sender, mut receiver] = ends(Mode::Handover);
    for sent in 1..=MAX_RECORDS / 2 {
        receiver.open(&sender.seal(b"").unwrap()).unwrap();
        assert_eq!([sender.is_worn(), receiver.is_worn()], [sent == MAX_RECORDS / 2; 2]);
    }
}

#[test]
fn no_two_records_share_a_key_stream() {
    let [mut sender, _] = ends(Mode::Handover);
    let mut streams = BTreeSet::new();
    for _ in 0..MAX_RECORDS {
        assert!(streams.insert(sender.seal(&[0; 16]).unwrap()[10..26].to_vec()));
    }
}

#[test]
fn every_record_in_the_window_opens_once_in_any_order() {
    let [mut sender, mut receiver] = ends(Mode::Handover);
    let records: Vec<_> = (0..16).map(|_| sender.seal(b"").unwrap()).collect();
    let order = [2, 3, 7, 0, 15, 4, 1, 14, 6, 5, 13, 8, 12, 9, 11, 10];
    for (done, next) in order.into_iter().enumerate() {
        receiver.open(&records[next]).unwrap();
        for seen in &order[..=done] {
            assert_eq!(receiver.open(&records[*seen]), Err(Error::Replayed(Item::Record)));
        }
    }
}

#[test]
fn exporters_are_equal_only_from_one_handshake() {
    let [one, same, other] = [0, 0, 1].map(|shared| end(Mode::Handover, Side::Lower, shared).1);
    assert!(one == same && one != other);
    assert_eq!(one.export(b"", b"", &mut [0; 8160]), Ok(()));
    assert!(one.export(b"", b"", &mut [0; 8161]).is_err());
}

#[test]
fn what_is_printed_names_the_thing_and_no_secret() {
    let keys = end(Mode::Handover, Side::Lower, 0).1;
    assert_eq!(KeyId([10; 16]).to_string(), "0a".repeat(16));
    assert_eq!(format!("{keys:?}"), format!("Exporter({})", keys.key_id()));

    let subscriber = "alice".parse().unwrap();
    let printed = format!("{subscriber:?} {:?} {:?}", Key::subscriber(&subscriber), Key::network());
    assert_eq!(printed, "SubscriberId(..) Key(subscriber/..) Key(network)");
    assert_eq!(format!("{:?}", SuiteEntry::of::<Toy>()), format!("SuiteEntry({}, Toy)", Toy::ID));
    assert_eq!(Error::DamagedRecord(RecordKind::Hold).label(), "damaged_record");
}
