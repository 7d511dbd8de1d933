//! What a proof shows to somebody who holds every secret of the AuC.

use alloc::collections::BTreeSet;
use alloc::format;

use unihand_toy::ScriptedRng;

use super::*;
use crate::bbs::secret::WIDE;

/// The order in which `prepare` draws.
const DRAWS: [&str; 9] = ["r1", "r2", "e~", "r1~", "r3~", "s~", "y~", "rho", "rho~"];

fn prove_with(ue: &Ue, draws: [Scalar; 9], binding: &[u8]) -> Proof {
    let wide = |draw: Scalar| [&[0; WIDE - 32][..], &draw.to_bytes_be()].concat();
    let rng = &mut ScriptedRng(draws.map(wide).concat());
    let prepared = C::prepare(&ue.key, &ue.held, Some(&ue.claim), rng).unwrap();
    assert!(rng.0.is_empty(), "every scalar has a full draw of its own");
    C::present(&ue.key, &ue.held, prepared, binding, rng).unwrap()
}

fn point(proof: &Proof, name: &str) -> blstrs::G1Projective {
    G1Point::decode(&field(proof, name)).unwrap().projective()
}

fn response(proof: &Proof, name: &str) -> Scalar {
    decode_non_zero(&field(proof, name)).unwrap()
}

#[test]
fn proofs_share_no_field_with_each_other_or_with_the_credential() {
    let mut network = Network::new();
    let ue = network.attach();
    let Issued { uid, signature } = &ue.held.issued;
    let mut seen = BTreeSet::from([
        uid.to_vec(),
        signature.a.to_vec(),
        signature.e.to_vec(),
        ue.key.to_vec(),
        ue.claim.witness.to_vec(),
        ue.held.base.to_compressed().into(),
    ]);
    for _ in 0..8 {
        let proof = network.prove(&ue);
        assert!(FIELDS.iter().all(|(name, _)| seen.insert(field(&proof, name))));
    }
}

/// With `r1 = 1`, as when one randomiser serves both, `D = (x + e)·Abar` names the holder.
#[test]
fn the_issuer_cannot_recognise_its_signature() {
    let mut network = Network::new();
    let ue = network.attach();
    let factor = scalar(&network.key) + ue.held.issued.signature.e.0;
    let recognises = |proof: &Proof| point(proof, "D") == point(proof, "Abar") * factor;

    assert!(!recognises(&network.prove(&ue)));
    let mut draws = DRAWS.map(|_| Scalar::random(&mut network.rng));
    draws[0] = Scalar::ONE;
    assert!(recognises(&prove_with(&ue, draws, HANDOVER)));
}

/// A response whose mask was left out, or used twice, would let the AuC test a guess at the holder.
#[test]
fn every_response_has_a_mask_of_its_own() {
    let mut network = Network::new();
    let ue = network.attach();
    let draws = DRAWS.map(|_| Scalar::random(&mut network.rng));
    let proof = prove_with(&ue, draws, HANDOVER);
    let [r1, r2, e_mask, r1_mask, r3_mask, s_mask, y_mask, rho, rho_mask] = draws;
    let responses = [
        ("e^", e_mask, ue.held.issued.signature.e.0),
        ("r1^", r1_mask, -r1),
        ("r3^", r3_mask, -r2.invert().unwrap()),
        ("s^", s_mask, *ue.key.0),
        ("y^", y_mask, ue.claim.element.0),
        ("rho^", rho_mask, rho),
    ];
    for (name, mask, secret) in responses {
        assert_eq!(response(&proof, name), mask + response(&proof, "c") * secret, "{name}");
    }
    assert_eq!(point(&proof, "Wbar"), ue.claim.witness.affine() * rho);
}

/// Why a prepared proof is single-use.
#[test]
fn the_same_masks_under_two_bindings_reveal_the_holder() {
    let mut network = Network::new();
    let ue = network.attach();
    let extract = |a: &Proof, b: &Proof, name| {
        let gap = |name| response(a, name) - response(b, name);
        gap(name) * gap("c").invert().unwrap()
    };
    let draws = DRAWS.map(|_| Scalar::random(&mut network.rng));
    let (first, again) = (prove_with(&ue, draws, HANDOVER), prove_with(&ue, draws, b"another"));
    assert_eq!(extract(&first, &again, "y^"), ue.claim.element.0);
    assert_eq!(extract(&first, &again, "s^"), *ue.key.0);
    assert_ne!(extract(&first, &network.prove(&ue), "y^"), ue.claim.element.0);
}

#[test]
fn debug_shows_no_secret() {
    let mut network = Network::new();
    let Ue { key, held, claim } = network.attach();
    let prepared = C::prepare(&key, &held, Some(&claim), &mut network.rng).unwrap();
    let shown = format!("{:?} {key:?} {held:?} {prepared:?}", network.key);
    assert_eq!(shown, "IssuerKey(..) HolderKey(..) Held(..) Prepared(..)");
}
