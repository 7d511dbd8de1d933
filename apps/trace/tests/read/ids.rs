//! Ids as spreadsheets leave them.

use crate::*;

fn log(id: &str) -> String {
    format!("time;cell\n1;first\n2;{id}\n3;first\n")
}

#[test]
fn a_rewritten_number_is_the_same_cell() {
    for id in [
        "11016972.0",
        "11016972,00",
        "11,016,972",
        "11.016.972",
        "11\u{a0}016\u{a0}972",
        "11,016,972.00",
        "'11016972",
        "=\"11016972\"",
        "\"=\"\"11016972\"\"\"",
        "1.1016972E+07",
        "1.101697200000000000e+07",
    ] {
        assert_eq!(trace(log(id)).cells[1], "11016972", "{id}");
    }
    assert_eq!(trace(log("=\"0012\"")).cells[1], "0012");
}

#[test]
fn other_ids_are_left_alone() {
    for id in ["1E5", "12e3", "0x1F", "0012", "0", "1.10", "10.0.0.1", "A-1", "+353861234567", "#7"]
    {
        assert_eq!(trace(log(id)).cells[1], id);
    }
    assert_eq!(trace("ue,time,cell\n#1,1,A\n#2,1,A\n").ues, ["#1", "#2"]);
}

#[test]
fn lost_digits_are_an_error() {
    for id in ["1.1017E+07", "1,10E+07", "1E+05"] {
        assert_refused(&error(log(id)), Some(3), "scientific notation");
    }
}

#[test]
fn placeholders_make_no_change() {
    for id in [
        "",
        "-",
        "2147483647",
        "2,147,483,647",
        "2147483647.0",
        "9223372036854775807",
        "NA",
        "n/a",
        "NULL",
        "NaN",
        "None",
        "#N/A",
        "#DIV/0!",
        "\\N",
    ] {
        assert_eq!(counts(&trace(log(id))), [3, 1, 1, 0], "{id}");
    }
    assert_eq!(counts(&trace("time,cell\n1,A\n#DIV/0!,B\n")), [2, 1, 1, 0]);
}

#[test]
fn look_alikes_stay_apart_and_are_pointed_out() {
    for id in ["FIRST", "first."] {
        let trace = trace(log(id));
        assert_eq!(counts(&trace), [3, 0, 2, 2]);
        assert_noted(&trace, &format!("`first` and `{id}` are counted as different cells"));
    }
}
