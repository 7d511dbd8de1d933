use std::fs;
use std::time::Duration;

use tempfile::TempDir;
use unihand_daemon::config::load;
use unihand_protocol::Config;

fn read(bytes: impl AsRef<[u8]>) -> Result<Config, String> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("config.toml");
    fs::write(&path, bytes).unwrap();
    load(folder.path(), None).map_err(|e| e.to_string().replace(path.to_str().unwrap(), "PATH"))
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let text = "# café\nclock_skew = \"1M 30S\"\nmax_sessions = 1_000\nbroadcast_offers = true\n";
    let mut expected = Config::default();
    expected.clock_skew = Duration::from_secs(90);
    (expected.max_sessions, expected.broadcast_offers) = (1000, true);

    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let forms: [Vec<u8>; 7] = [
        text.into(),
        text.replace(' ', "\u{a0}").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|c| c as u8).collect(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        marked.into(),
    ];
    for form in forms {
        assert_eq!(read(form), Ok(expected.clone()));
    }
}

#[test]
fn a_fault_is_named_by_line_and_key() {
    for (line, expected) in [
        ("max_sesions = 1", "`max_sesions` is not a setting; did you mean `max_sessions`?"),
        ("[timers]", "`timers` is a section"),
        ("clock_skew = 60", "`clock_skew` must be a time with its unit"),
        ("clock_skew = 60s", "`clock_skew`: "),
        ("clock_skew = \"11y\"", "`clock_skew` must be at most ten years"),
        ("max_sessions = -1", "`max_sessions` must be a whole number"),
        ("max_sessions = 4294967296", "`max_sessions` must be a whole number"),
        ("max_sessions = 1.0", "`max_sessions` must be a whole number"),
        ("max_sessions = 99999999999999999999", "`max_sessions`"),
        ("timers.clock_skew = '1s'", "`timers` is a section"),
        ("max_sessions = 0", "`max_sessions` must be at least 1"),
        ("max_uids = 9", "`max_uids`: duplicate key"),
        ("broadcast_offers = \"yes\"", "`broadcast_offers` must be true or false"),
        ("offline_budget = \"10m\"", "`gnb_renewal` must be shorter than `offline_budget`"),
    ] {
        let error = read(format!("max_uids = 8\r\n\r\n{line}\r\n")).unwrap_err();
        assert!(error.starts_with(&format!("PATH, line 3: {expected}")), "{error}");
    }
    assert!(read(format!("a = {}", "[".repeat(60_000))).unwrap_err().starts_with("PATH, line 1"));
}

#[test]
fn a_key_that_only_an_earlier_release_had_is_ignored() {
    assert_eq!(read("max_known_certificates = 0"), Ok(Config::default()));
}

#[test]
fn only_the_usual_file_may_be_absent() {
    let folder = TempDir::new().unwrap();
    assert_eq!(load(folder.path(), None).unwrap(), Config::default());
    assert!(load(folder.path(), Some(&folder.path().join("named.toml"))).is_err());
}
