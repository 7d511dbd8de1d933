//! `unihand gnb`.

use std::fs;

use serde_json::{Value, json};

use crate::site::{IMSI, Site};

#[test]
#[cfg(unix)]
fn a_gnb_reports_sessions_logs_no_subscriber_and_stops_cleanly() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("--log-format json --log-level debug");
    assert!(gnb.address.starts_with("127.0.0.1:"));
    let key_id = site.run(&format!("ue attach ue --gnb {}", gnb.address), 0)["key_id"].clone();
    assert_eq!(gnb.event(), json!({ "event": "session", "key_id": key_id, "flow": "attach" }));
    site.run(&format!("auc revoke auc {IMSI}"), 0);
    assert_eq!(gnb.event(), json!({ "event": "session_revoked", "key_id": key_id }));

    let (status, log) = gnb.terminate();
    let message = |line| serde_json::from_str::<Value>(line).unwrap()["message"].clone();
    let messages: Vec<_> = log.lines().map(message).collect();
    assert_eq!((status, messages.last()), (Some(0), Some(&json!("stopped"))));
    assert!(messages.contains(&json!("admitted a UE")) && !log.contains(IMSI), "{log}");
}

#[test]
fn a_gnb_that_cannot_start_names_the_cause_and_changes_nothing() {
    let site = Site::new("ed25519-list");
    let gnb = site.populate("");
    let serve = |dir| format!("gnb serve {dir} --listen 0 --auc {}", site.auc.address);
    site.fails(&serve("gnb"), 1, "gnb: the folder is in use by another process");
    site.fails(&serve("ue"), 1, "ue: the folder is a UE's");
    site.fails(&serve("absent"), 1, "absent: there is no UE or gNB here");
    site.fails("gnb serve gnb --listen 0 --auc 127.0.0.1", 2, "HOST:PORT");
    site.fails("gnb init gnb --id 9 --register-with auc", 1, "belongs to another");
    site.run("gnb init other --id 8 --register-with auc", 0);
    let taken = serve("other").replace("--listen 0", &format!("--listen {}", gnb.address));
    site.fails(&taken, 1, &gnb.address);
    let status = site.run("gnb status gnb", 0);
    assert_eq!((&status["id"], &status["logs"][0]["revoked"]), (&json!(7), &json!(0)));
    drop(gnb);

    let [config, state] =
        ["gnb/config.toml", "gnb/state"].map(|name| site.folder.path().join(name));
    fs::write(&config, "\nmax_sessions = 0").unwrap();
    site.fails(&serve("gnb"), 1, "config.toml, line 2: `max_sessions` must be at least 1");
    fs::remove_file(config).unwrap();
    let cut = fs::read(&state).unwrap()[..100].to_vec();
    fs::write(&state, &cut).unwrap();
    site.fails(&serve("gnb"), 1, "state: the file is damaged");
    assert_eq!(fs::read(state).unwrap(), cut);
}

#[test]
fn the_example_configuration_is_the_defaults() {
    let example = include_str!("../../../../contrib/deploy/config.toml");
    let settings = example
        .lines()
        .filter_map(|line| line.strip_prefix('#'))
        .filter(|line| line.contains(" = "));
    let (settings, folder): (Vec<_>, _) = (settings.collect(), tempfile::TempDir::new().unwrap());
    fs::write(folder.path().join("config.toml"), settings.join("\n")).unwrap();
    let defaults = unihand::Config::default();
    assert_eq!(unihand_daemon::config::load(folder.path(), None).unwrap(), defaults);
    assert_eq!(settings.len(), format!("{defaults:?}").matches(':').count());
}

#[test]
#[cfg(feature = "xwing-pairing")]
fn messages_longer_than_a_datagram_get_through() {
    let site = Site::new("xwing-pairing");
    let gnb = site.populate("");
    for flow in ["attach", "handover"] {
        let at_ue = site.run(&format!("ue {flow} ue --gnb {}", gnb.address), 0);
        assert_eq!(at_ue["key_id"], gnb.event()["key_id"]);
    }
}
