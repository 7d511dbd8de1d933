//! Help, completions, bad command lines and bad files.

use std::process::Command;

use crate::{counts, json, run, text, unihand};

fn refusal(flags: &str, input: &str, status: i32, hint: &str) {
    let output = run(&mut unihand(&format!("simulate --json {flags}")), input);
    let said = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(status), "{flags}: {said}");
    assert!(said.contains(hint) && output.stdout.is_empty(), "{flags}: {said}");
}

#[test]
fn wrong_usage_exits_with_2_and_names_the_flag() {
    for (flags, hint) in [
        ("--loss 1.5", "--loss"),
        ("--loss -0.1", "--loss"),
        ("--loss 10%", "such as 0.1"),
        ("--loss NaN missing.csv", "--loss"),
        ("--ues 0", "--ues"),
        ("--cells 0", "--cells"),
        ("--cells 1 --moves 1", "--moves 0"),
        ("--ues -1", "--ues"),
        ("drive.csv --ues 2", "--ues"),
        ("drive.csv --cells 2", "--cells"),
        ("drive.csv --moves 2", "--moves"),
        ("--cell-column 2", "TRACE"),
        ("- --date-order ydm", "dmy, mdy or ymd"),
        ("- -", "only once"),
        ("--suite rot13", "ed25519-pairing, ed25519-list"),
        ("--ues 100001", "--ues is 100001"),
        ("--cells 100001", "--cells is 100001"),
        ("--moves 18446744073709551615", "--moves is"),
        ("--ues 100000 --moves 101", "--ues times --moves"),
        ("--churn 50001", "--churn is 50001"),
        ("--churn 251", "--churn times the cell changes"),
        ("--churn 250 --cells 126", "times the cells visited"),
        ("--loss 0,0.1", "such as 0.1"),
        ("--uplink-rate 0", "--uplink-rate must"),
        ("--downlink-delay 5ms", "give milliseconds"),
        ("--revocations-per-day 1e7", "--revocations-per-day times"),
        ("- --row-interval 1 --time-unit s", "--time-unit"),
    ] {
        refusal(flags, "", 2, hint);
    }
}

#[test]
fn the_smallest_scenario_is_no_wrong_usage() {
    let result = json(&mut unihand("simulate --ues 1 --cells 1 --moves 0 --loss 0"), "");
    assert_eq!((counts(&result["attaches"]), counts(&result["handovers"])), ([1, 0, 0], [0, 0, 0]));
}

#[test]
fn a_bad_trace_exits_with_1_and_names_the_place() {
    refusal("missing.csv", "", 1, "missing.csv: ");
    refusal("-", "time,cell\n0,x\nsoon,y\n2,x\n", 1, "standard input: line 3: ");
    refusal("-", "time,site\n0,x\n", 1, "--cell-column");
    for column in ["time", "cell"] {
        refusal(
            &format!("- --ue-column {column}"),
            "time,cell\n0,x\n",
            1,
            "--ue-column must differ",
        );
    }
    let decades = "time,cell\n2001-01-01T00:00:00,x\n2031-01-01T00:00:00,y\n";
    refusal("-", decades, 1, "standard input: it spans 10957 days");
}

#[test]
fn help_ends_with_examples() {
    let help = text(&mut unihand("auc retire --help"), "");
    let examples = "  unihand auc retire auc 1\n  unihand auc retire auc gateway-1\n";
    assert!(help.ends_with(&format!("\nExamples:\n{examples}")), "{help}");
}

#[test]
fn every_shell_is_offered_the_flags_that_help_shows() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let line = format!("completions {shell}");
        let script = text(&mut unihand(&line), "");
        assert!(script.contains("register-with") && !script.contains("exit-with"), "{shell}");
        let object = json(&mut unihand(&line), "");
        assert_eq!(object["script"].as_str().unwrap().trim_end(), script.trim_end());
    }
    assert_eq!(run(&mut unihand("completions csh"), "").status.code(), Some(2));
}

#[test]
fn bash_completes_commands_and_flags() {
    let script = text(&mut unihand("completions bash"), "");
    for (words, expected) in
        [("auc sign", "sign-epoch\n"), ("ue attach --rec", "--recover-clock\n")]
    {
        let tab = r#"COMP_WORDS=(unihand "$@") COMP_CWORD=$#
            _unihand unihand "${COMP_WORDS[$#]}" "${COMP_WORDS[$# - 1]}"
            echo "${COMPREPLY[@]}""#;
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("tab.bash");
        std::fs::write(&file, format!("{script}{tab}")).unwrap();
        let output = Command::new("bash").arg(file).args(words.split(' ')).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{output:?}");
    }
}
