//! A gNB that lies to the AuC about the AuC's own past. None of this depends on the suite.

use alloc::boxed::Box;

use unihand_traits::{SanSig, Suite, Wire};

use super::toolkit::{ALICE, CELL, Lab, RogueAuc, RogueGnb, RogueLink, published, root_key};
use crate::auc::{self, Command};
use crate::codec::fields::Encoded;
use crate::gnb::State as GnbState;
use crate::keys::Label;
use crate::tests::suites::Toy;
use crate::trust::Version;
use crate::ue::Goal;
use crate::wire::ledger::EpochProof;
use crate::wire::link::{Relayed, Renewal, ToAuc};
use crate::wire::radio::AttachBody;
use crate::{Error, MessageKind, SuiteEntry};

fn lab() -> Lab {
    Lab::new(SuiteEntry::of::<Toy>())
}

fn must_withdraw(lab: &mut Lab) -> bool {
    lab.settle();
    lab.bed.auc.status().must_withdraw
}

fn own_key(lab: &mut Lab) -> crate::types::SigningKey<Toy> {
    RogueGnb::<Toy>::steal(lab, CELL).identity
}

#[test]
fn a_heartbeat_proves_a_lost_version_only_if_the_auc_signed_it() {
    for forged in [true, false] {
        let lab = &mut lab();
        let (mut signer, identity) = (RogueAuc::<Toy>::steal(lab), own_key(lab));
        if forged {
            signer = signer.sign_with(own_key(lab));
        }
        let standing = GnbState::<Toy>::load(&lab.bed.cell(CELL).unwrap().store).unwrap();
        let mut greeting = standing.greeting(0, lab.bed.now);
        let (mut head, now) = (published::<Toy>(lab, 0).head, lab.now());
        head.position.version = 99;
        greeting.heartbeats = [signer.heartbeat(lab, &head, now)].into();

        let mut link = RogueLink::<Toy>::open(lab, CELL, &identity).unwrap();
        lab.tell_auc(link.id, &link.seal(&ToAuc::Greeting(Box::new(greeting)))).unwrap();
        assert_eq!(must_withdraw(lab), !forged);
    }
}

/// A signed epoch is no secret, and may lie unpublished for a year.
#[test]
fn an_epoch_proves_a_rollback_only_with_the_roots_signature_and_a_head_of_its_own() {
    for (by_root, published) in [(false, true), (true, false), (true, true)] {
        let lab = &mut lab();
        let mut later = RogueAuc::<Toy>::steal(lab);
        let root = if by_root { root_key::<Toy>(lab) } else { own_key(lab) };
        later.found_epoch(lab, &root, 1);
        if !published {
            later = later.sign_with(own_key(lab));
        }
        let head = Version::first(&later.epoch, &later.keys, &mut lab.bed.rng).unwrap().head;
        let proof = EpochProof { epoch: Encoded::of(&later.epoch), head };
        let (link, proof) =
            (lab.rogue_link(), MessageKind::LinkProof.writer().put(&proof).finish());

        lab.bed.tell_auc(auc::Input::LinkUp(link)).unwrap();
        lab.tell_auc(link, &proof).unwrap();
        assert_eq!(must_withdraw(lab), by_root && published);
        assert!(lab.tell_auc(link, &proof).is_err(), "a connection gets one proof weighed");
    }
}

/// An honest gNB would not ask.
#[test]
fn an_auc_that_is_catching_up_grants_and_certifies_nothing() {
    for restored in [true, false] {
        let lab = &mut lab();
        let gnb = RogueGnb::<Toy>::steal(lab, CELL);
        let call = gnb.lure(lab, ALICE, Goal::Attach).unwrap();
        if restored {
            lab.bed.set_auc_online(false);
            lab.order(Command::Restored);
            lab.settle();
            let due = lab.bed.auc.status().due_epoch(lab.now(), Default::default());
            lab.bed.publish_epoch(due.unwrap()).unwrap();
        }
        let mut link = RogueLink::<Toy>::open(lab, CELL, &gnb.identity).unwrap();

        let AttachBody { temporary_id, request } = AttachBody::decode(call.body.expose()).unwrap();
        let attach = Relayed { id: 1, binding: call.schedule.binding, temporary_id, request };
        let sanitizer = <Toy as Suite>::SanSig::sanitizer_public(&gnb.signer.key);
        let signed = [link.binding.bytes(), &sanitizer.to_vec()];
        let signature =
            call.schedule.domain.sign(&gnb.identity, Label::Renew, &signed, &mut lab.bed.rng);
        let renewal = Renewal { sanitizer, signature: signature.unwrap() };
        for request in [ToAuc::Attach(attach), ToAuc::Renew(renewal)] {
            let answered = link.request(lab, &request).map(|answer| answer.is_some());
            assert_eq!(answered, if restored { Err(Error::Busy) } else { Ok(true) });
        }
    }
}
