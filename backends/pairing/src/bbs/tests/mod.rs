//! Attacks on the credential, by holders who ignore its API. Each has an honest control.

mod batches;
mod issuance;
mod privacy;
mod soundness;

use alloc::vec::Vec;

use blstrs::Scalar;
use rand_chacha::ChaCha20Rng;
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{Accumulator, Setup, Wire};

use super::{BbsCredential as C, *};
use crate::PairingAccumulator as A;
use crate::encoding::decode_non_zero;

const SCOPE: Scope<'_> = Scope { domain: b"network", epoch: 7 };
const DATES: Validity = Validity { from: 0, until: 0 };
const ATTACH: &[u8] = b"attach";
const HANDOVER: &[u8] = b"handover";

/// The fields of an encoded proof, in order, with their lengths.
const FIELDS: [(&str, usize); 12] = [
    ("Abar", 48),
    ("Bbar", 48),
    ("D", 48),
    ("e^", 32),
    ("r1^", 32),
    ("r3^", 32),
    ("s^", 32),
    ("y^", 32),
    ("c", 32),
    ("Wbar", 48),
    ("Vbar", 48),
    ("rho^", 32),
];

fn fields() -> impl Iterator<Item = (&'static str, core::ops::Range<usize>)> {
    FIELDS.into_iter().scan(0, |end, (name, len)| {
        *end += len;
        Some((name, *end - len..*end))
    })
}

fn field(proof: &Proof, name: &str) -> Vec<u8> {
    proof.to_vec()[fields().find(|field| field.0 == name).unwrap().1].to_vec()
}

fn scalar(secret: &impl Wire) -> Scalar {
    decode_non_zero(&secret.to_vec()).unwrap()
}

struct Network {
    key: IssuerKey,
    accumulator: Setup<A>,
    rng: ChaCha20Rng,
}

struct Ue {
    key: HolderKey,
    held: Held,
    claim: Claim<A>,
}

impl Network {
    fn new() -> Self {
        let mut rng = ChaCha20Rng::seed_from_u64(1);
        let key = C::generate_issuer(&mut rng).unwrap();
        Self { key, accumulator: A::generate(&mut rng).unwrap(), rng }
    }

    fn issue(&mut self, request: &Request, binding: &[u8]) -> Result<Issued, Error> {
        let uid = A::random_element(&mut self.rng);
        C::issue(&self.key, SCOPE, request, binding, &uid, DATES, &mut self.rng)
    }

    fn claim(&self, uid: &NonZeroScalar) -> Claim<A> {
        let Setup { trapdoor, params, value } = &self.accumulator;
        let witness = A::witness(trapdoor, params, value, &[], uid).unwrap();
        Claim { value: value.clone(), element: uid.clone(), witness }
    }

    fn attach(&mut self) -> Ue {
        let (key, request) = C::request(ATTACH, &mut self.rng).unwrap();
        let issued = self.issue(&request, ATTACH).unwrap();
        let held = C::accept(&self.key.public, SCOPE, &key, &issued).unwrap();
        Ue { key, held, claim: self.claim(&issued.uid) }
    }

    fn revoke(&mut self, uid: &NonZeroScalar) -> Entry<A> {
        let Setup { trapdoor, params, value } = &mut self.accumulator;
        Entry { element: uid.clone(), update: A::revoke(trapdoor, params, value, uid).unwrap() }
    }

    /// Proves whatever `ue` holds, without the checks of `prepare`.
    fn prove(&mut self, ue: &Ue) -> Proof {
        Prepared::new(&ue.key, &ue.held, &ue.claim, &mut self.rng).unwrap().finish(HANDOVER)
    }

    fn verify(&self, proof: &Proof) -> Result<Deferred, Error> {
        let value = Some(&self.accumulator.value);
        Ok(C::verify(&self.key.public, SCOPE, value, proof, HANDOVER)?.deferred)
    }

    fn settle_with(&self, deferred: &[Deferred], rng: Rng<'_>) -> Result<(), Error> {
        C::settle(&self.key.public, &self.accumulator.params, deferred, rng)
    }

    fn settle(&self, deferred: &[Deferred]) -> Result<(), Error> {
        self.settle_with(deferred, &mut ChaCha20Rng::seed_from_u64(2))
    }

    fn admit(&self, proof: &[u8]) -> Result<(), Error> {
        self.settle(&[self.verify(&Proof::decode(proof)?)?])
    }

    fn hand_over(&mut self, ue: &Ue) -> Result<(), Error> {
        let proof = self.prove(ue);
        self.admit(&proof.to_vec())
    }
}

#[test]
fn conforms() {
    unihand_traits::conformance::credential::<C>(&mut ChaCha20Rng::seed_from_u64(1));
}

#[test]
fn sizes_are_as_documented() {
    assert_eq!([Request::LEN, Issued::LEN, Proof::LEN], [112, 112, 464]);
    assert_eq!(fields().last().unwrap().1.end, Proof::LEN);
}

/// Stored credentials and other implementations depend on every tag and layout behind this digest.
#[test]
fn encodings_are_frozen() {
    use sha2::{Digest, Sha256};

    let mut network = Network::new();
    let ue = network.attach();
    let (_, request) = C::request(ATTACH, &mut network.rng).unwrap();
    let all = [request.to_vec(), ue.held.issued.to_vec(), network.prove(&ue).to_vec()].concat();
    assert_eq!(
        hex::encode(Sha256::digest(all)),
        "10f7aedddac0bbbfbc0d17fb02ba338d03f4efc615e904f9755252484e227227"
    );
}
