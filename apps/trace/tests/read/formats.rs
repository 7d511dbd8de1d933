//! The formats, their counting rules, and choosing columns by hand.

use unihand_trace::{Format, Position, SkipReason, TimeBase, read};

use crate::*;

#[test]
fn changes_are_counted_for_each_ue_in_file_order() {
    let trace = trace("cell,time,ue\n0,1,a\n7,2,b\n0,3,a\n-,4,a\n0,5,a\n7,4.5,a\n0,6,b\n0,7,b\n");
    assert_eq!(counts(&trace), [8, 1, 2, 2]);
    assert_eq!(
        visits(&trace),
        [("a", "0", SECOND), ("b", "7", 2 * SECOND), ("a", "7", 4_500_000), ("b", "0", 6 * SECOND)]
    );
    assert_eq!((trace.visits[0].time_us, trace.last_time_us), (SECOND, 7 * SECOND));
    assert_eq!((trace.time_base, trace.report.format), (TimeBase::Relative, Format::Unihand));
    assert_eq!(trace.report.ue_column.as_deref(), Some("ue"));
    assert_eq!(trace.report.notes, [""; 0]);
}

const UCC: &str = "Timestamp,Longitude,Latitude,CellID,RAWCELLID\n\
                   2020.03.01_10.00.00,-8.5,51.25,1,2561\n\
                   2020.03.01_10.00.01,-8.5,51.25,0,0\n\
                   2020.03.01_10.00.02,-,-,1,2817\n";

#[test]
fn ucc5g_uses_the_raw_id_and_skips_zero() {
    let trace = trace(UCC);
    assert_eq!((trace.report.format, counts(&trace)), (Format::Ucc5g, [3, 1, 2, 1]));
    assert_eq!(skips(&trace), [(SkipReason::PlaceholderCell, vec![3])]);
    assert_eq!(trace.report.time_columns, ["Timestamp"]);
    assert_eq!(trace.report.cell_columns, ["RAWCELLID"]);
    assert_eq!(
        (trace.time_base, trace.visits[0].time_us),
        (TimeBase::Unix, 1_583_056_800 * SECOND)
    );
    assert_eq!(trace.visits[0].position, Some(Position::new(51.25, -8.5)));
    assert_eq!(trace.visits[1].position, None);
    assert_eq!(trace_with(UCC, &columns("1", "5")), trace);
}

#[test]
fn a_sector_number_is_used_only_on_request() {
    let stripped = UCC.replace("RAWCELLID", "other");
    assert_refused(&error(&stripped), Some(1), "sector");
    let trace = trace_with(&stripped, &columns("", "cellid"));
    assert_eq!(trace.cells, ["1", "0"]);
    assert_noted(&trace, "`0` is counted as a cell");
}

#[test]
fn gnettrack_joins_four_columns() {
    let mut log = "Timestamp\tNode\tCellID\tLAC\tNetworkTech\r\n".to_owned();
    for cell in [
        "5 1 70 4G",
        "5 -1 70 4G",
        "5 0 0 4G",
        "5 1 2147483647 4G",
        "5 1 70 4G",
        "5 0 70 4G",
        "6 0 70 4G",
        "6 0 70 3G",
        " 9 70 2G",
    ] {
        log += &format!("2025.01.02_03.04.05\t{}\t\r\n", cell.replace(' ', "\t"));
    }
    let trace = trace(&log);
    assert_eq!((trace.report.format, counts(&trace)), (Format::GNetTrack, [9, 3, 5, 4]));
    assert_eq!(trace.cells, ["4G/70/5/1", "4G/70/5/0", "4G/70/6/0", "3G/70/6/0", "2G/70//9"]);
    assert_eq!(trace_with(&log, &columns("", "networktech+LAC, node,3")), trace);
}

#[test]
fn any_format_may_have_a_ue_column() {
    let trace = trace("seq_num,anonymized_mCid,UE\n1,3,a\n1,4,b\n2,3,a\n2,3,b\n");
    assert_eq!((trace.report.format, counts(&trace)), (Format::FiveGophers, [4, 0, 2, 1]));
    assert_eq!(trace.visits[2].time_us, 2 * SECOND);
}

#[test]
fn a_name_with_a_plus_is_one_column_if_there_is_one() {
    let log = "when,a,b,a+b\n1,x,y,z\n";
    assert_eq!(trace_with(log, &columns("WHEN", "A+B")).cells, ["z"]);
    assert_eq!(trace_with(log, &columns("when", "a,b")).cells, ["x/y"]);
    let slashes = trace_with("t,a,b\n1,x/y,z\n2,x,y/z\n", &columns("", "a+b"));
    assert_eq!(counts(&slashes), [2, 0, 2, 1]);
}

#[test]
fn numbers_find_columns_with_or_without_a_header() {
    for above in ["", "when;who;site\n", "My drive\n\n", "sep=;\n", "My drive\nwhen;who;site\n"] {
        let log = format!("{above}1,5;a;X\n2;b;Y\n3;a;Y\n");
        let mut options = columns("1", "3");
        options.ue_column = Some("2".into());
        let trace = trace_with(&log, &options);
        let expected = [("a", "X", 1_500_000), ("b", "Y", 2 * SECOND), ("a", "Y", 3 * SECOND)];
        assert_eq!((visits(&trace), trace.report.rows), (expected.to_vec(), 3), "{log}");
    }
    assert_noted(&trace_with("1,a,X\n", &columns("1", "3")), "--ue-column");

    let bad_first = read(&b"1x,A\n2,B\n"[..], &columns("1", "2")).unwrap_err();
    assert_refused(&bad_first, Some(1), "1x");
}

#[test]
fn numbered_columns_follow_a_header_that_moves_them() {
    let trace = trace_with("when,site\n1,7\nsite,when\n8,2\n", &columns("1", "2"));
    assert_eq!(visits(&trace), [("ue", "7", SECOND), ("ue", "8", 2 * SECOND)]);
}

#[test]
fn skips_are_reported_by_reason() {
    let trace = trace(format!("time,ue,cell\n1,a,X\n,a,Y\n2,,Y\n3,a\n{}", "4,a,\n".repeat(7)));
    assert_eq!(counts(&trace), [11, 10, 1, 0]);
    let skips: Vec<_> = trace.report.skips.iter().map(ToString::to_string).collect();
    assert_eq!(
        skips,
        [
            "placeholder cell: lines 6, 7, 8, 9, 10 and 2 more",
            "no time: line 3",
            "no UE: line 4",
            "too few fields: line 5"
        ]
    );
}
