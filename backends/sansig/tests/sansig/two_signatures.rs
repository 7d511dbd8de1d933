use unihand_ec::{EcdsaP256, EcdsaP384, EcdsaSecp256k1, Ed25519};
use unihand_sansig::TwoSignatures;
use unihand_toy::ToySignature;
use unihand_traits::{
    Author,
    Block::{Admissible, Fixed},
    Error, SanSig, Wire, conformance,
};

use crate::support::seeded;

type Scheme = TwoSignatures<Ed25519>;

#[test]
fn conforms() {
    let rng = &mut seeded();
    conformance::sansig::<Scheme>(rng);
    conformance::sansig::<TwoSignatures<EcdsaP256>>(rng);
    conformance::sansig::<TwoSignatures<EcdsaP384>>(rng);
    conformance::sansig::<TwoSignatures<EcdsaSecp256k1>>(rng);
    conformance::sansig::<TwoSignatures<ToySignature>>(rng);
}

/// One key plays both parts here, so only the signed author byte can tell them apart.
#[test]
fn the_author_cannot_be_relabelled() {
    let rng = &mut seeded();
    let key = Scheme::generate_signer(rng).unwrap();
    let public = Scheme::signer_public(&key);
    let message = [Fixed(b"cell 7"), Admissible(b"")];
    let (endorsement, signed) = Scheme::sign(&key, &public, &message, rng).unwrap();
    let (endorsed, _) = Scheme::verify(&public, &public, &message, &endorsement, &signed).unwrap();
    let sanitized = Scheme::sanitize(&key, &endorsed, &message, rng).unwrap();

    for (opening, byte, author) in [(signed, 0, Author::Signer), (sanitized, 1, Author::Sanitizer)]
    {
        let labelled = |byte: u8| {
            let opening = Wire::decode(&[&[byte], &opening.to_vec()[1..]].concat())?;
            Scheme::verify_opening(&endorsed, &message, &opening)
        };
        assert_eq!(labelled(byte), Ok(author));
        assert_eq!(labelled(1 - byte), Err(Error::Invalid));
        assert!((2..=u8::MAX).all(|byte| labelled(byte) == Err(Error::Encoding)));
    }
}
