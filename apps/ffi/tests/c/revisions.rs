//! The header keeps all that any revision of it has declared.
//!
//! `revisions/N.c` records what revision `N` added, in assertions for the compiler. Nothing
//! generates these files, and a released one is never edited.

use std::fs;
use std::process::Command;

use crate::header::{names, path};
use crate::toolchain::CRATE;

fn header() -> String {
    fs::read_to_string(path()).unwrap()
}

fn records() -> Vec<String> {
    let files = (1..).map(|revision| format!("{CRATE}/tests/c/revisions/{revision}.c"));
    files.take_while(|file| fs::exists(file).unwrap()).collect()
}

/// The compiler's complaints, if `header` breaks a promise.
fn broken(header: &str) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("unihand.h"), header).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-std=c11", "-fsyntax-only", "-I"]).arg(folder.path()).args(records());
    let output = cc.output().unwrap();
    (!output.status.success()).then(|| String::from_utf8_lossy(&output.stderr).into())
}

/// The names and fields of `header` that no revision records.
fn unrecorded(header: &str) -> Vec<String> {
    let recorded: String = records().iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    let lines = || header.lines().filter(|line| !line.trim_start().starts_with("//"));
    let code = lines().collect::<Vec<_>>().join("\n");
    let mut missing = Vec::new();
    for prefix in ["unihand_", "UNIHAND_"] {
        let (declared, known) = (names(&code, prefix), names(&recorded, prefix));
        missing.extend(declared.difference(&known).map(|name| name.to_string()));
    }
    for body in code.split("typedef struct ").filter_map(|text| text.split_once(" {\n")) {
        let (name, fields) = (body.0, body.1.split('}').next().unwrap());
        let fields =
            fields.lines().filter_map(|line| line.strip_suffix(';')?.rsplit([' ', '*']).next());
        let promises = fields.map(|field| format!("FIELD({name}, {field})"));
        missing.extend(promises.filter(|promise| !recorded.contains(promise)));
    }
    missing.retain(|name| !["UNIHAND_H", "UNIHAND_ABI_REVISION"].contains(&name.as_str()));
    missing
}

#[test]
fn nothing_released_is_removed_or_changed() {
    if let Some(complaints) = broken(&header()) {
        panic!("programs built for an earlier revision would break:\n{complaints}");
    }
}

#[test]
fn every_addition_is_recorded_and_raises_the_revision() {
    let (header, latest) = (header(), records().len());
    let missing = unrecorded(&header);
    assert!(missing.is_empty(), "record these in tests/c/revisions/{}.c: {missing:?}", latest + 1);
    assert!(header.contains(&format!("#define UNIHAND_ABI_REVISION {latest}\n")));
}

#[test]
fn a_break_is_told_from_an_addition() {
    let header = header();
    let with = |old: &str, new: &str| {
        assert!(header.contains(old), "{old}");
        header.replacen(old, new, 1)
    };
    for (old, new) in [
        ("unihand_ue_abandon(", "unihand_ue_give_up("),
        ("const char *name, uint64_t value", "const char *name, uint32_t value"),
        ("UNIHAND_STATUS_BUSY = 120", "UNIHAND_STATUS_BUSY = 127"),
        ("UNIHAND_END_EVICTED = 4,", ""),
        ("UNIHAND_KEY_ID_LEN 16", "UNIHAND_KEY_ID_LEN 32"),
        ("typedef uint32_t unihand_goal", "typedef uint8_t unihand_goal"),
        ("uint64_t auc_time;", "int64_t auc_time;"),
        ("uint64_t auc_time;", "uint64_t auc_time, inserted;"),
        ("uint64_t unix_seconds;", "uint64_t unix_seconds, appended;"),
        ("typedef bool (*unihand_random)", "typedef int (*unihand_random)"),
    ] {
        assert!(broken(&with(old, new)).is_some(), "{new:?} for {old:?}");
    }
    for (after, added) in [
        ("\n} unihand_action;", "\n    uint64_t later;"),
        ("\n    UNIHAND_END_EVICTED", "\n    UNIHAND_END_LATER = 999,"),
        ("\nuint32_t unihand_abi_revision", "\nvoid unihand_later(void);"),
    ] {
        let grown = with(after, &format!("{added}{after}"));
        assert_eq!((broken(&grown), unrecorded(&grown).len()), (None, 1), "{added}");
    }
}
