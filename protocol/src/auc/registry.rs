//! The AuC's records of subscribers and gNBs.

use alloc::string::String;
use alloc::vec::Vec;

use unihand_traits::{Rng, SecretBytes, Suite};

use super::hold::hold_key;
use super::network::NetworkSummary;
use super::transaction::{Halt, Transaction};
use crate::codec::fields::{Encoded, Pseudonym, SecretArray, TemporaryId};
use crate::codec::{Reader, Writer, wire_struct};
use crate::config::Config;
use crate::error::{Error, Result};
use crate::ids::{GnbId, SubscriberId};
use crate::storage::{Change, Key, RecordKind, open_record, open_versioned, seal_record};
use crate::time::Time;
use crate::types::{Uid, VerifyingKey};
use crate::wire::registration::SubscriberSecrets;

pub(super) struct Subscriber<S: Suite> {
    pub(super) id: SubscriberId,
    pub(super) identity: Encoded<VerifyingKey<S>>,
    /// What the subscriber shares with the AuC, with its current `T_ID`.
    pub(super) secrets: SubscriberSecrets,
    pub(super) revoked: bool,
    /// The midnight at which the subscription ends.
    pub(super) until: u64,
    /// The last `ctr` accepted.
    pub(super) counter: u64,
    pub(super) pending: Option<Pending<S>>,
    /// Every UID that is neither expired nor revoked, oldest first.
    pub(super) uids: Vec<IssuedUid<S>>,
    /// The network's stamp when it got this key. An order with no higher one is about another key.
    pub(super) registered_at: u64,
    pub(super) last_attach: Option<u64>,
    /// How many of its grants were recoveries.
    pub(super) recoveries: u32,
    /// Whether the store is known to find it by `pid`.
    pub(super) indexed: bool,
}

wire_struct! {
    /// What was last granted, until the UE shows that it has it.
    pub(super) struct Pending<S> {
        pub(super) temporary_id: TemporaryId,
        pub(super) uid: Uid<S>,
    }
}

pub(super) struct IssuedUid<S: Suite> {
    pub(super) epoch: u32,
    pub(super) uid: Uid<S>,
    /// When its last credential expires.
    pub(super) until: u64,
    /// Whether it was granted more than once.
    pub(super) reissued: bool,
}

/// The longest [`SubscriberId`].
pub(super) const MAX_NAME: usize = 64;

pub(super) fn write_name(writer: &mut Writer, id: &SubscriberId) {
    writer.list(id.as_str().as_bytes());
}

pub(super) fn read_name(reader: &mut Reader<'_>) -> Result<SubscriberId> {
    let name = String::from_utf8(reader.list(MAX_NAME)?).ok();
    name.and_then(|name| name.parse().ok()).ok_or(reader.error())
}

/// The record that maps a current or pending `T_ID` to its subscriber.
pub(super) fn index_key(id: &TemporaryId) -> Key {
    Key::in_hex("tid/", id.expose_array())
}

/// The record that maps a `pid` to its subscriber.
pub(super) fn pseudonym_key(pseudonym: &Pseudonym) -> Key {
    Key::in_hex("pid/", pseudonym.expose_array())
}

fn index_record<S: Suite>(owner: &SubscriberId) -> SecretBytes {
    seal_record::<S>(RecordKind::TemporaryId, |writer| write_name(writer, owner))
}

impl<S: Suite> Subscriber<S> {
    pub(super) fn new(
        id: SubscriberId,
        identity: Encoded<VerifyingKey<S>>,
        until: u64,
        registered_at: u64,
        transaction: &mut Transaction,
        rng: Rng<'_>,
    ) -> Self {
        let temporary_id = draw_temporary_id::<S>(&id, transaction, rng);
        let (key, pseudonym) = (SecretArray::random(rng), SecretArray::random(rng));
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
            registered_at,
            last_attach: None,
            recoveries: 0,
            indexed: false,
        }
    }

    /// The same subscription under another key and new secrets. The caller has taken the UIDs.
    pub(super) fn with_new_key(
        self,
        identity: Encoded<VerifyingKey<S>>,
        stamp: u64,
        transaction: &mut Transaction,
        rng: Rng<'_>,
    ) -> Self {
        let pending = self.pending.as_ref().map(|pending| &pending.temporary_id);
        for id in [&self.secrets.temporary_id].into_iter().chain(pending) {
            transaction.delete(index_key(id));
        }
        transaction.delete(pseudonym_key(&self.secrets.pseudonym));
        let new = Self::new(self.id, identity, self.until, stamp, transaction, rng);
        Self { revoked: self.revoked, ..new }
    }

    pub(super) fn find(id: &SubscriberId, transaction: &Transaction) -> Result<Option<Self>, Halt> {
        let record = transaction.get(&Key::subscriber(id))?;
        Ok(record.map(|record| Self::read(id.clone(), record)).transpose()?)
    }

    pub(super) fn read(id: SubscriberId, record: &[u8]) -> Result<Self> {
        open_versioned::<S, _>(RecordKind::Subscriber, record, |reader, format| {
            let extended = format >= 2;
            Ok(Self {
                id,
                identity: reader.get()?,
                secrets: reader.get()?,
                revoked: reader.flag()?,
                until: reader.get()?,
                counter: reader.get()?,
                pending: reader.optional()?,
                uids: reader.list_with(u16::MAX.into(), |reader| {
                    let (epoch, uid, until) = (reader.get()?, reader.get()?, reader.get()?);
                    Ok(IssuedUid { epoch, uid, until, reissued: extended && reader.flag()? })
                })?,
                registered_at: if extended { reader.get()? } else { 0 },
                last_attach: if extended { reader.optional()? } else { None },
                recoveries: if extended { reader.get()? } else { 0 },
                indexed: extended,
            })
        })
    }

    pub(super) fn load(id: &SubscriberId, transaction: &Transaction) -> Result<Self, Halt> {
        Ok(Self::find(id, transaction)?.ok_or(Error::NotRegistered)?)
    }

    /// The subscriber that the record at `index` names. The two records are not read at one instant,
    /// so the caller checks the subscriber's own.
    pub(super) fn load_by(index: &Key, transaction: &Transaction) -> Result<Self, Halt> {
        let record = transaction.get(index)?.ok_or(Error::NotRegistered)?;
        let name = open_record::<S, _>(RecordKind::TemporaryId, record, read_name)?;
        transaction.need([Key::subscriber(&name), hold_key(&name)])?;
        Self::load(&name, transaction)
    }

    pub(super) fn save(&self, transaction: &mut Transaction) {
        let record = seal_record::<S>(RecordKind::Subscriber, |writer| {
            writer.put(&self.identity).put(&self.secrets).flag(self.revoked).put(&self.until);
            writer.put(&self.counter).optional(self.pending.as_ref());
            writer.list_with(&self.uids, |writer, issued| {
                writer.put(&issued.epoch).put(&issued.uid).put(&issued.until).flag(issued.reissued);
            });
            writer.put(&self.registered_at).optional(self.last_attach.as_ref());
            writer.put(&self.recoveries);
        });
        transaction.put(Key::subscriber(&self.id), record);
        transaction.extend(self.missing_index());
    }

    /// The record that finds it by `pid`, if the store may lack that.
    pub(super) fn missing_index(&self) -> Option<Change> {
        let record = (!self.indexed).then(|| index_record::<S>(&self.id))?;
        Some(Change::overwrite(pseudonym_key(&self.secrets.pseudonym), Some(record)))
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

    /// Forgets the UIDs that no gNB would still accept or have a session for, by the settled time.
    /// A gNB's clock may be one skew behind, and it allows another.
    pub(super) fn forget_expired_uids(
        &mut self,
        network: &NetworkSummary,
        config: &Config,
        now: Time,
    ) {
        let margin = config.clock_skew.saturating_mul(2).saturating_add(config.session_lifetime);
        let settled = Time { unix: network.settled.min(now.unix), ..now };
        self.uids.retain(|issued| {
            issued.epoch >= network.floor && !settled.is_past(issued.until, margin)
        });
    }
}

/// The commit fails, and the task runs again, if the value is somehow in use.
pub(super) fn draw_temporary_id<S: Suite>(
    owner: &SubscriberId,
    transaction: &mut Transaction,
    rng: Rng<'_>,
) -> TemporaryId {
    let id = TemporaryId::random(rng);
    transaction.put(index_key(&id), index_record::<S>(owner));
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

    /// The key of a gNB that is registered and not retired, or why there is none.
    pub(super) fn active_key(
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
