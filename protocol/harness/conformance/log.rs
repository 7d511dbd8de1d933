//! Attacks on the revocation log on its way to a gNB, by one who holds the keys of its link.

use alloc::vec;

use unihand_traits::Suite;

use super::toolkit::{ALICE, BOB, CELL, Lab, OTHER_CELL, RogueAuc, RogueGnb, RogueUe, published};
use crate::error::Error::{Conflicting, DamagedRecord, Revoked, StaleLog, Unauthentic};
use crate::error::Item;
use crate::ids::LogPosition;
use crate::storage::{Change, Key, RecordKind};
use crate::ue::Goal;

pub(super) fn forge_a_log_version<S: Suite>(lab: &mut Lab) {
    let (auc, forger) = with_and_without_the_key::<S>(lab);
    let [alice, bob] = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue).uid());
    let first = published::<S>(lab, 0).head;
    let [mut swapped, mut emptied, genuine] =
        [(); 3].map(|()| auc.version(lab, &first, alice.clone()));
    swapped.entries[0].element = bob.clone();
    emptied.entries.clear();
    let forgeries = [
        (forger.version(lab, &first, bob), Item::Head),
        (swapped, Item::LogVersion),
        (emptied, Item::LogVersion),
    ];
    for (version, item) in forgeries {
        let pushed = auc.link(lab, CELL).unwrap().push(lab, vec![version], vec![]);
        assert_eq!((pushed, version_at_cell(lab)), (Err(Unauthentic(item)), 0));
    }
    assert_eq!(auc.link(lab, CELL).unwrap().push(lab, vec![genuine], vec![]), Ok(()));
    assert_eq!((lab.hand_over(ALICE, CELL), lab.hand_over(BOB, CELL)), (Err(Revoked), Ok(())));
}

pub(super) fn forge_or_postdate_a_heartbeat<S: Suite>(lab: &mut Lab) {
    let (auc, forger) = with_and_without_the_key::<S>(lab);
    let (head, start) = (published::<S>(lab, 0).head, lab.now());
    let limit = start + lab.skew();
    let mut redated = auc.heartbeat(lab, &head, start);
    redated.time = limit;
    let heartbeats = [
        (forger.heartbeat(lab, &head, limit), Err(Unauthentic(Item::Heartbeat)), start),
        (redated, Err(Unauthentic(Item::Heartbeat)), start),
        (auc.heartbeat(lab, &head, limit + 1), Ok(()), start),
        (auc.heartbeat(lab, &head, limit), Ok(()), limit),
    ];
    for (heartbeat, expected, time) in heartbeats {
        let pushed = auc.link(lab, CELL).unwrap().push(lab, vec![], vec![heartbeat]);
        assert_eq!((pushed, heartbeat_at_cell(lab)), (expected, time));
    }
}

/// The last two need the AuC's key, or an AuC restored from an old backup.
pub(super) fn roll_the_log_back<S: Suite>(lab: &mut Lab) {
    let (auc, first, start) = (RogueAuc::<S>::steal(lab), published::<S>(lab, 0).head, lab.now());
    lab.tick(10);
    lab.bed.revoke(ALICE).unwrap();
    let (second, now, bob) =
        (published::<S>(lab, 1).head, lab.now(), RogueUe::<S>::steal(lab, BOB).uid());
    let mut feed = auc.link(lab, CELL).unwrap();
    lab.bed.now.unix += 2 * lab.skew();
    let pages = [
        (vec![published(lab, 0)], vec![auc.heartbeat(lab, &first, start)], Ok(())),
        (vec![], vec![auc.heartbeat(lab, &second, start)], Ok(())),
        (vec![], vec![auc.heartbeat(lab, &first, now + 1)], Ok(())),
        (vec![], vec![auc.heartbeat(lab, &first, lab.now())], Err(Conflicting(Item::Heartbeat))),
        (vec![auc.version(lab, &first, bob)], vec![], Err(Conflicting(Item::Head))),
    ];
    for (index, (versions, heartbeats, expected)) in pages.into_iter().enumerate() {
        assert_eq!(feed.push(lab, versions, heartbeats), expected, "page {index}");
        assert_eq!((version_at_cell(lab), heartbeat_at_cell(lab)), (1, now), "page {index}");
    }
    assert_eq!((lab.hand_over(ALICE, CELL), lab.hand_over(BOB, CELL)), (Err(Revoked), Ok(())));

    let newer = auc.heartbeat(lab, &second, now + 1);
    assert_eq!(feed.push(lab, vec![], vec![newer]), Ok(()));
    assert_eq!(heartbeat_at_cell(lab), now + 1);
}

pub(super) fn roll_the_stored_log_back(lab: &mut Lab) {
    lab.bed.revoke(ALICE).unwrap();
    let mut store = lab.bed.cell(CELL).unwrap().store.clone();
    let open = lab.bed.suite.open_gnb;
    assert_eq!(open(&store, lab.bed.config.clone()).err(), None);
    let newest = Key::log_version(LogPosition { epoch: 1, version: 1 });
    store.commit(vec![Change::overwrite(newest, None)]).unwrap();
    assert_eq!(
        open(&store, lab.bed.config.clone()).err(),
        Some(DamagedRecord(RecordKind::LogVersion))
    );
}

/// The gNB must not pass for up to date while it lacks the version that revokes the attacker.
pub(super) fn skip_a_log_version<S: Suite>(lab: &mut Lab) {
    let (auc, start) = (RogueAuc::<S>::steal(lab), lab.now());
    lab.unlink(CELL);
    lab.bed.revoke(ALICE).unwrap();
    lab.bed.revoke_strangers(1).unwrap();
    let heartbeat = auc.heartbeat(lab, &published::<S>(lab, 2).head, start + 1);
    let mut feed = auc.link(lab, CELL).unwrap();
    for (versions, expected) in
        [(&[][..], (0, start)), (&[2], (0, start)), (&[1, 2], (2, start + 1))]
    {
        let versions = versions.iter().map(|version| published(lab, *version)).collect();
        assert_eq!(feed.push(lab, versions, vec![heartbeat.clone()]), Ok(()));
        assert_eq!((version_at_cell(lab), heartbeat_at_cell(lab)), expected);
    }
    assert_eq!(lab.hand_over(ALICE, CELL), Err(Revoked));
}

/// It buys a revoked UE the offline budget and not a second more, restart or no restart.
pub(super) fn withhold_log_versions(lab: &mut Lab) {
    lab.bed.set_auc_online(false);
    lab.bed.revoke(ALICE).unwrap();
    lab.wait_until(lab.now() + lab.bed.config.offline_budget.as_secs() - 1);
    lab.restart_gnb(CELL);
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));

    let offer = lab.offer_of(CELL);
    lab.tick(1);
    let response = lab.lure(ALICE, Goal::Handover, &offer).unwrap();
    assert_eq!(lab.ask(CELL, &response).and_then(|_| lab.at_gnb()), Err(StaleLog));

    lab.bed.set_auc_online(true);
    assert_eq!((lab.hand_over(ALICE, CELL), lab.hand_over(BOB, CELL)), (Err(Revoked), Ok(())));
}

fn with_and_without_the_key<S: Suite>(lab: &mut Lab) -> (RogueAuc<S>, RogueAuc<S>) {
    let other = RogueGnb::<S>::steal(lab, OTHER_CELL).identity;
    (RogueAuc::steal(lab), RogueAuc::steal(lab).sign_with(other))
}

fn version_at_cell(lab: &mut Lab) -> u32 {
    lab.gnb_status(CELL).logs[0].version
}

fn heartbeat_at_cell(lab: &mut Lab) -> u64 {
    lab.gnb_status(CELL).logs[0].heartbeat.unwrap()
}
