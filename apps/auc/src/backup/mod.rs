//! Backing up, and restoring without giving anyone back what was taken away.
//!
//! The lost store may have signed log versions and certificates that the backup knows nothing of.
//! So a restored AuC never continues an epoch: it has neither their logs nor their keys, and its
//! first epoch withdraws them all.

mod archive;
mod replay;

use std::collections::BTreeSet;
use std::mem;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use archive::{Taken, Writer};
pub use replay::Changes;
use unihand_node::{Error as FileError, file, now};
use unihand_protocol::SuiteEntry;
use unihand_protocol::storage::{Key, RecordHeader};

use crate::auc::{Auc, anchor_key};
use crate::epochs::Plan;
use crate::error::{Error, Result};
use crate::folder::{Folder, fingerprint};
use crate::journal::{self, Deed, Entry, JournalId};
use crate::store::{Database, PAGE, Record, Store};

/// What a backup holds.
#[derive(Debug)]
#[non_exhaustive]
pub struct BackedUp {
    /// How many records.
    pub records: u64,
    /// Whether the root key was in the folder, and so is in the backup.
    pub has_root_key: bool,
    /// Why a restore would refuse the folder's journal. Other commands read only its ends.
    pub journal_fault: Option<Error>,
}

/// The latest `journal` of each of the old AuC's folders.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Journals<'a> {
    /// The restore is refused if one is missing.
    All(&'a [PathBuf]),
    /// Some may be missing, and **whatever was taken away through their folders is given back.**
    Surviving(&'a [PathBuf]),
}

/// What a restore did.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Restored {
    /// When the backup was taken, in seconds since 1970.
    pub taken: u64,
    /// When the newest entry after that in the journals was made.
    pub journal_until: Option<u64>,
    /// The journals that were not among the [surviving](Journals::Surviving).
    pub missing_journals: Vec<JournalId>,
    /// What was done again from the journals.
    pub changes: Changes,
}

impl Auc {
    /// Writes the AuC in `folder`, as of one instant, to the new file `backup`. It holds every
    /// subscriber's secrets. This works even on a database that is refused as rolled back.
    ///
    /// # Errors
    ///
    /// If the file exists or cannot be written. No part of one is left.
    pub fn back_up(folder: &Path, suites: &[SuiteEntry], backup: &Path) -> Result<BackedUp> {
        let Self { folder, mut store, .. } = Self::open_even_if_rolled_back(folder, suites)?;
        let root_key = folder.root_key();
        let present = root_key.try_exists().map_err(FileError::io(&root_key))?;
        let root_key = present.then(|| file::read(&root_key, file::SMALL)).transpose()?;
        let root_bytes = root_key.as_ref().map(|key| key.expose()).unwrap_or_default();
        let mut writer = Writer::create(backup, folder.anchor.expose(), root_bytes)?;
        let (mut records, time) = (0, now().unix);
        let revision = store.snapshot(|record| {
            records += 1;
            writer.record(record)
        })?;
        writer.finish(Taken { revision, time })?;
        let journal_fault = journal::read(&folder.journal(), &folder.network(), u64::MAX).err();
        Ok(BackedUp { records, has_root_key: present, journal_fault })
    }

    /// Makes a new AuC in `folder` from `backup`, and takes away again whatever `journals` say was
    /// taken away since.
    ///
    /// The result has no epoch. [`rotate`](Self::rotate) gives it one that withdraws all before.
    ///
    /// # Errors
    ///
    /// If a file is damaged or of another network, a journal is missing, or the
    /// folder or database is in use.
    pub fn restore(
        backup: &Path,
        journals: Journals<'_>,
        folder: &Path,
        database: Database,
        suites: &[SuiteEntry],
    ) -> Result<(Self, Restored)> {
        Folder::check_vacant(folder)?;
        let mut listed = BTreeSet::new();
        let contents = archive::read(backup, |(key, _)| {
            listed.extend(JournalId::listed_at(&key));
            Ok(())
        })?;
        let (anchor, taken) = (contents.anchor.clone(), contents.taken);
        let id = RecordHeader::of(anchor.expose()).map(|header| header.suite);
        let suite = suites.iter().find(|suite| Some(suite.id) == id);
        let suite =
            *suite.ok_or_else(|| Error::unsuitable(backup, "its suite is not in this build"))?;
        let network = fingerprint(anchor.expose());
        let (entries, missing_journals) = journals.read(listed, &network, taken.revision)?;

        let folder = Folder { path: folder.into(), suite, anchor, database };
        let mut unfinished = folder.claim()?;
        if let Some(root_key) = &contents.root_key {
            unfinished.create(&folder.root_key(), root_key.expose())?;
        }
        let mut auc = Self::on_empty_store(folder)?;
        auc.claim_store()?;
        let mut page = Vec::new();
        let again = archive::read(backup, |record| {
            page.extend(Some(record).filter(|(key, _)| outlives_restore(key)));
            if page.len() < 8 * PAGE { Ok(()) } else { put(&mut auc.store, &mem::take(&mut page)) }
        })?;
        if again != contents {
            return Err(Error::unsuitable(backup, "the file changed while it was being read"));
        }
        put(&mut auc.store, &page)?;

        let known = entries.iter().map(|entry| entry.revision).fold(taken.revision, u64::max);
        auc.overtake_lost_history(known)?;
        let journal_until = entries.iter().map(|entry| entry.time).max();
        let changes = auc.replay(entries)?;
        unfinished.finish(&auc.folder)?;
        Ok((auc, Restored { taken: taken.time, journal_until, missing_journals, changes }))
    }

    /// Nobody knows how far the lost store's epochs and revisions went. But it made fewer than one
    /// epoch a second and one revision a microsecond, so the clock is ahead of both.
    fn overtake_lost_history(&mut self, known_revision: u64) -> Result<()> {
        let clock = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
        let micros = u64::try_from(clock.as_micros()).unwrap_or(u64::MAX);
        let seconds = u32::try_from(clock.as_secs()).unwrap_or(u32::MAX);
        self.store.write(|transaction| {
            transaction.skip_to(micros.max(known_revision.saturating_add(1)));
            Plan::amend(transaction, |plan| {
                plan.requested = plan.requested.max(seconds);
                plan.floor = plan.requested.saturating_add(1);
            })
        })?;
        self.start_journal()
    }
}

fn outlives_restore(key: &Key) -> bool {
    let kind = key.as_str().split('/').next();
    *key != anchor_key() && !matches!(kind, Some("network" | "log" | "hold" | "seen" | "journal"))
}

fn put(store: &mut Store, records: &[Record]) -> Result<()> {
    store
        .write(|transaction| transaction.put(records.iter().map(|(key, value)| (key, Some(value)))))
}

impl Journals<'_> {
    /// The entries after revision `after`, and which journals are missing: of those that are
    /// `expected`, and those of the replicas made since.
    fn read(
        self,
        mut expected: BTreeSet<JournalId>,
        network: &str,
        after: u64,
    ) -> Result<(Vec<Entry>, Vec<JournalId>)> {
        let (Self::All(paths) | Self::Surviving(paths)) = self;
        let (mut entries, mut given) = (Vec::new(), BTreeSet::new());
        for path in paths {
            let (id, mut found) = journal::read(path, network, after)?;
            given.insert(id);
            entries.append(&mut found);
        }
        for entry in &entries {
            if let Deed::Replica(id) = entry.deed {
                expected.insert(id);
            }
        }
        let missing: Vec<_> = expected.difference(&given).copied().collect();
        match self {
            Self::All(_) if !missing.is_empty() => Err(Error::MissingJournals(missing)),
            _ => Ok((entries, missing)),
        }
    }
}
