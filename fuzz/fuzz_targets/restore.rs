//! What a restore reads: the AuC's journal and its backup. An input's first byte picks the reader,
//! and whether the checksums are put right.

#![no_main]

use std::fs;
use std::path::Path;

use libfuzzer_sys::fuzz_target;
use sha2::{Digest, Sha256};
use unihand_auc::Error;
use unihand_auc::fuzzing::{append_to_journal, copy_backup, read_journal};
use unihand_fuzz::offer_seeds;
use unihand_protocol::envelope::push_field;

const NETWORK: &str = "ab";

fuzz_target!(init: offer_seeds(seeds), |input: &[u8]| {
    let Some((choice, bytes)) = input.split_first() else { return };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("file");
    match choice % 4 {
        0 => journal(&path, bytes),
        1 => journal(&path, &with_checksums(bytes)),
        2 => backup(&path, bytes),
        _ => backup(&path, &[bytes, &Sha256::digest(bytes)].concat()),
    }
});

/// A command adds its entry to a sound journal, and loses none that was on a whole line.
fn journal(path: &Path, bytes: &[u8]) {
    let whole = bytes.iter().rposition(|byte| *byte == b'\n').map_or(0, |at| at + 1);
    fs::write(path, &bytes[..whole]).unwrap();
    let before = read_journal(path, NETWORK);
    fs::write(path, bytes).unwrap();
    if let Err(error) = read_journal(path, NETWORK) {
        assert!(matches!(error, Error::Unsuitable { .. }), "{error}");
    }
    if let (Ok(mut entries), Ok(())) = (before, append_to_journal(path, NETWORK, 9)) {
        entries.push((9, "retire 1".into()));
        assert_eq!(read_journal(path, NETWORK).unwrap(), entries);
    }
}

/// What is read is written the same, after the heading and before the hash.
fn backup(path: &Path, bytes: &[u8]) {
    fs::write(path, bytes).unwrap();
    let copy = path.with_file_name("copy");
    match copy_backup(path, &copy) {
        Ok(()) => {
            let copy = fs::read(copy).unwrap();
            let fields = &copy[HEADING.len()..copy.len() - 32];
            assert!(bytes[..bytes.len() - 32].ends_with(fields));
        }
        Err(error) => assert!(matches!(error, Error::Unsuitable { .. }), "{error}"),
    }
}

const HEADING: &[u8] = b"unihand-backup 1\n";

/// Ends each line but the first with its checksum.
fn with_checksums(text: &[u8]) -> Vec<u8> {
    let mut lines = text.split(|byte| *byte == b'\n');
    let mut file = [lines.next().unwrap_or_default(), b"\n"].concat();
    for line in lines {
        let sum = u32::from_be_bytes(*Sha256::digest(line).first_chunk().unwrap());
        file.extend([line, format!(" {sum:08x}\n").as_bytes()].concat());
    }
    file
}

fn seeds() -> Vec<Vec<u8>> {
    let id = "001010000000001";
    let text = format!(
        "unihand-journal 1 {NETWORK} 00000000000000cd 1\n2 7 revoke {id}\n3 7 reinstate {id}\n\
         4 7 replace {id}\n5 7 expire {id} 86400\n6 7 expire {id} never\n7 7 retire 3\n8 7 replica ef"
    );
    let mut archive = HEADING.to_vec();
    for field in ["anchor", "root key", "ue/1", "record", ""] {
        push_field(&mut archive, field.as_bytes());
    }
    archive.extend([7; 16]);
    let files = [
        with_checksums(text.as_bytes()),
        text.into_bytes(),
        [&archive[..], &Sha256::digest(&archive)].concat(),
        archive,
    ];
    // A seed that the reader refuses would leave most of it unfuzzed.
    let folder = tempfile::tempdir().unwrap();
    let [journal, backup, copy] = ["journal", "backup", "copy"].map(|it| folder.path().join(it));
    fs::write(&journal, &files[0]).and_then(|()| fs::write(&backup, &files[2])).unwrap();
    assert_eq!(read_journal(&journal, NETWORK).unwrap().len(), 7);
    copy_backup(&backup, &copy).unwrap();
    (0..).zip(files).map(|(choice, file)| [vec![choice], file].concat()).collect()
}
