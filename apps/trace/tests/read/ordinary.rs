//! Plain logs, which no guard against awkward ones may stop or change.

use crate::*;

/// 120 rows in three cells, whose other fields come from the row's number.
fn log(header: &str, others: impl Fn(i64) -> String) -> String {
    let rows = (0..120).map(|n| format!("{},{}\n", others(n), 1 + n / 40));
    format!("{header}\n{}", rows.collect::<String>())
}

#[track_caller]
fn assert_read(log: &str, seconds: i64) -> Trace {
    let trace = trace(log);
    assert_eq!(moves(&trace), [1, 3, 2], "{log:.60}");
    assert_eq!(trace.last_time_us - trace.visits[0].time_us, seconds * SECOND, "{log:.60}");
    trace
}

#[test]
fn a_loggers_usual_periods_are_seconds() {
    for step in [1, 5, 10, 11, 15, 20, 30, 45, 60, 61] {
        assert_read(&log("timestamp,pci", |n| format!("{}", n * step)), 119 * step);
        assert_read(&log("time,rsrp,cell", |n| format!("{},-90", n * step)), 119 * step);
    }
}

#[test]
fn our_own_format_needs_no_flag_at_any_period() {
    for step in [1, 10, 15, 20, 40, 60, 100, 300, 3600] {
        assert_read(&log("time,cell", |n| format!("{}", n * step)), 119 * step);
        let own = assert_read(&log("time,ue,cell", |n| format!("{},a", n * step)), 119 * step);
        assert!(step > 20 || own.report.notes.is_empty(), "{step}");
    }
}

#[test]
fn an_id_that_changes_within_a_cell_names_no_device() {
    for name in ["road_id", "segmentId", "name"] {
        assert_read(&log(&format!("time,{name},cell"), |n| format!("{n},{}", n / 10)), 119);
    }
}

#[test]
fn a_phone_may_get_a_new_temporary_identity() {
    for name in ["tmsi", "guti"] {
        assert_read(&log(&format!("time,lat,{name},pci"), |n| format!("{n},50,{}", n / 50)), 119);
    }
}

#[test]
fn a_frequency_may_be_a_bands_name() {
    assert_read(&log("time,frequency,pci", |n| format!("{n},n78")), 119);
}

#[test]
fn a_lesser_time_does_not_displace_the_rows_own() {
    assert_read(&log("time_s,time_step,pci", |n| format!("{n},0.1")), 119);
    assert_read(&log("time_ms,uptime,pci", |n| format!("{},{}", n * 1000, n / 60)), 119);
}

#[test]
fn of_two_dates_the_one_called_a_time_is_read() {
    let dates = |n| format!("2024-03-14 10:{:02}:{:02},2024-03-15 08:00:00", n / 60, n % 60);
    assert_read(&log("GPS time,uploaded,pci", dates), 119);
}
