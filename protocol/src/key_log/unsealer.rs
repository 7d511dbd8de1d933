//! Opening a handshake's messages from outside, with the roles' own key schedule.

use alloc::boxed::Box;
use core::fmt;

use unihand_traits::{Digest, SecretBytes, Suite, Wire};

use super::Entry;
use crate::codec::{MessageKind, Mode};
use crate::error::{Error, Item, Result};
use crate::ids::Flow;
use crate::keys::{Channel, Domain, Exporter, KeyId, Schedule, Side, open_once};
use crate::types::Opening;
use crate::wire::handshake::{Response, open_reply, response_hash};
use crate::wire::radio::{Verdict, response_body_len};
use crate::wire::sync::PageReply;

/// Opens the sealed parts of one handshake and of its session. It checks their seals, but no proof.
///
/// What comes out is laid out as in `docs/reference/wire-format.md`. A0, A1 and ACK stay sealed in it, since
/// their keys come from `k_i`.
pub struct Unsealer(Box<dyn Unseal>);

impl Unsealer {
    /// Opens M2, and gives its body too.
    ///
    /// # Errors
    ///
    /// If `entry` is not of the suite `S`, or does not open `response`.
    pub fn new<S: Suite>(entry: &Entry, response: &[u8]) -> Result<(Self, SecretBytes)> {
        let domain = Domain::<S>::decode(&entry.domain);
        let domain = domain.map_err(|_| Error::Malformed(Item::KeyLogEntry))?;
        let mode = Response::parse::<S>(MessageKind::Response, response)?.mode;
        let schedule = Schedule::from_prk(domain, mode, entry.th, entry.prk.clone())?;
        let len = response_body_len::<S>(mode);
        let body = open_once::<S>(&schedule.response_key()?, response, len, Item::Response)?;
        let response = response_hash(domain, response);
        Ok((Self(Box::new(Handshake { schedule, response, session: None })), body))
    }

    /// Opens the reply. After M3 or M7, the session's records can be opened.
    ///
    /// # Errors
    ///
    /// If it is not this handshake's.
    pub fn open_reply(&mut self, reply: &[u8]) -> Result<SecretBytes> {
        self.0.open_reply(reply)
    }

    /// Opens a record of either direction, as often as it is given.
    ///
    /// # Errors
    ///
    /// If it is not this handshake's, or the reply has not been opened.
    pub fn open_record(&self, record: &[u8]) -> Result<SecretBytes> {
        self.0.open_record(record)
    }

    /// Which handshake this is, or `None` for a sync.
    pub fn flow(&self) -> Option<Flow> {
        match self.0.mode() {
            Mode::Handover => Some(Flow::Handover),
            mode => mode.is_attach().then_some(Flow::Attach),
        }
    }

    /// The session's key id, once the reply is open. After a refusal no party has that key.
    pub fn key_id(&self) -> Option<KeyId> {
        self.0.key_id()
    }
}

impl fmt::Debug for Unsealer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Unsealer(..)")
    }
}

trait Unseal: Send + Sync {
    fn mode(&self) -> Mode;
    fn open_reply(&mut self, reply: &[u8]) -> Result<SecretBytes>;
    fn open_record(&self, record: &[u8]) -> Result<SecretBytes>;
    fn key_id(&self) -> Option<KeyId>;
}

struct Handshake<S: Suite> {
    schedule: Schedule<S>,
    response: Digest,
    session: Option<([Channel<S>; 2], Exporter)>,
}

impl<S: Suite> Unseal for Handshake<S> {
    fn mode(&self) -> Mode {
        self.schedule.mode
    }

    fn open_reply(&mut self, reply: &[u8]) -> Result<SecretBytes> {
        let Schedule { domain, mode, th, .. } = self.schedule;
        if mode == Mode::Sync {
            return PageReply::unseal(reply, &self.schedule);
        }
        let len = Verdict::len::<S>(mode) + Opening::<S>::LEN;
        let (_, body) = open_reply(&self.schedule, MessageKind::Reply, reply, len)?;
        let end = |side| {
            let schedule = Schedule::from_prk(domain, mode, th, self.schedule.expose_prk().clone());
            schedule?.finish(&self.response, reply, side, 0)
        };
        let ((ue, keys), (gnb, _)) = (end(Side::Lower)?, end(Side::Upper)?);
        self.session = Some(([ue, gnb], keys));
        Ok(body)
    }

    fn open_record(&self, record: &[u8]) -> Result<SecretBytes> {
        let ([ue, gnb], _) = self.session.as_ref().ok_or(Error::NoSession)?;
        gnb.unseal(record).or_else(|_| ue.unseal(record))
    }

    fn key_id(&self) -> Option<KeyId> {
        self.session.as_ref().map(|(_, keys)| keys.key_id())
    }
}
