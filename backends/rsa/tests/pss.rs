//! RSA-PSS and its keys.
#![cfg(test)]

use rand_chacha::ChaCha20Rng;
use unihand_rsa::{PrivateKey, PublicKey, RsaPss2048, RsaPss3072};
use unihand_traits::conformance::{self, bad_encodings};
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{Signature, Wire};

#[test]
fn conforms_at_2048_bits() {
    conformance::signature::<RsaPss2048>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn conforms_at_3072_bits() {
    conformance::signature::<RsaPss3072>(&mut ChaCha20Rng::seed_from_u64(1));
}

fn known_answers<G: Signature>(file: &str) {
    let mut lines = file.lines().filter(|line| !line.starts_with('#'));
    let key = G::VerifyingKey::decode(&hex::decode(lines.next().unwrap()).unwrap()).unwrap();
    let mut results = Vec::new();
    for line in lines {
        let [id, result, message, signature] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("not a case: {line}");
        };
        let verified = G::Signature::decode(&hex::decode(signature).unwrap())
            .and_then(|signature| G::verify(&key, &hex::decode(message).unwrap(), &signature));
        assert_eq!(verified.is_ok(), result == "valid", "case {id}");
        results.push(result);
    }
    assert!(results.contains(&"valid") && results.contains(&"invalid"));
}

#[test]
fn agrees_with_wycheproof() {
    known_answers::<RsaPss2048>(include_str!("vectors/pss_2048.txt"));
    known_answers::<RsaPss3072>(include_str!("vectors/pss_3072.txt"));
}

#[test]
fn a_modulus_is_odd_and_full_size() {
    assert!(PublicKey::<2048>::decode(&[0x81; 256]).is_ok());
    bad_encodings::<PublicKey<2048>>(&[
        ("an even one", &[0x80; 256]),
        ("a short one", &[0x7f; 256]),
    ]);
}

#[test]
fn a_private_key_has_one_encoding_and_shows_nothing() {
    let key = RsaPss2048::generate(&mut ChaCha20Rng::seed_from_u64(2)).unwrap();
    assert_eq!(format!("{key:?}"), "PrivateKey(..)");
    let bytes = key.to_vec();
    assert!(PrivateKey::<2048>::decode(&bytes).is_ok());

    let (p, q) = bytes.split_at(128);
    let mut damaged = bytes.clone();
    damaged[200] ^= 1;
    bad_encodings::<PrivateKey<2048>>(&[
        ("the smaller prime first", &[q, p].concat()),
        ("one prime twice", &[p, p].concat()),
        ("a composite factor", &damaged),
    ]);
}

#[test]
fn two_primes_with_a_short_product_are_not_a_key() {
    // These are the first two primes above 2^1023.
    let prime = |offset: u16| [&[0x80][..], &[0; 125], &offset.to_be_bytes()].concat();
    bad_encodings::<PrivateKey<2048>>(&[("2047 bits", &[prime(1493), prime(1155)].concat())]);
}
