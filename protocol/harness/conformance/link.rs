//! Attacks on the link between a gNB and the AuC, which takes the place of the paper's M3 and M4.

use alloc::vec;
use alloc::vec::Vec;

use unihand_traits::{SanSig, Suite, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Dialled, Lab, OTHER_CELL, RogueAuc, RogueGnb, RogueLink, domain, is_write,
    relabel, root_key,
};
use crate::auc::{self, Command};
use crate::codec::MessageKind;
use crate::error::Error::{Malformed, NotRegistered, Revoked, Unauthentic, Unexpected};
use crate::error::{Item, Result};
use crate::ids::GnbId;
use crate::keys::Label;
use crate::testbed::{Happened, Pending};
use crate::types::{SanitizerPublic, SignatureOf, SigningKey};
use crate::ue::Goal;
use crate::wire::initial::SealedGrant;
use crate::wire::link::{Renewal, ToAuc, ToGnb};
use crate::wire::radio::Verdict;

pub(super) fn forge_l2_with_the_gnbs_keys<S: Suite>(lab: &mut Lab) {
    let identity = |lab: &mut Lab| RogueGnb::<S>::steal(lab, CELL).identity;
    let mut forger = RogueAuc::<S>::steal(lab).sign_with(identity(lab));
    assert_eq!(forger.link(lab, CELL).err(), Some(Unauthentic(Item::Response)));

    // It brings an epoch record that names its key.
    for (root, expected) in
        [(identity(lab), Some(Unauthentic(Item::Epoch))), (root_key::<S>(lab), None)]
    {
        forger.found_epoch(lab, &root, 1);
        assert_eq!(forger.link(lab, CELL).err(), expected);
    }
}

/// The AuC gives its signature to anyone who dials.
pub(super) fn forward_the_aucs_signature_from_another_link<S: Suite>(lab: &mut Lab) {
    let (auc, dialled) = (RogueAuc::<S>::steal(lab), Dialled::<S>::new(lab, CELL));
    let forwarded = auc.link_with(lab, CELL, &|_, _| dialled.proof.signature.clone());
    assert_eq!(forwarded.err(), Some(Unauthentic(Item::Response)));
    assert_eq!(auc.link(lab, CELL).err(), None);
}

/// With a gNB's identity key, a thief can send the AuC an M5 and then hand the connection to the
/// real gNB as a change of keys. The AuC's accept thus arrives under the id of the thief's choice.
pub(super) fn pass_off_the_verdict_on_another_attach<S: Suite>(lab: &mut Lab) {
    let mut feed = RogueAuc::<S>::steal(lab).link(lab, CELL).unwrap();
    feed.serve(lab);
    let [first, second] = [ALICE, BOB].map(|ue| {
        lab.start(ue, CELL, Goal::Attach);
        lab.settle();
        let relayed = core::iter::from_fn(|| feed.read(lab)).find_map(|message| match message {
            ToAuc::Attach(relayed) => Some(relayed),
            _ => None,
        });
        relayed.unwrap()
    });
    for (binding, expected) in
        [(second.binding, Err(Unexpected(Item::Verdict))), (first.binding, Ok(()))]
    {
        let verdict = Verdict::Accept(Some(vec![0; SealedGrant::<S>::LEN]));
        let accept = ToGnb::Verdict { id: first.id, binding, tag: [0; 16], verdict };
        assert_eq!(feed.send(lab, &accept), expected);
        assert_eq!(lab.gnb_status(CELL).sessions, expected.iter().count());
    }
}

pub(super) fn open_a_link_with_the_aucs_keys<S: Suite>(lab: &mut Lab) {
    let [own, other] = [CELL, OTHER_CELL].map(|gnb| RogueGnb::<S>::steal(lab, gnb).identity);
    for key in [RogueAuc::<S>::steal(lab).keys.auc, root_key::<S>(lab), other] {
        assert_eq!(RogueLink::<S>::open(lab, CELL, &key).err(), Some(Unauthentic(Item::Reply)));
        assert!(lab.gnb_status(CELL).linked, "the real link must stay up");
    }
    assert_eq!(RogueLink::<S>::open(lab, GnbId(7), &own).err(), Some(NotRegistered));
    assert_eq!(RogueLink::<S>::open(lab, CELL, &own).err(), None);
}

pub(super) fn make_a_request_before_l3<S: Suite>(lab: &mut Lab) {
    let identity = RogueGnb::<S>::steal(lab, CELL).identity;
    for (proved, expected) in [(false, Err(Unexpected(Item::Record))), (true, Ok(true))] {
        let (reply, mut link) = Dialled::<S>::new(lab, CELL).reply(lab, &identity, Label::LinkGnb);
        if proved {
            lab.tell_auc(link.id, &reply).unwrap();
        }
        let answer = link.request(lab, &ToAuc::Fetch(Vec::new()));
        assert_eq!(answer.map(|answer| answer.is_some()), expected);
    }
}

pub(super) fn renew_with_stolen_link_keys<S: Suite>(lab: &mut Lab) {
    let [victim, thief] = [CELL, OTHER_CELL].map(|gnb| RogueGnb::<S>::steal(lab, gnb));
    let [honest, own] = [&victim, &thief].map(|gnb| S::SanSig::sanitizer_public(&gnb.signer.key));
    let open = |lab: &mut Lab| RogueLink::<S>::open(lab, CELL, &victim.identity).unwrap();
    let refused = Err(Unauthentic(Item::Renewal));

    let link = open(lab);
    let signature = sign_renewal(lab, &link, &thief.identity, &own);
    assert_eq!(renew(lab, link, &own, &signature), refused, "under another identity key");

    let link = open(lab);
    let signature = sign_renewal(lab, &link, &victim.identity, &honest);
    assert_eq!(renew(lab, link, &own, &signature), refused, "with the key swapped");

    let link = open(lab);
    assert_eq!(renew(lab, link, &honest, &signature), refused, "from an earlier link");

    let link = open(lab);
    let signature = sign_renewal(lab, &link, &victim.identity, &honest);
    assert_eq!(renew(lab, link, &honest, &signature), Ok(()));
}

pub(super) fn link_or_renew_as_a_retired_gnb<S: Suite>(lab: &mut Lab) {
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let key = S::SanSig::sanitizer_public(&gnb.signer.key);
    for (retired, expected) in [(false, Ok(())), (true, Err(Revoked))] {
        let link = RogueLink::<S>::open(lab, CELL, &gnb.identity).unwrap();
        if retired {
            // Another replica retires it, so this one has had no cause to close the link.
            lab.order(Command::RetireGnb(CELL));
            let Pending::AucWrite(commit) = lab.intercept(is_write) else {
                panic!("the AuC writes next")
            };
            lab.bed.auc_store.commit(commit.changes).unwrap();
        }
        let signature = sign_renewal(lab, &link, &gnb.identity, &key);
        assert_eq!(renew(lab, link, &key, &signature), expected);
    }
    assert_eq!(RogueLink::<S>::open(lab, CELL, &gnb.identity).err(), Some(Revoked));

    lab.bed.command(Command::RetireGnb(OTHER_CELL)).unwrap();
    assert!(lab.saw(|event| matches!(
        event,
        Happened::Auc(auc::Event::LinkFailed { cause: Revoked, .. })
    )));
    assert!(!lab.gnb_status(OTHER_CELL).linked);
}

fn sign_renewal<S: Suite>(
    lab: &mut Lab,
    link: &RogueLink<S>,
    identity: &SigningKey<S>,
    key: &SanitizerPublic<S>,
) -> SignatureOf<S> {
    let signed = [link.binding.bytes(), &key.to_vec()];
    domain::<S>(lab).sign(identity, Label::Renew, &signed, &mut lab.bed.rng).unwrap()
}

fn renew<S: Suite>(
    lab: &mut Lab,
    mut link: RogueLink<S>,
    key: &SanitizerPublic<S>,
    signature: &SignatureOf<S>,
) -> Result<()> {
    let renewal = Renewal { sanitizer: key.clone(), signature: signature.clone() };
    let answer = link.request(lab, &ToAuc::Renew(renewal))?;
    assert!(matches!(answer, Some(ToGnb::Certificate { .. })));
    Ok(())
}

pub(super) fn reflect_the_gnbs_messages_as_l2<S: Suite>(lab: &mut Lab) {
    let (auc, identity) = (RogueAuc::<S>::steal(lab), RogueGnb::<S>::steal(lab, CELL).identity);
    let (l3, _) = Dialled::<S>::new(lab, CELL).reply(lab, &identity, Label::LinkGnb);
    let (link, l1) = lab.answer_dial(CELL);
    assert_eq!(lab.tell_gnb(link, &l1), Err(Unexpected(Item::Record)));
    for message in [l1, l3] {
        let (link, _) = lab.answer_dial(CELL);
        let reflected = relabel(&message, MessageKind::LinkResponse);
        assert_eq!(lab.tell_gnb(link, &reflected), Err(Malformed(Item::Response)));
    }

    // Even the right key over the right bytes does not serve under the label of L3.
    for (label, expected) in
        [(Label::LinkGnb, Some(Unauthentic(Item::Response))), (Label::LinkAuc, None)]
    {
        let linked = auc.link_with(lab, CELL, &|binding, rng| {
            auc.epoch.domain.sign(&auc.keys.auc, label, &[binding], rng).unwrap()
        });
        assert_eq!(linked.err(), expected);
    }
}

pub(super) fn submit_m1_or_l2_as_l3<S: Suite>(lab: &mut Lab) {
    let identity = RogueGnb::<S>::steal(lab, CELL).identity;
    let m1 = lab.offer_of(CELL);
    for m1_or_l2 in [Some(m1), None] {
        let dialled = Dialled::<S>::new(lab, CELL);
        let mut message =
            relabel(m1_or_l2.as_ref().unwrap_or(&dialled.response), MessageKind::LinkReply);
        let (genuine, link) = dialled.reply(lab, &identity, Label::LinkGnb);
        message.resize(genuine.len(), 0);
        assert_eq!(lab.tell_auc(link.id, &message), Err(Unauthentic(Item::Reply)));
    }
    for (label, expected) in
        [(Label::LinkAuc, Err(Unauthentic(Item::Reply))), (Label::LinkGnb, Ok(()))]
    {
        let (reply, link) = Dialled::<S>::new(lab, CELL).reply(lab, &identity, label);
        assert_eq!(lab.tell_auc(link.id, &reply), expected);
    }
}
