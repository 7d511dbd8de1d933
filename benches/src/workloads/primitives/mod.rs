//! Each operation of each backend, on its own.

mod credential;
mod op;
mod operations;

use std::any::type_name;

use anyhow::{Context, Result};
use credential::credential;
pub(crate) use op::Family;
pub use op::Op;
use operations::{accumulator, aead, kdf, kem, random, sansig, signature};
use rand_chacha::ChaCha20Rng;
use unihand::backends::*;
use unihand::suites::Visitor;
use unihand::traits::{Accumulator, Suite};
use unihand::{Certified, SuiteEntry};

use super::Workload;

/// One implementation of one trait.
#[derive(Clone)]
pub struct Backend {
    /// Its name in tables.
    pub name: String,
    pub(crate) family: Family,
    /// Tells backends apart, whatever aliases they go by.
    pub(crate) type_name: &'static str,
    set_up: fn() -> Result<Vec<(Op, Workload)>>,
}

impl Backend {
    /// Makes keys and inputs for each of its operations.
    ///
    /// # Errors
    ///
    /// If the backend fails.
    pub fn operations(&self) -> Result<Vec<(Op, Workload)>> {
        (self.set_up)().with_context(|| format!("cannot set up {}", self.name))
    }
}

macro_rules! backends {
    ($($family:ident by $set_up:ident: $($backend:ty),+;)*) => {
        vec![$($(Backend {
            name: stringify!($backend).split_whitespace().collect::<Vec<_>>().join(" "),
            family: Family::$family,
            type_name: type_name::<$backend>(),
            set_up: $set_up::<$backend>,
        },)+)*]
    };
}

/// Every backend that the facade exports, and any other that a suite uses.
pub fn catalogue() -> Vec<Backend> {
    let mut all = backends! {
        Kem by kem:
            DhKem<X25519, HkdfSha256>, DhKem<Ristretto255, HkdfSha256>, DhKem<P256, HkdfSha256>,
            DhKem<P384, HkdfSha384>, DhKem<Secp256k1, HkdfSha256>, XWing,
            DhKem<aws_lc::X25519, HkdfSha256>, DhKem<aws_lc::P256, HkdfSha256>,
            DhKem<aws_lc::P384, HkdfSha384>;
        Signature by signature:
            Ed25519, EcdsaP256, EcdsaP384, EcdsaSecp256k1, RsaPss2048, RsaPss3072, MlDsa44,
            aws_lc::Ed25519, aws_lc::EcdsaP256, aws_lc::EcdsaP384;
        SanSig by sansig:
            TwoSignatures<Ed25519>, TwoSignatures<EcdsaP256>, TwoSignatures<EcdsaP384>,
            TwoSignatures<MlDsa44>,
            Chameleon<Ristretto255Group, Ed25519, HkdfSha256>,
            Chameleon<P256Group, EcdsaP256, HkdfSha256>,
            Chameleon<P384Group, EcdsaP384, HkdfSha384>,
            Chameleon<Secp256k1Group, EcdsaSecp256k1, HkdfSha256>,
            RsaChameleon2048<RsaPss2048, HkdfSha256>, RsaChameleon3072<Ed25519, HkdfSha256>,
            TwoSignatures<aws_lc::Ed25519>, TwoSignatures<aws_lc::EcdsaP256>,
            TwoSignatures<aws_lc::EcdsaP384>,
            Chameleon<Ristretto255Group, aws_lc::Ed25519, HkdfSha256>;
        Accumulator by accumulator:
            SignedList, PairingAccumulator, RsaAccumulator2048, RsaAccumulator3072;
        Credential by credential: BbsCredential;
        Aead by aead: Aes128Gcm, Aes256Gcm, ChaCha20Poly1305;
        Kdf by kdf: HkdfSha256, HkdfSha384, HkdfSha512;
        Random by random: ChaCha20Rng;
    };
    for parts in compositions() {
        for mut backend in parts.backends {
            if all.iter().all(|known| known.type_name != backend.type_name) {
                backend.name = format!("{} of {}", backend.family.name(), parts.suite.name);
                all.push(backend);
            }
        }
    }
    all
}

/// What a suite is made of.
pub(crate) struct Composition {
    pub(crate) suite: SuiteEntry,
    backends: Vec<Backend>,
    /// [`Accumulator::CAP`].
    pub(crate) cap: usize,
    /// The type of its credential, unless that is [`Certified`], which has no cost of its own.
    pub(crate) credential: Option<&'static str>,
}

impl Composition {
    /// The type of its backend in `family`.
    pub(crate) fn uses(&self, family: Family) -> Option<&'static str> {
        if family == Family::Credential {
            return self.credential;
        }
        self.backends.iter().find(|backend| backend.family == family).map(|found| found.type_name)
    }
}

/// Those of all the suites, in their order.
pub(crate) fn compositions() -> Vec<Composition> {
    struct Collect(Vec<Composition>);

    impl Visitor for Collect {
        fn suite<S: Suite>(&mut self) {
            // Looked up, since `SuiteEntry::of` would compile the roles a second time.
            self.0.extend(unihand_composed::suites().find(|suite| suite.id == S::ID).map(
                |suite| {
                    Composition {
                        suite,
                        backends: backends! {
                            Kem by kem: S::Kem;
                            Signature by signature: S::Signature;
                            SanSig by sansig: S::SanSig;
                            Accumulator by accumulator: S::Accumulator;
                            Aead by aead: S::Aead;
                            Kdf by kdf: S::Kdf;
                        },
                        cap: S::Accumulator::CAP,
                        credential: Some(type_name::<S::Credential>())
                            .filter(|name| *name != type_name::<Certified<S>>()),
                    }
                },
            ));
        }
    }

    let mut collect = Collect(Vec::new());
    unihand_composed::visit(&mut collect);
    collect.0
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn the_catalogue_has_each_backend_of_each_suite_once_under_its_own_name() {
        let catalogue = catalogue();
        let types: BTreeSet<_> = catalogue.iter().map(|backend| backend.type_name).collect();
        let names: BTreeSet<_> = catalogue.iter().map(|backend| &backend.name).collect();
        assert_eq!((types.len(), names.len()), (catalogue.len(), catalogue.len()));

        let compositions = compositions();
        assert_eq!(compositions.len(), unihand_composed::suites().count());
        for backend in compositions.iter().flat_map(|parts| &parts.backends) {
            assert!(types.contains(backend.type_name), "{}", backend.type_name);
        }
        for credential in compositions.iter().filter_map(|parts| parts.credential) {
            assert!(types.contains(credential), "{credential}");
        }
    }
}
