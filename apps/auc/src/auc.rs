//! Making and opening an AuC. Its commands are in the modules named for their subjects.

use std::fmt;
use std::path::{Path, PathBuf};

use unihand_daemon::{Error as FileError, config, file, os_rng};
use unihand_protocol::auc::{Command, EpochStatus, Status};
use unihand_protocol::storage::Key;
use unihand_protocol::{Config, SuiteEntry};
use unihand_traits::SecretBytes;

use crate::epochs::{NOTICE, Rotation};
use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::journal::{Deed, Journal};
use crate::replica::{Done, Replica};
use crate::store::{Database, OCCUPIED, Store};
use crate::warning::Warning;

/// An open AuC, for an operator's commands or for a [`Server`](crate::Server).
///
/// A command that returns `Ok` is durable. Any may fail with [`Error::Store`] or [`Error::Node`],
/// and is then safe to repeat.
pub struct Auc {
    pub(crate) folder: Folder,
    pub(crate) store: Store,
    pub(crate) journal: Journal,
    pub(crate) config: Config,
    /// Made on first use, since most commands on records need none.
    replica: Option<Replica>,
}

/// The record that ties a database to one network.
pub(crate) fn anchor_key() -> Key {
    Key::new("anchor")
}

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
    /// a [restore](Self::restore), and then needs a new epoch.
    ///
    /// # Errors
    ///
    /// If a file or the database is missing, damaged, newer than this release or another network's.
    pub fn open(folder: &Path, suites: &[SuiteEntry]) -> Result<Self> {
        let mut auc = Self::open_as_it_is(folder, suites)?;
        // First, since any write would hide a rollback by one revision.
        auc.mend_rollback(0)?;
        auc.take_in_key_files()?;
        if auc.store.get(&Key::ledger())?.is_none() {
            // The ledger's key is derived from an epoch's, which may only just have been taken in.
            auc.forget_replica();
            auc.status()?;
            auc.obey(Command::Upgrade)?;
        }
        Ok(auc)
    }

    pub(crate) fn open_as_it_is(folder: &Path, suites: &[SuiteEntry]) -> Result<Self> {
        let folder = Folder::open(folder, suites)?;
        Self::new(Store::open(&folder)?, folder)
    }

    /// The suite of the network in `folder`, found without its database.
    ///
    /// # Errors
    ///
    /// If there is no AuC of one of `suites` there.
    pub fn suite_in(folder: &Path, suites: &[SuiteEntry]) -> Result<SuiteEntry> {
        Folder::open(folder, suites).map(|folder| folder.suite)
    }

    /// The network's suite.
    pub fn suite(&self) -> SuiteEntry {
        self.folder.suite
    }

    /// A short public name for the network, the same at every replica.
    pub fn network(&self) -> String {
        self.folder.network()
    }

    /// Where the records are, without any password.
    pub fn database(&self) -> String {
        self.store.place()
    }

    /// Makes the folder of another replica: this one's, without the root key, and with a journal of its own.
    ///
    /// # Errors
    ///
    /// If the database is SQLite, or `path` already holds an AuC.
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
        self.record([Deed::Replica(id)])?;
        unfinished.finish(&copy)
    }

    /// The published epochs, oldest first.
    ///
    /// # Errors
    ///
    /// If an epoch or its log is damaged.
    pub fn epochs(&mut self) -> Result<Vec<EpochStatus>> {
        self.status().map(|status| status.epochs)
    }

    pub(crate) fn status(&mut self) -> Result<Status> {
        self.with_replica(Replica::refresh)
    }

    /// The next command reads the store afresh.
    pub(crate) fn forget_replica(&mut self) {
        self.replica = None;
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

    pub(crate) fn obey_all(&mut self, commands: Vec<Command>) -> Result<Vec<Done>> {
        self.with_replica(|replica, store| replica.obey(commands, store))
    }

    pub(crate) fn obey(&mut self, command: Command) -> Result<Option<SecretBytes>> {
        let done = self.obey_all(vec![command])?.pop();
        done.unwrap_or(Err(unihand_protocol::Error::Storage)).map_err(|cause| self.explain(cause))
    }

    /// Adds the place, where the fault is this AuC's own.
    pub(crate) fn explain(&self, cause: unihand_protocol::Error) -> Error {
        use unihand_protocol::Error::{DamagedRecord, MissingEpochKeys, NewerRecord, RolledBack};
        match cause {
            DamagedRecord(_) | NewerRecord { .. } => self.store.damaged(cause),
            MissingEpochKeys(number) => {
                self.store.unsuitable(Warning::MissingKeys(number).to_string())
            }
            RolledBack => self.store.unsuitable(Warning::MustWithdraw.to_string()),
            _ => cause.into(),
        }
    }

    pub(crate) fn with_replica<T>(
        &mut self,
        work: impl FnOnce(&mut Replica, &mut Store) -> Result<T>,
    ) -> Result<T> {
        let fresh = || Replica::new(&self.folder, self.config.clone());
        let mut replica = self.replica.take().map_or_else(fresh, Ok)?;
        let value = work(&mut replica, &mut self.store)?;
        self.replica = Some(replica);
        Ok(value)
    }
}

impl fmt::Debug for Auc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Auc").field(&self.folder.path).finish()
    }
}
