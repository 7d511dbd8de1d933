//! The one record that says what the AuC has published. Every change of it goes through its
//! revision, which keeps replicas from forking a log or the list of orders.

use alloc::vec::Vec;

use unihand_traits::Suite;

use super::transaction::{Halt, Transaction};
use crate::codec::Reader;
use crate::codec::fields::Encoded;
use crate::error::{Item, Result};
use crate::ids::LogPosition;
use crate::storage::{Change, Key, RecordKind, open_versioned, seal_record};
use crate::trust::{Epoch, EpochTerms, MAX_LIVE_EPOCHS};
use crate::wire::ledger::OrderPosition;

/// Only a wrong clock lists more than a few: each can leave an epoch behind, dated years off.
pub(super) const MAX_LISTED_EPOCHS: usize = 1024;
/// How many of a log's latest versions are remembered to hold reissued UIDs. Older ones have
/// outlived their sessions.
const MAX_REISSUED: usize = 1024;

/// What the record says of the network as a whole.
#[derive(Clone, Copy, Default)]
pub(super) struct NetworkSummary {
    /// How many gNBs have been retired. A change tells replicas to recheck their links.
    pub(super) retirements: u64,
    /// A time that has passed by the clocks of both the AuC and a gNB. Nothing is deleted or
    /// forgotten by any other.
    pub(super) settled: u64,
    pub(super) floor: u32,
    /// No epoch that was ever published is known to have a higher number.
    pub(super) highest_epoch: u32,
    pub(super) publications: u64,
    /// The stamp of the latest order, or higher.
    pub(super) stamp: u64,
    /// The end of the list of orders.
    pub(super) orders: OrderPosition,
    /// The store has lost some of its past, and gNBs have yet to hand their orders back.
    pub(super) catching_up: bool,
    /// The store has lost some of its past, and may not know every UID of its epochs.
    pub(super) must_withdraw: bool,
}

pub(super) struct Network<S: Suite> {
    pub(super) summary: NetworkSummary,
    /// The published epochs, in rising order of number.
    pub(super) epochs: Vec<ListedEpoch<S>>,
}

pub(super) struct ListedEpoch<S: Suite> {
    pub(super) record: Encoded<Epoch<S>>,
    pub(super) terms: EpochTerms,
    /// The newest version of its log.
    pub(super) newest: u32,
    /// How many UIDs that revokes. A record of format 1 does not say.
    pub(super) revoked: Option<u32>,
    /// The versions that revoke UIDs which were granted more than once.
    pub(super) reissued: Vec<u32>,
}

impl<S: Suite> ListedEpoch<S> {
    pub(super) fn new(record: Encoded<Epoch<S>>, newest: u32) -> Result<Self> {
        let terms = Epoch::terms_in(&record).ok_or(crate::Error::Malformed(Item::Epoch))?;
        Ok(Self { record, terms, newest, revoked: None, reissued: Vec::new() })
    }

    pub(super) fn tip_key(&self) -> Key {
        Key::log_version(LogPosition { epoch: self.terms.number, version: self.newest })
    }

    /// Notes a new version of `entries` UIDs.
    pub(super) fn grow(&mut self, entries: usize, reissued: bool) {
        self.newest = self.newest.saturating_add(1);
        let entries = u32::try_from(entries).unwrap_or(u32::MAX);
        self.revoked = self.revoked.map(|revoked| revoked.saturating_add(entries));
        self.reissued.extend(reissued.then_some(self.newest));
        self.reissued.drain(..self.reissued.len().saturating_sub(MAX_REISSUED));
    }

    fn deletions(&self) -> impl Iterator<Item = Change> {
        let key = |version| Key::log_version(LogPosition { epoch: self.terms.number, version });
        (0..=self.newest).map(move |version| Change::overwrite(key(version), None))
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        Self::new(reader.get()?, reader.get()?).map_err(|_| reader.error())
    }
}

impl<S: Suite> Network<S> {
    pub(super) fn load(transaction: &Transaction) -> Result<Self, Halt> {
        let Some(record) = transaction.get(&Key::network())? else {
            return Ok(Self { summary: NetworkSummary::default(), epochs: Vec::new() });
        };
        Ok(open_versioned::<S, _>(RecordKind::Network, record, |reader, format| match format {
            1 => Self::read_format_1(reader),
            _ => Self::read(reader),
        })?)
    }

    fn read_format_1(reader: &mut Reader<'_>) -> Result<Self> {
        let mut summary =
            NetworkSummary { retirements: reader.get()?, ..NetworkSummary::default() };
        let epochs = reader.list_with(MAX_LIVE_EPOCHS, ListedEpoch::read)?;
        if let Some(last) = epochs.last() {
            (summary.floor, summary.highest_epoch) = (last.terms.floor, last.terms.number);
        }
        Ok(Self { summary, epochs })
    }

    fn read(reader: &mut Reader<'_>) -> Result<Self> {
        let summary = NetworkSummary {
            retirements: reader.get()?,
            settled: reader.get()?,
            floor: reader.get()?,
            highest_epoch: reader.get()?,
            publications: reader.get()?,
            stamp: reader.get()?,
            orders: reader.get()?,
            catching_up: reader.flag()?,
            must_withdraw: reader.flag()?,
        };
        let epochs = reader.list_with(MAX_LISTED_EPOCHS, |reader| {
            let listed = ListedEpoch::read(reader)?;
            Ok(ListedEpoch {
                revoked: reader.optional()?,
                reissued: reader.list(MAX_REISSUED)?,
                ..listed
            })
        })?;
        Ok(Self { summary, epochs })
    }

    pub(super) fn save(&self, transaction: &mut Transaction) {
        let summary = &self.summary;
        let record = seal_record::<S>(RecordKind::Network, |writer| {
            writer.put(&summary.retirements).put(&summary.settled).put(&summary.floor);
            writer.put(&summary.highest_epoch).put(&summary.publications).put(&summary.stamp);
            writer.put(&summary.orders).flag(summary.catching_up).flag(summary.must_withdraw);
            writer.list_with(&self.epochs, |writer, listed| {
                writer.put(&listed.record).put(&listed.newest);
                writer.optional(listed.revoked.as_ref()).list(&listed.reissued);
            });
        });
        transaction.put(Key::network(), record);
    }

    /// Deletes these epochs, with their logs.
    pub(super) fn delete_epochs(
        &mut self,
        transaction: &mut Transaction,
        doomed: impl Fn(&EpochTerms) -> bool,
    ) {
        for listed in self.epochs.extract_if(.., |listed| doomed(&listed.terms)) {
            transaction.extend(listed.deletions());
        }
    }
}
