//! What the AuC signs, and what a UE takes.

use super::*;

#[test]
fn a_request_serves_only_its_own_attach() {
    let mut network = Network::new();
    let (_, request) = C::request(ATTACH, &mut network.rng).unwrap();
    assert!(network.issue(&request, ATTACH).is_ok());
    for other in [&b"attacg"[..], b""] {
        assert_eq!(network.issue(&request, other), Err(Error::Invalid));
    }
}

#[test]
fn every_field_of_a_request_counts() {
    let mut network = Network::new();
    let [own, other] = [(); 2].map(|()| C::request(ATTACH, &mut network.rng).unwrap().1.to_vec());
    assert!(network.issue(&Request::decode(&own).unwrap(), ATTACH).is_ok());
    for at in [0..48, 48..80, 80..112] {
        let mut mixed = own.clone();
        mixed[at.clone()].copy_from_slice(&other[at]);
        assert_eq!(network.issue(&Request::decode(&mixed).unwrap(), ATTACH), Err(Error::Invalid));
    }
}

/// It would get a signature on `y + shift`, which revoking `y` does not touch.
#[test]
fn a_ue_cannot_shift_its_uid() {
    let mut network = Network::new();
    let (key, _) = C::request(ATTACH, &mut network.rng).unwrap();
    for (shift, verdict) in [(0, Ok(())), (1, Err(Error::Invalid))] {
        let [h1, h2] = [SECRET, UID].map(|index| INTERFACE.generator(index).unwrap().point());
        let commitment = G1Point::new(h1 * *key.0 + h2 * Scalar::from(shift)).unwrap();
        let request = Request::prove(commitment, &key, ATTACH, &mut network.rng).unwrap();
        assert_eq!(network.issue(&request, ATTACH).map(drop), verdict);
    }
}

#[test]
fn e_differs_with_the_secret_the_uid_and_the_epoch() {
    let Network { key, mut rng, .. } = Network::new();
    let requests = [(); 2].map(|()| C::request(ATTACH, &mut rng).unwrap().1);
    let uids = [(); 2].map(|()| A::random_element(&mut rng));
    let e = |request: usize, uid: usize, epoch| {
        let scope = Scope { epoch, ..SCOPE };
        Issued::new(&key, scope, &requests[request], ATTACH, &uids[uid]).unwrap().signature.e
    };
    assert_eq!(e(0, 0, 0), e(0, 0, 0));
    assert!(![e(1, 0, 0), e(0, 1, 0), e(0, 0, 1)].contains(&e(0, 0, 0)));
}

/// A key for each UE would let the AuC tell their proofs apart.
#[test]
fn a_ue_refuses_a_signature_under_a_key_of_its_own() {
    let mut network = Network::new();
    let published = network.key.public.clone();
    let (key, request) = C::request(ATTACH, &mut network.rng).unwrap();
    let honest = network.issue(&request, ATTACH).unwrap();
    assert!(C::accept(&published, SCOPE, &key, &honest).is_ok());

    network.key = C::generate_issuer(&mut network.rng).unwrap();
    let marked = network.issue(&request, ATTACH).unwrap();
    assert_eq!(C::accept(&published, SCOPE, &key, &marked).err(), Some(Error::Invalid));
}
