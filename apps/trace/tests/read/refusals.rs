//! What cannot be read, and the limits.

use std::io::{self, Read};

use unihand_trace::{read, read_path};

use crate::*;

#[test]
fn other_kinds_of_file() {
    for (bytes, says) in [
        (&b"PK\x03\x04\x14\0"[..], "xlsx"),
        (b"\x1f\x8b\x08\0", "gzip"),
        (b"\x7fELF\x02\x01\x01\0\0\0", "binary"),
        (b"\0\0\0\0", "binary"),
        (b"[\n {\"time\": 1, \"cell\": 2}]", "JSON"),
        (b"{\"time\":1,\"cell\":2}\n", "JSON"),
        (b"<?xml version=\"1.0\"?>", "XML"),
    ] {
        assert_refused(&error(bytes), None, says);
    }
}

#[test]
fn no_rows() {
    for (log, says) in [
        ("", "empty"),
        ("\u{feff}\n \n", "empty"),
        ("time,cell\n", "no rows"),
        ("time,cell\n1,-\n2,-\n", "placeholder cell: lines 2, 3"),
    ] {
        assert_refused(&error(log), None, says);
    }
}

#[test]
fn unknown_and_duplicate_columns() {
    for (log, line, says) in [
        ("A long title of many words\nwhen;site\n1;2\n", 2, "`when`, `site`"),
        ("time,site\n1,2\n", 1, "--cell-column"),
        ("when,cell\n1,2\n", 1, "--time-column"),
        ("time,cell,Cell\n1,2,3\n", 1, "columns 2 and 3"),
        ("1,a,X\n2,a,Y\n", 1, "number from 1"),
    ] {
        assert_refused(&error(log), Some(line), says);
    }
    assert_eq!(trace_with("time,cell,Cell\n1,2,3\n", &columns("", "3")).cells, ["3"]);
    assert_eq!(trace("time,cell,x,x\n1,2,3,4\n").cells, ["2"]);
    for (cell, says) in [("tower", "`tower`"), ("0", "`0`"), ("9", "`9`"), ("time", "different")] {
        let error = read(&b"time,cell\n1,2\n"[..], &columns("", cell)).unwrap_err();
        assert_refused(&error, Some(1), says);
    }
}

#[test]
fn shifted_columns() {
    assert_refused(&error("time,cell\n1,7\n2,11,016,972\n"), Some(3), "4 fields");
    assert_refused(&error("time,cell\n1,7\n2;8\n3;9\n"), Some(3), "2;8");
}

#[test]
fn an_open_quote_swallows_nothing() {
    let log = |rest: &str| format!("time,cell,note\n1,A,x\n2,B,\"oops\n3,C,x\n{rest}");
    for rest in ["", "4,D,\"again\n5,E,x\n", &"4,D,x\n".repeat(1000)] {
        assert_refused(&error(log(rest)), Some(3), "quote");
    }
    assert_eq!(counts(&trace(log("").replace("oops", "oops\""))), [3, 0, 3, 2]);
}

#[test]
fn endless_input_is_refused() {
    for (start, byte) in [("", b'x'), ("", b'\n'), ("time,cell\n1,", b'7')] {
        let error = read(start.as_bytes().chain(io::repeat(byte)), &Options::default());
        assert!(error.unwrap_err().to_string().contains("past the limit"));
    }
}

#[test]
fn limits_are_exact() {
    type Log = fn(usize) -> String;
    let logs: [(Log, usize); 4] = [
        (|bytes| format!("time,cell,note\n1,A,{}\n", "x".repeat(bytes - 4)), 65_536),
        (|columns| format!("time,cell{}\n1,A\n", ",x".repeat(columns - 2)), 2048),
        (|line| format!("{}time,cell\n1,A\n", "title\n".repeat(line - 1)), 200),
        (|bytes| format!("time,cell\n1,{}\n", "x".repeat(bytes)), 128),
    ];
    for (log, limit) in logs {
        assert_eq!(counts(&trace(log(limit))), [1, 0, 1, 0]);
        let error = error(log(limit + 1));
        assert!(error.to_string().contains(&format!("limit of {limit} ")), "{error}");
    }
}

#[test]
fn errors_name_the_file() {
    let manifest = concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml");
    let error = read_path(manifest, &Options::default()).unwrap_err();
    assert!(error.to_string().starts_with(&format!("{manifest}: line ")), "{error}");
    let error = read_path("no-such-trace.csv", &Options::default()).unwrap_err();
    assert_refused(&error, None, "no-such-trace.csv: ");
}

#[test]
fn text_from_the_file_cannot_drive_a_terminal() {
    let evil = format!("\u{1b}[2J\u{9b}\u{202e}{}", "x".repeat(100));
    let trace = trace_with(format!("{evil}\ntime,{evil}\n1,{evil}\n"), &columns("", "2"));
    let shown = [
        error(format!("{evil},b\n1,2\n")).to_string(),
        error(format!("time,cell\n1{evil},A\n")).to_string(),
        trace.report.notes[0].clone(),
        trace.report.cell_columns[0].clone(),
    ];
    for text in shown.iter().chain(&trace.cells) {
        assert!(text.contains(r"\u{1b}[2J\u{9b}\u{202e}"), "{text}");
    }
    assert!(shown.iter().all(|text| !text.contains(&"x".repeat(50))));
}

#[test]
fn the_complaint_is_about_the_header_however_long_the_table() {
    let rows = |row: &str| (0..300).map(|n| format!("{n}{row}\n")).collect::<String>();
    for log in [
        format!("sent_time the_cell delay\n{}", rows(" 5C42 7")),
        format!("sent_time,the_cell,kind\n{}", rows(",5C42,target")),
    ] {
        assert_refused(&error(&log), Some(1), "`--time-column sent_time --cell-column the_cell`");
        assert_eq!(trace_with(&log, &columns("sent_time", "the_cell")).report.rows, 300);
    }
    let logcat = "10:00:01 D modem: mCi=70001 mPci=7 rsrp=-90\n".repeat(3);
    assert_refused(&error(logcat), Some(1), "`name=value` text");
}

#[test]
fn a_question_about_the_cell_brings_the_one_about_the_ue() {
    let log = "time,cellId,rnti\n0,1,1\n0,2,2\n1,1,1\n";
    assert_refused(&error(log), Some(1), "`--cell-column cellId --ue-column rnti`");
}

#[test]
fn a_span_that_is_only_implied_is_limited() {
    let days = "13:00,a\n0:00,a\n".repeat(36_501);
    assert!(error(format!("time,cell\n{days}")).to_string().contains("limit of 36500 "));
    let mut options = Options::default();
    options.row_interval = Some(std::time::Duration::from_secs(86_401));
    assert_refused(&read(&b"pci,rsrp\n1,-90\n"[..], &options).unwrap_err(), None, "at most a day");
}
