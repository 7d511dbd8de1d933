//! Proofs that must not admit.

use blstrs::{G1Affine, G1Projective};
use group::Group;

use super::*;

#[test]
fn a_revoked_ue_has_no_proof_at_the_new_value() {
    let mut network = Network::new();
    let (mut revoked, mut other) = (network.attach(), network.attach());
    let (old, old_proof) = (revoked.claim.clone(), network.prove(&revoked).to_vec());
    assert_eq!(network.admit(&old_proof), Ok(()));

    let log = [network.revoke(&old.element)];
    assert_eq!(network.admit(&old_proof), Err(Error::Invalid));
    assert_eq!(network.hand_over(&revoked), Err(Error::Invalid), "at the old value");

    let Setup { params, value, .. } = &network.accumulator;
    assert_eq!(C::advance(params, &old, &log), Err(Error::Revoked));
    other.claim.witness = C::advance(params, &other.claim, &log).unwrap();
    (other.claim.value, revoked.claim.value) = (value.clone(), value.clone());
    assert_eq!(network.hand_over(&other), Ok(()));

    let signature = revoked.held.issued.signature.a.clone();
    for witness in [old.witness, old.value, log[0].update.clone(), other.claim.witness, signature] {
        revoked.claim.witness = witness;
        assert_eq!(network.hand_over(&revoked), Err(Error::Invalid));
    }
}

/// Both pairing equations hold here. Only the shared response for the UID stands in the way.
#[test]
fn another_ues_witness_does_not_serve() {
    let mut network = Network::new();
    let (mut cheat, lender) = (network.attach(), network.attach());
    assert_eq!(network.hand_over(&cheat), Ok(()));

    cheat.claim = lender.claim;
    let proof = network.prove(&cheat);
    assert_eq!(network.verify(&proof).err(), Some(Error::Invalid));
    let prepared = C::prepare(&cheat.key, &cheat.held, Some(&cheat.claim), &mut network.rng);
    assert_eq!(prepared.err(), Some(Error::Misuse));
}

#[test]
fn a_witness_does_not_serve_without_its_signature_and_secret() {
    let mut network = Network::new();
    let forgeries: [fn(&mut Ue, Ue); 4] = [
        |ue, other| ue.key = other.key,
        |ue, other| ue.held.issued.signature = other.held.issued.signature,
        |ue, other| (ue.held.issued.uid, ue.claim) = (other.held.issued.uid, other.claim),
        |ue, _| ue.held.issued.signature.a = ue.claim.witness.clone(),
    ];
    for forge in forgeries {
        let mut ue = network.attach();
        assert_eq!(network.hand_over(&ue), Ok(()));
        forge(&mut ue, network.attach());
        assert_eq!(network.hand_over(&ue), Err(Error::Invalid));
    }
}

#[test]
fn a_proof_serves_one_binding_scope_and_value() {
    let mut network = Network::new();
    let ue = network.attach();
    let (proof, value) = (network.prove(&ue), Some(&ue.claim.value));
    let verify = |scope, value, binding: &[u8]| {
        C::verify(&network.key.public, scope, value, &proof, binding).map(drop)
    };
    assert_eq!(verify(SCOPE, value, HANDOVER), Ok(()));
    let refused = [
        verify(SCOPE, value, b"handoves"),
        verify(SCOPE, value, b"handover\0"),
        verify(Scope { epoch: 8, ..SCOPE }, value, HANDOVER),
        verify(Scope { domain: b"netword", ..SCOPE }, value, HANDOVER),
        verify(SCOPE, Some(&ue.claim.witness), HANDOVER),
        verify(SCOPE, None, HANDOVER),
    ];
    assert_eq!(refused, [Err(Error::Invalid); 6]);
}

#[test]
fn every_field_of_a_proof_counts() {
    let mut network = Network::new();
    let ue = network.attach();
    let (own, other) = (network.prove(&ue).to_vec(), network.prove(&ue).to_vec());
    assert_eq!([network.admit(&own), network.admit(&other)], [Ok(()); 2]);
    for (name, at) in fields() {
        let mut mixed = own.clone();
        mixed[at.clone()].copy_from_slice(&other[at.clone()]);
        assert_eq!(network.admit(&mixed), Err(Error::Invalid), "another proof's {name}");

        // The sign of a point, or the last bit of a scalar.
        let (byte, bit) = if at.len() == G1Point::LEN { (at.start, 0x20) } else { (at.end - 1, 1) };
        let mut flipped = own.clone();
        flipped[byte] ^= bit;
        assert_eq!(network.admit(&flipped), Err(Error::Invalid), "{name} with a bit flipped");
    }
}

/// `(Wbar, Vbar)` scaled together still meet their pairing equation.
#[test]
fn a_proof_cannot_be_rerandomised() {
    let mut network = Network::new();
    let ue = network.attach();
    let proof = network.prove(&ue).to_vec();
    for pair in [["Abar", "Bbar"], ["Wbar", "Vbar"]] {
        for (factor, verdict) in [(1, Ok(())), (2, Err(Error::Invalid))] {
            let mut scaled = proof.clone();
            for (_, at) in fields().filter(|(name, _)| pair.contains(name)) {
                let point = G1Point::decode(&proof[at.clone()]).unwrap();
                scaled[at]
                    .copy_from_slice(&(point.affine() * Scalar::from(factor)).to_compressed());
            }
            assert_eq!(network.admit(&scaled), verdict);
        }
    }
}

/// With `Wbar = Vbar = 0` a revoked UE could answer with `ρ = 0`.
#[test]
fn no_field_may_be_the_identity_zero_or_outside_its_group() {
    let mut network = Network::new();
    let ue = network.attach();
    let proof = network.prove(&ue).to_vec();
    assert_eq!(network.admit(&proof), Ok(()));

    let on_curve = |x| {
        let mut bytes = [0; 48];
        (bytes[0], bytes[47]) = (0x80, x);
        G1Affine::from_compressed_unchecked(&bytes).into_option()
    };
    let stray = (1..16).find_map(on_curve).unwrap();
    assert!(!bool::from(stray.is_torsion_free()));
    for (name, at) in fields() {
        let values: Vec<Vec<u8>> = match G1Point::decode(&proof[at.clone()]) {
            Ok(point) => [G1Projective::identity(), stray.into(), point.projective() + stray]
                .map(|point| point.to_compressed().into())
                .into(),
            Err(_) => [[0; 32].into(), [0xff; 32].into()].into(),
        };
        for value in values {
            let mut changed = proof.clone();
            changed[at.clone()].copy_from_slice(&value);
            assert_eq!(Proof::decode(&changed), Err(Error::Encoding), "{name}");
        }
    }
}

#[test]
fn a_proof_has_one_length() {
    let mut network = Network::new();
    let ue = network.attach();
    let twice = network.prove(&ue).to_vec().repeat(2);
    for len in 0..=twice.len() {
        assert_eq!(Proof::decode(&twice[..len]).is_ok(), len == 464, "{len}");
    }
}

#[test]
fn a_holder_updates_its_own_witness_over_any_stretch_of_the_log() {
    let mut network = Network::new();
    let mut ue = network.attach();
    let (first, mut log) = (ue.claim.clone(), Vec::new());
    for count in [0, 1, 5, 2, 33] {
        let uids: Vec<_> = (0..count).map(|_| A::random_element(&mut network.rng)).collect();
        let entries: Vec<_> = uids.iter().map(|uid| network.revoke(uid)).collect();
        log.extend_from_slice(&entries);

        let (params, fresh) = (&network.accumulator.params, network.claim(&first.element));
        assert_eq!(C::advance(params, &ue.claim, &entries).as_ref(), Ok(&fresh.witness));
        assert_eq!(C::advance(params, &first, &log).as_ref(), Ok(&fresh.witness));
        ue.claim = fresh;
        assert_eq!(network.hand_over(&ue), Ok(()));
    }
    for at in [0, 20, 40] {
        let mut log = log.clone();
        log[at].element = first.element.clone();
        assert_eq!(C::advance(&network.accumulator.params, &first, &log), Err(Error::Revoked));
    }
}
