//! What the tests of wrong clocks and lost stores share: an AuC's driver that rotates by itself, and
//! the faults.

use super::faults::crash;
use super::*;
use crate::auc::Command;
use crate::storage::{Key, MemoryStore};
use crate::testbed::Party;

pub(super) const DAYS: i64 = 24 * 60 * 60;
pub(super) const YEARS: i64 = 365 * DAYS;

/// Publishes the epoch that is due by the AuC's clock, and tells whether there was one.
pub(super) fn rotate(net: &mut Testbed) -> bool {
    net.tell_auc(auc::Input::Refresh).unwrap();
    net.settle();
    let status = net.auc.status();
    let Some(terms) = status.due_epoch(net.now_at(Party::Auc).unix, 3 * DAY) else { return false };
    let command = rotation(net, terms, status.publications);
    let earlier = core::mem::take(&mut net.happened);
    net.command(command).unwrap();
    net.happened.splice(..0, earlier);
    true
}

pub(super) fn rotation(net: &mut Testbed, terms: crate::EpochTerms, publications: u64) -> Command {
    let keys = (net.suite.generate_insecure_epoch_keys)(&mut net.rng).unwrap();
    let root = net.root.private.expose();
    let record = (net.suite.sign_epoch)(root, &keys.public, terms, &mut net.rng).unwrap();
    net.tell_auc(auc::Input::EpochKeys(keys.private.expose())).unwrap();
    net.epochs.push((terms, keys.private));
    Command::RotateEpoch { record, publications }
}

/// Lets `span` pass with nobody but the AuC's driver attending.
pub(super) fn wait(net: &mut Testbed, span: Duration) {
    net.advance(span);
    for _ in 0..3 {
        rotate(net);
        net.connect();
    }
}

/// Long enough for any catching up to end, and for every gNB to have a certificate again.
pub(super) fn calm(net: &mut Testbed) {
    for _ in 0..3 {
        wait(net, 20 * SECOND);
    }
}

/// Restarts a party with its wall clock this many seconds fast.
pub(super) fn set_clock(net: &mut Testbed, party: Party, error: i64) {
    net.set_clock_error(party, error);
    crash(net, party, usize::MAX);
    net.connect();
}

/// Restarts the AuC on an older copy of its store, with no link yet.
pub(super) fn roll_back(net: &mut Testbed, snapshot: &MemoryStore) {
    net.settle();
    net.auc_store = snapshot.clone();
    crash(net, Party::Auc, 0);
    net.settle();
}

/// As a restore from a backup, which has no logs.
pub(super) fn restore(net: &mut Testbed, backup: &MemoryStore) {
    let kept = backup.iter().filter(|(key, _)| !key.as_str().starts_with("log/"));
    roll_back(net, &kept.map(|(key, record)| (key.clone(), record.clone())).collect());
    net.command(Command::Restored).unwrap();
}

pub(super) fn listing(net: &Testbed, ue: UeHandle) -> auc::SubscriberStatus {
    let key = Key::subscriber(&ue.subscriber().unwrap());
    (net.suite.subscriber_status)(&key, net.auc_store.get(&key).unwrap().expose()).unwrap()
}

pub(super) fn reinstate(net: &mut Testbed, ue: UeHandle) {
    net.command(Command::Reinstate(ue.subscriber().unwrap())).unwrap();
}

#[track_caller]
pub(super) fn assert_served(net: &mut Testbed, ue: UeHandle) {
    assert_accepted(net.attach(ue, HOME));
    assert_accepted(net.handover(ue, AWAY));
}

/// A handover comes first, with whatever the UE holds.
#[track_caller]
pub(super) fn assert_shut_out(net: &mut Testbed, ue: UeHandle) {
    for gnb in [HOME, AWAY] {
        let outcome = net.handover(ue, gnb);
        assert!(
            matches!(outcome, Ok(Outcome::Refused(_)) | Err(Error::NoCertificate)),
            "{outcome:?}"
        );
    }
    assert_eq!(net.attach(ue, HOME), Ok(DENIED));
}

/// Restarts a gNB on an older copy of its store, as one that lies would.
pub(super) fn roll_gnb_back(net: &mut Testbed, gnb: GnbId, store: &MemoryStore) {
    net.cell(gnb).unwrap().store = store.clone();
    crash(net, Party::Gnb(gnb), 0);
}

pub(super) fn gnb_store(net: &mut Testbed, gnb: GnbId) -> MemoryStore {
    net.cell(gnb).unwrap().store.clone()
}

pub(super) const LOSSES: [fn(&mut Testbed, &MemoryStore); 2] = [restore, roll_back];
