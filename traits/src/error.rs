use core::fmt;

/// Why a primitive refused. It never carries key material.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not the canonical encoding of a valid value.
    Encoding,
    /// A signature, tag, proof or witness does not verify.
    Invalid,
    /// The element has been revoked.
    Revoked,
    /// The caller broke the contract: a wrong length, a mismatched key, a changed fixed block.
    Misuse,
    /// A result failed the backend's own check and was withheld.
    Fault,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Encoding => "not a canonical encoding of a valid value",
            Self::Invalid => "verification failed",
            Self::Revoked => "the element is revoked",
            Self::Misuse => "arguments break the primitive's contract",
            Self::Fault => "a result failed its own check",
        })
    }
}

impl core::error::Error for Error {}
