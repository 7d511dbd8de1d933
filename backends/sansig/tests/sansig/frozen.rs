//! The bytes of both constructions. No standard defines them, so these answers were computed apart
//! from this crate: from the documented formulas, in Python, with OpenSSL's Ed25519 and P-256.

use unihand_ec::Ed25519;
use unihand_sansig::chameleon::{P256Group, Ristretto255Group};
use unihand_sansig::{Chameleon, TwoSignatures};
use unihand_symmetric::HkdfSha256;
use unihand_toy::ScriptedRng;
use unihand_traits::{
    Block::{Admissible, Fixed},
    SanSig, Wire,
};

/// The sanitizer's public key, the endorsement, the signer's opening and the sanitizer's.
fn run<T: SanSig>() -> [String; 4] {
    let rng = &mut ScriptedRng([[1; 32], [2; 32], [3; 32], [4; 32]].concat());
    let message = |a, b| [Fixed(b"cell 7"), Admissible(a), Fixed(b"until noon"), Admissible(b)];
    let (blank, filled) = (message(b"", b"blank"), message(b"a share", b"a transcript"));

    let signer = T::generate_signer(rng).unwrap();
    let key = T::generate_sanitizer(rng).unwrap();
    let public = T::sanitizer_public(&key);
    let (endorsement, first) = T::sign(&signer, &public, &blank, rng).unwrap();
    let (endorsed, _) =
        T::verify(&T::signer_public(&signer), &public, &blank, &endorsement, &first).unwrap();
    let second = T::sanitize(&key, &endorsed, &filled, rng).unwrap();
    [public.to_vec(), endorsement.to_vec(), first.to_vec(), second.to_vec()].map(hex::encode)
}

#[test]
fn two_signatures_over_ed25519() {
    let expected = [
        "8139770ea87d175f56a35466c34c7ecccb8d8a91b4ee37a25df60f5b8fc9b394",
        "9be8746369df4a7acc301d7ba52e3d00d3abfb73f8e6cd651eb4996270a98b67\
             fbc46157bbf84a685625a8c9b02b38db152416a6d6f1ca4006f52ec2a3a13d0a",
        "00731dd79855129519d41cf89f05fff736c409a85ad7e3cb0185d0138560d7a443\
             70ec1ad15af0e60c7db2acdeccbf517330d977c2b13c8a9112082b99c714250f",
        "013d704f6354a3c73e189eadb32430e119fc1ce69d93e9b2b738d396b25932b04f\
             15e82ac320177c6790aff14917bb19a162687946296f5ae4db4f4401c9340a00",
    ];
    assert_eq!(run::<TwoSignatures<Ed25519>>(), expected);
}

#[test]
fn chameleon_over_ristretto255() {
    let expected = [
        "c4b8be2b53b6a1f4fcc594de52bba8e01e5195940e060c40683b43176cc4cc29",
        "d9659a3b9bce4466be7fd12d1fa2c80ba364fd50d7ba6232ce23ca282240e8f2\
             240ac1f718d5a04fd51b750ae2d577911095038e966a86e04950f40b717dfb01",
        "0e792361c761c07ca6b0a9fbda73ce2ebaa402b8a0eddad6a44fec796257a02a\
             08b6215b15d2d0998610644e797c998754b03a45446cf9e05cabc26f92e8d108",
        "0006a5cdc02f10922623137d50b3c57f90c8957f888182198ae4a779731c5810\
             a0409626c8f4be74c86af8a8e8e556af3469707fc3ed77b9e1e1410a661bb20c",
    ];
    assert_eq!(run::<Chameleon<Ristretto255Group, Ed25519, HkdfSha256>>(), expected);
}

#[test]
fn chameleon_over_p256() {
    let expected = [
        "02350863034c1d5f77691c1fe9b8f9ab58e4e6e96b500c55fe5da21e1931d35e9d",
        "ffe85f17554ef92980a33ba1196cceb0ec037f678a7c23456b18e0f6d7bb407d\
             638f07612c8f15e9eb2579093086f31f5274f101b2a82455f46739c9af8a7307",
        "02981e24e8241857d4b272e00080d8a23a09566ab2478a57a3a9a2a9be408b1484\
             252d4600d4fd6d6c107ee344ada3fab2ba0dea1245dba0995a13cd784d2e13e6",
        "026c9ff401f80b1e50d90997ca58c0b94e78749f44ab744cf497032593f90a6431\
             890bf60675df77f661f10814acea932dfebb2f7d2b8f49186c12c33e4764e7f4",
    ];
    assert_eq!(run::<Chameleon<P256Group, Ed25519, HkdfSha256>>(), expected);
}
