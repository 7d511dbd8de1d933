//! Epochs that have ended, been withdrawn or never been signed.

use unihand_traits::{Suite, Validity};

use super::time::probe_boundaries;
use super::toolkit::{ALICE, BOB, CELL, Lab, RogueAuc, RogueGnb, RogueUe, epoch_record, root_key};
use crate::codec::MessageKind;
use crate::error::Error::{Expired, NoSession, Unauthentic, WithdrawnEpoch};
use crate::error::{Item, Result};
use crate::ids::Refusal;
use crate::testbed::Pending;
use crate::trust::{Epoch, Role};
use crate::ue;

/// Dates that leave only the epoch's own to count.
const FOREVER: Validity = Validity { from: 0, until: u64::MAX };

pub(super) fn use_a_ue_certificate_of_a_withdrawn_epoch(lab: &mut Lab) {
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    lab.bed.tell_ue(ALICE, ue::Input::Send(b"data")).unwrap();
    let message = lab.capture(MessageKind::Record);
    withdraw(lab);
    assert_eq!(lab.inject(Pending::Uplink { ue: ALICE, gnb: CELL, message }), Err(NoSession));
    for _ in 0..2 {
        assert_eq!(lab.hand_over(ALICE, CELL), Err(WithdrawnEpoch(1)));
        assert_eq!(lab.at_ue(), Ok(Some(Refusal::Reauthenticate)));
        lab.restart_all();
    }
    assert_eq!((lab.attach(ALICE, CELL), lab.hand_over(ALICE, CELL)), (Ok(()), Ok(())));
}

/// The floor survives a restart, and the old record cannot lower it.
pub(super) fn use_a_gnb_certificate_of_a_withdrawn_epoch<S: Suite>(lab: &mut Lab) {
    let (gnb, old) = (RogueGnb::<S>::steal(lab, CELL), epoch_record::<S>(lab, 1));
    assert_eq!(gnb.is_trusted_by(lab, ALICE), Ok(()));
    withdraw(lab);
    let new = epoch_record::<S>(lab, 2);
    announce(lab, &new).unwrap();
    for _ in 0..2 {
        assert_eq!(announce(lab, &old), Err(WithdrawnEpoch(1)));
        assert_eq!(gnb.is_trusted_by(lab, ALICE), Err(WithdrawnEpoch(1)));
        lab.restart_ue(ALICE);
    }
    // It still fools a UE that has not seen the floor.
    assert_eq!(gnb.is_trusted_by(lab, BOB), Ok(()));
}

pub(super) fn pose_as_the_auc_of_a_withdrawn_epoch<S: Suite>(lab: &mut Lab) {
    let auc = RogueAuc::<S>::steal(lab);
    assert_eq!(auc.link(lab, CELL).err(), None);
    lab.restart_auc();
    withdraw(lab);
    for _ in 0..2 {
        assert_eq!(auc.link(lab, CELL).err(), Some(WithdrawnEpoch(1)));
        lab.restart_gnb(CELL);
    }
}

/// A false floor would cut the UE off from every real cell.
pub(super) fn forge_an_epoch_record<S: Suite>(lab: &mut Lab) {
    let mut auc = RogueAuc::<S>::steal(lab);
    let (stolen, root) = (RogueAuc::<S>::steal(lab).keys.auc, root_key::<S>(lab));
    auc.found_epoch(lab, &stolen, 2);
    assert_eq!(announce(lab, &auc.epoch), Err(Unauthentic(Item::Epoch)));

    auc.found_epoch(lab, &root, 1);
    auc.epoch.terms.floor = 2;
    assert_eq!(announce(lab, &auc.epoch), Err(Unauthentic(Item::Epoch)));
    assert_eq!(lab.ue_status(ALICE).floor, 1);

    auc.found_epoch(lab, &root, 2);
    assert_eq!(announce(lab, &auc.epoch), Ok(()));
    assert_eq!(lab.ue_status(ALICE).floor, 2);
}

/// Keys stolen from an epoch can certify any dates, and still die with it.
pub(super) fn outlive_the_epoch_with_its_keys<S: Suite>(lab: &mut Lab) {
    let (auc, mut gnb) = (RogueAuc::<S>::steal(lab), RogueGnb::<S>::steal(lab, CELL));
    let life = auc.epoch.terms.validity();
    gnb.recertify(lab, &auc.keys.gnb_signer, Role::Gnb, FOREVER);
    probe_boundaries(lab, life, Item::Epoch, &|lab| {
        // The handshake starts in time, so that the UE still holds the epoch's record.
        lab.with_clock(life.from, |lab| lab.approach(BOB, ue::Goal::Handover));
        let (offer, _) = gnb.fresh_offer(lab);
        lab.tell(BOB, &offer)
    });
    probe_boundaries(lab, life, Item::Epoch, &|lab| auc.link(lab, CELL).map(drop));

    let mut alice = RogueUe::<S>::steal(lab, ALICE);
    alice.reissue(&auc.keys.ue_issuer, FOREVER, &mut lab.bed.rng);
    lab.restart_all();
    lab.bed.publish_epoch(auc.epoch.terms.next(lab.now())).unwrap();
    lab.wait_until(life.until + lab.skew() - 1);
    assert_eq!(alice.hand_over(lab, CELL), Ok(()));
    // First by the record's dates, then with the record dropped.
    for delay in [1, lab.bed.config.heartbeat_interval.as_secs()] {
        lab.tick(delay);
        assert_eq!(alice.hand_over(lab, CELL), Err(Expired(Item::Epoch)));
    }
}

fn withdraw(lab: &mut Lab) {
    lab.bed.publish_epoch(lab.bed.newest_epoch().after_compromise(lab.now())).unwrap();
}

/// Gives Alice an epoch record, as any radio can.
fn announce<S: Suite>(lab: &mut Lab, epoch: &Epoch<S>) -> Result<()> {
    lab.tell(ALICE, &MessageKind::Epoch.writer().put(epoch).finish())
}
