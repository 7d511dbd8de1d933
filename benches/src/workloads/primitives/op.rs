/// The trait that a backend implements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Family {
    Kem,
    Signature,
    SanSig,
    Accumulator,
    Credential,
    Aead,
    Kdf,
    Random,
}

impl Family {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Kem => "key exchange",
            Self::Signature => "signature",
            Self::SanSig => "sanitizable signature",
            Self::Accumulator => "accumulator",
            Self::Credential => "credential",
            Self::Aead => "AEAD",
            Self::Kdf => "key derivation",
            Self::Random => "randomness",
        }
    }
}

macro_rules! operations {
    ($($family:ident { $($op:ident = $name:literal,)* })*) => {
        /// Something that every backend of one family does.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Op {
            $($(#[doc = $name] $op,)*)*
        }

        impl Op {
            /// In the order of their discriminants.
            pub(crate) const ALL: &[Self] = &[$($(Self::$op,)*)*];

            /// Its name, which is unique within its family.
            pub fn name(self) -> &'static str {
                match self {
                    $($(Self::$op => $name,)*)*
                }
            }

            pub(crate) fn family(self) -> Family {
                match self {
                    $($(Self::$op)|* => Family::$family,)*
                }
            }
        }
    };
}

operations! {
    Kem {
        GenerateShare = "generate",
        Encapsulate = "encapsulate",
        Decapsulate = "decapsulate",
        DecodeShare = "decode key",
        DecodeCiphertext = "decode ciphertext",
    }
    Signature {
        GenerateSigner = "generate",
        Sign = "sign",
        Verify = "verify",
        DecodeVerifyingKey = "decode key",
        DecodeSignature = "decode signature",
    }
    SanSig {
        GenerateSanitizer = "generate sanitizer",
        Endorse = "sign",
        Sanitize = "sanitize",
        VerifyCertificate = "verify",
        VerifyCertificates = "verify in a batch, each",
        SiftBadCertificates = "refuse a bad batch, each",
        VerifyOpening = "verify opening",
        DecodeSanitizer = "decode key",
        DecodeEndorsement = "decode endorsement",
        DecodeOpening = "decode opening",
    }
    Accumulator {
        DrawElement = "draw element",
        Revoke = "revoke",
        IssueWitness = "issue witness",
        VerifyWitness = "verify",
        VerifyBatch = "verify in a batch, each",
        SiftBadBatch = "refuse a bad batch, each",
        AdvanceOne = "advance by 1",
        AdvanceCap = "advance by the cap",
        DecodeElement = "decode element",
        DecodeWitness = "decode witness",
        DecodeValue = "decode value",
    }
    Credential {
        Request = "request",
        Issue = "issue",
        Accept = "accept",
        AdvanceOwn = "advance by the cap, each",
        Prepare = "prepare",
        Present = "present",
        DecodeProof = "decode proof",
        VerifyProof = "verify",
        Settle = "settle",
        SettleBatch = "settle in a batch, each",
        SiftBadProofs = "refuse a bad batch, each",
    }
    Aead {
        Seal = "seal",
        Open = "open",
    }
    Kdf {
        Hash = "hash",
        Extract = "extract",
        Expand = "expand",
    }
    Random {
        Random = "32 bytes",
    }
}
