//! `unihand ue` and `unihand load`.

use std::fs;

use serde_json::json;

use crate::counts;
use crate::site::{IMSI, Site};

#[test]
fn requests_and_answers_register_a_ue_and_a_gnb() {
    let site = Site::new("ed25519-list");
    site.fails("ue init ue --imsi 1010000000001", 2, "--imsi");
    for (role, name) in [("gnb", "--id 7"), ("ue", &format!("--imsi {IMSI}"))] {
        let made = site.run(&format!("{role} init {role} {name} --suite ed25519-list"), 0);
        let request = made["request"].as_str().unwrap();
        site.run(&format!("auc register auc {request} --answer {role}.answer"), 0);
    }
    site.fails("ue enrol ue gnb.answer", 1, "gnb.answer: expected the UE registration answer");
    site.fails("ue enrol ue ue/request", 1, "ue/request: ");
    site.run("gnb enrol gnb gnb.answer", 0);
    site.run("ue enrol ue ue.answer", 0);

    let gnb = site.serve("");
    site.fails(&format!("ue handover ue --gnb {}", gnb.address), 1, "attach first");
    for flow in ["attach", "attach --recover-clock", "handover"] {
        let at_ue = site.run(&format!("ue {flow} ue --gnb {}", gnb.address), 0);
        assert_eq!((&at_ue["result"], &at_ue["gnb"]), (&json!("accepted"), &json!(7)));
        assert_eq!(at_ue["auc_time"].is_u64(), flow != "handover");
        assert_eq!(at_ue["key_id"], gnb.event()["key_id"]);
    }
    site.fails("ue enrol ue ue.answer", 1, "enrolled already");
    let status = site.run("ue status ue", 0);
    assert_eq!((&status["imsi"], status["certified_until"].is_u64()), (&json!(IMSI), true));
}

#[test]
fn a_denied_ue_exits_with_3_and_backs_off() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("");
    fs::write(site.folder.path().join("ue/config.toml"), "attach_backoff = \"10m\"").unwrap();
    let attach = format!("ue attach ue --gnb {}", gnb.address);
    site.run(&format!("auc revoke auc {IMSI}"), 0);
    assert_eq!(site.run(&attach, 3), json!({ "result": "denied", "key_id": null }));
    site.fails(&attach, 1, "backs off");
    assert_eq!(site.run("ue status ue", 0)["denials"], 1);

    site.run(&format!("auc reinstate auc {IMSI}"), 0);
    site.run(&format!("{attach} --no-wait"), 0);
    site.run(&attach, 0);
}

#[test]
#[cfg(feature = "bbs-pairing")]
fn a_sync_fetches_what_the_next_handover_would() {
    let site = Site::new("bbs-pairing");
    let gnb = site.populate("");
    let ue = |verb: &str, folder: &str, status| {
        site.run(&format!("ue {verb} {folder} --gnb {}", gnb.address), status)
    };
    site.fails(&format!("ue sync ue --gnb {}", gnb.address), 1, "attach first");
    for (folder, imsi) in [("control", "001010000000008"), ("revoked", "001010000000009")] {
        site.run(&format!("ue init {folder} --imsi {imsi} --register-with auc"), 0);
        ue("attach", folder, 0);
    }
    ue("attach", "ue", 0);
    site.run("auc revoke auc 001010000000009", 0);
    // The first sync that fetches anything shows that the gNB has heard.
    let fetched = json!({ "result": "synced", "witness_updated": true });
    assert!((0..1000).any(|_| ue("sync", "ue", 0) == fetched));
    let updated =
        ["ue", "control"].map(|folder| ue("handover", folder, 0)["witness_updated"].clone());
    assert_eq!(updated, [false, true]);
    assert_eq!(ue("sync", "revoked", 3)["result"], "denied");
}

#[test]
#[cfg(feature = "bbs-pairing")]
fn a_newcomers_first_handover_has_nothing_to_fetch() {
    let site = Site::new("bbs-pairing");
    let gnb = site.populate("");
    let run = |line: &str| site.run(&format!("{line} --gnb {}", gnb.address), 0);
    fs::create_dir(site.folder.path().join("ues")).unwrap();
    for (folder, imsi) in [("ues/control", "001010000000008"), ("revoked", "001010000000009")] {
        site.run(&format!("ue init {folder} --imsi {imsi} --register-with auc"), 0);
    }
    run("ue attach revoked");
    site.run("auc revoke auc 001010000000009", 0);
    while gnb.event()["event"] != "session_revoked" {}

    run("ue attach ue");
    // The load generator attaches and does no more.
    run("load ues --seconds 0");
    let fetched = |folder| run(&format!("ue handover {folder}"))["witness_updated"].clone();
    assert_eq!(["ue", "ues/control"].map(fetched), [false, true]);
}

#[test]
fn load_counts_what_the_gnb_admitted() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("");
    let load = format!("load ues --gnb {0} {0} --seconds 1 --concurrency 2", gnb.address);
    fs::create_dir(site.folder.path().join("ues")).unwrap();
    site.fails(&load, 1, "ues: no folder in here is an enrolled UE's");
    for n in 2..5 {
        site.run(&format!("ue init ues/{n} --imsi 00101000000000{n} --register-with auc"), 0);
    }

    let report = site.run(&load, 0);
    let [handovers, refused, failed] = counts(&report["handovers"]);
    assert_eq!((counts(&report["attaches"]), refused, failed), ([3, 0, 0], 0, 0));
    let latency = |name: &str| report["handovers"]["latency_us"][name].as_u64().unwrap();
    assert!(["p50", "p90", "p99", "max"].map(latency).is_sorted());
    let last = site.run(&format!("ue attach ue --gnb {}", gnb.address), 0);
    let before_last =
        std::iter::repeat_with(|| gnb.event()).position(|e| e["key_id"] == last["key_id"]);
    assert_eq!(before_last, Some(3 + usize::try_from(handovers).unwrap()));
}

#[test]
#[cfg(feature = "bbs-pairing")]
fn an_unlinkable_ue_follows_the_log_until_it_is_revoked_or_lapses() {
    let site = Site::new("bbs-pairing");
    let gnb = site.populate("");
    let run = |flow: &str, ue: &str, status| {
        let at_ue = site.run(&format!("ue {flow} {ue} --gnb {}", gnb.address), status);
        if status == 0 {
            assert_eq!(at_ue["key_id"], gnb.event()["key_id"]);
        }
        at_ue
    };
    // The session of an attach ends with the news, which shows that the gNB has it.
    let heard = || assert_eq!(gnb.event()["event"], "session_revoked");
    run("attach", "ue", 0);
    for (n, order) in [(2, "revoke auc {}"), (3, "expire auc {} --on 2001-01-01")] {
        let (other, imsi) = (format!("other{n}"), format!("00101000000000{n}"));
        site.run(&format!("ue init {other} --imsi {imsi} --register-with auc"), 0);
        run("attach", &other, 0);
        site.run(&format!("auc {}", order.replace("{}", &imsi)), 0);
        heard();
        assert_eq!(run("handover", &other, 3)["result"], "denied");
        for updated in [true, false] {
            assert_eq!(run("handover", "ue", 0)["witness_updated"], updated);
        }
    }
    site.run(&format!("auc revoke auc {IMSI}"), 0);
    heard();
    assert_eq!(run("handover", "ue", 3)["result"], "denied");
}
