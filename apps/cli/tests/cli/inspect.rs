//! `unihand inspect`.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::site::{IMSI, Site};
use crate::traffic::{drives, messages};
use crate::{json, run, text, unihand};

/// The status, standard output and standard error for a file of these bytes.
fn inspect(bytes: &[u8], flags: &str) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("f"), bytes).unwrap();
    let output = run(unihand(&format!("inspect f {flags}")).current_dir(&folder), "");
    let [out, said] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code().unwrap(), out, said)
}

#[track_caller]
fn described(bytes: &[u8]) -> Value {
    let (status, out, said) = inspect(bytes, "--json");
    assert_eq!((status, &*said), (0, ""));
    serde_json::from_str(&out).unwrap()
}

#[track_caller]
fn refused(bytes: &[u8], flags: &str, words: &str) {
    let (status, out, said) = inspect(bytes, flags);
    assert!(status == 1 && out.is_empty() && said.contains(words), "{status}: {out}{said}");
}

#[test]
fn every_message_of_every_suite_is_named_with_or_without_labels() {
    for drive in drives() {
        for capture in [drive.file(), drive.as_on_a_network()] {
            let listing = described(&capture);
            let packets = listing["packets"].as_array().unwrap();
            drive.assert_named(packets.iter().map(|packet| packet["name"].as_str().unwrap()));
            assert_eq!(listing["totals"]["suites"], json!([drive.suite]));
            for (packet, (direction, _)) in packets.iter().zip(&drive.datagrams) {
                assert!(packet["direction"] == direction.name() || packet["name"] == "Fragment");
            }
        }
    }
}

#[test]
fn a_message_that_is_cut_or_too_long_is_malformed() {
    for drive in drives() {
        let (capture, expected) = drive.damaged();
        let listing = described(&capture);
        let packets = listing["packets"].as_array().unwrap().iter();
        let flagged: Vec<_> = packets.map(|packet| packet["malformed"].is_string()).collect();
        assert_eq!(flagged, expected, "{}", drive.suite);
    }
}

#[test]
fn a_capture_is_listed_up_to_its_damage() {
    let capture = drives()[0].file();
    let (status, out, said) = inspect(&capture[..capture.len() - 1], "--fields");
    let count = drives()[0].datagrams.len();
    assert!(
        status == 1 && said.contains(&format!("f: the capture is cut short in packet {count}"))
    );
    let totals = format!("{} datagrams in ed25519-pairing, 0 malformed.", count - 1);
    assert!(out.contains(&totals) && out.contains("issued       2026-01-05T09:00:00Z"), "{out}");
}

#[test]
fn one_message_is_read_in_binary_and_in_hex() {
    let offer = messages(&drives()[0].datagrams).swap_remove(1).1.payload;
    let (message, hex) = (described(&offer), hex::encode(&offer));
    assert_eq!((&message["name"], &message["bytes"]), (&json!("M1"), &json!(241)));
    assert_eq!(message["fields"]["ek"], hex[4..68]);
    assert_eq!(message["fields"]["logs"], json!([{ "epoch": 1, "version": 0 }]));
    assert_eq!(message, json(&mut unihand("inspect -"), &hex.to_uppercase()));
    assert_eq!(message, json(&mut unihand(&format!("inspect 0x{hex}")), ""));
    let words = text(&mut unihand("inspect - --suite ed25519-list"), &hex);
    assert!(words.starts_with("M1, 241 bytes. It fits ed25519-list.\n"), "{words}");

    let suite = "--suite ed25519-list";
    refused(
        &offer[..240],
        suite,
        "f: malformed message: `proof` at byte 176 has 64 of its 65 bytes",
    );
    let small_order = [&offer[..2], &[0; 32], &offer[34..]].concat();
    refused(&small_order, suite, "`ek` at byte 2 is not a valid value");
    let far_future = [&offer[..34], &[0xff; 8], &offer[42..]].concat();
    assert!(inspect(&far_future, "").1.contains(&u64::MAX.to_string()));
}

#[test]
fn other_input_is_refused_by_its_cause() {
    refused(b"", "", "f: it is empty");
    refused(b"0103 4g", "", "line 1, column 6");
    refused(b"\x1f\x8b\x08", "", "gzip");
    refused(drives()[0].key_log.as_bytes(), "", "f: it is a key log");
    refused(b"\0\0\0\x19log/0000000001/", "", "a gNB's revocation log");
    refused(b"\x01\x10", "", "the link with the AuC");
    refused(b"UniH\x01\x02\0\x01", "", "format version 2, which needs a newer release");
    refused(b"UniH\x01\x01\xff\x00", "", "suite, 0xff00, is not in this build");
    refused(b"UniF\x01", "", "the file is damaged");
    refused(&vec![1; 2 << 20], "", "has over 1048576 bytes");
}

/// Whether `text` shows any six bytes in a row of `secret`: as they are, in hex, or as numbers.
pub(crate) fn shows(text: &str, secret: &[u8]) -> bool {
    let squeezed: String = text.to_lowercase().split([' ', ':', '\n']).collect();
    secret.windows(6).any(|piece| {
        let listed = piece.iter().map(u8::to_string).collect::<Vec<_>>().join(",");
        text.as_bytes().windows(6).any(|other| other == piece)
            || [hex::encode(piece), listed].iter().any(|form| squeezed.contains(form))
    }) || secret
        .windows(8)
        .any(|piece| text.contains(&u64::from_be_bytes(piece.try_into().unwrap()).to_string()))
}

/// The `len` bytes that end `back` bytes before the checksum of the last record in `file`.
fn tail(file: &[u8], back: usize, len: usize) -> &[u8] {
    let end = file.len() - back - if file.starts_with(b"UniF") { 20 } else { 16 };
    &file[end - len..end]
}

#[test]
fn a_networks_files_are_described_and_none_of_their_secrets_is_printed() {
    let site = Site::new("ed25519-list");
    site.run("gnb init gnb --id 7 --register-with auc", 0);
    site.run(&format!("ue init ue --imsi {IMSI} --suite ed25519-list"), 0);
    site.run("auc register auc ue/request --answer answer", 0);
    site.run("ue enrol ue answer", 0);
    let gnb = site.serve("");
    site.run(&format!("ue attach ue --gnb {}", gnb.address), 0);
    site.run("auc backup auc backup", 0);

    let read = |name: &str| fs::read(site.folder.path().join(name)).unwrap();
    let key_file = "0.1/postgresql/auc/keys/epoch-1-19507afb7afd68ac.key";
    let epoch_keys = fs::read(crate::fixtures::fixture(key_file)).unwrap();
    let [root, answer, ue_identity, ue_state, gnb_identity, gnb_state] =
        ["auc/root.key", "answer", "ue/identity", "ue/state", "gnb/identity", "gnb/state"]
            .map(read);
    // By the layouts of docs/reference/storage.md.
    let certificate = gnb_state.windows(5).position(|start| start == b"UniH\x22").unwrap();
    let secrets = [
        tail(&root, 0, 32),
        &epoch_keys[8..epoch_keys.len() - 16],
        tail(&answer, 0, 64),
        tail(&ue_identity, 0, 32),
        tail(&ue_state, 8 + 65 + 128, 32),
        tail(&gnb_identity, 0, 32),
        &gnb_state[certificate + 8 + 4 + 120 + 65..][..32],
    ];
    // The control: these are where the keys are, and printing one would be noticed.
    assert!(
        shows(&hex::encode(&ue_state), secrets[3]) && shows(&format!("{gnb_state:?}"), secrets[5])
    );
    let identity = ue_state.windows(32).position(|bytes| bytes == secrets[3]).unwrap();
    assert_eq!(ue_state[identity + 32..][..48], secrets[2][..48]);
    assert_eq!(tail(&ue_state, 8 + 65 + 128 + 32, 211)[..19], root[8..27]);
    assert_eq!(gnb_state[certificate - 4..][..4], (8 + 4 + 120 + 65 + 32 + 16_u32).to_be_bytes());
    let temporary_id = &ue_state[identity + 80..][..16];

    for (file, kind, secret) in [
        (&root, "root key", true),
        (&epoch_keys, "epoch keys", true),
        (&answer, "UE registration answer", true),
        (&ue_identity, "identity", true),
        (&ue_state, "UE state", true),
        (&gnb_identity, "identity", true),
        (&gnb_state, "gNB state", true),
        (&read("backup"), "AuC backup", true),
        (&read("auc/store.sqlite"), "SQLite database", true),
        (&read("auc/store.key"), "store key", true),
        (&read("auc/journal"), "AuC journal", false),
        (&read("auc/anchor"), "trust anchor", false),
        (&read("ue/request"), "registration request", false),
    ] {
        let found = described(file);
        assert_eq!((&found["kind"], &found["secret"]), (&json!(kind), &json!(secret)));
        let (hex, cut) = (hex::encode(file).into_bytes(), file[..file.len() - 1].to_vec());
        for (bytes, flags) in [(file, ""), (file, "--json"), (&hex, ""), (&cut, "")] {
            let (_, out, said) = inspect(bytes, flags);
            let leaked = |secret: &&[u8]| shows(&out, secret) || shows(&said, secret);
            assert!(!secrets.iter().chain([&temporary_id]).any(leaked), "{kind}: {out}{said}");
        }
    }

    // As a gNB's answer, this file would be read to end in the gNB's number.
    let relabelled = [b"UniH\x09", &answer[5..]].concat();
    refused(&relabelled, "", "the gNB registration answer record is damaged");
    let key = hex::encode(secrets[0]);
    let said = run(&mut unihand(&format!("inspect ff{key}")), "").stderr;
    assert!(
        said.starts_with(b"error: the argument: ")
            && !shows(str::from_utf8(&said).unwrap(), secrets[0])
    );

    let (state, status) = (described(&ue_state), site.run("ue status ue", 0));
    assert_eq!(state["fields"]["until"], status["certified_until"]);
    assert_eq!(state["fields"]["domain"], hex::encode(&root[8..27]));
    assert_eq!(described(&ue_identity)["fields"]["imsi"], IMSI);
    assert_eq!(described(&gnb_identity)["fields"]["gnb"], 7);
}
