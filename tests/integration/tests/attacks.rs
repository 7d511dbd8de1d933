//! The primitives' laws, the honest flows and every attack, for each suite.
#![cfg(test)]

use unihand::backends::{
    Aes128Gcm, Chameleon, DhKem, EcdsaSecp256k1, HkdfSha512, Secp256k1, Secp256k1Group, SignedList,
};
use unihand::{Certified, SUITES, Suite, SuiteId, conformance, suites};

macro_rules! named_suites {
    ($($test:ident: $suite:ident,)*) => {
        $(
            #[test]
            fn $test() {
                conformance::run::<suites::$suite>();
            }
        )*

        #[test]
        fn no_named_suite_is_left_out() {
            let named: Vec<_> = SUITES.iter().map(|suite| suite.name).collect();
            assert_eq!(named, [$(suites::$suite::NAME,)*]);
        }
    };
}

named_suites! {
    ed25519_pairing: Ed25519Pairing,
    ed25519_list: Ed25519List,
    ed25519_rsa: Ed25519Rsa,
    p256_pairing: P256Pairing,
    p384_list: P384List,
    chameleon_pairing: ChameleonPairing,
    rsa2048: Rsa2048,
    xwing_pairing: XWingPairing,
    bbs_pairing: BbsPairing,
    mldsa_list: MlDsaList,
}

/// Made of backends that no named suite combines.
enum Composed {}

impl Suite for Composed {
    const ID: SuiteId = SuiteId::private(1);
    const NAME: &'static str = "secp256k1-chameleon";
    type Kem = DhKem<Secp256k1, HkdfSha512>;
    type Aead = Aes128Gcm;
    type Kdf = HkdfSha512;
    type Signature = EcdsaSecp256k1;
    type SanSig = Chameleon<Secp256k1Group, EcdsaSecp256k1, HkdfSha512>;
    type Accumulator = SignedList;
    type Credential = Certified<Self>;
}

#[test]
fn a_suite_composed_by_a_user() {
    conformance::run::<Composed>();
}
