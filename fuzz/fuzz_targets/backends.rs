//! The encodings of every portable backend. An input names a scheme and a case, and then holds
//! that case's values end to end.

#![no_main]

use libfuzzer_sys::fuzz_target;
use rand_chacha::ChaCha8Rng;
use unihand_ec::{
    EcdsaP256, EcdsaP384, EcdsaSecp256k1, Ed25519, P256, P384, Ristretto255, Secp256k1, X25519,
};
use unihand_fuzz::offer_seeds;
use unihand_list::SignedList;
use unihand_mldsa::MlDsa44;
use unihand_mlkem::XWing;
use unihand_pairing::PairingAccumulator;
use unihand_pairing::bbs::BbsCredential;
use unihand_rsa::{
    RsaAccumulator2048, RsaAccumulator3072, RsaChameleon2048, RsaChameleon3072, RsaPss2048,
    RsaPss3072,
};
use unihand_sansig::chameleon::{P256Group, P384Group, Ristretto255Group, Secp256k1Group};
use unihand_sansig::{Chameleon, TwoSignatures};
use unihand_toy::{ToyKdf, ToySignature};
use unihand_traits::rand_core::SeedableRng;
use unihand_traits::{
    Accumulator, Block, Claim, Credential, DhKem, Entry, Error, Kem, Rng, SanSig, Scope, Setup,
    Signature, SignedMessage, Validity, Wire,
};

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    if let [scheme, case, values @ ..] = input {
        let case = CASES[usize::from(*case) % CASES.len()];
        (SCHEMES[usize::from(*scheme) % SCHEMES.len()].check)(case, &mut Values(values));
    }
});

#[derive(Clone, Copy, PartialEq)]
enum Case {
    /// Decode the private key.
    Private,
    /// Decode the public values.
    Public,
    /// Decode them and compute with them, as a verifier would.
    Use,
}

const CASES: [Case; 3] = [Case::Private, Case::Public, Case::Use];

struct Scheme {
    check: fn(Case, &mut Values<'_>) -> Option<()>,
    /// A real private key, and real public values.
    sample: fn(Rng<'_>) -> Result<Sample, Error>,
}

type Sample = [Vec<u8>; 2];

/// Inner signatures and hashes are toys, since they have entries of their own or no encoding.
const SCHEMES: [Scheme; 25] = [
    kem::<DhKem<X25519, ToyKdf>>(),
    kem::<DhKem<Ristretto255, ToyKdf>>(),
    kem::<DhKem<P256, ToyKdf>>(),
    kem::<DhKem<P384, ToyKdf>>(),
    kem::<DhKem<Secp256k1, ToyKdf>>(),
    kem::<XWing>(),
    signature::<Ed25519>(),
    signature::<EcdsaP256>(),
    signature::<EcdsaP384>(),
    signature::<EcdsaSecp256k1>(),
    signature::<RsaPss2048>(),
    signature::<RsaPss3072>(),
    sansig::<TwoSignatures<ToySignature>>(),
    sansig::<Chameleon<Ristretto255Group, ToySignature, ToyKdf>>(),
    sansig::<Chameleon<P256Group, ToySignature, ToyKdf>>(),
    sansig::<Chameleon<P384Group, ToySignature, ToyKdf>>(),
    sansig::<Chameleon<Secp256k1Group, ToySignature, ToyKdf>>(),
    sansig::<RsaChameleon2048<ToySignature, ToyKdf>>(),
    sansig::<RsaChameleon3072<ToySignature, ToyKdf>>(),
    accumulator::<SignedList>(),
    accumulator::<PairingAccumulator>(),
    accumulator::<RsaAccumulator2048>(),
    accumulator::<RsaAccumulator3072>(),
    credential::<BbsCredential>(),
    signature::<MlDsa44>(),
];

const MESSAGE: &[u8] = b"message";
const BLOCKS: [Block<'_>; 2] = [Block::Fixed(b"fixed"), Block::Admissible(MESSAGE)];
const SCOPE: Scope<'_> = Scope { domain: b"network", epoch: 1 };
const DATES: Validity = Validity { from: 0, until: 1 };

struct Values<'a>(&'a [u8]);

impl Values<'_> {
    /// Decodes the next value, and checks the laws of [`Wire`].
    fn next<T: Wire>(&mut self) -> Option<T> {
        assert!(self.0.len() == T::LEN || T::decode(self.0).is_err(), "a wrong length decodes");
        let bytes = self.0.split_off(..T::LEN)?;
        let value =
            T::decode(bytes).inspect_err(|error| assert_eq!(*error, Error::Encoding)).ok()?;
        assert_eq!(value.to_vec(), bytes, "two encodings of {}", std::any::type_name::<T>());
        Some(value)
    }
}

const fn kem<K: Kem>() -> Scheme {
    Scheme {
        check: |case, values| {
            let (key, ciphertext) = (values.next::<K::EncapsulationKey>(), values.next());
            (case == Case::Use).then_some(())?;
            _ = key.map(|key| K::encapsulate(&key, &mut rng()));
            K::decapsulate(&K::generate(&mut rng()).ok()?.0, &ciphertext?).ok().map(drop)
        },
        sample: |rng| {
            let (_, key) = K::generate(rng)?;
            let (ciphertext, _) = K::encapsulate(&key, rng)?;
            // A decapsulation key is never stored.
            Ok([Vec::new(), (key, ciphertext).to_vec()])
        },
    }
}

const fn signature<G: Signature>() -> Scheme {
    Scheme {
        check: |case, values| {
            if case == Case::Private {
                return values.next::<G::SigningKey>().map(drop);
            }
            let (key, signature) = (values.next(), values.next());
            let (key, signature) = key.zip(signature).filter(|_| case == Case::Use)?;
            let verdict = G::verify(&key, MESSAGE, &signature);
            let one = || SignedMessage::<G> { key: &key, message: MESSAGE, signature: &signature };
            assert_eq!(G::verify_batch(&[one(), one()]), verdict, "a batch changes the verdict");
            verdict.ok()
        },
        sample: |rng| {
            let key = G::generate(rng)?;
            Ok([key.to_vec(), (G::verifying_key(&key), G::sign(&key, MESSAGE, rng)?).to_vec()])
        },
    }
}

const fn sansig<C: SanSig>() -> Scheme {
    Scheme {
        check: |case, values| {
            if case == Case::Private {
                return values.next::<C::SanitizerKey>().map(drop);
            }
            let (signer, sanitizer) = (values.next(), values.next());
            let (endorsement, opening) = (values.next(), values.next());
            (case == Case::Use).then_some(())?;
            C::verify(&signer?, &sanitizer?, &BLOCKS, &endorsement?, &opening?).ok().map(drop)
        },
        sample: |rng| {
            let (signer, key) = (C::generate_signer(rng)?, C::generate_sanitizer(rng)?);
            let sanitizer = C::sanitizer_public(&key);
            let signed = C::sign(&signer, &sanitizer, &BLOCKS, rng)?;
            Ok([key.to_vec(), ((C::signer_public(&signer), sanitizer), signed).to_vec()])
        },
    }
}

const fn accumulator<A: Accumulator>() -> Scheme {
    Scheme {
        check: |case, values| {
            if case == Case::Private {
                return values.next::<A::Trapdoor>().map(drop);
            }
            let (params, value, element) = (values.next(), values.next(), values.next());
            let (witness, revoked, update) = (values.next(), values.next(), values.next());
            let params = params.filter(|_| case == Case::Use)?;
            let claim = Claim::<A> { value: value?, element: element?, witness: witness? };
            let verdict = A::verify(&params, &claim);
            let together = A::verify_batch(&params, &[&claim, &claim], &mut rng());
            assert_eq!(together, verdict, "a batch changes the verdict");
            A::advance(&params, &claim, &[Entry { element: revoked?, update: update? }])
                .ok()
                .map(drop)
        },
        sample: |rng| {
            let mut setup = A::generate_insecure(rng)?;
            let (element, revoked) = (A::random_element(rng), A::random_element(rng));
            let witness = A::witness(&setup.trapdoor, &setup.params, &setup.value, &[], &element)?;
            let claim = (setup.value.clone(), (element, witness));
            let update = A::revoke(&setup.trapdoor, &setup.params, &mut setup.value, &revoked)?;
            Ok([setup.trapdoor.to_vec(), ((setup.params, claim), (revoked, update)).to_vec()])
        },
    }
}

const fn credential<C: Credential>() -> Scheme {
    Scheme {
        check: |case, values| {
            if case == Case::Private {
                return values.next::<C::IssuerKey>().and(values.next::<C::HolderKey>()).map(drop);
            }
            let (request, issued) = (values.next(), values.next::<C::Issued>());
            let (issuer, params) = (values.next(), values.next());
            let (value, proof) = (values.next(), values.next());
            let (issuer, issued) = issuer.zip(issued).filter(|_| case == Case::Use)?;

            // The sample's own keys, which it draws first and in this order.
            let rng = &mut rng();
            let (auc, (key, asked)) =
                (C::generate_issuer(rng).ok()?, C::request(MESSAGE, rng).ok()?);
            _ = C::accept(&issuer, SCOPE, &key, &issued);
            if let Some(request) = request {
                let granted = C::issue(&auc, SCOPE, &request, MESSAGE, C::uid(&issued), DATES, rng);
                assert_eq!(granted.is_ok(), request == asked, "only the real request is granted");
            }

            let (params, proof) = (params?, proof?);
            let mut admit = |copies| {
                let verify = |_| C::verify(&issuer, SCOPE, value.as_ref(), &proof, MESSAGE);
                let deferred = (0..copies).map(verify).map(|shown| Ok(shown?.deferred));
                C::settle(&issuer, &params, &deferred.collect::<Result<Vec<_>, Error>>()?, rng)
            };
            let verdict = admit(1);
            assert_eq!(admit(2), verdict, "a batch changes the verdict");
            verdict.ok()
        },
        sample: |rng| {
            let (auc, (key, request)) = (C::generate_issuer(rng)?, C::request(MESSAGE, rng)?);
            let Setup { trapdoor, params, value } = C::Accumulator::generate_insecure(rng)?;
            let (issuer, element) = (C::issuer_public(&auc), C::Accumulator::random_element(rng));
            let issued = C::issue(&auc, SCOPE, &request, MESSAGE, &element, DATES, rng)?;
            let held = C::accept(&issuer, SCOPE, &key, &issued)?;
            let witness = C::Accumulator::witness(&trapdoor, &params, &value, &[], &element)?;
            let claim = Claim { value, element, witness };
            let prepared = C::prepare(&key, &held, Some(&claim), rng)?;
            let proof = C::present(&key, &held, prepared, MESSAGE, rng)?;
            let public = ((request, issued), ((issuer, params), (claim.value, proof)));
            Ok([(auc, key).to_vec(), public.to_vec()])
        },
    }
}

fn rng() -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(1)
}

fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (number, scheme) in (0..).zip(SCHEMES) {
        let [private, public] = (scheme.sample)(&mut rng()).expect("a backend works");
        for (case, values) in (0..).zip([&private, &public, &public]) {
            seeds.push([&[number, case], &values[..]].concat());
        }
    }
    seeds
}
