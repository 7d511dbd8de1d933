//! The conformance kit, the draft's vectors and bad encodings.

#![cfg(test)]

use curve25519_dalek::constants::EIGHT_TORSION;
use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
use unihand_mlkem::xwing::{Ciphertext, EncapsulationKey, XWing};
use unihand_toy::ScriptedRng;
use unihand_traits::{Error, Kem, Wire, conformance};

fn hex(text: &str) -> Vec<u8> {
    hex::decode(text).unwrap()
}

#[test]
fn conforms() {
    conformance::kem::<XWing>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn matches_the_draft() {
    let vectors: Vec<[Vec<u8>; 5]> = include_str!("vectors.txt")
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split(' ').map(hex).collect::<Vec<_>>().try_into().unwrap())
        .collect();
    assert_eq!(vectors.len(), 3);

    for [seed, pk, eseed, ct, ss] in vectors {
        let (key, public) = XWing::generate(&mut ScriptedRng(seed)).unwrap();
        assert_eq!(public.to_vec(), pk);
        let public = EncapsulationKey::decode(&pk).unwrap();
        let (ciphertext, secret) = XWing::encapsulate(&public, &mut ScriptedRng(eseed)).unwrap();
        assert_eq!((&ciphertext.to_vec(), secret.expose()), (&ct, &ss[..]));
        assert_eq!(XWing::decapsulate(&key, &Ciphertext::decode(&ct).unwrap()), Ok(secret));
    }
}

#[test]
fn the_x25519_part_is_checked() {
    fn check<T: Wire>() {
        let decode = |u: &[u8]| T::decode(&[&vec![0; T::LEN - 32], u].concat()).map(drop);
        let [base, with_top_bit, plus_p, on_the_twist] = [
            "0900000000000000000000000000000000000000000000000000000000000000",
            "0900000000000000000000000000000000000000000000000000000000000080",
            "f6ffffffffffffffffffffffffffffffffffffffffffffffffffffffffffff7f",
            "0200000000000000000000000000000000000000000000000000000000000000",
        ]
        .map(hex);
        let small = EIGHT_TORSION.map(|point| point.to_montgomery().0.to_vec());

        assert_eq!(decode(&base), Ok(()));
        for u in [with_top_bit, plus_p, on_the_twist].iter().chain(&small) {
            assert_eq!(decode(u), Err(Error::Encoding), "{u:02x?}");
        }
    }
    check::<EncapsulationKey>();
    check::<Ciphertext>();
}

#[test]
fn an_unreduced_coefficient_is_refused() {
    let mut key = XWing::generate(&mut ChaCha20Rng::seed_from_u64(1)).unwrap().1.to_vec();
    key[..2].copy_from_slice(&3328_u16.to_le_bytes());
    assert!(EncapsulationKey::decode(&key).is_ok());
    key[..2].copy_from_slice(&3329_u16.to_le_bytes());
    conformance::bad_encodings::<EncapsulationKey>(&[("a coefficient equal to q", &key)]);
}
