//! Who the subscribers are. One that is registered has the protocol's record. One that was
//! imported has a record of ours, which counts until it is registered.

use std::ops::ControlFlow;
use std::vec;

use unihand_node::now;
use unihand_protocol::SubscriberId;
use unihand_protocol::storage::Key;
use unihand_traits::SecretBytes;

use crate::auc::Auc;
use crate::error::Result;
use crate::store::{PAGE, Record, Store};

const IMPORTED: &str = "imported/";

/// One subscriber, as an operator sees it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subscriber {
    /// Its IMSI.
    pub id: SubscriberId,
    /// Whether it may attach now.
    pub standing: Standing,
    /// Whether the AuC has a key of its.
    pub registered: bool,
    /// Whether it has ever attached under that key.
    pub attached: bool,
    /// When its subscription ends, in seconds since 1970.
    pub until: Option<u64>,
}

/// Whether a subscriber may attach.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Standing {
    /// It was imported, and has no key yet.
    Unregistered,
    /// It may.
    Active,
    /// Its subscription has ended.
    Expired,
    /// It is revoked, whether or not it was ever registered.
    Revoked,
}

impl Standing {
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

/// A version, and a flag.
pub(crate) fn imported_record(revoked: bool) -> SecretBytes {
    vec![1, u8::from(revoked)].into()
}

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
        let (mut registered, mut imported) = (Scan::new(Key::SUBSCRIBERS), Scan::new(IMPORTED));
        loop {
            let names = (registered.peek(&mut self.store)?, imported.peek(&mut self.store)?);
            let (in_registered, in_imported) = match names {
                (Some(one), Some(other)) => (one <= other, other <= one),
                (one, other) => (one.is_some(), other.is_some()),
            };
            let records = [registered.next_if(in_registered), imported.next_if(in_imported)];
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
        for ids in ids.chunks(PAGE / 2) {
            let keys: Vec<_> =
                ids.iter().flat_map(|id| [Key::subscriber(id), imported_key(id)]).collect();
            let stored = self.store.load(&keys)?;
            let mut records = keys.into_iter().zip(stored).map(|(key, at)| Some((key, at?.value)));
            while let (Some(registered), Some(imported)) = (records.next(), records.next()) {
                found.push(self.subscriber([registered, imported])?);
            }
        }
        Ok(found)
    }

    fn subscriber(&self, records: [Option<Record>; 2]) -> Result<Option<Subscriber>> {
        match records {
            [Some((key, record)), _] => {
                let status = (self.suite().subscriber_status)(&key, record.expose());
                let status = status.map_err(|cause| self.store.damaged(cause))?;
                let standing = match status.until {
                    _ if status.revoked => Standing::Revoked,
                    Some(until) if until <= now().unix => Standing::Expired,
                    _ => Standing::Active,
                };
                let (id, attached, until) = (status.id, status.attached, status.until);
                Ok(Some(Subscriber { id, standing, registered: true, attached, until }))
            }
            [None, Some((key, record))] => {
                let id = key.as_str().strip_prefix(IMPORTED).and_then(|id| id.parse().ok());
                let (id, standing) = match (id, record.expose()) {
                    (Some(id), [1, 0]) => (id, Standing::Unregistered),
                    (Some(id), [1, 1]) => (id, Standing::Revoked),
                    _ => return Err(self.store.unreadable(&key)),
                };
                Ok(Some(Subscriber {
                    id,
                    standing,
                    registered: false,
                    attached: false,
                    until: None,
                }))
            }
            [None, None] => Ok(None),
        }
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

    /// The next key, without the prefix.
    fn peek(&mut self, store: &mut Store) -> Result<Option<&str>> {
        if self.page.len() == 0 && !self.ended {
            let page = store.page(self.prefix, self.after.as_ref())?;
            (self.after, self.ended) = (page.last().map(|(key, _)| key.clone()), page.is_empty());
            self.page = page.into_iter();
        }
        Ok(self.page.as_slice().first().and_then(|(key, _)| key.as_str().strip_prefix(self.prefix)))
    }

    fn next_if(&mut self, wanted: bool) -> Option<Record> {
        if wanted { self.page.next() } else { None }
    }
}
