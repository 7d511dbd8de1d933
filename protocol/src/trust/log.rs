//! One epoch's append-only revocation log.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::ops::Range;

use once_cell::race::OnceBox;
use unihand_traits::{Accumulator, Rng, SecretBytes, Suite, Wire};

use super::head::head_hash;
use super::{Epoch, EpochKeys, Head, Witnessed};
use crate::codec::fields::{Encoded, Hash, SessionTag};
use crate::codec::{MAX_LINK_FRAME, Reader, Writer};
use crate::error::{Error, Item, Result};
use crate::ids::LogPosition;
use crate::keys::{Domain, Label};
use crate::storage::{Change, Key, RecordKind, open_record, seal_record};
use crate::types::{Entry, EntryUpdate, Uid, Value};

/// One step of a log: the UIDs that it revokes, and the head after them.
pub(crate) struct Version<S: Suite> {
    pub(crate) head: Head<S>,
    pub(crate) entries: Vec<Entry<S>>,
}

impl<S: Suite> Version<S> {
    /// An entry's length in a page for a gNB, where each entry brings a session tag.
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

    /// Reads and verifies the head of a stored version.
    pub(crate) fn load_head(record: &[u8], epoch: &Epoch<S>, version: u32) -> Result<Head<S>> {
        let head = split_record::<S>(record)?.0.parse(Item::Head).ok();
        head.filter(|head| head.position.version == version && head.verify(epoch).is_ok())
            .ok_or(Error::DamagedRecord(RecordKind::LogVersion))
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
///
/// They are kept as they are encoded, and decoded when first used: checking a curve point takes a
/// thousand times as long as hashing it, and most of a long log is only ever looked up.
pub(crate) struct Log<S: Suite> {
    versions: Vec<Slot<S>>,
    /// Every entry, one after another.
    entries: Vec<u8>,
    /// A digest of each UID, and its place among the entries.
    index: BTreeSet<(u64, usize)>,
}

struct Slot<S: Suite> {
    encoded: Encoded<Head<S>>,
    /// Which of the log's entries belong to this version.
    span: Range<usize>,
    head: OnceBox<Head<S>>,
    entries: OnceBox<Vec<Entry<S>>>,
}

impl<S: Suite> Default for Log<S> {
    fn default() -> Self {
        Self { versions: Vec::new(), entries: Vec::new(), index: BTreeSet::new() }
    }
}

/// UIDs are random and the AuC draws them, so this need not resist anyone.
fn digest(uid: &[u8]) -> u64 {
    uid.iter().rev().take(8).fold(0, |digest, byte| digest << 8 | u64::from(*byte))
}

impl<S: Suite> Log<S> {
    const ENTRY_LEN: usize = Uid::<S>::LEN + EntryUpdate::<S>::LEN;

    /// Appends a version that [`Version::verify`] accepted after this log's tip.
    pub(crate) fn push(&mut self, Version { head, entries }: Version<S>) {
        let mut encoded = Writer::new();
        write_entries::<S>(&mut encoded, &entries);
        let start = self.len();
        self.append(Encoded::of(&head), encoded.bytes());
        self.index_from(start);
        if let Some(slot) = self.versions.last() {
            slot.head.get_or_init(|| Box::new(head));
            slot.entries.get_or_init(|| Box::new(entries));
        }
    }

    /// Appends stored versions, or none if any is damaged. Only the last one's signature is
    /// checked, since its hash chain covers all that the others say.
    pub(crate) fn load<'a>(
        &mut self,
        records: impl IntoIterator<Item = &'a [u8]>,
        epoch: &Epoch<S>,
    ) -> Result<()> {
        let damaged = Error::DamagedRecord(RecordKind::LogVersion);
        let mut previous = self.tip().map(|tip| tip.hash(epoch.domain));
        let mut checked = Vec::new();
        for (version, record) in (self.next_version()..).zip(records) {
            let (head, entries) = split_record::<S>(record)?;
            let mut fields = Reader::new(head.bytes(), damaged);
            let (position, value) = (fields.get()?, fields.take(Value::<S>::LEN)?);
            let chain = chain_over(epoch.domain, previous.as_ref(), entries);
            if position != (LogPosition { epoch: epoch.number(), version })
                || fields.get::<Hash<S>>()? != chain
            {
                return Err(damaged);
            }
            previous = Some(head_hash(epoch.domain, position, value, &chain));
            checked.push((head, entries));
        }
        if let Some((last, _)) = checked.last() {
            last.parse(Item::Head).and_then(|head| head.verify(epoch)).map_err(|_| damaged)?;
        }
        let start = self.len();
        self.entries.reserve(checked.iter().map(|(_, entries)| entries.len()).sum());
        self.versions.reserve(checked.len());
        checked.into_iter().for_each(|(head, entries)| self.append(head, entries));
        self.index_from(start);
        Ok(())
    }

    fn index_from(&mut self, start: usize) {
        let entries = self.entries.chunks(Self::ENTRY_LEN).skip(start);
        let digests =
            entries.filter_map(|entry| entry.get(..Uid::<S>::LEN)).map(digest).zip(start..);
        // Building a set whole is several times as quick as inserting into it.
        if start == 0 { self.index = digests.collect() } else { self.index.extend(digests) }
    }

    /// `list` is the entries with their count.
    fn append(&mut self, encoded: Encoded<Head<S>>, list: &[u8]) {
        let (start, entries) = (self.len(), list.get(u16::LEN..).unwrap_or_default());
        self.entries.extend_from_slice(entries);
        let (head, entries) = (OnceBox::new(), OnceBox::new());
        self.versions.push(Slot { encoded, span: start..self.len(), head, entries });
    }

    pub(crate) fn tip(&self) -> Option<&Head<S>> {
        self.head(self.next_version().checked_sub(1)?)
    }

    /// The first version that this log lacks.
    pub(crate) fn next_version(&self) -> u32 {
        u32::try_from(self.versions.len()).unwrap_or(u32::MAX)
    }

    /// How many UIDs it revokes.
    pub(crate) fn len(&self) -> usize {
        self.entries.len() / Self::ENTRY_LEN
    }

    /// How many UIDs it revoked at `version`.
    pub(crate) fn len_at(&self, version: u32) -> Option<usize> {
        Some(self.at(version)?.span.end)
    }

    pub(crate) fn head(&self, version: u32) -> Option<&Head<S>> {
        let slot = self.at(version)?;
        slot.head.get_or_try_init(|| slot.encoded.parse(Item::Head).map(Box::new)).ok()
    }

    pub(crate) fn version(&self, version: u32) -> Option<Version<S>> {
        let entries = self.entries_of(version)?.to_vec();
        Some(Version { head: self.head(version)?.clone(), entries })
    }

    pub(crate) fn entries_of(&self, version: u32) -> Option<&[Entry<S>]> {
        let slot = self.at(version)?;
        let decode = |index| {
            let entry = <(Uid<S>, EntryUpdate<S>)>::decode(self.entry(index));
            entry.map(|(element, update)| Entry::<S> { element, update })
        };
        let all = || slot.span.clone().map(decode).collect::<Result<_, _>>().map(Box::new);
        slot.entries.get_or_try_init(all).ok().map(Vec::as_slice)
    }

    /// A version's head and its entries, as they are encoded.
    pub(super) fn encoded(&self, version: u32) -> Option<(&[u8], &[u8])> {
        let Slot { encoded, span, .. } = self.at(version)?;
        let entries = self.entries.get(span.start * Self::ENTRY_LEN..span.end * Self::ENTRY_LEN);
        Some((encoded.bytes(), entries?))
    }

    /// The entries of these versions, in order.
    pub(crate) fn entries(&self, versions: Range<u32>) -> Option<Vec<Entry<S>>> {
        let lists = versions.map(|version| self.entries_of(version));
        Some(lists.collect::<Option<Vec<_>>>()?.concat())
    }

    /// The changes that delete this log of `epoch` from a store.
    pub(crate) fn deletions(&self, epoch: u32) -> impl Iterator<Item = Change> {
        let key = move |version| Key::log_version(LogPosition { epoch, version });
        (0..self.next_version()).map(move |version| Change::overwrite(key(version), None))
    }

    pub(crate) fn contains(&self, uid: &Uid<S>) -> bool {
        let uid = uid.to_vec();
        let mut alike = self.index.range((digest(&uid), 0)..=(digest(&uid), usize::MAX));
        alike.any(|(_, index)| self.entry(*index).starts_with(&uid))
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
        let limit = self.len_at(version)? + S::Accumulator::CAP;
        let end =
            u32::try_from(self.versions.partition_point(|slot| slot.span.end <= limit)).ok()?;
        let head = self.head(end.checked_sub(1).filter(|last| *last > version)?)?;
        let entries = self.entries(version + 1..end)?;
        let witness =
            S::Accumulator::advance(&epoch.keys.params, &from.claim(uid), &entries).ok()?;
        Some(Witnessed { head: head.clone(), witness })
    }

    fn at(&self, version: u32) -> Option<&Slot<S>> {
        self.versions.get(usize::try_from(version).ok()?)
    }

    fn entry(&self, index: usize) -> &[u8] {
        self.entries.chunks(Self::ENTRY_LEN).nth(index).unwrap_or_default()
    }
}

/// A stored version's head, and its entries with their count, both still encoded.
fn split_record<S: Suite>(record: &[u8]) -> Result<(Encoded<Head<S>>, &[u8])> {
    open_record::<S, _>(RecordKind::LogVersion, record, |reader| {
        let head = reader.get()?;
        let count = usize::from(reader.clone().get::<u16>()?);
        if count > Version::<S>::max_entries() {
            return Err(reader.error());
        }
        Ok((head, reader.take(u16::LEN + count * Log::<S>::ENTRY_LEN)?))
    })
}
