//! `unihand inspect --key-log`.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;
use unihand_node::capture::Direction;

use crate::inspect::shows;
use crate::site::{IMSI, Site};
use crate::traffic::{drives, messages};
use crate::{run, unihand};

/// The status, standard output and standard error.
fn inspect(input: &[u8], key_log: &[u8], flags: &str) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("f"), input).unwrap();
    fs::write(folder.path().join("k"), key_log).unwrap();
    let output = run(unihand(&format!("inspect f --key-log k {flags}")).current_dir(&folder), "");
    let [out, said] = [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    (output.status.code().unwrap(), out, said)
}

#[track_caller]
fn described(input: &[u8], key_log: &[u8]) -> Value {
    let (status, out, said) = inspect(input, key_log, "--json");
    assert_eq!((status, &*said), (0, ""));
    serde_json::from_str(&out).unwrap()
}

/// What was found inside each message of this name.
fn opened<'a>(listing: &'a Value, name: &str) -> Vec<&'a Value> {
    let packets = listing["packets"].as_array().unwrap().iter();
    packets.filter(|packet| packet["name"] == name).map(|packet| &packet["opened"]).collect()
}

#[test]
fn a_drives_key_log_opens_every_seal_in_every_suite_and_is_not_printed() {
    for drive in drives() {
        let (capture, log) = (drive.as_on_a_network(), drive.key_log.as_bytes());
        let (listing, unopened) = (described(&capture, log), described(&capture, b""));
        let totals = [&listing, &unopened].map(|it| ["opened", "sealed"].map(|n| &it["totals"][n]));
        let seals = json!(2 * drive.key_log.lines().count() + 1);
        assert_eq!(totals, [[&seals, &json!(0)], [&json!(0), &seals]], "{}", drive.suite);

        assert!(opened(&listing, "M3").iter().all(|reply| reply["result"] == "accept"));
        assert!(opened(&listing, "SyncM3").iter().all(|reply| reply["key_id"].is_null()));
        let shown = opened(&listing, "HandoverM2");
        assert!(shown.iter().all(|m2| m2["epoch"] == 1 && m2["UID"] == shown[0]["UID"]));
        if drive.suite == "bbs-pairing" {
            assert!(shown[0]["UID"].is_null() && shown[0]["proof"] != shown[1]["proof"]);
        } else {
            // The simulator's first midnight, which is right only if all before it is.
            assert_eq!(shown[0]["from"], 1_767_571_200, "{}", drive.suite);
        }

        let text = inspect(&capture, log, "--fields").1 + &listing.to_string();
        let first = drive.key_log.lines().next().unwrap();
        let prk = hex::decode(first.rsplit(' ').next().unwrap()).unwrap();
        assert!(shows(first, &prk) && !shows(&text, &prk));
    }
}

#[test]
fn either_ends_log_gives_the_key_id_or_the_refusal_that_the_ue_saw() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("--key-log gnb.keys");
    let ue = |verb: &str, name: &str, status| {
        let flags = format!("--gnb {} --pcap {name} --key-log ue.keys", gnb.address);
        site.run(&format!("ue {verb} ue {flags}"), status)
    };
    let (attach, handover) = (ue("attach", "attach", 0), ue("handover", "handover", 0));
    site.run(&format!("auc revoke auc {IMSI}"), 0);
    ue("attach", "denied", 3);

    for log in ["ue.keys", "gnb.keys"] {
        let listing = |name: &str| site.run(&format!("inspect {name} --key-log {log}"), 0);
        let [attached, moved, denied] = ["attach", "handover", "denied"].map(listing);
        assert_eq!(opened(&attached, "M7")[0]["key_id"], attach["key_id"]);
        assert_eq!(opened(&attached, "ACK'")[0], &json!({ "ACK": { "bytes": 80 } }));
        assert_eq!(opened(&moved, "M3")[0]["key_id"], handover["key_id"]);
        assert_eq!(opened(&moved, "Record")[0], &json!({ "data": "" }));
        let refusal = opened(&denied, "M7")[0];
        assert_eq!((&refusal["result"], &refusal["key_id"]), (&json!("deny"), &Value::Null));
        let [first, second] = [&attached, &denied].map(|it| &opened(it, "AttachM2")[0]["T_ID"]);
        assert!(first.is_string() && second.is_string() && first != second);
    }
}

#[test]
fn a_key_log_is_read_as_people_save_it_or_refused_by_its_line() {
    let drive = &drives()[0];
    let is_m2 = |(way, sent): &&(Direction, unihand_node::capture::Datagram)| {
        *way == Direction::Uplink && sent.payload[1] == 4
    };
    let m2 = messages(&drive.datagrams).iter().rfind(is_m2).unwrap().1.payload.clone();
    let (log, other) = (&drive.key_log, &drives()[1].key_log);
    let expected = described(&m2, log.as_bytes());
    assert!(expected["opened"]["UID"].is_string());

    let annotated = format!("\u{feff}# Tuesday\r\n\r\n{other}{}", log.replace('\n', "\r\n"));
    let wide = annotated.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for spelling in [annotated.into_bytes(), wide, log.trim().to_uppercase().into_bytes()] {
        assert_eq!(described(&m2, &spelling), expected);
    }
    assert!(described(&m2, other.as_bytes())["opened"].is_null());

    for (log, words) in [
        (&log[..log.len() - 3], "k: line 4: the key log entry is malformed"),
        ("time,ue,cell\n", "k: it is not a key log"),
    ] {
        let (status, out, said) = inspect(&m2, log.as_bytes(), "");
        assert!(status == 1 && out.is_empty() && said.contains(words), "{said}");
    }
}
