use std::fs;

use tempfile::TempDir;
use unihand_protocol::storage::Expected;

use super::*;

fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    file::create(&folder.path().join(STATE), State::default().encode().expose()).unwrap();
    folder
}

fn open(folder: &TempDir) -> Store {
    Store::load(folder.path(), Lock::acquire(folder.path()).unwrap()).unwrap().0
}

fn change(key: &str, value: Option<&str>) -> Change {
    let value = value.map(|value| value.as_bytes().to_vec().into());
    Change { key: Key::new(key), expected: Expected::Anything, value }
}

fn contents(folder: &TempDir) -> Result<String> {
    let records = State::read(folder.path())?.with_journal(folder.path())?;
    let show = |(key, value): (&Key, &SecretBytes)| {
        format!("{}={} ", key.as_str(), value.expose().escape_ascii())
    };
    Ok(records.iter().map(show).collect())
}

fn two_versions() -> TempDir {
    let folder = folder();
    let mut store = open(&folder);
    store.commit(vec![change("log/1/0", Some("a")), change("heartbeats", Some("0"))]).unwrap();
    store.commit(vec![change("log/1/1", Some("b")), change("heartbeats", Some("1"))]).unwrap();
    folder
}

const TWO_VERSIONS: &str = "heartbeats=1 log/1/0=a log/1/1=b ";

#[test]
fn a_commit_costs_its_own_size_however_long_the_log() {
    let folder = folder();
    let mut store = open(&folder);
    store.commit((0..1000).map(|n| change(&format!("log/1/{n}"), Some("old"))).collect()).unwrap();
    let (journal, twin) = (folder.path().join("log.0"), folder.path().join("twin"));
    let before = fs::read(&journal).unwrap();
    fs::hard_link(&journal, &twin).unwrap();

    store.commit(vec![change("log/2/0", Some("new"))]).unwrap();
    // Had the file been replaced, its other name would not show the addition.
    assert_eq!(fs::read(twin).unwrap(), [&before[..], b"\0\0\0\x07log/2/0\0\0\0\x03new"].concat());
    assert!(fs::metadata(folder.path().join(STATE)).unwrap().len() < 100);
}

#[test]
fn the_end_of_an_epoch_frees_its_space() {
    let folder = two_versions();
    let changes = vec![change("log/1/0", None), change("log/2/0", Some("c"))];
    open(&folder).commit(changes).unwrap();
    assert_eq!(contents(&folder).unwrap(), "heartbeats=1 log/1/1=b log/2/0=c ");
    assert!(!folder.path().join("log.0").exists());
}

#[test]
fn what_a_crash_appended_is_ignored_and_written_over() {
    let folder = two_versions();
    let (state, journal) = (folder.path().join(STATE), folder.path().join("log.0"));
    let committed = (fs::read(&state).unwrap(), fs::read(&journal).unwrap().len());
    open(&folder).commit(vec![change("log/1/2", Some("unacknowledged"))]).unwrap();
    let appended = fs::read(&journal).unwrap();

    for len in committed.1..=appended.len() {
        fs::write(&state, &committed.0).unwrap();
        fs::write(&journal, &appended[..len]).unwrap();
        assert_eq!(contents(&folder).unwrap(), TWO_VERSIONS);
        open(&folder).commit(vec![change("log/1/2", Some("c"))]).unwrap();
        assert_eq!(contents(&folder).unwrap(), format!("{TWO_VERSIONS}log/1/2=c "));
    }
}

#[test]
fn any_damage_to_what_was_committed_is_found() {
    let folder = two_versions();
    for name in [STATE, "log.0"] {
        let path = folder.path().join(name);
        let good = fs::read(&path).unwrap();
        for at in 0..good.len() {
            let mut flipped = good.clone();
            flipped[at] ^= 1;
            for bad in [&flipped[..], &good[..at]] {
                fs::write(&path, bad).unwrap();
                assert_eq!(
                    contents(&folder).unwrap_err().to_string(),
                    Error::damaged(&path).to_string()
                );
            }
        }
        fs::write(&path, good).unwrap();
    }
    assert_eq!(contents(&folder).unwrap(), TWO_VERSIONS);
}

#[test]
fn a_failed_commit_changes_nothing_and_the_next_succeeds() {
    let folder = two_versions();
    let mut store = open(&folder);
    for name in [STATE, "log.0"] {
        // A folder in the file's place fails the write, even for root.
        let (path, aside) = (folder.path().join(name), folder.path().join("aside"));
        fs::rename(&path, &aside).unwrap();
        fs::create_dir(&path).unwrap();
        let changes = vec![change("log/1/2", Some("lost")), change("heartbeats", Some("lost"))];
        assert!(matches!(store.commit(changes), Err(Error::Io { path: at, .. }) if at == path));
        fs::remove_dir(&path).unwrap();
        fs::rename(&aside, &path).unwrap();
        assert_eq!(contents(&folder).unwrap(), TWO_VERSIONS);
    }
    store.commit(vec![change("log/1/3", Some("d"))]).unwrap();
    assert_eq!(contents(&folder).unwrap(), format!("{TWO_VERSIONS}log/1/3=d "));
}

#[test]
fn fifty_thousand_orders_leave_the_state_small_and_a_repeated_commit_does_no_harm() {
    let (folder, sealed) = (folder(), "x".repeat(100));
    let mut store = open(&folder);
    let order = |n: u32, value| change(&format!("log/orders/{n}"), Some(value));
    store.commit((0..50_000).map(|n| order(n, &sealed)).collect()).unwrap();
    for value in ["first", "again"] {
        store.commit(vec![order(50_000, value)]).unwrap();
    }
    drop(store);
    assert!(fs::metadata(folder.path().join(STATE)).unwrap().len() < 100);
    let records = State::read(folder.path()).unwrap().with_journal(folder.path()).unwrap();
    assert_eq!(records.iter().count(), 50_001);
    assert_eq!(records.get(&Key::new("log/orders/50000")).unwrap().expose(), b"again");
}
