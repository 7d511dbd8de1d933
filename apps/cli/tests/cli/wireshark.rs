//! `contrib/wireshark/unihand.lua`, run by the `tshark` on the path.

use std::process::Command;

use tempfile::TempDir;

use crate::site::Site;
use crate::traffic::{Drive, drives};
use crate::{text, unihand};

const DISSECTOR: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../contrib/wireshark/unihand.lua");

/// For each packet, the values of `fields`. `flags` and `fields` are split at spaces.
pub(crate) fn dissect(capture: &[u8], flags: &str, fields: &str) -> Vec<Vec<String>> {
    // The user's own settings and plug-ins stay out of it.
    let home = TempDir::new().unwrap();
    std::fs::write(home.path().join("capture"), capture).unwrap();
    let mut tshark = Command::new("tshark");
    tshark.current_dir(&home).env("HOME", home.path()).env("WIRESHARK_CONFIG_DIR", home.path());
    tshark.args(["-n", "-r", "capture", "-T", "fields", "-X", &format!("lua_script:{DISSECTOR}")]);
    tshark.args(flags.split_whitespace()).args(fields.split(' ').flat_map(|field| ["-e", field]));
    let output = tshark.output().unwrap();
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success() && !said.contains("Lua"), "{said}");
    let lines = String::from_utf8(output.stdout).unwrap();
    lines.lines().map(|line| line.split('\t').map(str::to_owned).collect()).collect()
}

#[unihand_needs::needs("tshark")]
#[test]
fn every_message_of_every_suite_is_named_with_or_without_labels() {
    for drive @ Drive { suite, datagrams, .. } in drives() {
        for (capture, flags) in [(drive.file(), ""), (drive.as_on_a_network(), "-2")] {
            let fields = "unihand.message unihand.direction unihand.suite _ws.expert";
            let rows = dissect(&capture, flags, fields);
            drive.assert_named(rows.iter().map(|row| &*row[0]));
            for (row, (direction, _)) in rows.iter().zip(datagrams) {
                // Nothing tells of a conversation's first pieces whose they are.
                let unknown = row[0] == "Fragment" && !flags.is_empty();
                assert!(row[1] == direction.name() || unknown && row[1].is_empty(), "{row:?}");
                assert!(row[2].split(',').any(|name| name == *suite) || unknown, "{row:?}");
                assert!(row[0] != "M3" || row[2] == *suite, "{row:?}");
                assert_eq!(row[3], "", "{suite}");
            }
        }
    }
}

#[unihand_needs::needs("tshark")]
#[test]
fn two_passes_give_the_same_labels_as_one() {
    // The first shares its lengths with other suites, and the second has fragments.
    let chosen = |drive: &&Drive| ["ed25519-pairing", "xwing-pairing"].contains(&drive.suite);
    for drive in drives().iter().filter(chosen) {
        for capture in [drive.file(), drive.damaged().0] {
            let fields = "unihand.suite unihand.message unihand.direction _ws.expert";
            let rows = dissect(&capture, "-2", fields);
            assert!(rows.iter().all(|row| row[0] == drive.suite), "{rows:?}");
            assert_eq!(rows, dissect(&capture, "", fields));
        }
    }
}

#[unihand_needs::needs("tshark")]
#[test]
fn a_message_that_is_cut_or_too_long_is_malformed() {
    for drive in drives() {
        let (capture, expected) = drive.damaged();
        let rows = dissect(&capture, "", "_ws.malformed unihand.malformed _ws.lua.error");
        let flagged: Vec<_> = rows.iter().map(|row| !row[1].is_empty()).collect();
        assert_eq!(flagged, expected, "{}", drive.suite);
        assert!(rows.iter().all(|row| row[0].is_empty() == row[1].is_empty() && row[2].is_empty()));
    }
}

#[unihand_needs::needs("tshark")]
#[test]
fn a_ues_capture_shows_the_gnb_and_the_first_record() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("");
    site.run(&format!("ue attach ue --gnb {}", gnb.address), 0);
    site.run(&format!("ue handover ue --gnb {} --pcap c", gnb.address), 0);
    let path = site.folder.path().join("c");

    // The system may pick a port that another dissector has.
    let (capture, flags) = (std::fs::read(path).unwrap(), "-o udp.try_heuristic_first:TRUE");
    let rows = dissect(&capture, flags, "unihand.message unihand.gnb unihand.sequence");
    let mut rows: Vec<_> = rows.iter().map(|row| row.join(" ").trim().to_owned()).collect();
    rows.sort();
    rows.dedup();
    assert_eq!(rows, ["HandoverM2", "M1 7", "M3", "OfferProbe", "Record  0"]);
}

#[unihand_needs::needs("tshark")]
#[test]
fn the_dissector_and_inspect_name_the_messages_of_a_recovery() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("");
    let state = site.folder.path().join("ue/state");
    let stale = std::fs::read(&state).unwrap();
    site.run(&format!("ue attach ue --gnb {}", gnb.address), 0);
    std::fs::write(state, stale).unwrap();
    site.run(&format!("ue attach ue --gnb {} --pcap c", gnb.address), 0);

    let capture = std::fs::read(site.folder.path().join("c")).unwrap();
    let rows = dissect(&capture, "-o udp.try_heuristic_first:TRUE", "unihand.message");
    assert!(rows.iter().all(|row| !row[0].is_empty()), "{rows:?}");
    let listed = text(unihand("inspect c").current_dir(&site.folder), "");
    for name in ["RecoveryKeyProbe", "RecoveryKeyMessage", "RecoveryM2"] {
        assert!(rows.iter().any(|row| row[0] == name), "{name} in {rows:?}");
        assert!(listed.contains(name) && listed.contains(" 0 malformed"), "{listed}");
    }
}
