//! One contract, on both databases.

mod sealing;
mod urls;

use std::os::unix::fs::PermissionsExt;
use std::{fs, thread};

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};
use tempfile::TempDir;
use unihand_protocol::storage::{Expected, MemoryStore};
use unihand_rig::Cluster;

use super::*;

fn put(name: &str, expected: Expected, value: &[u8]) -> Change {
    Change { key: Key::new(name), expected, value: Some(value.to_vec().into()) }
}

fn set(store: &mut Store, name: &str, value: &[u8]) -> Result<()> {
    store.commit(&[&[put(name, Expected::Anything, value)]]).map(|done| assert_eq!(done, [Ok(())]))
}

fn read(store: &mut Store, name: &str) -> Option<Stored> {
    store.load([&Key::new(name)]).unwrap().remove(0)
}

fn sql(store: &mut Store, statement: &str) {
    store.with(|connection, _, _| connection.execute(statement)).unwrap();
}

#[track_caller]
fn fault<T>(result: Result<T>) -> StoreFault {
    match result.map(drop) {
        Err(Error::Store { fault, .. }) => fault,
        other => panic!("{other:?}"),
    }
}

const ANCHOR: &[u8] = b"a network";

/// A new store, with the folder that holds its key.
fn create(database: &Database) -> (Store, TempDir) {
    let folder = TempDir::new().unwrap();
    let mut store = Store::create(database, folder.path()).unwrap();
    set(&mut store, "anchor", ANCHOR).unwrap();
    (store, folder)
}

fn open_with(place: &Place, upgrade: schema::Upgrade<'_>) -> Result<Store> {
    let mut connection = place.connect().map_err(|fault| place.error(fault))?;
    let sealer = schema::open(place, &mut *connection, &ANCHOR.to_vec().into(), upgrade)?;
    Ok(Store::new(place.clone(), sealer, connection))
}

fn open(place: &Place) -> Result<Store> {
    open_with(place, &|_, _| Vec::new())
}

fn contract(database: &Database) {
    let (Store { place, .. }, _folder) = create(database);
    let open = || open(&place).unwrap();
    groups_do_what_the_model_does(&mut open());
    no_update_is_lost_between_writers(&open);
    pages_and_snapshots_are_whole(&mut open(), &mut open());
    a_failed_transaction_leaves_nothing(&mut open());
    going_back_in_time_is_refused(&mut open());
    the_schema_moves_forward_only(&mut open());
}

fn groups_do_what_the_model_does(store: &mut Store) {
    let (mut model, mut rng) = (MemoryStore::default(), ChaCha8Rng::seed_from_u64(1));
    let keys: Vec<_> = (0..6).map(|n| Key::new(format!("model/{n}'\"%_"))).collect();
    let (mut conflicts, mut highest) = (0, [0; 6]);
    for _ in 0..60 {
        let before = [store.load(&keys).unwrap(), model.load(&keys)];
        let mut groups = [Vec::new(), Vec::new()];
        for _ in 0..4 {
            let (first, dice) = (rng.next_u32() as usize, [rng.next_u32(), rng.next_u32()]);
            for (group, before) in groups.iter_mut().zip(&before) {
                let change = |(offset, die): (usize, u32)| {
                    let index = (first + offset) % keys.len();
                    let expected = match (&before[index], die % 8) {
                        (_, 0 | 1) => Expected::Anything,
                        (None, _) | (_, 2) => Expected::Absent,
                        (Some(stored), _) => Expected::Revision(stored.revision),
                    };
                    let value = (die % 5 != 0).then(|| die.to_be_bytes().to_vec().into());
                    Change { key: keys[index].clone(), expected, value }
                };
                group.push(dice.into_iter().enumerate().map(change).collect::<Vec<_>>());
            }
        }
        let [real, modelled] = groups;
        let results = store.commit(&real.iter().map(Vec::as_slice).collect::<Vec<_>>()).unwrap();
        let expected: Vec<_> = modelled.into_iter().map(|changes| model.commit(changes)).collect();
        assert_eq!(results, expected);
        conflicts += results.iter().filter(|result| result.is_err()).count();

        for (index, after) in store.load(&keys).unwrap().into_iter().enumerate() {
            let modelled = model.load(&keys).remove(index);
            assert_eq!(after.as_ref().map(|at| &at.value), modelled.as_ref().map(|at| &at.value));
            if let Some(after) = after.filter(|_| modelled != before[1][index]) {
                assert!(after.revision > highest[index], "even after a deletion");
                highest[index] = after.revision;
            }
        }
    }
    assert!((40..200).contains(&conflicts), "{conflicts}");
}

fn no_update_is_lost_between_writers(open: &(impl Fn() -> Store + Sync)) {
    let add_one = |store: &mut Store| {
        let (expected, count) = match read(store, "count") {
            Some(stored) => (Expected::Revision(stored.revision), stored.value.expose()[0]),
            None => (Expected::Absent, 0),
        };
        store.commit(&[&[put("count", expected, &[count + 1])]]).unwrap() == [Ok(())]
    };
    thread::scope(|scope| {
        for mut store in [open(), open(), open()] {
            scope.spawn(move || (0..15).for_each(|_| while !add_one(&mut store) {}));
        }
    });
    assert_eq!(read(&mut open(), "count").unwrap().value.expose(), [45]);
}

fn pages_and_snapshots_are_whole(store: &mut Store, other: &mut Store) {
    let mut names: Vec<_> = (0..PAGE + 5).map(|n| format!("page/{n}")).collect();
    names.extend(["page/B", "page/a", "page/~"].map(String::from));
    let neighbours = ["page.", "page0"].into_iter();
    let all = names.iter().map(String::as_str).chain(neighbours);
    let changes: Vec<_> = all.map(|name| put(name, Expected::Absent, b"old")).collect();
    assert_eq!(store.commit(&[&changes]).unwrap(), [Ok(())]);

    let first = store.page("page/", None).unwrap();
    let second = store.page("page/", first.last().map(|(key, _)| key)).unwrap();
    names.sort();
    assert_eq!(first.len(), PAGE);
    assert!(first.iter().chain(&second).map(|(key, _)| key.as_str()).eq(&names));

    let (before, mut seen) = (store.revision().unwrap(), Vec::new());
    let revision = store.snapshot(|(key, value)| {
        if seen.is_empty() {
            set(other, "page/~", b"new")?;
        }
        seen.push((key.as_str().to_owned(), value.expose().to_vec()));
        Ok(())
    });
    assert_eq!(revision.unwrap(), before);
    assert!(seen.contains(&("page/~".into(), b"old".into())));
    assert_eq!(read(store, "page/~").unwrap().value.expose(), b"new");
}

fn a_failed_transaction_leaves_nothing(store: &mut Store) {
    let failed = store.write(|transaction| {
        transaction.put([(&Key::new("half"), Some(&vec![1].into()))])?;
        Err::<(), _>(StoreFault::Full)
    });
    assert_eq!((fault(failed), read(store, "half")), (StoreFault::Full, None));
}

fn going_back_in_time_is_refused(store: &mut Store) {
    set(store, "time", b"now").unwrap();
    let mut other = open(&store.place).unwrap();
    sql(&mut other, "UPDATE unihand_state SET revision = revision - 1");
    assert_eq!(fault(set(store, "time", b"later")), StoreFault::RolledBack);
    assert_eq!(fault(store.load([&Key::new("time")])), StoreFault::RolledBack);
    sql(&mut other, "UPDATE unihand_state SET revision = revision + 1");
    assert_eq!(read(store, "time").unwrap().value.expose(), b"now");
}

fn the_schema_moves_forward_only(store: &mut Store) {
    set(store, "kept", b"through").unwrap();
    let known = schema::VERSION;
    sql(&mut open(&store.place).unwrap(), "UPDATE unihand_state SET version = version + 1");

    let newer = StoreFault::NewerSchema { found: known + 1, known };
    assert_eq!(fault(open(&store.place)), newer);
    assert_eq!(fault(set(store, "kept", b"spoilt")), newer, "on a connection that was open");
    assert_eq!(fault(store.load([&Key::new("kept")])), newer, "and on a new one");
}

#[test]
fn sqlite_keeps_the_contract() {
    contract(&Database::Sqlite);
}

#[test]
fn sqlite_files_are_private_and_a_full_or_damaged_one_is_named_and_kept() {
    let (mut store, folder) = create(&Database::Sqlite);
    set(&mut store, "kept", b"whole").unwrap();
    let modes = fs::read_dir(&folder).unwrap().map(|file| file.unwrap().metadata().unwrap());
    assert_eq!(modes.map(|file| file.permissions().mode() & 0o777).collect::<Vec<_>>(), [0o600; 4]);

    sql(&mut store, "PRAGMA max_page_count = 12");
    assert_eq!(fault(set(&mut store, "kept", &[0; 1 << 16])), StoreFault::Full);
    assert_eq!(read(&mut store, "kept").unwrap().value.expose(), b"whole");

    store.connection = None;
    let whole = fs::read(store.place.file()).unwrap();
    for damaged in [&vec![7; whole.len()][..], &whole[..whole.len() - 4096], &[]] {
        fs::write(store.place.file(), damaged).unwrap();
        let found = fault(set(&mut store, "kept", b"over"));
        assert!(matches!(found, StoreFault::Damaged(_) | StoreFault::Empty), "{found}");
        assert_eq!(fs::read(store.place.file()).unwrap(), damaged);
    }
}

#[test]
fn a_full_store_is_not_called_well_because_a_small_write_fits() {
    let (mut store, _folder) = create(&Database::Sqlite);
    // A limit lasts until a failure closes the connection.
    let limit = |store: &mut Store, bytes: usize| {
        sql(store, &format!("PRAGMA max_page_count = {}", bytes / 4096));
    };
    let large = vec![0; 3 * ROOM];
    limit(&mut store, ROOM / 2);
    set(&mut store, "small", b"fits").unwrap();
    assert_eq!(fault(store.probe()), StoreFault::Full);
    limit(&mut store, 2 * ROOM);
    store.probe().unwrap();

    assert_eq!(fault(set(&mut store, "large", &large)), StoreFault::Full);
    limit(&mut store, 2 * ROOM);
    assert_eq!(fault(store.probe()), StoreFault::Full);
    limit(&mut store, 4 * ROOM);
    store.probe().unwrap();
    set(&mut store, "large", &large).unwrap();
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn postgres_keeps_the_contract_and_comes_back_after_a_crash() {
    let cluster = Cluster::start();
    cluster.sql("postgres", "ALTER ROLE auc SET default_transaction_isolation = 'repeatable read'");
    cluster.sql("postgres", "ALTER ROLE auc SET synchronous_commit = off");
    contract(&Database::postgres(&cluster.database("contract")).unwrap());

    let database = Database::postgres(&cluster.database("crashes")).unwrap();
    let (mut store, _folder) = create(&database);
    set(&mut store, "kept", b"synced").unwrap();
    cluster.restart();
    set(&mut store, "after", b"a dead connection").unwrap();
    assert_eq!(read(&mut store, "kept").unwrap().value.expose(), b"synced");
    cluster.crash();
    assert!(matches!(fault(store.revision()), StoreFault::Unavailable(_)));
    assert!(store.probe().is_err());
    cluster.resume();
    store.probe().unwrap();

    // The connection dies during COMMIT.
    sql(
        &mut store,
        "CREATE FUNCTION die() RETURNS trigger LANGUAGE plpgsql
             AS 'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()); PERFORM pg_sleep(5); END';
         CREATE CONSTRAINT TRIGGER die AFTER INSERT ON unihand_records
             INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION die()",
    );
    let mut runs = 0;
    let doubtful = store.write(|transaction| {
        runs += 1;
        transaction.put([(&Key::new("doubtful"), Some(&vec![1].into()))])
    });
    assert!(matches!(fault(doubtful), StoreFault::OutcomeUnknown(_)));
    assert_eq!(runs, 1);
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn postgres_over_tls_checks_the_server_and_hides_the_password() {
    let cluster = Cluster::start();
    let (folder, url) = (tempfile::tempdir().unwrap(), cluster.database("tls"));
    let [ours, misnamed, unused] = ["127.0.0.1", "db.invalid", "127.0.0.1"]
        .map(|name| rcgen::generate_simple_self_signed([name.to_owned()]).unwrap());
    let create = |url: &str, trusted: &rcgen::Certificate| {
        let roots = folder.path().join("roots.pem");
        fs::write(&roots, trusted.pem()).unwrap();
        let database = Database::postgres(&format!("{url}?sslrootcert={}", roots.display()));
        Store::check_vacant(&database.unwrap()).map_err(|e| format!("{e} {e:?}"))
    };
    let refused = |url: &str, trusted, cause| {
        let error = create(url, trusted).unwrap_err();
        assert!(error.contains(cause) && !error.contains("horse"), "{error}");
    };
    refused(&url, &ours.cert, "does not support TLS");
    cluster.enable_tls(&misnamed.cert.pem(), &misnamed.signing_key.serialize_pem());
    refused(&url, &misnamed.cert, "not valid for name");
    cluster.enable_tls(&ours.cert.pem(), &ours.signing_key.serialize_pem());
    refused(&url, &unused.cert, "no certificate in `sslrootcert` vouches");
    refused(&url.replace("correct", "wrong"), &ours.cert, "password authentication failed");
    assert_eq!(create(&url, &ours.cert), Ok(()));
}
