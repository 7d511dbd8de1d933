//! `--events`, `--config` and the figures of the link model.

use std::fs;

use crate::{json, rows, run, unihand, unihand_in};

const LOSSY: &str = "simulate --suite ed25519-list --ues 4 --cells 4 --moves 25 --loss 0.2";

#[test]
fn the_rows_add_up_to_the_summary() {
    let folder = tempfile::tempdir().unwrap();
    let result = json(&mut unihand_in(&folder, &format!("{LOSSY} --events e.csv")), "");
    let rows = rows(folder.path().join("e.csv"));
    for (kind, count) in [("attach", 4), ("handover", 100)] {
        let rows = Vec::from_iter(rows.iter().filter(|row| row["kind"] == kind));
        assert_eq!(rows.iter().filter(|row| row["outcome"] == "ok").count(), count);
        let column =
            |name: &'static str| rows.iter().map(move |row| row[name].parse::<f64>().unwrap());
        let mean = column("latency_ms").sum::<f64>() / count as f64;
        assert!((mean - result["latency_ms"][kind]["mean"].as_f64().unwrap()).abs() < 1e-5);
        assert_eq!(result["latency_ms"][kind]["max"], column("latency_ms").fold(0.0, f64::max));
        assert_eq!(result["retransmissions"][kind], column("retransmissions").sum::<f64>() as u64);
        for way in ["bytes_up", "bytes_down"] {
            assert_eq!(result["traffic"][kind][way], column(way).sum::<f64>() as u64);
        }
    }
    assert!(result["retransmissions"]["handover"].as_u64() > Some(50));
}

#[test]
fn names_from_a_trace_stay_text_in_a_spreadsheet() {
    let folder = tempfile::tempdir().unwrap();
    let trace = "time,ue,cell\n0,=1+1,\"a,b\"\n5,=1+1,@SUM(A1)\n9,=1+1,\"x;-2+3\"\n12,=1+1,7\n";
    json(&mut unihand_in(&folder, "simulate - --suite ed25519-list --events e.csv"), trace);
    let rows = rows(folder.path().join("e.csv"));
    assert!(rows.iter().all(|row| row["ue"] == "'=1+1"));
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| &row["cell"])),
        ["a,b", "'@SUM(A1)", "x;'-2+3", "7"]
    );
    assert_eq!((&*rows[1]["time"], &*rows[1]["reason"]), ("5.000000", "move"));
}

#[test]
fn events_replace_events_and_no_other_file() {
    let (folder, drive) = (tempfile::tempdir().unwrap(), "time,ue,cell\n0,a,1\n");
    fs::write(folder.path().join("drive.csv"), drive).unwrap();
    for (flags, status) in [
        ("--moves 1 --events e.csv", 0),
        ("--moves 2 --events e.csv", 0),
        ("--events drive.csv", 2),
        ("e.csv --events e.csv", 2),
        ("--events e.csv --churn 999", 2),
    ] {
        let line = format!("simulate --suite ed25519-list {flags}");
        assert_eq!(run(&mut unihand_in(&folder, &line), "").status.code(), Some(status), "{flags}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("drive.csv")).unwrap(), drive);
    assert_eq!(rows(folder.path().join("e.csv")).len(), 30);
}

#[test]
fn the_config_sets_the_wait_after_a_loss() {
    let folder = tempfile::tempdir().unwrap();
    let command = |config: &str| {
        fs::write(folder.path().join("timers.toml"), config).unwrap();
        unihand_in(&folder, &format!("{LOSSY} --config timers.toml"))
    };
    let mean = |config| json(&mut command(config), "")["latency_ms"]["handover"]["mean"].as_f64();
    assert!(mean("retransmit_after = \"100ms\"").unwrap() * 1.5 < mean("").unwrap());
    let refused = run(&mut command("\nretransmit = \"100ms\""), "");
    let said = String::from_utf8(refused.stderr).unwrap();
    assert!(refused.status.code() == Some(1) && said.contains("`retransmit_after`?"), "{said}");
}

#[cfg(feature = "xwing-pairing")]
#[test]
fn a_handover_in_fragments_suffers_more_from_loss() {
    let [small, large] = ["ed25519-pairing", "xwing-pairing"].map(|suite| {
        let line = format!("simulate --suite {suite} --ues 5 --cells 4 --moves 80 --loss 0.15");
        json(&mut unihand(&line), "")["latency_ms"]["handover"]["mean"].as_f64().unwrap()
    });
    assert!(large > small * 1.15, "{small} {large}");
}

#[test]
fn no_latency_is_made_up_where_nothing_was_accepted() {
    let result = json(&mut unihand("simulate --suite ed25519-list --ues 1 --moves 1 --loss 1"), "");
    assert!(result["latency_ms"]["handover"].as_object().unwrap().values().all(|ms| ms.is_null()));
    assert_eq!(result["datagrams"]["sent"], result["datagrams"]["lost"]);
}
