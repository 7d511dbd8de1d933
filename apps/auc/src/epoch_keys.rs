//! The epochs' private keys. They are sealed records of the store, so every replica has them.

use std::collections::BTreeSet;

use unihand_protocol::auc::Status;
use unihand_protocol::storage::Key;
use unihand_traits::{SecretBytes, Wire};

use crate::error::Result;
use crate::folder::fingerprint;
use crate::store::Store;

const PREFIX: &str = "epoch/";

/// The keys of an epoch that was requested, signed or published.
pub(crate) struct HeldEpoch {
    pub(crate) key: Key,
    pub(crate) number: u32,
    /// When it stops verifying.
    pub(crate) ends: u64,
    pub(crate) keys: SecretBytes,
    /// The root's answer, if that came from another machine.
    pub(crate) signed: Option<SecretBytes>,
}

impl HeldEpoch {
    /// A number may be drawn twice after a rollback, so the name has the keys' fingerprint too.
    pub(crate) fn key_of(number: u32, request: &[u8]) -> Key {
        record_key(number, &fingerprint(request))
    }

    pub(crate) fn new(number: u32, request: &[u8], ends: u64, keys: SecretBytes) -> Self {
        Self { key: Self::key_of(number, request), number, ends, keys, signed: None }
    }

    pub(crate) fn all(store: &mut Store) -> Result<Vec<Self>> {
        let records = store.all(PREFIX)?.into_iter();
        let read = |(key, value): (Key, SecretBytes)| {
            Self::decode(&key, value.expose()).ok_or_else(|| store.unreadable(&key))
        };
        records.map(read).collect()
    }

    pub(crate) fn encode(&self) -> SecretBytes {
        let (keys, signed) = (self.keys.expose(), self.signed.as_ref().map(SecretBytes::expose));
        let heading = (self.ends, u32::try_from(keys.len()).unwrap_or(u32::MAX)).to_vec();
        [&[1], &heading[..], keys, signed.unwrap_or_default()].concat().into()
    }

    fn decode(key: &Key, record: &[u8]) -> Option<Self> {
        let (number, _) = key.as_str().strip_prefix(PREFIX)?.split_once('-')?;
        let (heading, rest) = record.strip_prefix(&[1])?.split_at_checked(<(u64, u32)>::LEN)?;
        let (ends, length) = <(u64, u32)>::decode(heading).ok()?;
        let (keys, signed) = rest.split_at_checked(length.try_into().ok()?)?;
        let signed = (!signed.is_empty()).then(|| signed.to_vec().into());
        let (number, keys) = (number.parse().ok()?, keys.to_vec().into());
        Some(Self { key: key.clone(), number, ends, keys, signed })
    }

    /// Whether the epoch is withdrawn or over. One clock cannot say that an epoch is over, so this
    /// goes by `settled`, a time on which two have agreed.
    pub(crate) fn is_spent(&self, status: &Status, now: u64) -> bool {
        let listed = status.epochs.iter().any(|epoch| epoch.terms.number == self.number);
        !listed && (self.number < status.floor || self.ends < status.settled.min(now))
    }
}

pub(crate) fn record_key(number: u32, fingerprint: &str) -> Key {
    Key::new(format!("{PREFIX}{number:010}-{fingerprint}"))
}

/// Finds the keys that a replica has not been given yet.
#[derive(Default)]
pub(crate) struct Keyring {
    given: BTreeSet<Key>,
    /// The revision of the list of epochs at the last look.
    published: Option<u64>,
}

impl Keyring {
    /// Keys are stored before their epoch is published, so it is enough to look when that list changes.
    pub(crate) fn new_keys(
        &mut self,
        published: u64,
        store: &mut Store,
    ) -> Result<Vec<SecretBytes>> {
        if self.published == Some(published) {
            return Ok(Vec::new());
        }
        let mut held = HeldEpoch::all(store)?;
        held.retain(|epoch| self.given.insert(epoch.key.clone()));
        self.published = Some(published);
        Ok(held.into_iter().map(|epoch| epoch.keys).collect())
    }
}
