//! The AuC's records in a SQL database. All that must be the same on SQLite and PostgreSQL is here.
//!
//! Writers take one lock for the whole store, so a transaction is as if alone. Throughput comes
//! from putting many commits in one transaction.

mod database;
mod key;
mod postgres;
mod schema;
mod seal;
mod sqlite;
#[cfg(test)]
mod tests;
mod transaction;

use std::mem;
use std::path::{Path, PathBuf};

pub use database::{Database, PostgresUrl};
pub(crate) use key::{EPOCH_KEY_FOLDER, FILE as KEY_FILE, PENDING as PENDING_KEY_FILE};
pub(crate) use schema::{OCCUPIED, anchor_key};
use seal::Sealer;
pub(crate) use transaction::Transaction;
use unihand_protocol::SuiteEntry;
use unihand_protocol::storage::{Change, Key, StoreError, Stored};
use unihand_traits::SecretBytes;

use crate::error::{Error, Result, StoreFault};

/// How many records to move in one statement.
pub(crate) const PAGE: usize = 2048;

/// The least room that a store must have, to be called well again after a failed write.
const ROOM: usize = 1 << 20;

pub(crate) type Record = (Key, SecretBytes);

type Outcome<T> = Result<T, StoreFault>;

/// The SQL that differs between databases.
struct Dialect {
    /// Step `n` takes the schema from version `n` to `n + 1`. Released steps never change.
    migrations: [&'static str; schema::VERSION],
    /// Follows the sealing of a first-version database's records, in the same transaction.
    after_sealing: &'static str,
    begin_snapshot: &'static str,
    /// Takes the writers' lock.
    begin_write: &'static str,
}

/// The one row of `unihand_state`.
struct State {
    schema: usize,
    /// The revision of the last transaction, and so of every record that the transaction wrote.
    revision: u64,
    /// Names the key that the records are sealed under. The first schema has no key.
    key_id: Option<String>,
}

/// Rows as the database holds them. Dropping a connection rolls its transaction back.
trait Connection: Send {
    fn dialect(&self) -> &'static Dialect;
    fn execute(&mut self, sql: &str) -> Outcome<()>;
    /// Runs a step of a migration, for as long as that takes.
    fn execute_step(&mut self, sql: &str) -> Outcome<()> {
        self.execute(sql)
    }
    /// Whether a new connection would reach another database than this one does.
    fn is_replaced(&self) -> Outcome<bool> {
        Ok(false)
    }
    fn has_tables(&mut self) -> Outcome<bool>;
    fn state(&mut self) -> Outcome<State>;
    fn get(&mut self, keys: &[Key]) -> Outcome<Vec<Option<Stored>>>;
    /// Up to [`PAGE`] records strictly between two keys, in byte order.
    fn scan(&mut self, after: &str, before: &str) -> Outcome<Vec<Record>>;
    /// The keys and values that a query selects.
    fn select(&mut self, sql: &str) -> Outcome<Vec<Record>>;
    /// No key appears twice. `None` deletes.
    fn put(&mut self, writes: &[(Key, Option<SecretBytes>)], revision: u64) -> Outcome<()>;
    /// Fails unless the database can grow by `bytes`.
    fn find_room(&mut self, bytes: usize) -> Outcome<()>;
    /// Erases what a migration left in the database's files, if that is still to do.
    fn scrub(&mut self) -> Outcome<()> {
        Ok(())
    }
}

/// Where a store is.
#[derive(Clone)]
struct Place {
    database: Database,
    /// Holds the store's key, and SQLite's file.
    folder: PathBuf,
}

impl Place {
    fn new(database: &Database, folder: &Path) -> Self {
        Self { database: database.clone(), folder: folder.into() }
    }

    fn file(&self) -> PathBuf {
        self.folder.join(sqlite::FILE)
    }

    fn connect(&self) -> Outcome<Box<dyn Connection>> {
        match &self.database {
            Database::Sqlite => sqlite::connect(&self.file()),
            Database::Postgres(url) => postgres::connect(url.settings()),
        }
    }

    /// Where the database is, without any password.
    fn name(&self) -> String {
        match &self.database {
            Database::Sqlite => self.file().display().to_string(),
            Database::Postgres(url) => url.to_string(),
        }
    }

    fn error(&self, fault: StoreFault) -> Error {
        Error::Store { place: self.name(), fault }
    }

    fn unsuitable(&self, problem: impl Into<String>) -> Error {
        Error::Unsuitable { place: self.name(), problem: problem.into() }
    }
}

/// A connection that is made again after any failure. Callers see true names and plain values.
pub(crate) struct Store {
    place: Place,
    sealer: Sealer,
    connection: Option<Box<dyn Connection>>,
    /// The highest revision that the store is known to have reached.
    reached: u64,
    /// Another file has taken the database's place, and has not been read yet.
    replaced: bool,
    /// The size of the largest write that has failed since the last good probe.
    unwritten: usize,
}

impl Store {
    /// Makes the tables of an empty database, and a new key in `folder`.
    pub(crate) fn create(database: &Database, folder: &Path) -> Result<Self> {
        let place = Place::new(database, folder);
        let connection = match database {
            Database::Sqlite => sqlite::create(&place.file()),
            Database::Postgres(_) => place.connect(),
        };
        let mut connection = connection.map_err(|fault| place.error(fault))?;
        let sealer = schema::create(&place, &mut *connection)?;
        Ok(Self::new(place, sealer, connection))
    }

    /// Fails if [`create`](Self::create) would find a server's database unusable or in use.
    pub(crate) fn check_vacant(database: &Database) -> Result<()> {
        let Database::Postgres(_) = database else { return Ok(()) };
        let place = Place::new(database, Path::new(""));
        let mut connection = place.connect().map_err(|fault| place.error(fault))?;
        schema::rehearse(&place, &mut *connection)
    }

    /// Opens the database of the network with this `anchor`, and migrates one of an earlier release.
    pub(crate) fn open(
        database: &Database,
        folder: &Path,
        suite: SuiteEntry,
        anchor: &SecretBytes,
    ) -> Result<Self> {
        let place = Place::new(database, folder);
        let mut connection = place.connect().map_err(|fault| place.error(fault))?;
        // One damaged record must not keep everyone out. It is carried over, and named when it is used.
        let upgrade = |key: &Key, value: &SecretBytes| {
            (suite.upgrade_record)(key, value.expose()).unwrap_or_default()
        };
        let sealer = schema::open(&place, &mut *connection, anchor, &upgrade)?;
        Ok(Self::new(place, sealer, connection))
    }

    fn new(place: Place, sealer: Sealer, connection: Box<dyn Connection>) -> Self {
        Self {
            place,
            sealer,
            connection: Some(connection),
            reached: 0,
            replaced: false,
            unwritten: 0,
        }
    }

    /// The highest revision that has been seen.
    pub(crate) fn reached(&self) -> u64 {
        self.reached
    }

    pub(crate) fn revision(&mut self) -> Result<u64> {
        self.with(checked_revision)
    }

    pub(crate) fn load<'a>(
        &mut self,
        keys: impl IntoIterator<Item = &'a Key>,
    ) -> Result<Vec<Option<Stored>>> {
        let keys: Vec<_> = keys.into_iter().collect();
        self.with(|connection, sealer, _| get_all(connection, sealer, &keys))
    }

    pub(crate) fn get(&mut self, key: &Key) -> Result<Option<SecretBytes>> {
        Ok(self.load([key])?.pop().flatten().map(|stored| stored.value))
    }

    /// The next records whose keys start with `prefix`. Empty at the end. They are in order,
    /// unless their names are secrets.
    pub(crate) fn page(&mut self, prefix: &str, after: Option<&Key>) -> Result<Vec<Record>> {
        self.with(|connection, sealer, _| scan(connection, sealer, prefix, after))
    }

    /// Every record whose key starts with `prefix`, for a kind of which there are few.
    pub(crate) fn all(&mut self, prefix: &str) -> Result<Vec<Record>> {
        let mut records: Vec<Record> = Vec::new();
        loop {
            let mut page = self.page(prefix, records.last().map(|(key, _)| key))?;
            let full = page.len() == PAGE;
            records.append(&mut page);
            if !full {
                return Ok(records);
            }
        }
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
        let mut size = 0;
        let result = self.with(|connection, sealer, reached| {
            connection.execute(connection.dialect().begin_write)?;
            let revision = checked_revision(connection, sealer, reached)?;
            let mut transaction = Transaction::new(connection, sealer, revision + 1);
            let value = work(&mut transaction);
            size = transaction.size();
            let value = value?;
            *reached = transaction.finish()?.unwrap_or(revision);
            Ok(value)
        });
        result.inspect_err(|_| self.unwritten = self.unwritten.max(size))
    }

    /// Finds out whether writes work again. A small one proves nothing: on a full disk it can fit
    /// in the room that a failed one left behind.
    pub(crate) fn probe(&mut self) -> Result<()> {
        let room = self.unwritten.max(ROOM);
        self.with(|connection, _, _| connection.find_room(room))?;
        self.write(|transaction| {
            transaction.skip_to(0);
            Ok(())
        })?;
        self.unwritten = 0;
        Ok(())
    }

    /// Shows `visit` every record as of one instant, and returns the revision then.
    pub(crate) fn snapshot(&mut self, mut visit: impl FnMut(&Record) -> Result<()>) -> Result<u64> {
        let mut connection = self.connect().map_err(|fault| self.error(fault))?;
        let (connection, error) = (&mut *connection, |fault| self.error(fault));
        connection.execute(connection.dialect().begin_snapshot).map_err(error)?;
        let revision = connection.state().map_err(error)?.revision;
        let mut last = None;
        loop {
            let mut page = scan(connection, &self.sealer, "", last.as_ref()).map_err(error)?;
            page.iter().try_for_each(&mut visit)?;
            let Some((key, _)) = page.pop() else { return Ok(revision) };
            last = Some(key);
        }
    }

    pub(crate) fn error(&self, fault: StoreFault) -> Error {
        self.place.error(fault)
    }

    /// The error for a record that was read, but makes no sense.
    pub(crate) fn damaged(&self, cause: unihand_protocol::Error) -> Error {
        match cause {
            unihand_protocol::Error::DamagedRecord(_) => {
                self.error(StoreFault::Damaged(cause.to_string()))
            }
            _ => self.unsuitable(cause.to_string()),
        }
    }

    pub(crate) fn unsuitable(&self, problem: impl Into<String>) -> Error {
        self.place.unsuitable(problem)
    }

    /// The error for one of this crate's own records, whose version or contents are unknown.
    pub(crate) fn unreadable(&self, key: &Key) -> Error {
        self.unsuitable(format!("the record {key:?} is damaged, or needs a newer release"))
    }

    /// Where the database is, without any password.
    pub(crate) fn place(&self) -> String {
        self.place.name()
    }

    /// A connection that has lain idle may have died unnoticed, so its failure earns one more try.
    /// A commit whose outcome is unknown does not: it could be made twice.
    fn with<T>(
        &mut self,
        mut work: impl FnMut(&mut dyn Connection, &Sealer, &mut u64) -> Outcome<T>,
    ) -> Result<T> {
        if let Some(connection) = &self.connection
            && connection.is_replaced().map_err(|fault| self.error(fault))?
        {
            (self.connection, self.replaced) = (None, true);
        }
        loop {
            let (mut connection, fresh) = match self.connection.take() {
                Some(connection) => (connection, false),
                None => (self.connect().map_err(|fault| self.error(fault))?, true),
            };
            match work(&mut *connection, &self.sealer, &mut self.reached) {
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
        let mut connection = self.place.connect()?;
        if !connection.has_tables()? {
            return Err(StoreFault::Empty);
        }
        checked_revision(&mut *connection, &self.sealer, &mut self.reached)
            .inspect_err(|fault| self.replaced &= *fault != StoreFault::RolledBack)?;
        if mem::take(&mut self.replaced) {
            // A copy's revision proves nothing, since commands may have written to it already.
            self.reached = self.reached.saturating_add(1);
            return Err(StoreFault::RolledBack);
        }
        Ok(connection)
    }
}

fn checked_revision(
    connection: &mut dyn Connection,
    sealer: &Sealer,
    reached: &mut u64,
) -> Outcome<u64> {
    let State { schema, revision, key_id } = schema::known_state(connection)?;
    if schema < schema::VERSION || revision < *reached {
        return Err(StoreFault::RolledBack);
    } else if key_id.as_deref() != Some(sealer.id()) {
        return Err(StoreFault::WrongKey);
    }
    *reached = revision;
    Ok(revision)
}

fn get_all(
    connection: &mut dyn Connection,
    sealer: &Sealer,
    keys: &[&Key],
) -> Outcome<Vec<Option<Stored>>> {
    let mut records = Vec::with_capacity(keys.len());
    for keys in keys.chunks(PAGE) {
        let names: Vec<_> = keys.iter().map(|key| sealer.row_name(key)).collect();
        for (row, name) in connection.get(&names)?.into_iter().zip(names) {
            let open = |Stored { revision, value }| {
                Ok(Stored { revision, value: sealer.open((name, value))?.1 })
            };
            records.push(row.map(open).transpose()?);
        }
    }
    Ok(records)
}

fn scan(
    connection: &mut dyn Connection,
    sealer: &Sealer,
    prefix: &str,
    after: Option<&Key>,
) -> Outcome<Vec<Record>> {
    let after = after.map(|key| sealer.row_name(key));
    // Keys are printable ASCII, so DEL sorts after any of their characters.
    let rows =
        connection.scan(after.as_ref().map_or(prefix, Key::as_str), &format!("{prefix}\x7f"));
    rows?.into_iter().map(|row| sealer.open(row)).collect()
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
