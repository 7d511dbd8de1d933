//! Each value has one encoding, and only members of the groups have any.
#![cfg(test)]

use blstrs::{G1Affine, G2Affine};
use unihand_pairing::{G1Point, G2Point, NonZeroScalar, Trapdoor};
use unihand_traits::{Error, Wire};

// The group order, the field's modulus and the standard generators of BLS12-381.
const ORDER: &str = "73eda753299d7d483339d80809a1d80553bda402fffe5bfeffffffff00000001";
const FIELD: &str = "1a0111ea397fe69a4b1ba7b6434bacd764774b84f38512bf\
                     6730d2a0f6b0f6241eabfffeb153ffffb9feffffffffaaab";
const P1: &str = "97f1d3a73197d7942695638c4fa9ac0fc3688c4f9774b905\
                  a14e3a3f171bac586c55e83ff97a1aeffb3af00adb22c6bb";
const P2: &str = "93e02b6052719f607dacd3a088274f65596bd0d09920b61a\
                  b5da61bbdc7f5049334cf11213945d57e5ac7d055d042b7e\
                  024aa2b2f08f0a91260805272dc51051c6e47ad4fa403b02\
                  b4510b647ae3d1770bac0326a805bbefd48056c8c121bdb8";

fn refused<T: Wire>(bytes: &[u8]) -> bool {
    T::decode(bytes).err() == Some(Error::Encoding)
}

fn point<const N: usize>(flags: u8, x: u8) -> [u8; N] {
    let mut bytes = [0; N];
    (bytes[0], bytes[N - 1]) = (flags, x);
    bytes
}

#[test]
fn the_generators_have_their_published_encodings() {
    assert_eq!(hex::encode(G1Point::decode(&hex::decode(P1).unwrap()).unwrap().to_vec()), P1);
    assert_eq!(hex::encode(G2Point::decode(&hex::decode(P2).unwrap()).unwrap().to_vec()), P2);
}

#[test]
fn the_identity_is_refused_though_the_library_takes_it() {
    assert!(bool::from(G1Affine::from_compressed(&point(0xc0, 0)).is_some()));
    assert!(refused::<G1Point>(&point::<48>(0xc0, 0)));
    assert!(bool::from(G2Affine::from_compressed(&point(0xc0, 0)).is_some()));
    assert!(refused::<G2Point>(&point::<96>(0xc0, 0)));
}

#[test]
fn points_off_the_curve_or_outside_the_subgroup_are_refused() {
    let (mut on_g1_curve, mut on_g2_curve) = (0, 0);
    for x in 0..16 {
        on_g1_curve += G1Affine::from_compressed_unchecked(&point(0x80, x)).is_some().unwrap_u8();
        on_g2_curve += G2Affine::from_compressed_unchecked(&point(0x80, x)).is_some().unwrap_u8();
        assert!(refused::<G1Point>(&point::<48>(0x80, x)));
        assert!(refused::<G2Point>(&point::<96>(0x80, x)));
    }
    assert!((1..16).contains(&on_g1_curve) && (1..16).contains(&on_g2_curve), "both kinds tried");
}

#[test]
fn wrong_flags_are_refused() {
    for flag in [0x80, 0x40] {
        let (mut p1, mut p2) = (hex::decode(P1).unwrap(), hex::decode(P2).unwrap());
        p1[0] ^= flag;
        p2[0] ^= flag;
        assert!(refused::<G1Point>(&p1) && refused::<G2Point>(&p2));
    }
}

#[test]
fn an_unreduced_coordinate_is_refused() {
    let (mut p2, mut carry) = (hex::decode(P2).unwrap(), 0);
    for (byte, modulus) in p2[48..].iter_mut().zip(hex::decode(FIELD).unwrap()).rev() {
        [carry, *byte] = (u16::from(*byte) + u16::from(modulus) + u16::from(carry)).to_be_bytes();
    }
    assert_eq!(carry, 0);
    assert!(refused::<G2Point>(&p2));
}

#[test]
fn scalars_run_from_one_to_just_below_the_order() {
    let order = hex::decode(ORDER).unwrap();
    let (mut below, mut above) = (order.clone(), order.clone());
    below[31] -= 1;
    above[31] += 1;
    for good in [&below[..], &point::<32>(0, 1)] {
        assert_eq!(NonZeroScalar::decode(good).unwrap().to_vec(), good);
        assert_eq!(Trapdoor::decode(good).unwrap().to_vec(), good);
    }
    for bad in [&order[..], &above, &[0; 32]] {
        assert!(refused::<NonZeroScalar>(bad) && refused::<Trapdoor>(bad));
    }
}
