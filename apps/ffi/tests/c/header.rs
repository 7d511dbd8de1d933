//! The header, and what is installed with it.

use std::collections::BTreeSet;
use std::process::Command;
use std::{env, fs};

use crate::toolchain::{CRATE, PREFIX, SHARED, STATIC, STRICT, build, plain, succeed};

const MANUAL: &str = include_str!("../../../../docs/reference/c.md");

pub(crate) fn path() -> String {
    format!("{CRATE}/include/unihand.h")
}

/// The names in `text` that start with `prefix`.
pub(crate) fn names<'a>(text: &'a str, prefix: &str) -> BTreeSet<&'a str> {
    let words = text.split(|letter: char| !letter.is_ascii_alphanumeric() && letter != '_');
    words.filter(|word| word.starts_with(prefix)).collect()
}

#[test]
fn is_current() {
    let config = cbindgen::Config::from_file(format!("{CRATE}/cbindgen.toml")).unwrap();
    let builder = cbindgen::Builder::new().with_config(config);
    let mut generated = Vec::new();
    builder.with_src(format!("{CRATE}/src/lib.rs")).generate().unwrap().write(&mut generated);
    if env::var_os("UNIHAND_WRITE_HEADER").is_some() {
        fs::write(path(), &generated).unwrap();
    }
    let current = fs::read(path()).unwrap() == generated;
    assert!(current, "run `UNIHAND_WRITE_HEADER=1 cargo test -p unihand-ffi is_current`");
}

#[unihand_needs::needs("pkg-config")]
#[test]
fn stands_alone_in_c_and_cxx() {
    for language in
        ["c -std=c99", "c -std=gnu17", "c -std=c2x", "c++ -std=c++11", "c++ -std=gnu++20"]
    {
        let flags = format!("-fsyntax-only {STRICT} -x {language}");
        succeed(Command::new("cc").args(flags.split(' ')).arg(path()));
    }
    succeed(&mut plain(build("tests/c/programs/from_cxx.cc", SHARED)));
}

#[test]
fn declares_all_that_the_shared_library_exports() {
    let library = PREFIX.join("lib/libunihand.so");
    let symbols = succeed(Command::new("nm").args(["-D", "--defined-only"]).arg(&library));
    let exported: BTreeSet<_> = symbols.lines().filter_map(|line| line.split(' ').nth(2)).collect();
    let header = fs::read_to_string(path()).unwrap();
    let mut declared = names(&header, "unihand_");
    declared.retain(|name| header.contains(&format!("{name}(")));
    assert_eq!(exported, declared);
    let dynamic = succeed(Command::new("readelf").arg("-d").arg(&library));
    assert!(dynamic.contains("[libunihand.so.1]"), "{dynamic}");
}

#[test]
fn the_manual_agrees_with_it_and_quotes_the_example() {
    let header = fs::read_to_string(path()).unwrap();
    for name in names(MANUAL, "unihand_").into_iter().chain(names(MANUAL, "UNIHAND_")) {
        let ours = ["UNIHAND_WRITE_HEADER", "UNIHAND_TEST_BINARY"].contains(&name);
        assert!(ours || header.contains(name), "{name}");
    }
    let bare = |text: &str| text.replace("\\\n", "").replace([' ', '\n'], "");
    for block in MANUAL.split("```c\n").skip(1) {
        let (quoted, _) = block.split_once("```").unwrap();
        assert!(bare(include_str!("../../examples/ue.c")).contains(&bare(quoted)), "{quoted}");
    }
    assert!([SHARED, STATIC].iter().all(|flags| bare(MANUAL).contains(&bare(flags))));
}
