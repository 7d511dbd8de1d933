//! `unihand sweep`.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use crate::{json, rows, run, text, unihand, unihand_in};

const SMALL: &str = "--ues 2 --cells 4 --moves 5";

fn without_cpu(path: &Path) -> Vec<BTreeMap<String, String>> {
    let mut rows = rows(path.join("runs.csv"));
    rows.iter_mut().for_each(|row| row.retain(|column, _| !column.starts_with("cpu_")));
    rows
}

fn plots(folder: &Path) -> usize {
    fs::read_dir(folder.join("plots")).unwrap().count()
}

#[test]
fn each_row_is_the_run_that_simulate_gives_however_many_threads_there_are() {
    let folder = tempfile::tempdir().unwrap();
    let [one, many] = [1, 5].map(|jobs| {
        let lists = "--suite ed25519-pairing,ed25519-list --loss 0.3,0 --seeds 2 --seed 7";
        let line = format!("sweep {SMALL} {lists} --jobs {jobs} --out {jobs}");
        assert_eq!(json(&mut unihand_in(&folder, &line), "")["runs"], 8);
        without_cpu(&folder.path().join(jobs.to_string()))
    });
    assert_eq!(one, many);
    let keys =
        one.iter().map(|row| format!("{} {} {}", &row["suite"][8..], row["loss"], row["seed"]));
    assert_eq!(
        Vec::from_iter(keys).join(", "),
        "pairing 0.3 7, pairing 0.3 8, pairing 0 7, pairing 0 8, \
         list 0.3 7, list 0.3 8, list 0 7, list 0 8"
    );
    let line = format!("simulate {SMALL} --suite ed25519-list --loss 0.3 --seed 8");
    let alone = json(&mut unihand(&line), "");
    for figure in ["mean", "p50", "p99"] {
        let swept: f64 = one[5][&format!("latency_ms_{figure}")].parse().unwrap();
        assert_eq!(alone["latency_ms"]["handover"][figure], swept);
    }
    assert_eq!(alone["air_bytes"]["up"].to_string(), one[5]["air_bytes_up"]);
}

#[test]
fn the_page_holds_the_plots_that_are_saved_and_none_of_an_earlier_sweep() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().join("a/b");
    for (lists, count, words) in [
        ("--loss 0,0.1,0.2 --burst 0,9 --uplink-rate 1,2", 18, "latency: uplink-rate 2"),
        ("--loss 0,0.1,0.2 --burst 0,9 --against burst", 9, "loss 0.2"),
        ("", 9, "2 runs: 1 combination with 2 seeds."),
        ("--loss 1,0.99", 9, "Share of datagrams lost"),
    ] {
        let line = format!("sweep {SMALL} --suite ed25519-list --seeds 2 {lists} --out a/b");
        text(&mut unihand_in(&folder, &line), "");
        let page = fs::read_to_string(out.join("report.html")).unwrap();
        assert_eq!((page.matches("<svg").count(), plots(&out)), (count, count), "{lists}");
        assert!(page.contains(words) && !page.contains("NaN"), "{lists}");
        for plot in fs::read_dir(out.join("plots")).unwrap() {
            assert!(page.contains(&fs::read_to_string(plot.unwrap().path()).unwrap()));
        }
    }
    assert_eq!(rows(out.join("runs.csv"))[0]["latency_ms_mean"], "", "nothing was accepted");
}

#[test]
fn a_piped_trace_serves_every_run() {
    let folder = tempfile::tempdir().unwrap();
    let line = "sweep - --suite ed25519-list --uplink-delay 5,15 --seed 3,9 --out .";
    let result = json(&mut unihand_in(&folder, line), "time,cell\n0,a\n5,b\n9,a\n");
    assert_eq!(result["traces"][0]["changes"], 2);
    let rows = rows(folder.path().join("runs.csv"));
    assert!(rows.iter().all(|row| row["handovers_ok"] == "2" && !row.contains_key("ues")));
    let latency = |row: usize| rows[row]["latency_ms_p50"].parse::<f64>().unwrap();
    assert_eq!((latency(2) - latency(0)).round(), 20.0);
}

#[test]
fn what_cannot_be_done_is_refused_before_the_first_run() {
    let folder = tempfile::tempdir().unwrap();
    let hundred = Vec::from_iter((1..=100).map(|n| n.to_string())).join(",");
    for (flags, cause) in [
        (
            format!("--ues {hundred} --moves {hundred}"),
            "100 values of --moves times 5 seeds is past",
        ),
        ("--seeds 18446744073709551615 --loss 0,1".into(), "past the limit of 10,000 runs"),
        ("--ues 100000 --moves 100 --seeds 10".into(), "100,000,000 handshakes"),
        ("--churn 250 --seeds 1000".into(), "100,000,000 handshakes"),
        ("--loss 0,0.1,10".into(), "--loss must"),
        ("--loss 0,,1".into(), "such as 0.1"),
        ("--ues 5,0".into(), "--ues must"),
        ("--churn 0,251".into(), "--churn times"),
        ("--loss 0.1,0.10".into(), "--loss lists 0.1 twice"),
        ("--seed 1,1".into(), "--seed lists 1 twice"),
        ("--seed 1,2 --seeds 3".into(), "only the first"),
        ("--seeds 0".into(), "--seeds"),
        ("--suite ed25519-list,rot13".into(), "rot13"),
        ("--loss 0,1 --against ues".into(), "`ues` is none"),
        ("- --row-interval 1,2".into(), "only one way"),
    ] {
        let output = run(&mut unihand_in(&folder, &format!("sweep {flags} --out study")), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(2) && said.contains(cause), "{flags}: {said}");
    }
    assert!(!folder.path().join("study").exists());
}

#[test]
fn a_file_that_no_sweep_wrote_is_left_alone() {
    for name in ["runs.csv", "report.html", "plots/latency_ms_mean-3.svg"] {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("plots")).unwrap();
        fs::write(folder.path().join(name), "mine").unwrap();
        let output = run(&mut unihand_in(&folder, &format!("sweep {SMALL} --seeds 1 --out .")), "");
        assert_eq!(output.status.code(), Some(2), "{name}");
        assert_eq!(fs::read_to_string(folder.path().join(name)).unwrap(), "mine");
    }
}

#[test]
fn the_panels_of_one_figure_share_a_scale() {
    let folder = tempfile::tempdir().unwrap();
    let lists = "--uplink-delay 1,2,3 --uplink-rate 25,50 --downlink-delay 1,50";
    let line = format!("sweep {SMALL} --suite ed25519-list {lists} --seeds 1 --out .");
    text(&mut unihand_in(&folder, &line), "");
    // On its own the first would end near 10 ms.
    for panel in [1, 2] {
        let plot = folder.path().join(format!("plots/latency_ms_mean-{panel}.svg"));
        assert!(fs::read_to_string(plot).unwrap().lines().any(|tick| tick == "100"), "{panel}");
    }
}

#[test]
fn the_move_of_a_ue_with_no_certificate_is_no_handover_of_zero_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let flags = format!("{SMALL} --suite ed25519-list --loss 0.75 --backhaul-loss 0 --seed 0");
    text(&mut unihand_in(&folder, &format!("simulate {flags} --events e.csv")), "");
    text(&mut unihand_in(&folder, &format!("sweep {flags} --out .")), "");
    let moves = rows(folder.path().join("e.csv")).into_iter().filter(|it| it["kind"] == "handover");
    let (idle, begun): (Vec<_>, Vec<_>) = moves.partition(|row| row["attempts"] == "0");
    assert!(!idle.is_empty() && !begun.is_empty());
    let bytes: f64 = begun.iter().map(|row| row["bytes_up"].parse::<f64>().unwrap()).sum();
    let swept = &rows(folder.path().join("runs.csv"))[0]["bytes_up_per_handover"];
    assert!((swept.parse::<f64>().unwrap() - bytes / begun.len() as f64).abs() < 1e-3);
}

#[test]
fn trouble_that_did_not_come_is_told() {
    let folder = tempfile::tempdir().unwrap();
    let lists = "--revocations-per-day 1,1000 --loss 0,0.1 --burst 50";
    let line = format!("sweep {SMALL} --suite ed25519-list {lists} --seeds 1 --out .");
    let said = text(&mut unihand_in(&folder, &line), "");
    let page = fs::read_to_string(folder.path().join("report.html")).unwrap();
    for note in ["too short. This holds for 2 runs.", "--loss is 0. This holds for 2 runs."] {
        assert!(said.contains(note) && page.contains(note), "{said}");
    }
}

#[test]
fn the_rows_and_the_page_say_where_the_cells_stood() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("walk.csv"), "time,x,y\n0,0,0\n9,900,0\n").unwrap();
    fs::write(folder.path().join("=masts.csv"), "x,y\n0,0\n800,0\n").unwrap();
    for (flags, expected, words) in [
        ("", "walk.csv,,500,20", "cell-spacing 500, hysteresis 20"),
        ("--sites =masts.csv", "walk.csv,'=masts.csv,,20", "sites =masts.csv"),
        ("--cell-spacing 300,400 --hysteresis 5", "walk.csv,,300,5", "this is the first"),
    ] {
        let line = format!("sweep walk.csv {flags} --suite ed25519-list --seeds 1 --out .");
        text(&mut unihand_in(&folder, &line), "");
        let row = &rows(folder.path().join("runs.csv"))[0];
        let found = ["traces", "sites", "cell-spacing", "hysteresis"].map(|flag| &*row[flag]);
        assert_eq!(found.join(","), expected);
        let page = fs::read_to_string(folder.path().join("report.html")).unwrap();
        assert!(page.contains(words), "{flags}");
    }
}
