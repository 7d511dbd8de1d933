use unihand_ec::{EcdsaP256, EcdsaP384, EcdsaSecp256k1, Ed25519};
use unihand_sansig::TwoSignatures;
use unihand_toy::ToySignature;
use unihand_traits::{
    Author,
    Block::{Admissible, Fixed},
    Error, SanSig, Signature, Wire, admissible_part, conformance, fixed_part, tuple,
};

use crate::support::seeded;

type Scheme = TwoSignatures<Ed25519>;

#[test]
fn a_false_endorsement_is_refused() {
    conformance::batch_cost::<TwoSignatures<conformance::Metered<Ed25519>>, _>(&mut seeded());
    conformance::endorsement::<TwoSignatures<conformance::Unreliable<Ed25519>>, _>(&mut seeded());
}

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

/// A sanitizer can sign any bytes that it likes, without going through `sanitize`.
#[test]
fn a_sanitizer_cannot_stand_in_for_the_signer() {
    let rng = &mut seeded();
    let [auc, gnb] = [(); 2].map(|()| Ed25519::generate(rng).unwrap());
    let [signer, sanitizer] = [&auc, &gnb].map(Ed25519::verifying_key);
    let message = [Fixed(b"any cell"), Admissible(b"")];
    let label = b"unihand two-signatures fixed";
    let fixed = tuple(&[label, &signer.to_vec(), &sanitizer.to_vec(), &fixed_part(&message)]);

    let mut attempt = |endorser, author: u8| {
        let endorsement = Ed25519::sign(endorser, &fixed, rng)?;
        let label = b"unihand two-signatures opening";
        let input =
            tuple(&[label, &fixed, &endorsement.to_vec(), &[author], &admissible_part(&message)]);
        let opening = Wire::decode(&(author, Ed25519::sign(&gnb, &input, rng)?).to_vec())?;
        Scheme::verify(&signer, &sanitizer, &message, &endorsement, &opening).map(|pair| pair.1)
    };
    assert_eq!(attempt(&auc, 1), Ok(Author::Sanitizer));
    assert_eq!(attempt(&gnb, 1), Err(Error::Invalid), "its own endorsement");
    assert_eq!(attempt(&auc, 0), Err(Error::Invalid), "its own opening, called the signer's");
}
