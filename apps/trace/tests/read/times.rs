//! The spellings of time.

use unihand_trace::{DateOrder, TimeBase};

use crate::*;

/// 2019-12-16 19:22:43 UTC.
const MOMENT: i64 = 1_576_524_163 * SECOND;
const DAY: i64 = 86_400 * SECOND;

fn log(header: &str, times: &[&str]) -> String {
    let row = |(cell, time)| format!("{time};c{cell}\n");
    format!("{header};cell\n") + &times.iter().enumerate().map(row).collect::<String>()
}

fn times_of(trace: &Trace) -> Vec<i64> {
    trace.visits.iter().map(|visit| visit.time_us).collect()
}

fn times(header: &str, times: &[&str]) -> Vec<i64> {
    times_of(&trace(log(header, times)))
}

#[test]
fn one_moment_in_many_spellings() {
    for (spellings, lead) in [
        (
            &[
                "2019-12-16T19:22:43Z",
                "2019-12-16 19:22:43",
                "2019-12-16T20:22:43+01:00",
                "2019-12-16 14:22:43 -0500",
                "2019-12-17T00:52:43+05:30[Asia/Kolkata]",
                "2019-12-16 20:22:43 CET",
                "2019.12.16_19.22.43",
                "2019/12/16 19:22:43",
                "20191216T192243Z",
                "20191216192243",
                "16/12/2019 19:22:43",
                "16.12.2019 19.22.43",
                "12/16/2019 7:22:43 PM",
                "16/12/19 19:22:43",
                "16-Dec-19 19:22:43",
                "December 16th, 2019 at 7:22:43 p.m.",
                "Mon, 16 Dec 2019 19:22:43 GMT",
                "Mon Dec 16 20:22:43 GMT+01:00 2019",
                "[16/Dec/2019:19:22:43 +0000]",
                "1576524163",
                "1576524163000",
                "1576524163000000",
                "1576524163000000000",
                "1,576,524,163",
                "1.576524163E+09",
                "43815.8074421296",
                "43815,807442",
                "43815.80744",
            ][..],
            0,
        ),
        (&["2019-12-16T19:22:43.123456789Z", "1576524163.123456", "1576524163123456"], 123_456),
        (&["2019-12-16 19:22:43,25", "1576524163,25", "43815.8074450231"], 250_000),
        (&["2019-12-16 19:22", "12/16/19 7:22 PM", "201912161922"], -43 * SECOND),
        (&["2019-12-16 12:22:43 PM"], -7 * 3600 * SECOND),
        (&["2019-12-16 12:22:43 AM"], -19 * 3600 * SECOND),
    ] {
        for spelling in spellings {
            let trace = trace(log("time", &[spelling]));
            let read = (trace.time_base, trace.visits[0].time_us);
            assert_eq!(read, (TimeBase::Unix, MOMENT + lead), "{spelling}");
        }
    }
}

#[test]
fn date_and_time_in_two_columns() {
    for pair in [
        "2019-12-16;19:22:43",
        "16.12.19;7:22:43 pm",
        "20191216;192243",
        "43815;0.8074421296",
        "2019-12-16 00:00:00;19:22:43",
        "2019-12-16;2019-12-16 19:22:43",
    ] {
        assert_eq!(times("Date;Time", &[pair]), [MOMENT], "{pair}");
    }
    let named = trace_with(log("d;h", &["2019-12-16;19:22:43"]), &columns("d+h", ""));
    assert_eq!(named.visits[0].time_us, MOMENT);
    assert_eq!(named.report.time_columns, ["d", "h"]);
    assert_eq!(times("date;time", &["2019-12-16;0.5", "2019-12-16;1.5"]), [500_000, 1_500_000]);
    assert_noted(&trace(log("date;hour", &["2019-12-16;19:22:43"])), "dates alone");
}

#[test]
fn times_of_day_cross_midnight() {
    let read = times("time", &["23:59:58", "00:00:01", "23:59:59", "12:00:02 AM", "15:00"]);
    assert_eq!(read, [-2, 1, -1, 2, 54_000].map(|seconds| DAY + seconds * SECOND));
    assert_eq!(times("time", &["23:00:00", "25:00:00"]), [DAY - DAY / 24, DAY + DAY / 24]);
    assert_eq!(times("time", &["0.80744213", "0.8074537"]), [69_763 * SECOND, 69_764 * SECOND]);
}

#[test]
fn relative_numbers() {
    for (header, spelled, expected) in [
        ("time", ["-1", "1e-6"], [-SECOND, 1]),
        ("time", ["0,500", "1,250"], [500_000, 1_250_000]),
        ("time", ["1.500", "2.250"], [1_500_000, 2_250_000]),
        ("time", ["999", "1,000"], [999 * SECOND, 1000 * SECOND]),
        ("time", ["999", "1.000"], [999 * SECOND, 1000 * SECOND]),
        ("time", ["43815", "43816"], [43_815 * SECOND, 43_816 * SECOND]),
        ("time", ["43815.123456", "43816.123457"], [43_815_123_456, 43_816_123_457]),
        ("time", ["100000.12345", "100001.12345"], [100_000_123_450, 100_001_123_450]),
        ("time_ms", ["0", "1500"], [0, 1_500_000]),
        ("Time (min)", ["0", "1.5"], [0, 90 * SECOND]),
        ("time_s", ["43815.3074", "43815.3075"], [43_815_307_400, 43_815_307_500]),
    ] {
        let trace = trace(log(header, &spelled));
        assert_eq!((times_of(&trace), trace.time_base), (expected.to_vec(), TimeBase::Relative));
    }
    assert_eq!(trace("time,cell\nms,id\n1500,A\n").visits[0].time_us, 1_500_000);
}

#[test]
fn a_later_row_settles_the_date_order() {
    let first_of_february = 1_706_745_600 * SECOND;
    for spelled in
        [["01/02/2024 00:00", "13/02/2024 00:00"], ["02/01/2024 00:00", "02/13/2024 00:00"]]
    {
        assert_eq!(times("time", &spelled), [first_of_february, first_of_february + 12 * DAY]);
    }
}

#[test]
fn an_order_that_cannot_matter_is_noted() {
    let trace = trace(log("time", &["01/02/2024 10:00", "01/02/2024 10:01"]));
    assert_eq!(trace.last_time_us - trace.visits[0].time_us, 60 * SECOND);
    assert_noted(&trace, "the same in any order");
}

#[test]
fn an_order_that_matters_must_be_given() {
    for (spelled, flag, order, days) in [
        (["01/02/2024 10:00", "02/02/2024 10:00"], "dmy", DateOrder::Dmy, 1),
        (["01/02/2024 10:00", "02/02/2024 10:00"], "mdy", DateOrder::Mdy, 31),
        (["19-12-16 10:00", "19-12-17 10:00"], "ymd", DateOrder::Ymd, 1),
    ] {
        let log = log("time", &spelled);
        assert_refused(&error(&log), Some(2), spelled[0]);
        assert_refused(&error(&log), Some(2), flag);
        let mut options = Options::default();
        options.date_order = Some(order);
        let trace = trace_with(&log, &options);
        assert_eq!(trace.last_time_us - trace.visits[0].time_us, days * DAY);
    }
    let overnight = times("time", &["16/12/19 10:00", "17/12/19 10:00"]);
    assert_eq!(overnight[1] - overnight[0], DAY);
}

#[test]
fn numbers_that_stay_ambiguous_are_refused() {
    for (spelled, says) in
        [(["1,500", "2,250"], "decimal comma"), (["43815.3074", "43815.3174"], "--time-unit days")]
    {
        assert_refused(&error(log("time", &spelled)), Some(2), says);
    }
    assert_eq!(times("time_days", &["43815.5"]), [1_576_497_600 * SECOND]);
}

#[test]
fn rows_far_out_of_order_are_pointed_out() {
    assert_noted(&trace("time,cell\n300,a\n200,b\n100,c\n"), "for 2 of the visits");
    assert_noted(&trace("time,cell\n0,a\n9000,b\n60,c\n70,a\n80,b\n"), "for 3 of the visits");
    // Neither a logger's jitter nor one UE listed after another is out of order.
    let in_order = trace("time,ue,cell\n100,x,a\n99,x,b\n500,x,a\n0,y,a\n50,y,b\n");
    assert_eq!(in_order.report.notes, [""; 0]);
}

#[test]
fn a_zone_of_unknown_offset_must_stay_the_same() {
    let winter =
        trace(log("time", &["2019-12-16 19:22:43.000 CST", "2019-12-16 19:22:44.000 CST"]));
    assert_eq!(times_of(&winter), [MOMENT, MOMENT + SECOND]);
    assert_noted(&winter, "the zone CST is read as UTC");
    let spring = log("time", &["2020-03-08 01:59:59 CST", "2020-03-08 03:00:00 CDT"]);
    assert_refused(&error(spring), Some(3), "another zone");
}

#[test]
fn a_count_that_may_be_milliseconds_needs_its_unit() {
    for (first, second) in [(0, 1000), (200_000_000, 200_001_000)] {
        let log = format!("time,pci\n{first},1\n{second},2\n");
        assert_refused(&error(&log), None, "--time-unit ms");
        let mut options = Options::default();
        options.time_unit = "ms".parse().ok();
        assert_eq!(times_of(&trace_with(&log, &options)), [first * 1000, second * 1000]);
    }
    assert_eq!(times_of(&trace("time,pci\n0,1\n10,2\n")), [0, 10 * SECOND]);
    assert_eq!(times_of(&trace(b"Time (\xb5s),pci\n0,1\n1000,2\n")), [0, 1000]);
    assert_noted(&trace("time,cell\n0,a\n1000,b\n"), "read as seconds");
}

#[test]
fn any_spelling_can_be_given() {
    for (format, spelled) in [
        ("%M:%S%.f", ["22:43.5", "22:44.5"]),
        ("%m-%d %H:%M:%S", ["02-29 23:59:59", "03-01 00:00:00"]),
        ("%Y%j %Hh%Mm%S", ["2019350 19h22m43", "2019350 19h22m44"]),
    ] {
        let log = log("time", &spelled);
        assert_refused(&error(&log), Some(2), "--time-format");
        let mut options = Options::default();
        options.time_format = Some(format.into());
        let times = times_of(&trace_with(&log, &options));
        assert_eq!(times[1] - times[0], SECOND, "{format}");
    }
}

#[test]
fn rows_without_times_come_at_a_given_interval() {
    assert_refused(&error("pci,rsrp\n1,-90\n"), Some(1), "`--row-interval 1`");
    for (log, cell) in [("pci,rsrp\n", ""), ("a,b\n", "1"), ("", "1")] {
        let mut options = columns("", cell);
        options.row_interval = Some(std::time::Duration::from_millis(500));
        let trace = trace_with(format!("{log}7,-90\n7,-91\n8,-92\n"), &options);
        assert_eq!(visits(&trace), [("ue", "7", 0), ("ue", "8", SECOND)], "{log}");
    }
}

#[test]
fn bad_times_are_refused() {
    let good = "2019-12-16 19:22:43";
    for (spelled, line, says) in [
        ([good, "2019-02-30 10:00:00", good], 3, "--time-column"),
        ([good, good, "2019-12-16 19:61:00"], 4, "19:61"),
        (["soon", good, good], 2, "`soon`"),
        ([good, "2019-12-16 19:22:43 IST", good], 3, "IST"),
        ([good, "2019-12-16 19:22:43+01:00", good], 3, "zone"),
        ([good, "5", good], 3, "not spelled like"),
        (["13/01/2024 10:00", "01/13/2024 10:00", good], 3, "not spelled like"),
        (["22:43.5", "22:44.5", "22:45.5"], 2, "22:43.5"),
        (["1.57652E+12", "1.57652E+12", "1.57653E+12"], 2, "lost digits"),
    ] {
        assert_refused(&error(log("time", &spelled)), Some(line), says);
    }
}

#[test]
fn digits_that_may_be_a_time_of_day_are_asked_about() {
    let span = |trace: Trace| (trace.last_time_us - trace.visits[0].time_us) / SECOND;
    let (mut clock, mut count) = (Options::default(), Options::default());
    clock.time_format = Some("%H%M%S%.f".into());
    count.time_unit = "s".parse().ok();
    for hour in [10, 9] {
        let log = format!("Time,PCI\n{hour}5959,1\n{0}0000,2\n{0}0001,1\n", hour + 1);
        assert_refused(&error(&log), Some(3), "--time-format %H%M%S%.f");
        assert_eq!(span(trace_with(&log, &clock)), 2);
        assert_eq!(span(trace_with(&log, &count)), 4042);
    }
    assert_eq!(span(trace("Time,PCI\n105959,1\n105960,2\n106001,1\n")), 42);
}

#[test]
fn a_column_named_cell_does_not_make_milliseconds_seconds() {
    let rows = |step: usize, ues: usize| {
        let row = |n: usize| format!("{},{},{}\n", n / ues * step + n % ues, n % ues, n / ues / 2);
        (0..6 * ues).map(row).collect::<String>()
    };
    let mut options = Options::default();
    options.time_unit = "ms".parse().ok();
    for (log, last_ms) in [
        ("timestamp,cell\n0,a\n1000,b\n".to_owned(), 1000),
        ("time,cell,rsrp\n0,a,-90\n1000,b,-91\n".to_owned(), 1000),
        ("time,imsi,pci\n0,a,1\n1,b,1\n1000,a,2\n1001,b,2\n1002,c,1\n".to_owned(), 1002),
        (format!("t,ue,cell\n{}", rows(100, 3)), 502),
        (format!("time,imsi,pci\n{}", rows(1000, 3)), 5002),
    ] {
        assert_refused(&error(&log), None, "--time-unit ms");
        assert_eq!(trace_with(&log, &options).last_time_us, last_ms * 1000);
    }
    for step in [137, 1000, 3600] {
        let own = trace(format!("time,ue,cell\n{}", rows(step, 1)));
        assert_eq!(own.last_time_us, 5 * i64::try_from(step).unwrap() * SECOND);
        assert_noted(&own, "read as seconds");
    }
    assert_eq!(trace(format!("time_s,ue,cell\n{}", rows(100, 1))).last_time_us, 500 * SECOND);
}

#[test]
fn a_log_with_its_newest_row_first_is_refused() {
    assert_refused(&error(log("time", &["4", "3", "2", "1"])), None, "oldest row first");
    assert_eq!(times("time", &["1", "2", "3", "4"]).len(), 4);
}

#[test]
fn many_rows_tens_apart_may_be_milliseconds() {
    let log = |name: &str, step: usize, rows: usize| {
        let row = |n: usize| format!("{},{}\n", n * step, n / 20);
        format!("{name},pci\n") + &(0..rows).map(row).collect::<String>()
    };
    for step in [40, 50, 80] {
        assert_refused(&error(log("time", step, 60)), None, "--time-unit ms");
    }
    for (name, step, rows, last) in [
        ("time", 40, 11, 400 * SECOND),
        ("time", 5, 101, 500 * SECOND),
        ("time", 60, 101, 6000 * SECOND),
        ("time_s", 40, 101, 4000 * SECOND),
        ("ts_ms", 40, 101, 4 * SECOND),
        ("Time (ms since start)", 40, 101, 4 * SECOND),
    ] {
        assert_eq!(trace(log(name, step, rows)).last_time_us, last, "{name} {step}");
    }
}

#[test]
fn the_only_column_of_dates_is_the_time_whatever_its_name() {
    assert_eq!(times("Horodatage", &["2019-12-16 19:22:43"]), [MOMENT]);
    let two = log("opened;closed", &["2019-12-16 19:22:43;2019-12-16 19:22:44"]);
    assert_refused(&error(two), Some(1), "--time-column opened");
}
