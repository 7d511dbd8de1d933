use core::fmt;

use unihand_traits::{self as traits, Kdf, Secret, Suite};

use super::{Domain, Label};
use crate::error::{Error, Result};

/// The session key (the paper's `sk_i`), from which both ends derive keys for other uses.
///
/// It is independent of the keys that protect records. Two exporters are equal, in constant time,
/// when they come from the same handshake.
#[derive(Clone)]
pub struct Exporter {
    domain: [u8; 19],
    key: Secret,
    id: KeyId,
    expand: Expand,
}

type Expand = fn(&Secret, &[u8], &mut [u8]) -> Result<(), traits::Error>;

/// A one-way fingerprint of a session key, equal at both ends and safe to log.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KeyId(pub [u8; 16]);

impl Exporter {
    /// The most that one call to [`export`](Self::export) gives, in bytes.
    pub const MAX_LEN: usize = 255 * 32;

    pub(super) fn new<S: Suite>(domain: Domain<S>, master: &Secret) -> Result<Self> {
        let key = domain.derive(master, Label::SessionKey, &[], S::Kdf::HASH_LEN)?;
        let mut id = KeyId([0; 16]);
        S::Kdf::expand(&key, domain.tuple(Label::KeyId, &[]).expose(), &mut id.0)?;
        Ok(Self { domain: *domain.bytes(), key, id, expand: S::Kdf::expand })
    }

    /// Fills `out` with a key for the use that `label` names. Any change of `label`, `context` or
    /// length gives an unrelated key.
    ///
    /// # Errors
    ///
    /// [`Error::Invalid`] if `out` is longer than [`MAX_LEN`](Self::MAX_LEN).
    pub fn export(&self, label: &[u8], context: &[u8], out: &mut [u8]) -> Result<()> {
        let len = u16::try_from(out.len()).ok().filter(|len| usize::from(*len) <= Self::MAX_LEN);
        let len = len.ok_or(Error::Invalid { name: "out", rule: "must be at most 8,160 bytes" })?;
        let info = Label::Export.tuple(&self.domain, &[label, context, &len.to_be_bytes()]);
        Ok((self.expand)(&self.key, info.expose(), out)?)
    }

    /// The fingerprint of this session's key.
    pub fn key_id(&self) -> KeyId {
        self.id
    }
}

impl PartialEq for Exporter {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Exporter {}

impl fmt::Debug for Exporter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Exporter({})", self.id)
    }
}

impl fmt::Display for KeyId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}
