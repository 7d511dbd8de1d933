//! The shared store, for replicas on several machines.

use std::collections::HashMap;
use std::error::Error;
use std::iter::successors;
use std::sync::Arc;
use std::time::Duration;

use rustls::pki_types::CertificateDer;
use rustls::pki_types::pem::PemObject;
use rustls::{ClientConfig, RootCertStore};
use tokio::runtime::{Builder, Runtime};
use tokio_postgres::config::SslMode;
use tokio_postgres::error::SqlState;
use tokio_postgres::types::{FromSql, ToSql, Type};
use tokio_postgres::{Client, Row};
use tokio_postgres_rustls::MakeRustlsConnect;
use unihand_protocol::storage::{Key, Stored};
use unihand_traits::SecretBytes;

use super::{
    Connection, Dialect, Outcome, PAGE, PostgresUrl, Record, State, StoreFault, signed, unsigned,
};

/// How long a statement may take, waiting for another writer included.
const PATIENCE: Duration = Duration::from_secs(30);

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
const SETTINGS: &str = "
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off';
    SET enable_seqscan = off;
    SET enable_bitmapscan = off;
    SET jit = off
";

struct Postgres {
    client: Client,
    /// Runs the connection, whenever a statement is waited for.
    runtime: Runtime,
}

pub(super) fn connect(url: &PostgresUrl) -> Outcome<Box<dyn Connection>> {
    let runtime = Builder::new_current_thread().enable_all().build().map_err(unavailable)?;
    let mut config = url.config().clone();
    if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
        config.password(password);
    }
    let (client, connection) = wait(&runtime, config.connect(tls(url)?))?;
    runtime.spawn(connection);
    let mut postgres = Postgres { client, runtime };
    postgres.execute(SETTINGS)?;
    Ok(Box::new(postgres))
}

fn tls(url: &PostgresUrl) -> Outcome<MakeRustlsConnect> {
    let mut roots = RootCertStore::empty();
    if let Some(file) = url.root_certificates() {
        let found = CertificateDer::pem_file_iter(file).and_then(Iterator::collect);
        let unusable = |cause| StoreFault::Unavailable(format!("{}: {cause}", file.display()));
        let found: Vec<_> = found.map_err(|error| unusable(error.to_string()))?;
        if roots.add_parsable_certificates(found).0 == 0 {
            return Err(unusable("there is no PEM certificate in it".into()));
        }
    } else if url.config().get_ssl_mode() != SslMode::Disable {
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
    }
    let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
    let config =
        ClientConfig::builder_with_provider(provider).with_safe_default_protocol_versions();
    let config = config.map_err(unavailable)?.with_root_certificates(roots).with_no_client_auth();
    Ok(MakeRustlsConnect::new(config))
}

impl Postgres {
    /// One round trip, with nothing left prepared on the server.
    fn query(&self, sql: &str, arguments: &[(&(dyn ToSql + Sync), Type)]) -> Outcome<Vec<Row>> {
        wait(&self.runtime, self.client.query_typed(sql, arguments))
    }

    fn query_one(&self, sql: &str) -> Outcome<Row> {
        self.query(sql, &[])?.pop().ok_or_else(|| StoreFault::Damaged("a row is missing".into()))
    }
}

impl Connection for Postgres {
    fn dialect(&self) -> &'static Dialect {
        &DIALECT
    }

    fn execute(&mut self, sql: &str) -> Outcome<()> {
        wait(&self.runtime, self.client.batch_execute(sql))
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

fn wait<T>(
    runtime: &Runtime,
    work: impl Future<Output = Result<T, tokio_postgres::Error>>,
) -> Outcome<T> {
    match runtime.block_on(async { tokio::time::timeout(PATIENCE, work).await }) {
        Ok(result) => result.map_err(fault),
        Err(_) => Err(StoreFault::Unavailable(format!("no answer in {PATIENCE:?}"))),
    }
}

fn fault(error: tokio_postgres::Error) -> StoreFault {
    // Only the message: its detail may quote a key, which names a subscriber.
    let Some(said) = error.as_db_error() else { return unavailable(error) };
    match *said.code() {
        SqlState::DISK_FULL => StoreFault::Full,
        SqlState::DATA_CORRUPTED | SqlState::INDEX_CORRUPTED => {
            StoreFault::Damaged(said.message().into())
        }
        _ => StoreFault::Unavailable(said.message().into()),
    }
}

fn unavailable(error: impl Error) -> StoreFault {
    let causes = successors(Some(&error as &dyn Error), |error| (*error).source());
    StoreFault::Unavailable(causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
}
