//! Things used before or after their time, to the second.

use unihand_traits::{Suite, Validity, Wire};

use super::toolkit::{ALICE, BOB, CELL, Lab, RogueAuc, RogueGnb, RogueUe, replace};
use crate::auc::Command;
use crate::codec::MessageKind;
use crate::error::Error::{
    Expired, NoCertificate, NoSession, NotYetValid, Unauthentic, Unexpected,
};
use crate::error::{Item, Result};
use crate::gnb;
use crate::ids::Refusal;
use crate::testbed::Pending;
use crate::time::{DAY, midnight};
use crate::ue::{self, Goal};

/// This is what limits the harm of a leaked `h`.
pub(super) fn replay_an_offer_outside_its_life(lab: &mut Lab) {
    // Well inside the certificate, so that only the offer's dates count.
    lab.tick(1000);
    let (offer, from) = (lab.offer_of(CELL), lab.now());
    let life = Validity { from, until: from + lab.bed.config.offer_lifetime.as_secs() };
    probe_boundaries(lab, life, Item::Offer, &|lab| {
        lab.lure(ALICE, Goal::Handover, &offer).map(drop)
    });
}

pub(super) fn redate_an_offer(lab: &mut Lab) {
    let (offer, issued) = (lab.offer_of(CELL), lab.now());
    for _ in 0..2 {
        for (date, expected) in [(issued + 1, Err(Unauthentic(Item::Offer))), (issued, Ok(()))] {
            let redated = replace(&offer, &issued.to_vec(), &date.to_vec());
            assert_eq!(lab.lure(ALICE, Goal::Handover, &redated).map(drop), expected);
        }
    }
}

pub(super) fn answer_an_expired_offer(lab: &mut Lab) {
    let life = lab.bed.config.offer_lifetime.as_secs();
    for (delay, expected) in [(life, Err(Unexpected(Item::Response))), (life - 1, Ok(()))] {
        let offer = lab.offer_of(CELL);
        let response = lab.lure(ALICE, Goal::Handover, &offer).unwrap();
        lab.bed.tell_ue(ALICE, ue::Input::Abandon).unwrap();
        lab.tick(delay);
        assert_eq!(lab.ask(CELL, &response).and_then(|_| lab.at_gnb()), expected);
    }
}

/// A retired gNB keeps its keys, and signs fresh offers.
pub(super) fn use_a_lapsed_gnb_certificate<S: Suite>(lab: &mut Lab) {
    // A renewed certificate, so that its dates are not the epoch's.
    lab.wait_until(lab.now() + lab.bed.config.gnb_renewal.as_secs());
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let life = gnb.signer.validity();
    assert_eq!(
        life,
        Validity { from: lab.now(), until: lab.now() + lab.bed.config.offline_budget.as_secs() }
    );
    lab.bed.command(Command::RetireGnb(CELL)).unwrap();
    probe_boundaries(lab, life, Item::Certificate, &|lab| gnb.is_trusted_by(lab, ALICE));

    lab.wait_until(life.until);
    assert_eq!(lab.bed.tell_gnb(CELL, gnb::Input::Offer(ALICE.peer())), Err(NoCertificate));
}

pub(super) fn use_a_lapsed_ue_certificate(lab: &mut Lab) {
    lab.wait_until(lab.ue_status(ALICE).validity.unwrap().until + lab.skew() - 1);
    assert_eq!(lab.hand_over(ALICE, CELL), Ok(()));
    lab.tick(1);
    assert_eq!(lab.hand_over(ALICE, CELL), Err(Expired(Item::Certificate)));
    assert_eq!(lab.at_ue(), Ok(Some(Refusal::Reauthenticate)));
    assert_eq!((lab.attach(ALICE, CELL), lab.hand_over(ALICE, CELL)), (Ok(()), Ok(())));
}

pub(super) fn use_a_postdated_ue_certificate<S: Suite>(lab: &mut Lab) {
    let (mut alice, auc) = (RogueUe::<S>::steal(lab, ALICE), RogueAuc::<S>::steal(lab));
    let from = lab.now() + lab.skew() + 1;
    alice.reissue(&auc.keys.ue_issuer, Validity { from, until: from + DAY }, &mut lab.bed.rng);
    assert_eq!(alice.hand_over(lab, CELL), Err(NotYetValid(Item::Certificate)));
    lab.tick(1);
    assert_eq!(alice.hand_over(lab, CELL), Ok(()));
}

pub(super) fn attach_after_the_subscription_ends(lab: &mut Lab) {
    let (subscriber, end) = (BOB.subscriber().unwrap(), midnight(lab.now()) + DAY);
    lab.bed.command(Command::SetSubscription { subscriber, until: Some(end + 1) }).unwrap();
    lab.wait_until(end - 1);
    assert_eq!(lab.attach(BOB, CELL), Ok(()));
    assert_eq!(lab.ue_status(BOB).validity.unwrap().until, end);
    lab.tick(1);
    assert_eq!(lab.attach(BOB, CELL), Err(Expired(Item::Subscription)));
}

/// This is all that ends the session of an attach, whose UID the gNB never sees.
pub(super) fn keep_a_session_past_its_hour(lab: &mut Lab) {
    lab.attach(ALICE, CELL).unwrap();
    let records = [(); 2].map(|()| {
        lab.bed.tell_ue(ALICE, ue::Input::Send(b"data")).unwrap();
        Pending::Uplink { ue: ALICE, gnb: CELL, message: lab.capture(MessageKind::Record) }
    });
    let steps = [(lab.bed.config.session_lifetime.as_secs() - 1, Ok(())), (1, Err(NoSession))];
    for (record, (delay, expected)) in records.into_iter().zip(steps) {
        lab.tick(delay);
        assert_eq!(lab.inject(record), expected);
    }
}

/// Tries `act` on the last second outside and the first inside each end of `life` plus skew.
#[track_caller]
pub(super) fn probe_boundaries(
    lab: &mut Lab,
    life: Validity,
    item: Item,
    act: &dyn Fn(&mut Lab) -> Result<()>,
) {
    let (first, end) = (life.from - lab.skew(), life.until + lab.skew());
    let expected = [Err(NotYetValid(item)), Ok(()), Ok(()), Err(Expired(item))];
    assert_eq!([first - 1, first, end - 1, end].map(|unix| lab.with_clock(unix, act)), expected);
}
