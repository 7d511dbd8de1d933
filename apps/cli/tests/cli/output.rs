//! What is printed, for scripts and for people.

use std::fs;

use serde_json::json;

use crate::{counts, json, run, text, unihand};

const SMALL: &str = "simulate --suite ed25519-list --ues 2 --cells 4 --moves 5";
const PIPED: &str = "simulate --suite ed25519-list -";

#[test]
fn suites_are_listed_both_ways() {
    let (listed, table) = (json(&mut unihand("suites"), ""), text(&mut unihand("suites"), ""));
    let names = listed["suites"].as_array().unwrap().iter().map(|suite| &suite["name"]);
    assert!(names.eq(unihand::SUITES.iter().map(|suite| suite.name)));
    assert!(unihand::SUITES.iter().all(|suite| table.contains(&format!("\n{} ", suite.name))));
}

#[test]
fn a_handover_keeps_to_its_budget_of_bytes() {
    // It includes a sync of two entries.
    let unlinkable = cfg!(feature = "bbs-pairing").then_some(("bbs-pairing", 1500));
    for (suite, budget) in
        [("ed25519-pairing", 1100), ("ed25519-list", 650)].into_iter().chain(unlinkable)
    {
        let line = format!("simulate --suite {suite} --ues 1 --cells 2 --moves 3 --churn 1");
        let bytes = &json(&mut unihand(&line), "")["bytes"];
        let [up, down] = ["handover_up", "handover_down"].map(|way| bytes[way].as_u64().unwrap());
        assert!(up > 0 && down > 0 && up + down <= budget, "{suite}: {bytes}");
    }
}

#[test]
fn figures_are_numbers_even_with_no_sample() {
    let [some, none] =
        ["", "--loss 1"].map(|loss| json(&mut unihand(&format!("{SMALL} {loss}")), ""));
    assert_eq!((counts(&some["handovers"]), counts(&none["handovers"])), ([10, 0, 0], [0, 0, 10]));
    for field in ["handover_up", "handover_down", "attach_up", "attach_down"] {
        assert!(some["bytes"][field].as_u64() > Some(0), "{field}");
        assert_eq!(none["bytes"][field], 0);
    }
    for field in ["handover_ue", "handover_gnb", "attach_ue", "attach_gnb", "attach_auc"] {
        let [p50, p99] = ["p50", "p99"].map(|at| some["cpu_us"][field][at].as_u64().unwrap());
        assert!(p50 <= p99, "{field}");
        assert_eq!(none["cpu_us"][field], json!({ "p50": 0, "p99": 0 }));
    }
}

#[test]
fn one_seed_gives_one_result_across_processes() {
    let result = |seed: u64| {
        let mut result = json(&mut unihand(&format!("{SMALL} --loss 0.5 --seed {seed}")), "");
        for field in ["cpu_us", "auc_cpu_us", "seed"] {
            result[field].take();
        }
        result
    };
    assert_eq!(result(1), result(1));
    assert_ne!(result(1), result(2));
}

#[test]
fn each_flag_for_times_and_rows_reaches_the_reader() {
    for (flags, log, spelling) in [
        ("--time-unit ms", "time,pci\n0,1\n1000,2\n", "milliseconds"),
        ("--time-format %Mm%S", "time,pci\n0m59,1\n1m00,2\n", "time of day"),
        ("--row-interval 0.5", "pci,rsrp\n1,-90\n2,-90\n", "a fixed interval"),
        ("--serving-column kind=s", "time,pci,kind\n0,1,s\n1,9,x\n2,2,s\n", "seconds"),
    ] {
        let result = json(&mut unihand(&format!("{PIPED} {flags}")), log);
        assert_eq!(counts(&result["handovers"]), [1, 0, 0], "{flags}");
        assert_eq!(result["traces"][0]["time_spelling"], spelling);
    }
}

#[test]
fn the_reading_of_a_trace_is_accounted_for() {
    let log = "Morning drive\nwhen;phone;site\n01/02/2024 10:00;a;x\n01/02/2024 10:01;b;y\n\
               01/02/2024 10:02;a;-\n01/02/2024 10:03;a;y\n";
    let line =
        format!("{PIPED} --time-column when --ue-column 2 --cell-column site --date-order mdy");
    let result = json(&mut unihand(&line), log);
    assert_eq!((counts(&result["attaches"]), counts(&result["handovers"])), ([2, 0, 0], [1, 0, 0]));
    let trace = &result["traces"][0];
    let fields = ["path", "format", "cell_columns", "time_columns", "ue_column", "skips"];
    let skips = json!([{ "reason": "placeholder_cell", "count": 1, "lines": [5] }]);
    assert_eq!(
        json!(fields.map(|field| &trace[field])),
        json!(["-", "custom", ["site"], ["when"], "phone", skips])
    );

    let shown = text(&mut unihand(&line), log);
    let (spelling, note) = (trace["time_spelling"].as_str(), trace["notes"][0].as_str());
    assert!(note.unwrap().contains("Morning drive"));
    for part in ["standard input", "placeholder cell: line 5", spelling.unwrap(), note.unwrap()] {
        assert!(shown.contains(part), "{part} is not in\n{shown}");
    }
}

#[test]
fn the_date_order_reaches_the_reader() {
    let log = "time,cell\n01/02/2024 10:00,x\n02/02/2024 10:00,y\n";
    let days = |order: &str| {
        let result =
            json(&mut unihand(&format!("{PIPED} --auc-offline --date-order {order}")), log);
        result["scenario"]["seconds"].as_f64().unwrap() as u64 / 86_400
    };
    assert_eq!((days("dmy"), days("mdy")), (1, 31));
}

#[test]
fn the_summary_says_what_an_outage_cost() {
    let line = format!("{PIPED} --auc-offline --revoke-after 0");
    let shown = |last: u64| {
        let shown = text(&mut unihand(&line), &format!("time,cell\n0,x\n60,y\n{last},x\n"));
        shown.split_whitespace().collect::<Vec<_>>().join(" ")
    };
    let (within, past) = (shown(80_000), shown(90_000));
    assert!(within.contains("Handovers 2 0 0") && !within.contains("outlasted"), "{within}");
    assert!(within.contains("cannot hear of revocations"), "{within}");
    assert!(past.contains("Handovers 1 0 1") && past.contains("outlasted"), "{past}");
    assert!(past.contains("there is no usable certificate"), "{past}");
}

#[test]
fn the_results_say_what_trouble_was_asked_for_and_if_none_came() {
    let line = format!("{SMALL} --loss 0.01 --churn 1 --revoke-after 6");
    let shown = text(&mut unihand(&line), "");
    assert!(shown.contains("Trouble   --revoke-after 6 --churn 1 --loss 0.01\n"), "{shown}");
    assert!(shown.contains("revoked nobody: no UE had 6 handovers accepted"), "{shown}");
    let trouble = json!({
        "auc_offline": false, "revoke_after": 6, "churn": 1, "loss": 0.01, "burst_ms": 0.0,
        "backhaul_loss": 0.01, "revocations_per_day": 0.0,
    });
    assert_eq!(json(&mut unihand(&line), "")["trouble"], trouble);

    assert!(!text(&mut unihand(SMALL), "").contains("Trouble"));
    assert!(!text(&mut unihand(&format!("{SMALL} --revoke-after 5")), "").contains("nobody"));
}

#[test]
fn colour_obeys_the_environment_and_stays_out_of_json() {
    let forced = || {
        let mut command = unihand(SMALL);
        command.env("CLICOLOR_FORCE", "1");
        command
    };
    assert!(text(&mut forced(), "").contains('\x1b'));
    assert!(!text(forced().env("NO_COLOR", "1"), "").contains('\x1b'));
    assert!(!text(forced().arg("--json"), "").contains('\x1b'));
    assert!(!text(&mut unihand(SMALL), "").contains('\x1b'));
}

#[cfg(unix)]
#[test]
fn text_from_outside_cannot_drive_the_terminal() {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join("clear\x1b[2J.csv");
    std::fs::write(&path, "Title \x1b[2J\ntime,cell\n0,x\n1,y\n").unwrap();
    let shown = text(unihand("simulate").arg(&path).env("CLICOLOR_FORCE", "1"), "");
    assert!(!shown.contains("\x1b[2J"));
    assert_eq!(shown.matches("\\u{1b}[2J").count(), 2, "{shown}");
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = run(unihand(SMALL).stdout(writer), "");
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_key_log_has_a_line_for_each_handshake_and_changes_no_result() {
    let folder = tempfile::tempdir().unwrap();
    let command = |line: &str| {
        let mut command = unihand(line);
        command.current_dir(&folder);
        command
    };
    let simulate = |flags: &str| {
        let line = format!("simulate --suite ed25519-list --ues 2 --moves 3 --pcap air {flags}");
        let mut result = json(&mut command(&line), "");
        result.as_object_mut().unwrap().retain(|field, _| !field.ends_with("cpu_us"));
        (result, fs::read(folder.path().join("air")).unwrap())
    };
    assert_eq!(simulate("--key-log keys"), simulate(""));
    assert_eq!(fs::read_to_string(folder.path().join("keys")).unwrap().lines().count(), 2 + 2 * 3);
    let listing = json(&mut command("inspect air --key-log keys"), "").to_string();
    assert!(listing.contains(r#""opened":18,"sealed":0"#), "{listing}");

    fs::create_dir(folder.path().join("sub")).unwrap();
    for (flags, status, words) in [
        ("--key-log new --report sub/../new", 2, "a file each"),
        ("--key-log -", 2, "needs a file's name"),
        ("--key-log keys --report keys", 2, "a file each"),
        ("--key-log air", 1, "left as it is"),
    ] {
        let output = run(&mut command(&format!("simulate {flags}")), "");
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.code() == Some(status) && said.contains(words), "{said}");
    }
}
