//! One epoch's append-only revocation log.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use unihand_traits::{Accumulator, Rng, SecretBytes, Suite, Wire};

use super::{Epoch, EpochKeys, Head, LogPosition, Witnessed};
use crate::error::{Error, Item, Result};
use crate::keys::{Domain, Label};
use crate::storage::{Change, Key, RecordKind, open_record, seal_record};
use crate::types::{Entry, EntryUpdate, Uid};
use crate::wire::codec::{Reader, Writer};
use crate::wire::fields::{Hash, SessionTag};
use crate::wire::link::MAX_LINK_FRAME;

/// One step of a log: the UIDs that it revokes, and the head after them.
pub(crate) struct Version<S: Suite> {
    pub(crate) head: Head<S>,
    pub(crate) entries: Vec<Entry<S>>,
}

impl<S: Suite> Version<S> {
    /// In a page, each entry brings a tag.
    const PAGED_ENTRY_LEN: usize = Uid::<S>::LEN + EntryUpdate::<S>::LEN + SessionTag::LEN;

    /// The backend's `CAP`, unless so many entries would not fit a link frame.
    pub(crate) fn max_entries() -> usize {
        S::Accumulator::CAP.min(MAX_LINK_FRAME / 2 / Self::PAGED_ENTRY_LEN).max(1)
    }

    /// Version 0, with nobody revoked.
    pub(crate) fn first(epoch: &Epoch<S>, keys: &EpochKeys<S>, rng: Rng<'_>) -> Result<Self> {
        let position = LogPosition { epoch: epoch.number(), version: 0 };
        let chain = chain::<S>(epoch.domain, None, &[]);
        let head = Head::sign(epoch.domain, &keys.auc, position, keys.empty.clone(), chain, rng)?;
        Ok(Self { head, entries: Vec::new() })
    }

    /// The version after `previous`, revoking at most [`max_entries`](Self::max_entries) `uids`.
    pub(crate) fn after(
        previous: &Head<S>,
        uids: &[Uid<S>],
        domain: Domain<S>,
        keys: &EpochKeys<S>,
        rng: Rng<'_>,
    ) -> Result<Self> {
        let mut value = previous.value.clone();
        let mut entries = Vec::with_capacity(uids.len());
        for uid in uids {
            let update = S::Accumulator::revoke(&keys.trapdoor, &keys.params, &mut value, uid)?;
            entries.push(Entry::<S> { element: uid.clone(), update });
        }
        let version = previous.position.version.checked_add(1);
        let version = version.ok_or(Error::TooLarge(Item::LogVersion))?;
        let position = LogPosition { version, ..previous.position };
        let chain = chain(domain, Some(previous), &entries);
        Ok(Self { head: Head::sign(domain, &keys.auc, position, value, chain, rng)?, entries })
    }

    /// Checks that the AuC signed exactly these entries as the step after `previous`.
    pub(crate) fn verify(&self, epoch: &Epoch<S>, previous: Option<&Head<S>>) -> Result<()> {
        self.head.verify(epoch)?;
        let expected = previous.map_or(0, |head| u64::from(head.position.version) + 1);
        if u64::from(self.head.position.version) != expected {
            return Err(Error::Unexpected(Item::LogVersion));
        }
        if self.head.chain != chain(epoch.domain, previous, &self.entries) {
            return Err(Error::Unauthentic(Item::LogVersion));
        }
        Ok(())
    }

    /// The key and record under which a gNB or the AuC stores this version.
    pub(crate) fn save(&self) -> (Key, SecretBytes) {
        let record = seal_record::<S>(RecordKind::LogVersion, |writer| self.write(writer));
        (Key::log_version(self.head.position), record)
    }

    /// Reads and verifies the stored version after `previous`.
    pub(crate) fn load(
        record: &[u8],
        epoch: &Epoch<S>,
        previous: Option<&Head<S>>,
    ) -> Result<Self> {
        let version = open_record::<S, _>(RecordKind::LogVersion, record, Self::read)?;
        version
            .verify(epoch, previous)
            .map_err(|_| Error::DamagedRecord(RecordKind::LogVersion))?;
        Ok(version)
    }

    pub(crate) fn paged_len(&self) -> usize {
        Head::<S>::LEN + u16::LEN + self.entries.len() * Self::PAGED_ENTRY_LEN
    }

    pub(crate) fn write(&self, writer: &mut Writer) {
        write_entries::<S>(writer.put(&self.head), &self.entries);
    }

    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self> {
        Ok(Self { head: reader.get()?, entries: Self::read_entries(reader)? })
    }

    pub(super) fn read_entries(reader: &mut Reader<'_>) -> Result<Vec<Entry<S>>> {
        reader.list_with(Self::max_entries(), |reader| {
            Ok(Entry::<S> { element: reader.get()?, update: reader.get()? })
        })
    }
}

pub(super) fn write_entries<S: Suite>(writer: &mut Writer, entries: &[Entry<S>]) {
    writer.list_with(entries, |writer, entry| {
        writer.put(&entry.element).put(&entry.update);
    });
}

fn chain<S: Suite>(domain: Domain<S>, previous: Option<&Head<S>>, entries: &[Entry<S>]) -> Hash<S> {
    let mut encoded = Writer::new();
    write_entries::<S>(&mut encoded, entries);
    chain_over(domain, previous.map(|head| head.hash(domain)).as_ref(), encoded.bytes())
}

/// The chain of a head, from the hash of the head before it and its encoded entries.
pub(super) fn chain_over<S: Suite>(
    domain: Domain<S>,
    previous: Option<&Hash<S>>,
    entries: &[u8],
) -> Hash<S> {
    domain.hash(Label::LogChain, &[previous.map(Hash::bytes).unwrap_or_default(), entries]).into()
}

/// Verified versions, contiguous from 0.
pub(crate) struct Log<S: Suite> {
    /// Each head, with the number of entries up to and including its version.
    heads: Vec<(Head<S>, usize)>,
    entries: Vec<Entry<S>>,
    revoked: BTreeSet<Uid<S>>,
}

impl<S: Suite> Default for Log<S> {
    fn default() -> Self {
        Self { heads: Vec::new(), entries: Vec::new(), revoked: BTreeSet::new() }
    }
}

impl<S: Suite> Log<S> {
    /// Appends a version that [`Version::verify`] accepted after this log's tip.
    pub(crate) fn push(&mut self, version: Version<S>) {
        self.revoked.extend(version.entries.iter().map(|entry| entry.element.clone()));
        self.entries.extend(version.entries);
        self.heads.push((version.head, self.entries.len()));
    }

    pub(crate) fn tip(&self) -> Option<&Head<S>> {
        self.heads.last().map(|(head, _)| head)
    }

    /// The first version that this log lacks.
    pub(crate) fn next_version(&self) -> u32 {
        u32::try_from(self.heads.len()).unwrap_or(u32::MAX)
    }

    pub(crate) fn head(&self, version: u32) -> Option<&Head<S>> {
        self.at(version).map(|(head, _)| head)
    }

    pub(crate) fn version(&self, version: u32) -> Option<Version<S>> {
        let entries = self.entries_of(version)?.to_vec();
        Some(Version { head: self.head(version)?.clone(), entries })
    }

    pub(super) fn entries_of(&self, version: u32) -> Option<&[Entry<S>]> {
        let (_, end) = self.at(version)?;
        let start = version.checked_sub(1).and_then(|v| self.at(v)).map_or(0, |(_, end)| *end);
        self.entries.get(start..*end)
    }

    /// The changes that delete this log from a store.
    pub(crate) fn deletions(&self) -> impl Iterator<Item = Change> {
        self.heads.iter().map(|(head, _)| Change::overwrite(Key::log_version(head.position), None))
    }

    pub(crate) fn entries(&self) -> &[Entry<S>] {
        &self.entries
    }

    pub(crate) fn contains(&self, uid: &Uid<S>) -> bool {
        self.revoked.contains(uid)
    }

    /// Carries a verified witness forward by whole versions, across at most `CAP` entries, so that
    /// the work is bounded however old it is. `None` if this log has nothing newer.
    pub(crate) fn advance(
        &self,
        epoch: &Epoch<S>,
        uid: &Uid<S>,
        from: &Witnessed<S>,
    ) -> Option<Witnessed<S>> {
        let version = from.head.position.version;
        let (_, start) = self.at(version)?;
        let newer = self.heads.get(usize::try_from(version).ok()? + 1..)?;
        let within_cap = newer.partition_point(|(_, end)| end - start <= S::Accumulator::CAP);
        let (head, end) = newer.get(within_cap.checked_sub(1)?)?;
        let entries = self.entries.get(*start..*end)?;
        let witness =
            S::Accumulator::advance(&epoch.keys.params, &from.claim(uid), entries).ok()?;
        Some(Witnessed { head: head.clone(), witness })
    }

    fn at(&self, version: u32) -> Option<&(Head<S>, usize)> {
        self.heads.get(usize::try_from(version).ok()?)
    }
}
