//! The reader, through its public interface.
#![cfg(test)]

mod bars;
mod documents;
mod garbage;
mod meanings;
mod ordinary;
mod published;
mod settings;
mod shapes;
mod spellings;
mod sql;
mod tables;

use unihand_import::{Error, ErrorKind, Format, Imsi, ImsiError, Subscribers, read};

const A: &str = "001010000000001";
const B: &str = "901700000000002";
const IMEI: &str = "356938035643803";
const KEY: &str = "465b5ce8b199b49faa5f0a2ee238a6bc";

/// Fills in `$A`, `$B`, `$IMEI` and `$KEY`.
fn filled(template: &str) -> String {
    template.replace("$A", A).replace("$B", B).replace("$IMEI", IMEI).replace("$KEY", KEY)
}

fn digits(subscribers: &Subscribers) -> Vec<&str> {
    subscribers.imsis.iter().map(Imsi::as_str).collect()
}

/// Asserts that a file holds `A` and `B`.
#[track_caller]
fn both(template: &str) -> Subscribers {
    let found = read(filled(template).as_bytes());
    let subscribers = found.unwrap_or_else(|error| panic!("{error}\n{template:.400}"));
    assert_eq!(digits(&subscribers), [A, B], "{template:.400}");
    subscribers
}

#[track_caller]
fn refused(template: &str, kind: ErrorKind, line: impl Into<Option<u64>>) -> Error {
    let Err(error) = read(filled(template).as_bytes()) else { panic!("accepted: {template:.400}") };
    assert_eq!((error.kind(), error.line()), (kind, line.into()), "{error}\n{template:.400}");
    assert_discreet(&format!("{error} {error:?}"));
    error
}

/// Any piece of a key, a PIN or an identifier would show as a run of hexadecimal digits.
#[track_caller]
fn assert_discreet(text: &str) {
    let words = text.split(|c: char| !c.is_ascii_hexdigit());
    let leak = words
        .filter(|word| !["65536", "1048576", "20000000", "40002"].contains(word))
        .find(|word| word.len() > 4);
    assert_eq!(leak, None, "{text}");
}
