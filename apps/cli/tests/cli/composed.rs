//! A build with a composed suite. `.ci/run` makes one, and runs these.

use crate::{json, rows, run, text, unihand, unihand_in};

#[test]
#[ignore = "needs a build with --compose kem=xwing,accumulator=list"]
fn a_composed_suite_is_swept_with_the_backends_that_were_named_and_founds_no_network() {
    let listed = json(&mut unihand("suites"), "");
    assert_eq!(listed["composed"][0]["compose"], "kem=xwing,accumulator=list");
    let shown = text(&mut unihand("simulate --suite xwing+list --ues 1 --moves 1"), "");
    assert!(shown.contains("xwing+list (composed: kem=xwing,accumulator=list)"), "{shown}");

    let folder = tempfile::tempdir().unwrap();
    let suites = "ed25519-list,xwing-pairing,xwing+list";
    let line = format!("sweep --suite {suites} --ues 1 --moves 4 --cells 2 --seeds 1 --out .");
    json(&mut unihand_in(&folder, &line), "");
    let rows = rows(folder.path().join("runs.csv"));
    let bytes = |row: usize| rows[row]["bytes_per_handover"].parse::<f64>().unwrap();
    // X-Wing's keys add kilobytes, and the list saves the witness and its head.
    assert!(bytes(2) > bytes(0) + 2000.0 && bytes(2) < bytes(1) - 400.0, "{rows:?}");

    let refused = run(&mut unihand_in(&folder, "auc init auc --suite xwing+list"), "");
    assert!(String::from_utf8(refused.stderr).unwrap().contains("only for `simulate` and `sweep`"));
}
