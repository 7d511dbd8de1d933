//! Traces of positions, and the cells that they are given.

use std::sync::Arc;

use unihand_trace::{Coordinates, Format, Options, Sites, SkipReason, Trace, read};

use crate::{SECOND, assert_noted, assert_refused, error, moves, skips, trace, trace_with, visits};

fn with(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn at_sites(table: &str) -> Options {
    with(|it| it.sites = Some(Arc::new(Sites::read(table.as_bytes(), None).unwrap())))
}

fn cells(trace: &Trace) -> Vec<&str> {
    visits(trace).into_iter().map(|(_, cell, _)| cell).collect()
}

/// One UE that is at each of `xs` for a second.
fn along(xs: &[i32]) -> String {
    let rows = xs.iter().enumerate().map(|(time, x)| format!("{time},{x},0\n"));
    format!("time,x,y\n{}", String::from_iter(rows))
}

fn fcd(options: &str, steps: &str) -> String {
    format!("<?xml version=\"1.0\"?>\n<!-- {options} -->\n<fcd-export>\n{steps}\n</fcd-export>\n")
}

#[test]
fn a_ue_hands_over_once_another_cell_is_nearer_by_more_than_the_hysteresis() {
    // The border is at 250, and 10 m past it the other cell is 20 m nearer.
    let log = along(&[0, 251, 249, 260, 261, 240, 239]);
    let expected = [("ue", "x0y0", 0), ("ue", "x1y0", 4 * SECOND), ("ue", "x0y0", 6 * SECOND)];
    assert_eq!(visits(&trace(&log)), expected);
    assert_noted(&trace(&log), "made up, on a grid 500 m apart");
    assert_eq!(trace_with(&log, &with(|it| it.hysteresis = Some(0))).report.changes, 4);
    assert_eq!(
        cells(&trace_with(&log, &with(|it| it.cell_spacing = Some(100)))),
        ["x0y0", "x3y0", "x2y0"]
    );
}

#[test]
fn sites_are_read_as_people_save_them() {
    let log = along(&[0, 700, 800, 1500, 2300]);
    for table in [
        "name,x,y\nA,0,0\nB,1500,0.5\nunused,0,9000\nC,3000,0\n",
        "Sites by x and y\n\nY (m);X (m);Site\r\n0;0;A\r\n0,5;1.500;B\r\n# old\r\n0;3.000,0;C\r\nTotal;4500\r\n",
        "id\tx\ty\nA\t0\t0\nB\t1,500\t0.5\nB2\t1,500\t0.5\nC\t3e3\t0",
        "# name x y\nA 0 0\nB 1500 0\nC 3000 0\n",
    ] {
        let found = trace_with(&log, &at_sites(table));
        assert_eq!((cells(&found), found.sites.len()), (vec!["A", "B", "C"], 3), "{table}");
        assert_eq!(found.visits[1].time_us, 2 * SECOND, "{table}");
    }
    assert_eq!(cells(&trace_with(&log, &at_sites("x,y\n0,0\n2000,0\n"))), ["1", "2"]);
    assert_eq!(cells(&trace_with(&log, &at_sites("cell,x,y\n7,0,0\n7,2000,0\n"))), ["7", "7#2"]);
    assert_noted(&trace_with(&log, &at_sites("x,y\n500000,0\n")), "500 km from the nearest site");
}

#[test]
fn a_table_of_sites_that_leaves_doubt_is_refused() {
    for (table, line, says) in [
        ("A,0,0\n", None, "start the file with `name,x,y`"),
        ("name,x,y\n", None, "no sites"),
        ("name,x,y\nA,0,0\nB,,\n", Some(3), "no position"),
        ("name,x,y\nA,0,north\n", Some(2), "`north` is not a number"),
        ("name,x,y\nA,0,5,0,5\n", Some(2), "has 5 fields and the header 3"),
        ("name;x;y\nA;1,500;0\n", Some(2), "a mark for thousands"),
        ("name,x,y\nA,13.40,52.5\nB,13.43,52.5\n", None, "may be a longitude and a latitude"),
        ("name,lat,lon\nA,120,30\n", Some(2), "not a longitude and a latitude"),
    ] {
        assert_refused(&Sites::read(table.as_bytes(), None).unwrap_err(), line, says);
    }
}

#[test]
fn degrees_are_measured_on_the_earth() {
    // At 60 degrees north, 0.009 degrees east are 500 m, and as many north are 1,000.
    let log = "time,lat,lon\n0,60,179.995\n1,60,-179.996\n2,0,0\n3,60.009,-179.996\n";
    let found = trace(log);
    assert_eq!(cells(&found), ["x0y0", "x1y0", "x1y2"]);
    assert_eq!(skips(&found), [(SkipReason::NoPosition, vec![4])]);
    let sites = at_sites("name,lat,lon\nnorth,60.006,179.995\neast,60,-179.996\n");
    assert_eq!(cells(&trace_with(log, &sites)), ["east", "north"]);
    let mixed = read(along(&[0]).as_bytes(), &sites).unwrap_err();
    assert_refused(&mixed, None, "in metres, and those of --sites in degrees");
}

#[test]
fn degrees_under_the_names_x_and_y_are_not_taken_for_metres() {
    let log = "time,x,y\n0,8.40,51.90\n1,8.45,51.90\n";
    assert_refused(&error(log), None, "`--coordinates degrees`");
    let changes = |unit| trace_with(log, &with(|it| it.coordinates = Some(unit))).report.changes;
    assert_eq!([Coordinates::Degrees, Coordinates::Metres].map(changes), [1, 0]);

    let steps = r#"<timestep time="0"><vehicle id="a" x="8.40" y="51.9"/></timestep>
                   <timestep time="1"><vehicle id="a" x="8.45" y="51.9"/></timestep>"#;
    assert_refused(&error(fcd("", steps)), None, "`--coordinates degrees`");
    let [geo, plain] = [r#"<fcd-output.geo value="true"/>"#, r#"<fcd-output value="f"/>"#];
    assert_eq!([geo, plain].map(|options| trace(fcd(options, steps)).report.changes), [1, 0]);
}

#[test]
fn a_logs_own_cells_stand_unless_a_flag_asks_for_others() {
    let log = "time,cell,lat,lon\n0,a,50,8\n1,b,50,8\n";
    assert_eq!(cells(&trace(log)), ["a", "b"]);
    assert_eq!(cells(&trace_with(log, &with(|it| it.cell_spacing = Some(500)))), ["x0y0"]);
    let idle = read(log.as_bytes(), &with(|it| it.hysteresis = Some(5))).unwrap_err();
    assert_refused(&idle, Some(1), "--hysteresis is for");
    let placeless = read(&b"time,cell\n0,a\n"[..], &at_sites("x,y\n0,0\n")).unwrap_err();
    assert_refused(&placeless, Some(1), "need positions");
    assert_refused(&error("time,mast_station,lat,lon\n0,a,50,8\n"), Some(1), "--cell-column");
}

#[test]
fn the_ues_of_a_table_of_positions_are_told_apart_or_asked_for() {
    let rows = (0..30).map(|time| format!("{time},a,0,0\n{time},b,{},2000\n", time * 20));
    let rows = String::from_iter(rows);
    for column in ["id", "node", "vehicle_id"] {
        assert_eq!(moves(&trace(format!("time,{column},x,y\n{rows}"))), [2, 3, 1], "{column}");
    }
    assert!(error(format!("time,who,x,y\n{rows}")).to_string().contains("--ue-column"));
    assert_eq!(moves(&trace("id,time,x,y\n1,0,0,0\n2,1,300,0\n3,2,900,0")), [1, 3, 2]);
}

#[test]
fn sumos_vehicles_and_persons_are_ues() {
    let steps = r#"<timestep time="23:59:59"><vehicle id="a&amp;b" x="0" y="0"/>
        <person id="a&amp;b" y="600" x="0"/><container id="box" x="0" y="0"/></timestep>
        <timestep time="1:00:00:00.5"><vehicle id="a&amp;b" x="-300" y="0"></vehicle></timestep>"#;
    let (found, start) = (trace(fcd("", steps)), 86_399 * SECOND);
    let later = ("a&b", "x-1y0", start + 3 * SECOND / 2);
    assert_eq!(visits(&found), [("a&b", "x0y0", start), ("person a&b", "x0y1", start), later]);
    assert_eq!((found.report.format, found.report.rows), (Format::Sumo, 3));
}

#[test]
fn a_vehicle_leaves_at_its_last_position_and_an_ns2_node_at_the_last_command() {
    let step = |time, id| {
        format!(r#"<timestep time="{time}"><vehicle id="{id}" x="0" y="0"/></timestep>"#)
    };
    let steps = [step(0, "a"), step(1, "b"), step(7, "b"), step(9, "a")].concat();
    let table = "time,ue,x,y\n0,a,0,0\n1,b,0,0\n7,b,0,0\n9,a,0,0\n";
    for file in [&fcd("", &steps), table] {
        assert_eq!(trace(file).departures_us, [9 * SECOND, 7 * SECOND]);
    }
    let other = NODE.replace('7', "8");
    let ns2 = format!("{NODE}{other}$ns_ at 30 \"$node_(7) setdest 100 0 0.001\"\n");
    assert_eq!(trace(ns2).departures_us, [30 * SECOND; 2]);
}

#[test]
fn a_faulty_file_of_sumos_is_refused_at_its_line() {
    let step = |inside: &str| fcd("", &format!("<timestep time=\"5\">\n{inside}\n</timestep>"));
    let whole = step(r#"<vehicle id="a" x="1" y="2"/>"#);
    assert_eq!(moves(&trace(&whole)), [1, 1, 0]);
    for (file, line, says) in [
        (whole.replace("</fcd-export>\n", ""), Some(7), "cut short"),
        (whole[..whole.find(" y=").unwrap()].into(), Some(5), "cut short"),
        (step(r#"<vehicle id="a" speed="1"/>"#), Some(5), "has no `x`"),
        (step(r#"<vehicle id="a" x="nan" y="2"/>"#), Some(5), "`nan` is not a number"),
        (step(r#"<vehicle id="&x;" x="1" y="2"/>"#), Some(5), "not well-formed"),
        (step(r#"<timestep time="4"/>"#), Some(5), "steps back"),
        (step("</vehicle>"), Some(5), "not well-formed"),
        (step(&"<a>".repeat(20)), Some(5), "limit of 16"),
        (step(&format!("<a b=\"{}\"/>", "c".repeat(70_000))), Some(5), "limit of 65536"),
        (step(""), None, "no vehicle"),
    ] {
        assert_refused(&error(file), line, says);
    }
    let misplaced = read(whole.as_bytes(), &with(|it| it.ue_column = Some("id".into())));
    assert_refused(&misplaced.unwrap_err(), None, "do not apply");
}

const NODE: &str = "$node_(7) set X_ 0.0\n$node_(7) set Y_ 0.0\n$node_(7) set Z_ 0.0\n";

#[test]
fn an_ns2_node_crosses_every_cell_on_its_way_until_a_later_command_takes_over() {
    let file = format!(
        "# nodes: 1\nset god_ [God instance]\n\
         $ns_ at 110.0 \"$node_(7) setdest 1000 500 50\" ;# turn\n\
         $ns_ at 10.0 \"$node_(7) setdest 5000.0 0.0 10.0\"\n\
         $ns_ at 11 \"$god_ set-dist 0 1 2\"\n\
         $ns_ at 500 \"$node_(7) set X_ 2000\"\n$ns_ at 500 \"$node_(7) set Y_ 2000\"\n{NODE}"
    );
    // It looks every 5 m, so it hands over 15 m past each border.
    let expected = [("x0y0", 0), ("x1y0", 365), ("x2y0", 865), ("x2y1", 1153), ("x4y4", 5000)];
    let found = trace(file);
    assert_eq!(visits(&found), expected.map(|(cell, tenths)| ("7", cell, tenths * SECOND / 10)));
    assert_eq!(found.report.format, Format::Ns2);
}

#[test]
fn a_faulty_ns2_file_is_refused_at_its_line() {
    let far =
        "$ns_ at 1 \"$node_(7) setdest 1e8 0 1e8\"\n$ns_ at 2 \"$node_(7) setdest -1e8 0 2e8\"\n";
    let further = String::from_iter((1..6).map(|n| far.replace("at ", &format!("at {n}."))));
    for (rest, line, says) in [
        ("$ns_ at 1 \"$node_(8) setdest 1 2 3\"", Some(4), "no `set X_`"),
        ("$ns_ at 1 \"$node_(7) setdest 1 2\"", Some(4), "setdest X Y SPEED"),
        ("$ns_ at 1 \"$node_(7) setdest 1 2 3", Some(4), "quote open"),
        ("$ns_ at 1 \"$node_(7) setdest 1 2 -3\"", Some(4), "below 0"),
        ("$ns_ at 1,5 \"$node_(7) setdest 1 2 3\"", Some(4), "`1,5` is not a number"),
        ("$ns_ at 1 \"$node_(7) setdest 1e9 2 3\"", Some(4), "100,000 km"),
        ("$ns_ at 1 \"$node_(7) setdest 1 2 1e-30\"", Some(4), "is not from 0 to"),
        ("$node_($i) set X_ 5", Some(4), "by a variable"),
        (&further.replace("1e8\"", "1e12\"").replace("2e8", "1e12"), None, "km for all nodes"),
    ] {
        assert_refused(&error(format!("{NODE}{rest}\n")), line, says);
    }
}
