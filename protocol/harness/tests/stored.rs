//! Stored records that are damaged, misplaced or from the future.

use alloc::string::ToString;

use unihand_traits::{SecretBytes, Wire};

use super::suites::{Toy, ToyList};
use super::*;
use crate::gnb::Gnb;
use crate::storage::{Key, MemoryStore, RecordHeader, RecordKind, seal_record};
use crate::trust::{Anchor, Epoch, Heartbeat};
use crate::ue::Ue;

fn open_ue<S: Suite>(record: &[u8]) -> Result<(), Error> {
    let now = crate::Time { monotonic: Duration::ZERO, unix: 0 };
    Ue::<S>::open(record, Config::default(), now).map(drop)
}

fn open_gnb(records: &MemoryStore) -> Result<(), Error> {
    Gnb::<Toy>::open(records, Config::default()).map(drop)
}

fn with(store: &MemoryStore, key: &Key, value: Option<SecretBytes>) -> MemoryStore {
    let others = store.iter().filter(|(other, _)| *other != key);
    let others = others.map(|(key, value)| (key.clone(), value.clone()));
    others.chain(value.map(|value| (key.clone(), value))).collect()
}

/// Every single changed byte, every truncation and one extension.
fn damaged(record: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flipped = (0..record.len()).map(|at| {
        let mut copy = record.to_vec();
        copy[at] ^= 1;
        copy
    });
    flipped
        .chain((0..record.len()).map(|len| record[..len].to_vec()))
        .chain([[record, &[0]].concat()])
}

#[test]
fn any_damage_to_a_ue_or_gnb_record_is_refused() {
    let (mut net, ue) = toy_network();
    net.revoke(ue).unwrap();
    let record = net.phone(ue).unwrap().record.clone();
    assert_eq!(open_ue::<Toy>(record.expose()), Ok(()));
    assert!(damaged(record.expose()).all(|record| open_ue::<Toy>(&record).is_err()));

    let store = &net.cells[0].store;
    assert_eq!((open_gnb(store), store.iter().count()), (Ok(()), 8));
    for (key, record) in store.iter() {
        let mut variants =
            damaged(record.expose()).map(|record| with(store, key, Some(record.into())));
        assert!(variants.all(|store| open_gnb(&store).is_err()), "{key:?}");
    }
}

#[test]
fn a_gnb_whose_log_lost_a_version_does_not_open() {
    let (mut net, _) = toy_network();
    (0..2).for_each(|_| net.revoke_strangers(1).unwrap());
    let store = &net.cells[0].store;
    let versions = store.iter().filter(|(key, _)| key.as_str().starts_with("log/"));
    let outcomes: Vec<_> = versions.map(|(key, _)| open_gnb(&with(store, key, None))).collect();
    assert_eq!(outcomes, [Err(Error::DamagedRecord(RecordKind::LogVersion)); 3]);
}

#[test]
fn stored_epochs_and_heartbeats_have_one_encoding() {
    let (mut net, _) = toy_network();
    net.publish_epoch(net.newest_epoch().next(net.now.unix)).unwrap();
    let store = &net.cells[0].store;
    let reopen = |name: &str, kind, change: &dyn Fn(&mut [u8])| {
        let key = Key::new(name);
        let record = store.get(&key).unwrap().expose();
        let mut body = record[8..record.len() - 16].to_vec();
        change(&mut body);
        let record = seal_record::<Toy>(kind, |writer| _ = writer.raw(&body));
        open_gnb(&with(store, &key, Some(record)))
    };

    // Each record ends in a list of two.
    for (name, kind, len) in [
        ("epochs", RecordKind::GnbTrust, Epoch::<Toy>::LEN),
        ("heartbeats", RecordKind::GnbHeartbeats, Heartbeat::<Toy>::LEN),
    ] {
        let list = |body: &[u8]| body.len() - 2 * len;
        let swap = |body: &mut [u8]| {
            let start = list(body);
            body[start..].rotate_left(len)
        };
        let repeat = |body: &mut [u8]| body.copy_within(list(body) + len.., list(body));
        assert_eq!(reopen(name, kind, &|_| {}), Ok(()));
        assert_eq!(reopen(name, kind, &swap), Err(Error::DamagedRecord(kind)));
        assert_eq!(reopen(name, kind, &repeat), Err(Error::DamagedRecord(kind)));
    }
    let lower_floor = |body: &mut [u8]| body[Anchor::<Toy>::LEN..][..4].fill(0);
    let kind = RecordKind::GnbTrust;
    assert_eq!(reopen("epochs", kind, &lower_floor), Err(Error::DamagedRecord(kind)));
}

#[test]
fn a_record_in_the_wrong_place_is_refused_by_name() {
    let (mut net, ue) = toy_network();
    let mut record = net.phone(ue).unwrap().record.expose().to_vec();
    let header = RecordHeader::of(&record).unwrap();
    assert_eq!((header.kind, header.version, header.suite), (RecordKind::Ue, 1, Toy::ID));

    let message = |result: Result<(), Error>| result.unwrap_err().to_string();
    assert_eq!(message(open_ue::<ToyList>(&record)), "the record is for suite 0xff01, not 0xff02");
    assert_eq!(
        message(open_ue::<Toy>(&net.root.public)),
        "expected the UE state record, found the trust anchor record"
    );
    record[5] = 3;
    assert_eq!(
        message(open_ue::<Toy>(&record)),
        "the UE state record has format version 3, which needs a newer release"
    );
}

#[test]
fn a_damaged_subscriber_record_is_never_overwritten_and_denies_nobody() {
    let (mut net, ue) = toy_network();
    let (key, good) = (Key::new("subscriber/ue-0"), net.auc_store.clone());
    let broken = SecretBytes::from(damaged(good.get(&key).unwrap().expose()).nth(20).unwrap());
    net.auc_store = with(&good, &key, Some(broken.clone()));
    let cause = Error::DamagedRecord(RecordKind::Subscriber);
    assert_eq!(net.attach(ue, HOME), Ok(Outcome::Failed(Error::TimedOut)));
    assert!(net.happened.contains(&Happened::Auc(auc::Event::Dropped(cause))));
    assert_eq!(net.revoke(ue), Err(cause));
    assert_eq!(net.auc_store.get(&key), Some(&broken));
    net.auc_store = good;
    assert_accepted(net.attach(ue, HOME));
}

#[test]
fn debug_output_names_no_subscriber() {
    let (net, ue) = toy_network();
    let printed = alloc::format!("{:?} {:?}", net.auc_store, ue.subscriber());
    assert!(printed.contains("Key(subscriber/..)") && printed.contains("Key(tid/..)"));
    assert!(!printed.contains("ue-0"));
}
