//! The draft's fixtures, read from `../shared/data/vectors/bbs` beside the workspace.

use std::path::Path;
use std::vec::Vec;
use std::{format, fs, vec};

use blstrs::{G1Projective, Scalar};
use serde_json::Value;
use unihand_toy::ScriptedRng;
use unihand_traits::{Error, Wire};

use super::hash::{expand_message, hash_to_scalar};
use super::*;
use crate::bbs::equation::check_all;
use crate::bbs::secret::{SecretScalar, WIDE};

/// The files of the ciphersuite whose names begin with `prefix`, which must be `count`.
fn fixtures(folder: &str, prefix: &str, count: usize) -> Vec<Value> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/vectors/bbs");
    let files = fs::read_dir(root.join("bls12-381-sha-256").join(folder)).unwrap();
    let cases: Vec<_> = files
        .map(Result::unwrap)
        .filter(|file| file.file_name().to_str().unwrap().starts_with(prefix))
        .map(|file| serde_json::from_slice(&fs::read(file.path()).unwrap()).unwrap())
        .collect();
    assert_eq!(cases.len(), count, "{prefix}");
    cases
}

fn bytes(hex: &Value) -> Vec<u8> {
    hex::decode(hex.as_str().unwrap()).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

/// The draft's own interface, which hashes messages to scalars.
fn interface(messages: usize) -> Interface {
    Interface::new([CIPHERSUITE_ID, b"H2G_HM2S_"].concat(), messages)
}

fn to_scalar(interface: &Interface, message: &Value) -> Scalar {
    interface.hash(b"MAP_MSG_TO_SCALAR_AS_HASH_", &[&bytes(message)])
}

fn messages(case: &Value) -> Vec<Scalar> {
    let interface = interface(0);
    list(&case["messages"]).iter().map(|message| to_scalar(&interface, message)).collect()
}

fn base(context: &Context<'_>, messages: &[Scalar]) -> G1Projective {
    context.base(
        context.interface.h.iter().zip(messages).map(|(h, message)| h.point() * message).sum(),
    )
}

/// `seeded_random_scalars`, before reduction. The length asked for changes every byte.
fn mocked_rng(scalars: usize) -> ScriptedRng {
    let mock = &fixtures("", "mockedRng", 1)[0];
    let (seed, tag) = (&[&bytes(&mock["seed"])[..]], &[&bytes(&mock["dst"])[..]]);
    ScriptedRng(match scalars {
        5 => expand_message::<{ 5 * WIDE }>(seed, tag).into(),
        10 => expand_message::<{ 10 * WIDE }>(seed, tag).into(),
        11 => expand_message::<{ 11 * WIDE }>(seed, tag).into(),
        _ => panic!("no fixture draws {scalars} scalars"),
    })
}

#[unihand_needs::needs("../shared/data/vectors/bbs")]
#[test]
fn key_pair() {
    for case in fixtures("", "keypair", 1) {
        let [material, info, tag] = ["keyMaterial", "keyInfo", "keyDst"].map(|at| bytes(&case[at]));
        let key = IssuerKey::derive(&material, &info, &[&tag]).unwrap();
        assert_eq!(key.to_vec(), bytes(&case["keyPair"]["secretKey"]));
        assert_eq!(key.public.to_vec(), bytes(&case["keyPair"]["publicKey"]));
    }
}

#[unihand_needs::needs("../shared/data/vectors/bbs")]
#[test]
fn generators() {
    for case in fixtures("", "generators", 1) {
        let Interface { p1, q1, h, .. } = interface(10);
        let ours = [p1, q1].into_iter().chain(h).map(|g| g.point().to_compressed().to_vec());
        let theirs = [&case["P1"], &case["Q1"]].into_iter().chain(list(&case["MsgGenerators"]));
        assert_eq!(ours.collect::<Vec<_>>(), theirs.map(bytes).collect::<Vec<_>>());
    }
}

#[unihand_needs::needs("../shared/data/vectors/bbs")]
#[test]
fn scalars() {
    for case in fixtures("", "h2s", 1) {
        let scalar = hash_to_scalar(&[&bytes(&case["message"])], &[&bytes(&case["dst"])]);
        assert_eq!(scalar.to_bytes_be()[..], bytes(&case["scalar"]));
    }
    for file in fixtures("", "MapMessageToScalarAsHash", 1) {
        assert_eq!(list(&file["cases"]).len(), 10);
        for case in list(&file["cases"]) {
            let scalar = to_scalar(&interface(0), &case["message"]);
            assert_eq!(scalar.to_bytes_be()[..], bytes(&case["scalar"]));
        }
    }
    for case in fixtures("", "mockedRng", 1) {
        let rng = &mut mocked_rng(10);
        for scalar in list(&case["mockedScalars"]) {
            assert_eq!(SecretScalar::random(rng).to_bytes_be()[..], bytes(scalar));
        }
        assert!(rng.0.is_empty());
    }
}

#[unihand_needs::needs("../shared/data/vectors/bbs")]
#[test]
fn signatures() {
    for case in fixtures("signature", "signature", 10) {
        let (name, keys) = (&case["caseName"], &case["signerKeyPair"]);
        let signer = IssuerPublic::decode(&bytes(&keys["publicKey"])).unwrap();
        let messages = messages(&case);
        let interface = interface(messages.len());
        let context = interface.context(&signer, &bytes(&case["header"]));
        let base = base(&context, &messages);

        let signature = Signature::decode(&bytes(&case["signature"])).unwrap();
        let valid = case["result"]["valid"].as_bool().unwrap();
        assert_eq!(signature.verify(&signer, &base).is_ok(), valid, "{name}");
        if valid {
            let key = IssuerKey::decode(&bytes(&keys["secretKey"])).unwrap();
            let serialized: Vec<_> = messages.iter().flat_map(Scalar::to_bytes_be).collect();
            assert_eq!(Signature::new(&key, &context, base, &serialized), Ok(signature), "{name}");
        }
    }
}

#[unihand_needs::needs("../shared/data/vectors/bbs")]
#[test]
fn proofs() {
    for case in fixtures("proof", "proof", 15) {
        let name = format!("{}", case["caseName"]);
        let signer = IssuerPublic::decode(&bytes(&case["signerPublicKey"])).unwrap();
        let (messages, header) = (messages(&case), bytes(&case["presentationHeader"]));
        let indexes = list(&case["disclosedIndexes"]).iter().map(|i| i.as_u64().unwrap() as usize);
        let disclosed: Vec<_> = indexes.map(|index| (index, messages[index])).collect();

        let proof = Proof::decode(&bytes(&case["proof"])).unwrap();
        let interface = interface(disclosed.len() + proof.hidden.len());
        let context = interface.context(&signer, &bytes(&case["header"]));
        let verdict = proof.verify(&context, &disclosed, &header).and_then(|equation| {
            check_all(&[(&signer.0, vec![equation])], &mut ScriptedRng(Vec::new()))
        });
        if !case["result"]["valid"].as_bool().unwrap() {
            assert_eq!(verdict, Err(Error::Invalid), "{name}");
            continue;
        }
        assert_eq!(verdict, Ok(()), "{name}");

        let signature = Signature::decode(&bytes(&case["signature"])).unwrap();
        let is_hidden = |index: &usize| disclosed.iter().all(|(shown, _)| shown != index);
        let hidden: Vec<_> = (0..messages.len()).filter(is_hidden).map(|i| &messages[i]).collect();
        let (base, rng) = (base(&context, &messages), &mut mocked_rng(5 + hidden.len()));
        let prover = Prover::new(&context, &signature, &base, &disclosed, &hidden, rng).unwrap();
        let mut ours = Vec::new();
        prover.finish(&header).encode(&mut ours);
        assert_eq!(ours, bytes(&case["proof"]), "{name}");
    }
}
