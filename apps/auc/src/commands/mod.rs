//! An open AuC. Its commands are in the modules named for their subjects.

pub(crate) mod backup;
pub(crate) mod epochs;
pub(crate) mod gnbs;
pub(crate) mod import;
mod journalling;
pub(crate) mod open;
pub(crate) mod overview;
mod rollback;
pub(crate) mod roster;
pub(crate) mod subscribers;

use std::fmt;
use std::path::Path;

use unihand_protocol::auc::{Command, EpochStatus, Status};
use unihand_protocol::storage::RecordKind;
use unihand_protocol::{Config, SuiteEntry};
use unihand_traits::SecretBytes;

use crate::error::{Error, Result};
use crate::folder::Folder;
use crate::journal::Journal;
use crate::replica::{CommandResult, Replica};
use crate::store::Store;
use crate::warning::Warning;

/// An open AuC, for an operator's commands or for a [`Server`](crate::Server).
///
/// A command that returns `Ok` is durable. Any may fail with [`Error::Store`] or [`Error::Io`],
/// and is then safe to repeat.
pub struct Auc {
    pub(crate) folder: Folder,
    pub(crate) store: Store,
    journal: Journal,
    pub(crate) config: Config,
    /// The replica is made on first use, since most commands on records need none.
    replica: Option<Replica>,
}

impl Auc {
    /// The suite of the network in `folder`, found without its database.
    ///
    /// # Errors
    ///
    /// If there is no AuC of one of `suites` there.
    #[doc(hidden)]
    pub fn suite_in(folder: &Path, suites: &[SuiteEntry]) -> Result<SuiteEntry> {
        Folder::open(folder, suites).map(|folder| folder.suite)
    }

    /// The network's suite.
    pub fn suite(&self) -> SuiteEntry {
        self.folder.suite
    }

    /// A short public name for the network, the same at every replica.
    #[doc(hidden)]
    pub fn network(&self) -> String {
        self.folder.network()
    }

    /// Where the records are, without any password.
    #[doc(hidden)]
    pub fn database(&self) -> String {
        self.store.place()
    }

    /// The published epochs, oldest first.
    ///
    /// # Errors
    ///
    /// If an epoch or its log is damaged.
    #[doc(hidden)]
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

    pub(crate) fn execute_all(&mut self, commands: Vec<Command>) -> Result<Vec<CommandResult>> {
        self.with_replica(|replica, store| replica.execute(commands, store))
    }

    pub(crate) fn execute(&mut self, command: Command) -> Result<Option<SecretBytes>> {
        let done = self.execute_all(vec![command])?.pop();
        done.unwrap_or(Err(unihand_protocol::Error::Storage)).map_err(|cause| self.explain(cause))
    }

    /// Adds the place, where the fault is this AuC's own.
    pub(crate) fn explain(&self, cause: unihand_protocol::Error) -> Error {
        use unihand_protocol::Error::{DamagedRecord, MissingEpochKeys, NewerRecord, RolledBack};
        match cause {
            // A request comes from the caller, and every other record from the store.
            DamagedRecord(RecordKind::RegistrationRequest)
            | NewerRecord { kind: RecordKind::RegistrationRequest, .. } => cause.into(),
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
