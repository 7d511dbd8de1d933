use curve25519_dalek::{RistrettoPoint, Scalar, constants::RISTRETTO_BASEPOINT_POINT as B};
use group::{GroupEncoding, ff::Field, ff::PrimeField};
use unihand_ec::{EcdsaP256, EcdsaP384, Ed25519};
use unihand_sansig::chameleon::{
    Chameleon, Endorsed, Group, Opening, P256Group, P384Group, Ristretto255Group, SanitizerKey,
    SanitizerPublic, Secp256k1Group,
};
use unihand_symmetric::{HkdfSha256, HkdfSha384, HkdfSha512};
use unihand_toy::ScriptedRng;
use unihand_traits::{
    Author,
    Block::{self, Admissible, Fixed},
    Error, Kdf, Rng, SanSig, Wire, admissible_part, conformance, fixed_part, tuple,
};

use crate::support::{hex, seeded};

type Scheme = Chameleon<Ristretto255Group, Ed25519, HkdfSha256>;
type Message = [Block<'static>; 3];

const fn message(first: &'static [u8], second: &'static [u8]) -> Message {
    [Fixed(b"cell 7"), Admissible(first), Admissible(second)]
}

const ONE: Message = message(b"share 1", b"transcript 1");
const TWO: Message = message(b"share 2", b"transcript 2");

/// An opening taken apart, with its challenge.
#[derive(Clone, Copy)]
struct Seen {
    r: RistrettoPoint,
    s: Scalar,
    e: Scalar,
}

/// One signature. Every one has the same keys and fixed block.
struct Certificate {
    key: SanitizerKey<Ristretto255Group>,
    endorsed: Endorsed<Ristretto255Group>,
    fixed: Vec<u8>,
    x: Scalar,
}

impl Certificate {
    fn new(serial: u8) -> Self {
        let rng = &mut ScriptedRng([[1; 32], [2; 32], [serial; 32]].concat());
        let signer = Scheme::generate_signer(rng).unwrap();
        let key = Scheme::generate_sanitizer(rng).unwrap();
        let (auc, y) = (Scheme::signer_public(&signer), Scheme::sanitizer_public(&key));
        let blank = message(b"", b"");
        let (endorsement, opening) = Scheme::sign(&signer, &y, &blank, rng).unwrap();
        let (endorsed, _) = Scheme::verify(&auc, &y, &blank, &endorsement, &opening).unwrap();
        let fixed =
            tuple(&[b"unihand chameleon fixed", &auc.to_vec(), &y.to_vec(), &fixed_part(&blank)]);
        Self { x: scalar(&key.to_vec()), key, endorsed, fixed }
    }

    fn challenge(&self, message: &Message, r: RistrettoPoint) -> Scalar {
        let input = tuple(&[&self.fixed, &admissible_part(message), &r.to_bytes()]);
        let key = HkdfSha256::extract(b"unihand chameleon challenge", &input).unwrap();
        let mut wide = [0; 64];
        HkdfSha256::expand(&key, b"", &mut wide).unwrap();
        wide.reverse();
        Scalar::from_bytes_mod_order_wide(&wide)
    }

    fn open(&self, message: &Message, rng: Rng<'_>) -> Seen {
        let bytes = Scheme::sanitize(&self.key, &self.endorsed, message, rng).unwrap().to_vec();
        let r = RistrettoPoint::from_bytes(bytes.first_chunk().unwrap()).unwrap();
        Seen { r, s: scalar(&bytes[32..]), e: self.challenge(message, r) }
    }

    fn accepts(&self, message: &Message, Seen { r, s, .. }: Seen) -> bool {
        let opening = Opening::decode(&[r.to_bytes(), s.to_bytes()].concat()).unwrap();
        match Scheme::verify_opening(&self.endorsed, message, &opening) {
            Ok(Author::Either) => true,
            Err(Error::Invalid) => false,
            other => panic!("{other:?}"),
        }
    }

    /// `C`, taking the challenge on trust.
    fn hash(&self, Seen { r, s, e }: Seen) -> RistrettoPoint {
        r + e * (self.x * B) - s * B
    }

    fn nonce(&self, seen: Seen) -> Scalar {
        seen.s - seen.e * self.x
    }
}

fn scalar(bytes: &[u8]) -> Scalar {
    Scalar::from_canonical_bytes(bytes.try_into().unwrap()).unwrap()
}

/// The textbook attack on a collision.
fn recover_key(a: Seen, b: Seen) -> Scalar {
    (a.s - b.s) * (a.e - b.e).invert()
}

#[test]
fn a_false_endorsement_is_refused() {
    type Signer = conformance::Unreliable<Ed25519>;
    conformance::endorsement::<Chameleon<Ristretto255Group, Signer, HkdfSha256>, _>(&mut seeded());
}

#[test]
fn bad_messages_at_most_double_the_cost_of_a_batch() {
    type Signer = conformance::Metered<Ed25519>;
    conformance::batch_cost::<Chameleon<Ristretto255Group, Signer, HkdfSha256>, _>(&mut seeded());
}

#[test]
fn conforms() {
    let rng = &mut seeded();
    conformance::sansig::<Scheme>(rng);
    conformance::sansig::<Chameleon<P256Group, EcdsaP256, HkdfSha256>>(rng);
    conformance::sansig::<Chameleon<P384Group, EcdsaP384, HkdfSha384>>(rng);
    conformance::sansig::<Chameleon<Secp256k1Group, Ed25519, HkdfSha512>>(rng);
}

#[test]
fn a_collision_does_not_reveal_the_key() {
    let (certificate, rng) = (Certificate::new(1), &mut seeded());
    let (one, two) = (certificate.open(&ONE, rng), certificate.open(&TWO, rng));
    assert_eq!(certificate.hash(one), certificate.hash(two));
    assert_ne!(recover_key(one, two), certificate.x);

    // The textbook hash is e·Y − s·B: ours, with an R that never moves.
    let textbook = Seen { r: one.r, e: two.e, s: one.s + (two.e - one.e) * certificate.x };
    assert_eq!(certificate.hash(one), certificate.hash(textbook));
    assert_eq!(recover_key(one, textbook), certificate.x);
}

#[test]
fn a_collision_does_not_lead_to_a_third_opening() {
    let (certificate, rng) = (Certificate::new(1), &mut seeded());
    let (one, two) = (certificate.open(&ONE, rng), certificate.open(&TWO, rng));
    let wanted = message(b"forged", b"forged");

    // Every opening on the line through two others satisfies the equation, for some challenge.
    let e = certificate.challenge(&wanted, one.r);
    let t = (e - one.e) * (two.e - one.e).invert();
    let forged = Seen { e, r: one.r + t * (two.r - one.r), s: one.s + t * (two.s - one.s) };
    assert_eq!(certificate.hash(forged), certificate.hash(one));

    assert!(!certificate.accepts(&wanted, forged));
    assert!(certificate.accepts(&wanted, certificate.open(&wanted, rng)));
}

#[test]
fn the_challenge_covers_the_commitment() {
    let certificate = Certificate::new(1);
    let honest = certificate.open(&ONE, &mut seeded());
    let shifted = Seen { r: honest.r + B, s: honest.s + Scalar::ONE, ..honest };
    assert!(certificate.accepts(&ONE, honest));
    assert!(!certificate.accepts(&ONE, shifted));
    assert_eq!(certificate.hash(shifted), certificate.hash(honest));
}

#[test]
fn a_stuck_generator_does_not_repeat_a_nonce() {
    let stuck = || ScriptedRng(vec![0; 32]);
    let (first, second) = (Certificate::new(1), Certificate::new(2));
    let one = first.open(&ONE, &mut stuck());
    assert!(first.accepts(&ONE, one));

    for other in [first.open(&TWO, &mut stuck()), second.open(&ONE, &mut stuck())] {
        assert_ne!(first.nonce(one), first.nonce(other));
        assert_ne!(recover_key(one, other), first.x);
        let repeated = Seen { s: first.nonce(one) + other.e * first.x, ..other };
        assert_eq!(recover_key(one, repeated), first.x);
    }
}

#[test]
fn a_working_generator_gives_fresh_openings() {
    let (certificate, rng) = (Certificate::new(1), &mut seeded());
    assert_ne!(certificate.open(&ONE, rng).r, certificate.open(&ONE, rng).r);
}

#[test]
fn old_openings_cannot_be_spliced() {
    let (certificate, rng) = (Certificate::new(1), &mut seeded());
    for original in [ONE, TWO] {
        let seen = certificate.open(&original, rng);
        assert!(certificate.accepts(&original, seen));
        assert!(!certificate.accepts(&message(b"share 1", b"transcript 2"), seen));
        assert!(!certificate.accepts(&message(b"share 2", b"transcript 1"), seen));
    }
}

#[test]
fn a_remembered_endorsement_covers_only_its_own_hash() {
    let (first, second) = (Certificate::new(1), Certificate::new(2));
    let seen = second.open(&ONE, &mut seeded());
    assert!(second.accepts(&ONE, seen));
    assert!(!first.accepts(&ONE, seen));
}

#[test]
fn identities_and_unreduced_scalars_are_refused() {
    /// `low` is the index of a scalar's least significant byte.
    fn check<G: Group>(low: usize, off_curve: &[u8]) {
        use group::Group as Arithmetic;

        let [base, identity] = [G::Point::generator(), G::Point::identity()]
            .map(|point| point.to_bytes().as_ref().to_vec());
        let one = <G::Point as Arithmetic>::Scalar::ONE;
        let [zero, greatest] = [Field::ZERO, -one].map(|scalar| scalar.to_repr().as_ref().to_vec());
        let mut order = greatest.clone();
        order[low] += 1;

        assert!(SanitizerKey::<G>::decode(&greatest).is_ok());
        conformance::bad_encodings::<SanitizerKey<G>>(&[("zero", &zero), ("q", &order)]);
        assert!(SanitizerPublic::<G>::decode(&base).is_ok());
        conformance::bad_encodings::<SanitizerPublic<G>>(&[
            ("the identity", &identity),
            ("a point off the curve", off_curve),
        ]);
        assert!(Opening::<G>::decode(&[&base[..], &greatest].concat()).is_ok());
        conformance::bad_encodings::<Opening<G>>(&[
            ("R = 0", &[&identity[..], &greatest].concat()),
            ("R off the curve", &[off_curve, &greatest].concat()),
            ("s = q", &[base, order].concat()),
        ]);
    }
    let sec1 = |len: usize, x: u8| [vec![2], vec![0; len - 1], vec![x]].concat();
    // RFC 9496, appendix A.2.
    let nonsquare = hex("26948d35ca62e643e26a83177332e6b6afeb9d08e4268b650f1f5bbd8d81d371");
    check::<Ristretto255Group>(0, &nonsquare);
    check::<P256Group>(31, &sec1(32, 1));
    check::<P384Group>(47, &sec1(48, 1));
    check::<Secp256k1Group>(31, &sec1(32, 0));
}

#[test]
fn a_second_spelling_of_a_point_is_refused() {
    let mut repr = p256::ProjectivePoint::GENERATOR.to_bytes();
    repr[0] = 0x05;
    assert!(
        bool::from(p256::ProjectivePoint::from_bytes(&repr).is_some()),
        "the group itself reads it"
    );
    conformance::bad_encodings::<SanitizerPublic<P256Group>>(&[("a compact point", &repr)]);
}
