//! A subscriber's claim to an address, as a gateway puts it to the AuC.

use alloc::vec::Vec;

use unihand_traits::{self as traits, Kdf, Secret, Suite, Wire};

use super::recovery::Concealed;
use crate::codec::fields::{Hash, SubscriberKey};
use crate::codec::wire_struct;
use crate::error::Result;
use crate::ids::GnbId;
use crate::keys::{Domain, Label};

/// The name of a subscriber at one gateway. Only the AuC can tell whose it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Holder(pub [u8; 16]);

impl Holder {
    pub(crate) fn of<S: Suite>(domain: Domain<S>, secret: &[u8]) -> Self {
        let hash = domain.hash(Label::Holder, &[secret]);
        Self(hash.first_chunk().copied().unwrap_or_default())
    }

    /// What stands for `cb` when `pid` is concealed in a claim.
    pub(crate) fn binding<S: Suite>(self, domain: Domain<S>) -> Hash<S> {
        domain.hash(Label::Claim, &[&self.0]).into()
    }
}

impl Wire for Holder {
    const LEN: usize = 16;

    fn encode(&self, out: &mut Vec<u8>) {
        self.0.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, traits::Error> {
        Wire::decode(bytes).map(Self)
    }
}

/// The secret by which a subscriber owns its address at `gateway`.
pub(crate) fn address_secret<S: Suite>(
    domain: Domain<S>,
    key: &SubscriberKey,
    gateway: GnbId,
) -> Result<Secret> {
    let prk = S::Kdf::extract(domain.tuple(Label::Subscriber, &[]).expose(), key.expose())?;
    domain.derive(&prk, Label::AddressSecret, &[&gateway.to_vec()], 32)
}

wire_struct! {
    /// Asks whether `holder` is that of the subscriber whose `pid` is concealed.
    pub(crate) struct RelayedClaim<S> {
        pub(crate) holder: Holder,
        pub(crate) concealed: Concealed<S>,
    }
}
