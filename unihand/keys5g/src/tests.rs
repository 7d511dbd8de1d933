//! Known answers. The example of `docs/reference/5g.md`, which the facade runs, covers [`GnbKey::derive`].

extern crate std;

use std::path::Path;
use std::vec::Vec;
use std::{format, fs};

use serde_json::Value;

use crate::{Algorithm, GnbKey, Usage};

const USAGES: [Usage; 4] =
    [Usage::RrcEncryption, Usage::RrcIntegrity, Usage::UpEncryption, Usage::UpIntegrity];

fn key(text: &str) -> GnbKey {
    GnbKey::from_bytes(&hex::decode(text).unwrap().try_into().unwrap())
}

/// The numbers are those that srsRAN Project expects of its own derivation.
#[test]
fn algorithm_keys_match_another_stack() {
    let k_gnb = key("45cbc3f8a81193fd5c5229300d59edf812e998a115ec4e0ce903ba89367e2628");
    let expected = [
        (Algorithm::AES, "52a995dff89bc294bd89ffb137a29f2466a09e992386c8d1df7892964c6fb522"),
        (Algorithm::NULL, "534208f43b924efb677d95f93dbcbcb05c2cc2fda0f318a1e0ce35b9db5e80a5"),
        (Algorithm::AES, "7ce20670bbbcc5904087c0d42653c540152052d3dfbc3f05869b7f920095be68"),
        (Algorithm::NULL, "1ac74475a60bea4b4002a0439b722361d0deb4584095599e5806eae4f67656d8"),
    ];
    for (usage, (algorithm, expected)) in USAGES.into_iter().zip(expected) {
        assert_eq!(hex::encode(k_gnb.algorithm_key(usage, algorithm).expose_256()), expected);
    }
}

/// The manual's numbers were computed with Python's `hmac`.
#[test]
fn algorithm_keys_match_the_manual() {
    let k_gnb = GnbKey::from_bytes(&core::array::from_fn(|index| index as u8));
    let manual = include_str!("../manual/5g.md");
    let algorithms = [Algorithm::AES, Algorithm::AES, Algorithm::SNOW_3G, Algorithm::ZUC];
    for (usage, algorithm) in USAGES.into_iter().zip(algorithms) {
        let key = hex::encode(k_gnb.algorithm_key(usage, algorithm).expose_128());
        let row = format!("| {} | {} | `{key}` |", usage as u8, algorithm.0);
        assert!(manual.contains(&row), "{row}");
    }
}

/// Annex A.9 uses the same function, and Open5GS's captures show its output. They are read from
/// `../shared/data/vectors` beside the workspace.
#[unihand_needs::needs("../shared/data/vectors")]
#[test]
fn the_kdf_matches_captures_of_a_core() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/vectors");
    let file = fs::read(folder.join("kdf_5g_open5gs.json")).unwrap();
    let chains: Vec<Value> = serde_json::from_slice(&file).unwrap();
    let mut checked = 0;
    for chain in &chains {
        let k_amf = key(chain["k_amf_computed_not_in_capture"].as_str().unwrap());
        let access = u8::try_from(chain["access_type"].as_u64().unwrap()).unwrap();
        for k_gnb in chain["k_gnb"].as_array().unwrap() {
            let count = u32::try_from(k_gnb["ul_nas_count"].as_u64().unwrap()).unwrap();
            let derived = k_amf.0.derive(0x6e, &count.to_be_bytes(), &[access]);
            assert_eq!(hex::encode(derived.expose()), k_gnb["value"]);
            checked += 1;
        }
    }
    assert!(checked >= 6, "{checked}");
}

#[test]
fn an_identity_has_four_bits() {
    assert_eq!(Algorithm::try_from(2), Ok(Algorithm::AES));
    assert_eq!(Algorithm::try_from(15).map(u8::from), Ok(15));
    assert!(Algorithm::try_from(16).is_err());
}

#[test]
fn keys_are_compared_but_never_shown() {
    let (k_gnb, mut other) = (GnbKey::from_bytes(&[7; 32]), [7; 32]);
    assert_eq!(k_gnb, GnbKey::from_bytes(&other));
    other[31] = 8;
    assert_ne!(k_gnb, GnbKey::from_bytes(&other));
    let derived = k_gnb.algorithm_key(Usage::UpIntegrity, Algorithm::AES);
    assert_eq!(format!("{k_gnb:?} {derived:?}"), "GnbKey(..) AlgorithmKey(..)");
}
