//! ML-DSA-44 against the kit, and against the answers that Wycheproof publishes.
#![cfg(test)]

use rand_chacha::{ChaCha20Rng, rand_core::SeedableRng};
use unihand_mldsa::{MlDsa44, SigningKey};
use unihand_toy::ScriptedRng;
use unihand_traits::{Error, Signature, Wire, conformance};
use wycheproof::{ByteString, TestResult, mldsa_sign, mldsa_verify};

#[test]
fn conforms() {
    conformance::signature::<MlDsa44>(&mut ChaCha20Rng::seed_from_u64(1));
}

fn is_empty(context: Option<&ByteString>) -> bool {
    context.is_none_or(|context| context.is_empty())
}

#[test]
fn keys_and_signatures_match_wycheproof() {
    let set = mldsa_sign::TestSet::load(mldsa_sign::TestName::MlDsa44SignSeed).unwrap();
    let mut signed = 0;
    for group in set.test_groups {
        let seed = group.privseed.unwrap();
        if seed.len() != SigningKey::LEN {
            assert!(SigningKey::decode(&seed).is_err());
            continue;
        }
        let key = MlDsa44::generate(&mut ScriptedRng(seed.to_vec())).unwrap();
        assert_eq!(key.to_vec(), seed.to_vec());
        assert_eq!(MlDsa44::verifying_key(&key).to_vec(), group.pubkey.unwrap().to_vec());
        for test in group.tests.into_iter().filter(|test| is_empty(test.ctx.as_ref())) {
            // The other cases give only a hash of the message.
            let Some(message) = test.msg else { continue };
            let rnd = test.rnd.map_or(vec![0; 32], |rnd| rnd.to_vec());
            let signature = MlDsa44::sign(&key, &message, &mut ScriptedRng(rnd)).unwrap();
            assert!(signature.to_vec() == test.sig.to_vec(), "case {}", test.tc_id);
            signed += 1;
        }
    }
    assert!(signed >= 50, "{signed} signed");
}

#[test]
fn verdicts_match_wycheproof() {
    fn verify(key: &[u8], message: &[u8], signature: &[u8]) -> Result<(), Error> {
        MlDsa44::verify(&Wire::decode(key)?, message, &Wire::decode(signature)?)
    }

    let set = mldsa_verify::TestSet::load(mldsa_verify::TestName::MlDsa44Verify).unwrap();
    let (mut accepted, mut refused) = (0, 0);
    for group in set.test_groups {
        for test in group.tests {
            // A signature with a context is not one of ours.
            let valid = test.result == TestResult::Valid && is_empty(test.ctx.as_ref());
            let verdict = verify(&group.pubkey, &test.msg, &test.sig);
            assert_eq!(verdict.is_ok(), valid, "case {}", test.tc_id);
            *if valid { &mut accepted } else { &mut refused } += 1;
        }
    }
    assert!(accepted >= 50 && refused >= 90, "{accepted} accepted, {refused} refused");
}
