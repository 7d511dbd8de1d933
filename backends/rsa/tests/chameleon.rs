//! The RSA chameleon hash.
#![cfg(test)]

use crypto_bigint::BoxedUint;
use rand_chacha::ChaCha20Rng;
use unihand_ec::Ed25519;
use unihand_rsa::{PublicKey, Residue, RsaChameleon2048, RsaChameleon3072, RsaPss2048};
use unihand_symmetric::HkdfSha256;
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{Author, Block, Error, SanSig, Wire, conformance};

type S = RsaChameleon2048<Ed25519, HkdfSha256>;

const MESSAGE: [Block<'_>; 2] = [Block::Fixed(b"fixed"), Block::Admissible(b"admissible")];

fn rng() -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(1)
}

fn from_hex<T: Wire>(hex: &str) -> T {
    T::decode(&hex::decode(hex).unwrap()).unwrap()
}

#[test]
fn a_false_endorsement_is_refused() {
    type Signer = conformance::Unreliable<Ed25519>;
    conformance::endorsement::<RsaChameleon2048<Signer, HkdfSha256>, _>(&mut rng());
}

#[test]
fn conforms_at_2048_bits_under_rsa_pss() {
    conformance::sansig::<RsaChameleon2048<RsaPss2048, HkdfSha256>>(&mut rng());
}

#[test]
fn conforms_at_3072_bits_under_ed25519() {
    conformance::sansig::<RsaChameleon3072<Ed25519, HkdfSha256>>(&mut rng());
}

/// Made from the documented formulas, with Python and OpenSSL, for `n` and `r` of repeated bytes.
fn verify_known(opening: u8) -> Result<Author, Error> {
    let signer = from_hex("b6b924b9eb9ad1bd93ad1d349cd7a34a4c860f7d33a58a8e03367d484c8ca607");
    let endorsement = from_hex(
        "5ef03bb86376c648192f61c9e79c1101aaf90fba1e91546a4583cba624161022\
         cb56992d8f6ec2dc154c0b730f8645eed2709762f00f0d6dd3c0bf88e5809600",
    );
    let (sanitizer, opening) =
        (PublicKey::decode(&[0xc5; 256])?, Residue::decode(&[opening; 256])?);
    S::verify(&signer, &sanitizer, &MESSAGE, &endorsement, &opening).map(|(_, author)| author)
}

#[test]
fn the_construction_is_as_documented() {
    assert_eq!(verify_known(0x17), Ok(Author::Either));
}

#[test]
fn an_opening_plus_the_modulus_is_refused() {
    assert_eq!(verify_known(0x17 + 0xc5), Err(Error::Invalid));
}

/// 2^2048 − 1 is a multiple of 3, 5 and 17, so most numbers share a factor with it.
#[test]
fn only_a_hash_coprime_to_the_modulus_is_endorsed() {
    let rng = &mut rng();
    let (signer, weak) =
        (S::generate_signer(rng).unwrap(), PublicKey::decode(&[0xff; 256]).unwrap());
    let modulus = BoxedUint::max(2048).into_odd().unwrap();
    let (mut endorsed, mut withheld) = (0, 0);
    for round in 0..32u8 {
        match S::sign(&signer, &weak, &[Block::Admissible(&[round])], rng) {
            Ok((_, opening)) => {
                let opening = BoxedUint::from_be_slice_vartime(&opening.to_vec());
                assert!(opening.invert_odd_mod(&modulus).is_some().to_bool());
                endorsed += 1;
            }
            Err(error) => withheld += u32::from(error == Error::Fault),
        }
    }
    assert!(endorsed > 0 && withheld > 0 && endorsed + withheld == 32);
}

/// The blinding shows only in the randomness that it uses up.
#[test]
fn sanitizing_is_blinded_and_looks_like_signing() {
    let rng = &mut rng();
    let (signer, key) = (S::generate_signer(rng).unwrap(), S::generate_sanitizer(rng).unwrap());
    let (signer_public, public) = (S::signer_public(&signer), S::sanitizer_public(&key));
    let (endorsement, opening) = S::sign(&signer, &public, &MESSAGE, rng).unwrap();
    let (endorsed, _) =
        S::verify(&signer_public, &public, &MESSAGE, &endorsement, &opening).unwrap();

    let before = rng.get_word_pos();
    assert_eq!(S::sanitize(&key, &endorsed, &MESSAGE, rng), Ok(opening));
    assert!(rng.get_word_pos() - before >= 2048 / 32);
}
