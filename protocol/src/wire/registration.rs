//! What the AuC's answer to a registration holds.

use alloc::vec::Vec;

use crate::codec::fields::{Encoded, Pseudonym, SubscriberKey, TemporaryId};
use crate::codec::wire_struct;
use crate::trust::{Anchor, Epoch};
use crate::types::VerifyingKey;

wire_struct! {
    /// What every registration answer starts with.
    pub(crate) struct AnswerHeader<S> {
        pub(crate) anchor: Anchor<S>,
        pub(crate) epoch: Encoded<Epoch<S>>,
        pub(crate) identity: VerifyingKey<S>,
    }
}

/// What a subscriber shares with the AuC: `k_i`, `pid` and `T_ID`.
#[derive(Clone)]
pub(crate) struct SubscriberSecrets {
    pub(crate) key: SubscriberKey,
    pub(crate) pseudonym: Pseudonym,
    pub(crate) temporary_id: TemporaryId,
}

impl unihand_traits::Wire for SubscriberSecrets {
    const LEN: usize = <(SubscriberKey, (Pseudonym, TemporaryId))>::LEN;

    fn encode(&self, out: &mut Vec<u8>) {
        self.key.encode(out);
        self.pseudonym.encode(out);
        self.temporary_id.encode(out);
    }

    fn decode(bytes: &[u8]) -> Result<Self, unihand_traits::Error> {
        let (key, (pseudonym, temporary_id)) = unihand_traits::Wire::decode(bytes)?;
        Ok(Self { key, pseudonym, temporary_id })
    }
}
