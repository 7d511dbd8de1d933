//! Telling a gateway whether a holder is a subscriber's, and nothing about whose.

use unihand_traits::{Rng, Suite};

use super::published::Published;
use super::registry::{Subscriber, pseudonym_key};
use super::transaction::{Halt, Transaction};
use crate::codec::fields::Pseudonym;
use crate::error::Error;
use crate::ids::GnbId;
use crate::wire::claim::{Holder, RelayedClaim, address_secret};

pub(super) struct Claim {
    pub(super) holder: Holder,
    pseudonym: Pseudonym,
}

impl Claim {
    /// A claim that does not open goes on as one of an unknown subscriber.
    pub(super) fn reveal<S: Suite>(
        RelayedClaim { holder, concealed }: RelayedClaim<S>,
        gateway: GnbId,
        published: &Published<S>,
        rng: Rng<'_>,
    ) -> Self {
        let domain = published.anchor.domain;
        let key = published.by_number(concealed.epoch).and_then(|live| live.recovery.as_ref());
        let opened = key.and_then(|(key, _)| {
            concealed.open(domain, key, &holder.binding(domain), gateway).ok()
        });
        Self { holder, pseudonym: opened.map_or_else(|| Pseudonym::random(rng), |(pid, _)| pid) }
    }

    /// Whether the holder is that of a subscriber who is not revoked.
    pub(super) fn is_genuine<S: Suite>(
        &self,
        gateway: GnbId,
        transaction: &Transaction,
        published: &Published<S>,
    ) -> Result<bool, Halt> {
        published.check_up_to_date()?;
        let subscriber =
            match Subscriber::<S>::load_by(&pseudonym_key(&self.pseudonym), transaction) {
                Err(Halt::Fail(Error::NotRegistered)) => return Ok(false),
                loaded => loaded?,
            };
        let domain = published.anchor.domain;
        let secret = address_secret(domain, &subscriber.secrets.key, gateway)?;
        Ok(!subscriber.revoked && Holder::of(domain, secret.expose()) == self.holder)
    }
}
