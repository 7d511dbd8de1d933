//! Making and opening an AuC.

use std::path::{Path, PathBuf};

use unihand_daemon::{Error as FileError, config, file, os_rng};
use unihand_protocol::SuiteEntry;
use unihand_protocol::auc::Command;
use unihand_protocol::storage::Key;

use super::Auc;
use super::epochs::Rotation;
use crate::error::Result;
use crate::folder::Folder;
use crate::journal::{Journal, Operation};
use crate::schedule::NOTICE;
use crate::store::{Database, OCCUPIED, Store, anchor_key};

/// Where a new AuC keeps what it makes. A [`Database`] converts into this.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InitOptions {
    /// Where the records go.
    pub database: Database,
    /// A new file for the root key, in place of `root.key` in the folder.
    pub root_key: Option<PathBuf>,
}

impl From<Database> for InitOptions {
    fn from(database: Database) -> Self {
        Self { database, ..Self::default() }
    }
}

impl Auc {
    /// Founds a network in the folder at `path`, and publishes its first epoch.
    ///
    /// # Errors
    ///
    /// If the folder or the database already holds an AuC, or the root key's file exists. Nothing
    /// is overwritten.
    pub fn init(path: &Path, suite: SuiteEntry, options: impl Into<InitOptions>) -> Result<Self> {
        let InitOptions { database, root_key } = options.into();
        // Epoch keys can take minutes to make. What can be refused is refused before them, and
        // nothing is claimed until after, so an interruption leaves nothing in the way of a repeat.
        Folder::check_vacant(path)?;
        if let Some(taken) = root_key.as_deref().filter(|file| file.symlink_metadata().is_ok()) {
            return Err(FileError::Exists { path: taken.into() }.into());
        }
        Store::check_vacant(&database)?;
        let keys = (suite.generate_epoch_keys)(&mut os_rng())?;
        let root = (suite.generate_root)(&mut os_rng())?;

        let folder = Folder { path: path.into(), suite, anchor: root.public.into(), database };
        let root_key = root_key.unwrap_or_else(|| folder.root_key());
        let mut unfinished = folder.claim()?;
        unfinished.create(&root_key, root.private.expose())?;
        let mut auc = Self::on_empty_store(folder)?;
        auc.claim_store()?;
        auc.rotate_within(NOTICE, Rotation::Routine, &root.private, Some(keys))?;
        auc.start_journal()?;
        unfinished.finish(&auc.folder)?;
        Ok(auc)
    }

    /// Opens the AuC in `folder`, whose suite must be among `suites`.
    ///
    /// A database that is older than the folder's journal has been rolled back. It is mended as by
    /// `unihand auc restore`, and then needs a new epoch.
    ///
    /// # Errors
    ///
    /// If a file or the database is missing, damaged, newer than this release or another network's.
    pub fn open(folder: &Path, suites: &[SuiteEntry]) -> Result<Self> {
        let mut auc = Self::open_as_it_is(folder, suites)?;
        // This comes first, since any write would hide a rollback by one revision.
        auc.mend_rollback(0)?;
        auc.take_in_key_files()?;
        if auc.store.get(&Key::ledger())?.is_none() {
            // The ledger's key is derived from an epoch's, which may only just have been taken in.
            auc.forget_replica();
            auc.status()?;
            auc.execute(Command::Upgrade)?;
        }
        Ok(auc)
    }

    pub(crate) fn open_as_it_is(folder: &Path, suites: &[SuiteEntry]) -> Result<Self> {
        let folder = Folder::open(folder, suites)?;
        Self::new(
            Store::open(&folder.database, &folder.path, folder.suite, &folder.anchor)?,
            folder,
        )
    }

    /// Makes the folder of another replica: this one's, without the root key, and with a journal of its own.
    ///
    /// # Errors
    ///
    /// If the database is SQLite, or `path` already holds an AuC.
    #[doc(hidden)]
    pub fn copy_for_replica(&mut self, path: &Path) -> Result<()> {
        let Folder { suite, anchor, database, .. } = &self.folder;
        if matches!(database, Database::Sqlite) {
            return Err(self.store.unsuitable("replicas in other folders need PostgreSQL"));
        }
        let (anchor, database) = (anchor.clone(), database.clone());
        let copy = Folder { path: path.into(), suite: *suite, anchor, database };
        let mut unfinished = copy.claim()?;
        self.store.copy_key_to(&copy.path)?;
        let [settings, copied] = [&self.folder, &copy].map(|at| at.path.join("config.toml"));
        if settings.try_exists().map_err(FileError::io(&settings))? {
            unfinished.create(&copied, file::read(&settings, file::SMALL)?.expose())?;
        }
        let journal = Journal::of(&copy);
        journal.start(self.store.revision()?)?;
        let id = journal.id()?;
        self.list_journal(id)?;
        self.record([Operation::Replica(id)])?;
        unfinished.finish(&copy)
    }

    fn new(store: Store, folder: Folder) -> Result<Self> {
        let (journal, config) = (Journal::of(&folder), config::load(&folder.path, None)?);
        Ok(Self { folder, store, journal, config, replica: None })
    }

    pub(crate) fn on_empty_store(folder: Folder) -> Result<Self> {
        Self::new(Store::create(&folder.database, &folder.path)?, folder)
    }

    pub(crate) fn claim_store(&mut self) -> Result<()> {
        let (key, anchor) = (anchor_key(), &self.folder.anchor);
        let claimed = self.store.write(|transaction| {
            let vacant = transaction.load([&key])? == [None];
            transaction.put(vacant.then_some((&key, Some(anchor))))?;
            Ok(vacant)
        })?;
        if claimed { Ok(()) } else { Err(self.store.unsuitable(OCCUPIED)) }
    }
}
