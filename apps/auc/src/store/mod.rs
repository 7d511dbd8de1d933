//! The AuC's records in a SQL database. All that must be the same on SQLite and PostgreSQL is here.
//!
//! Writers take one lock for the whole store, so a transaction is as if alone. Throughput comes
//! from putting many commits in one transaction.

mod database;
mod postgres;
mod sqlite;
#[cfg(test)]
mod tests;
mod transaction;

use std::path::{Path, PathBuf};

pub use database::{Database, PostgresUrl};
pub(crate) use transaction::Transaction;
use unihand_protocol::storage::{Change, Key, StoreError, Stored};
use unihand_traits::SecretBytes;

use crate::error::{Error, Result};

/// How many records to move in one statement.
pub(crate) const PAGE: usize = 2048;

pub(crate) type Record = (Key, SecretBytes);

/// Why a database did not do as asked.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum StoreFault {
    /// There is no room to write.
    #[error("the disk is full; nothing was changed")]
    Full,
    /// The database cannot be read as one.
    #[error("the database is damaged ({0}); restore it from a backup")]
    Damaged(String),
    /// The database has none of our tables.
    #[error("the database is empty, or is not an AuC's")]
    Empty,
    /// A later release has changed the tables.
    #[error("the database has schema version {found}, and this release reads up to {known}")]
    #[non_exhaustive]
    NewerSchema {
        /// The database's version.
        found: usize,
        /// The newest that this release has.
        known: usize,
    },
    /// The database lacks changes that it once confirmed.
    #[error(
        "the database has gone back in time, and may have lost revocations; \
         take `auc backup` of it and pass that through `auc restore`"
    )]
    RolledBack,
    /// The database failed while committing.
    #[error("{0}; the change may or may not have been made, and is safe to repeat")]
    OutcomeUnknown(String),
    /// Anything else, in the database's own words.
    #[error("{0}")]
    Unavailable(String),
}

type Outcome<T> = Result<T, StoreFault>;

/// The SQL that differs between databases.
struct Dialect {
    /// Step `n` takes the schema from version `n` to `n + 1`. Released steps never change.
    migrations: &'static [&'static str],
    begin_snapshot: &'static str,
    /// Takes the writers' lock.
    begin_write: &'static str,
}

/// The one row of `unihand_state`.
struct State {
    schema: usize,
    /// That of the last transaction, and so of every record that it wrote.
    revision: u64,
}

/// Dropping a connection rolls its transaction back.
trait Connection: Send {
    fn dialect(&self) -> &'static Dialect;
    fn execute(&mut self, sql: &str) -> Outcome<()>;
    fn has_tables(&mut self) -> Outcome<bool>;
    fn state(&mut self) -> Outcome<State>;
    fn get(&mut self, keys: &[&Key]) -> Outcome<Vec<Option<Stored>>>;
    /// Up to [`PAGE`] records strictly between two keys, in byte order.
    fn scan(&mut self, after: &str, before: &str) -> Outcome<Vec<Record>>;
    /// No key appears twice. `None` deletes.
    fn put(&mut self, writes: &[(&Key, Option<&SecretBytes>)], revision: u64) -> Outcome<()>;
}

/// A connection that is made again after any failure.
pub(crate) struct Store {
    database: Database,
    /// Where SQLite's file is.
    file: PathBuf,
    connection: Option<Box<dyn Connection>>,
    /// The highest revision that the store is known to have reached.
    reached: u64,
}

impl Store {
    /// Makes the tables, unless they are there.
    pub(crate) fn create(database: &Database, folder: &Path) -> Result<Self> {
        let store = Self::at(database, folder);
        let create = || {
            let mut connection = match database {
                Database::Sqlite => sqlite::create(&store.file)?,
                Database::Postgres(url) => postgres::connect(url)?,
            };
            let migrations = connection.dialect().migrations;
            migrate(&mut *connection, migrations)
        };
        create().map_err(|fault| store.error(fault))?;
        Ok(store)
    }

    /// Connects on first use.
    pub(crate) fn at(database: &Database, folder: &Path) -> Self {
        let file = folder.join(sqlite::FILE);
        Self { database: database.clone(), file, connection: None, reached: 0 }
    }

    /// From now on, refuses a database that is older than `revision`.
    pub(crate) fn require(&mut self, revision: u64) -> Result<()> {
        self.reached = self.reached.max(revision);
        self.revision().map(drop)
    }

    pub(crate) fn revision(&mut self) -> Result<u64> {
        self.with(|connection, reached| checked_revision(connection, reached))
    }

    pub(crate) fn load<'a>(
        &mut self,
        keys: impl IntoIterator<Item = &'a Key>,
    ) -> Result<Vec<Option<Stored>>> {
        let keys: Vec<_> = keys.into_iter().collect();
        self.with(|connection, _| get_all(connection, &keys))
    }

    pub(crate) fn get(&mut self, key: &Key) -> Result<Option<SecretBytes>> {
        Ok(self.load([key])?.pop().flatten().map(|stored| stored.value))
    }

    /// The next records whose keys start with `prefix`, in order. Empty at the end.
    pub(crate) fn page(&mut self, prefix: &str, after: Option<&Key>) -> Result<Vec<Record>> {
        self.with(|connection, _| scan(connection, prefix, after))
    }

    /// Makes all of `commits` that can be made, in order, with one sync.
    pub(crate) fn commit(&mut self, commits: &[&[Change]]) -> Result<Vec<Result<(), StoreError>>> {
        self.write(|transaction| transaction.commit_each(commits))
    }

    /// Runs `work` under the writers' lock, and makes its writes durable. It may be run twice.
    pub(crate) fn write<T>(
        &mut self,
        mut work: impl FnMut(&mut Transaction<'_>) -> Outcome<T>,
    ) -> Result<T> {
        self.with(|connection, reached| {
            connection.execute(connection.dialect().begin_write)?;
            let revision = checked_revision(connection, reached)?;
            let mut transaction = Transaction::new(connection, revision + 1);
            let value = work(&mut transaction)?;
            *reached = transaction.finish()?.unwrap_or(revision);
            Ok(value)
        })
    }

    /// Shows `visit` every record as of one instant, and returns the revision then.
    pub(crate) fn snapshot(&mut self, mut visit: impl FnMut(&Record) -> Result<()>) -> Result<u64> {
        let mut connection = self.connect().map_err(|fault| self.error(fault))?;
        let (connection, error) = (&mut *connection, |fault| self.error(fault));
        connection.execute(connection.dialect().begin_snapshot).map_err(error)?;
        let revision = connection.state().map_err(error)?.revision;
        let mut last = None;
        loop {
            let mut page = scan(connection, "", last.as_ref()).map_err(error)?;
            page.iter().try_for_each(&mut visit)?;
            let Some((key, _)) = page.pop() else { return Ok(revision) };
            last = Some(key);
        }
    }

    pub(crate) fn error(&self, fault: StoreFault) -> Error {
        Error::Store { place: self.place(), fault }
    }

    /// For a record that was read, but makes no sense.
    pub(crate) fn damaged(&self, cause: unihand_protocol::Error) -> Error {
        match cause {
            unihand_protocol::Error::DamagedRecord(_) => {
                self.error(StoreFault::Damaged(cause.to_string()))
            }
            _ => self.unsuitable(cause.to_string()),
        }
    }

    pub(crate) fn unsuitable(&self, problem: impl Into<String>) -> Error {
        Error::Unsuitable { place: self.place(), problem: problem.into() }
    }

    /// For one of this crate's own records, which start with their version.
    pub(crate) fn unreadable(&self, key: &Key) -> Error {
        self.unsuitable(format!("the record {key:?} is damaged, or needs a newer release"))
    }

    /// Safe to show.
    pub(crate) fn place(&self) -> String {
        match &self.database {
            Database::Sqlite => self.file.display().to_string(),
            Database::Postgres(url) => url.to_string(),
        }
    }

    /// A connection that has lain idle may have died unnoticed, so its failure earns one more try.
    /// A commit whose outcome is unknown does not: it could be made twice.
    fn with<T>(
        &mut self,
        mut work: impl FnMut(&mut dyn Connection, &mut u64) -> Outcome<T>,
    ) -> Result<T> {
        loop {
            let (mut connection, fresh) = match self.connection.take() {
                Some(connection) => (connection, false),
                None => (self.connect().map_err(|fault| self.error(fault))?, true),
            };
            match work(&mut *connection, &mut self.reached) {
                Ok(value) => {
                    self.connection = Some(connection);
                    return Ok(value);
                }
                Err(StoreFault::Unavailable(_)) if !fresh => {}
                Err(fault) => return Err(self.error(fault)),
            }
        }
    }

    fn connect(&mut self) -> Outcome<Box<dyn Connection>> {
        let mut connection = match &self.database {
            Database::Sqlite => sqlite::connect(&self.file)?,
            Database::Postgres(url) => postgres::connect(url)?,
        };
        let migrations = connection.dialect().migrations;
        if !connection.has_tables()? {
            return Err(StoreFault::Empty);
        } else if connection.state()?.schema < migrations.len() {
            migrate(&mut *connection, migrations)?;
        }
        checked_revision(&mut *connection, &mut self.reached)?;
        Ok(connection)
    }
}

fn migrate(connection: &mut dyn Connection, steps: &[&str]) -> Outcome<()> {
    connection.execute(connection.dialect().begin_write)?;
    let found = if connection.has_tables()? { connection.state()?.schema } else { 0 };
    let known = steps.len();
    for step in steps.get(found..).ok_or(StoreFault::NewerSchema { found, known })? {
        connection.execute(step)?;
    }
    connection.execute(&format!("UPDATE unihand_state SET version = {known}; COMMIT"))
}

fn checked_revision(connection: &mut dyn Connection, reached: &mut u64) -> Outcome<u64> {
    let State { schema: found, revision } = connection.state()?;
    let known = connection.dialect().migrations.len();
    if found > known {
        return Err(StoreFault::NewerSchema { found, known });
    } else if revision < *reached {
        return Err(StoreFault::RolledBack);
    }
    *reached = revision;
    Ok(revision)
}

fn get_all(connection: &mut dyn Connection, keys: &[&Key]) -> Outcome<Vec<Option<Stored>>> {
    let mut records = Vec::with_capacity(keys.len());
    for keys in keys.chunks(PAGE) {
        records.append(&mut connection.get(keys)?);
    }
    Ok(records)
}

fn scan(
    connection: &mut dyn Connection,
    prefix: &str,
    after: Option<&Key>,
) -> Outcome<Vec<Record>> {
    // Keys are printable ASCII, so DEL sorts after any of their characters.
    connection.scan(after.map_or(prefix, Key::as_str), &format!("{prefix}\x7f"))
}

/// Both databases have only signed integers.
fn signed(revision: u64) -> Outcome<i64> {
    revision.try_into().map_err(|_| out_of_range())
}

fn unsigned<T: TryFrom<i64>>(number: i64) -> Outcome<T> {
    number.try_into().map_err(|_| out_of_range())
}

fn out_of_range() -> StoreFault {
    StoreFault::Damaged("a number is out of range".into())
}
