//! Which epochs a party trusts, and which the AuC keeps.

use alloc::sync::Arc;

use super::suites::Toy;
use super::*;
use crate::codec::fields::Encoded;
use crate::storage::{RecordKind, load_record};
use crate::trust::{Epoch, Trust};
use crate::{EpochTerms, Item, setup};

fn trust(net: &Testbed) -> Trust<Toy> {
    Trust::new(load_record::<Toy, _>(RecordKind::Anchor, &net.root.public).unwrap())
}

fn fresh_keys(net: &mut Testbed) -> Vec<u8> {
    setup::generate_epoch_keys::<Toy>(&mut net.rng).unwrap().public
}

fn signed(net: &mut Testbed, keys: &[u8], terms: EpochTerms) -> Epoch<Toy> {
    let record = setup::sign_epoch::<Toy>(net.root.private.expose(), keys, terms, &mut net.rng);
    load_record::<Toy, _>(RecordKind::Epoch, &record.unwrap()).unwrap()
}

fn numbers(trust: &Trust<Toy>) -> Vec<u32> {
    trust.epochs().map(Epoch::number).collect()
}

#[test]
fn the_default_epoch_issues_for_thirty_days_and_verifies_for_seven_more() {
    let EpochTerms { issues_until, verifies_until, .. } = EpochTerms::first(0);
    assert_eq!([issues_until, verifies_until], [30, 37].map(|days| (days * DAY).as_secs()));
}

#[test]
fn a_second_record_under_one_number_is_refused_though_the_root_signed_it() {
    let (mut net, _) = toy_network();
    let (mut trust, terms) = (trust(&net), net.newest_epoch());
    let [keys, other_keys] = [(); 2].map(|()| fresh_keys(&mut net));
    trust.insert(Arc::new(signed(&mut net, &keys, terms)));
    let mut check = |keys, terms| trust.check(&Encoded::of(&signed(&mut net, keys, terms))).err();

    let conflict = Some(Error::Conflicting(Item::Epoch));
    assert_eq!(check(&keys, terms), None);
    assert_eq!(check(&other_keys, terms), conflict);
    assert_eq!(check(&keys, EpochTerms { starts: 0, ..terms }), conflict);
}

#[test]
fn a_party_holds_the_newest_four_epochs_and_none_below_the_floor() {
    let (mut net, _) = toy_network();
    let (mut trust, terms, keys) = (trust(&net), net.newest_epoch(), fresh_keys(&mut net));
    let mut epoch =
        |number, floor| Arc::new(signed(&mut net, &keys, EpochTerms { number, floor, ..terms }));
    (1..=5).for_each(|number| trust.insert(epoch(number, 1)));
    assert_eq!(numbers(&trust), [2, 3, 4, 5]);
    trust.insert(epoch(6, 5));
    assert_eq!(numbers(&trust), [5, 6]);
}

#[test]
fn a_floor_withdraws_the_epochs_below_it_and_their_keys() {
    let (mut net, _) = toy_network();
    net.publish_epoch(net.newest_epoch().next(0)).unwrap();
    net.publish_epoch(EpochTerms { floor: 2, ..net.newest_epoch().next(0) }).unwrap();
    let epochs = net.auc.status().epochs;
    let held: Vec<_> = epochs.iter().map(|epoch| (epoch.terms.number, epoch.has_keys)).collect();
    assert_eq!(held, [(2, true), (3, true)]);
}

#[test]
fn a_floor_spares_the_sessions_and_offers_of_its_own_epoch() {
    let (mut net, ue) = toy_network();
    let now = net.now.unix;
    net.publish_epoch(EpochTerms { floor: 1, ..net.newest_epoch().after_compromise(now) }).unwrap();
    net.advance(HOUR);
    assert_accepted(net.attach(ue, AWAY));
    net.stock_offers(AWAY, 1).unwrap();
    let held = |net: &mut Testbed| {
        let status = gnb_status(net, AWAY);
        [status.sessions, status.offers]
    };

    net.publish_epoch(EpochTerms { floor: 2, ..net.newest_epoch().next(now) }).unwrap();
    assert_eq!(held(&mut net), [1, 1]);
    net.publish_epoch(net.newest_epoch().after_compromise(now)).unwrap();
    assert_eq!(held(&mut net), [0, 0]);
}
