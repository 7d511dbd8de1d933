use core::fmt;
use core::time::Duration;

use crate::{Accumulator, Aead, Credential, Kdf, Kem, SanSig, Signature};

/// One choice of every primitive. A network has one suite; nothing is negotiated.
pub trait Suite: Sized + 'static {
    /// Bound into every hash, signature and stored record, so it must change if any type does.
    const ID: SuiteId;
    /// The name that people use for it.
    const NAME: &'static str;
    /// About what a gNB spends from M2 to M3 if the witness is current, on one core of a server. A
    /// gNB holds every reply for this long and a margin, so that a quicker verdict does not show.
    const ADMISSION_TIME: Duration = Duration::ZERO;

    /// The key exchange of every handshake.
    type Kem: Kem;
    /// Seals handshake messages and records.
    type Aead: Aead;
    /// Hashes transcripts and derives keys.
    type Kdf: Kdf;
    /// The root's, the AuC's and the identity keys.
    type Signature: Signature;
    /// Certificates.
    type SanSig: SanSig;
    /// Revocation.
    type Accumulator: Accumulator;
    /// How a UE is admitted. The paper's construction is `Certified<Self>`, in the protocol crate.
    type Credential: Credential<Accumulator = Self::Accumulator>;
}

/// The number of a suite. Those below `0xff00` are assigned by this project and never reused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SuiteId(pub u16);

impl SuiteId {
    /// A number from the range that this project will never assign, for a suite of your own.
    pub const fn private(number: u8) -> Self {
        Self(u16::from_be_bytes([0xff, number]))
    }
}

impl fmt::Display for SuiteId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#06x}", self.0)
    }
}
