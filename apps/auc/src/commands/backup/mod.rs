//! Backing up, and restoring without giving anyone back what was taken away.
//!
//! The lost store may have signed log versions and certificates that the backup knows nothing of.
//! So a restored AuC never continues an epoch: it has neither their logs nor their keys, and its
//! first epoch withdraws them all. What was taken away since the backup comes back from the gNBs,
//! and from any journals.

pub(crate) mod archive;
mod replay;

use std::collections::BTreeSet;
use std::mem;
use std::path::{Path, PathBuf};

use archive::{Taken, Writer};
pub use replay::Changes;
use unihand_daemon::{Error as FileError, file, now};
use unihand_protocol::SuiteEntry;
use unihand_protocol::storage::{Key, RecordHeader};

use super::rollback;
use crate::commands::Auc;
use crate::error::{Error, Result};
use crate::folder::{Folder, fingerprint};
use crate::journal::{self, Entry, Operation};
use crate::journal_id::JournalId;
use crate::store::{Database, PAGE, Record, Store, anchor_key};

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
    /// The restore of a backup from release 0.1 is refused if one is missing. A later backup needs
    /// none, as the gNBs hand back what was taken away.
    All(&'a [PathBuf]),
    /// Some may be missing. With a backup from release 0.1, **whatever was taken away through their
    /// folders is given back.**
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
    /// Whether the gNBs can hand back what was taken away since. A backup from release 0.1 lacks the
    /// key for that.
    pub recovers_from_gnbs: bool,
    /// What was done again from the journals.
    pub changes: Changes,
}

#[doc(hidden)]
impl Auc {
    /// Writes the AuC in `folder`, as of one instant, to the new file `backup`. It holds every
    /// subscriber's secrets. It holds no epoch's keys.
    ///
    /// # Errors
    ///
    /// If the file exists or cannot be written. No part of one is left.
    pub fn back_up(folder: &Path, suites: &[SuiteEntry], backup: &Path) -> Result<BackedUp> {
        // A damaged journal must not keep the records from being saved.
        let auc = Self::open(folder, suites).or_else(|_| Self::open_as_it_is(folder, suites));
        let Self { folder, mut store, .. } = auc?;
        let root_key = folder.root_key();
        let present = root_key.try_exists().map_err(FileError::io(&root_key))?;
        let root_key = present.then(|| file::read(&root_key, file::SMALL)).transpose()?;
        let root_bytes = root_key.as_ref().map(|key| key.expose()).unwrap_or_default();
        let mut writer = Writer::create(backup, folder.anchor.expose(), root_bytes)?;
        let (mut records, time) = (0, now().unix);
        let revision = store.snapshot(|record| {
            if kind(&record.0) == "epoch" {
                return Ok(());
            }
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
    /// If a file is damaged or of another network, a backup from release 0.1 lacks a
    /// journal, or the folder or database is in use.
    pub fn restore(
        backup: &Path,
        journals: Journals<'_>,
        folder: &Path,
        database: Database,
        suites: &[SuiteEntry],
    ) -> Result<(Self, Restored)> {
        Folder::check_vacant(folder)?;
        let (mut listed, mut recovers_from_gnbs) = (BTreeSet::new(), false);
        let contents = archive::read(backup, |(key, _)| {
            listed.extend(JournalId::listed_at(&key));
            recovers_from_gnbs |= key == Key::ledger();
            Ok(())
        })?;
        let (anchor, taken) = (contents.anchor.clone(), contents.taken);
        let id = RecordHeader::of(anchor.expose()).map(|header| header.suite);
        let suite = suites.iter().find(|suite| Some(suite.id) == id);
        let suite =
            *suite.ok_or_else(|| Error::unsuitable(backup, "its suite is not in this build"))?;
        let network = fingerprint(anchor.expose());
        let (entries, missing_journals) = journals.read(listed, &network, taken.revision)?;
        let must_have_all = matches!(journals, Journals::All(_)) && !recovers_from_gnbs;
        if must_have_all && !missing_journals.is_empty() {
            return Err(Error::MissingJournals(missing_journals));
        }

        let folder = Folder { path: folder.into(), suite, anchor, database };
        let mut unfinished = folder.claim()?;
        if let Some(root_key) = &contents.root_key {
            unfinished.create(&folder.root_key(), root_key.expose())?;
        }
        let mut auc = Self::on_empty_store(folder)?;
        auc.claim_store()?;
        let mut page = Vec::new();
        let again = archive::read(backup, |(key, value)| {
            if outlives_restore(&key) {
                let added = (suite.upgrade_record)(&key, value.expose());
                let added = added.map_err(FileError::record(backup))?.into_iter();
                page.push((key, value));
                page.extend(added.filter_map(|change| Some((change.key, change.value?))));
            }
            if page.len() < 8 * PAGE { Ok(()) } else { put(&mut auc.store, &mem::take(&mut page)) }
        })?;
        if again != contents {
            return Err(Error::unsuitable(backup, "the file changed while it was being read"));
        }
        put(&mut auc.store, &page)?;

        let known = entries.iter().map(|entry| entry.revision).fold(taken.revision, u64::max);
        auc.store.write(|transaction| {
            transaction.skip_to(rollback::beyond(known));
            Ok(())
        })?;
        auc.drop_epochs()?;
        auc.start_journal()?;
        let journal_until = entries.iter().map(|entry| entry.time).max();
        let changes = auc.replay(entries)?;
        unfinished.finish(&auc.folder)?;
        let taken = taken.time;
        Ok((auc, Restored { taken, journal_until, missing_journals, recovers_from_gnbs, changes }))
    }
}

fn kind(key: &Key) -> &str {
    key.as_str().split('/').next().unwrap_or_default()
}

fn outlives_restore(key: &Key) -> bool {
    *key != anchor_key() && !matches!(kind(key), "log" | "hold" | "seen" | "journal" | "lost")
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
            if let Operation::Replica(id) = entry.operation {
                expected.insert(id);
            }
        }
        Ok((entries, expected.difference(&given).copied().collect()))
    }
}
