//! The embedded store: one file, which processes on one machine can share.

use std::fs::OpenOptions;
use std::io::ErrorKind;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::time::Duration;

use rusqlite::{ErrorCode, OpenFlags, OptionalExtension};
use unihand_protocol::storage::{Key, Stored};
use unihand_traits::SecretBytes;

use super::{Connection, Dialect, Outcome, PAGE, Record, State, StoreFault, signed, unsigned};

pub(super) const FILE: &str = "store.sqlite";

/// How long to wait for another writer, such as a large import.
const PATIENCE: Duration = Duration::from_secs(30);

const DIALECT: Dialect = Dialect {
    migrations: &["
        CREATE TABLE unihand_state (version INTEGER NOT NULL, revision INTEGER NOT NULL) STRICT;
        INSERT INTO unihand_state VALUES (0, 0);
        CREATE TABLE unihand_records (
            key TEXT PRIMARY KEY, revision INTEGER NOT NULL, value BLOB NOT NULL
        ) STRICT, WITHOUT ROWID;
    "],
    begin_snapshot: "BEGIN",
    begin_write: "BEGIN IMMEDIATE",
};

/// `FULL` syncs the log at each commit, before any reader sees it. The cache is 64 MiB, and a log
/// that an import has swollen is cut back to as much.
const SETTINGS: &str = "
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    PRAGMA secure_delete = FAST;
    PRAGMA cell_size_check = ON;
    PRAGMA cache_size = -65536;
    PRAGMA journal_size_limit = 67108864;
";

struct Sqlite(rusqlite::Connection);

/// SQLite gives its `-wal` and `-shm` files the mode of this one.
pub(super) fn create(file: &Path) -> Outcome<Box<dyn Connection>> {
    match OpenOptions::new().write(true).create_new(true).mode(0o600).open(file) {
        Ok(_) => {}
        Err(error) if error.kind() == ErrorKind::StorageFull => return Err(StoreFault::Full),
        Err(error) => return Err(StoreFault::Unavailable(error.to_string())),
    }
    let mut connection = connect(file)?;
    connection.execute("PRAGMA journal_mode = WAL")?;
    Ok(connection)
}

pub(super) fn connect(file: &Path) -> Outcome<Box<dyn Connection>> {
    // An absolute path cannot be taken for a `file:` URI.
    let file = file.canonicalize().map_err(|error| StoreFault::Unavailable(error.to_string()))?;
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = rusqlite::Connection::open_with_flags(file, flags).map_err(fault)?;
    connection.busy_timeout(PATIENCE).map_err(fault)?;
    connection.execute_batch(SETTINGS).map_err(fault)?;
    Ok(Box::new(Sqlite(connection)))
}

impl Connection for Sqlite {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn execute(&mut self, sql: &str) -> Outcome<()> {
        self.0.execute_batch(sql).map_err(fault)
    }

    fn has_tables(&mut self) -> Outcome<bool> {
        let sql = "SELECT count(*) > 0 FROM sqlite_schema WHERE name = 'unihand_state'";
        self.0.query_one(sql, [], |row| row.get(0)).map_err(fault)
    }

    fn state(&mut self) -> Outcome<State> {
        let query = self.0.prepare_cached("SELECT version, revision FROM unihand_state");
        let row = query.and_then(|mut query| query.query_one([], |row| row.try_into()));
        let (schema, revision): (i64, i64) = row.map_err(fault)?;
        Ok(State { schema: unsigned(schema)?, revision: unsigned(revision)? })
    }

    fn get(&mut self, keys: &[&Key]) -> Outcome<Vec<Option<Stored>>> {
        // Outside a transaction, each statement would take and release the file's lock.
        let own = self.0.is_autocommit().then(|| self.0.unchecked_transaction());
        let _reading = own.transpose().map_err(fault)?;
        let sql = "SELECT revision, value FROM unihand_records WHERE key = ?1";
        let mut query = self.0.prepare_cached(sql).map_err(fault)?;
        let get = |key: &&Key| {
            let row = query.query_row([key.as_str()], |row| <(i64, Vec<u8>)>::try_from(row));
            let Some((revision, value)) = row.optional().map_err(fault)? else { return Ok(None) };
            Ok(Some(Stored { value: value.into(), revision: unsigned(revision)? }))
        };
        keys.iter().map(get).collect()
    }

    fn scan(&mut self, after: &str, before: &str) -> Outcome<Vec<Record>> {
        let sql = "SELECT key, value FROM unihand_records WHERE key > ?1 AND key < ?2 ORDER BY key";
        let mut query = self.0.prepare_cached(sql).map_err(fault)?;
        let rows = query.query_map([after, before], |row| {
            Ok((Key::new(row.get::<_, String>(0)?), row.get::<_, Vec<u8>>(1)?.into()))
        });
        rows.and_then(|rows| rows.take(PAGE).collect()).map_err(fault)
    }

    fn put(&mut self, writes: &[(&Key, Option<&SecretBytes>)], revision: u64) -> Outcome<()> {
        let revision = signed(revision)?;
        let sql = "INSERT OR REPLACE INTO unihand_records VALUES (?1, ?2, ?3)";
        let mut replace = self.0.prepare_cached(sql).map_err(fault)?;
        let sql = "DELETE FROM unihand_records WHERE key = ?1";
        let mut delete = self.0.prepare_cached(sql).map_err(fault)?;
        for (key, value) in writes {
            let done = match value {
                Some(value) => replace.execute((key.as_str(), revision, value.expose())),
                None => delete.execute([key.as_str()]),
            };
            done.map_err(fault)?;
        }
        Ok(())
    }
}

fn fault(error: rusqlite::Error) -> StoreFault {
    match error.sqlite_error_code() {
        Some(ErrorCode::DiskFull) => StoreFault::Full,
        // With no code, a row is missing or is not of the type that the schema demands.
        Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase) | None => {
            StoreFault::Damaged(error.to_string())
        }
        Some(ErrorCode::SystemIoFailure) => {
            StoreFault::Unavailable(format!("{error} (is the disk full or failing?)"))
        }
        Some(_) => StoreFault::Unavailable(error.to_string()),
    }
}
