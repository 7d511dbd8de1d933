//! `--report`.

use std::fs;
use std::path::PathBuf;

use crate::{counts, json, run, unihand};

const DRIVE: &str = "\
time,<script>alert(1)</script>,latitude,longitude
0,a,51.90,-8.40
10,a,51.91,-8.40
15,-,51.91,-8.41
20,b,51.92,-8.41
30,c,51.93,-8.43
40,a,51.94,-8.44
";

fn scratch(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name)
}

#[test]
fn the_page_is_self_contained_and_text_stays_text() {
    let (trace, page) = (scratch("a&b.csv"), scratch("drive.html"));
    fs::write(&trace, DRIVE).unwrap();
    let mut command =
        unihand("simulate --suite ed25519-list --cell-column 2 --revoke-after 2 --report");
    assert_eq!(counts(&json(command.arg(&page).arg(&trace), "")["handovers"]), [2, 1, 0]);

    let html = fs::read_to_string(page).unwrap();
    assert_eq!(html.matches("<svg").count(), 4);
    for wanted in [
        "&lt;script&gt;",
        "a&amp;b.csv",
        "5G N2 (model)",
        "Handovers refused (1)",
        "--revoke-after 2",
        "skipped 1 row, placeholder cell: line 4",
    ] {
        assert!(html.contains(wanted), "{wanted}");
    }
    for unwanted in ["<script", "a&b", "src=", "href="] {
        assert!(!html.contains(unwanted), "{unwanted}");
    }
}

#[test]
fn a_run_with_nothing_to_plot_still_gets_a_page() {
    let page = scratch("still.html");
    // The first run fills an empty file, and the second replaces a page.
    fs::write(&page, "").unwrap();
    for _ in 0..2 {
        let line = "simulate --suite ed25519-list --ues 1 --cells 1 --moves 0 --report";
        json(unihand(line).arg(&page), "");
    }
    let html = fs::read_to_string(page).unwrap();
    assert!(html.contains("No handover was accepted.") && !html.contains("Route"));
}

#[test]
fn a_path_that_will_not_do_is_refused_and_nothing_is_lost() {
    let trace = scratch("precious.csv");
    fs::write(&trace, DRIVE).unwrap();
    for (page, status, cause) in [
        (trace.clone(), 2, "would overwrite the trace"),
        (scratch("missing/page.html"), 1, "its folder does not exist"),
        (scratch(""), 1, "it is a folder"),
    ] {
        let output = run(unihand("simulate --cell-column 2 --report").arg(page).arg(&trace), "");
        assert_eq!(output.status.code(), Some(status));
        assert!(String::from_utf8(output.stderr).unwrap().contains(cause), "{cause}");
    }
    // With the flag taken for a switch, the trace stands where the page's name should.
    let output = run(unihand("simulate --report").arg(&trace), "");
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8(output.stderr).unwrap().contains("not a web page"));
    assert_eq!(fs::read_to_string(trace).unwrap(), DRIVE);
    assert_eq!(run(&mut unihand("simulate --report -"), "").status.code(), Some(2));
}

#[cfg(feature = "bbs-pairing")]
#[test]
fn the_summary_and_the_page_set_an_unlinkable_suite_against_the_default() {
    let page = scratch("unlinkable.html");
    let line = "simulate --suite bbs-pairing --ues 2 --cells 4 --moves 3 --report";
    let shown = crate::text(unihand(line).arg(&page), "");
    let shown = shown.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(shown.contains("bbs-pairing 4 0 0.0% ed25519-pairing 4 4 100.0%"), "{shown}");
    let html = fs::read_to_string(page).unwrap();
    for wanted in ["colluding cells", ">0.0%<", "ed25519-pairing", ">100.0%<"] {
        assert!(html.contains(wanted), "{wanted}");
    }
}

#[test]
fn the_cores_load_rises_between_handshakes() {
    let page = scratch("parked.html");
    let line = "simulate - --suite ed25519-list --report";
    json(unihand(line).arg(&page), "time,cell\n0,a\n7200,a\n");
    let html = fs::read_to_string(page).unwrap();
    // Upkeep is the second series, and has the second colour.
    let upkeep = html.lines().find(|line| line.contains("<polyline") && line.contains("#E69F00"));
    assert!(upkeep.unwrap().matches(',').count() > 10, "{upkeep:?}");
}
