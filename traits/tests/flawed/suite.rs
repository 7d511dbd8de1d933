use unihand_traits::{Suite, SuiteId, conformance};

use crate::{accumulator, aead, catches, credential, kdf, kem, sansig, signature};

struct Flawed;

impl Suite for Flawed {
    const ID: SuiteId = SuiteId::private(0);
    const NAME: &'static str = "flawed";

    type Kem = kem::Flawed;
    type Aead = aead::Flawed;
    type Kdf = kdf::Flawed;
    type Signature = signature::Flawed;
    type SanSig = sansig::Flawed;
    type Accumulator = accumulator::Flawed;
    type Credential = credential::Flawed<accumulator::Flawed, false>;
}

fn blames<T>(flaw: impl Copy + std::fmt::Debug + 'static, law: &str) {
    catches::<T, _>(conformance::primitives::<Flawed>, &[(flaw, law)]);
}

#[test]
fn a_flaw_in_any_primitive_fails_its_suite() {
    blames::<kem::Flawed>(kem::Flaw::IsMalleable, "a changed ciphertext");
    blames::<aead::Flawed>(aead::Flaw::IgnoresTheNonce, "a change to the nonce");
    blames::<kdf::Flawed>(kdf::Flaw::IgnoresTheSalt, "every bit of the salt");
    blames::<signature::Flawed>(signature::Flaw::HasOneKey, "fresh keys");
    blames::<sansig::Flawed>(sansig::Flaw::IgnoresTheLayout, "a changed layout");
    blames::<accumulator::Flawed>(accumulator::Flaw::NeverMoves, "a stale witness");
    blames::<<Flawed as Suite>::Credential>(credential::Flaw::NeedsNoValue, "only a list");
}
