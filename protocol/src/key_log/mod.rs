//! Writing down each radio handshake's secret, so that a capture can be opened later.
//!
//! **This is for debugging, and undoes forward secrecy.** Whoever has an [`Entry`] and a capture has
//! that session's keys, and the identifier in its M2. No role has a log until it is given one, and
//! the link to the AuC is never logged.

mod unsealer;

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use unihand_traits::{Digest, Secret, SecretBytes, Suite, SuiteId};
#[doc(hidden)]
pub use unsealer::Unsealer;
use zeroize::Zeroizing;

use crate::error::{Error, Item, Result};
use crate::keys::{DOMAIN_LEN, Schedule};

const LABEL: &[u8] = b"UNIHAND_PRK_1";

/// Where a UE or gNB writes down its handshakes' secrets.
pub trait KeyLog: Send + Sync {
    /// Called once for each M2 that a UE makes or a gNB opens, whatever comes of it.
    fn record(&self, entry: &Entry);
}

/// The secret of one handshake.
#[derive(Clone, PartialEq, Eq)]
pub struct Entry {
    id: HandshakeId,
    domain: [u8; DOMAIN_LEN],
    th: Digest,
    prk: Secret,
}

/// Names a handshake by the last 16 bytes of its M2, which anyone can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HandshakeId([u8; 16]);

impl HandshakeId {
    /// The id of the handshake whose M2 is `response`.
    pub fn of(response: &[u8]) -> Self {
        Self(response.last_chunk().copied().unwrap_or_default())
    }
}

impl Entry {
    /// Which handshake it opens.
    pub fn id(&self) -> HandshakeId {
        self.id
    }

    /// The suite of that handshake.
    pub fn suite(&self) -> SuiteId {
        let [_, high, low, ..] = self.domain;
        SuiteId(u16::from_be_bytes([high, low]))
    }

    /// `UNIHAND_PRK_1`, then the id, `domain`, `th` and `prk` in hex, then a line break.
    pub fn to_line(&self) -> SecretBytes {
        let fields = [&self.id.0[..], &self.domain, &self.th, self.prk.expose()];
        let len = LABEL.len() + fields.iter().map(|field| 1 + 2 * field.len()).sum::<usize>() + 1;
        // The buffer must not grow, since that would leave a copy behind.
        let mut line = Vec::with_capacity(len);
        line.extend(LABEL);
        let mut digits = Zeroizing::new([0; 2 * Secret::MAX_LEN]);
        for field in fields {
            line.push(b' ');
            line.extend(base16ct::lower::encode(field, &mut *digits).unwrap_or_default());
        }
        line.push(b'\n');
        line.into()
    }

    /// Reads what [`to_line`](Self::to_line) wrote, in either case and with any spacing. A line that
    /// has another label or none, such as a comment, gives `None`.
    ///
    /// # Errors
    ///
    /// [`Error::Malformed`] if the line has this label, but not its four fields.
    pub fn from_line(line: &[u8]) -> Result<Option<Self>> {
        let mut words = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        if !words.next().is_some_and(|label| label.eq_ignore_ascii_case(LABEL)) {
            return Ok(None);
        }
        Self::from_words(words).map(Some).ok_or(Error::Malformed(Item::KeyLogEntry))
    }

    fn from_words<'a>(mut words: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let mut field = || {
            let mut bytes = Zeroizing::new([0; Secret::MAX_LEN]);
            Secret::new(base16ct::mixed::decode(words.next()?, &mut *bytes).ok()?).ok()
        };
        let id = HandshakeId(field()?.expose().try_into().ok()?);
        let domain = field()?.expose().try_into().ok()?;
        let (th, prk) = (Digest::new(field()?.expose()), field()?);
        let is_whole = th.len() == prk.expose().len() && words.next().is_none();
        is_whole.then_some(Self { id, domain, th, prk })
    }
}

impl fmt::Debug for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entry").field("id", &self.id).finish_non_exhaustive()
    }
}

/// A role's key log, if it has one.
#[derive(Default)]
pub(crate) struct Recorder(pub(crate) Option<Arc<dyn KeyLog>>);

impl Recorder {
    pub(crate) fn record<S: Suite>(&self, id: HandshakeId, schedule: &Schedule<S>) {
        if let Some(log) = &self.0 {
            let (domain, prk) = (*schedule.domain.bytes(), schedule.expose_prk().clone());
            log.record(&Entry { id, domain, th: schedule.th, prk });
        }
    }
}
