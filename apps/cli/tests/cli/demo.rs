//! `unihand demo`.

use std::fs;

use serde_json::json;
use tempfile::TempDir;

use crate::unihand;

const DEMO: &str = "demo --suite ed25519-list";

#[test]
fn the_demo_tells_its_story_and_leaves_nothing() {
    tells_its_story(DEMO);
}

/// No gNB ends a handover's session there, so the demo must wait on something else.
#[test]
fn the_demo_tells_the_same_story_of_a_hidden_holder() {
    tells_its_story("demo --suite bbs-pairing");
}

fn tells_its_story(command: &str) {
    let scratch = TempDir::new().unwrap();
    let report = crate::json(unihand(command).env("TMPDIR", scratch.path()), "");
    let steps = report["steps"].as_array().unwrap().iter();
    let steps =
        steps.map(|step| json!([step["flow"], step["gnb"], step["auc_up"], step["result"]]));
    let expected = json!([
        ["attach", 1, true, "accepted"],
        ["handover", 2, true, "accepted"],
        ["handover", 3, false, "accepted"],
        ["handover", 1, false, "accepted"],
        ["handover", 2, true, "denied"],
        ["attach", 3, true, "denied"],
    ]);
    assert_eq!(steps.collect::<serde_json::Value>(), expected);
    let returned = [0, 1, 2, 3].map(|n| report["steps"][n]["pings"]["returned"].as_u64().unwrap());
    assert!(returned[0] > 0 && returned.is_sorted_by(|a, b| a < b), "{report}");
    assert_eq!(fs::read_dir(&scratch).unwrap().count(), 0);
}

#[test]
#[cfg(unix)]
fn a_demo_that_is_cut_short_leaves_no_process() {
    use std::io::{BufRead, BufReader};
    use std::time::{Duration, Instant};

    for gently in [true, false] {
        let scratch = TempDir::new().unwrap();
        let mut demo = unihand(DEMO).env("TMPDIR", scratch.path()).spawn().unwrap();
        let mut lines = BufReader::new(demo.stdout.take().unwrap()).lines();
        lines.find(|line| line.as_ref().unwrap().contains("gNB 1")).unwrap().unwrap();
        let folder = fs::read_dir(&scratch).unwrap().next().unwrap().unwrap().path();
        let lock = fs::File::open(folder.join("gnb1/lock")).unwrap();
        assert!(lock.try_lock().is_err());

        if gently {
            crate::site::terminate(&demo)
        } else {
            demo.kill().unwrap()
        }
        assert_eq!((demo.wait().unwrap().code(), folder.exists()), (gently.then_some(1), !gently));
        let start = Instant::now();
        while lock.try_lock().is_err() {
            assert!(!gently && start.elapsed().as_secs() < 30, "the gNB is still running");
            std::thread::sleep(Duration::from_millis(10));
        }
    }
}
