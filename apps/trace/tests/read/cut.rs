//! Logs whose writer was interrupted.

use unihand_trace::SkipReason;

use crate::*;

#[test]
fn no_cut_invents_a_cell_a_change_or_a_time() {
    for (start, last) in [
        ("time,cell\n1,11016972\n2,11017228\n", "3,11016972"),
        ("time,cell\n1,11016972\n2,11017228\n", "3,52345678"),
        ("time,cell,rsrp\n1,11016972,-80\n", "2,11017228,-9"),
        ("time,cell\n1,\"11,016,972\"\n", "2,\"11,017,228\""),
        ("time,cell\n1,Zürich\n2,Bern\n", "3,Zürich"),
        ("cell,time\nA,1576480963\n", "B,1576480964"),
        ("cell,time\nA,2019-12-16 07:22:43\n", "B,2019-12-16 07:22:54"),
        ("time,cell,ue\n1,A,ue10\n", "2,B,ue10"),
    ] {
        let whole = trace(format!("{start}{last}\n"));
        let before = trace(start);
        assert_eq!(visits(&trace(format!("{start}{last}"))), visits(&whole));
        for length in 1..last.len() {
            for padding in [0, 64] {
                let bytes = [start.as_bytes(), &last.as_bytes()[..length], &vec![0; padding]];
                let cut = trace(bytes.concat());
                let context = format!("{last} cut to {length}");
                assert!([visits(&before), visits(&whole)].contains(&visits(&cut)), "{context}");
            }
        }
    }
}

#[test]
fn a_cut_line_is_a_skipped_row() {
    for last in ["2019-12-1", "2019-12-16 07:22:44,", "2019-12-16 07:22:44,1101"] {
        let trace = trace(format!("time,cell,rsrp\n2019-12-16 07:22:43,11016972,-80\n{last}"));
        assert_eq!(counts(&trace), [2, 1, 1, 0]);
        assert_eq!(skips(&trace), [(SkipReason::CutLine, vec![3])]);
    }
}

#[test]
fn a_whole_row_needs_no_line_end() {
    for log in [
        "time,cell\n1,A",
        "time,cell\n1,north\n2,south\n3,east",
        "time,cell\n1,12\n2,1\n3,1",
        "time,cell\n1,1001\n2,0\n3,57",
        "cell,time\nA,9.75\nB,10",
        "cell,time\nA,07:22:43.5\nB,07:22:44",
        "time,cell,note\n1,A\n2,B",
    ] {
        let (bare, ended) = (trace(log), trace(format!("{log}\n")));
        assert_eq!((visits(&bare), counts(&bare)), (visits(&ended), counts(&ended)), "{log}");
    }
    assert_noted(&trace("time,cell\n1,A\n2,B"), "line 3 has no line end");
}

#[test]
fn a_logger_may_restart_after_a_crash() {
    let trace = trace("time,cell\n1,1234\n2,12\0\0\0\0time,cell\n3,5678\n");
    assert_eq!(trace.cells, ["1234", "5678"]);
    assert_eq!(skips(&trace), [(SkipReason::CutLine, vec![3])]);
}
