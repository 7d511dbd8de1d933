//! The backends that `--compose` can name. A new backend is a row here.

/// One choice for one part of a suite.
#[derive(Debug, PartialEq, Eq)]
pub(super) struct Backend {
    /// Its feature, and after a colon the size or curve if that is not the feature's usual one.
    pub(super) word: &'static str,
    /// Its type, in which `Self` is the suite. As in the named suites, AWS-LC stands in if it can.
    pub(super) rust: &'static str,
    /// About what it adds to a gNB's check of one M2, in microseconds. For the backends of a named
    /// suite these add up to that suite's `ADMISSION_TIME`.
    pub(super) micros: u32,
}

/// One part of a suite.
#[derive(Debug)]
pub(super) struct Part {
    /// What `--compose` calls it.
    pub(super) key: &'static str,
    /// The associated type of `Suite`.
    pub(super) rust: &'static str,
    /// The default suite's comes first.
    pub(super) backends: &'static [Backend],
}

const fn backend(word: &'static str, rust: &'static str, micros: u32) -> Backend {
    Backend { word, rust, micros }
}

/// In the order in which they make up a suite's name.
pub(super) const PARTS: &[Part] = &[
    Part {
        key: "kem",
        rust: "Kem",
        backends: &[
            backend("x25519", "DhKem<aws_lc::X25519, Self::Kdf>", 50),
            backend("ristretto255", "DhKem<Ristretto255, Self::Kdf>", 50),
            backend("p256", "DhKem<aws_lc::P256, Self::Kdf>", 100),
            backend("p384", "DhKem<aws_lc::P384, Self::Kdf>", 400),
            backend("secp256k1", "DhKem<Secp256k1, Self::Kdf>", 150),
            backend("xwing", "XWing", 50),
        ],
    },
    Part {
        key: "aead",
        rust: "Aead",
        backends: &[
            backend("aes-gcm", "Aes256Gcm", 0),
            backend("aes-gcm:128", "Aes128Gcm", 0),
            backend("chacha20poly1305", "ChaCha20Poly1305", 0),
        ],
    },
    Part {
        key: "kdf",
        rust: "Kdf",
        backends: &[
            backend("sha2", "HkdfSha256", 0),
            backend("sha2:384", "HkdfSha384", 0),
            backend("sha2:512", "HkdfSha512", 0),
        ],
    },
    Part {
        key: "signature",
        rust: "Signature",
        backends: &[
            backend("ed25519", "aws_lc::Ed25519", 150),
            backend("p256", "aws_lc::EcdsaP256", 300),
            backend("p384", "aws_lc::EcdsaP384", 800),
            backend("secp256k1", "EcdsaSecp256k1", 400),
            backend("mldsa", "MlDsa44", 1_950),
            backend("rsa-pss", "RsaPss3072", 2_000),
            backend("rsa-pss:2048", "RsaPss2048", 800),
        ],
    },
    Part {
        key: "sansig",
        rust: "SanSig",
        backends: &[
            backend("two-signatures", "TwoSignatures<Self::Signature>", 0),
            backend("chameleon", "Chameleon<Ristretto255Group, Self::Signature, Self::Kdf>", 100),
            backend("chameleon:p256", "Chameleon<P256Group, Self::Signature, Self::Kdf>", 400),
            backend("chameleon:p384", "Chameleon<P384Group, Self::Signature, Self::Kdf>", 1_500),
            backend(
                "chameleon:secp256k1",
                "Chameleon<Secp256k1Group, Self::Signature, Self::Kdf>",
                200,
            ),
            backend("rsa-chameleon", "RsaChameleon3072<Self::Signature, Self::Kdf>", 14_000),
            backend("rsa-chameleon:2048", "RsaChameleon2048<Self::Signature, Self::Kdf>", 4_500),
        ],
    },
    Part {
        key: "accumulator",
        rust: "Accumulator",
        backends: &[
            backend("pairing", "PairingAccumulator", 1_300),
            backend("list", "SignedList", 0),
            backend("rsa-accumulator", "RsaAccumulator3072", 3_300),
            backend("rsa-accumulator:2048", "RsaAccumulator2048", 1_600),
        ],
    },
    Part {
        key: "credential",
        rust: "Credential",
        backends: &[
            backend("certified", "unihand::Certified<Self>", 0),
            backend("bbs", "BbsCredential", 1_000),
        ],
    },
];

impl Backend {
    /// The features of the `unihand` crate that it needs.
    pub(super) fn features(&self) -> Vec<&'static str> {
        match self.word.split_once(':').unwrap_or((self.word, "")) {
            ("certified", _) => vec![],
            ("chameleon", "") => vec!["chameleon", "ristretto255"],
            ("chameleon", curve) => vec!["chameleon", curve],
            (feature, _) => vec![feature],
        }
    }
}

impl Part {
    /// Its backends' words, as a list for people.
    pub(super) fn choices(&self) -> String {
        Vec::from_iter(self.backends.iter().map(|backend| backend.word)).join(", ")
    }
}
