//! What drive-test tools and modems export.

use crate::{assert_noted, assert_refused, counts, error, moves, trace};

#[test]
fn tems_calls_a_pci_an_identity() {
    let log = "Time\tEQ\tAll-Latitude\tAll-Longitude\tAll-Serving Cell Identity[1]\t\
               All-Serving Cell DL EARFCN[1]\n\
               10:00:00.12\tEQ1\t50.1\t8.1\t301\t1300\n\
               10:00:01.12\tEQ1\t50.2\t8.1\t301\t6300\n";
    let one = trace(log);
    assert_eq!(one.cells, ["1300/301", "6300/301"]);
    assert!(one.visits.iter().all(|visit| visit.position.is_some()));
    assert_noted(&one, "told apart by PCI");
    let two = format!("{log}10:00:02.12\tEQ2\t50.2\t8.1\t7\t6300\n");
    assert_refused(&error(two), Some(4), "--ue-column EQ");
    let whole = "Time,Serving Cell Identity,Cell Identity (Complete)\n1,7,70001\n2,7,90001\n";
    assert_eq!(trace(whole).cells, ["70001", "90001"]);
}

#[test]
fn nemo_lists_cells_by_type() {
    let rows = [(1, 1300), (2, 1300), (3, 1850)].map(|(time, channel)| {
        format!("{time};Serving;{channel};5\n{time};Listed;1300;9\n{time};SCell 0;6300;19\n")
    });
    let read = trace("Time;Cell type;Ch;PCI\n".to_owned() + &rows.concat());
    assert_eq!(read.cells, ["1300/5", "1850/5"]);
    assert_eq!(counts(&read), [9, 6, 2, 1]);
}

#[test]
fn statistics_under_the_table_are_no_rows() {
    let read = trace("TIME_STAMP,PCI\n10:00:00,1\n10:00:01,3\n\nCount,2\nMin,1\nMax,3\nAvg,2\n");
    assert_eq!(counts(&read), [2, 0, 2, 1]);
    assert_noted(&read, "a summary row");
}

#[test]
fn an_export_of_two_phones_side_by_side_names_both_columns() {
    let log = "Timestamp;Latitude;LTE UE_PCell_PCI : [1];LTE UE_PCell_PCI : [2]\n\
               13.03.2024 10:00:00.123;50;101;4\n13.03.2024 10:00:01.123;50;102;4\n";
    assert_refused(&error(log), Some(1), "--cell-column 3");
}

#[test]
fn a_session_may_be_one_call_of_many() {
    let rows = "1,a,1,7\n2,a,2,8\n3,a,3,9\n";
    let tests = format!("time,operator,SessionId,pci\n{rows}");
    assert_refused(&error(tests), Some(3), "--ue-column none");
    assert_eq!(moves(&trace(format!("time,ue,session,cell\n{rows}"))), [1, 3, 2]);
    let again = "time,ue,session,cell\n0,a,1,X\n9,a,1,Y\n0,a,2,Z\n";
    assert_refused(&error(again), Some(4), "--ue-column ue+session");
}

#[test]
fn a_word_among_numbers_is_no_cell() {
    for (name, cell, none) in [
        ("ECI", "27447297", "No Service"),
        ("CID", "25601", "Searching"),
        ("cellid", "1A2D001", "FFFFFFFF"),
    ] {
        let log = format!("time,{name}\n1,{cell}\n2,{none}\n3,{cell}\n");
        assert_eq!(counts(&trace(log)), [3, 1, 1, 0], "{none}");
    }
    assert_eq!(counts(&trace("time,cell\n1,7\n2,depot\n3,7\n")), [3, 0, 2, 2]);
    assert_eq!(counts(&trace("time,cell_id\n1,north\n2,south\n")), [2, 0, 2, 1]);
    assert_eq!(counts(&trace("time,cid\n1,1A2B\n2,ABCD\n3,1A2B\n")), [3, 0, 2, 2]);
}

#[test]
fn an_attempt_is_not_yet_a_handover() {
    let log = "Time,Event,Source PCI,Target PCI\n\
               1,Handover Attempt,1,2\n2,Handover Success,1,2\n\
               3,Handover Attempt,2,5\n4,Handover Failure,2,5\n\
               5,Handover Attempt,2,3\n6,Handover Success,2,3\n";
    assert_eq!(trace(log).cells, ["1", "2", "3"]);
    assert_eq!(trace(log.replace("Handover ", "HO_")).cells, ["1", "2", "3"]);
    assert_eq!(trace(log.replace("Handover ", "")).cells, ["1", "2", "3"]);
    let starts = "time,event,from,to\n1,HandoverStart,1,2\n5,HandoverStart,2,3\n";
    assert_eq!(moves(&trace(starts)), [1, 3, 2]);
}
