//! Revocation: Alice is the adversary, with all her keys.

use unihand_traits::Suite;

use super::challenger::{Claim, Kind, Leak};
use super::{ALICE, FLOWS, phone, refuted};
use crate::tests::{HOME, SECOND};
use crate::wire::radio::Content;
use crate::{Config, Error, Flow};

/// She saves a certificate from each attach, and asks for the offer before she is revoked. In the
/// control she also keeps the log from the gNB.
pub(super) fn spend_saved_certificates<S: Suite>() {
    for spent in 0..3 {
        refuted::<S>(Error::Revoked, |adversary, cheat| {
            for _ in 0..3 {
                adversary.watch(ALICE, HOME, Flow::Attach);
                adversary.steal(&[phone(ALICE)]);
            }
            (0..spent).for_each(|_| adversary.discard_oldest_credential());
            if cheat {
                adversary.game.create(Kind::Link(HOME));
            }
            let visit = adversary.visit(HOME);
            adversary.game.revoke(ALICE);
            adversary.pose_as_ue(&visit, ALICE, Flow::Handover, None);
            Claim::Shut(visit.session, ALICE)
        });
    }
}

/// The control comes back a second before `W` is over.
pub(super) fn keep_the_log_from_a_gnb<S: Suite>() {
    let Config { offline_budget, clock_skew, .. } = Config::default();
    refuted::<S>(Error::NoCertificate, |adversary, cheat| {
        adversary.steal(&[phone(ALICE)]);
        adversary.game.create(Kind::Link(HOME));
        adversary.game.revoke(ALICE);
        let pause = if cheat { offline_budget - SECOND } else { offline_budget + clock_skew };
        adversary.game.wait(pause);
        let visit = adversary.visit(HOME);
        adversary.pose_as_ue(&visit, ALICE, Flow::Handover, None);
        Claim::Shut(visit.session, ALICE)
    });
}

/// The control gets its request in just before the revocation.
pub(super) fn attach_for_a_new_uid<S: Suite>() {
    refuted::<S>(Error::Revoked, |adversary, cheat| {
        adversary.steal(&[phone(ALICE), Leak::Ltk(ALICE)]);
        let visit = adversary.visit(HOME);
        if !cheat {
            adversary.game.revoke(ALICE);
        }
        adversary.pose_as_ue(&visit, ALICE, Flow::Attach, None);
        adversary.game.revoke(ALICE);
        Claim::Shut(visit.session, ALICE)
    });
}

/// The control keeps the log from the gNB.
pub(super) fn stay_in_an_open_session<S: Suite>() {
    for flow in FLOWS {
        refuted::<S>(Error::NoSession, |adversary, cheat| {
            adversary.steal(&[phone(ALICE), Leak::Ltk(ALICE)]);
            let visit = adversary.visit(HOME);
            let mut channel = adversary.pose_as_ue(&visit, ALICE, flow, None).unwrap();
            if cheat {
                adversary.game.create(Kind::Link(HOME));
            }
            adversary.game.revoke(ALICE);
            let data = Content::Data(b"still here").encode().unwrap();
            adversary.ask(visit.session, &channel.seal(data.expose()).unwrap());
            Claim::Ended(visit.session, ALICE)
        });
    }
}
