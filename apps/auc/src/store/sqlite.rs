//! The embedded store: one file, which processes on one machine can share.

use std::fs::{Metadata, OpenOptions};
use std::io::ErrorKind;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use rusqlite::{ErrorCode, OpenFlags, OptionalExtension};
use unihand_protocol::storage::{Key, Stored};
use unihand_traits::SecretBytes;

use super::{Connection, Dialect, Outcome, PAGE, Record, State, StoreFault, signed, unsigned};

pub(super) const FILE: &str = "store.sqlite";

/// How long to wait for another writer, such as a large import.
const PATIENCE: Duration = Duration::from_secs(30);

/// How long a file that has taken the store's place must lie still, so that a copy can finish.
const STILLNESS: Duration = Duration::from_secs(1);

const DIALECT: Dialect = Dialect {
    migrations: [
        "
        CREATE TABLE unihand_state (version INTEGER NOT NULL, revision INTEGER NOT NULL) STRICT;
        INSERT INTO unihand_state VALUES (0, 0);
        CREATE TABLE unihand_records (
            key TEXT PRIMARY KEY, revision INTEGER NOT NULL, value BLOB NOT NULL
        ) STRICT, WITHOUT ROWID;
    ",
        "
        ALTER TABLE unihand_state ADD COLUMN key_id TEXT;
        CREATE TABLE unihand_wrapped (key TEXT PRIMARY KEY, value BLOB NOT NULL) STRICT;
        CREATE TABLE unihand_plain AS SELECT key, value FROM unihand_records;
        DELETE FROM unihand_records;
    ",
    ],
    // `user_version` says that the file is still to be scrubbed.
    after_sealing: "PRAGMA user_version = 1",
    begin_snapshot: "BEGIN",
    begin_write: "BEGIN IMMEDIATE",
};

/// `FULL` syncs the log at each commit, before any reader sees it. The cache is 64 MiB, and a log
/// that an import has swollen is cut back to as much.
const SETTINGS: &str = "
    PRAGMA synchronous = FULL;
    PRAGMA fullfsync = ON;
    PRAGMA secure_delete = ON;
    PRAGMA cell_size_check = ON;
    PRAGMA cache_size = -65536;
    PRAGMA journal_size_limit = 67108864;
";

struct Sqlite(rusqlite::Connection, Opened);

/// The file that a connection has open. It stays usable when its path is given to another.
struct Opened {
    path: PathBuf,
    identity: (u64, u64),
}

fn look_at(file: &Path) -> Outcome<Metadata> {
    file.metadata().map_err(|error| StoreFault::Unavailable(error.to_string()))
}

fn identity(file: &Metadata) -> (u64, u64) {
    (file.dev(), file.ino())
}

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
    let opened = Opened { path: file.into(), identity: identity(&look_at(file)?) };
    // An absolute path cannot be taken for a `file:` URI.
    let file = file.canonicalize().map_err(|error| StoreFault::Unavailable(error.to_string()))?;
    let flags = OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let connection = rusqlite::Connection::open_with_flags(file, flags).map_err(fault)?;
    connection.busy_timeout(PATIENCE).map_err(fault)?;
    connection.execute_batch(SETTINGS).map_err(fault)?;
    Ok(Box::new(Sqlite(connection, opened)))
}

impl Connection for Sqlite {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn execute(&mut self, sql: &str) -> Outcome<()> {
        self.0.execute_batch(sql).map_err(fault)
    }

    fn is_replaced(&self) -> Outcome<bool> {
        let Opened { path, identity: opened } = &self.1;
        let found = look_at(path)?;
        if identity(&found) == *opened {
            return Ok(false);
        }
        // Opening half a copy would make a log beside it, which the copy would then overwrite.
        thread::sleep(STILLNESS);
        let stamp = |file: &Metadata| (identity(file), file.len(), file.ctime(), file.ctime_nsec());
        if stamp(&look_at(path)?) == stamp(&found) {
            Ok(true)
        } else {
            Err(StoreFault::Unavailable("another file is being put in its place".into()))
        }
    }

    fn has_tables(&mut self) -> Outcome<bool> {
        let sql = "SELECT count(*) > 0 FROM sqlite_schema WHERE name = 'unihand_state'";
        self.0.query_one(sql, [], |row| row.get(0)).map_err(fault)
    }

    fn state(&mut self) -> Outcome<State> {
        let mut query = self.0.prepare_cached("SELECT * FROM unihand_state").map_err(fault)?;
        let row = query.query_one([], |row| Ok((row.get(0)?, row.get(1)?, row.get(2).ok())));
        let (schema, revision, key_id) = row.map_err(fault)?;
        Ok(State { schema: unsigned(schema)?, revision: unsigned(revision)?, key_id })
    }

    fn get(&mut self, keys: &[Key]) -> Outcome<Vec<Option<Stored>>> {
        // Outside a transaction, each statement would take and release the file's lock.
        let own = self.0.is_autocommit().then(|| self.0.unchecked_transaction());
        let _reading = own.transpose().map_err(fault)?;
        let sql = "SELECT revision, value FROM unihand_records WHERE key = ?1";
        let mut query = self.0.prepare_cached(sql).map_err(fault)?;
        let get = |key: &Key| {
            let row = query.query_row([key.as_str()], |row| <(i64, Vec<u8>)>::try_from(row));
            let Some((revision, value)) = row.optional().map_err(fault)? else { return Ok(None) };
            Ok(Some(Stored { value: value.into(), revision: unsigned(revision)? }))
        };
        keys.iter().map(get).collect()
    }

    fn scan(&mut self, after: &str, before: &str) -> Outcome<Vec<Record>> {
        let sql = "SELECT key, value FROM unihand_records WHERE key > ?1 AND key < ?2 ORDER BY key";
        let mut query = self.0.prepare_cached(sql).map_err(fault)?;
        let rows = query.query_map([after, before], record);
        rows.and_then(|rows| rows.take(PAGE).collect()).map_err(fault)
    }

    fn select(&mut self, sql: &str) -> Outcome<Vec<Record>> {
        let mut query = self.0.prepare(sql).map_err(fault)?;
        query.query_map([], record).and_then(Iterator::collect).map_err(fault)
    }

    fn put(&mut self, writes: &[(Key, Option<SecretBytes>)], revision: u64) -> Outcome<()> {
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

    /// Both the log and the file must take the bytes. The room stays theirs, for real writes.
    fn find_room(&mut self, bytes: usize) -> Outcome<()> {
        self.execute(&format!(
            "DROP TABLE IF EXISTS unihand_ballast;
             PRAGMA wal_checkpoint;
             CREATE TABLE unihand_ballast AS SELECT zeroblob({bytes});
             PRAGMA wal_checkpoint;
             DROP TABLE unihand_ballast;
             PRAGMA wal_checkpoint"
        ))
    }

    /// Free pages and the log keep old rows, until the file is rebuilt and the log is emptied.
    fn scrub(&mut self) -> Outcome<()> {
        let set = |sql| self.0.query_one(sql, [], |row| row.get::<_, bool>(0)).map_err(fault);
        if !set("PRAGMA user_version")? {
            return Ok(());
        }
        self.0.execute_batch("VACUUM").map_err(fault)?;
        if set("PRAGMA wal_checkpoint(TRUNCATE)")? {
            return Err(StoreFault::Unavailable("another process is reading it".into()));
        }
        self.execute("PRAGMA user_version = 0")
    }
}

fn record(row: &rusqlite::Row<'_>) -> rusqlite::Result<Record> {
    Ok((Key::new(row.get::<_, String>(0)?), row.get::<_, Vec<u8>>(1)?.into()))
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
