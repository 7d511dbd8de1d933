//! Forged, altered and misused certificates. Each is tried before and after the genuine one, which
//! its verifier may remember.

use alloc::vec;
use alloc::vec::Vec;

use unihand_traits::{Block, Credential, Digest, SanSig, Suite, Validity, Wire};

use super::toolkit::{
    ALICE, BOB, CELL, Lab, OTHER_CELL, RogueAuc, RogueGnb, RogueUe, STRANGER, domain,
    hand_over_with, replace,
};
use crate::codec::HEADER_LEN;
use crate::error::Error::Unauthentic;
use crate::error::{Item, Result};
use crate::gnb;
use crate::ids::GnbId;
use crate::keys::Label;
use crate::testbed::Happened;
use crate::trust::{Certificate, Issued, Role};
use crate::types::{Opening, SanitizerKey, Uid};
use crate::ue::Goal;

pub(super) fn substitute_the_key_in_a_gnb_certificate<S: Suite>(lab: &mut Lab) {
    let mut rogue = RogueGnb::<S>::steal(lab, OTHER_CELL);
    let own = rogue.signer.issued.certificate.clone();
    let victim = RogueGnb::<S>::steal(lab, CELL);
    let stolen = victim.signer.issued.certificate.clone();
    let longer = Validity { until: own.validity.until + 1, ..own.validity };
    let forgeries = [
        ("another's, as it is", stolen.clone()),
        ("another's, with its own key", Certificate { sanitizer: own.sanitizer.clone(), ..stolen }),
        ("its own, with another's name", Certificate { subject: CELL, ..own.clone() }),
        ("its own, for longer", Certificate { validity: longer, ..own.clone() }),
    ];
    for _ in 0..2 {
        for (name, forgery) in &forgeries {
            rogue.signer.issued.certificate = forgery.clone();
            assert_eq!(rogue.is_trusted_by(lab, ALICE), Err(Unauthentic(Item::Offer)), "{name}");
        }
        rogue.signer.issued.certificate = own.clone();
        assert_eq!(rogue.is_trusted_by(lab, ALICE), Ok(()));
        assert_eq!(victim.is_trusted_by(lab, ALICE), Ok(()));
    }

    // It certifies its key under the other's name itself, so that its proof fits the certificate.
    rogue.signer.issued.certificate.subject = CELL;
    let issuers = [
        (S::SanSig::generate_signer(&mut lab.bed.rng).unwrap(), Err(Unauthentic(Item::Offer))),
        (RogueAuc::<S>::steal(lab).keys.gnb_signer, Ok(())),
    ];
    for (issuer, expected) in issuers {
        rogue.recertify(lab, &issuer, Role::Gnb, own.validity);
        assert_eq!(rogue.is_trusted_by(lab, ALICE), expected);
    }
}

/// Whoever has seen a UE's UID and witness certifies them under a key of its own.
pub(super) fn substitute_the_key_in_a_ue_credential<S: Suite>(lab: &mut Lab) {
    let validity = lab.ue_status(ALICE).validity.unwrap();
    let own = S::Credential::generate_issuer(&mut lab.bed.rng).unwrap();
    let [forged, genuine] = [own, RogueAuc::<S>::steal(lab).keys.ue_issuer].map(|issuer| {
        let mut ue = RogueUe::<S>::steal(lab, ALICE);
        ue.reissue(&issuer, validity, &mut lab.bed.rng);
        ue
    });
    for _ in 0..2 {
        assert_eq!(forged.hand_over(lab, CELL), Err(Unauthentic(Item::Certificate)));
        assert_eq!(genuine.hand_over(lab, CELL), Ok(()));
    }
}

/// A subscriber rewrites what its proof discloses: the UID, for one that is not revoked, or the
/// dates.
pub(super) fn rewrite_a_field_of_a_ue_credential<S: Suite>(lab: &mut Lab) {
    let [mut alice, mut bob] = [ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue));
    let rewrite = |lab: &mut Lab, ue: &RogueUe<S>, old: &[u8], new: &[u8]| {
        hand_over_with(lab, CELL, &|schedule, rng| replace(&ue.present(schedule, rng), old, new))
    };
    let dates = lab.ue_status(ALICE).validity.unwrap();
    let (longer, dates) = (Validity { until: dates.until + 1, ..dates }.to_vec(), dates.to_vec());
    let (alices, bobs) = (alice.uid().to_vec(), bob.uid().to_vec());
    *bob.witnessed() = alice.witnessed().clone();
    for _ in 0..2 {
        assert_eq!(rewrite(lab, &bob, &bobs, &alices), Err(Unauthentic(Item::Certificate)));
        assert_eq!(rewrite(lab, &alice, &dates, &longer), Err(Unauthentic(Item::Certificate)));
        assert_eq!(rewrite(lab, &alice, &alices, &alices), Ok(()));
    }
}

/// Signatures that arrive together are checked together.
pub(super) fn hide_a_forged_credential_in_a_batch<S: Suite>(lab: &mut Lab) {
    let [mut forger, alice, bob] = [ALICE, ALICE, BOB].map(|ue| RogueUe::<S>::steal(lab, ue));
    let own = S::Credential::generate_issuer(&mut lab.bed.rng).unwrap();
    forger.reissue(&own, Validity { from: 0, until: u64::MAX }, &mut lab.bed.rng);
    lab.bed.config.broadcast_offers = true;
    lab.restart_gnb(CELL);
    for batch in [[&alice, &bob, &alice], [&alice, &forger, &bob], [&forger, &bob, &forger]] {
        let responses = batch.map(|ue| ue.response(lab, CELL));
        let messages = responses.each_ref().map(|response| (STRANGER.peer(), &response[..]));
        lab.bed.happened.clear();
        lab.bed.tell_gnb(CELL, gnb::Input::RadioBatch(&messages)).unwrap();
        let admitted = lab.bed.happened.iter().filter_map(|event| match event {
            Happened::Gnb(_, gnb::Event::Admitted { .. }) => Some(true),
            Happened::Gnb(_, gnb::Event::Refused { cause: Unauthentic(_), .. }) => Some(false),
            _ => None,
        });
        assert_eq!(admitted.collect::<Vec<_>>(), batch.map(|ue| !core::ptr::eq(ue, &forger)));
        lab.restart_all();
    }
}

pub(super) fn send_an_offer_as_a_subscriber<S: Suite>(lab: &mut Lab) {
    let mut rogue = RogueGnb::<S>::steal(lab, CELL);
    let (auc, validity) = (RogueAuc::<S>::steal(lab), rogue.signer.validity());
    // The role alone must stop it, even if one key signed for both roles.
    for (role, expected) in [(Role::Ue, Err(Unauthentic(Item::Offer))), (Role::Gnb, Ok(()))] {
        rogue.recertify(lab, &auc.keys.gnb_signer, role, validity);
        assert_eq!(rogue.is_trusted_by(lab, ALICE), expected);
    }

    // A credential that is no sanitizable certificate cannot even be put in an offer.
    let credential = RogueUe::<S>::steal(lab, BOB).0.credential.unwrap();
    if let Ok(issued) = Issued::<S, Uid<S>>::decode(&credential.issued.to_vec())
        && let Ok(key) = SanitizerKey::<S>::decode(&credential.key.to_vec())
        && let Ok(issuer) = Wire::decode(&auc.epoch.keys.ue_issuer.to_vec())
    {
        rogue.signer.endorsed = issued.accept(&issuer, auc.epoch.scope(), Role::Ue, &key).unwrap();
        let Certificate { subject, sanitizer, validity, endorsement } = issued.certificate;
        let subject = GnbId::decode(&subject.to_vec()[..GnbId::LEN]).unwrap();
        rogue.signer.issued.certificate = Certificate { subject, sanitizer, validity, endorsement };
        *rogue.signer.key = key;
        assert_eq!(rogue.is_trusted_by(lab, ALICE), Err(Unauthentic(Item::Offer)));
    }
}

/// An offer's modifiable block, and the opening that proves it.
pub(super) struct Opened {
    pub(super) block: Digest,
    pub(super) opening: Vec<u8>,
}

/// Guesses the opening of a third block from two.
pub(super) type Forger = fn(&Opened, &Opened, &Digest) -> Vec<Vec<u8>>;

/// Without a scheme's own algebra, a forger can only recombine what it has seen.
pub(super) fn forge_a_third_offer_from_two<S: Suite>(lab: &mut Lab) {
    forge_a_third_offer_with::<S>(lab, |first, second, _| {
        let (first, second) = (&first.opening, &second.opening);
        let mut guesses = vec![first.iter().zip(second).map(|(a, b)| a ^ b).collect()];
        for quarters in 0..=4 {
            let cut = first.len() * quarters / 4;
            guesses.push([&first[..cut], &second[cut..]].concat());
            guesses.push([&second[..cut], &first[cut..]].concat());
        }
        guesses
    });
}

pub(super) fn forge_a_third_offer_with<S: Suite>(lab: &mut Lab, forger: Forger) {
    let gnb = RogueGnb::<S>::steal(lab, CELL);
    let Certificate { subject, sanitizer, validity, .. } = &gnb.signer.issued.certificate;
    let fields = ((Role::Gnb as u8, gnb.signer.epoch), (*subject, (sanitizer.clone(), *validity)));
    let fixed = domain::<S>(lab).tuple(Label::Certificate, &[&fields.to_vec()]).expose().to_vec();
    let offers = [(); 3].map(|()| gnb.fresh_offer(lab).0);
    let proof_at = offers[0].len() - Opening::<S>::LEN;
    let body = HEADER_LEN..proof_at - Certificate::<S, GnbId>::LEN - u32::LEN;
    let [first, second, third] = offers.each_ref().map(|offer| Opened {
        block: domain::<S>(lab).hash(Label::Offer, &[&fixed, &offer[body.clone()]]),
        opening: offer[proof_at..].to_vec(),
    });
    let submit = |lab: &mut Lab, opening: &[u8]| -> Result<()> {
        lab.lure(ALICE, Goal::Handover, &[&offers[2][..proof_at], opening].concat()).map(drop)
    };

    // The control: the key makes an opening of exactly the block that the forger aims at.
    let blocks = [Block::Fixed(&fixed), Block::Admissible(&third.block)];
    let Issued { certificate, .. } = &gnb.signer.issued;
    let issuer = RogueAuc::<S>::steal(lab).epoch.keys.gnb_signer;
    let seen = [Block::Fixed(&fixed), Block::Admissible(&first.block)];
    let opening = Wire::decode(&first.opening).unwrap();
    let (endorsed, _) =
        S::SanSig::verify(&issuer, sanitizer, &seen, &certificate.endorsement, &opening).unwrap();
    let genuine =
        S::SanSig::sanitize(&gnb.signer.key, &endorsed, &blocks, &mut lab.bed.rng).unwrap();

    let mut guesses = forger(&first, &second, &third.block);
    guesses.retain(|guess| Opening::<S>::decode(guess).is_ok());
    assert!(!guesses.is_empty());
    for _ in 0..2 {
        for guess in &guesses {
            assert_eq!(
                submit(lab, guess),
                Err(Unauthentic(Item::Offer)),
                "a third offer was forged"
            );
        }
        assert_eq!(submit(lab, &genuine.to_vec()), Ok(()));
    }
}
