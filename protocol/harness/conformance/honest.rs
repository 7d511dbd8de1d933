//! The flows, with nobody interfering.

use alloc::vec;

use unihand_traits::Suite;

use super::toolkit::{ALICE, BOB, CELL, Lab, OTHER_CELL};
use crate::codec::{MAX_GNB_FRAME, MAX_RECORD_DATA};
use crate::error::Error;
use crate::ids::{GnbId, Refusal};
use crate::testbed::{Happened, Party, UeHandle};
use crate::trust::{EpochTerms, MAX_LIVE_EPOCHS, WitnessUpdates};
use crate::{auc, gnb, ue};

pub(super) fn attach(lab: &mut Lab) {
    assert_eq!(lab.attach(ALICE, OTHER_CELL), Ok(()));
    assert!(lab.saw(|event| *event == Happened::Auc(auc::Event::Acknowledged(OTHER_CELL))));
    exchange_data(lab, ALICE, OTHER_CELL);
}

/// A greeting has a heartbeat for each live epoch, and so grows with the suite's signatures.
pub(super) fn longest_greeting_fits_a_frame(lab: &mut Lab) {
    for _ in 1..MAX_LIVE_EPOCHS {
        let terms = lab.bed.newest_epoch().after_compromise(lab.now());
        lab.bed.publish_epoch(EpochTerms { floor: 1, ..terms }).unwrap();
    }
    assert_eq!(lab.gnb_status(CELL).logs.len(), MAX_LIVE_EPOCHS);
    lab.unlink(CELL);
    lab.bed.dial(CELL).unwrap();
    while let Some(delivery) = lab.bed.peek() {
        let len = delivery.message.map_or(0, |(_, message)| message.len());
        assert!(delivery.to != Party::Auc || len <= MAX_GNB_FRAME, "a gNB sent {len} bytes");
        lab.bed.step();
    }
    assert!(lab.gnb_status(CELL).linked);
}

pub(super) fn handover_with_the_auc_offline(lab: &mut Lab) {
    lab.bed.set_auc_online(false);
    for gnb in [OTHER_CELL, CELL, CELL] {
        assert_eq!(lab.hand_over(ALICE, gnb), Ok(()));
        exchange_data(lab, ALICE, gnb);
    }
}

pub(super) fn revocation_and_witness_update<S: Suite>(lab: &mut Lab) {
    lab.bed.revoke(BOB).unwrap();
    assert_eq!(lab.hand_over(BOB, CELL), Err(Error::Revoked));
    assert_eq!(lab.at_ue(), Ok(Some(Refusal::Deny)));
    assert_eq!(lab.attach(BOB, CELL), Err(Error::Revoked));

    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    lab.restart_ue(ALICE);
    assert_eq!(lab.ue_status(ALICE).witness_version, S::HAS_WITNESSES.then_some(1));
    assert_eq!(lab.hand_over(ALICE, OTHER_CELL), Ok(()));
}

pub(super) fn restart_of_each_role(lab: &mut Lab) {
    lab.bed.revoke(BOB).unwrap();
    lab.bed.set_auc_online(false);
    lab.restart_gnb(CELL);
    lab.restart_ue(ALICE);
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    assert_eq!(lab.hand_over(BOB, CELL), Err(Error::Revoked));

    lab.bed.auc_online = true;
    lab.restart_auc();
    assert_eq!(lab.attach(ALICE, CELL), Ok(()));
    assert_eq!(lab.attach(BOB, CELL), Err(Error::Revoked));
}

/// Sends the longest record each way over the session just opened.
fn exchange_data(lab: &mut Lab, ue: UeHandle, gnb: GnbId) {
    let (session, up, down) = (lab.session(), vec![1; MAX_RECORD_DATA], vec![2; MAX_RECORD_DATA]);
    lab.bed.tell_ue(ue, ue::Input::Send(&up)).unwrap();
    lab.bed.tell_gnb(gnb, gnb::Input::Send { session, data: &down }).unwrap();
    lab.settle();
    let arrived = [
        Happened::Gnb(gnb, gnb::Event::Data { session, data: up.into() }),
        Happened::Ue(ue, ue::Event::Data(down.into())),
    ];
    assert!(lab.bed.happened.ends_with(&arrived));
}
