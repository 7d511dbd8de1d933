//! No secret reaches a database in the clear, whether it is new or was migrated.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use super::*;

const SECRET: &str = "hushhush";

type Records = BTreeMap<String, Vec<u8>>;

/// More than a page of secret names, so that paging must step from one of them.
fn records() -> Records {
    let mut records = Records::from([
        ("anchor".into(), ANCHOR.into()),
        ("log/0000000001/0000000000".into(), b"for all to see".into()),
        ("log/0000000002/0000000000".into(), b"for all to see".into()),
        ("subscriber/1".into(), SECRET.into()),
        ("epoch/1".into(), SECRET.repeat(2000).into()),
    ]);
    records.extend((0..PAGE + 1).map(|n| (format!("tid/{SECRET}{n}"), b"1\n".into())));
    records
}

fn index(key: &Key, value: &SecretBytes) -> Vec<Change> {
    let name = format!("pid/{}", String::from_utf8_lossy(value.expose()));
    let subscriber = key.as_str().starts_with(Key::SUBSCRIBERS);
    subscriber.then(|| put(&name, Expected::Absent, b"1")).into_iter().collect()
}

fn migrated() -> Records {
    records().into_iter().chain([(format!("pid/{SECRET}"), b"1".into())]).collect()
}

fn contents(store: &mut Store) -> Records {
    let mut seen = Records::new();
    let visit = |(key, value): &Record| {
        assert!(seen.insert(key.as_str().into(), value.expose().into()).is_none());
        Ok(())
    };
    store.snapshot(visit).unwrap();
    seen
}

fn shows(bytes: &[u8], text: &str) -> bool {
    let bytes = String::from_utf8_lossy(bytes);
    bytes.contains(text) || bytes.contains(&hex::encode(text))
}

fn files_show(folder: &Path, text: &str) -> bool {
    let read = |file: std::io::Result<fs::DirEntry>| fs::read(file.unwrap().path()).ok();
    fs::read_dir(folder).unwrap().filter_map(read).any(|bytes| shows(&bytes, text))
}

/// A folder of the first release, with the keys of these epochs.
fn old_folder(database: &Database, epochs: &[u8]) -> (Place, TempDir) {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join(EPOCH_KEY_FOLDER)).unwrap();
    for epoch in epochs {
        fs::write(folder.path().join(format!("keys/epoch-{epoch}-ab.key")), [*epoch; 99]).unwrap();
    }
    (Place::new(database, folder.path()), folder)
}

/// A database of the first release, at revision 7, in which a large secret was once deleted.
fn fill_old_database(place: &Place) -> Box<dyn Connection> {
    let mut old = match place.database {
        Database::Sqlite => sqlite::create(&place.file()).unwrap(),
        Database::Postgres(_) => place.connect().unwrap(),
    };
    old.execute(old.dialect().migrations[0]).unwrap();
    let row = |(key, value): (String, Vec<u8>)| (Key::new(key), Some(value.into()));
    let deleted = ("gone".into(), SECRET.repeat(200_000).into());
    old.execute("BEGIN").unwrap();
    old.put(&records().into_iter().chain([deleted]).map(row).collect::<Vec<_>>(), 3).unwrap();
    old.execute("UPDATE unihand_state SET version = 1, revision = 7; COMMIT").unwrap();
    old.put(&[(Key::new("gone"), None)], 7).unwrap();
    old
}

fn interrupt_migration(place: &Place) {
    let interrupted = || open_with(place, &|_, _| std::panic::resume_unwind(Box::new(())));
    assert!(catch_unwind(AssertUnwindSafe(interrupted)).is_err());
    assert!(place.folder.join(key::PENDING).exists() && !place.folder.join(key::FILE).exists());
    assert_eq!(place.connect().unwrap().state().unwrap().schema, 1);
}

fn use_every_way(database: &Database) -> (Store, TempDir) {
    let (mut store, folder) = create(database);
    let all = records();
    let changes: Vec<_> =
        all.iter().map(|(key, value)| put(key, Expected::Anything, value)).collect();
    store.commit(&[&changes]).unwrap();
    assert_eq!(contents(&mut store), all);

    let name = format!("tid/{SECRET}0");
    assert_eq!(read(&mut store, &name).unwrap().value.expose(), b"1\n");
    store.write(|transaction| transaction.put([(&Key::new(&name), None)])).unwrap();
    assert_eq!(read(&mut store, &name), None);
    (store, folder)
}

#[test]
fn sqlite_holds_no_secret_in_the_clear() {
    let (_store, folder) = use_every_way(&Database::Sqlite);
    assert!(files_show(folder.path(), "for all to see") && !files_show(folder.path(), SECRET));
}

#[test]
fn a_value_opens_only_under_its_own_name() {
    let (mut store, _folder) = create(&Database::Sqlite);
    for name in ["subscriber/1", "subscriber/2", "subscriber/3"] {
        set(&mut store, name, name.as_bytes()).unwrap();
    }
    sql(
        &mut store,
        "UPDATE unihand_records SET value = x'00' WHERE key = 'subscriber/3';
         UPDATE unihand_records SET value = (
             SELECT value FROM unihand_records WHERE key = 'subscriber/1'
         ) WHERE key = 'subscriber/2'",
    );
    assert_eq!(read(&mut store, "subscriber/1").unwrap().value.expose(), b"subscriber/1");
    for name in ["subscriber/2", "subscriber/3"] {
        assert!(matches!(fault(store.get(&Key::new(name))), StoreFault::Damaged(_)));
    }
}

#[test]
fn a_missing_wrong_or_damaged_key_is_named_and_never_replaced() {
    let [(store, ours), (_, theirs)] = [(); 2].map(|()| create(&Database::Sqlite));
    let [ours, theirs] = [&ours, &theirs].map(|folder| folder.path().join(key::FILE));
    let right = fs::read(&ours).unwrap();

    fs::remove_file(&ours).unwrap();
    assert_eq!((fault(open(&store.place)), ours.exists()), (StoreFault::MissingKey, false));
    fs::copy(theirs, &ours).unwrap();
    assert_eq!(fault(open(&store.place)), StoreFault::WrongKey);
    fs::write(&ours, &right[1..]).unwrap();
    let said = open(&store.place).map(drop).unwrap_err().to_string();
    assert!(said.contains("store.key") && said.contains("damaged"), "{said}");
    fs::write(&ours, right).unwrap();
    open(&store.place).unwrap();
}

#[test]
fn sqlite_is_migrated_whole_from_wherever_it_was_interrupted_and_keeps_no_secret() {
    let (place, folder) = old_folder(&Database::Sqlite, &[1]);
    // While it is open, the log is not deleted.
    let _old = fill_old_database(&place);
    assert!(files_show(folder.path(), SECRET));
    interrupt_migration(&place);

    // This one stops just after its commit.
    schema::migrate(&place, &mut *place.connect().unwrap(), &index).unwrap();
    assert!(files_show(folder.path(), SECRET) && !folder.path().join(key::FILE).exists());

    let mut store = open(&place).unwrap();
    assert_eq!((contents(&mut store), store.revision().unwrap()), (migrated(), 7));
    assert!(!files_show(folder.path(), SECRET) && !folder.path().join(key::PENDING).exists());
}

#[test]
fn another_network_is_not_migrated() {
    let (place, folder) = old_folder(&Database::Sqlite, &[]);
    let mut old = fill_old_database(&place);
    old.put(&[(Key::new("anchor"), Some(vec![1].into()))], 7).unwrap();
    assert!(matches!(open(&place), Err(Error::Unsuitable { .. })));
    assert!(old.state().unwrap().schema == 1 && !folder.path().join(key::PENDING).exists());
}

#[unihand_needs::needs("$UNIHAND_TEST_POSTGRES_BIN")]
#[test]
fn postgres_is_sent_no_secret_and_old_replicas_find_the_key() {
    let cluster = Cluster::start();
    let [new, old] =
        ["new", "old"].map(|name| Database::postgres(&cluster.database(name)).unwrap());
    // Epoch 0 has been withdrawn.
    let [first, second, third, late, thief] =
        [&[0, 1, 2][..], &[0, 1, 2], &[2], &[1], &[0]].map(|epochs| old_folder(&old, epochs));
    fill_old_database(&first.0);
    cluster.sql("old", "ANALYZE");
    let statistics = || cluster.sql("old", "SELECT * FROM pg_stats WHERE tablename ~ 'unihand'");
    assert!(statistics().contains(SECRET));
    cluster.configure("log_min_duration_statement = 0");

    use_every_way(&new);
    assert!(Store::check_vacant(&old).is_err());
    // This folder's key is never used, and must not stand in the way of the one that is.
    interrupt_migration(&third.0);
    thread::scope(|scope| {
        for (place, _) in [&first, &first, &second] {
            scope
                .spawn(|| assert_eq!(contents(&mut open_with(place, &index).unwrap()), migrated()));
        }
    });
    let mut store = open(&third.0).unwrap();
    assert_eq!((contents(&mut store), store.revision().unwrap()), (migrated(), 7));
    assert_eq!(fault(open(&thief.0)), StoreFault::MissingKey);

    let log = cluster.log();
    assert!(shows(log.as_bytes(), "for all to see") && !shows(log.as_bytes(), SECRET));
    assert!(!statistics().contains(SECRET));

    store.forget_wrapped_keys(&[2]).unwrap();
    assert_eq!(fault(open(&late.0)), StoreFault::MissingKey);
    // As when a folder is put back from before the migration.
    fs::remove_file(third.0.folder.join(key::FILE)).unwrap();
    open(&third.0).unwrap();
    store.forget_wrapped_keys(&[]).unwrap();
    assert_eq!(cluster.sql("old", "SELECT count(*) FROM unihand_wrapped"), "0\n");
    open(&third.0).unwrap();

    // An old dump is put back. Every folder's key must stay good.
    cluster.sql("old", "DROP TABLE unihand_state, unihand_records");
    fill_old_database(&first.0);
    assert_eq!(fault(store.revision()), StoreFault::RolledBack);
    for (place, _) in [&second, &first, &late] {
        assert_eq!(contents(&mut open_with(place, &index).unwrap()), migrated());
    }
}
