use unihand_traits::{Aead, Digest, Kdf, Secret, Suite};

use super::{Channel, Domain, Exporter, Label, Side};
use crate::codec::fields::Hash;
use crate::codec::{MessageKind, Mode, Nonce};
use crate::error::Result;

/// The secrets of one handshake, from its shared secret until its reply.
pub(crate) struct Schedule<S: Suite> {
    pub(crate) domain: Domain<S>,
    pub(crate) mode: Mode,
    /// `th`, the hash of the offer, the mode and `ct`.
    pub(crate) th: Digest,
    /// `cb`, the channel binding that every proof covers.
    pub(crate) binding: Hash<S>,
    prk: Secret,
}

impl<S: Suite> Schedule<S> {
    pub(crate) fn new(
        domain: Domain<S>,
        offer: &[u8],
        mode: Mode,
        ct: &[u8],
        shared: &Secret,
    ) -> Result<Self> {
        let th = domain.hash(Label::Th, &[offer, &[mode as u8], ct]);
        Self::from_prk(domain, mode, th, S::Kdf::extract(&th, shared.expose())?)
    }

    pub(crate) fn from_prk(domain: Domain<S>, mode: Mode, th: Digest, prk: Secret) -> Result<Self> {
        let binding = domain.derive(&prk, Label::Bind, &[], S::Kdf::HASH_LEN)?;
        Ok(Self { domain, mode, th, binding: Digest::new(binding.expose()).into(), prk })
    }

    /// The handshake's secret, which only the key log may take.
    pub(crate) fn expose_prk(&self) -> &Secret {
        &self.prk
    }

    /// The key that seals M2 or L2, `k_resp`.
    pub(crate) fn response_key(&self) -> Result<Secret> {
        self.domain.derive(&self.prk, Label::ResponseKey, &[], S::Aead::KEY_LEN)
    }

    /// The key that seals the reply, `k_reply`.
    pub(crate) fn reply_key(&self, n: &Nonce) -> Result<Secret> {
        self.domain.derive(&self.prk, Label::ReplyKey, &[n], S::Aead::KEY_LEN)
    }

    /// Ends the handshake, erasing its secrets. `response` is the hash of M2 or L2.
    pub(crate) fn finish(
        self,
        response: &Digest,
        reply: &[u8],
        side: Side,
        max_records: u64,
    ) -> Result<(Channel<S>, Exporter)> {
        let domain = self.domain;
        let transcript = domain.hash(Label::Transcript, &[&self.th, response, reply]);
        let master = domain.derive(&self.prk, Label::Master, &[&transcript], S::Kdf::HASH_LEN)?;
        let kind = match self.mode {
            Mode::Link => MessageKind::LinkRecord,
            Mode::Handover | Mode::Initial | Mode::Sync | Mode::Recovery => MessageKind::Record,
        };
        let channel = Channel::new(domain, &master, kind, side, max_records)?;
        Ok((channel, Exporter::new(domain, &master)?))
    }
}
