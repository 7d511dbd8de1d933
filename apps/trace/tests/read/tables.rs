//! One table, saved in many ways.

use std::io::Read;

use unihand_trace::{Options, read};

use crate::*;

const HEADER: &str = "time,ue,cell\n";
const ROWS: &str = "2024-03-15 10:00:00,car,Zürich\n\
                    2024-03-15 10:00:01,car,-\n\
                    2024-03-15 10:00:02,car,Bern\n";

fn clean() -> String {
    format!("{HEADER}{ROWS}")
}

fn each_line(change: impl Fn(usize, &str) -> String) -> String {
    clean().lines().enumerate().map(|(index, line)| change(index, line) + "\n").collect()
}

#[track_caller]
fn same(input: impl AsRef<[u8]>) -> Trace {
    let (trace, shown) = (trace(&input), String::from_utf8_lossy(input.as_ref()));
    let start = 1_710_496_800 * SECOND;
    let expected = [("car", "Zürich", start), ("car", "Bern", start + 2 * SECOND)];
    assert_eq!((visits(&trace), counts(&trace)), (expected.to_vec(), [3, 1, 2, 1]), "{shown}");
    trace
}

#[test]
fn separators() {
    for (separator, name) in [
        (",", "comma"),
        (", ", "comma"),
        (";", "semicolon"),
        ("\t", "tab"),
        (" | ", "pipe"),
        (" ", "spaces"),
        ("    ", "spaces"),
    ] {
        assert_eq!(same(clean().replace(',', separator)).report.separator, name);
    }
    same(format!("sep=;\n{}", clean().replace(',', ";")));
    same(each_line(|index, line| {
        let rule = if index == 0 { "\n|---|---|---|" } else { "" };
        format!("| {} |{rule}", line.replace(',', " | "))
    }));
}

#[test]
fn empty_fields_between_spaces() {
    for log in [
        "time  note  cell  rsrp\n1           7     -80\n2     x     8\n",
        "time  note  cell  rsrp\n   1           7   -80\n   2     x     8\n",
        "time note cell rsrp\n1  7 -80\n2 x 8 \n",
    ] {
        assert_eq!(trace(log).cells, ["7", "8"], "{log}");
    }
    let unaligned = error("time  note  cell  rsrp\n1  7  -80\n");
    assert_refused(&unaligned, Some(2), "3 fields");
}

#[test]
fn quotes() {
    same(each_line(|_, line| format!("\"{}\"", line.replace(',', "\",\""))));
    same(each_line(|_, line| format!(" \"{}\", \"a,b\"", line.replace(',', "\" , \""))));
    same(each_line(|_, line| format!("{line},\"say \"\"hi\"\",\n\nthen go\"")));
    let trace = same(each_line(|_, line| format!("\"two\r\nlines\",{line}")));
    assert_eq!(trace.report.skips[0].lines, [5]);
    same(each_line(|_, line| format!("{line},5\" screen")));
}

#[test]
fn encodings() {
    for bom in ["", "\u{feff}"] {
        let text = format!("{bom}{}", clean());
        assert_eq!(same(&text).report.encoding, "UTF-8");
        let little: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<_> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for (bytes, name) in [(little, "UTF-16LE"), (big, "UTF-16BE")] {
            match bom {
                "" => assert_refused(&error(bytes), None, "byte-order mark"),
                _ => assert_eq!(same(bytes).report.encoding, name),
            }
        }
    }
    let western = trace(b"time,cell\n1,Z\xfcrich\n2,Z\xe4rich\n3,Z\xfcrich\n");
    assert_eq!(western.cells, [r"Z\xfcrich", r"Z\xe4rich"]);
    assert_eq!((western.report.encoding, western.report.changes), ("8-bit", 2));
    same(clean().replace('ü', "u\u{308}").replace("10:", "\u{ff11}\u{ff10}:"));
}

#[test]
fn line_ends_and_padding() {
    for end in ["\n", "\r\n", "\r"] {
        assert_eq!(same(clean().replace('\n', end)).report.skips[0].lines, [3]);
    }
    same(clean().trim_end());
    same(clean() + "\u{1a}");
    same(clean() + &"\0".repeat(200_000));
    same(clean().replace("car", "car\0\0"));
}

#[test]
fn header_spellings() {
    for header in [
        "TIME,UE,CELL",
        " Time , Ue , Cell ",
        "Time Stamp,UE_ID,Cell:",
        "# time,ue,cell",
        "date_time,ue,cell",
        "Time (UTC),ue,cell",
    ] {
        same(format!("{header}\n{ROWS}"));
    }
}

#[test]
fn lines_that_are_not_rows() {
    for above in [
        "My drive\n\n",
        "# logger 2.1\n// a, b; c\n",
        "\"An open quote\n",
        "Date,2024-03-15\n,,\n",
        "cell changes over time\n2024-03-15\n",
    ] {
        assert_noted(&same(format!("{above}{}", clean())), "text above the table");
    }
    same(each_line(|_, line| format!("{line}\n\n  \n,,\n\"\",\"\"")));
    assert_noted(&same(each_line(|_, line| format!("{line}\n# 1,car,\"X"))), "a comment");
    for units in ["yyyy-mm-dd,,id", "-,-,-"] {
        assert_noted(&same(format!("{HEADER}{units}\n{ROWS}")), "units");
    }
    for footer in ["Total,,3", "3 rows", "(3 rows)", "Exported by Ann, on Friday, at home"] {
        assert_noted(&same(format!("{}{footer}\n", clean())), "line 5");
        assert_noted(&same(format!("{}{footer}", clean())), "line 5");
    }
}

#[test]
fn a_totals_row_is_no_cell_even_if_its_time_is_a_number() {
    for log in
        ["kind,time,cell\nx,1,7\nx,2,8\nSum,3,15\n", "time,kind,cell\n1,x,7\n2,x,8\n3,Total,15\n"]
    {
        assert_eq!(counts(&trace(log)), [2, 0, 2, 1]);
    }
}

#[test]
fn a_ue_or_cell_may_be_named_as_totals_are() {
    for (log, rows, last_ue) in [
        ("ue,time,cell\nSum,1,7\nSum,2,8\n", 2, "Sum"),
        ("ue,time,cell\ncar,1,7\nMean,2,north\n", 2, "Mean"),
        ("ue,time,cell\ncar,1,7\nMean,2,7\n", 2, "Mean"),
        ("ue,time,cell\ncar,1,7\nSum,2,8\n\ncar,3,7\n", 3, "Sum"),
        ("time,ue,cell\n1,car,7\n2,Total,8\n3,Total,9\n", 3, "Total"),
        ("cell,time,ue\n7,1,car\nSum,2,car\n", 2, "car"),
        // Each of these ends in totals.
        ("ue,time,cell\ncar,1,7\ncar,2,8\nSum,3,15\nMean,1.5,7.5\n", 2, "car"),
        ("ue,time,cell\ncar,1,7\nSum,1,\ncar,2,8\nSum,,15\n", 2, "car"),
        ("cell,time\n7,1\n8,2\nTotal,3\ncell,time\n9,4\nTotal,4\n", 3, "ue"),
    ] {
        let trace = trace(log);
        let found = (trace.report.rows, trace.report.skipped, &**trace.ues.last().unwrap());
        assert_eq!(found, (rows, 0, last_ue), "{log}");
    }
}

#[test]
fn extra_columns() {
    same(each_line(|_, line| format!(",,{line},,")));
    same(each_line(|index, line| if index == 0 { line.into() } else { format!("{line},") }));
    same(each_line(|index, line| if index == 0 { format!("{line},note") } else { line.into() }));
    same(each_line(|index, line| match index {
        0 => format!(",{line}"),
        _ => format!("{index},{line}"),
    }));
}

#[test]
fn logs_joined_end_to_end() {
    let (first, last) = ROWS.split_at(ROWS.rfind("2024").unwrap());
    for second in [
        format!("{HEADER}{last}"),
        format!("\u{feff}{HEADER}{last}"),
        format!("Second drive, by Ann, at noon\n\n{HEADER}{last}"),
        "CELL;UE;TIME\nBern;car;2024-03-15 10:00:02\n".into(),
    ] {
        assert_noted(&same(format!("{HEADER}{first}{second}")), "a repeated header");
    }
    let other = error(clean() + "time,cell\n2024-03-15 10:00:03,X\n");
    assert_refused(&other, Some(5), "split the file");
}

#[test]
fn a_pipe_that_gives_a_byte_at_a_time() {
    struct Drip<'a>(&'a [u8]);
    impl Read for Drip<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            (&mut self.0).take(1).read(buffer)
        }
    }
    let log = format!("\u{feff}{HEADER}{}", ROWS.repeat(100)).replace('\n', "\r\n");
    let bytes: Vec<_> = log.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let trace = read(Drip(&bytes), &Options::default()).unwrap();
    assert_eq!(counts(&trace), [300, 100, 2, 199]);
}

#[test]
fn a_doubled_tab_is_one_if_nothing_else_fits() {
    let log = |row: &str| format!("time\tsinr\tcell\n0\t30\tA\n{row}\n");
    assert_eq!(trace(log("1\t31\t \tB")).cells, ["A", "B"]);
    assert_refused(&error(log("1\t\t\tB")), Some(3), "4 fields");
    assert_refused(&error(log("1\t31\t\tB").replace('\t', ",")), Some(3), "4 fields");
}
