//! What the servers read besides the protocol's messages and records: the link's frames,
//! `config.toml`, and the files of a UE's or gNB's folder. An input's first byte picks the reader.

#![no_main]

use std::fs;
use std::path::Path;
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use tokio::io::AsyncReadExt;
use unihand_daemon::link::{BytesMut, Reader, push_frame};
use unihand_daemon::party::{self, Request, STATE};
use unihand_daemon::{Error, config};
use unihand_fuzz::offer_seeds;
use unihand_protocol::GnbId;
use unihand_protocol::envelope::{Envelope, REQUEST_NAME, push_field};
use unihand_protocol::setup::Party;

// Depending on the gNB's crate would build its carriers too, for this one file.
#[rustfmt::skip]
#[path = "../../apps/node/src/gnb/store.rs"]
#[expect(dead_code, reason = "nothing is committed here")]
mod store;

const FRAME_LIMIT: usize = 300;

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    let Some((choice, bytes)) = input.split_first() else { return };
    let folder = tempfile::tempdir().unwrap();
    match choice % 4 {
        0 => frames(bytes),
        1 => settings(folder.path(), bytes),
        2 => party_file(folder.path(), bytes),
        _ => gnb_folder(folder.path(), bytes),
    }
});

/// However the bytes arrive, the frames that are read encode to the start of the stream.
fn frames(bytes: &[u8]) {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build().unwrap();
    let read = |cut: usize| {
        let (front, back) = bytes.split_at(cut);
        let mut reader = Reader::new(front.chain(back), FRAME_LIMIT, Duration::from_secs(60));
        let mut again = BytesMut::new();
        loop {
            match runtime.block_on(reader.next()) {
                Ok(Some(message)) => {
                    assert!(message.len() <= FRAME_LIMIT);
                    push_frame(&mut again, message).unwrap();
                }
                end => return (again, end.map_err(|error| error.kind())),
            }
        }
    };
    let (again, end) = read(0);
    assert!(bytes.starts_with(&again));
    assert_eq!(end.is_ok(), again.len() == bytes.len(), "only a whole stream ends well");
    assert_eq!((again, end), read(bytes.len() % 23 % (bytes.len() + 1)));
}

fn settings(folder: &Path, bytes: &[u8]) {
    fs::write(folder.join("config.toml"), bytes).unwrap();
    match config::load(folder, None) {
        Ok(config) => config.validate().unwrap(),
        Err(Error::Config { line, .. }) => assert!(line.is_none_or(|it| it <= bytes.len() + 1)),
        Err(other) => panic!("not a fault of the file's text: {other}"),
    }
}

/// The file is tried as it is, and with its checksum put right.
fn party_file(folder: &Path, bytes: &[u8]) {
    let path = folder.join("identity");
    for file in [bytes.to_vec(), with_checksum(bytes)] {
        fs::write(&path, file).unwrap();
        let request = Request::read_for(&path, Some(Party::Gnb(GnbId(1))));
        assert!(!(request.is_ok() && party::read_identity(folder).is_ok()), "it has two kinds");
        if let Ok(Request { party, .. }) = request {
            assert_eq!(Party::decode(party.encode().as_bytes()), Some(party));
        }
    }
}

/// The input is the length of `log.0`, that file, and then the records of `state`.
fn gnb_folder(folder: &Path, bytes: &[u8]) {
    let Some((&len, rest)) = bytes.split_first() else { return };
    let Some((log, records)) = rest.split_at_checked(len.into()) else { return };
    let (len, checksum) = (u64::from(len).to_be_bytes(), crc32fast::hash(log).to_be_bytes());
    let state = Envelope::encode("gNB state", 1, &[&[0; 8], &len, &checksum]);
    fs::write(folder.join(STATE), with_checksum(&[unchecked(&state), records].concat())).unwrap();
    fs::write(folder.join("log.0"), log).unwrap();
    fs::write(folder.join("identity"), identity()).unwrap();
    match store::read(folder) {
        Ok(found) => {
            let sizes =
                found.iter().map(|(key, record)| key.as_str().len() + record.expose().len());
            assert!(sizes.sum::<usize>() <= rest.len());
        }
        Err(error) => assert!(matches!(error, Error::Damaged { .. }), "{error}"),
    }
}

fn identity() -> Vec<u8> {
    Envelope::encode("identity", 1, &[b"gnb/7", b"request", b"key"])
}

fn with_checksum(bytes: &[u8]) -> Vec<u8> {
    [bytes, &crc32fast::hash(bytes).to_be_bytes()].concat()
}

fn unchecked(file: &[u8]) -> &[u8] {
    &file[..file.len() - 4]
}

fn seeds() -> Vec<Vec<u8>> {
    let mut fields = Vec::new();
    push_field(&mut fields, b"log/1/0");
    push_field(&mut fields, b"record");
    let text = "# a\r\nclock_skew = \"1m 30s\"\nmax_sessions = 1_000\nbroadcast_offers = true\n";
    let marked = format!("\u{feff}{text}");
    let utf16: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let request = Envelope::encode(REQUEST_NAME, 1, &[b"ue/001010000000001", b"request"]);
    let seed = |choice: u8, bytes: &[u8]| [&[choice], bytes].concat();
    vec![
        seed(0, &fields),
        seed(1, text.as_bytes()),
        seed(1, &utf16),
        seed(2, unchecked(&request)),
        seed(2, unchecked(&identity())),
        seed(2, b"UniH\x07\x01\x00\x01request"),
        seed(3, &[&[fields.len() as u8][..], &fields, &fields].concat()),
    ]
}
