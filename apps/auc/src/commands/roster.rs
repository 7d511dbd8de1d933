//! Who the subscribers are. One that is registered has the protocol's record. One that was
//! imported has a record of ours, which counts until it is registered. One that was revoked before
//! it registered has the protocol's bar.

use std::ops::ControlFlow;
use std::{array, vec};

use unihand_daemon::now;
use unihand_protocol::SubscriberId;
use unihand_protocol::storage::Key;
use unihand_traits::SecretBytes;

use super::Auc;
use crate::error::Result;
use crate::store::{PAGE, Record, Store};

const IMPORTED: &str = "imported/";

/// One subscriber, as an operator sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subscriber {
    /// The subscriber's IMSI.
    pub id: SubscriberId,
    /// Whether it may attach now.
    pub state: SubscriberState,
    /// Whether the AuC has its key.
    pub registered: bool,
    /// Whether it has ever attached under that key.
    pub attached: bool,
    /// When its subscription ends, in seconds since 1970.
    pub until: Option<u64>,
    /// When it was last granted an attach, in seconds since 1970, if that is known.
    pub last_attach: Option<u64>,
    /// How often it has recovered from being out of step with the AuC. A count that keeps rising
    /// suggests a clone.
    pub recoveries: u32,
}

/// Whether a subscriber may attach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SubscriberState {
    /// The subscriber was imported, and has no key yet.
    Unregistered,
    /// The subscriber may attach.
    Active,
    /// The subscription has ended.
    Expired,
    /// The subscriber is revoked, whether or not it was ever registered.
    Revoked,
}

impl SubscriberState {
    /// The word for it, in lower case.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unregistered => "unregistered",
            Self::Active => "active",
            Self::Expired => "expired",
            Self::Revoked => "revoked",
        }
    }
}

pub(crate) fn imported_key(id: &SubscriberId) -> Key {
    Key::new(format!("{IMPORTED}{}", id.as_str()))
}

/// A version, and a flag that release 0.1 set to revoke.
pub(crate) fn imported_record() -> SecretBytes {
    vec![1, 0].into()
}

#[doc(hidden)]
impl Auc {
    /// Shows `visit` each subscriber in the order of their names, in constant memory. One that
    /// changes meanwhile is shown as it was before or after.
    ///
    /// # Errors
    ///
    /// If a record is damaged.
    pub fn subscribers(
        &mut self,
        mut visit: impl FnMut(Subscriber) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut scans = [Key::SUBSCRIBERS, IMPORTED, Key::BARRED].map(Scan::new);
        loop {
            scans.iter_mut().try_for_each(|scan| scan.fill(&mut self.store))?;
            let first = scans.iter().filter_map(Scan::name).min().map(str::to_owned);
            let records = scans.each_mut().map(|scan| scan.next_named(first.as_deref()));
            if self.subscriber(records)?.is_none_or(|found| visit(found).is_break()) {
                return Ok(());
            }
        }
    }

    /// Looks subscribers up: one entry for each of `ids`.
    ///
    /// # Errors
    ///
    /// If a record is damaged.
    pub fn find(&mut self, ids: &[SubscriberId]) -> Result<Vec<Option<Subscriber>>> {
        let mut found = Vec::with_capacity(ids.len());
        for ids in ids.chunks(PAGE / 3) {
            let keys_of = |id| [Key::subscriber(id), imported_key(id), Key::barred(id)];
            let keys: Vec<_> = ids.iter().flat_map(keys_of).collect();
            let stored = self.store.load(&keys)?;
            let mut records = keys.into_iter().zip(stored).map(|(key, at)| Some((key, at?.value)));
            for _ in ids {
                found.push(self.subscriber(array::from_fn(|_| records.next().flatten()))?);
            }
        }
        Ok(found)
    }

    fn subscriber(&self, records: [Option<Record>; 3]) -> Result<Option<Subscriber>> {
        let (key, state) = match records {
            [Some((key, record)), ..] => return self.registered(&key, &record).map(Some),
            [None, _, Some((key, _))] => (key, SubscriberState::Revoked),
            [None, Some((key, record)), None] => match record.expose() {
                [1, 0] => (key, SubscriberState::Unregistered),
                [1, 1] => (key, SubscriberState::Revoked),
                _ => return Err(self.store.unreadable(&key)),
            },
            [None, None, None] => return Ok(None),
        };
        let id = key.as_str().split_once('/').and_then(|(_, id)| id.parse().ok());
        Ok(Some(Subscriber {
            id: id.ok_or_else(|| self.store.unreadable(&key))?,
            state,
            registered: false,
            attached: false,
            until: None,
            last_attach: None,
            recoveries: 0,
        }))
    }

    fn registered(&self, key: &Key, record: &SecretBytes) -> Result<Subscriber> {
        let status = (self.suite().subscriber_status)(key, record.expose());
        let status = status.map_err(|cause| self.store.damaged(cause))?;
        let state = match status.until {
            _ if status.revoked => SubscriberState::Revoked,
            Some(until) if until <= now().unix => SubscriberState::Expired,
            _ => SubscriberState::Active,
        };
        Ok(Subscriber {
            id: status.id,
            state,
            registered: true,
            attached: status.attached,
            until: status.until,
            last_attach: status.last_attach,
            recoveries: status.recoveries,
        })
    }
}

/// The records under one prefix, a page at a time.
struct Scan {
    prefix: &'static str,
    page: vec::IntoIter<Record>,
    /// The last key of the last page.
    after: Option<Key>,
    ended: bool,
}

impl Scan {
    fn new(prefix: &'static str) -> Self {
        Self { prefix, page: Vec::new().into_iter(), after: None, ended: false }
    }

    fn fill(&mut self, store: &mut Store) -> Result<()> {
        if self.page.len() == 0 && !self.ended {
            let page = store.page(self.prefix, self.after.as_ref())?;
            (self.after, self.ended) = (page.last().map(|(key, _)| key.clone()), page.is_empty());
            self.page = page.into_iter();
        }
        Ok(())
    }

    /// The next key, without the prefix.
    fn name(&self) -> Option<&str> {
        self.page.as_slice().first().and_then(|(key, _)| key.as_str().strip_prefix(self.prefix))
    }

    fn next_named(&mut self, name: Option<&str>) -> Option<Record> {
        if self.name() == name { self.page.next() } else { None }
    }
}
