//! Published drive tests. They are not part of the project, and are read from `../shared/data`
//! beside the workspace.

use std::path::Path;

use serde_json::Value;

use crate::{counts, json, unihand};

const LONG_DRIVE: &str = "ucc5g/B_2019.12.16_07.22.43.csv";

fn replay(file: &str, flags: &str) -> Value {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/traces");
    json(unihand(&format!("simulate {flags}")).arg(folder.join(file)), "")
}

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn every_drive_gives_its_counts_and_every_handover_is_ok() {
    for (file, expected) in [
        ("ucc5g/B_2019.11.23_13.28.26.csv", [2425, 0, 1, 0]),
        ("ucc5g/B_2019.11.27_07.29.47.csv", [2294, 0, 25, 44]),
        ("ucc5g/B_2019.11.29_09.37.23.csv", [2362, 2, 34, 62]),
        ("ucc5g/B_2019.12.06_07.31.16.csv", [4455, 0, 43, 132]),
        (LONG_DRIVE, [2617, 0, 28, 97]),
        ("ucc5g/B_2020.01.16_12.10.03.csv", [384, 0, 4, 12]),
        ("gnettrack/Orange_log.txt", [2625, 0, 126, 243]),
        ("gnettrack/expresso_log.txt", [2955, 253, 53, 129]),
        ("5gophers/walking-trace.csv", [603, 0, 10, 10]),
    ] {
        let result = replay(file, "--suite ed25519-list");
        let read = ["rows", "skipped", "cells", "changes"].map(|name| &result["traces"][0][name]);
        assert_eq!(read.map(|count| count.as_u64().unwrap()), expected, "{file}");
        assert_eq!(counts(&result["attaches"]), [1, 0, 0], "{file}");
        assert_eq!(counts(&result["handovers"]), [expected[3], 0, 0], "{file}");
        assert_eq!(result["auc_messages_for_handovers"], 0, "{file}");
    }
}

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn handovers_need_no_auc() {
    let result = replay(LONG_DRIVE, "--auc-offline");
    assert_eq!(result["suite"], "ed25519-pairing");
    assert_eq!(counts(&result["handovers"]), [97, 0, 0]);
    assert_eq!(result["outage"]["handovers"], 97);
    assert_eq!(result["auc_messages_for_handovers"], 0);
}

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn a_revoked_ue_is_refused_everywhere() {
    let result = replay(LONG_DRIVE, "--revoke-after 10");
    assert_eq!(counts(&result["handovers"]), [10, 87, 0]);
}

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn churn_updates_the_witness_at_each_handover_but_the_first() {
    let result = replay(LONG_DRIVE, "--churn 5");
    assert_eq!(counts(&result["handovers"]), [97, 0, 0]);
    assert_eq!(result["witness_updates"], 96);
}

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn a_tenth_of_messages_lost_costs_at_most_two_handovers() {
    let result = replay(LONG_DRIVE, "--loss 0.1");
    let [ok, refused, failed] = counts(&result["handovers"]);
    assert!(ok + failed == 97 && refused == 0 && failed <= 2, "{}", result["handovers"]);
}

#[unihand_needs::needs("../shared/data/traces")]
#[test]
fn every_suite_follows_churn_and_revocation() {
    for suite in unihand::SUITES {
        let flags = format!("--suite {} --churn 3 --revoke-after 8", suite.name);
        let result = replay("ucc5g/B_2020.01.16_12.10.03.csv", &flags);
        assert_eq!(result["suite"], suite.name);
        assert_eq!(counts(&result["handovers"]), [8, 4, 0], "{}", suite.name);
    }
}

#[cfg(feature = "bbs-pairing")]
mod unlinkable {
    use serde_json::json;

    use super::*;

    #[unihand_needs::needs("../shared/data/traces")]
    #[test]
    fn handovers_need_no_auc_and_cells_join_none() {
        let result = replay(LONG_DRIVE, "--suite bbs-pairing --auc-offline");
        assert_eq!(counts(&result["handovers"]), [97, 0, 0]);
        assert_eq!(result["outage"]["handovers"], 97);
        let linkage = ["linkage", "default_linkage"].map(|field| &result[field]);
        let expected = json!([
            { "suite": "bbs-pairing", "pairs": 96, "joined": 0, "share": 0.0 },
            { "suite": "ed25519-pairing", "pairs": 96, "joined": 96, "share": 1.0 },
        ]);
        assert_eq!(json!(linkage), expected);
    }

    #[unihand_needs::needs("../shared/data/traces")]
    #[test]
    fn a_ue_follows_churn_until_it_finds_itself_revoked() {
        let flags = "--suite bbs-pairing --churn 5 --revoke-after 50";
        let result = replay(LONG_DRIVE, flags);
        assert_eq!(counts(&result["handovers"]), [50, 47, 0]);
        assert_eq!(result["causes"]["handovers"]["refused"], json!({ "the party is revoked": 47 }));
        assert_eq!([&result["witness_updates"], &result["log_pages"]], [49, 50]);
    }
}
