//! The accumulator at its real sizes.
#![cfg(test)]

use rand_chacha::ChaCha20Rng;
use unihand_rsa::accumulator::{Element, Params, Trapdoor, Witness};
use unihand_rsa::{Residue, RsaAccumulator2048, RsaAccumulator3072};
use unihand_traits::conformance::{self, bad_encodings};
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{Accumulator, Wire};

#[test]
fn conforms_at_2048_bits() {
    conformance::accumulator::<RsaAccumulator2048>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn conforms_at_3072_bits() {
    conformance::accumulator::<RsaAccumulator3072>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn sizes_are_as_documented() {
    assert_eq!((Element::LEN, Witness::<2048>::LEN, Witness::<3072>::LEN), (32, 288, 416));
    assert_eq!((Residue::<3072>::LEN, Params::<3072>::LEN), (384, 768));
}

/// The 130th candidate in OpenSSL's ChaCha20 stream for the zero key, tested outside this crate.
#[test]
fn a_seed_gives_the_same_prime_on_every_machine() {
    let element = RsaAccumulator2048::random_element(&mut ChaCha20Rng::from_seed([0; 32]));
    assert_eq!(
        hex::encode(element.to_vec()),
        "fa4fff5a8b700664959913542472af8df1acc815617dffd8e01873b1290e5b95"
    );
}

#[test]
fn integers_out_of_range_do_not_decode() {
    assert!(Element::decode(&[0x81; 32]).is_ok());
    bad_encodings::<Element>(&[("an even number", &[0x80; 32]), ("255 bits", &[0x7f; 32])]);

    assert!(Trapdoor::<2048>::decode(&[0x21; 256]).is_ok());
    bad_encodings::<Trapdoor<2048>>(&[
        ("an even order", &[0x20; 256]),
        ("a short order", &[0x1f; 256]),
        ("a long order", &[0x41; 256]),
    ]);

    let witness = |a, d| [&[a; 32][..], &[d; 256]].concat();
    assert!(Witness::<2048>::decode(&witness(1, 1)).is_ok());
    bad_encodings::<Witness<2048>>(&[("a = 0", &witness(0, 1)), ("d = 0", &witness(1, 0))]);
    bad_encodings::<Residue<2048>>(&[("zero", &[0; 256])]);

    let params = |modulus, generator| [[modulus; 256], [generator; 256]].concat();
    let mut one = params(0x81, 0);
    one[511] = 1;
    assert!(Params::<2048>::decode(&params(0x81, 4)).is_ok());
    bad_encodings::<Params<2048>>(&[
        ("an even modulus", &params(0x80, 4)),
        ("a short modulus", &params(0x7f, 4)),
        ("g = 0", &params(0x81, 0)),
        ("g = 1", &one),
        ("g = N", &params(0x81, 0x81)),
        ("g > N", &params(0x81, 0x82)),
    ]);
}
