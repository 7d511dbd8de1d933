//! A revoked subscriber's ways back in.

use alloc::vec::Vec;

use unihand_traits::Suite;

use super::toolkit::{
    ALICE, BOB, CELL, Lab, OTHER_CELL, RogueUe, is_subscriber_read, is_write, published,
};
use crate::auc::{self, Command};
use crate::codec::MessageKind;
use crate::config::Config;
use crate::error::Error::{NoSession, Revoked, Unauthentic};
use crate::error::{Item, Result};
use crate::ids::GnbId;
use crate::testbed::{Pending, UeHandle};
use crate::ue::{self, Goal};

pub(super) fn use_an_earlier_certificate<S: Suite>(lab: &mut Lab) {
    let mut collected = Vec::from([RogueUe::<S>::steal(lab, ALICE)]);
    let mut collect = |lab: &mut Lab| {
        // Without its ACK, the newest stays pending.
        lab.start(ALICE, CELL, Goal::Attach);
        lab.capture(MessageKind::Record);
        collected.push(RogueUe::steal(lab, ALICE));
    };
    collect(lab);
    let mut overlapping = lab.bed.newest_epoch().next(0);
    overlapping.starts = lab.now();
    lab.bed.publish_epoch(overlapping).unwrap();
    collect(lab);
    assert_eq!(lab.ue_status(ALICE).epoch, Some(2));
    refuse_all_once_revoked(lab, &collected);
}

/// The AuC must not forget a UID to make room for another.
pub(super) fn collect_more_uids_than_the_auc_keeps<S: Suite>(lab: &mut Lab) {
    lab.reset(Config { max_uids: 2, ..Config::default() });
    let collected = [false, true, true].map(|renew| {
        if renew {
            lab.attach(ALICE, CELL).unwrap();
        }
        RogueUe::<S>::steal(lab, ALICE)
    });
    refuse_all_once_revoked(lab, &collected);
    // The UID that was granted twice is logged apart.
    assert_eq!([1, 2].map(|version| published::<S>(lab, version).entries.len()), [1, 1]);
}

fn refuse_all_once_revoked<S: Suite>(lab: &mut Lab, collected: &[RogueUe<S>]) {
    for (index, ue) in collected.iter().enumerate() {
        assert_eq!(ue.hand_over(lab, CELL), Ok(()), "certificate {index}");
    }
    lab.bed.revoke(ALICE).unwrap();
    // All that a gNB sees of a hidden holder is a proof that does not fit its head.
    let cause = if lab.bed.suite.hides_holder { Unauthentic(Item::Certificate) } else { Revoked };
    for (index, ue) in collected.iter().enumerate() {
        assert_eq!(ue.hand_over(lab, CELL), Err(cause), "certificate {index}");
    }
}

/// Its head is old and its witness holds there. One cell remembers it; the other made its offer
/// before the revocation.
pub(super) fn return_with_an_old_version_to_a_cell_that_admitted_it(lab: &mut Lab) {
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    let offer = lab.offer_of(OTHER_CELL);
    let response = lab.lure(ALICE, Goal::Handover, &offer).unwrap();
    lab.bed.revoke(ALICE).unwrap();
    assert_eq!(lab.ask(OTHER_CELL, &response).and_then(|_| lab.at_gnb()), Err(Revoked));
    assert_eq!(lab.hand_over(ALICE, CELL), Err(Revoked));
    assert_eq!(lab.hand_over(BOB, CELL), Ok(()));
}

pub(super) fn keep_a_session_after_revocation(lab: &mut Lab) {
    // Nothing ties a hidden holder's handover to it, so that session must run out.
    let handover = (!lab.bed.suite.hides_holder).then_some((Lab::hand_over as Open, true));
    for (open, linked) in
        [(Lab::attach as Open, true), (Lab::attach, false)].into_iter().chain(handover)
    {
        lab.reset(Config::default());
        for ue in [ALICE, BOB] {
            open(lab, ue, CELL).unwrap();
        }
        lab.bed.set_auc_online(linked);
        lab.bed.revoke(ALICE).unwrap();
        if !linked {
            lab.restart_auc();
            lab.bed.set_auc_online(true);
        }
        assert_eq!([ALICE, BOB].map(|ue| send_data(lab, ue)), [Err(NoSession), Ok(())]);
    }
}

type Open = fn(&mut Lab, UeHandle, GnbId) -> Result<()>;

fn send_data(lab: &mut Lab, ue: UeHandle) -> Result<()> {
    lab.bed.tell_ue(ue, ue::Input::Send(b"data")).unwrap();
    let message = lab.capture(MessageKind::Record);
    lab.inject(Pending::Uplink { ue, gnb: CELL, message })
}

/// The grant is durable, but the AuC hears so only after it has sent the revocation.
pub(super) fn have_m6_follow_the_revocation(lab: &mut Lab) {
    for (revoked, expected) in [(BOB, Ok(())), (ALICE, Err(Revoked))] {
        lab.start(ALICE, CELL, Goal::Attach);
        let Pending::AucWrite(commit) = lab.intercept(|next| matches!(next, Pending::AucWrite(_)))
        else {
            panic!("a write")
        };
        let result = lab.bed.auc_store.commit(commit.changes);
        lab.bed.revoke(revoked).unwrap();
        lab.bed.tell_auc(auc::Input::Committed { id: commit.id, result }).unwrap();
        assert_eq!(lab.finish(ALICE), expected);
    }
}

/// The trapdoor can make a witness for anything, and at `max_uids` a UID is normally issued again.
pub(super) fn have_a_revoked_uid_reissued<S: Suite>(lab: &mut Lab) {
    lab.reset(Config { max_uids: 2, ..Config::default() });
    for (restart, version) in [(false, 1), (true, 2)] {
        lab.start(ALICE, CELL, Goal::Attach);
        lab.capture(MessageKind::Reply);
        lab.bed.revoke(ALICE).unwrap();
        if restart {
            lab.restart_auc();
        }
        assert_eq!(lab.attach(ALICE, CELL), Err(Revoked));

        lab.bed.command(Command::Reinstate(ALICE.subscriber().unwrap())).unwrap();
        assert_eq!(lab.hand_over(ALICE, CELL), Err(Revoked));
        assert_eq!(lab.attach(ALICE, CELL), Ok(()));
        let (uid, revoked) =
            (RogueUe::<S>::steal(lab, ALICE).uid(), published::<S>(lab, version).entries);
        assert_eq!(revoked.len(), 2, "the UID in use and the pending one");
        assert!(revoked.iter().all(|entry| entry.element != uid));
        assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    }
}

pub(super) fn revoke_between_an_attachs_read_and_its_commit(lab: &mut Lab) {
    for (revoked, expected) in [(BOB, Ok(())), (ALICE, Err(Revoked))] {
        lab.start(ALICE, CELL, Goal::Attach);
        let write = lab.intercept(|pending| matches!(pending, Pending::AucWrite(_)));
        lab.bed.revoke(revoked).unwrap();
        lab.pass(write);
        assert_eq!(lab.finish(ALICE), expected);
    }
}

/// The AuC decides on a record that still lists the UID to issue again, with a log that has
/// revoked it.
pub(super) fn revoke_while_an_attachs_read_is_on_its_way(lab: &mut Lab) {
    lab.reset(Config { max_uids: 1, ..Config::default() });
    for (revoked, expected) in [(BOB, Ok(())), (ALICE, Err(Revoked))] {
        lab.start(ALICE, CELL, Goal::Attach);
        let Pending::AucRead(load) = lab.intercept(is_subscriber_read) else { panic!("a read") };
        let result = Ok(lab.bed.auc_store.load(&load.keys));
        lab.bed.revoke(revoked).unwrap();
        lab.bed.tell_auc(auc::Input::Loaded { id: load.id, result }).unwrap();
        let writes = lab.bed.pending.iter().any(is_write);
        assert_eq!(writes, expected.is_ok(), "no witness may even be made for a revoked UID");
        assert_eq!(lab.finish(ALICE), expected);
    }
}

pub(super) fn attach_between_a_revocations_read_and_its_commit(lab: &mut Lab) {
    lab.order(Command::Revoke([ALICE.subscriber().unwrap()].into()));
    let write = lab.intercept(is_write);
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    lab.pass(write);
    lab.settle();
    assert_eq!(lab.hand_over(ALICE, CELL), Err(Revoked));
}
