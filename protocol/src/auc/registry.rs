//! The AuC's records of subscribers and gNBs.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use unihand_traits::{Rng, Suite};

use super::hold::hold_key;
use super::transaction::{Halt, Transaction};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::setup::SubscriberSecrets;
use crate::storage::{Key, RecordKind, open_record, seal_record};
use crate::time::Time;
use crate::types::{Uid, VerifyingKey};
use crate::wire::codec::wire_struct;
use crate::wire::fields::{Encoded, Hidden, TemporaryId};

pub(super) struct Subscriber<S: Suite> {
    pub(super) id: SubscriberId,
    pub(super) identity: Encoded<VerifyingKey<S>>,
    /// Its `T_ID` is the current one.
    pub(super) secrets: SubscriberSecrets,
    pub(super) revoked: bool,
    /// The midnight at which the subscription ends.
    pub(super) until: u64,
    /// The last `ctr` accepted.
    pub(super) counter: u64,
    pub(super) pending: Option<Pending<S>>,
    /// Every UID that is neither expired nor revoked, oldest first.
    pub(super) uids: Vec<IssuedUid<S>>,
}

wire_struct! {
    /// What was last granted, until the UE shows that it has it.
    pub(super) struct Pending<S> {
        pub(super) temporary_id: TemporaryId,
        pub(super) uid: Uid<S>,
    }
}

wire_struct! {
    pub(super) struct IssuedUid<S> {
        pub(super) epoch: u32,
        pub(super) uid: Uid<S>,
        /// When its last credential expires.
        pub(super) until: u64,
    }
}

/// The record that maps a current or pending `T_ID` to its subscriber.
pub(super) fn index_key(id: &TemporaryId) -> Key {
    let hex: String = id.expose().iter().map(|byte| format!("{byte:02x}")).collect();
    Key::new(format!("tid/{hex}"))
}

impl<S: Suite> Subscriber<S> {
    pub(super) fn new(
        id: SubscriberId,
        identity: Encoded<VerifyingKey<S>>,
        until: u64,
        transaction: &mut Transaction,
        rng: Rng<'_>,
    ) -> Self {
        let temporary_id = draw_temporary_id::<S>(&id, transaction, rng);
        let (key, pseudonym) = (Hidden::random(rng), Hidden::random(rng));
        let secrets = SubscriberSecrets { key, pseudonym, temporary_id };
        Self {
            id,
            identity,
            secrets,
            revoked: false,
            until,
            counter: 0,
            pending: None,
            uids: Vec::new(),
        }
    }

    pub(super) fn find(id: &SubscriberId, transaction: &Transaction) -> Result<Option<Self>, Halt> {
        let record = transaction.get(&Key::subscriber(id))?;
        Ok(record.map(|record| Self::read(id.clone(), record)).transpose()?)
    }

    pub(super) fn read(id: SubscriberId, record: &[u8]) -> Result<Self> {
        open_record::<S, _>(RecordKind::Subscriber, record, |reader| {
            Ok(Self {
                id,
                identity: reader.get()?,
                secrets: reader.get()?,
                revoked: reader.flag()?,
                until: reader.get()?,
                counter: reader.get()?,
                pending: reader.optional()?,
                uids: reader.list(u16::MAX.into())?,
            })
        })
    }

    pub(super) fn load(id: &SubscriberId, transaction: &Transaction) -> Result<Self, Halt> {
        Ok(Self::find(id, transaction)?.ok_or(Error::NotRegistered)?)
    }

    /// The subscriber whose current or pending `T_ID` this is.
    pub(super) fn load_by(id: &TemporaryId, transaction: &Transaction) -> Result<Self, Halt> {
        let record = transaction.get(&index_key(id))?.ok_or(Error::NotRegistered)?;
        let name: SubscriberId = open_record::<S, _>(RecordKind::TemporaryId, record, |reader| {
            let name = String::from_utf8(reader.list(64)?).ok();
            name.and_then(|name| name.parse().ok()).ok_or(reader.error())
        })?;
        transaction.need([Key::subscriber(&name), hold_key(&name)])?;
        // The two records are not read at one instant, so the second has the last word.
        let subscriber = Self::load(&name, transaction)?;
        if subscriber.secrets.temporary_id != *id && !subscriber.is_pending(id) {
            return Err(Error::NotRegistered.into());
        }
        Ok(subscriber)
    }

    pub(super) fn save(&self, transaction: &mut Transaction) {
        let record = seal_record::<S>(RecordKind::Subscriber, |writer| {
            writer.put(&self.identity).put(&self.secrets).flag(self.revoked).put(&self.until);
            writer.put(&self.counter).optional(self.pending.as_ref()).list(&self.uids);
        });
        transaction.put(Key::subscriber(&self.id), record);
    }

    pub(super) fn is_pending(&self, id: &TemporaryId) -> bool {
        self.pending.as_ref().is_some_and(|pending| pending.temporary_id == *id)
    }

    /// Makes the pending `T_ID` current if it is `id`, and tells whether it was.
    pub(super) fn promote(&mut self, id: &TemporaryId, transaction: &mut Transaction) -> bool {
        let promoted = self.is_pending(id);
        if promoted {
            transaction.delete(index_key(&self.secrets.temporary_id));
            (self.secrets.temporary_id, self.pending) = (id.clone(), None);
        }
        promoted
    }

    pub(super) fn delete_indexes(&self, transaction: &mut Transaction) {
        let pending = self.pending.as_ref().map(|pending| &pending.temporary_id);
        for id in [&self.secrets.temporary_id].into_iter().chain(pending) {
            transaction.delete(index_key(id));
        }
    }

    /// Forgets the UIDs that no gNB would still accept or have a session for. A gNB's clock may be
    /// one skew behind, and it allows another.
    pub(super) fn forget_expired_uids(&mut self, config: &Config, now: Time) {
        let margin = config.clock_skew.saturating_mul(2).saturating_add(config.session_lifetime);
        self.uids.retain(|issued| !now.is_past(issued.until, margin));
    }
}

/// The commit fails, and the task runs again, if the value is somehow in use.
pub(super) fn draw_temporary_id<S: Suite>(
    owner: &SubscriberId,
    transaction: &mut Transaction,
    rng: Rng<'_>,
) -> TemporaryId {
    let id = TemporaryId::random(rng);
    let record = seal_record::<S>(RecordKind::TemporaryId, |writer| {
        writer.list(owner.as_str().as_bytes());
    });
    transaction.put(index_key(&id), record);
    id
}

pub(super) struct RegisteredGnb<S: Suite> {
    pub(super) identity: Encoded<VerifyingKey<S>>,
    pub(super) retired: bool,
}

impl<S: Suite> RegisteredGnb<S> {
    pub(super) fn find(id: GnbId, transaction: &Transaction) -> Result<Option<Self>, Halt> {
        Ok(transaction.get(&Key::gnb(id))?.map(Self::read).transpose()?)
    }

    pub(super) fn read(record: &[u8]) -> Result<Self> {
        open_record::<S, _>(RecordKind::RegisteredGnb, record, |reader| {
            Ok(Self { identity: reader.get()?, retired: reader.flag()? })
        })
    }

    /// The key of a gNB in good standing, or why it is not.
    pub(super) fn standing(
        id: GnbId,
        transaction: &Transaction,
    ) -> Result<Result<Encoded<VerifyingKey<S>>>, Halt> {
        Ok(match Self::find(id, transaction)? {
            None => Err(Error::NotRegistered),
            Some(gnb) if gnb.retired => Err(Error::Revoked),
            Some(gnb) => Ok(gnb.identity),
        })
    }

    pub(super) fn save(&self, id: GnbId, transaction: &mut Transaction) {
        let record = seal_record::<S>(RecordKind::RegisteredGnb, |writer| {
            writer.put(&self.identity).flag(self.retired);
        });
        transaction.put(Key::gnb(id), record);
    }
}
