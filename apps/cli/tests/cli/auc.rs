//! The commands of `unihand auc`: their names, JSON and exit statuses.

use std::fs;

use serde_json::{Value, json};

use crate::site::{IMSI, Site};
use crate::text;

fn statuses(site: &Site, folder: &str) -> Vec<String> {
    let listed = site.run(&format!("auc subscribers {folder}"), 0);
    let row = |row: &Value| format!("{} {}", row["imsi"], row["status"]).replace('"', "");
    listed["subscribers"].as_array().unwrap().iter().map(row).collect()
}

fn write(site: &Site, name: &str, text: &str) {
    fs::write(site.folder.path().join(name), text).unwrap();
}

#[test]
fn a_barred_subscriber_is_imported_as_revoked() {
    let site = Site::new("ed25519-list");
    let import = |flags: &str| {
        let done = site.run(&format!("auc import auc sims.csv {flags}"), 0);
        ["added", "unchanged", "barred", "revoked"].map(|field| done[field].as_u64().unwrap())
    };
    write(&site, "sims.csv", "imsi,status\n001010000000001,active\n001010000000002,barred\n");
    assert_eq!(import("--dry-run"), [2, 0, 1, 0]);
    assert!(statuses(&site, "auc").is_empty());
    assert_eq!([import("--provision ues"), import("")], [[2, 0, 1, 0], [0, 2, 1, 0]]);
    assert_eq!(statuses(&site, "auc"), ["001010000000001 active", "001010000000002 revoked"]);
    assert!(!site.folder.path().join("ues/001010000000002").exists());

    // A later file bars the one who is registered, and reinstates nobody.
    write(&site, "sims.csv", "imsi,status\n001010000000001,barred\n001010000000002,active\n");
    assert_eq!([import("--dry-run"), import("")], [[0, 1, 1, 1]; 2]);
    assert_eq!(statuses(&site, "auc"), ["001010000000001 revoked", "001010000000002 revoked"]);
}

#[test]
fn subscribers_are_imported_provisioned_and_revoked() {
    let site = Site::new("ed25519-list");
    let import = |flags: &str| {
        let done = site.run(&format!("auc import auc sims.csv {flags}"), 0);
        [done["added"].as_u64().unwrap(), done["unchanged"].as_u64().unwrap()]
    };
    write(&site, "sims.csv", "name,imsi\na,001010000000002\nb,1.01E+12\n");
    site.fails("auc import auc sims.csv", 1, "sims.csv: line 3");
    write(&site, "sims.csv", "name,imsi\na,001010000000002\nb,001010000000001\n");
    assert_eq!(import("--dry-run --provision ues"), [2, 0]);
    assert!(statuses(&site, "auc").is_empty() && !site.folder.path().join("ues").exists());
    assert_eq!([import(""), import("")], [[2, 0], [0, 2]]);
    assert_eq!(crate::json(&mut site.command("auc import auc -"), IMSI)["unchanged"], 1);
    assert_eq!(statuses(&site, "auc")[0], "001010000000001 unregistered");
    assert_eq!(import("--provision ues"), [0, 2]);

    site.run("gnb init gnb --id 7 --register-with auc", 0);
    let gnb = site.serve("");
    let attach = format!("ue attach ues/{IMSI} --gnb {}", gnb.address);
    site.run(&attach, 0);
    site.fails(
        &format!("auc revoke auc {IMSI} 001010000000009"),
        1,
        "001010000000009 is not known",
    );
    site.fails("auc revoke auc 12345", 2, "digits");
    assert_eq!(site.run(&format!("auc revoke auc {IMSI} {IMSI}"), 0), json!({ "revoked": 1 }));
    site.run(&attach, 3);
    site.run("auc expire auc 001010000000002 --on 2001-01-01", 0);
    assert_eq!(statuses(&site, "auc"), ["001010000000001 revoked", "001010000000002 expired"]);
    let table = text(&mut site.command("auc subscribers auc"), "");
    assert!(
        table.ends_with("001010000000002   expired        no         2001-01-01 00:00\n"),
        "{table}"
    );
    site.run(&format!("auc reinstate auc {IMSI}"), 0);
    assert_eq!(statuses(&site, "auc")[0], "001010000000001 active");

    let current = (0..3000).map(|_| site.run("auc status auc", 0)["gnbs"][0].clone());
    let seen = { current }.find(|gnb| gnb["status"] == "current").unwrap();
    assert_eq!([&seen["id"], &seen["epoch"], &seen["version"]], [7, 1, 1]);
    assert!(seen["age_seconds"].is_u64());
    assert_eq!(site.run("auc retire auc 7", 0), json!({ "gnb": 7, "status": "retired" }));
    assert!(text(&mut site.command("auc status auc"), "").contains("7     retired"));

    let (status, log) = site.auc.terminate();
    assert_eq!(status, Some(0));
    assert!(log.contains("denied an attach") && !log.contains("00101000"), "{log}");
}

#[test]
fn registration_by_files_keeps_an_existing_answer_and_needs_the_imsi_to_replace() {
    let site = Site::new("ed25519-list");
    for folder in ["old", "new"] {
        site.run(&format!("ue init {folder} --imsi {IMSI} --suite ed25519-list"), 0);
    }
    assert_eq!(site.run("auc register auc old/request --answer first", 0)["imsi"], IMSI);
    site.fails("auc register auc new/request --answer second", 1, "already registered");
    let replace =
        |imsi, answer| format!("auc register auc new/request --replace {imsi} --answer {answer}");
    site.fails(&replace("001010000000002", "second"), 2, "is for subscriber 001010000000001");
    site.fails(&replace(IMSI, "first"), 1, "exists");
    site.run("auc register auc old/request --answer unchanged", 0);
    site.run(&format!("auc revoke auc {IMSI}"), 0);
    let replaced = site.command(&replace(IMSI, "second")).output().unwrap();
    let said = String::from_utf8(replaced.stderr).unwrap();
    assert!(replaced.status.success() && said.contains("still revoked"), "{said}");
    site.run("ue enrol new second", 0);

    site.run("gnb init gnb --id 1 --suite ed25519-pairing", 0);
    site.fails("auc register auc gnb/request --answer third", 1, "--suite ed25519-list");
}

#[test]
fn epochs_and_restores_work_with_the_root_key_elsewhere() {
    let site = Site::new("ed25519-list");
    site.run("auc init net --suite ed25519-list --root-key safe", 0);
    site.fails("auc rotate net", 1, "--request FILE");
    assert_eq!(site.run("auc rotate net --request request", 0)["result"], "requested");
    site.run("auc sign-epoch safe request --answer answer", 0);
    assert_eq!(site.run("auc publish-epoch net answer", 0)["epoch"]["number"], 2);
    assert_eq!(site.run("auc rotate net --root-key safe", 0)["result"], "unchanged");
    assert_eq!(site.run("auc rotate net --root-key safe --compromised", 0)["epoch"]["floor"], 3);

    site.run(&format!("ue init ue --imsi {IMSI} --register-with net"), 0);
    assert_eq!(site.run("auc backup net backup", 0)["has_root_key"], false);
    site.run(&format!("auc revoke net {IMSI}"), 0);
    let forgetful = site.run("auc restore backup forgetful", 0);
    assert_eq!(forgetful["recovers_from_gnbs"], true);
    assert_eq!(forgetful["missing_journals"].as_array().unwrap().len(), 1);
    let restored = site.run("auc restore backup again --journal net/journal", 0);
    assert_eq!([&restored["revoked"], &restored["epoch"]], [&json!([IMSI]), &Value::Null]);
    let needs_epoch = || site.run("auc status again", 0)["warnings"].to_string().contains("rotate");
    assert!(needs_epoch());
    site.run("auc rotate again --root-key safe", 0);
    assert!(!needs_epoch());
    site.fails("auc serve again --listen 0 --root-key auc/root.key", 1, "not the root key");
    site.fails("auc rotate again --count 12", 2, "--request");
}

#[test]
fn a_bad_or_misplaced_database_url_is_not_echoed() {
    let folder = tempfile::tempdir().unwrap();
    for (line, words) in [
        ("auc init auc --database postgres://auc:a@hunter2@127.0.0.1/net", "%40"),
        ("auc init auc --database=postgres://auc:a@hunter2@127.0.0.1/net", "%40"),
        ("auc init auc postgres://auc:hunter2@127.0.0.1/net", "after `--database`"),
        ("auc status postgresql://auc:hunter2@127.0.0.1/net", "after `--database`"),
    ] {
        let output = crate::run(crate::unihand(line).current_dir(&folder), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(said.contains(words) && !said.contains("hunter2"), "{said}");
    }
}
