//! The shared store, for replicas on several machines.

mod connect;
mod handmade;
#[cfg(test)]
mod tests;
mod tls;
pub(super) mod url;

use std::collections::HashMap;
use std::error::Error;
use std::iter::successors;
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{FromSql, ToSql, Type};
use tokio_postgres::{Client, Row};
use unihand_protocol::storage::{Key, Stored};
use unihand_traits::SecretBytes;

use super::{Connection, Dialect, Outcome, PAGE, Record, State, StoreFault, signed, unsigned};

/// How long a statement may take, waiting for another writer included.
const PATIENCE: Duration = Duration::from_secs(30);
/// How long a step of a migration may take. It may copy every record.
const MIGRATION_PATIENCE: Duration = Duration::from_secs(60 * 60);

const DIALECT: Dialect = Dialect {
    migrations: [
        r#"
        CREATE TABLE unihand_state (version bigint NOT NULL, revision bigint NOT NULL);
        INSERT INTO unihand_state VALUES (0, 0);
        CREATE TABLE unihand_records (
            key text COLLATE "C" PRIMARY KEY, revision bigint NOT NULL, value bytea NOT NULL
        ) WITH (fillfactor = 85);
    "#,
        r#"
        ALTER TABLE unihand_state ADD COLUMN key_id text;
        -- A dump of version 1 that is restored over a later database leaves this table.
        DROP TABLE IF EXISTS unihand_wrapped;
        CREATE TABLE unihand_wrapped (key text COLLATE "C" PRIMARY KEY, value bytea NOT NULL);
        CREATE UNLOGGED TABLE unihand_plain AS
            SELECT row_number() OVER () AS rowid, key, value FROM unihand_records;
        CREATE INDEX ON unihand_plain (rowid);
        TRUNCATE unihand_records;
    "#,
    ],
    // The planner's statistics hold samples of the old rows.
    after_sealing: "ANALYZE unihand_records",
    begin_snapshot: "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY",
    // The lock's number spells "UniHand". A replica that freezes while it holds it is cut off.
    // Each statement must see what the last holder wrote, whatever the server's default isolation.
    begin_write: "
        BEGIN ISOLATION LEVEL READ COMMITTED;
        SET LOCAL idle_in_transaction_session_timeout = '10s';
        SELECT pg_advisory_xact_lock(24046771485372004)
    ",
};

/// Every other value of `synchronous_commit` waits for the disk, and some for a standby as well.
/// Statistics lag far behind an import, and every statement here is best served by the index.
///
/// A backend does not notice that its client has left while it waits for a lock, so the server must
/// give up before [`PATIENCE`] does. A commit that waits for a standby is never cancelled: others
/// would then act on a change that the standby lacks.
const SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off';
    SELECT set_config('lock_timeout', '20s', false)
    WHERE current_setting('lock_timeout')::interval NOT BETWEEN '1ms' AND '20s';
    SET enable_seqscan = off;
    SET enable_bitmapscan = off;
    SET jit = off
";

struct Postgres {
    client: Client,
    /// Runs the connection, whenever a statement is waited for.
    runtime: Runtime,
}

pub(super) fn connect(settings: &url::Settings) -> Outcome<Box<dyn Connection>> {
    let runtime = Builder::new_current_thread().enable_all().build();
    let runtime = runtime.map_err(|error| StoreFault::Unavailable(error.to_string()))?;
    let client = connect::first_writable(&runtime, settings);
    let mut postgres = Postgres { client: client.map_err(StoreFault::Unavailable)?, runtime };
    postgres.execute(SETTINGS)?;
    Ok(Box::new(postgres))
}

impl Postgres {
    /// Makes one round trip, and leaves nothing prepared on the server.
    fn query(&self, sql: &str, arguments: &[(&(dyn ToSql + Sync), Type)]) -> Outcome<Vec<Row>> {
        self.wait(PATIENCE, self.client.query_typed(sql, arguments))
    }

    fn query_one(&self, sql: &str) -> Outcome<Row> {
        self.query(sql, &[])?.pop().ok_or_else(|| StoreFault::Damaged("a row is missing".into()))
    }

    fn wait<T>(
        &self,
        limit: Duration,
        work: impl Future<Output = Result<T, tokio_postgres::Error>>,
    ) -> Outcome<T> {
        match self.runtime.block_on(async { tokio::time::timeout(limit, work).await }) {
            Ok(result) => result.map_err(fault),
            Err(_) => Err(StoreFault::Unavailable(format!(
                "no answer in {limit:?} (is the server, or its synchronous standby, down?)"
            ))),
        }
    }

    /// Whether a commit to this database is waiting for a standby. This ends the transaction.
    fn awaits_standby(&self) -> Outcome<bool> {
        self.query("ROLLBACK", &[])?;
        let sql = "SELECT count(*) > 0 FROM pg_stat_activity
                   WHERE wait_event = 'SyncRep' AND datname = current_database()";
        column(&self.query_one(sql)?, 0)
    }
}

impl Connection for Postgres {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn execute(&mut self, sql: &str) -> Outcome<()> {
        match self.wait(PATIENCE, self.client.batch_execute(sql)) {
            Err(StoreFault::Locked) if self.awaits_standby() == Ok(true) => {
                Err(StoreFault::NoStandby)
            }
            result => result,
        }
    }

    fn execute_step(&mut self, sql: &str) -> Outcome<()> {
        self.wait(MIGRATION_PATIENCE, self.client.batch_execute(sql))
    }

    fn has_tables(&mut self) -> Outcome<bool> {
        column(&self.query_one("SELECT to_regclass('unihand_state') IS NOT NULL")?, 0)
    }

    fn state(&mut self) -> Outcome<State> {
        let row = self.query_one("SELECT * FROM unihand_state")?;
        let (schema, revision) = (unsigned(column(&row, 0)?)?, unsigned(column(&row, 1)?)?);
        Ok(State { schema, revision, key_id: column(&row, 2).ok() })
    }

    fn get(&mut self, keys: &[Key]) -> Outcome<Vec<Option<Stored>>> {
        let names: Vec<_> = keys.iter().map(Key::as_str).collect();
        let sql = "SELECT key, revision, value FROM unihand_records WHERE key = ANY($1)";
        let rows = self.query(sql, &[(&names, Type::TEXT_ARRAY)])?;
        let by_name = rows.iter().map(|row| Ok((column::<&str>(row, 0)?, row)));
        let by_name: HashMap<_, _> = by_name.collect::<Outcome<_>>()?;
        let stored = |row: &&Row| {
            let value = column::<Vec<u8>>(row, 2)?.into();
            Ok(Stored { revision: unsigned(column(row, 1)?)?, value })
        };
        names.iter().map(|name| by_name.get(name).map(stored).transpose()).collect()
    }

    fn scan(&mut self, after: &str, before: &str) -> Outcome<Vec<Record>> {
        let sql = format!(
            "SELECT key, value FROM unihand_records WHERE key > $1 AND key < $2
             ORDER BY key LIMIT {PAGE}"
        );
        self.query(&sql, &[(&after, Type::TEXT), (&before, Type::TEXT)])?
            .iter()
            .map(record)
            .collect()
    }

    fn select(&mut self, sql: &str) -> Outcome<Vec<Record>> {
        self.query(sql, &[])?.iter().map(record).collect()
    }

    fn put(&mut self, writes: &[(Key, Option<SecretBytes>)], revision: u64) -> Outcome<()> {
        let (mut deleted, mut keys, mut values) = (Vec::new(), Vec::new(), Vec::new());
        for (key, value) in writes {
            match value {
                None => deleted.push(key.as_str()),
                Some(value) => {
                    keys.push(key.as_str());
                    values.push(value.expose());
                }
            }
        }
        let sql = "
            WITH deleted AS (DELETE FROM unihand_records WHERE key = ANY($1))
            INSERT INTO unihand_records SELECT key, $2, value FROM unnest($3, $4) AS w (key, value)
            ON CONFLICT (key) DO UPDATE SET revision = excluded.revision, value = excluded.value
        ";
        let revision = signed(revision)?;
        let arguments: [(&(dyn ToSql + Sync), _); 4] = [
            (&deleted, Type::TEXT_ARRAY),
            (&revision, Type::INT8),
            (&keys, Type::TEXT_ARRAY),
            (&values, Type::BYTEA_ARRAY),
        ];
        self.query(sql, &arguments).map(drop)
    }

    /// A new table needs new room, and a rollback gives all of it back.
    fn find_room(&mut self, bytes: usize) -> Outcome<()> {
        let rows = bytes.div_ceil(1000);
        let found = self.execute(&format!(
            "BEGIN; CREATE TEMPORARY TABLE unihand_ballast AS
                 SELECT repeat('x', 1000) FROM generate_series(1, {rows})"
        ));
        match found {
            // Only a full disk is an answer: the role may have no right to temporary tables.
            Err(StoreFault::Full) => found,
            _ => self.execute("ROLLBACK"),
        }
    }
}

fn record(row: &Row) -> Outcome<Record> {
    Ok((Key::new(column::<&str>(row, 0)?), column::<Vec<u8>>(row, 1)?.into()))
}

fn column<'a, T: FromSql<'a>>(row: &'a Row, index: usize) -> Outcome<T> {
    row.try_get(index).map_err(|error| StoreFault::Damaged(error.to_string()))
}

fn fault(error: tokio_postgres::Error) -> StoreFault {
    match error.code() {
        Some(&SqlState::DISK_FULL) => StoreFault::Full,
        Some(&SqlState::LOCK_NOT_AVAILABLE) => StoreFault::Locked,
        Some(&SqlState::DATA_CORRUPTED | &SqlState::INDEX_CORRUPTED) => {
            StoreFault::Damaged(describe(&error))
        }
        _ => StoreFault::Unavailable(describe(&error)),
    }
}

fn describe(error: &tokio_postgres::Error) -> String {
    // Only the server's message is kept. The detail may quote a key, which names a subscriber.
    if let Some(words) = error.as_db_error().map(|said| said.message()).or(tls::refusal(error)) {
        return words.into();
    }
    let causes = successors(Some(error as &dyn Error), |error| (*error).source());
    causes.map(ToString::to_string).collect::<Vec<_>>().join(": ")
}
